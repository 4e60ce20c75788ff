"""Drag averaged over a revolution, for any eccentricity.

With B = Cd·A/m, the eccentric anomaly E, and ⟨⟩ the mean over E (King-Hele's form of Gauss's equations):

    da/dt = −B √(μa) ⟨ρ (1 + e cos E)^(3/2) (1 − e cos E)^(−1/2)⟩
    de/dt = −B √(μ/a) (1 − e²) ⟨ρ cos E (1 + e cos E)^(1/2) (1 − e cos E)^(−1/2)⟩

The two means are tabulated once, by perigee height, eccentricity and solar activity. A cubic spline reads them: it is
several times as fast as the quadrature, and smooth enough for long steps. Tracks know the rate from B* and need only
its change with height, for which `drag_shape` has the same two means in closed form.
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from puzzle.environment.atmosphere import SCALE_HEIGHT_LEVELS_KM, SCALE_HEIGHTS_KM, density_at_activity_kg_m3
from puzzle.numerics.arrays import Floats
from puzzle.numerics.compiled import allocating, kernel, reordered
from puzzle.numerics.vectors import Vector, combined, dot, scaled
from puzzle.orbits.constants import EARTH_RADIUS_KM, MU_KM3_S2, SIDEREAL_DAY_S, TWO_PI

#: The customary value for a tumbling body in free molecular flow.
DRAG_COEFFICIENT = 2.2
#: Above this perigee height drag takes less than a kilometre a century from a fragment of 1 m²/kg, and is left out.
TOP_KM = 5000.0

_EARTH_SPIN_RAD_S = TWO_PI / SIDEREAL_DAY_S
#: The equatorial radius less the polar.
_FLATTENING_KM = 21.385
#: The diurnal bulge shifts the surfaces of equal density towards the afternoon side. The shift is given at three
#: heights, as its parts towards the Sun and towards the dusk, by NRLMSISE-00 at moderate solar activity.
_BULGE_HEIGHTS_KM = (200.0, 600.0, 1300.0)
_BULGE_SUNWARD_KM = (0.0, 42.0, 120.0)
_BULGE_DUSKWARD_KM = (0.0, 39.0, 39.0)

#: The table's axes are log(height − 80 km) from 100 km up, and log(e + 0.001), which crowd the nodes where the scale
#: height is short and where the orbit's rise and fall first exceeds it.
_HEIGHT_NODES = 48
_BASE_KM = 80.0
_BOTTOM_KM = 100.0
_ECCENTRICITY_NODES = 32
_SMALL_ECCENTRICITY = 0.001
_TOP_ECCENTRICITY = 0.99
_HEIGHT_STEP = math.log((TOP_KM - _BASE_KM) / (_BOTTOM_KM - _BASE_KM)) / (_HEIGHT_NODES - 1)
_ECCENTRICITY_STEP = math.log1p(_TOP_ECCENTRICITY / _SMALL_ECCENTRICITY) / (_ECCENTRICITY_NODES - 1)
#: The number of eccentric anomalies, from perigee to apogee, at which the means are summed.
_QUADRATURE_NODES = 24
#: The solar activities of the table: Chebyshev's nodes. A cubic through them follows the log density to 4 %.
_ACTIVITIES = 0.5 - 0.5 * np.cos(np.pi * (np.arange(4) + 0.5) / 4)


class Air(NamedTuple):
    """The atmosphere as it changes with time."""

    #: A `drag_table`.
    table: Floats
    #: A series of `puzzle.environment.weather`.
    activity: Floats


@functools.cache
def drag_table() -> Floats:
    """The table for `drag`, in the mean atmosphere."""
    return tabulate(density_at_activity_kg_m3)


def tabulate(density_kg_m3: Callable[[Floats, float], Floats]) -> Floats:
    """A table from the density at heights in km and a solar activity from 0 to 1.

    Its axes are height, eccentricity, the two means, and the terms of a cubic in the activity.
    """
    values_to_cubic = np.linalg.inv(np.vander(_ACTIVITIES, increasing=True))
    terms = _log_means(density_kg_m3) @ values_to_cubic.T
    along_height = np.tensordot(_spline_matrix(_HEIGHT_NODES), terms, axes=1)
    along_both = np.einsum("ej,hjmt->hemt", _spline_matrix(_ECCENTRICITY_NODES), along_height)
    return np.ascontiguousarray(along_both)


def _log_means(density_kg_m3: Callable[[Floats, float], Floats]) -> Floats:
    """The logarithms of the first mean, and of the second over e, at the table's nodes."""
    perigee_km = _BASE_KM + (_BOTTOM_KM - _BASE_KM) * np.exp(_HEIGHT_STEP * np.arange(_HEIGHT_NODES))[:, None, None]
    e = np.maximum(_SMALL_ECCENTRICITY * np.expm1(_ECCENTRICITY_STEP * np.arange(_ECCENTRICITY_NODES)), 1e-6)[:, None]
    # The midpoint rule in x, with E = x − c sin x, which crowds the nodes at perigee as the orbit grows eccentric.
    x = np.pi * (np.arange(_QUADRATURE_NODES) + 0.5) / _QUADRATURE_NODES
    crowding = e / (e + 0.05)
    cosine = np.cos(x - crowding * np.sin(x))
    weight = (1.0 - crowding * np.cos(x)) / _QUADRATURE_NODES
    height_km = perigee_km + (perigee_km + EARTH_RADIUS_KM) * e / (1.0 - e) * (1.0 - cosine)
    weight = weight * np.sqrt((1.0 + e * cosine) / (1.0 - e * cosine))
    factors = np.stack([weight * (1.0 + e * cosine), weight * cosine / e])
    densities = np.stack([density_kg_m3(height_km, activity) for activity in _ACTIVITIES.tolist()])
    return np.log(np.einsum("ahen,men->hema", densities, factors))


def _spline_matrix(count: int) -> Floats:
    """From values at evenly spaced nodes to the coefficients of the not-a-knot cubic B-spline through them."""
    conditions = np.zeros((count + 2, count + 2))
    conditions[:count] = sum(share * np.eye(count, count + 2, k) for k, share in enumerate((1 / 6, 4 / 6, 1 / 6)))
    # Not a knot: the third derivative does not jump at the second node, nor at the last but one.
    conditions[-2, :5] = conditions[-1, -5:] = 1.0, -4.0, 6.0, -4.0, 1.0
    return np.asarray(np.linalg.inv(conditions)[:, :count], np.float64)


@reordered
def _spline_weights(place: float, count: int) -> tuple[int, tuple[float, float, float, float]]:
    """The first of four cubic B-splines, and their values. A place off the table, or NaN, is moved to its edge."""
    place = min(place, count - 1.0) if place > 0.0 else 0.0
    first = min(int(place), count - 2)
    t = place - first
    s = first + 1.0 - place
    weights = s**3 / 6.0, 2.0 / 3.0 - t * t * (1.0 - 0.5 * t), 2.0 / 3.0 - s * s * (1.0 - 0.5 * s), t**3 / 6.0
    return first, weights


@reordered
def drag(
    axis_km: float, eccentricity: float, cos_inclination: float, ballistic_m2_kg: float, activity: float, table: Floats
) -> tuple[float, float]:
    """da/dt in km/s, and de/dt over e in 1/s, by the module's two equations.

    Heights are raised by the Earth's flattening at the orbit's mean latitude. The air turns with the Earth at the rate
    ω, which multiplies the drag by (1 − ω·r·cos i / v)², with r and v at the perigee.
    """
    perigee_km = axis_km * (1.0 - eccentricity)
    height_km = perigee_km - EARTH_RADIUS_KM + 0.5 * _FLATTENING_KM * (1.0 - cos_inclination**2)
    height_place = math.log((height_km - _BASE_KM) / (_BOTTOM_KM - _BASE_KM)) / _HEIGHT_STEP
    eccentricity_place = math.log(1.0 + eccentricity / _SMALL_ECCENTRICITY) / _ECCENTRICITY_STEP
    row, by_height = _spline_weights(height_place, _HEIGHT_NODES)
    column, by_eccentricity = _spline_weights(eccentricity_place, _ECCENTRICITY_NODES)
    log_axis_mean = 0.0
    log_eccentricity_mean = 0.0
    powers = 1.0, activity, activity**2, activity**3
    for i in range(4):
        for j in range(4):
            # Unsigned indices spare the test for negative ones.
            h = np.uint64(row + i)
            e = np.uint64(column + j)
            weight = by_height[i] * by_eccentricity[j]
            for k in range(4):
                log_axis_mean += weight * powers[k] * table[h, e, 0, k]
                log_eccentricity_mean += weight * powers[k] * table[h, e, 1, k]
    wind = _EARTH_SPIN_RAD_S * cos_inclination * math.sqrt(perigee_km**3 / (MU_KM3_S2 * (1.0 + eccentricity)))
    # B·ρ is per metre, and the rest is in km.
    rate = -1e3 * ballistic_m2_kg * (1.0 - wind) ** 2 * math.sqrt(MU_KM3_S2 / axis_km)
    return rate * axis_km * math.exp(log_axis_mean), rate * (1.0 - eccentricity**2) * math.exp(log_eccentricity_mean)


@reordered
def drag_with_bulge(
    e: Vector, normal: Vector, axis_km: float, to_sun: Vector, ballistic_m2_kg: float, activity: float, table: Floats
) -> tuple[Vector, Vector, float]:
    """The rates, per second, of the eccentricity vector, the normal and the semi-major axis.

    Over months two effects count that average out over years. An atmosphere that is shifted by the vector b acts as if
    the eccentricity vector were e + b/a. And its rotation ω turns the normal towards the pole, at the rate
    −(ω/4n)·(ȧ/a) for a circular orbit. In an eccentric orbit that rate falls as (1 − e)⁴ / ((1 + e)·√(1 − e²)).
    """
    eccentricity = math.sqrt(dot(e, e))
    cos_i = normal[2]
    height_km = axis_km * (1.0 - eccentricity) - EARTH_RADIUS_KM
    sunward_km = _at_height(height_km, _BULGE_SUNWARD_KM)
    duskward_km = _at_height(height_km, _BULGE_DUSKWARD_KM)
    to_dusk = (-to_sun[1], to_sun[0], 0.0)
    bulge_km = combined(sunward_km, to_sun, duskward_km, to_dusk)
    in_plane_km = combined(1.0, bulge_km, -dot(bulge_km, normal), normal)
    effective_e = combined(1.0, e, 1.0 / axis_km, in_plane_km)
    effective_eccentricity = math.sqrt(dot(effective_e, effective_e))
    axis_rate, relative_e_rate = drag(axis_km, effective_eccentricity, cos_i, ballistic_m2_kg, activity, table)

    motion = math.sqrt(MU_KM3_S2 / axis_km**3)
    shape = (1.0 - eccentricity) ** 4 / ((1.0 + eccentricity) * math.sqrt(1.0 - eccentricity * eccentricity))
    tilt_rate = -0.25 * _EARTH_SPIN_RAD_S / motion * axis_rate / axis_km * shape
    to_pole = combined(1.0, (0.0, 0.0, 1.0), -cos_i, normal)
    return scaled(relative_e_rate, effective_e), scaled(tilt_rate, to_pole), axis_rate


@reordered
def _at_height(height_km: float, values: Vector) -> float:
    """Linear between the three `_BULGE_HEIGHTS_KM`, and constant beyond them."""
    value = values[0]
    for k in range(2):
        share = (height_km - _BULGE_HEIGHTS_KM[k]) / (_BULGE_HEIGHTS_KM[k + 1] - _BULGE_HEIGHTS_KM[k])
        value += min(max(share, 0.0), 1.0) * (values[k + 1] - values[k])
    return value


@allocating
def unit_drag(axis_km: Floats, e: Floats, cos_i: Floats, activity: Floats, table: Floats) -> tuple[Floats, Floats]:
    """`drag` on many orbits, for a Cd·A/m of 1 m²/kg."""
    axis_rate = np.empty(len(e))
    eccentricity_rate = np.empty(len(e))
    for k in range(len(e)):
        axis_rate[k], eccentricity_rate[k] = drag(axis_km[k], e[k], cos_i[k], 1.0, activity[k], table)
    return axis_rate, eccentricity_rate


@kernel
def drag_shape(axis_km: float, e: float) -> tuple[float, float, float]:
    """The scale height H at perigee, the orbit's mean density over that at perigee, and d(a·e)/da.

    In an exponential atmosphere, with z = a·e/H and the modified Bessel functions, the last two are exp(−z)·I₀(z) and
    I₁(z)/I₀(z) to the lowest order in e (King-Hele).
    """
    height_km = axis_km * (1 - e) - EARTH_RADIUS_KM
    levels_km = SCALE_HEIGHT_LEVELS_KM
    k = 1
    while k < len(levels_km) - 1 and levels_km[k] < height_km:
        k += 1
    share = min(max((height_km - levels_km[k - 1]) / (levels_km[k] - levels_km[k - 1]), 0.0), 1.0)
    scale_km = SCALE_HEIGHTS_KM[k - 1] + share * (SCALE_HEIGHTS_KM[k] - SCALE_HEIGHTS_KM[k - 1])
    z = axis_km * e / scale_km
    # These closed forms of the Bessel functions are good to a few per cent.
    mean_density = 0.5 * (1 + math.exp(-2 * z)) * (1 + 0.24273 * z * z) / (1 + 0.43023 * z * z)
    mean_density /= math.sqrt(math.sqrt(1 + z * z / 4))
    circularisation = z / (0.5 + math.sqrt(2.25 + z * z))
    return scale_km, mean_density, circularisation
