"""The orbits in an event's record: its fragments' at the event and today, and those of the bodies that broke up."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from puzzle.detection.population.working_sets import LOST_AFTER_DAYS
from puzzle.numerics.arrays import Columns, Floats, Ints, Texts, Times
from puzzle.orbits.kepler import orbits_from_states
from puzzle.orbits.time import days_between, instant
from puzzle.records import Record, mean_orbit
from puzzle.text import event_text, wording


@dataclass(frozen=True, eq=False, repr=False)
class CloudOrbits(Columns):
    """A row for each object that has a closed orbit."""

    label: Texts
    family: Ints
    period_min: Floats
    perigee_height_km: Floats
    apogee_height_km: Floats
    inclination_deg: Floats


def at_event(event: Record) -> CloudOrbits:
    """The osculating orbits on which the fragments left."""
    return _closed_orbits([piece | {"label": wording.label(piece)} for piece in event["fragment_details"]])


def today(event: Record, as_of: str | None) -> CloudOrbits:
    """The mean orbits of the fragments' newest sets, without the pieces that were lost by ``as_of``."""
    pieces = _tracked(event, as_of)
    return _closed_orbits(
        [piece | {"label": wording.label(piece)} | mean_orbit(piece["newest_set"]) for piece in pieces]
    )


def set_epochs(event: Record, as_of: str | None) -> Times:
    """The epochs of the sets that `today` uses."""
    return np.array([instant(piece["newest_set"]["epoch"]) for piece in _tracked(event, as_of)], "datetime64[us]")


def bodies(event: Record) -> CloudOrbits:
    """For each family, the orbit of its parent's own set. Without such a set, that of the family's velocity."""
    rows = []
    for index, family in enumerate(event["families"]):
        parent = parent_with_orbit(event, index)
        orbit = parent["set_orbit"] if parent else _osculating_orbit(event["position_km"], family["velocity_km_s"])
        rows.append(orbit | {"label": event_text.family_label(event, index), "family": index})
    return _closed_orbits(rows)


def parent_with_orbit(event: Record, family: int) -> Record | None:
    """The candidate that is the family's parent, if the record holds the orbit of its set."""
    number = event["families"][family]["parent"]
    named = (each for each in event["parent_candidates"] if each["norad_id"] == number)
    return next((each for each in named if each.get("set_orbit")), None)


def _tracked(event: Record, as_of: str | None) -> list[Record]:
    pieces = [piece for piece in event["fragment_details"] if piece.get("newest_set")]
    if as_of is None:
        return pieces
    end = instant(as_of)
    return [piece for piece in pieces if days_between(instant(piece["newest_set"]["epoch"]), end) <= LOST_AFTER_DAYS]


def _osculating_orbit(position_km: Sequence[float], velocity_km_s: Sequence[float]) -> Record:
    orbit = orbits_from_states(np.array(position_km), np.array(velocity_km_s))
    return {
        "period_min": orbit.period_s[0] / 60.0,
        "perigee_height_km": orbit.perigee_height_km[0],
        "apogee_height_km": orbit.apogee_height_km[0],
        "inclination_deg": np.degrees(orbit.inclination_rad[0]),
    }


def _closed_orbits(rows: Sequence[Record]) -> CloudOrbits:
    """The rows as columns, without those whose period or heights are unknown."""

    def column(key: str, dtype: type = np.float64) -> Any:
        return np.array([row[key] for row in rows], dtype)

    orbits = CloudOrbits(
        label=column("label", object),
        family=column("family", np.int64),
        period_min=column("period_min"),
        perigee_height_km=column("perigee_height_km"),
        apogee_height_km=column("apogee_height_km"),
        inclination_deg=column("inclination_deg"),
    )
    return orbits.take(np.isfinite(orbits.period_min + orbits.perigee_height_km + orbits.apogee_height_km))
