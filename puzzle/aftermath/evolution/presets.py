"""The six break-ups of navigation satellites in Pellegrino, Scheeres and Streetman, with their Tables 1 and 2."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from puzzle.aftermath.evolution.debris_cloud import DebrisCloud, modelled_cloud, orbit_state
from puzzle.breakup import Body, collision, explosion
from puzzle.errors import PuzzleError
from puzzle.orbits.constants import EARTH_RADIUS_KM
from puzzle.orbits.time import TimeLike

#: The paper gives no date, and the outcome depends on it through the Moon's node.
PRESET_START = "2020-01-01"
#: The paper's fragments reflect all the light that they meet.
_RADIATION_COEFFICIENT = 2.0

#: The paper's initial orbit, which is the same for the three constellations. It gives the two angles in radians.
_ECCENTRICITY = 0.003
_ARGP_DEG = math.degrees(5.0)
_RAAN_DEG = math.degrees(6.0)


class _Satellite(NamedTuple):
    axis_km: float
    inclination_deg: float
    #: Not in the paper: GPS IIF, Galileo FOC and GLONASS-M, after the IGS satellite metadata.
    mass_kg: float


_SATELLITES = {
    "gps": _Satellite(26559.0, 55.0, 1633.0),
    "galileo": _Satellite(29600.0, 56.0, 707.0),
    "glonass": _Satellite(25400.0, 64.8, 1415.0),
}


class Published(NamedTuple):
    """A column of the paper's Table 2."""

    fragments: int
    lost_at_once: int
    reentered: int
    mean_greatest_eccentricity: float


PRESETS = {
    "gps-explosion": Published(378_577, 0, 4_387, 0.093),
    "gps-collision": Published(1_202_690, 47_214, 140_617, 0.296),
    "galileo-explosion": Published(378_577, 0, 40_178, 0.457),
    "galileo-collision": Published(1_152_871, 53_934, 209_294, 0.455),
    "glonass-explosion": Published(378_577, 0, 910, 0.421),
    "glonass-collision": Published(881_082, 31_905, 97_040, 0.378),
}


def preset_cloud(
    name: str,
    rng: np.random.Generator,
    *,
    start: TimeLike = PRESET_START,
    min_size_m: float = 0.001,
    bins: int = 10_000,
) -> DebrisCloud:
    """One of `PRESETS`, without drag and with twice the radiation pressure, as in the paper.

    The satellite breaks up at its ascending node. In a collision its twin is half a turn away in node and in anomaly.

    Args:
        name: A constellation and a kind, such as ``galileo-explosion``.
        rng: The source of the random draws.
        start: The time of the break-up.
        min_size_m: The size of the smallest piece.
        bins: How many weighted pieces stand for the cloud.
    """
    if name not in PRESETS:
        raise PuzzleError(f"there is no preset {name!r}: choose from {', '.join(PRESETS)}")
    constellation, kind = name.split("-")
    axis_km, inclination_deg, mass_kg = _SATELLITES[constellation]
    perigee_km, apogee_km = (axis_km * (1.0 + sign * _ECCENTRICITY) - EARTH_RADIUS_KM for sign in (-1.0, 1.0))
    states = [
        orbit_state(perigee_km, apogee_km, inclination_deg, _RAAN_DEG - turn, _ARGP_DEG, turn - _ARGP_DEG)
        for turn in ((0.0, 180.0) if kind == "collision" else (0.0,))
    ]
    body = Body(mass_kg)
    speed_km_s = float(np.linalg.norm(states[0][1] - states[-1][1]))
    breakup = collision(body, body, speed_km_s) if kind == "collision" else explosion(body)
    cloud = modelled_cloud(breakup, states, start, rng, min_size_m=min_size_m, bins=bins)
    return replace(cloud, name=name, drag=False, radiation_coefficient=_RADIATION_COEFFICIENT)
