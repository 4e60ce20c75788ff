"""The format of a file, from its content."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeVar

from puzzle.catalogue.journal import FileReport, Journal, UnknownFormatError, quoted
from puzzle.catalogue.parsing import kvn, safe_xml
from puzzle.catalogue.parsing.binary_tables import parquet_records, workbook_records
from puzzle.catalogue.parsing.delimited import delimited_batches, delimiter_around_tle, parse_header, tle_table_batches
from puzzle.catalogue.parsing.headings import has_elements, known_keys
from puzzle.catalogue.parsing.json_records import json_values
from puzzle.catalogue.parsing.named_cells import Batch, message_batches
from puzzle.catalogue.parsing.nested import flat_records
from puzzle.catalogue.parsing.tables import record_batches
from puzzle.catalogue.parsing.tle_cells import LINE_1
from puzzle.catalogue.streams import ZIP_MARKS, Source, buffered
from puzzle.catalogue.text import decode_blocks, lines

Table = TypeVar("Table")

#: How much of its beginning decides a file's format: room for any title or comment.
_HEAD_CHARACTERS = 65_536
#: Nearly all binary formats, tar among them, have a zero byte this early.
_MAGIC_CHARACTERS = 512
_HTML = re.compile(r"<(?:!doctype\s+html|html|head|title|h1|pre)[\s>]|\A<body", re.I)
_HTML_TITLE = re.compile(r"<(?:title|h1)>([^<]{1,200})", re.I)
_JSON = re.compile(r'\[\s*(?:[\[{"]|\]\s*\Z|\Z)|\{\s*["}]')
_OMM_XML = re.compile(r"<(?:\w{1,20}:)?omm[\s>]", re.I)
_KVN = re.compile(r"[ \t]*(?:CCSDS_OMM_VERS|MEAN_MOTION)[ \t]*=", re.I)
_TLE = re.compile(r'[ \t"]*[12][ \t]+\w{0,4}\d[A-Z ]? +.*\d\.\d')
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
#: What CelesTrak, Space-Track and proxies answer in plain text.
_SERVICE_MESSAGE = re.compile(
    r"no gp data|invalid query|gp data has not updated|no results returned|no satcat records|query rate limit"
    r"|\A(?:error|[45]\d\d |forbidden|not found|unauthori[sz]ed|too many requests|service unavailable|bad gateway)",
    re.I,
)


class Content(NamedTuple):
    """A file as its readers take it. Nothing is read until they ask."""

    #: ``TLE``, ``CSV``, ``JSON``, ``XML``, ``KVN``, ``Parquet``, ``xlsx`` or ``in memory``.
    syntax: str
    #: Only of a TLE file.
    text: Iterable[str] = ()
    batches: Iterable[Batch] = ()


def read_each(
    sources: Iterable[Source], read_one: Callable[[Content, Journal], list[Table]], size: Callable[[Table], int]
) -> tuple[list[Table], tuple[FileReport, ...]]:
    """Apply ``read_one`` to the content and the journal of each source, and keep the accounts.

    A file that is empty or of another kind is an error if the user named it. In a folder or an archive it is reported
    as skipped.
    """
    tables, reports, skipped = [], [], None
    for source in sources:
        journal = Journal(source.label)
        try:
            found = read_one(_content(source, journal), journal)
        except UnknownFormatError as error:
            if source.named:
                raise
            skipped = skipped or error
            cause = str(error).removeprefix(f"{source.label}: ")
            reports.append(FileReport(source.label, source.sha256(), "skipped", 0, notes=(cause,)))
        else:
            tables += found
            reports.append(journal.report(source.sha256(), sum(map(size, found))))
    if skipped and all(report.format == "skipped" for report in reports):
        raise skipped
    return tables, tuple(reports)


def _content(source: Source, journal: Journal) -> Content:
    if source.values is not None:
        return Content("in memory", batches=record_batches(flat_records(enumerate(source.values, 1), journal), journal))
    first = next(source.blocks, b"")
    blocks = itertools.chain([first], source.blocks)
    if first.startswith((_PARQUET, *ZIP_MARKS)):  # Any other zip archive has been unpacked.
        if source.label.endswith(("_metadata", "_common_metadata")):
            raise journal.unknown_format("the summary of a partitioned Parquet table, which holds no rows")
        syntax, records = ("Parquet", parquet_records) if first.startswith(_PARQUET) else ("xlsx", workbook_records)
        file = buffered(blocks, source.label, f"a file in {syntax}", "split it by date")
        return Content(syntax, batches=record_batches(records(file, file.getbuffer().nbytes, journal), journal))
    for mark, cause in _OTHER_BINARIES.items():
        if first.startswith(mark):
            raise journal.unknown_format(cause)
    if first[257:262] == b"ustar":
        raise journal.unknown_format("a tar archive; unpack it first, or pack its files with zip")
    head, text = _look_ahead(decode_blocks(blocks, journal))
    syntax = _syntax(head, journal)
    return Content(syntax, text) if syntax == "TLE" else Content(syntax, batches=_batches(syntax, head, text, journal))


def _batches(syntax: str, head: str, text: Iterable[str], journal: Journal) -> Iterator[Batch]:
    if syntax == "JSON":
        return record_batches(flat_records(json_values(text, journal), journal), journal)
    if syntax != "CSV":
        entries = safe_xml.entries(text, journal.label) if syntax == "XML" else kvn.entries(lines(text, journal))
        return message_batches(entries, journal)
    header = next(filter(None, map(parse_header, head.split("\n"))), None)
    if not (header and has_elements(known_keys(header.headings))) and (delimiter := delimiter_around_tle(head)):
        return tle_table_batches(lines(text, journal), delimiter, journal)
    return delimited_batches(lines(text, journal), journal)


def _look_ahead(blocks: Iterator[str]) -> tuple[str, Iterator[str]]:
    head = ""
    while len(head) < _HEAD_CHARACTERS and (block := next(blocks, None)) is not None:
        head += block
    return head[:_HEAD_CHARACTERS].strip(), itertools.chain([head], blocks)


def _syntax(head: str, journal: Journal) -> str:
    if not head:
        raise journal.unknown_format("no usable record: the file is empty")
    if "\0" in head[:_MAGIC_CHARACTERS]:
        raise journal.unknown_format("not text, Parquet, an .xlsx workbook, or packed with gzip, bzip2, xz or zip")
    if head.startswith("<") and _OMM_XML.search(head):
        return "XML"
    if head.startswith("<") and _HTML.search(head):
        title = _HTML_TITLE.search(head)
        named = f" ({quoted(title[1].strip(), 80)})" if title else ""
        if journal.label.lower().endswith((".html", ".htm")):
            raise journal.unknown_format(f"a web page{named}, not a catalogue")
        raise journal.error(f"a web page{named}, not a catalogue: the download gave an error or login page")
    if head.startswith("# %ECSV") and re.search(r"unit: '?rad", head):
        raise journal.error(
            "an astropy table with angles in radians; load it with astropy and pass that to puzzle.read"
        )
    if _JSON.match(head):
        return "JSON"
    for line in head.split("\n"):
        # A comment above plain TLEs may name their fields, and is no header for that.
        if (header := parse_header(line)) and (has_elements(known_keys(header.headings)) or not LINE_1.search(head)):
            return "CSV"
        if _KVN.match(line):
            return "KVN"
        if _TLE.match(line[:200]):
            return "CSV" if delimiter_around_tle(head) else "TLE"
    if delimiter_around_tle(head):
        return "CSV"
    beginning = quoted(head.partition("\n")[0], 100)
    if len(head) < 1000 and _SERVICE_MESSAGE.search(head):
        raise journal.error(f"a service's error message, not a catalogue: {beginning}")
    raise journal.unknown_format(f"no usable record: not TLE, OMM or a table with a header; it begins {beginning}")
