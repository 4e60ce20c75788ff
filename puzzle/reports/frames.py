"""Results and catalogues as tables of pandas and astropy, and element sets as python-sgp4's records."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.identity import MAX_TLE_NUMBER, short_designator
from puzzle.catalogue.reading import Reading
from puzzle.catalogue.writing import omm_columns
from puzzle.errors import PuzzleError
from puzzle.orbits.propagation import satrecs
from puzzle.records import Record
from puzzle.reports.saved import SavedResult, document_of
from puzzle.reports.tables import csv_tables
from puzzle.result import Result

if TYPE_CHECKING:
    import astropy.table
    import pandas
    from sgp4.api import Satrec

_EVENT_HEADER = (
    *("id", "kind", "epoch", "epoch_sigma_s", "dated_by", "latitude_deg", "longitude_deg", "height_km"),
    *("significance", "impact_speed_km_s", "fragment_count", "parent", "second_parent", "simulated"),
    *("breakup_probability", "stated", "doubts"),
)
#: The columns of each type, by name. One with a unit holds floats, and all others hold text.
_TIMES = {
    *("epoch", "set_epoch", "event_epoch", "formed_after", "formed_before"),
    *("reentry", "reentry_early", "reentry_late", "EPOCH", "CREATION_DATE"),
}
_INTEGERS = {
    *("norad_id", "rank", "family", "fragment_count", "pieces"),
    *("NORAD_CAT_ID", "ELEMENT_SET_NO", "REV_AT_EPOCH", "EPHEMERIS_TYPE"),
}
_OPTIONAL_INTEGERS = {"parent", "second_parent"}
_FLAGS = {"simulated", "is_parent", "is_stated"}
_PLAIN_NUMBERS = {"probability", "breakup_probability", "significance", "southworth_hawkins", "ECCENTRICITY"}
#: The unit for each ending of a column's name. The first ending that fits counts, so ``_s`` follows ``_km_s``.
_UNITS = {
    "_m2_kg": "m2/kg",
    "_km_s": "km/s",
    "_m_s": "m/s",
    "_km": "km",
    "_deg": "deg",
    "_min": "min",
    "_days": "d",
    "_s": "s",
    "MEAN_MOTION": "cycle/d",
    "MEAN_MOTION_DOT": "cycle/d2",
    "MEAN_MOTION_DDOT": "cycle/d3",
    "INCLINATION": "deg",
    "RA_OF_ASC_NODE": "deg",
    "ARG_OF_PERICENTER": "deg",
    "MEAN_ANOMALY": "deg",
    "bstar": "1/earthRad",
    "BSTAR": "1/earthRad",
}


def to_pandas(source: Result | SavedResult | Catalogue | Reading, table: str = "events") -> pandas.DataFrame:
    """A result or a catalogue as a data frame. It needs pandas to be installed.

    A result has the columns of its CSV files, and a catalogue has OMM's keys. Times are in UTC, and say so.

    Args:
        source: A result, or element sets.
        table: Which table of a result: ``events``, ``parents``, ``fragments`` or ``new_debris``.
    """
    try:
        import pandas
    except ImportError:
        raise PuzzleError('this needs pandas: pip install ".[pandas]" in the checkout') from None

    def series(values: Any) -> Any:
        if np.ma.isMaskedArray(values):
            return pandas.arrays.IntegerArray(values.data, np.ma.getmaskarray(values))
        return pandas.to_datetime(values, utc=True) if values.dtype.kind == "M" else values

    return pandas.DataFrame({name: series(values) for name, values in _columns(source, table).items()})


def to_astropy(source: Result | SavedResult | Catalogue | Reading, table: str = "events") -> astropy.table.QTable:
    """As `to_pandas`, but with units on the columns, and times as astropy's ``Time``.

    Args:
        source: A result, or element sets.
        table: Which table of a result: ``events``, ``parents``, ``fragments`` or ``new_debris``.
    """
    from astropy import time, units
    from astropy.table import QTable

    def column(name: str, values: Any) -> Any:
        if values.dtype.kind == "M":
            unknown = np.isnat(values)
            with warnings.catch_warnings():
                # Nobody knows the leap seconds before a re-entry that is decades away.
                warnings.filterwarnings("ignore", ".*dubious year")
                times = time.Time(np.where(unknown, np.datetime64(0, "us"), values), format="datetime64", precision=6)
                times.format = "isot"
                if unknown.any():
                    times[unknown] = np.ma.masked
            return times
        return values * units.Unit(unit) if (unit := _unit(name)) else values

    return QTable({name: column(name, values) for name, values in _columns(source, table).items()})


def to_satrecs(sets: Catalogue | Reading) -> list[Satrec]:
    """python-sgp4's ``Satrec`` for each element set, in order. A number above 339,999 does not fit, and becomes 0.

    Args:
        sets: The element sets, as from `read`.
    """
    sets = sets.catalogue if isinstance(sets, Reading) else sets
    numbers = np.where(sets.norad_id <= MAX_TLE_NUMBER, sets.norad_id, 0)
    records = satrecs(sets, numbers, sets.mean_motion_dot, sets.mean_motion_ddot)
    for row, record in enumerate(records):
        record.intldesg = short_designator(sets.designator[row])
        record.classification = sets.classification[row][:1].encode("ascii", "ignore").decode() or "U"
        record.elnum = int(sets.element_set_number[row])
        record.revnum = int(sets.revolution_number[row])
    return records


def _columns(source: Any, table: str) -> dict[str, Any]:
    if isinstance(source, Catalogue | Reading):
        lists = omm_columns(source.catalogue if isinstance(source, Reading) else source)
    elif isinstance(source, Result | SavedResult):
        header, rows = _rows(document_of(source), table)
        lists = {name: [row[k] for row in rows] for k, name in enumerate(header)}
    else:
        raise PuzzleError(
            f"this converts no {type(source).__name__}. Give a whole result and the table that you want, as in "
            'to_pandas(result, "fragments"), or give a catalogue'
        )
    return {name: _array(name, values) for name, values in lists.items()}


def _rows(document: Record, table: str) -> tuple[tuple[str, ...], list[list[Any]]]:
    events = document["events"]
    tables = {
        "events": (_EVENT_HEADER, map(_event_row, events)),
        "parents": (csv_tables.PARENT_HEADER, csv_tables.parent_rows(events)),
        "fragments": (csv_tables.FRAGMENT_HEADER, csv_tables.fragment_rows(events)),
        "new_debris": (csv_tables.DEBRIS_HEADER, csv_tables.debris_rows(document.get("new_debris", ()))),
    }
    if table not in tables:
        raise PuzzleError(f"a result has no table {table!r}; choose from {', '.join(tables)}")
    header, rows = tables[table]
    return header, list(rows)


def _event_row(event: Record) -> list[Any]:
    parents = [*event["parents"], None, None]
    stated, doubts = csv_tables.stated_cells(event)
    cells = {
        **event,
        **event["place"],
        "fragment_count": len(event["fragments"]),
        "parent": parents[0],
        "second_parent": parents[1],
        # A result that an earlier release saved has no probability.
        "breakup_probability": event.get("breakup_probability"),
        "stated": stated,
        "doubts": doubts,
    }
    return [cells[name] for name in _EVENT_HEADER]


def _array(name: str, values: list[Any]) -> Any:
    """The type goes by the name, so that it is the same for an empty table."""
    if name in _TIMES:
        return np.array([(value or "NaT").removesuffix("Z") for value in values], "datetime64[us]")
    if name in _INTEGERS or name in _OPTIONAL_INTEGERS:
        numbers = np.array([value or 0 for value in values], np.int64)
        is_unknown = [value is None for value in values]
        return np.ma.masked_array(numbers, is_unknown) if name in _OPTIONAL_INTEGERS else numbers
    if name in _FLAGS:
        return np.array(values, bool)
    if name in _PLAIN_NUMBERS or _unit(name):
        return np.array(values, np.float64)
    return np.array(["" if value is None else str(value) for value in values], str)


def _unit(name: str) -> str | None:
    return next((unit for end, unit in _UNITS.items() if name.endswith(end)), None)
