"""Simulated objects that do not break up on their own: a background, and bodies to put into an event."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.errors import PuzzleError
from puzzle.numerics.arrays import Floats, Times
from puzzle.orbits.constants import DAY_S, EARTH_RADIUS_KM, MU_KM3_S2, TWO_PI
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.kepler import local_axes
from puzzle.orbits.state_matching import sets_through
from puzzle.orbits.time import TimeLike, after, instant
from puzzle.simulation.labels import labelled
from puzzle.simulation.surroundings import checked_year
from puzzle.simulation.tracking import set_ages_s

#: Far from the numbers of real objects, so that no simulated set joins a real history. Invented parents come first.
PARENT_NUMBER = 90001
IMPACTOR_NUMBER = 90002
_FIRST_NUMBER = 90003
#: Several times the real catalogue, and still within the numbers that a TLE can hold.
_MAX_BACKGROUND = 200_000

#: The angle between two colliding orbits. Beyond the navigation satellites nearly all planes are near the equator.
_TURN_DEG = (30.0, 150.0)
_HIGH_TURN_DEG = (15.0, 30.0)
_HIGH_KM = 35_000.0


class _Region(NamedTuple):
    share: float
    perigee_km: tuple[float, float]
    #: Apogee less perigee.
    rise_km: tuple[float, float]
    inclinations_deg: tuple[float, ...]


class _Type(NamedTuple):
    name_ending: str
    share: float
    #: The typical value.
    bstar: float


#: A sketch of the real population: most of it low, in a few favoured inclinations.
_REGIONS = (
    _Region(0.55, (650.0, 900.0), (2.0, 150.0), (65.0, 71.0, 74.0, 82.9, 86.4, 98.2, 98.7, 99.0)),
    _Region(0.12, (480.0, 650.0), (2.0, 40.0), (51.6, 53.0, 82.5, 97.6)),
    _Region(0.13, (900.0, 1500.0), (2.0, 200.0), (52.0, 74.0, 82.6, 90.0, 101.5)),
    _Region(0.05, (19_000.0, 23_300.0), (10.0, 400.0), (55.0, 56.0, 64.8)),
    _Region(0.08, (35_700.0, 36_100.0), (5.0, 100.0), (0.5, 3.0, 8.0, 13.0)),
    _Region(0.07, (250.0, 700.0), (25_000.0, 35_500.0), (6.0, 18.0, 27.0, 48.0)),
)
_TYPES = (_Type("", 0.3, 4e-5), _Type(" R/B", 0.12, 4e-5), _Type(" DEB", 0.58, 2e-4))
#: Assumed: the scatter of inclinations about the favoured ones, and of the logarithm of B* about the typical value.
_INCLINATION_SIGMA_DEG = 0.15
_BSTAR_LOG_SIGMA = 0.8
#: Above this perigee height B* is zero.
_HIGHEST_DRAG_KM = 2000.0
_OLDEST_SET_S = 5.0 * DAY_S


def simulated_background(count: int, as_of: TimeLike, rng: np.random.Generator) -> Catalogue:
    """Unrelated objects in low, medium, geostationary and transfer orbits, each of its own launch, with one set.

    Args:
        count: The number of objects.
        as_of: The date of the catalogue, in UTC.
        rng: The source of random numbers, such as ``numpy.random.default_rng(1)``.
    """
    as_of = instant(as_of)
    if not 0 <= count <= _MAX_BACKGROUND:
        raise PuzzleError(f"a simulated background has 0 to {_MAX_BACKGROUND:,} objects, not {count}")
    regions = [_REGIONS[i] for i in rng.choice(len(_REGIONS), count, p=[region.share for region in _REGIONS])]
    types = [_TYPES[i] for i in rng.choice(len(_TYPES), count, p=[kind.share for kind in _TYPES])]
    perigee = np.array([rng.uniform(*region.perigee_km) for region in regions])
    apogee = perigee + [rng.uniform(*region.rise_km) for region in regions]
    inclination = np.abs(
        [rng.choice(region.inclinations_deg) + _INCLINATION_SIGMA_DEG * rng.standard_normal() for region in regions]
    )
    typical_bstar = np.array([kind.bstar for kind in types])
    bstar = typical_bstar * np.exp(_BSTAR_LOG_SIGMA * rng.standard_normal(count)) * (perigee < _HIGHEST_DRAG_KM)
    epoch = after(as_of, -set_ages_s(count, _OLDEST_SET_S, rng))
    numbers = _FIRST_NUMBER + np.arange(count)
    years = rng.integers(1958, max(checked_year(as_of) - 1, 1959), count)
    return labelled(
        random_phases(epoch, perigee, apogee, inclination, bstar, rng),
        numbers,
        [f"SIMULATED {number}{kind.name_ending}" for number, kind in zip(numbers, types, strict=True)],
        # No year has had 500 launches.
        [f"{year}-{500 + index % 500}A" for index, year in enumerate(years)],
    )


def random_phases(
    epoch: Times,
    perigee_km: Floats,
    apogee_km: Floats,
    inclination_deg: Floats,
    bstar: Floats,
    rng: np.random.Generator,
) -> ElementSets:
    """Sets with these heights and inclinations, and any node, perigee and anomaly."""
    axis = EARTH_RADIUS_KM + (perigee_km + apogee_km) / 2.0
    node, argp, anomaly = rng.uniform(0.0, TWO_PI, (3, len(epoch)))
    eccentricity = (apogee_km - perigee_km) / (2.0 * axis)
    return ElementSets(
        epoch=epoch,
        mean_motion_rad_s=np.sqrt(MU_KM3_S2 / axis**3),
        eccentricity=eccentricity,
        inclination_rad=np.radians(inclination_deg),
        raan_rad=node,
        argp_rad=argp,
        mean_anomaly_rad=anomaly,
        bstar=bstar,
    )


def crossing_orbit(
    epoch: np.datetime64, position_km: Floats, velocity_km_s: Floats, rng: np.random.Generator
) -> ElementSets:
    """A set that passes through the place at the epoch: the same orbit, turned about the vertical.

    The turn is to the side that gives the lower inclination, since hardly anything flies far retrograde.
    """
    axes = local_axes(position_km, velocity_km_s)
    up, ahead, _ = axes @ velocity_km_s
    angle = np.radians(rng.uniform(*(_HIGH_TURN_DEG if np.linalg.norm(position_km) > _HIGH_KM else _TURN_DEG)))
    sides = np.array([[up, ahead * np.cos(angle), side * ahead * np.sin(angle)] for side in (-1.0, 1.0)]) @ axes
    velocity = sides[np.argmax(np.cross(position_km, sides)[:, 2])]
    return sets_through(np.array([epoch]), position_km[None], velocity[None])
