"""Tables with a header row, separated by commas, semicolons, tabs or bars."""

import csv
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from puzzle.catalogue.identity import WHOLE_NUMBER
from puzzle.catalogue.journal import Journal, quoted
from puzzle.catalogue.parsing.headings import KEYS, is_header, key_of
from puzzle.catalogue.parsing.named_cells import BATCH_ROWS, Batch
from puzzle.catalogue.parsing.tables import grid_records, record_batches, table_batches
from puzzle.catalogue.parsing.tle_cells import LINE_1, LINE_2

_DELIMITERS = ",;\t|"
#: A header has one of these, which spares splitting the other lines.
_IDENTIFIERS = re.compile("NORAD|JCAT|ECCENTRICITY|SAT.?N[OU]|CATNR|CATALOG")
_COMMENT = re.compile("^#.*", re.M)
#: One circulated copy of GCAT joins each of these to the number before it, but leaves them in the header.
_GCAT_FLAGS = {"MASSFLAG", "DRYFLAG", "TOTFLAG", "LFLAG", "DFLAG", "SPANFLAG", "PF", "AF", "IF"}


class Header(NamedTuple):
    headings: list[str]
    delimiter: str


def parse_header(line: str) -> Header | None:
    """The header that this line is, if it names a catalogue number or an element, and one more known key."""
    if _IDENTIFIERS.search(line.upper()):
        for delimiter in _DELIMITERS:
            if is_header(headings := line.split(delimiter)):
                return Header(headings, delimiter)
    return None


def delimiter_around_tle(head: str) -> str | None:
    """The delimiter, if the first TLE line in the beginning of a text is a cell of a table or a part of one."""
    head = _COMMENT.sub("", head)
    first = LINE_1.search(head)
    if first is None:
        return None
    start, end = head.rfind("\n", 0, first.start()) + 1, (head + "\n").index("\n", first.end())
    second = LINE_2.search(head, first.end(), end)
    before, after = head[start : first.start()], head[first.end() : second.start()] if second else ""
    # A quoted cell may hold the whole set, and begin on the line above with its name.
    is_inside_quotes = head[:start].count('"') % 2 == 1
    above = head[max(start - 200, 0) : start].rpartition('"')[0] if is_inside_quotes else ""
    for text in (before, after, above):
        if text.strip(' \t"') and (mark := text.rstrip(" \"'[(")[-1:]) and mark in _DELIMITERS:
            return mark
    # Where such cells are the only column, any delimiter will do.
    opens_a_cell = before == '"' and '"' not in head[first.start() : end]
    closes_below = above.endswith("\n") and head[end + 1 :].partition("\n")[0].endswith('"')
    return "," if opens_a_cell or closes_below else None


def tle_table_batches(lines: Iterable[str], delimiter: str, journal: Journal) -> Iterator[Batch]:
    """The rows of a table that holds TLE lines. It may lack a header, and a quoted cell may hold a whole set."""

    def rows() -> Iterator[tuple[int, list[str]]]:
        reader, line = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True), 1
        try:
            for cells in reader:
                yield line, cells
                line = reader.line_num + 1
        except csv.Error as error:
            raise journal.error(f"a quote is left open ({error})", line) from None

    return record_batches(grid_records(rows(), journal), journal)


def delimited_batches(lines: Iterable[str], journal: Journal) -> Iterator[Batch]:
    """The rows under the header. A later header, as in joined files, takes over.

    No catalogue has a line end inside a cell, so each line is split alone, and a stray quote costs only its own row.
    """
    table, number = None, 0
    for number, line in enumerate(lines, 1):
        if header := parse_header(line):
            yield from table.flush() if table else ()
            table = _Table(header, number, journal)
        elif not line.strip(' ,;\t|"'):
            continue
        elif table:
            table.add(line, number)
            if len(table.rows) == BATCH_ROWS:
                yield from table.flush()
        else:
            journal.count("lines above the header")
    if table:
        yield from table.flush()
        if table.short_line == number:
            journal.cut_short = True


class _Table:
    def __init__(self, header: Header, line: int, journal: Journal) -> None:
        self.rows: list[list[str]] = []
        self.short_line = 0
        self._lines: list[int] = []
        self._journal = journal
        self._headings, self._delimiter = header
        self._keys = list(map(key_of, self._headings))
        while not self._keys[-1]:
            self._keys.pop()
        self._gcat = "JCAT" in self._keys
        for key in sorted(KEYS.intersection(self._keys) - {"ORIGINATOR"}):
            if self._keys.count(key) > 1:
                raise journal.error(f"the header names {key} twice", line)

    def add(self, line: str, number: int) -> None:
        if line.startswith("#") and (self._gcat or line.count(self._delimiter) < len(self._keys) - 1):
            return
        try:
            cells = self._split(line)
        except csv.Error:
            self._journal.refuse(number, f"a quote is left open, or the row is cut short: {quoted(line)}")
            self.short_line = number
            return
        if len(cells) != len(self._keys):
            cells = self._mend(cells)
        if len(cells) == len(self._keys):
            self.rows.append(cells)
            self._lines.append(number)
            return
        stated = dict(zip(self._keys, cells[:-1], strict=False)).get("NORAD_CAT_ID", "")
        if len(cells) < len(self._keys):
            subject = f"the row of object {stated}" if WHOLE_NUMBER.fullmatch(stated) else "the row"
            cause, self.short_line = f"{subject} is cut short at {len(cells)} of {len(self._keys)} cells", number
        else:
            cause = f"the row has {len(cells)} cells, the header {len(self._keys)}"
        self._journal.refuse(number, f"{cause}: {quoted(line)}")

    def _split(self, line: str) -> list[str]:
        # GCAT quotes nothing, and its names hold bare quotes.
        if '"' not in line or (self._gcat and self._delimiter == "\t"):
            return line.split(self._delimiter)
        first, *spill = csv.reader([line.rstrip(" "), ""], delimiter=self._delimiter, skipinitialspace=True)
        if not spill:
            raise csv.Error
        return first

    def _mend(self, cells: list[str]) -> list[str]:
        """The row at the header's length, where that can be done without doubt about any cell that is used."""
        missing = len(self._keys) - len(cells)
        if missing < 0:
            return cells if "".join(cells[missing:]).strip() else cells[:missing]
        if self._gcat and missing == len(_GCAT_FLAGS.intersection(self._keys)):
            remaining = iter(cells)
            return ["" if key in _GCAT_FLAGS else next(remaining) for key in self._keys]
        # A SATCAT row may lack the empty cells at its end. A cell lost before them would put a code under RCS.
        if "OPS_STATUS_CODE" in self._keys and not KEYS.intersection(self._keys[len(cells) :]) - {"RCS"}:
            self._journal.count("rows without their last cells")
            return cells + [""] * missing
        return cells

    def flush(self) -> Iterator[Batch]:
        if self.rows:
            columns = list(zip(*self.rows, strict=True))
            yield from table_batches(self._lines, self._headings[: len(columns)], columns.__getitem__, self._journal)
        self.rows, self._lines = [], []
