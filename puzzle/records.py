"""Records: plain data that strict JSON can hold. Whatever is stored, exported or put into words takes this form."""

import dataclasses
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import PurePath
from typing import Any

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.objects import ObjectTable
from puzzle.numerics.arrays import Ints, Texts, Times
from puzzle.orbits.constants import DAY_S, EARTH_RADIUS_KM, MU_KM3_S2, TWO_PI
from puzzle.orbits.time import iso

Record = dict[str, Any]

#: The ``format_version`` of every JSON document. Adding a field does not change it.
FORMAT_VERSION = 1

#: The keys of the re-entry forecast in a fragment's details. Records of earlier releases lack them.
REENTRY_KEYS = ("area_to_mass_m2_kg", "reentry", "reentry_early", "reentry_late")

#: Two records whose inclinations differ by more than this are of two objects: no fits of one piece differ so much.
SAME_INCLINATION_DEG = 0.5

#: US Space Command allows basic orbit data to be passed on with a citation.
CREDIT = "Public element sets and catalogue data: USSPACECOM, via Space-Track.org or CelesTrak."

#: JSON is indented down to this depth of nesting. Whatever lies deeper stays on one line.
_DEEPEST = 4
#: A list of at least this many rows gets one line for each row at any depth, which is far quicker to write.
_LONG_TABLE = 1000


def plain(value: Any) -> Any:
    """``value`` in JSON's own types. Times become ISO 8601, and what is not finite or not known becomes None."""
    if type(value) in (int, str):
        return value
    if isinstance(value, float | np.floating):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, np.datetime64):
        return None if np.isnat(value) else iso(value)
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiub":  # Floats, integers or booleans.
        return np.where(np.isfinite(value), value.astype(object), np.array(None)).tolist()
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        return plain(value._asdict())
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if dataclasses.is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    return str(value) if isinstance(value, PurePath) else value


def iso_column(times: Times) -> Texts:
    """A long column of times as `iso` gives each: rounded to a millisecond, in UTC."""
    half_a_millisecond = np.timedelta64(500, "us")
    return np.datetime_as_string(times + half_a_millisecond, unit="ms", timezone="UTC").astype(object)


def to_json(document: Mapping[str, Any]) -> str:
    """Strict JSON of plain data, indented down to the rows of its tables, which take a line each."""
    return _indented(document, 0) + "\n"


def _indented(value: Any, depth: int) -> str:
    if depth < _DEEPEST and isinstance(value, Mapping) and value:
        items = [f"{json.dumps(key)}: {_indented(item, depth + 1)}" for key, item in value.items()]
        return "{" + _one_to_a_line(items, depth) + "}"
    if depth < _DEEPEST and isinstance(value, list) and value and isinstance(value[0], Mapping | str):
        item_depth = depth + 1 if len(value) < _LONG_TABLE else _DEEPEST
        items = [_indented(item, item_depth) for item in value]
        return "[" + _one_to_a_line(items, depth) + "]"
    return json.dumps(value, allow_nan=False)


def _one_to_a_line(items: list[str], depth: int) -> str:
    margin = "\n" + "  " * depth
    return ",".join(f"{margin}  {item}" for item in items) + margin


def is_simulated(names: Iterable[str]) -> bool:
    """Whether any of these objects bears the simulator's label, which a record made from them must pass on."""
    return any(name.startswith("SIMULATED") for name in names)


def identities(objects: ObjectTable, norad_id: Ints) -> dict[str, Any]:
    """The columns by which a record names these objects."""
    known = objects.lookup(norad_id)
    return {"norad_id": norad_id, "name": known.name, "designator": known.designator, "object_type": known.object_type}


def rows_of(columns: Mapping[str, Any]) -> list[Record]:
    """Columns as a plain record for each row."""
    lists = [column.tolist() if column.dtype == object else plain(column) for column in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]


def set_records(sets: Catalogue) -> dict[int, Record]:
    """The ``bstar`` and ``newest_set`` of a fragment's details, by number, from one set of each object."""
    rows = rows_of(
        {
            "epoch": sets.epoch,
            "mean_motion_rev_day": (sets.mean_motion_rad_s * DAY_S / TWO_PI).round(8),
            "eccentricity": sets.eccentricity,
            "inclination_deg": np.degrees(sets.inclination_rad).round(4),
            "raan_deg": np.degrees(sets.raan_rad).round(4),
            "argp_deg": np.degrees(sets.argp_rad).round(4),
        }
    )
    return {
        number: {"bstar": bstar, "newest_set": row}
        for number, bstar, row in zip(sets.norad_id.tolist(), sets.bstar.tolist(), rows, strict=True)
    }


def mean_orbit(newest_set: Record) -> Record:
    """The period, heights and inclination of a ``newest_set``. The semi-major axis is from Kepler's third law."""
    period_s = DAY_S / newest_set["mean_motion_rev_day"]
    axis_km = np.cbrt(MU_KM3_S2 * (period_s / TWO_PI) ** 2)
    return {
        "period_min": period_s / 60.0,
        "perigee_height_km": axis_km * (1.0 - newest_set["eccentricity"]) - EARTH_RADIUS_KM,
        "apogee_height_km": axis_km * (1.0 + newest_set["eccentricity"]) - EARTH_RADIUS_KM,
        "inclination_deg": newest_set["inclination_deg"],
    }


def magnitude(vector: Sequence[Any]) -> float | None:
    """The length of a record's vector to three decimals, unless a component is unknown."""
    return None if None in vector else round(math.hypot(*vector), 3)
