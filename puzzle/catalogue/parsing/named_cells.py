"""From any table to the cells that one kind of table needs, under the keys that its reader knows."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence, Set
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np

from puzzle.catalogue import limits
from puzzle.catalogue.journal import Journal, quoted
from puzzle.catalogue.parsing.cells import Batch, Cells
from puzzle.catalogue.parsing.dates import DateReader
from puzzle.catalogue.parsing.headings import MASS_KEYS, REQUIRED, key_of, meaning_of
from puzzle.catalogue.parsing.tables import RaggedRow, Table
from puzzle.catalogue.parsing.tle_cells import name_column, number_in

#: The key of a table's TLE lines, joined by line ends.
TLE_LINES = "TLE lines"

#: A table with this many of the needed keys is a broken one of its kind. It must not be passed over in a folder.
_LEAST_KEYS_OF_KIND = 5
#: The keys that a column may be meant for, the words that suggest it, and what to call it.
_LOOKS_LIKE = (
    (("OBJECT_NAME",), re.compile("(?<!FILE)(?<!FILE_)NAME|TITLE"), "a name"),
    (("OBJECT_ID", "PIECE"), re.compile("COSPAR|DESIGNATOR|INTL"), "a designator"),
    (MASS_KEYS, re.compile("(?<!OVER_)(?<!TO_)MASS(?!_?FLAG)|WEIGHT"), "a mass"),
)
#: Spark and pandas keep the value of a partition's column in a folder's name alone.
_PARTITION = re.compile(r"[/\\]([\w.]+)=([^/\\]*)(?=[/\\])")
_PART_FILE = re.compile(r"[/\\]part[^/\\]*$|\.parquet$")

_ColumnsByKey = dict[str, Sequence[str]]


class TableKind(NamedTuple):
    """What one kind of table is read for."""

    keys: Collection[str]
    #: A bad cell under one of these refuses its row. Under any other key it costs only itself.
    needed: Collection[str]
    #: Why a table with the given keys is not of this kind, or None if it is.
    fault: Callable[[Set[str]], str | None]
    #: Whether a ragged row is worth the risk that its cells are shifted. If so it is read with a warning.
    reads_ragged: Callable[[Table, RaggedRow], bool] = lambda table, row: False


def named_cells(tables: Iterable[Table], kind: TableKind, journal: Journal) -> Iterator[Cells]:
    """The cells of the tables that are of this kind. The others get a warning, or an error if there are only such."""
    dates = DateReader(journal)
    is_any_used = False
    unused = []
    for table in tables:
        columns = _columns(table, kind, journal)
        if fault := kind.fault(table.keys | columns.keys()):
            unused.append(_Unused(table.keys, len(table.lines), _title(table), fault))
            if not is_any_used and sum(each.rows for each in unused) > limits.MAX_REFUSALS:
                break
            continue
        is_any_used = True
        _warn_of_look_alikes(table, columns, kind, journal)
        cells = Cells(Batch(np.array(table.lines), columns), kind.needed, journal, dates)
        _judge_ragged(table, cells, kind, journal)
        yield cells
    if unused and not is_any_used:
        nearest = max(unused, key=lambda each: len(each.keys))
        if len(nearest.keys.intersection(kind.needed)) >= _LEAST_KEYS_OF_KIND:
            raise journal.error(f"no usable record: {nearest.fault}")
        raise journal.unknown_format(f"no usable record: {nearest.fault}")
    for each in unused:
        journal.warn(f"{each.title} was not used: {each.fault}")


class _Unused(NamedTuple):
    """A table that is not of the kind that is wanted."""

    keys: set[str]
    rows: int
    title: str
    fault: str


def _title(table: Table) -> str:
    place = f"the table at line {table.header_line or table.lines[0]}"
    return place if table.sheet is None else f"{place} of the sheet {quoted(table.sheet)}"


def _columns(table: Table, kind: TableKind, journal: Journal) -> _ColumnsByKey:
    """The cells by key: those under known headings, and those that are known by their place or their content."""
    columns = _headed_columns(table, kind, journal)
    for key, cell in _partition_cells(journal.label):
        if key in kind.keys:
            columns.setdefault(key, [cell] * len(table.lines))
    if TLE_LINES in kind.keys and table.tle_lines:
        columns[TLE_LINES] = table.tle_lines.texts
        _fill(columns, "NORAD_CAT_ID", list(map(number_in, table.tle_lines.texts)))
    lacks_names = "OBJECT_NAME" not in columns or not all(columns["OBJECT_NAME"])
    if "OBJECT_NAME" in kind.keys and "NORAD_CAT_ID" in columns and lacks_names:
        _fill_names(columns, table, journal)
    return columns


def _partition_cells(path: str) -> Iterator[tuple[str, str]]:
    """The key and the cell that each folder of a partitioned table stands for, as in ``NORAD_CAT_ID=25544``."""
    if not _PART_FILE.search(path):
        return
    for name, value in _PARTITION.findall("/" + path):
        if meaning := meaning_of(name):
            yield meaning.key, "" if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value)


def _fill_names(columns: _ColumnsByKey, table: Table, journal: Journal) -> None:
    """Take the names that are missing from a column under an unknown heading, if one holds names."""
    tle_columns = table.tle_lines.columns if table.tle_lines else ()
    others = {table.headings[k] or f"#{k}": table.column(k) for k in table.unknown_columns if k not in tle_columns}
    any_heading = bool(tle_columns) and "OBJECT_NAME" not in columns
    if heading := name_column(others, columns["NORAD_CAT_ID"], any_heading):
        _fill(columns, "OBJECT_NAME", [cell.removeprefix("0 ") for cell in others[heading]])
        journal.note(f"names were taken from the column {quoted(heading)}")


def _headed_columns(table: Table, kind: TableKind, journal: Journal) -> _ColumnsByKey:
    """Of several columns for one key, the most trusted counts, and the others fill its gaps."""
    meanings = [(meaning, k) for k, heading in enumerate(table.headings) if (meaning := meaning_of(heading))]
    meanings.sort(key=lambda pair: (pair[0].wrong_unit is not None, pair[0].rank))
    columns: _ColumnsByKey = {}
    for (key, _, wrong_unit), k in meanings:
        heading = quoted(table.headings[k])
        if key not in kind.keys or (wrong_unit and key in columns):
            continue
        if wrong_unit:
            stated_unit, needed_unit = wrong_unit
            cause = f"the column {heading} is in {stated_unit!r}, and must be in {needed_unit}; convert it"
            if key in kind.needed:
                raise journal.error(cause, table.header_line)
            journal.warn(f"{cause} to have it used")
            continue
        cells = table.column(k)
        if table.headings[k].endswith("0"):  # A TLE's line 0.
            cells = [cell.removeprefix("0 ") for cell in cells]
        if key in columns and key in (*kind.needed, *MASS_KEYS) and _disagree(columns[key], cells):
            journal.warn(f"the column {heading} differs from another that stands for {key}, and gave way to it")
            if key in REQUIRED:
                continue
        _fill(columns, key, cells)
    return columns


def _disagree(first: Sequence[str], second: Sequence[str]) -> bool:
    return any(one and other and one != other for one, other in zip(first, second, strict=True))


def _fill(columns: _ColumnsByKey, key: str, cells: Sequence[str]) -> None:
    """Add a column, or fill the empty cells of the one that is there."""
    columns[key] = [one or other for one, other in zip(columns[key], cells, strict=True)] if key in columns else cells


def _warn_of_look_alikes(table: Table, columns: _ColumnsByKey, kind: TableKind, journal: Journal) -> None:
    """Warn about each unknown column that seems to hold something for which the table has no known one."""
    for keys, pattern, what in _LOOKS_LIKE:
        if keys[0] not in kind.keys or any(any(columns.get(key, ())) for key in keys):
            continue
        for k in table.unknown_columns:
            if pattern.search(key_of(table.headings[k])) and any(table.column(k)):
                heading = quoted(table.headings[k])
                journal.warn(f"the column {heading} looks like {what} and was not used; call it {keys[0]} to use it")


def _judge_ragged(table: Table, cells: Cells, kind: TableKind, journal: Journal) -> None:
    """Warn about each row that does not fit its header, or refuse it."""
    faults = {}
    for ragged in table.ragged:
        line = table.lines[ragged.row]
        sizes = f"the row has {len(ragged.cells)} cells, and the header {ragged.width}"
        if kind.reads_ragged(table, ragged):
            journal.warn_at_line(
                "rows that do not fit the header were read from the left, and may be shifted", line, sizes
            )
        else:
            journal.cut_short |= ragged.may_be_cut
            faults[ragged.row] = f"{sizes}: {quoted(', '.join(ragged.cells))}"
    cells.refuse(faults)
