"""The clouds of an ``events.json``, read for ``puzzle evolve``."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np

from puzzle.aftermath.evolution.debris_cloud import DebrisCloud, detected_cloud
from puzzle.dynamics.averaged.kernel import REENTRY_HEIGHT_KM
from puzzle.environment.atmosphere import Atmosphere
from puzzle.environment.weather import NOMINAL_CYCLE, SpaceWeather
from puzzle.errors import PuzzleError
from puzzle.orbits.constants import DAY_S, EARTH_RADIUS_KM, TWO_PI
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.kepler import orbits_from_states
from puzzle.orbits.time import instant
from puzzle.records import FORMAT_VERSION, Record

#: The mean motion of a round orbit just below the height of re-entry.
_REENTERING_REV_DAY = 16.6


def read_detected_clouds(
    path: str | Path, event_id: str | None = None, weather: SpaceWeather = NOMINAL_CYCLE
) -> list[DebrisCloud]:
    """The cloud of each event in an ``events.json``, or of the one named, as its report follows it."""
    try:
        document = json.loads(Path(path).read_bytes())
        if document.get("format_version", FORMAT_VERSION) > FORMAT_VERSION:
            raise PuzzleError(f"its format, {document['format_version']}, needs a newer version of puzzle")
        events = [event for event in document["events"] if event_id in (None, event["id"])]
        if not events:
            known = ", ".join(event["id"] for event in document["events"])
            raise PuzzleError(f"it holds no event {event_id}, only {known}" if known else "it holds no event")
        with_fragments = [event for event in events if event["fragment_details"]]
        empty_ids = [event["id"] for event in events if not event["fragment_details"]]
        if not with_fragments:
            raise PuzzleError(f"event {empty_ids[0]} has no fragments")
        first, *others = (_cloud(event, document, weather) for event in with_fragments)
        left_out = [f"Event {each} is left out: it has no fragments." for each in empty_ids]
        return [replace(first, notes=(*first.notes, *left_out)), *others]
    except PuzzleError as error:
        raise PuzzleError(f"{path}: {error}") from None
    except (KeyError, ValueError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise PuzzleError(f"{path} is not an events.json of puzzle detect: {cause}") from None


def _cloud(event: Record, document: Record, weather: SpaceWeather) -> DebrisCloud:
    pieces = event["fragment_details"]
    numbers = np.array([piece["norad_id"] for piece in pieces], int)
    families = np.array([piece["family"] for piece in pieces], int)
    stored_f107 = document.get("settings", {}).get("model", {}).get("f107", Atmosphere.f107)
    f107 = Atmosphere(stored_f107).f107  # It refuses a value that is out of range.
    name = "".join(filter(str.isprintable, event["id"]))
    cloud, _ = detected_cloud(name, event["epoch"], _element_sets(event), numbers, families, weather, f107)
    notes = cloud.notes
    if document.get("space_weather") and weather.table is None:
        notes += ("The search had real space weather: give --space-weather here too, to agree with its report.",)
    return replace(cloud, simulated=bool(event["simulated"]), notes=notes)


def _element_sets(event: Record) -> ElementSets:
    """The fragments' newest sets. A record holds no mean anomaly, and averaged orbits need none."""
    pieces = event["fragment_details"]
    newest = [piece.get("newest_set") or _set_at_event(piece, event) for piece in pieces]
    keys = ("mean_motion_rev_day", "eccentricity", "inclination_deg", "raan_deg", "argp_deg")
    elements = np.array([[each[key] for key in keys] for each in newest], float)
    motion_rev_day, eccentricity, inclination_deg, raan_deg, argp_deg = elements.T
    is_orbit = np.isfinite(elements).all(axis=1) & (motion_rev_day > 0.0) & (eccentricity >= 0.0) & (eccentricity < 1.0)
    if not is_orbit.all():
        raise PuzzleError(f"event {event['id']} has a fragment whose newest_set is no orbit")
    return ElementSets(
        epoch=np.array([instant(each["epoch"]) for each in newest]),
        mean_motion_rad_s=motion_rev_day * TWO_PI / DAY_S,
        eccentricity=eccentricity,
        inclination_rad=np.radians(inclination_deg),
        raan_rad=np.radians(raan_deg),
        argp_rad=np.radians(argp_deg),
        mean_anomaly_rad=np.zeros(len(pieces)),
        bstar=np.nan_to_num(np.array([piece["bstar"] for piece in pieces], float)),
    )


def _set_at_event(piece: Record, event: Record) -> Record:
    """Files of earlier releases hold only the orbit on which a piece left. One that cannot last starts at re-entry."""
    position = np.array(event["position_km"], float).reshape(3)
    velocity = np.array([piece["velocity_km_s"]], float)
    if velocity.shape != (1, 3) or not np.isfinite(velocity).all():
        raise PuzzleError(f"event {event['id']} has a fragment without a velocity")
    if not 0.99 * EARTH_RADIUS_KM < np.linalg.norm(position) < np.inf:
        raise PuzzleError(f"event {event['id']} has no position above the ground")
    orbit = orbits_from_states(position, velocity)
    lasts = orbit.eccentricity[0] < 1.0 and orbit.perigee_height_km[0] > REENTRY_HEIGHT_KM
    return {
        "inclination_deg": np.degrees(orbit.inclination_rad[0]),
        "raan_deg": np.degrees(orbit.raan_rad[0]),
        "argp_deg": np.degrees(orbit.argp_rad[0]),
        "epoch": event["epoch"],
        "mean_motion_rev_day": DAY_S / orbit.period_s[0] if lasts else _REENTERING_REV_DAY,
        "eccentricity": orbit.eccentricity[0] if lasts else 0.0,
    }
