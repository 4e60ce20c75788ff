"""What else is in orbit at the heights of an event's cloud, in any regime, and where the crewed stations are."""

import itertools
from typing import Any

import numpy as np

from puzzle.aftermath.model_settings import ModelSettings
from puzzle.aftermath.shells import Apsides, time_share_below
from puzzle.aftermath.stations import crewed_stations
from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.objects import PAYLOAD, ObjectTable
from puzzle.events import Event
from puzzle.numerics.arrays import Floats
from puzzle.numerics.rounding import round_steps
from puzzle.orbits.constants import TWO_PI
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.kepler import orbits_from_states
from puzzle.orbits.time import iso

#: The number of bands that fit a printed page, beside an open one at either end.
_MOST_BANDS = 9
#: A push of 50 m/s, which is usual in a break-up, moves the far side of a low orbit by about this much.
_LEAST_REACH_KM = 200.0
#: This share of the perigees, and of the apogees, may be left to the open bands, so that no stray sets the scale.
_TAIL_SHARE = 0.1


def surroundings(event: Event, catalogue: Catalogue, objects: ObjectTable, settings: ModelSettings) -> dict[str, Any]:
    """Plain values, for JSON. They come from each object's newest set, and need no fragment and no model."""
    newest = catalogue.latest()
    is_fragment = np.isin(newest.norad_id, event.fragments.norad_id)
    others = newest.take(~is_fragment & ~np.isin(newest.norad_id, event.parents))
    payloads = others.take(objects.lookup(others.norad_id).object_type == PAYLOAD)
    bodies = orbits_from_states(np.array(event.position_km), np.array([each.velocity_km_s for each in event.families]))
    edges_km = band_edges_km(newest.take(is_fragment), bodies)
    crewed = objects.lookup(crewed_stations(objects, settings))
    stations = [
        {"norad_id": number, "name": name, "designator": designator, **orbit}
        for number, name, designator in zip(crewed.norad_id.tolist(), crewed.name, crewed.designator, strict=True)
        for orbit in orbit_records(newest.take(newest.norad_id == number))
    ]
    return {
        "edges_km": edges_km.tolist(),
        "objects": mean_counts(others, edges_km).round(2).tolist(),
        "payloads": mean_counts(payloads, edges_km).round(2).tolist(),
        "crewed_stations": stations,
    }


def orbit_records(sets: ElementSets) -> list[dict[str, Any]]:
    """The epoch, and the size, shape and tilt of each set's orbit, as plain values."""
    columns = {
        "perigee_height_km": sets.perigee_height_km,
        "apogee_height_km": sets.apogee_height_km,
        "inclination_deg": np.degrees(sets.inclination_rad),
        "period_min": TWO_PI / sets.mean_motion_rad_s / 60.0,
    }
    return [
        {"epoch": iso(epoch)} | {key: round(float(values[row]), 3) for key, values in columns.items()}
        for row, epoch in enumerate(sets.epoch)
    ]


def band_edges_km(fragments: Apsides, bodies: Apsides) -> Floats:
    """Round heights that divide the span of the bodies' orbits and of the bulk of the cloud."""
    lows = [*(bodies.perigee_height_km - _LEAST_REACH_KM)]
    highs = [*(np.fmax(bodies.apogee_height_km, bodies.perigee_height_km) + _LEAST_REACH_KM)]
    if (is_bound := np.isfinite(fragments.apogee_height_km)).any():
        lows.append(np.quantile(fragments.perigee_height_km[is_bound], _TAIL_SHARE))
        highs.append(np.quantile(fragments.apogee_height_km[is_bound], 1.0 - _TAIL_SHARE))
    edges_km = round_steps(max(min(lows), 0.0), max(*highs, _LEAST_REACH_KM), _MOST_BANDS)
    return edges_km[edges_km > 0.0]


def mean_counts(orbits: Apsides, edges_km: Floats) -> Floats:
    """The mean number of objects below the first edge, between each two, and above the last."""
    perigee_km = orbits.perigee_height_km
    apogee_km = orbits.apogee_height_km
    below = [time_share_below(edge_km, perigee_km, apogee_km).sum() for edge_km in edges_km]
    return np.diff([0.0, *below, len(perigee_km)]).clip(min=0.0)


def bands_km(edges_km: Floats) -> list[tuple[float, float]]:
    """The floor and the ceiling of each band of `mean_counts`."""
    return list(itertools.pairwise([-np.inf, *edges_km.tolist(), np.inf]))
