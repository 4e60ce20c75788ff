"""Flat rows of text from nested values: those of JSON, of Parquet, and Python's own."""

import datetime as dt
import itertools
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from puzzle.catalogue import limits
from puzzle.catalogue.journal import Journal
from puzzle.catalogue.parsing.headings import known_keys, meaning_of
from puzzle.catalogue.parsing.tables import LINE_1, LINE_2, TLE_LINE, Row, grid_records

_CONTAINERS = (Mapping, list, tuple, np.ndarray)
#: A row with one of these, or with TLE lines, is about an object or an element set.
_TELLING = {"NORAD_CAT_ID", "JCAT", "EPOCH", "MEAN_MOTION", "ECCENTRICITY"}
#: What a record passes on to the list of sets inside it.
_INHERITED = {"NORAD_CAT_ID", "OBJECT_NAME", "OBJECT_ID", "OBJECT_TYPE"}
#: The heading of the key under which a record stands, which is often its name.
_KEY = "key"


def cell_text(value: Any) -> str:
    """A scalar as a CSV would hold it. What is missing is empty, and a time is in UTC."""
    if type(value) is str:
        return value
    if isinstance(value, dt.datetime) and value == value:
        utc = value.astimezone(dt.UTC).replace(tzinfo=None) if value.tzinfo else value
        return utc.isoformat(timespec="microseconds")
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return "" if value is None or value is np.ma.masked or text in ("nan", "NaT", "<NA>") else text


def flat_records(values: Iterable[tuple[int, Any]], journal: Journal) -> Iterator[tuple[int, Row]]:
    """The records in a sequence of values, each with the line of the value that holds it."""
    for is_grid, run in itertools.groupby(values, lambda pair: _is_row(pair[1])):
        if is_grid:
            yield from _grid(run, journal)
            continue
        for line, value in run:
            if not isinstance(value, (*_CONTAINERS, str)):
                journal.refuse(line, "a value that is neither a record nor a line of a TLE")
                continue
            yield from ((line, row) for row in _rows(value, journal, 0) or [{}])


def _grid(rows: Iterable[tuple[int, Any]], journal: Journal) -> Iterator[tuple[int, Row]]:
    lists = ((line, [cell_text(cell) for cell in cells]) for line, cells in rows)
    first = next(lists)
    records = grid_records(itertools.chain([first], lists), journal)
    if (record := next(records, None)) is None:
        raise journal.unknown_format(
            "no usable record: its rows are bare lists, which do not say what each value is. Save them with the names "
            'of their columns, as to_json(orient="records") does'
        )
    yield from itertools.chain([record], records)


def _is_row(value: Any) -> bool:
    return isinstance(value, list | tuple | np.ndarray) and len(value) > 0 and _are_scalars(value)


def _are_scalars(values: Iterable[Any]) -> bool:
    return not any(isinstance(value, _CONTAINERS) for value in values)


def _rows(value: Any, journal: Journal, depth: int) -> list[Row]:
    if depth > limits.MAX_NESTING:
        raise journal.error(f"records are nested deeper than the limit of {limits.MAX_NESTING}")
    if isinstance(value, Mapping):
        if all(type(cell) is str for cell in value.values()) and not _are_lines_by_index(value):
            return [{str(key): cell for key, cell in value.items()}]
        return _table(value) or _split_table(value, journal) or _record(value, journal, depth)
    if not isinstance(value, _CONTAINERS):
        return [{"": cell_text(value)}]
    if _are_scalars(value):
        text = "\n".join(map(cell_text, value))
        return [{"": text}] if TLE_LINE.search(text) else []
    if all(map(_is_row, value)):
        grid = ((0, [cell_text(cell) for cell in cells]) for cells in value)
        return [row for _, row in grid_records(grid, journal)]
    return [row for each in value for row in _rows(each, journal, depth + 1)]


def _are_lines_by_index(value: Mapping[Any, str]) -> bool:
    """As one column of a frame is written, or a whole TLE under each name."""
    return (
        len(value) > 3
        and sum(bool(LINE_1.search(cell)) for cell in itertools.islice(value.values(), 9)) > 1
        and not known_keys(list(map(str, value))) & _TELLING
    )


def _table(value: Mapping[Any, Any]) -> list[Row] | None:
    """A column under each key, as a list or by index."""
    if not value or not all(isinstance(column, _CONTAINERS) for column in value.values()):
        return None
    indices = [list(each) if isinstance(each, Mapping) else range(len(each)) for each in value.values()]
    columns = [list(each.values() if isinstance(each, Mapping) else each) for each in value.values()]
    if any(index != indices[0] for index in indices):
        return None
    headings = list(map(str, value))
    if not known_keys(headings) & _TELLING:
        texts = [[cell for cell in column[:3] if isinstance(cell, str)] for column in columns]
        first_lines = [each for each in texts if each and all(map(LINE_1.search, each))]
        # A record has its second line beside its first. A column has another first line there, or whole sets.
        if not first_lines or known_keys(list(map(str, indices[0]))):
            return None
    return [
        {
            heading: cell_text(cell)
            for heading, cell in zip(headings, cells, strict=True)
            if not isinstance(cell, _CONTAINERS)
        }
        for cells in zip(*columns, strict=True)
    ]


def _split_table(value: Mapping[Any, Any], journal: Journal) -> list[Row] | None:
    """The headings in one list, and the rows in another."""
    headings = next((value[key] for key in ("columns", "fields", "header") if _is_row(value.get(key))), None)
    data = next((value[key] for key in ("data", "rows", "values") if isinstance(value.get(key), list)), None)
    if headings is None or not data or not all(isinstance(cells, list) for cells in data):
        return None
    if any(len(cells) != len(headings) for cells in data):
        raise journal.error(f"a row of the table does not have a value for each of its {len(headings)} columns")
    return [dict(zip(map(str, headings), map(cell_text, cells), strict=True)) for cells in data]


def _record(value: Mapping[Any, Any], journal: Journal, depth: int) -> list[Row]:
    """One record with its parts joined, or else the records that it wraps."""
    own = {str(key): cell_text(cell) for key, cell in value.items() if not isinstance(cell, _CONTAINERS)}
    parts = {str(key): _rows(cell, journal, depth + 1) for key, cell in value.items() if isinstance(cell, _CONTAINERS)}
    if not parts:
        return [_keyed(key, {"": cell}) for key, cell in own.items()] if _are_lines_by_index(own) else [own]
    telling = {key: rows for key, rows in parts.items() if any(map(_is_telling, rows))}
    wholes = [key for key, rows in telling.items() if len(rows) > 1 or _is_whole(rows[0])]
    if (len(wholes) > 1 and not _are_one_set([parts[key] for key in wholes])) or any(
        len(parts[key]) > 1 for key in wholes
    ):
        inherited = {key: cell for key, cell in own.items() if (known := meaning_of(key)) and known.key in _INHERITED}
        return [inherited | (_keyed(key, row) if len(parts[key]) == 1 else row) for key in wholes for row in parts[key]]
    for key, rows in sorted(parts.items(), key=lambda part: part[0] not in telling):
        for heading, cell in rows[0].items() if len(rows) == 1 else ():
            # A part about something else, such as the operator, has a name of its own.
            if key in telling or heading.lower() != "name":
                own[f"{key}.{heading}" if heading in own or not heading else heading] = cell
    return [own]


def _keyed(key: str, row: Row) -> Row:
    return {_KEY: key} | row


def _is_telling(row: Row) -> bool:
    return bool(known_keys(list(row)) & _TELLING) or any(map(TLE_LINE.search, row.values()))


def _is_whole(row: Row) -> bool:
    """Whether it is a record of its own, and not one section of a message."""
    text, keys = "\n".join(row.values()), known_keys(list(row))
    return bool(LINE_1.search(text) and LINE_2.search(text)) or ("NORAD_CAT_ID" in keys and len(keys) > 1)


def _are_one_set(parts: list[list[Row]]) -> bool:
    """Sections of one record differ in their headings, while the records of a collection share them."""
    return len({frozenset(rows[0]) for rows in parts}) == len(parts) <= limits.MAX_NESTING
