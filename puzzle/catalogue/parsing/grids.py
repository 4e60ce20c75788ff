"""Tables from rows of cells, such as those of a CSV or a sheet. The one place that decides which row is a header."""

from __future__ import annotations

import collections
import itertools
import operator
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from puzzle.catalogue.journal import Journal
from puzzle.catalogue.parsing.headings import NUMERIC_KEYS, key_of, meaning_of
from puzzle.catalogue.parsing.tables import BATCH_ROWS, SEARCHED_COLUMNS, RaggedRow, Table
from puzzle.catalogue.parsing.tle_cells import LINES_HEADING, TLE_LINE

#: A line, or the number of a row, and its cells.
GridRow = tuple[int, list[str]]

#: How many rows may stand above a header: room for any title, or for a comment on each column.
HEAD_ROWS = 1000
#: A record must bear out a header within this many rows, which leaves room for units, comments and blank numbers.
_NEAR_ROWS = 5
#: A number in any spelling, Alpha-5 and GCAT's among them. A comment may follow it.
_NUMBER = re.compile(r"""[\s"']*(?:[A-Z]\d{4}|[-+.,]{0,2}\d)[-+.,\d "'eE]*\s*(?:#.*)?""")
_COMMENT = re.compile(r"#+(?:\s|$)")
#: One circulated copy of GCAT joins each of these to the number before it, but leaves them in the header.
_GCAT_FLAGS = {"MASSFLAG", "DRYFLAG", "TOTFLAG", "LFLAG", "DFLAG", "SPANFLAG", "PF", "AF", "IF"}
_CELESTRAK_COLUMNS = (
    *("OBJECT_NAME", "OBJECT_ID", "EPOCH", "MEAN_MOTION", "ECCENTRICITY", "INCLINATION", "RA_OF_ASC_NODE"),
    *("ARG_OF_PERICENTER", "MEAN_ANOMALY", "EPHEMERIS_TYPE", "CLASSIFICATION_TYPE", "NORAD_CAT_ID"),
    *("ELEMENT_SET_NO", "REV_AT_EPOCH", "BSTAR", "MEAN_MOTION_DOT", "MEAN_MOTION_DDOT"),
)
#: A row of those columns, with bars between its cells.
_CELESTRAK_ROW = re.compile(r"[^|]*\|[^|]*\|[-\d][^|]{8,}\|(?:[-+\d.eE]+\|){6}0\|[UCS]\|(?:\d+\|){3}[-+\d.eE|]+")


class Header(NamedTuple):
    """A row of headings. Its line is 0 if the file has no such row."""

    line: int
    headings: Sequence[str]
    keys: set[str]
    #: The column in which every record has a number, if the headings name one.
    numeric_column: int | None

    @classmethod
    def of(cls, line: int, headings: Sequence[str]) -> Header:
        """What this row would say if it were a header."""
        meanings = [(meaning, k) for k, heading in enumerate(headings) if (meaning := meaning_of(heading))]
        numeric = [
            (NUMERIC_KEYS.index(meaning.key), meaning.rank, k) for meaning, k in meanings if meaning.key in NUMERIC_KEYS
        ]
        column = min(numeric)[-1] if numeric else None
        return cls(line, headings, keys={meaning.key for meaning, _ in meanings}, numeric_column=column)

    def fits(self, cells: Sequence[str]) -> bool:
        """Whether the row looks like a record under this header."""
        if self.numeric_column is None:
            return any(cell[:1].isdigit() for cell in cells)
        return self.numeric_column < len(cells) and bool(_NUMBER.fullmatch(cells[self.numeric_column]))


_NO_HEADER = Header.of(0, ())


class FoundHeader(NamedTuple):
    """A header, and the record that bore it out."""

    header: Header
    #: The cells of its first record, or none.
    record: Sequence[str] = ()


def non_blank(rows: Iterable[GridRow]) -> Iterator[GridRow]:
    """The rows that are not blank."""
    return ((line, cells) for line, cells in rows if any(map(str.strip, cells)))


def find_header(head: Iterable[GridRow]) -> FoundHeader | None:
    """The header among the first rows, by its headings.

    A title or a record can hold known words too. So the header is the nearest row that names one of `NUMERIC_KEYS`
    above the first row with a number in that column. Failing such a number, it is the row that names the most keys.
    """
    near: collections.deque[Header] = collections.deque(maxlen=_NEAR_ROWS)
    unproven = []
    for line, cells in head:
        for above in reversed(near):
            if above.numeric_column is not None and above.fits(cells):
                return FoundHeader(above, cells)
        header = Header.of(line, cells)
        near.append(header)
        if header.numeric_column is None:
            if any(map(TLE_LINE.search, cells)):
                break
        elif not (_COMMENT.match(cells[0]) or any(map(_NUMBER.fullmatch, cells))):
            unproven.append(header)
    return FoundHeader(max(unproven, key=lambda each: len(each.keys))) if unproven else None


def grid_tables(rows: Iterable[GridRow], journal: Journal, *, may_shift: bool = False) -> Iterator[Table]:
    """The tables in these rows. A later header takes over, as in files that were joined.

    ``may_shift`` says that the cells were split from text, where a lost or a stray delimiter moves them.
    """
    rows = non_blank(rows)
    head = list(itertools.islice(rows, HEAD_ROWS))
    header, first = _header_and_start(head, journal)
    _account_for_title(head[: max(first - 1, 0)], header, journal)
    records: list[GridRow] = []
    # An empty row at the end gives the last one a row below it.
    body = itertools.chain(head[first:], rows, [(0, [])])
    for row, (_, below) in itertools.pairwise(body):
        _, cells = row
        column = header.numeric_column
        # This quick test settles nearly every row.
        if column is not None and column < len(cells) and cells[column][:1].isdigit():
            records.append(row)
        elif later := _later_header(row, below, header):
            yield from _tables(header, records, may_shift, journal)
            header = later
            records = []
        elif _is_comment(cells, header):
            journal.count("comments among the rows")
        else:
            records.append(row)
        if len(records) == BATCH_ROWS:
            yield from _tables(header, records, may_shift, journal)
            records = []
    yield from _tables(header, records, may_shift, journal)


def _header_and_start(head: Sequence[GridRow], journal: Journal) -> tuple[Header, int]:
    """The header, which may have no headings, and the index of the first row of data."""
    if found := find_header(head):
        index = next(k for k, (_, cells) in enumerate(head) if cells is found.header.headings)
        return found.header, index + 1
    for index, (_, cells) in enumerate(head):
        if any(map(TLE_LINE.search, cells)):
            return _header_above_tle(head, index)
    rows = [cells for _, cells in head]
    if set(map(len, rows)) == {len(_CELESTRAK_COLUMNS)} and _CELESTRAK_ROW.fullmatch("|".join(rows[0])):
        journal.warn("the rows have no header; they look like CelesTrak's 17 columns, and were read in that order")
        return Header.of(0, _CELESTRAK_COLUMNS), 0
    return _NO_HEADER, 0


def _header_above_tle(head: Sequence[GridRow], first_tle: int) -> tuple[Header, int]:
    """Like `_header_and_start`, for rows without a known heading. ``first_tle`` is the first with a TLE line."""
    _, tle_cells = head[first_tle]
    if first_tle == 0:
        return _NO_HEADER, 0
    if len(tle_cells) == 1:  # What stands above the first line is its name, unless it is the heading.
        _, above = head[first_tle - 1]
        return _NO_HEADER, first_tle if LINES_HEADING.fullmatch(above[0]) else first_tle - 1
    tle_columns = [k for k, cell in enumerate(tle_cells) if TLE_LINE.search(cell)]
    for index, (line, cells) in enumerate(head[:first_tle]):
        if all(k < len(cells) and cells[k] for k in tle_columns):
            return Header.of(line, cells), index + 1
    return _NO_HEADER, 0


def _account_for_title(rows: Iterable[GridRow], header: Header, journal: Journal) -> None:
    """Sorting a whole sheet can put records above their header, and those must not pass for a title."""
    for line, cells in rows:
        if (
            header.numeric_column is not None
            and len(cells) == len(header.headings)
            and cells[header.numeric_column].isdigit()
        ):
            journal.refuse(line, f"the row stands above the header, which is on line {header.line}")
        else:
            journal.count("lines above the header")


def _later_header(row: GridRow, below: Sequence[str], header: Header) -> Header | None:
    """A record can hold known words too, but it cannot repeat the header, nor head a column of numbers."""
    line, cells = row
    if cells == header.headings:
        return header._replace(line=line)
    if header.fits(cells):
        return None
    later = Header.of(line, cells)
    if later.numeric_column is None:
        return None
    if len(header.keys) > 1 and later.keys >= header.keys:
        return later
    return later if later.fits(below) and not any(map(_NUMBER.fullmatch, cells)) else None


def _is_comment(cells: Sequence[str], header: Header) -> bool:
    """A name can begin with ``#`` too, and so do a spreadsheet's errors, such as ``#N/A``."""
    first = cells[0].lstrip()
    if header.numeric_column is None or not first.startswith("#") or header.fits(cells):
        return False
    return len(cells) < len(header.headings) or bool(_COMMENT.match(first))


def _tables(header: Header, records: Sequence[GridRow], may_shift: bool, journal: Journal) -> Iterator[Table]:
    """The table of these records, if there are any."""
    if not records:
        return
    rows = [cells for _, cells in records]
    if "JCAT" in header.keys:
        rows = _with_gcat_flags(rows, header.headings)
    shortest = min(map(len, rows))
    longest = max(map(len, rows))
    unheaded_columns = min(longest, SEARCHED_COLUMNS) - len(header.headings)
    headings = [*header.headings, *[""] * unheaded_columns]

    def column(k: int) -> list[str]:
        if k < shortest:
            return list(map(operator.itemgetter(k), rows))
        return [cells[k] if k < len(cells) else "" for cells in rows]

    lines = [line for line, _ in records]
    may_be_ragged = may_shift and header.headings and not shortest == longest == len(header.headings)
    ragged = _ragged(rows, lines, header.headings, journal) if may_be_ragged else ()
    yield Table(headings, lines, column, header_line=header.line or None, ragged=ragged)


def _with_gcat_flags(rows: list[list[str]], headings: Sequence[str]) -> list[list[str]]:
    """The rows, with an empty cell under each of `_GCAT_FLAGS` in those that lack just these columns."""
    is_flag = [key_of(heading) in _GCAT_FLAGS for heading in headings]
    width_without = is_flag.count(False)

    def mended(cells: Iterator[str]) -> list[str]:
        return ["" if flag else next(cells) for flag in is_flag]

    return [mended(iter(cells)) if len(cells) == width_without else cells for cells in rows]


def _ragged(rows: Sequence[list[str]], lines: list[int], headings: Sequence[str], journal: Journal) -> list[RaggedRow]:
    """Blank cells and blank headings at the end of a line do not count, since spreadsheets add and drop them."""
    width = max(k for k, heading in enumerate(headings, 1) if heading.strip())
    return [
        RaggedRow(row, cells, width, may_be_cut=len(cells) < width and lines[row] == journal.unended_line)
        for row, cells in enumerate(rows)
        if len(cells) < width or (len(cells) > len(headings) and "".join(cells[width:]).strip())
    ]
