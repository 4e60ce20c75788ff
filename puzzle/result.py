"""Everything that one search found, and what made it: as a `Result`, and as the record in ``events.json``."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from puzzle.aftermath.assessment import Assessment
from puzzle.aftermath.assessment.other_objects import orbit_records, surroundings
from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.objects import ObjectTable
from puzzle.catalogue.reading import FileReport
from puzzle.environment.weather import NOMINAL_CYCLE, SpaceWeather
from puzzle.errors import PuzzleError
from puzzle.events import EncounterRate, Event, Group, NewDebris
from puzzle.numerics.arrays import Ints, Times
from puzzle.orbits.kepler import orbits_from_states
from puzzle.orbits.time import iso, seconds_between
from puzzle.records import (
    CREDIT,
    FORMAT_VERSION,
    REENTRY_KEYS,
    Record,
    identities,
    plain,
    rows_of,
    set_records,
)
from puzzle.settings import Settings
from puzzle.text.input_text import input_warnings
from puzzle.text.notebook import result_html


@dataclass(frozen=True)
class Stage:
    """What was left after a stage of the search."""

    name: str
    objects: int
    #: What the stage did, in a phrase.
    detail: str


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The outcome of `puzzle.detect`."""

    events: tuple[Event, ...]
    other_groups: tuple[Group, ...]
    #: By event id: the masses, the modelled cloud, and what it means for others.
    assessments: Mapping[str, Assessment]
    as_of: np.datetime64
    window_days: float
    settings: Settings
    #: The files read, with their hashes and refused records.
    inputs: tuple[FileReport, ...]
    #: The sets that passed the pre-filter, and a row for each of their objects.
    catalogue: Catalogue
    objects: ObjectTable
    stages: tuple[Stage, ...]
    #: How many sets each step of selection and of the pre-filter removed.
    removed: Mapping[str, int]
    encounter_rate: EncounterRate
    #: What this search could not have seen, in sentences.
    limits: tuple[str, ...]
    #: Whether any input is labelled as simulated.
    simulated: bool
    #: The debris of the last 180 days, or of the window if that is longer, by origin and largest group first.
    new_debris: tuple[NewDebris, ...] = ()
    #: The permanent number of each analyst object that the input also holds under one. The result uses those.
    renumbered: Mapping[int, int] = field(default_factory=dict)
    #: Doubts about the input as a whole. Those about one file are in `inputs`.
    warnings: tuple[str, ...] = ()
    #: What drove the atmosphere.
    space_weather: SpaceWeather = NOMINAL_CYCLE

    def __repr__(self) -> str:
        return f"<Result: {len(self.events)} event(s) in {self.window_days:g} days to {self.as_of}>"

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        return result_html(result_record(self))


def result_record(result: Result, watch: Sequence[Record] | None = None) -> Record:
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
        {
            "first": rate.time[0],
            "last": rate.time[-1],
            "count": rate.count,
            "expected": rate.expected.round(3),
        }
    )


def all_warnings(result: Result) -> list[str]:
    """The doubts about each file, and then those about the input as a whole."""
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
    if event.stated:
        record["stated"] = plain(event.stated)
    record["fragment_details"] = _fragment_records(event, result)
    return record


def _candidate_records(event: Event, result: Result) -> list[Record]:
    candidates = event.parent_candidates
    numbers = np.array([each.norad_id for each in candidates], np.int64)
    sets = result.catalogue.take(np.isin(result.catalogue.norad_id, numbers)).sorted()
    records = []
    for identity, candidate in zip(rows_of(identities(result.objects, numbers)), candidates, strict=True):
        own = sets.take(sets.norad_id == candidate.norad_id)
        time = event.epoch if np.isnat(candidate.set_epoch) else candidate.set_epoch
        is_parent = candidate.norad_id in event.parents
        records.append({**identity, "is_parent": is_parent, **plain(candidate), "set_orbit": _orbit_at(own, time)})
    return records


def _orbit_at(own: Catalogue, time: np.datetime64) -> Record | None:
    """The mean orbit of an object's last set up to that time, or else of its first."""
    if not len(own):
        return None
    sets_so_far = int(np.searchsorted(own.epoch, time, side="right"))
    return orbit_records(own)[max(sets_so_far - 1, 0)]


def _fragment_records(event: Event, result: Result) -> list[Record]:
    """The ``fragment_details``, rounded to a metre and a mm/s, far below what element sets can tell."""
    pieces = event.fragments
    orbits = orbits_from_states(np.array(event.position_km), pieces.velocity_km_s)
    analyst_ids = {new: old for old, new in result.renumbered.items()}
    rows = rows_of(
        identities(result.objects, pieces.norad_id)
        | {
            "analyst_id": np.array([analyst_ids.get(number) for number in pieces.norad_id.tolist()], object),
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
    for row in rows:
        row.update(unknown)
        row.update(newest.get(row["norad_id"], {}))
        row.update(dates.get(row["norad_id"], {}))
    return rows


def newest_sets(result: Result, norad_id: Ints) -> dict[int, Record]:
    """The `set_records` of these objects' newest sets, from which a forecast starts."""
    return set_records(result.catalogue.take(np.isin(result.catalogue.norad_id, norad_id)).latest())


def _reentry_dates(event: Event, result: Result) -> dict[int, Record]:
    if event.id not in result.assessments:
        return {}
    dates = result.assessments[event.id].outlook.fragments
    rows = rows_of(
        {
            "area_to_mass_m2_kg": dates.area_to_mass_m2_kg.round(5),
            "reentry": _next_hour(dates.reentry),
            "reentry_early": _next_hour(dates.reentry_early),
            "reentry_late": _next_hour(dates.reentry_late),
        }
    )
    return dict(zip(dates.norad_id.tolist(), rows, strict=True))


def _next_hour(times: Times) -> Times:
    """Dates are rounded up, so that none lies before the set that it comes from."""
    hours = times.astype("datetime64[h]") + np.timedelta64(1, "h")
    return hours.astype("datetime64[us]")


def new_debris_records(result: Result) -> list[Record]:
    """Each group of new debris, with the name of its parent."""
    names = _names_by_number(result.objects)
    records = [plain(group) for group in result.new_debris]
    return [record | {"parent_name": names.get(record["parent"], "")} for record in records]


def _group_records(groups: Sequence[Group], objects: ObjectTable) -> list[Record]:
    names = _names_by_number(objects)
    return [plain(group) | {"names": [names.get(number, "") for number in group.members]} for group in groups]


def _names_by_number(objects: ObjectTable) -> dict[int, str]:
    return dict(zip(objects.norad_id.tolist(), objects.name.tolist(), strict=True))
