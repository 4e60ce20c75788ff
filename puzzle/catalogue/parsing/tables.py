"""A table of text, whatever it was saved as: headings, columns and the line of each row."""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from puzzle.catalogue.parsing.headings import has_elements, known_keys, meaning_of
from puzzle.catalogue.parsing.tle_cells import TleLines, joined_lines

#: Enough to spread the cost of each batch, and a few MB of strings.
BATCH_ROWS = 20_000
#: Columns under unknown headings are searched for TLE lines and names. No real table has those further right.
SEARCHED_COLUMNS = 200

Row = dict[str, str]


class RaggedRow(NamedTuple):
    """A row of delimited text with fewer or more cells than its header, which may therefore be shifted."""

    row: int
    cells: list[str]
    #: How many cells it should have.
    width: int
    #: Whether it is short, and the text ends with it and without a line end, as a broken download does.
    may_be_cut: bool

    @property
    def is_short(self) -> bool:
        return len(self.cells) < self.width


@dataclass(frozen=True)
class Table:
    """Up to `BATCH_ROWS` consecutive rows. A column without a heading has an empty one, and a missing cell is empty."""

    headings: Sequence[str]
    lines: Sequence[int]
    #: Gives the cells of one column. It is asked only for those that may matter.
    column: Callable[[int], Sequence[str]]
    header_line: int | None = None
    ragged: Sequence[RaggedRow] = ()
    #: The name of its sheet, if it is in a workbook.
    sheet: str | None = None

    @functools.cached_property
    def keys(self) -> set[str]:
        """The keys that its headings stand for."""
        return known_keys(self.headings)

    @functools.cached_property
    def unknown_columns(self) -> list[int]:
        """The columns whose heading stands for no key."""
        return [k for k, heading in enumerate(self.headings[:SEARCHED_COLUMNS]) if not meaning_of(heading)]

    @functools.cached_property
    def tle_lines(self) -> TleLines | None:
        """The TLE lines among its cells. They are not looked for if every row has its elements in columns."""
        if has_elements(self.keys):
            motion = next(k for k, heading in enumerate(self.headings) if "MEAN_MOTION" in known_keys([heading]))
            if all(self.column(motion)):
                return None
        return joined_lines({k: self.column(k) for k in self.unknown_columns})

    def rows(self) -> list[Row]:
        """The cells of each row by heading."""
        headings = distinct_headings(heading or f"#{k}" for k, heading in enumerate(self.headings))
        columns = map(self.column, range(len(headings)))
        return [dict(zip(headings, cells, strict=True)) for cells in zip(*columns, strict=True)]


def record_tables(records: Iterable[tuple[int, Row]]) -> Iterator[Table]:
    """Tables from the line and the cells, by heading, of each record."""
    records = iter(records)
    while chunk := list(itertools.islice(records, BATCH_ROWS)):
        yield _record_table([line for line, _ in chunk], [row for _, row in chunk])


def _record_table(lines: Sequence[int], rows: Sequence[Row]) -> Table:
    # Each row may have headings of its own.
    every_heading = dict.fromkeys(itertools.chain.from_iterable(rows))
    headings = [heading for k, heading in enumerate(every_heading) if k < SEARCHED_COLUMNS or meaning_of(heading)]
    return Table(headings, lines, lambda k: [row.get(headings[k]) or "" for row in rows])


def distinct_headings(headings: Iterable[object]) -> list[str]:
    """A repeated one is marked as pandas marks it."""
    names: list[str] = []
    for heading in map(str, headings):
        names.append(f"{heading}.1" if heading and heading in names else heading)
    return names
