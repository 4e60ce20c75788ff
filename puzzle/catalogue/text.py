"""Bytes to text, however the file was saved. The one place that knows about encodings and line ends."""

import codecs
import contextlib
import io
import re
from collections.abc import Iterable, Iterator

from puzzle.catalogue import limits
from puzzle.catalogue.journal import Journal

#: Byte order marks. UTF-32's come first, because one of them begins with one of UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_DECLARATION = re.compile(rb"\s*<\?xml[^>]{0,60}encoding\s*=\s*[\"']((?:iso-8859-|windows-|cp|koi8-)\w+)", re.I)
#: How Python's ``surrogateescape`` keeps the bytes that are not UTF-8.
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")

#: What word processors and web pages put in place of plain characters.
_PLAIN = {
    **dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000", " "),
    **dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060", ""),
    **dict.fromkeys("\u0085\u2028\u2029", "\n"),
    "\u2212": "-",
}
#: An East Asian keyboard types these in place of ASCII.
_FULL_WIDTH = {chr(0xFEE0 + code): chr(code) for code in range(0x21, 0x7F)}
_PLAIN_CELL = str.maketrans(_PLAIN | _FULL_WIDTH)
_DOS_END_OF_FILE = "\x1a"
#: Where a formula could start: at the start of a cell, and after whatever some locale takes for the end of one.
_FORMULA_START = re.compile(r'(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@＝＋－＠])')
#: Text that a spreadsheet would turn into a number or a date, such as ``0042``, ``1E5`` or ``2009-02``.
_NUMBER_OR_DATE = re.compile(r"\s*(?:\d[\d.,]*(?:[eE][+-]?\d+)?%?|\d{1,4}(?:[-/:]\d{1,4}){1,2})\s*")


def decode(data: bytes, label: str) -> str:
    """The text of a small file, with ``\\n`` line ends and plain blanks. ``label`` names it in errors."""
    return "".join(decode_blocks([data], Journal(label)))


def decode_blocks(blocks: Iterable[bytes], journal: Journal) -> Iterator[str]:
    """Like `decode`, a block at a time. The first block decides the encoding."""
    decoder = None
    try:
        for block in blocks:
            decoder = decoder or _decoder(block, journal)
            yield _plain(decoder.decode(block), journal)
        if decoder:
            yield _plain(decoder.decode(b"", final=True), journal)
    except UnicodeError as error:
        raise journal.error(f"the text cannot be decoded: {error}") from None


def _decoder(head: bytes, journal: Journal) -> io.IncrementalNewlineDecoder:
    encoding = _encoding(head[:4096])
    if encoding != "utf-8":
        journal.note(f"read as {encoding.upper()}")
    errors = "surrogateescape" if encoding == "utf-8" else "replace"
    return io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(errors), translate=True)


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    even_zeros = head[0::2].count(0)
    odd_zeros = head[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(head) / 4 and min(even_zeros, odd_zeros) < len(head) / 50:
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    if declared := _DECLARATION.match(head):
        with contextlib.suppress(LookupError):
            return codecs.lookup(declared[1].decode()).name
    return "utf-8"


def _plain(text: str, journal: Journal) -> str:
    if not text.isascii():
        text, strays = _STRAY_BYTES.subn(_from_code_page, text)
        if strays:
            journal.note("not UTF-8, so read as Windows-1252: under another code page only names would differ")
        for character, plain in _PLAIN.items():
            text = text.replace(character, plain)
    return text.replace(_DOS_END_OF_FILE, "")


def _from_code_page(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def plain_cell(cell: str) -> str:
    """A number, a date or a keyword, trimmed and in plain characters. A workbook's cells have not been decoded here."""
    return (cell if cell.isascii() else cell.translate(_PLAIN_CELL)).strip()


def printable(text: str) -> str:
    """A name that is safe to print and to encode: control characters become blanks."""
    return text if text.isprintable() else "".join(character if character.isprintable() else " " for character in text)


def guarded(text: str) -> str:
    """For a cell of a CSV: with an apostrophe before whatever a spreadsheet would evaluate."""
    return f"'{text}" if _NUMBER_OR_DATE.fullmatch(text) else _FORMULA_START.sub("'", text)


def unguarded(text: str) -> str:
    """The text that `guarded` would turn into this one, or else this one."""
    bare = re.sub("(?:^|(?<=;))'", "", text) if "'" in text else text
    return bare if bare != text and guarded(bare) == text else text


def whole_lines(blocks: Iterable[str], journal: Journal) -> Iterator[str]:
    """The same text in blocks that each end with a line end."""
    rest = ""
    line = 1
    for block in blocks:
        text, end, rest = (rest + block).rpartition("\n")
        if end:
            line += text.count("\n") + 1
            yield text + end
        if len(rest) > limits.MAX_RECORD_CHARACTERS:
            raise journal.error(f"a line is longer than the limit of {limits.MAX_RECORD_CHARACTERS:,} characters", line)
    if rest:
        journal.unended_line = line
        yield rest + "\n"


def lines(blocks: Iterable[str], journal: Journal) -> Iterator[str]:
    """Each line of the text, without its end."""
    for block in whole_lines(blocks, journal):
        yield from block[:-1].split("\n")
