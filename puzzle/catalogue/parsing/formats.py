"""The format of a file, from its content."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeVar

from puzzle.catalogue.journal import FileReport, Journal, UnknownFormatError, quoted
from puzzle.catalogue.parsing import kvn, safe_xml
from puzzle.catalogue.parsing.cells import Cells
from puzzle.catalogue.parsing.delimited import delimited_rows, dialect_around_tle, dialect_of_header
from puzzle.catalogue.parsing.grids import grid_tables
from puzzle.catalogue.parsing.headings import has_elements
from puzzle.catalogue.parsing.json_records import json_values
from puzzle.catalogue.parsing.named_cells import TableKind, named_cells
from puzzle.catalogue.parsing.nested import value_tables
from puzzle.catalogue.parsing.omm_messages import message_cells
from puzzle.catalogue.parsing.parquet import parquet_tables
from puzzle.catalogue.parsing.tables import Table
from puzzle.catalogue.parsing.tle_cells import LINE_1
from puzzle.catalogue.parsing.workbooks import workbook_tables
from puzzle.catalogue.streams import ZIP_MARKS, Source, buffered
from puzzle.catalogue.text import decode_blocks, lines
from puzzle.errors import PuzzleError

Found = TypeVar("Found")

#: How much of its beginning decides a file's format: room for any title or comment.
_HEAD_CHARACTERS = 65_536
#: The rows that `Content.look_for` may hold in memory. They reach past a sheet with every object ever catalogued.
_ROWS_LOOKED_AT = 100_000
#: Nearly all binary formats, tar among them, have several zero bytes this early. Text may have a stray one.
_MAGIC_CHARACTERS = 512
_HTML = re.compile(r"<(?:!doctype\s+html|html|head|title|h1|pre)[\s>]|\A<body", re.I)
_HTML_TITLE = re.compile(r"<(?:title|h1)>([^<]{1,200})", re.I)
#: The beginning of an array or an object, unlike a title in brackets.
_JSON = re.compile(r'\[\s*(?:[\[{"]|\d+\s*[,\]]\s*(?:["\dn]|\Z)|\]\s*\Z|\Z)|\{\s*["}]')
_XML_MESSAGE = re.compile(r"<(?:\w{1,20}:)?(omm|cdm)[\s>]", re.I)
#: The first line that can only be one of a message in KVN or of a TLE.
_IDENTIFYING_LINE = re.compile(
    r"^[ \t]*(?:(?P<OMM>(?i:CCSDS_OMM_VERS|MEAN_MOTION))|(?P<CDM>(?i:CCSDS_CDM_VERS)))[ \t]*="
    r'|^[ \t"]*(?P<TLE>[12][ \t]+\w{0,8}\d[A-Z ]? +.{0,200}\d\.\d|1\d{6}[A-Z] .{8} \d{5}\.\d)',
    re.M,
)
_PARQUET = b"PAR1"
#: The first bytes of other files in which people keep tables.
_OTHER_BINARIES = {
    b"\xd0\xcf\x11\xe0": "an old or a locked Excel workbook; save it as .xlsx without a password, or as CSV",
    b"\x28\xb5\x2f\xfd": "packed with Zstandard; unpack it first",
    b"7z\xbc\xaf": "packed with 7-Zip; unpack it first",
    b"Rar!": "packed with RAR; unpack it first",
    b"ARROW1": "an Arrow or Feather file; save it as Parquet",
    b"\x89HDF": "an HDF5 file; save its table as Parquet or CSV",
    b"SQLite format 3": "an SQLite database; save its table as CSV",
    b"\x80\x04": "a Python pickle, which is never opened; load it yourself and pass the object to puzzle.read",
    b"\x80\x05": "a Python pickle, which is never opened; load it yourself and pass the object to puzzle.read",
}
_SUBJECTS = {"TLE": "element sets", "OMM": "element sets", "CDM": "a conjunction data message"}
#: What CelesTrak, Space-Track and proxies answer in plain text.
_SERVICE_MESSAGE = re.compile(
    r"no gp data|invalid query|gp data has not updated|no results returned|no satcat records|query rate limit"
    r"|\A(?:error|[45]\d\d |forbidden|not found|unauthori[sz]ed|too many requests|service unavailable|bad gateway)",
    re.I,
)


class Content(NamedTuple):
    """A file as its readers take it. Nothing is read until they ask."""

    #: ``table``; ``TLE``; ``OMM`` or ``CDM`` for messages in KVN or XML; or ``text`` for any other text.
    form: str
    #: ``CSV``, ``JSON``, ``XML``, ``KVN``, ``Parquet``, ``xlsx`` or ``in memory``; empty for TLE and other text.
    syntax: str = ""
    tables: Iterable[Table] = ()
    #: Of anything but a table: its beginning, and all of it in blocks.
    head: str = ""
    text: Iterable[str] = ()

    def entries(self, journal: Journal) -> Iterator[kvn.Entry]:
        """The entries of messages in KVN or XML."""
        if self.syntax == "XML":
            return safe_xml.entries(self.text, journal.label)
        return kvn.entries(lines(self.text, journal))

    def cells(self, kind: TableKind, journal: Journal) -> Iterator[Cells]:
        """The named cells of tables or of orbit messages."""
        if self.form == "OMM":
            return message_cells(self.entries(journal), journal)
        return named_cells(self.tables, kind, journal)

    def look_for(self, is_wanted: Callable[[Table], bool]) -> tuple[bool, Content]:
        """Whether one of the first tables is wanted, and the content again with none of them used up."""
        rest = iter(self.tables)
        seen: list[Table] = []
        is_found = False
        rows = 0
        while not is_found and rows < _ROWS_LOOKED_AT and (table := next(rest, None)):
            seen.append(table)
            is_found = is_wanted(table)
            rows += len(table.lines)
        return is_found, self._replace(tables=itertools.chain(seen, rest))

    def refusal(self, wanted: str, forms: str, journal: Journal) -> PuzzleError:
        """The error for text that is not what is wanted. ``forms`` says in which forms that can be read."""
        if self.form in _SUBJECTS:
            return journal.unknown_format(f"{_SUBJECTS[self.form]}, not {wanted}")
        if not self.head:
            return journal.unknown_format("no usable record: the file is empty")
        if self.head.startswith("<") and _HTML.search(self.head):
            title = _HTML_TITLE.search(self.head)
            titled = f" ({quoted(title[1].strip(), 80)})" if title else ""
            page = f"a web page{titled}, not {wanted}"
            if journal.label.lower().endswith((".html", ".htm")):
                return journal.unknown_format(page)
            return journal.error(f"{page}: the download gave an error or login page")
        beginning = quoted(self.head.partition("\n")[0], 100)
        if len(self.head) < 1000 and _SERVICE_MESSAGE.search(self.head):
            return journal.error(f"a service's error message, not {wanted}: {beginning}")
        return journal.unknown_format(f"no usable record: not {forms}; it begins {beginning}")


def read_each(
    sources: Iterable[Source],
    read_one: Callable[[Content, Journal], list[Found]],
    size: Callable[[Found], int],
    skips: type[PuzzleError] = UnknownFormatError,
) -> tuple[list[Found], tuple[FileReport, ...]]:
    """Apply ``read_one`` to the content and the journal of each source, and keep the accounts.

    ``size`` counts the records in each thing that ``read_one`` returns.

    A file that is empty or of another kind is an error if the user named it. In a folder or an archive it is reported
    as skipped. ``skips`` can widen that to other errors.
    """
    parts = []
    reports = []
    first_error = None
    for source in sources:
        journal = Journal(source.label)
        try:
            found = read_one(_content(source, journal), journal)
        except skips as error:
            if source.named:
                raise
            first_error = first_error or error
            cause = str(error).removeprefix(source.label).lstrip(":, ")
            refused = () if isinstance(error, UnknownFormatError) else tuple(sorted(journal.refused))
            report = FileReport(source.label, source.sha256(), "skipped", records=0, refused=refused, notes=(cause,))
            reports.append(report)
        else:
            parts += found
            reports.append(journal.report(source.sha256(), sum(map(size, found))))
    if first_error and all(report.format == "skipped" for report in reports):
        raise first_error
    return parts, tuple(reports)


def _content(source: Source, journal: Journal) -> Content:
    """Binary formats are known by their first bytes. Anything else is taken for text."""
    if source.values is not None:
        return Content("table", "in memory", value_tables(enumerate(source.values, 1), journal))
    first = next(source.blocks, b"")
    blocks = itertools.chain([first], source.blocks)
    if first.startswith((_PARQUET, *ZIP_MARKS)):  # Any other zip archive has been unpacked.
        if source.label.endswith(("_metadata", "_common_metadata")):
            raise journal.unknown_format("the summary of a partitioned Parquet table, which holds no rows")
        syntax = "Parquet" if first.startswith(_PARQUET) else "xlsx"
        tables = parquet_tables if syntax == "Parquet" else workbook_tables
        file = buffered(blocks, source.label, f"a file in {syntax}", "split it by date")
        return Content("table", syntax, tables(file, file.getbuffer().nbytes, journal))
    for mark, cause in _OTHER_BINARIES.items():
        if first.startswith(mark):
            raise journal.unknown_format(cause)
    if first[257:262] == b"ustar":
        raise journal.unknown_format("a tar archive; unpack it first, or pack its files with zip")
    beginning, text = _look_ahead(decode_blocks(blocks, journal))
    return _text_content(beginning, text, journal)


def _look_ahead(blocks: Iterator[str]) -> tuple[str, Iterator[str]]:
    """The beginning of a text, and the whole text again."""
    head = ""
    while len(head) < _HEAD_CHARACTERS and (block := next(blocks, None)) is not None:
        head += block
    return head[:_HEAD_CHARACTERS], itertools.chain([head], blocks)


def _text_content(beginning: str, text: Iterable[str], journal: Journal) -> Content:
    head = beginning.strip()
    if head.count("\0", 0, _MAGIC_CHARACTERS) > 1:
        raise journal.unknown_format("not text, Parquet, an .xlsx workbook, or packed with gzip, bzip2, xz or zip")
    if head.startswith("<") and (message := _XML_MESSAGE.search(head)):
        return Content(message[1].upper(), "XML", head=head, text=text)
    if head.startswith("<") and _HTML.search(head):
        return Content("text", head=head, text=text)
    if head.startswith("# %ECSV") and re.search(r"unit: '?rad", head):
        raise journal.error(
            "an astropy table with angles in radians; load it with astropy and pass that to puzzle.read"
        )
    if _JSON.match(head):
        return Content("table", "JSON", value_tables(json_values(text, journal), journal))
    identifying = _IDENTIFYING_LINE.search(beginning)
    form = str(identifying.lastgroup) if identifying else "text"
    # A header counts only above that line.
    found = dialect_of_header(beginning[: identifying.start()] if identifying else beginning)
    keys = found.header.keys if found else set()
    dialect = found.dialect if found else None
    if form in ("OMM", "CDM") and len(keys) <= 1:
        return Content(form, "KVN", head=head, text=text)
    # A comment above plain TLEs may name their fields, and is no header for that.
    if not has_elements(keys) and LINE_1.search(head):
        dialect = dialect_around_tle(head)
    if dialect is None:
        return Content(form, head=head, text=text)
    rows = delimited_rows(lines(text, journal), dialect, journal)
    return Content("table", "CSV", grid_tables(rows, journal, may_shift=True))
