"""The format of a file, from its content."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from puzzle.catalogue.journal import FileReport, Journal, UnknownFormatError, quoted
from puzzle.catalogue.parsing import kvn, safe_xml
from puzzle.catalogue.parsing.delimited import delimited_batches, parse_header
from puzzle.catalogue.parsing.json_records import json_records
from puzzle.catalogue.parsing.named_cells import Batch, batches, messages
from puzzle.catalogue.streams import Source
from puzzle.catalogue.text import decode_blocks, lines
from puzzle.errors import PuzzleError

Table = TypeVar("Table")

#: How much of its beginning decides a file's format: room for any title or comment.
_HEAD_CHARACTERS = 65_536
#: Nearly all binary formats, tar among them, have a zero byte this early.
_MAGIC_CHARACTERS = 512
_HTML = re.compile(r"<(?:!doctype\s+html|html|head|title|h1|pre)[\s>]|\A<body", re.I)
_HTML_TITLE = re.compile(r"<(?:title|h1)>([^<]{1,200})", re.I)
_JSON = re.compile(r'\[\s*(?:[\[{]|\]\s*\Z|\Z)|\{\s*["}]')
_OMM_XML = re.compile(r"<(?:\w{1,20}:)?omm[\s>]", re.I)
_KVN = re.compile(r"[ \t]*(?:CCSDS_OMM_VERS|MEAN_MOTION)[ \t]*=", re.I)
_TLE = re.compile(r'[ \t"]*[12][ \t]+\w{0,4}\d[A-Z ]? +.*\d\.\d')
#: What CelesTrak, Space-Track and proxies answer in plain text.
_SERVICE_MESSAGE = re.compile(
    r"no gp data|invalid query|gp data has not updated|no results returned|no satcat records|query rate limit"
    r"|\A(?:error|[45]\d\d |forbidden|not found|unauthori[sz]ed|too many requests|service unavailable|bad gateway)",
    re.I,
)


def read_each(
    sources: Iterable[Source],
    read_one: Callable[[str, Iterator[str], Journal], list[Table]],
    size: Callable[[Table], int],
) -> tuple[list[Table], tuple[FileReport, ...]]:
    """Apply ``read_one`` to the syntax, the text and the journal of each source, and keep the accounts.

    A file of another kind is an error if the user named it. In a folder or an archive it is reported as skipped.
    """
    tables, reports, skipped = [], [], None
    for source in sources:
        journal = Journal(source.label)
        try:
            head, text = _look_ahead(decode_blocks(source.blocks, journal))
            found = read_one(_syntax(head, journal), text, journal)
        except UnknownFormatError as error:
            if source.named:
                raise
            skipped = skipped or error
            cause = str(error).removeprefix(f"{source.label}: ")
            reports.append(FileReport(source.label, source.sha256(), "skipped", 0, notes=(cause,)))
        else:
            tables += found
            reports.append(journal.report(source.sha256(), sum(map(size, found))))
    if all(report.format == "skipped" for report in reports):
        raise skipped or PuzzleError("no file could be used: there are only workbooks or office documents")
    return tables, tuple(reports)


def record_batches(syntax: str, text: Iterable[str], journal: Journal) -> Iterator[Batch]:
    """The records of a text in ``CSV``, ``JSON``, ``XML`` or ``KVN``."""
    if syntax == "CSV":
        return delimited_batches(lines(text, journal), journal)
    if syntax == "JSON":
        return batches(json_records(text, journal), strict=False)
    entries = safe_xml.entries(text, journal.label) if syntax == "XML" else kvn.entries(lines(text, journal))
    return batches(messages(entries, journal), strict=True)


def _look_ahead(blocks: Iterator[str]) -> tuple[str, Iterator[str]]:
    head = ""
    while len(head) < _HEAD_CHARACTERS and (block := next(blocks, None)) is not None:
        head += block
    return head[:_HEAD_CHARACTERS].strip(), itertools.chain([head], blocks)


def _syntax(head: str, journal: Journal) -> str:
    if not head:
        raise journal.error("no usable record: the file is empty")
    if "\0" in head[:_MAGIC_CHARACTERS]:
        raise journal.unknown_format("not text; of packed files only gzip and zip are read, and workbooks only as CSV")
    if head.startswith("<") and _OMM_XML.search(head):
        return "XML"
    if head.startswith("<") and _HTML.search(head):
        title = _HTML_TITLE.search(head)
        named = f" ({quoted(title[1].strip(), 80)})" if title else ""
        if journal.label.lower().endswith((".html", ".htm")):
            raise journal.unknown_format(f"a web page{named}, not a catalogue")
        raise journal.error(f"a web page{named}, not a catalogue: the download gave an error or login page")
    if _JSON.match(head):
        return "JSON"
    for line in head.split("\n"):
        if parse_header(line):
            return "CSV"
        if _KVN.match(line):
            return "KVN"
        if _TLE.match(line[:200]):
            return "TLE"
    beginning = quoted(head.partition("\n")[0], 100)
    if len(head) < 1000 and _SERVICE_MESSAGE.search(head):
        raise journal.error(f"a service's error message, not a catalogue: {beginning}")
    raise journal.unknown_format(f"no usable record: not TLE, OMM or a table with a header; it begins {beginning}")
