"""CelesTrak's tables of space weather, as fixed-width text or as CSV. No row may be bad."""

import csv
import math
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from puzzle.catalogue.journal import Journal, quoted
from puzzle.catalogue.parsing.dates import DateReader
from puzzle.catalogue.parsing.headings import key_of
from puzzle.catalogue.streams import Source, open_bytes, open_paths
from puzzle.catalogue.text import decode_blocks, lines, printable
from puzzle.environment.weather import NOMINAL_CYCLE, Indices, SpaceWeather
from puzzle.errors import PuzzleError

#: A file, a table that has been read, or None for the nominal solar cycle.
WeatherInput = SpaceWeather | str | os.PathLike[str] | None

#: The columns that are used, with their places in the text form and their limits. Flares have given fluxes over 900.
_COLUMNS = {
    "F10.7_OBS": (slice(112, 118), 30.0, 2000.0),
    "F10.7_OBS_CENTER81": (slice(118, 124), 30.0, 500.0),
    "AP_AVG": (slice(78, 82), 0.0, 400.0),
}
_HEADINGS = ("DATE", "F10.7_DATA_TYPE", *_COLUMNS)
_SECTION = re.compile(r"(BEGIN|END) +(\w+)")
#: Monthly predictions begin up to two months after the daily ones end.
_LONGEST_GAP = np.timedelta64(92, "D")


class _Row(NamedTuple):
    line: int
    date: str
    observed: bool
    #: Those of `_COLUMNS`.
    cells: list[str]


def read_space_weather(path: WeatherInput) -> SpaceWeather:
    """Read CelesTrak's table of solar flux and geomagnetic activity. A bad row raises `PuzzleError`.

    Args:
        path: ``SW-All`` or ``SW-Last5Years``, as text or CSV, packed or not. None gives the nominal solar cycle.
    """
    if path is None or isinstance(path, SpaceWeather):
        return path or NOMINAL_CYCLE
    return _read(open_paths(path), os.fspath(path))


def read_space_weather_bytes(data: bytes, label: str) -> SpaceWeather:
    """Like `read_space_weather`, for a file in memory. ``label`` names it in reports and errors."""
    return _read(open_bytes(data, label), label)


def _read(sources: Iterator[Source], label: str) -> SpaceWeather:
    source = next(sources)
    journal = Journal(source.label)
    numbered = [(k, line) for k, line in enumerate(lines(decode_blocks(source.blocks, journal), journal), 1)]
    if next(sources, None):
        raise PuzzleError(f"{label}: this holds several files, and one table of space weather is needed")
    is_text = any(_SECTION.match(line) for _, line in numbered[:100])
    rows = list((_text_rows if is_text else _csv_rows)(numbered, journal))
    if not any(row.observed for row in rows):
        raise journal.error("the table of space weather has no observed day")
    days = _days(rows, journal)
    f107, f107_81_days, ap = np.transpose([_values(row, journal) for row in rows])
    name, last_observed = printable(PurePath(source.label).name), days[[row.observed for row in rows]][-1]
    return SpaceWeather(Indices(name, days, f107, f107_81_days, ap, last_observed))


def _text_rows(numbered: list[tuple[int, str]], journal: Journal) -> Iterator[_Row]:
    section = ""
    for number, line in numbered:
        if mark := _SECTION.match(line):
            section = mark[2] if mark[1] == "BEGIN" else ""
        elif section and line.strip() and not line.startswith("#"):
            cells = [line[place] for place, _, _ in _COLUMNS.values()]
            if len(line.rstrip()) != 130:
                raise journal.error(f"the row has {len(line.rstrip())} columns, not 130: {quoted(line)}", number)
            yield _Row(number, "-".join(line[:10].split()), section == "OBSERVED", cells)
    if section:
        raise journal.error(f"the file is cut short: END {section} is missing", len(numbered))


def _csv_rows(numbered: Iterable[tuple[int, str]], journal: Journal) -> Iterator[_Row]:
    filled = ((number, line) for number, line in numbered if line.strip(' ,;\t"'))
    number, header = next(((number, line) for number, line in filled if "F10.7" in line.upper()), (0, ""))
    if not header:
        raise journal.error(
            "not a table of space weather: CelesTrak's SW-All or SW-Last5Years is needed, as text or CSV"
        )
    delimiter = max(",;\t", key=header.count)
    keys = list(map(key_of, header.split(delimiter)))
    if missing := [heading for heading in _HEADINGS if heading not in keys]:
        raise journal.error(f"the table of space weather lacks the column {missing[0]}", number)
    places = list(map(keys.index, _HEADINGS))
    for number, line in filled:
        cells = next(csv.reader([line], delimiter=delimiter)) if '"' in line else line.split(delimiter)
        if len(cells) != len(keys):
            raise journal.error(f"the row has {len(cells)} cells, and the header {len(keys)}: {quoted(line)}", number)
        date, kind, *values = (cells[place].strip() for place in places)
        yield _Row(number, date, not kind.upper().startswith("PR"), values)


def _days(rows: list[_Row], journal: Journal) -> np.ndarray:
    reader, dates = DateReader(journal), []
    reader.settle_order((row.line, row.date) for row in rows)
    for row in rows:
        try:
            dates.append(reader.read(row.date, to_the_second=False, strict=False))
        except ValueError as error:
            raise journal.error(f"the date {quoted(row.date)} {error}", row.line) from None
    days = np.array(dates, "datetime64[us]")
    for fault, cause in (
        (np.diff(days) <= np.timedelta64(0), "is not later than the one above it"),
        (np.diff(days) > _LONGEST_GAP, "comes after a gap of over three months"),
    ):
        if fault.any():
            row = rows[int(fault.argmax()) + 1]
            raise journal.error(f"the date {quoted(row.date)} {cause}", row.line)
    return days


def _values(row: _Row, journal: Journal) -> list[float]:
    values = []
    for cell, (name, (_, low, high)) in zip(row.cells, _COLUMNS.items(), strict=True):
        try:
            value = float(cell.replace(",", "."))
        except ValueError:
            value = math.nan
        is_unpredicted = name == "AP_AVG" and not row.observed and not cell.strip()
        if not (low <= value <= high or is_unpredicted):
            raise journal.error(f"{name} {quoted(cell.strip())} is no number from {low:g} to {high:g}", row.line)
        values.append(value)
    return values
