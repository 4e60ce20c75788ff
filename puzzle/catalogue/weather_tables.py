"""CelesTrak's space weather, as its fixed-width text or as any form of table. No row may be bad."""

import re
from collections.abc import Iterable, Iterator, Set
from dataclasses import dataclass
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from puzzle.catalogue.columns import filled
from puzzle.catalogue.journal import FileReport, Journal, quoted
from puzzle.catalogue.parsing.cells import Cells
from puzzle.catalogue.parsing.formats import Content, read_each
from puzzle.catalogue.parsing.headings import WEATHER_KEYS
from puzzle.catalogue.parsing.named_cells import TableKind, named_cells
from puzzle.catalogue.parsing.tables import Row, record_tables
from puzzle.catalogue.python_objects import Input, open_input
from puzzle.catalogue.text import lines, printable
from puzzle.environment.weather import NOMINAL_CYCLE, Indices, SpaceWeather
from puzzle.errors import PuzzleError
from puzzle.numerics.arrays import Bools, Columns, Floats, Ints, Texts, Times

#: A table in any form, one that has been read, or None for the nominal solar cycle.
WeatherInput = SpaceWeather | Input | None

_WANTED = "CelesTrak's table of space weather (SW-All or SW-Last5Years)"
#: The places of the numbers in the text form, and the width of its rows.
_PLACES = {"F10.7_OBS": slice(112, 118), "F10.7_OBS_CENTER81": slice(118, 124), "AP_AVG": slice(78, 82)}
_WIDTH = 130
_DIGIT = re.compile(r"\d")
_SECTION = re.compile(r"^(?P<edge>BEGIN|END) +(?P<name>\w+)", re.M)
#: Wider than any value on record. The flux is in solar flux units, and flares have given over 900. Ap ends at 400.
_DAILY_FLUX_RANGE = (30.0, 2000.0)
_MEAN_FLUX_RANGE = (30.0, 500.0)
_AP_RANGE = (0.0, 400.0)
#: Monthly predictions begin up to two months after the daily ones end.
_LONGEST_GAP = np.timedelta64(92, "D")


class WeatherReading(NamedTuple):
    """The space weather, and the account of each file."""

    weather: SpaceWeather
    files: tuple[FileReport, ...]


@dataclass(frozen=True, eq=False, repr=False)
class _Days(Columns):
    """Rows of the table as columns."""

    file: Texts
    line: Ints
    day: Times
    is_observed: Bools
    f107: Floats
    f107_81_days: Floats
    ap: Floats


def read_space_weather(path: WeatherInput) -> SpaceWeather:
    """Read CelesTrak's table of solar flux and geomagnetic activity. A bad row raises `PuzzleError`.

    Args:
        path: ``SW-All`` or ``SW-Last5Years``, as text or as a table in any form that `read` takes. None gives the
            nominal solar cycle.
    """
    return weather_reading(path).weather


def weather_reading(given: WeatherInput) -> WeatherReading:
    """Like `read_space_weather`, with the account of each file."""
    if given is None or isinstance(given, SpaceWeather):
        return WeatherReading(given or NOMINAL_CYCLE, ())
    parts, files = read_each(open_input(given), _read_file, len)
    days = _Days.concatenate(parts)
    days = days.take(np.argsort(days.day, kind="stable"))
    _check_sequence(days)
    name = printable(PurePath(days.file[0]).name)
    last_observed = days.day[days.is_observed][-1]
    indices = Indices(name, days.day, days.f107, days.f107_81_days, days.ap, last_observed)
    return WeatherReading(SpaceWeather(indices), files)


def _check_sequence(days: _Days) -> None:
    """Raise `PuzzleError` unless some of these sorted days are observed, none is repeated, and no gap is long."""
    if not days.is_observed.any():
        raise PuzzleError(f"{days.file[0]}: the table of space weather has no observed day")
    steps = np.diff(days.day)
    for is_bad, cause in (
        (steps == np.timedelta64(0), "is there twice"),
        (steps > _LONGEST_GAP, "comes after a gap of over three months"),
    ):
        if is_bad.any():
            row = int(is_bad.argmax()) + 1
            date = np.datetime_as_string(days.day[row], "D")
            raise Journal(days.file[row]).error(f"the date {date} {cause}", days.line[row])


def _fault(keys: Set[str]) -> str | None:
    missing = [key for key in WEATHER_KEYS if key not in keys]
    return f"not {_WANTED}: it lacks the column {missing[0]}" if missing else None


_WEATHER = TableKind(keys=WEATHER_KEYS, needed=WEATHER_KEYS, fault=_fault)


def _read_file(content: Content, journal: Journal) -> list[_Days]:
    if content.form == "text" and _SECTION.search(content.head):
        content = Content("table", "text", record_tables(_text_rows(content.text, journal)))
    if content.form != "table":
        raise content.refusal("a table of space weather", _WANTED, journal)
    journal.format = f"space weather {content.syntax}"
    parts = [_days(_without_margins(cells)) for cells in named_cells(content.tables, _WEATHER, journal)]
    if journal.refused:
        line, cause = min(journal.refused)
        raise journal.error(cause, line)
    if not any(map(len, parts)):
        raise journal.nothing_usable()
    return parts


def _text_rows(text: Iterable[str], journal: Journal) -> Iterator[tuple[int, Row]]:
    """The line and the cells of each day of the fixed-width text, under the headings of the CSV."""
    section = ""
    number = 0
    for number, line in enumerate(lines(text, journal), 1):
        if mark := _SECTION.match(line):
            section = mark["name"] if mark["edge"] == "BEGIN" else ""
        elif section and line.strip() and not line.startswith("#"):
            if len(line.rstrip()) != _WIDTH:
                raise journal.error(f"the row has {len(line.rstrip())} columns, not {_WIDTH}: {quoted(line)}", number)
            row = {key: line[place] for key, place in _PLACES.items()}
            row["DATE"] = "-".join(line[:10].split())
            row["F10.7_DATA_TYPE"] = "OBS" if section == "OBSERVED" else "PRD"
            yield number, row
    if section:
        raise journal.error(f"the file is cut short: END {section} is missing", number)


def _without_margins(cells: Cells) -> Cells:
    """A row of units or of totals has no date, and stands above or below the days."""
    has_date = np.array([bool(_DIGIT.search(cell)) for cell in cells.batch.cells["DATE"]])
    is_from_first = np.logical_or.accumulate(has_date)
    is_up_to_last = np.logical_or.accumulate(has_date[::-1])[::-1]
    is_inside = is_from_first & is_up_to_last
    for line in cells.batch.lines[~is_inside].tolist():
        cells.sieve.journal.warn_at_line("rows without a date above or below the table were left out", line)
    return cells.take(is_inside)


def _days(cells: Cells) -> _Days:
    cells.settle_date_order("DATE")
    days = _Days(
        file=filled(len(cells), cells.sieve.journal.label, object),
        line=cells.batch.lines,
        day=cells.dates("DATE"),
        is_observed=cells.texts("F10.7_DATA_TYPE", clean=lambda text: text[:2].upper()) != "PR",
        f107=cells.quantities("F10.7_OBS", within=_DAILY_FLUX_RANGE),
        f107_81_days=cells.quantities("F10.7_OBS_CENTER81", within=_MEAN_FLUX_RANGE),
        ap=cells.quantities("AP_AVG", default=np.nan, within=_AP_RANGE),
    )
    cells.require(~np.isnat(days.day), lambda row: "DATE is missing")
    cells.require(~(days.is_observed & np.isnan(days.ap)), lambda row: "AP_AVG is missing, on an observed day")
    return days
