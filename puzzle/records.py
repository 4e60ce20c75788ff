"""Records: plain data that strict JSON can hold. Whatever is stored, exported or put into words takes this form."""

import dataclasses
import json
import math
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.objects import ObjectTable
from puzzle.numerics.arrays import Ints
from puzzle.orbits.constants import DAY_S, TWO_PI
from puzzle.orbits.time import iso

Record = dict[str, Any]

FORMAT_VERSION = 1

#: The forecast among a fragment's details. Records of earlier releases lack it.
REENTRY_KEYS = ("area_to_mass_m2_kg", "reentry", "reentry_early", "reentry_late")

#: US Space Command allows basic orbit data to be passed on with a citation.
CREDIT = "Public element sets and catalogue data: USSPACECOM, via Space-Track.org or CelesTrak."

#: JSON is indented to this depth. A table of so many rows gets one line for each at any depth, which is far quicker.
_DEEPEST = 4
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
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiub":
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


def to_json(document: Mapping[str, Any]) -> str:
    """Strict JSON of plain data, indented down to the rows of its tables, which take a line each."""
    return _indented(document, 0) + "\n"


def _indented(value: Any, depth: int) -> str:
    if isinstance(value, Mapping) and value and depth < _DEEPEST:
        brackets = "{}"
        items = [f"{json.dumps(key)}: {_indented(item, depth + 1)}" for key, item in value.items()]
    elif isinstance(value, list) and value and isinstance(value[0], Mapping | str) and depth < _DEEPEST:
        inner = depth + 1 if len(value) < _LONG_TABLE else _DEEPEST
        brackets = "[]"
        items = [_indented(item, inner) for item in value]
    else:
        return json.dumps(value, allow_nan=False)
    margin = "\n" + "  " * depth
    return brackets[0] + ",".join(f"{margin}  {item}" for item in items) + margin + brackets[1]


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
    angles = {"inclination_deg": sets.inclination_rad, "raan_deg": sets.raan_rad, "argp_deg": sets.argp_rad}
    motion = (sets.mean_motion_rad_s * DAY_S / TWO_PI).round(8)
    elements = {"epoch": sets.epoch, "mean_motion_rev_day": motion, "eccentricity": sets.eccentricity}
    rows = rows_of(elements | {name: np.degrees(angle).round(4) for name, angle in angles.items()})
    return {
        number: {"bstar": bstar, "newest_set": row}
        for number, bstar, row in zip(sets.norad_id.tolist(), sets.bstar.tolist(), rows, strict=True)
    }
