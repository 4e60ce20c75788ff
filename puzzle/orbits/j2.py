"""What the Earth's oblateness does to an orbit, as SGP4 has it (Hoots and Roehrich, Spacetrack Report 3, 1980)."""

import math
from typing import Any, NamedTuple

import numpy as np

from puzzle.numerics.arrays import Floats
from puzzle.numerics.compiled import also_on_arrays, inlined, kernel
from puzzle.numerics.vectors import Vector, combined, cross, dot, scaled
from puzzle.orbits.constants import DAY_S, EARTH_RADIUS_KM, J2, J4, MU_KM3_S2
from puzzle.orbits.elements import ElementSets

#: J3 gives a low orbit about this eccentricity, so none is effectively rounder.
FROZEN_E = 0.001


def brouwer_axis_km(sets: ElementSets) -> Floats:
    """The mean semi-major axis that SGP4 recovers from Kozai's mean motion."""
    kepler = sets.semi_major_axis_km
    shape = 0.75 * J2 * EARTH_RADIUS_KM**2 * (3 * np.cos(sets.inclination_rad) ** 2 - 1)
    shape /= (1 - sets.eccentricity**2) ** 1.5
    delta = shape / kepler**2
    delta = shape / (kepler * (1 - delta / 3 - delta**2 - 134 / 81 * delta**3)) ** 2
    return kepler * (1 + delta) ** (2 / 3)


@also_on_arrays
def precession(axis_km: Any, h_squared: Any, cos_inclination: Any) -> tuple[Any, Any]:
    """The rates of the node and of the argument of perigee to first order, in rad/s. ``h_squared`` is 1 - e²."""
    k = 0.75 * J2 * (EARTH_RADIUS_KM / (axis_km * h_squared)) ** 2 * np.sqrt(MU_KM3_S2 / axis_km**3)
    return -2.0 * k * cos_inclination, k * (5.0 * cos_inclination**2 - 1.0)


@kernel
def secular_rates_rad_day(axis_km: float, e: float, cos_i: float) -> tuple[float, float, float]:
    """Rates of the node, the argument of perigee and the mean anomaly, with the terms in J2² and J4."""
    n = math.sqrt(MU_KM3_S2 / axis_km**3) * DAY_S
    beta = math.sqrt(1 - e * e)
    c2 = cos_i * cos_i
    ratio = (EARTH_RADIUS_KM / (axis_km * beta * beta)) ** 2
    first = 1.5 * J2 * ratio * n
    second = 0.5 * first * J2 * ratio
    fourth = -0.46875 * J4 * ratio * ratio * n
    node = (-first + 0.5 * second * (4 - 19 * c2) + 2 * fourth * (3 - 7 * c2)) * cos_i
    perigee = -0.5 * first * (1 - 5 * c2) + 0.0625 * second * (7 - 114 * c2 + 395 * c2 * c2)
    perigee += fourth * (3 - 36 * c2 + 49 * c2 * c2)
    anomaly = n + 0.5 * first * beta * (3 * c2 - 1) + 0.0625 * second * beta * (13 - 78 * c2 + 137 * c2 * c2)
    return node, perigee, anomaly


class ShortPeriods(NamedTuple):
    """What J2 adds to a Kepler state within each revolution."""

    radial_km: float
    #: The angles by which the position moves along and across the track, and the heading turns out of the plane.
    along_rad: float
    cross_rad: float
    heading_rad: float
    radial_km_s: float
    along_km_s: float


@inlined
def oblateness(latus_km: float) -> float:
    """The size of the short-period terms, in radians."""
    return 0.5 * J2 * (EARTH_RADIUS_KM / latus_km) ** 2


@inlined
def short_periods(radius_km: float, latus_km: float, axis_km: float, north: Vector) -> ShortPeriods:
    """The terms in a form free of the node. ``north`` is the Earth's axis, radial, along-track and cross-track."""
    up, ahead, cos_i = north
    k = oblateness(latus_km)
    zonal = 3.0 * cos_i * cos_i - 1.0
    # With u the argument of latitude, these are sin²i·cos 2u and sin²i·sin 2u.
    cos_2u = ahead * ahead - up * up
    sin_2u = 2.0 * up * ahead
    radial_km = k * (0.5 * latus_km * cos_2u - 1.5 * radius_km * zonal * math.sqrt(latus_km / axis_km))
    speed_km_s = k * latus_km * math.sqrt(MU_KM3_S2 / axis_km) / axis_km
    angles = 0.25 * k * sin_2u, -1.5 * k * cos_i * up, 1.5 * k * cos_i * ahead
    return ShortPeriods(radial_km, *angles, -speed_km_s * sin_2u, speed_km_s * (cos_2u + 1.5 * zonal))


@kernel
def with_short_periods(r: Vector, v: Vector) -> tuple[Vector, Vector]:
    """A Kepler state with the short-period terms added."""
    radius = math.sqrt(dot(r, r))
    momentum = cross(r, v)
    size = math.sqrt(dot(momentum, momentum))
    up = scaled(1.0 / radius, r)
    normal = scaled(1.0 / size, momentum)
    ahead = cross(normal, up)
    axis = 1.0 / (2.0 / radius - dot(v, v) / MU_KM3_S2)
    terms = short_periods(radius, size * size / MU_KM3_S2, axis, (up[2], ahead[2], normal[2]))
    new_up = combined(1.0, up, 1.0, combined(terms.along_rad, ahead, terms.cross_rad, normal))
    new_ahead = combined(1.0, ahead, 1.0, combined(-terms.along_rad, up, terms.heading_rad, normal))
    velocity = combined(dot(up, v) + terms.radial_km_s, new_up, size / radius + terms.along_km_s, new_ahead)
    return scaled(radius + terms.radial_km, new_up), velocity


@kernel
def without_short_periods(r: Vector, v: Vector) -> tuple[Vector, Vector]:
    """The Kepler state that SGP4 turned into this one. Each round gains a factor of J2."""
    position = r
    velocity = v
    for _ in range(2):
        full_r, full_v = with_short_periods(position, velocity)
        position = combined(1.0, position, 1.0, combined(1.0, r, -1.0, full_r))
        velocity = combined(1.0, velocity, 1.0, combined(1.0, v, -1.0, full_v))
    return position, velocity
