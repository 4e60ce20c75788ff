"""Tables from nested values: those of JSON, of Parquet, and Python's own."""

import datetime as dt
import itertools
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from puzzle.catalogue import limits
from puzzle.catalogue.journal import Journal
from puzzle.catalogue.parsing.grids import grid_tables
from puzzle.catalogue.parsing.headings import IDENTIFIERS, NUMERIC_KEYS, REQUIRED, known_keys
from puzzle.catalogue.parsing.tables import Row, Table, record_tables
from puzzle.catalogue.parsing.tle_cells import LINE_1, LINE_2, LINES_HEADING, TLE_LINE, number_in

_CONTAINERS = (Mapping, list, tuple, np.ndarray)
#: A row with one of these, or with TLE lines, is a record of some kind of table.
_RECORD_KEYS = {*NUMERIC_KEYS, "EPOCH", "MEAN_MOTION"}
#: What a record does not pass on to the list of sets inside it.
_OF_ONE_SET = {*REQUIRED, "CREATION_DATE"} - {"NORAD_CAT_ID"}
_TEXT_OR_NULL = {str, type(None)}
#: The heading of the key under which a record stands, which is often its name.
_PARENT_KEY = "key"


def cell_text(value: Any) -> str:
    """A scalar as a CSV would hold it. What is missing is empty, and a time is in UTC."""
    if type(value) is str:
        return value
    if value is None:
        return ""
    if type(value) in (int, float):
        return str(value) if value == value else ""  # Only NaN and NaT differ from themselves.
    if hasattr(value, "jd1"):  # astropy's time, on whichever scale.
        return str(value.utc.datetime64)
    if isinstance(value, dt.datetime) and value == value:
        utc = value.astimezone(dt.UTC).replace(tzinfo=None) if value.tzinfo else value
        return utc.isoformat(timespec="microseconds")
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return "" if value is np.ma.masked or text in ("nan", "NaT", "<NA>") else text


def value_tables(values: Iterable[tuple[int, Any]], journal: Journal) -> Iterator[Table]:
    """The tables in a sequence of values. Each record has the line of the value that holds it."""
    for is_grid, run in itertools.groupby(values, lambda pair: _is_row(pair[1])):
        if is_grid:
            yield from _grid(run, journal)
        else:
            yield from record_tables(_records(run, journal))


def _records(values: Iterable[tuple[int, Any]], journal: Journal) -> Iterator[tuple[int, Row]]:
    for line, value in values:
        if type(value) is dict and _is_plain_record(value):
            yield line, value
        elif not (_is_container(value) or isinstance(value, str)):
            journal.refuse(line, "a value that is neither a record nor a line of a TLE")
        elif not isinstance(value, str) or value.strip():
            yield from ((line, row) for row in _rows(value, journal, depth=0))


def _is_plain_record(value: dict[Any, Any]) -> bool:
    """Whether it is a flat element set, as in the providers' JSON, and can serve as a row as it stands."""
    return "MEAN_MOTION" in value and set(map(type, [*value, *value.values()])) <= _TEXT_OR_NULL


def _is_container(value: Any) -> bool:
    return type(value) is not str and isinstance(value, _CONTAINERS) and getattr(value, "ndim", 1) > 0


def _grid(rows: Iterable[tuple[int, Any]], journal: Journal) -> Iterator[Table]:
    return grid_tables(((line, list(map(cell_text, cells))) for line, cells in rows), journal)


def _is_row(value: Any) -> bool:
    """Whether it is a sequence of scalars. The test for a dict comes first because it is quick."""
    if type(value) is dict or isinstance(value, Mapping) or not _is_container(value):
        return False
    return len(value) > 0 and _are_scalars(value)


def _are_scalars(values: Iterable[Any]) -> bool:
    return not any(map(_is_container, values))


def _rows(value: Any, journal: Journal, depth: int) -> list[Row]:
    """The records in any value, each as its cells by heading. A bare text has an empty heading."""
    if depth > limits.MAX_NESTING:
        raise journal.error(f"records are nested deeper than the limit of {limits.MAX_NESTING}")
    if isinstance(value, Mapping):
        return _rows_of_columns(value) or _rows_under_headings(value, journal) or _rows_of_record(value, journal, depth)
    if not _is_container(value):
        return [{"": cell_text(value)}]
    if _are_scalars(value):
        text = "\n".join(map(cell_text, value))
        return [{"": text}] if TLE_LINE.search(text) else []
    if all(map(_is_row, value)):
        tables = _grid(enumerate(value, 1), journal)
        return [row for table in tables if table.keys or table.tle_lines for row in table.rows()]
    return [row for each in value for row in _rows(each, journal, depth + 1)]


def _rows_of_columns(value: Mapping[Any, Any]) -> list[Row] | None:
    """The rows of a mapping with a column under each key, as a list or by index. None if it is no such mapping."""
    # Scalars beside the columns are about the table, unless they are the fields of a record.
    scalar_headings = [str(key) for key, cell in value.items() if not _is_container(cell)]
    if known_keys(scalar_headings) & _RECORD_KEYS:
        return None
    containers = {key: column for key, column in value.items() if _is_container(column)}
    if not containers:
        return None
    index, *others = (list(each) if isinstance(each, Mapping) else range(len(each)) for each in containers.values())
    if any(other != index for other in others):
        return None
    headings = list(map(str, containers))
    columns = [list(each.values() if isinstance(each, Mapping) else each) for each in containers.values()]
    if not known_keys(headings) & _RECORD_KEYS:
        # Then it can only be a table of TLE lines. An index of known keys shows records, and no columns.
        has_first_lines = any(map(_begins_with_first_lines, columns))
        if not has_first_lines or known_keys(map(str, index)):
            return None
    labels = index if isinstance(index, list) else [""] * len(index)
    rows = []
    for label, *cells in zip(labels, *columns, strict=True):
        pairs = zip(headings, cells, strict=True)
        scalars = {heading: cell_text(cell) for heading, cell in pairs if not _is_container(cell)}
        rows.append({_PARENT_KEY: str(label)} | scalars)
    return rows


def _begins_with_first_lines(column: list[Any]) -> bool:
    """A record has its second line beside its first. A column has another first line there, or whole sets."""
    texts = [cell for cell in column[:3] if isinstance(cell, str)]
    return bool(texts) and all(map(LINE_1.search, texts))


def _rows_under_headings(value: Mapping[Any, Any], journal: Journal) -> list[Row] | None:
    """The rows of a mapping with its headings in one list and its rows in another. None if it is no such mapping."""
    headings = next((value[key] for key in ("columns", "fields", "header") if _is_row(value.get(key))), None)
    data = next((value[key] for key in ("data", "rows", "values") if isinstance(value.get(key), list)), None)
    if headings is None or not data or not all(isinstance(cells, list) for cells in data):
        return None
    if any(len(cells) != len(headings) for cells in data):
        raise journal.error(f"a row of the table does not have a value for each of its {len(headings)} columns")
    rows = [dict(zip(map(str, headings), map(cell_text, cells), strict=True)) for cells in data]
    has_index = _is_row(value.get("index")) and len(value["index"]) == len(rows)
    index = value["index"] if has_index else [""] * len(rows)
    return [{_PARENT_KEY: cell_text(key)} | row for key, row in zip(index, rows, strict=True)]


def _rows_of_record(value: Mapping[Any, Any], journal: Journal, depth: int) -> list[Row]:
    """One record with its parts joined, and the records that it holds. A mere wrapper gives only those."""
    own = {}
    parts = {}
    for key, cell in value.items():
        if isinstance(cell, Mapping) and len(cell) == 1 and str(next(iter(cell))).startswith("$"):
            (cell,) = cell.values()  # MongoDB marks a value's type so.
        if _is_container(cell):
            parts[str(key)] = _rows(cell, journal, depth + 1)
        else:
            own[str(key)] = cell_text(cell)
    if own and not parts and all(map(_is_whole_tle, own.values())) and not any(map(LINES_HEADING.fullmatch, own)):
        return [{_PARENT_KEY: key, "": text} for key, text in own.items()]  # Whole sets, each under its name.
    if sum(bool(LINE_1.search(text)) for text in own.values()) > 2 and not known_keys(own):
        return [{"": text} for text in own.values()]  # One column of a frame, by index.
    held = _held_records(own, parts)
    for key, rows in parts.items():
        if key not in held and len(rows) == 1:
            own |= {f"{key}.{heading}".rstrip("."): cell for heading, cell in rows[0].items()}
    if not held:
        is_empty_wrapper = any(map(_is_empty_list, value.values())) and not _may_be_record(own)
        return [] if is_empty_wrapper else [own]
    rows = [{_PARENT_KEY: "" if LINES_HEADING.fullmatch(key) else key} | row for key in held for row in parts[key]]
    # What stands beside the sets of one object is about that object. Beside several, it is about the collection.
    if len(set(map(_catalogue_number, rows))) == 1:
        about = {heading: cell for heading, cell in own.items() if not _is_of_one_set(heading, cell)}
        rows = [about | row for row in rows]
    return [own, *rows] if _is_set(own) else rows


def _held_records(own: Row, parts: Mapping[str, list[Row]]) -> list[str]:
    """The keys of the parts that are records of their own, and no sections of this one."""
    if _is_set(own) or "NORAD_CAT_ID" in known_keys(own):  # Its lists of passes or neighbours are no sets.
        return [key for key, rows in parts.items() if any(map(_is_set, rows)) and (len(rows) > 1 or _is_set(own))]
    wholes = [key for key, rows in parts.items() if _are_whole_records(rows)]
    # The records of a collection share their headings, while the sections of one record differ in them.
    are_alike = len({frozenset(parts[key][0]) for key in wholes}) < len(wholes)
    is_only_key = len(parts) == len(wholes) == 1 and not own
    if are_alike or is_only_key or any(len(parts[key]) > 1 for key in wholes):
        return [key for key in wholes if any(map(_is_set, parts[key]))] or wholes
    return []


def _are_whole_records(rows: list[Row]) -> bool:
    """Whether the rows of one part could stand on their own."""
    if not any(map(_may_be_record, rows)):
        return False
    return len(rows) > 1 or _is_set(rows[0]) or bool(known_keys(rows[0]) & IDENTIFIERS)


def _is_empty_list(value: Any) -> bool:
    return isinstance(value, list) and not value


def _may_be_record(row: Row) -> bool:
    return bool(known_keys(row) & _RECORD_KEYS) or any(map(TLE_LINE.search, row.values()))


def _is_whole_tle(text: str) -> bool:
    return bool(LINE_1.search(text) and LINE_2.search(text))


def _is_set(row: Row) -> bool:
    return known_keys(row) >= {"MEAN_MOTION", "EPOCH"} or _is_whole_tle("\n".join(row.values()))


def _is_of_one_set(heading: str, cell: str) -> bool:
    return bool(TLE_LINE.search(cell) or known_keys([heading]) & _OF_ONE_SET)


def _catalogue_number(row: Row) -> str:
    """As the row states it, or else from its TLE lines. It is empty if there is none."""
    stated = (cell for heading, cell in row.items() if "NORAD_CAT_ID" in known_keys([heading]))
    return next(stated, "") or number_in("\n".join(row.values()))
