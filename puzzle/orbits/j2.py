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
    """The mean semi-major axis a that SGP4 recovers from Kozai's mean motion, whose axis by Kepler's law is a₁.

    With δ(x) = ¾·J2·(R/x)²·(3cos²i − 1) / (1 − e²)^(3/2) and δ₁ = δ(a₁):

        a₀ = a₁·(1 − δ₁/3 − δ₁² − 134·δ₁³/81)        a = a₁·(1 + δ(a₀))^(2/3)
    """
    kepler_km = sets.semi_major_axis_km
    oblate_km2 = 0.75 * J2 * EARTH_RADIUS_KM**2 * (3 * np.cos(sets.inclination_rad) ** 2 - 1)
    oblate_km2 /= (1 - sets.eccentricity**2) ** 1.5
    delta_1 = oblate_km2 / kepler_km**2
    axis_0_km = kepler_km * (1 - delta_1 / 3 - delta_1**2 - 134 / 81 * delta_1**3)
    delta_0 = oblate_km2 / axis_0_km**2
    return kepler_km * (1 + delta_0) ** (2 / 3)


@also_on_arrays
def precession(axis_km: Any, h_squared: Any, cos_inclination: Any) -> tuple[Any, Any]:
    """The rates of the node and of the argument of perigee to first order, in rad/s. ``h_squared`` is 1 - e².

    With k = ¾·J2·(R/p)²·n, they are dΩ/dt = −2k·cos i and dω/dt = k·(5cos²i − 1).
    """
    k = 0.75 * J2 * (EARTH_RADIUS_KM / (axis_km * h_squared)) ** 2 * np.sqrt(MU_KM3_S2 / axis_km**3)
    return -2.0 * k * cos_inclination, k * (5.0 * cos_inclination**2 - 1.0)


@kernel
def secular_rates_rad_day(axis_km: float, e: float, cos_i: float) -> tuple[float, float, float]:
    """The rates of the node, the argument of perigee and the mean anomaly, with the terms in J2² and J4.

    With θ = cos i, β = √(1 − e²), A = 3/2·J2·(R/p)²·n, B = ¾·J2²·(R/p)⁴·n and C = −15/32·J4·(R/p)⁴·n:

        dΩ/dt = θ·(−A + B·(4 − 19θ²)/2 + 2C·(3 − 7θ²))
        dω/dt = −A·(1 − 5θ²)/2 + B·(7 − 114θ² + 395θ⁴)/16 + C·(3 − 36θ² + 49θ⁴)
        dM/dt = n + A·β·(3θ² − 1)/2 + B·β·(13 − 78θ² + 137θ⁴)/16
    """
    n = math.sqrt(MU_KM3_S2 / axis_km**3) * DAY_S
    beta = math.sqrt(1 - e * e)
    cos2 = cos_i * cos_i
    ratio = (EARTH_RADIUS_KM / (axis_km * beta * beta)) ** 2
    by_j2 = 1.5 * J2 * ratio * n
    by_j2_squared = 0.5 * by_j2 * J2 * ratio
    by_j4 = -15 / 32 * J4 * ratio * ratio * n
    node = (-by_j2 + 0.5 * by_j2_squared * (4 - 19 * cos2) + 2 * by_j4 * (3 - 7 * cos2)) * cos_i
    perigee = -0.5 * by_j2 * (1 - 5 * cos2)
    perigee += by_j2_squared / 16 * (7 - 114 * cos2 + 395 * cos2 * cos2)
    perigee += by_j4 * (3 - 36 * cos2 + 49 * cos2 * cos2)
    anomaly = n + 0.5 * by_j2 * beta * (3 * cos2 - 1)
    anomaly += by_j2_squared / 16 * beta * (13 - 78 * cos2 + 137 * cos2 * cos2)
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
    """The size of the short-period terms in radians, k = ½·J2·(R/p)², for the semi-latus rectum p."""
    return 0.5 * J2 * (EARTH_RADIUS_KM / latus_km) ** 2


@inlined
def short_periods(radius_km: float, latus_km: float, axis_km: float, north: Vector) -> ShortPeriods:
    """The terms in a form free of the node. ``north`` is the Earth's axis, radial, along-track and cross-track.

    With the argument of latitude u, that axis is (sin i·sin u, sin i·cos u, cos i). With k the `oblateness`:

        δr = k·(½·p·sin²i·cos 2u − 3/2·r·√(p/a)·(3cos²i − 1))
        δ(dr/dt) = −k·p·n·sin²i·sin 2u        δ(r·du/dt) = k·p·n·(sin²i·cos 2u + 3/2·(3cos²i − 1))

    The three angles are SGP4's δu, δΩ and δi, taken together as one small rotation.
    """
    north_radial, north_along, cos_i = north
    k = oblateness(latus_km)
    zonal = 3.0 * cos_i * cos_i - 1.0
    sin2_i_cos_2u = north_along * north_along - north_radial * north_radial
    sin2_i_sin_2u = 2.0 * north_radial * north_along
    speed_km_s = k * latus_km * math.sqrt(MU_KM3_S2 / axis_km) / axis_km
    return ShortPeriods(
        radial_km=k * (0.5 * latus_km * sin2_i_cos_2u - 1.5 * radius_km * zonal * math.sqrt(latus_km / axis_km)),
        along_rad=0.25 * k * sin2_i_sin_2u,
        cross_rad=-1.5 * k * cos_i * north_radial,
        heading_rad=1.5 * k * cos_i * north_along,
        radial_km_s=-speed_km_s * sin2_i_sin_2u,
        along_km_s=speed_km_s * (sin2_i_cos_2u + 1.5 * zonal),
    )


@kernel
def with_short_periods(r: Vector, v: Vector) -> tuple[Vector, Vector]:
    """A Kepler state with the `short_periods` added: its local axes are turned, and its lengths changed."""
    radius_km = math.sqrt(dot(r, r))
    momentum = cross(r, v)
    momentum_km2_s = math.sqrt(dot(momentum, momentum))
    up = scaled(1.0 / radius_km, r)
    normal = scaled(1.0 / momentum_km2_s, momentum)
    ahead = cross(normal, up)
    axis_km = 1.0 / (2.0 / radius_km - dot(v, v) / MU_KM3_S2)
    latus_km = momentum_km2_s * momentum_km2_s / MU_KM3_S2
    terms = short_periods(radius_km, latus_km, axis_km, (up[2], ahead[2], normal[2]))
    new_up = combined(1.0, up, 1.0, combined(terms.along_rad, ahead, terms.cross_rad, normal))
    new_ahead = combined(1.0, ahead, 1.0, combined(-terms.along_rad, up, terms.heading_rad, normal))
    radial_km_s = dot(up, v) + terms.radial_km_s
    along_km_s = momentum_km2_s / radius_km + terms.along_km_s
    return scaled(radius_km + terms.radial_km, new_up), combined(radial_km_s, new_up, along_km_s, new_ahead)


@kernel
def without_short_periods(r: Vector, v: Vector) -> tuple[Vector, Vector]:
    """The Kepler state that SGP4 turned into this one, by fixed-point iteration. Each round gains a factor of J2."""
    position = r
    velocity = v
    for _ in range(2):
        osculating_r, osculating_v = with_short_periods(position, velocity)
        position = combined(1.0, position, 1.0, combined(1.0, r, -1.0, osculating_r))
        velocity = combined(1.0, velocity, 1.0, combined(1.0, v, -1.0, osculating_v))
    return position, velocity
