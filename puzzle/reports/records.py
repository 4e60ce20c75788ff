"""A result as plain data that strict JSON can hold: the content of ``events.json``."""

from __future__ import annotations

import dataclasses
import json
import math
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

import numpy as np

from puzzle.aftermath.assessment.other_objects import mean_orbits, surroundings
from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.objects import ObjectTable
from puzzle.errors import PuzzleError
from puzzle.events import EncounterRate, Event, Group
from puzzle.numerics.arrays import Ints
from puzzle.orbits.constants import DAY_S, TWO_PI
from puzzle.orbits.kepler import orbits_from_states
from puzzle.orbits.time import iso, seconds_between
from puzzle.reports.input_text import input_warnings

if TYPE_CHECKING:
    from puzzle.result import Result

Record = dict[str, Any]

FORMAT_VERSION = 1

#: The forecast among a fragment's details. Records of earlier releases lack it.
REENTRY_KEYS = ("area_to_mass_m2_kg", "reentry", "reentry_early", "reentry_late")

#: US Space Command allows basic orbit data to be passed on with a citation.
CREDIT = "Public element sets and catalogue data: USSPACECOM, via Space-Track.org or CelesTrak."

#: JSON is indented to this depth. A table of so many rows gets one line for each at any depth, which is far quicker.
_DEEPEST = 4
_LONG_TABLE = 1000


@dataclasses.dataclass(frozen=True)
class WatchRow:
    """An object whose own orbit made a lasting jump. That is no event, though it can precede one by weeks."""

    norad_id: int
    name: str
    object_type: str
    #: The epochs of the element sets on both sides of the jump.
    before: np.datetime64
    after: np.datetime64
    delta_v_m_s: float
    #: From 1, and why it is listed.
    rank: int
    reason: str
    #: Those of its `Impulse`.
    epoch: np.datetime64
    epoch_sigma_s: float
    latitude_deg: float | None = None
    longitude_deg: float | None = None
    height_km: float | None = None
    radial_m_s: float | None = None
    along_track_m_s: float | None = None
    cross_track_m_s: float | None = None
    #: The id of the event whose fragments followed.
    event: str | None = None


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


def result_record(result: Result, watch: Sequence[WatchRow] | None = None) -> Record:
    """Everything in ``events.json``. It has a ``watch_list`` only if one is given."""
    if not hasattr(result, "catalogue"):
        raise PuzzleError(f"this needs the Result of a search, with its catalogue, and not a {type(result).__name__}")
    return {
        "format_version": FORMAT_VERSION,
        "as_of": iso(result.as_of),
        "window_days": float(result.window_days),
        "objects_searched": len(result.objects),
        "simulated": bool(result.simulated),
        "warnings": all_warnings(result),
        "events": [event_record(event, result) for event in result.events],
        "new_debris": new_debris_records(result),
        "other_groups": _group_records(result.other_groups, result.objects),
        "renumbered": [{"analyst_id": old, "norad_id": new} for old, new in result.renumbered.items()],
        **({} if watch is None else {"watch_list": plain(list(watch))}),
        "limits": list(result.limits),
        "stages": plain(result.stages),
        "encounter_rate": _encounter_record(result.encounter_rate),
        "removed": plain(result.removed),
        "settings": plain(result.settings),
        "inputs": plain(result.inputs),
        "space_weather": result.space_weather.summary(),
        "credit": CREDIT,
    }


def _encounter_record(rate: EncounterRate) -> Record | None:
    if not len(rate):
        return None
    return plain(
        {"first": rate.time[0], "last": rate.time[-1], "count": rate.count, "expected": rate.expected.round(3)}
    )


def all_warnings(result: Result) -> list[str]:
    """What stands beside the verdict about the input."""
    return [*input_warnings(result.inputs), *result.warnings]


def event_record(event: Event, result: Result) -> Record:
    """One event, complete in itself, so that it can be stored and exported without its result."""
    assessment = result.assessments.get(event.id)
    record = plain(
        {
            "id": event.id,
            "kind": event.kind,
            "kind_reason": event.kind_reason,
            "collision_probability": event.collision_probability,
            "simulated": result.simulated,
            "epoch": event.epoch,
            "epoch_sigma_s": event.epoch_sigma_s,
            "rival_epochs": event.rival_epochs,
            "dated_by": event.dated_by,
            "sharpened_by_jump": event.sharpened_by_jump,
            "place": {
                "latitude_deg": event.latitude_deg,
                "longitude_deg": event.longitude_deg,
                "height_km": event.height_km,
            },
            "position_km": event.position_km,
            "significance": event.significance,
            "breakup_probability": event.breakup_probability,
            "impact_speed_km_s": event.impact_speed_km_s,
            "parents": event.parents,
            "fragments": event.fragments.norad_id,
            "families": event.families,
            "parent_candidates": _candidate_records(event, result),
            "assessment": None if assessment is None else assessment.summary(),
            "surroundings": {
                "as_of": result.as_of,
                **surroundings(event, result.catalogue, result.objects, result.settings.model),
            },
            "spread": {
                "offset_s": seconds_between(event.epoch, event.spread.time).round(3),
                "position_km": event.spread.position_km.round(3),
                "path_km": event.spread.path_km.round(3),
            },
        }
    )
    record |= {"stated": plain(event.stated)} if event.stated else {}
    return record | {"fragment_details": _fragment_records(event, result)}


def identities(objects: ObjectTable, norad_id: Ints) -> dict[str, Any]:
    """The columns by which a record names these objects."""
    known = objects.lookup(norad_id)
    return {"norad_id": norad_id, "name": known.name, "designator": known.designator, "object_type": known.object_type}


def rows_of(columns: Mapping[str, Any]) -> list[Record]:
    """Columns as a plain record for each row."""
    lists = [column.tolist() if column.dtype == object else plain(column) for column in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]


def _candidate_records(event: Event, result: Result) -> list[Record]:
    candidates = event.parent_candidates
    numbers = np.array([each.norad_id for each in candidates], np.int64)
    sets = result.catalogue.take(np.isin(result.catalogue.norad_id, numbers)).sorted()
    records = []
    for identity, candidate in zip(rows_of(identities(result.objects, numbers)), candidates, strict=True):
        own = sets.take(sets.norad_id == candidate.norad_id)
        orbit = {"set_orbit": _orbit_at(own, event.epoch if np.isnat(candidate.set_epoch) else candidate.set_epoch)}
        records.append(identity | {"is_parent": candidate.norad_id in event.parents} | plain(candidate) | orbit)
    return records


def _orbit_at(own: Catalogue, time: np.datetime64) -> Record | None:
    """By an object's last set up to that time, or else by its first."""
    row = max(int(np.searchsorted(own.epoch, time, side="right")) - 1, 0)
    return mean_orbits(own)[row] if len(own) else None


def _fragment_records(event: Event, result: Result) -> list[Record]:
    """Rounded to a metre and a mm/s, far below what element sets can tell."""
    pieces = event.fragments
    orbits = orbits_from_states(np.array(event.position_km), pieces.velocity_km_s)
    former = {new: old for old, new in result.renumbered.items()}
    rows = rows_of(
        identities(result.objects, pieces.norad_id)
        | {
            "analyst_id": np.array([former.get(number) for number in pieces.norad_id.tolist()], object),
            "family": pieces.family,
            "probability": pieces.probability.round(4),
            "miss_km": pieces.miss_km.round(3),
            "sigma_km": pieces.sigma_km.round(3),
            "ejection_m_s": pieces.ejection_m_s.round(3),
            "velocity_km_s": pieces.velocity_km_s.round(6),
            "perigee_height_km": orbits.perigee_height_km.round(3),
            "apogee_height_km": orbits.apogee_height_km.round(3),
            "inclination_deg": np.degrees(orbits.inclination_rad).round(4),
            "period_min": (orbits.period_s / 60.0).round(4),
        }
    )
    newest = newest_sets(result, pieces.norad_id)
    dates = _reentry_dates(event, result)
    unknown = dict.fromkeys(("bstar", "newest_set", *REENTRY_KEYS))
    return [row | unknown | newest.get(row["norad_id"], {}) | dates.get(row["norad_id"], {}) for row in rows]


def newest_sets(result: Result, norad_id: Ints) -> dict[int, Record]:
    """What the forecast starts from, by number."""
    return set_records(result.catalogue.take(np.isin(result.catalogue.norad_id, norad_id)).latest())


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


def _reentry_dates(event: Event, result: Result) -> dict[int, Record]:
    if event.id not in result.assessments:
        return {}
    dates = result.assessments[event.id].outlook.fragments
    # Rounded up to the hour, so that no date lies before the set that it comes from.
    hours = {key: getattr(dates, key).astype("datetime64[h]") + np.timedelta64(1, "h") for key in REENTRY_KEYS[1:]}
    times = {key: values.astype("datetime64[us]") for key, values in hours.items()}
    rows = rows_of({"area_to_mass_m2_kg": dates.area_to_mass_m2_kg.round(5)} | times)
    return dict(zip(dates.norad_id.tolist(), rows, strict=True))


def new_debris_records(result: Result) -> list[Record]:
    """Each group of new debris, with the name of its parent."""
    names = dict(zip(result.objects.norad_id.tolist(), result.objects.name.tolist(), strict=True))
    return [plain(group) | {"parent_name": names.get(group.parent, "")} for group in result.new_debris]


def _group_records(groups: Sequence[Group], objects: ObjectTable) -> list[Record]:
    names = dict(zip(objects.norad_id.tolist(), objects.name.tolist(), strict=True))
    return [plain(group) | {"names": [names.get(number, "") for number in group.members]} for group in groups]
