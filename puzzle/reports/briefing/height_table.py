"""The briefing's table by height: the fragments beside everything else."""

import math
from typing import NamedTuple

import numpy as np

from puzzle.aftermath.assessment.other_objects import band_edges_km, bands_km, mean_counts
from puzzle.numerics.rounding import rough
from puzzle.orbits.constants import EARTH_RADIUS_KM
from puzzle.records import Record
from puzzle.reports.briefing import cloud_orbits, station_text
from puzzle.text import wording

_GEOSTATIONARY_KM = 35_786.0
#: Against fewer other objects, as in a file of one launch, a percentage would only mislead.
_FEWEST_FOR_A_SHARE = 10.0


class Band(NamedTuple):
    """A row of the table, as text."""

    heights: str
    passing: str
    fragments: str
    others: str
    payloads: str
    increase: str
    #: Which of the break-up, the stations and the geostationary belt lie in the band.
    landmarks: str


def bands(event: Record, as_of: str | None) -> list[Band]:
    """The rows, from the highest down. A record of an earlier release says nothing of the other objects."""
    cloud = cloud_orbits.today(event, as_of)
    bodies = cloud_orbits.bodies(event)
    around = event.get("surroundings")
    edges_km = np.array(around["edges_km"]) if around else band_edges_km(cloud, bodies)
    fragments = mean_counts(cloud, edges_km)
    landmarks = _landmarks(event)
    if edges_km[0] < _GEOSTATIONARY_KM < edges_km[-1]:
        landmarks.append(("the geostationary belt", _GEOSTATIONARY_KM))
    rows = []
    for index, (floor_km, ceiling_km) in enumerate(bands_km(edges_km)):
        passing = int(np.sum((cloud.perigee_height_km < ceiling_km) & (cloud.apogee_height_km >= floor_km)))
        others = around["objects"][index] if around else 0.0
        band = Band(
            heights=_heights(floor_km, ceiling_km),
            passing=f"{passing:,}",
            fragments=_mean(fragments[index]) if passing else "0",
            others=_mean(others) if around else "",
            payloads=_mean(around["payloads"][index]) if around and any(around["payloads"]) else "",
            increase=_increase(fragments[index] / others) if passing and others >= _FEWEST_FOR_A_SHARE else "",
            landmarks=", ".join(name for name, height_km in landmarks if floor_km <= height_km < ceiling_km),
        )
        rows.append(band)
    return rows[::-1]


def _landmarks(event: Record) -> list[tuple[str, float]]:
    stations = [
        (each["name"] or wording.label(each), station_text.mean_height_km(each))
        for each in station_text.stations(event)
    ]
    return [("the break-up", math.hypot(*event["position_km"]) - EARTH_RADIUS_KM), *stations]


def _heights(floor_km: float, ceiling_km: float) -> str:
    if np.isinf(floor_km):
        return f"below {ceiling_km:,.0f}"
    return f"above {floor_km:,.0f}" if np.isinf(ceiling_km) else f"{floor_km:,.0f} to {ceiling_km:,.0f}"


def _mean(count: float) -> str:
    if count == 0.0:
        return "0"
    if count < 0.05:
        return "<0.1"
    return f"{count:.1f}" if count < 9.95 else f"{count:,.0f}"


def _increase(share: float) -> str:
    return f"{_mean(100.0 * share) if share < 0.1 else rough(100.0 * share)} %"
