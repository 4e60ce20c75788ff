"""Mean elements of low orbits over months: SGP4's secular rates, with drag in a realistic atmosphere.

SGP4's drag terms are a short series in time, for an atmosphere that thins too slowly with height, and leave the
perigee's rate unchanged as the orbit shrinks. Here the decay rate at a set's epoch is SGP4's own, since that is what
B* was fitted to, and from there the averaged equations are integrated. Formulas: Hoots and Roehrich, Spacetrack
Report 3 (1980), and King-Hele, Satellite Orbits in an Atmosphere (1987).
"""

from __future__ import annotations

import math

import numpy as np

from puzzle.orbits.arrays import Floats
from puzzle.orbits.compiled import kernel
from puzzle.orbits.constants import DAY_S, EARTH_RADIUS_KM, J2, J3, J4, MU_KM3_S2
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.threads import on_all_cores

#: Round density scale heights for moderate solar activity. They only shape how the decay changes with height.
_HEIGHTS_KM = np.array([120.0, 150.0, 200.0, 300.0, 400.0, 500.0, 600.0, 700.0, 800.0, 900.0, 1000.0])
_SCALE_HEIGHTS_KM = np.array([9.0, 20.0, 35.0, 50.0, 57.0, 62.0, 68.0, 80.0, 105.0, 150.0, 220.0])

#: A step moves the perigee by at most this share of a scale height, which keeps the midpoint rule within 1 %.
_STEP_SCALE_HEIGHTS = 0.1

_BATCH = 2000

#: Columns of a knot. The first six are equinoctial elements; the last three are what drag has added since the epoch.
AXIS, E_COS, E_SIN, TILT_COS, TILT_SIN, LONGITUDE, DRAG_AXIS, DRAG_ECCENTRICITY, DRAG_LONGITUDE = range(9)
KNOT_COLUMNS = 9


def brouwer_axis_km(sets: ElementSets) -> Floats:
    """The mean semi-major axis that SGP4 recovers from Kozai's mean motion."""
    kepler = sets.semi_major_axis_km
    shape = 0.75 * J2 * EARTH_RADIUS_KM**2 * (3 * np.cos(sets.inclination_rad) ** 2 - 1)
    shape /= (1 - sets.eccentricity**2) ** 1.5
    delta = shape / kepler**2
    delta = shape / (kepler * (1 - delta / 3 - delta**2 - 134 / 81 * delta**3)) ** 2
    return kepler * (1 + delta) ** (2 / 3)


def decay_per_bstar_km_day(sets: ElementSets) -> Floats:
    """How fast SGP4 shrinks the semi-major axis at the epoch, for a B* of one: twice the axis times its C2."""
    axis_km, e = brouwer_axis_km(sets), sets.eccentricity
    perigee_km = axis_km * (1 - e) - EARTH_RADIUS_KM
    floor_km = np.clip(perigee_km - 78.0, 20.0, 78.0)
    xi = 1 / (axis_km - EARTH_RADIUS_KM - floor_km)
    eta = axis_km * e * xi
    psi = np.maximum(np.abs(1 - eta**2), 1e-9)
    oblate = 0.375 * J2 * EARTH_RADIUS_KM**2 * xi / psi * (3 * np.cos(sets.inclination_rad) ** 2 - 1)
    series = axis_km * (1 + 1.5 * eta**2 + e * eta * (4 + eta**2)) + oblate * (8 + 3 * eta**2 * (8 + eta**2))
    density = ((120.0 - floor_km) * xi) ** 4 / psi**3.5
    return 2 * axis_km * density * np.sqrt(MU_KM3_S2 / axis_km**3) * DAY_S * series / EARTH_RADIUS_KM


@kernel
def secular_rates(axis_km: float, e: float, cos_i: float) -> tuple[float, float, float]:
    """Rates of the node, the argument of perigee and the mean anomaly, in radians a day."""
    n = math.sqrt(MU_KM3_S2 / axis_km**3) * DAY_S
    beta = math.sqrt(1 - e * e)
    c2, ratio = cos_i * cos_i, (EARTH_RADIUS_KM / (axis_km * beta * beta)) ** 2
    first = 1.5 * J2 * ratio * n
    second = 0.5 * first * J2 * ratio
    fourth = -0.46875 * J4 * ratio * ratio * n
    node = (-first + 0.5 * second * (4 - 19 * c2) + 2 * fourth * (3 - 7 * c2)) * cos_i
    perigee = -0.5 * first * (1 - 5 * c2) + 0.0625 * second * (7 - 114 * c2 + 395 * c2 * c2)
    perigee += fourth * (3 - 36 * c2 + 49 * c2 * c2)
    anomaly = n + 0.5 * first * beta * (3 * c2 - 1) + 0.0625 * second * beta * (13 - 78 * c2 + 137 * c2 * c2)
    return node, perigee, anomaly


@kernel
def _drag_shape(axis_km: float, e: float) -> tuple[float, float, float]:
    """Scale height at perigee; mean density round the orbit over that at perigee; change of ``a·e`` per change of a."""
    height_km = axis_km * (1 - e) - EARTH_RADIUS_KM
    k = 1
    while k < len(_HEIGHTS_KM) - 1 and _HEIGHTS_KM[k] < height_km:
        k += 1
    share = min(max((height_km - _HEIGHTS_KM[k - 1]) / (_HEIGHTS_KM[k] - _HEIGHTS_KM[k - 1]), 0.0), 1.0)
    scale_km = _SCALE_HEIGHTS_KM[k - 1] + share * (_SCALE_HEIGHTS_KM[k] - _SCALE_HEIGHTS_KM[k - 1])
    z = axis_km * e / scale_km
    # Closed forms for exp(-z)·I0(z) and I1(z)/I0(z), good to a few per cent.
    mean = 0.5 * (1 + math.exp(-2 * z)) * (1 + 0.24273 * z * z) / (1 + 0.43023 * z * z) / (1 + z * z / 4) ** 0.25
    return scale_km, mean, z / (0.5 + math.sqrt(2.25 + z * z))


@kernel
def _advance(state: Floats, days: float, cos_i: float, decay_km_day: float, thinning: bool) -> None:
    """Move (a, e, node, perigee, anomaly, density at perigee over mean density at the epoch) by ``days``."""
    while days != 0.0:
        axis, e, density = state[0], state[1], state[5]
        scale_km, mean, rounding = _drag_shape(axis, e)
        rate = -decay_km_day * (density * mean if thinning else 1.0)
        limit = max(_STEP_SCALE_HEIGHTS * scale_km / (abs(rate) + 1e-12), 0.01)
        step = math.copysign(min(abs(days), limit), days)
        half = 0.5 * rate * step
        scale_km, mean, next_rounding = _drag_shape(axis + half, max(axis * e + rounding * half, 0.0) / (axis + half))
        if thinning:
            rate = -decay_km_day * density * math.exp(-half * (1 - rounding) / scale_km) * mean
        change = max(rate * step, EARTH_RADIUS_KM - axis)
        state[0] = axis + change
        state[1] = min(max(axis * e + next_rounding * change, 0.0) / state[0], 0.9)
        state[5] = density * math.exp(-change * (1 - next_rounding) / scale_km)
        node, perigee, anomaly = secular_rates(axis + (change + half) / 3, 0.5 * (e + state[1]), cos_i)
        state[2] += node * step
        state[3] += perigee * step
        state[4] += anomaly * step
        days -= step


@kernel
def _write_knot(knot: Floats, state: Floats, inclination: float) -> None:
    """Equinoctial elements, with J3's long-period terms as SGP4 adds them."""
    axis, e, node, perigee = state[0], state[1], state[2], state[3]
    sin_i, cos_i = math.sin(inclination), math.cos(inclination)
    forced = -0.5 * J3 / J2 * sin_i * EARTH_RADIUS_KM / (axis * (1 - e * e))
    along, across = e * math.cos(perigee), e * math.sin(perigee) + forced
    cos_o, sin_o, tilt = math.cos(node), math.sin(node), sin_i / (1 + cos_i)
    knot[AXIS] = axis
    knot[E_COS], knot[E_SIN] = along * cos_o - across * sin_o, along * sin_o + across * cos_o
    knot[TILT_COS], knot[TILT_SIN] = tilt * cos_o, tilt * sin_o
    knot[LONGITUDE] = node + perigee + state[4] + 0.5 * forced * along * (3 + 5 * cos_i) / (1 + cos_i)


@kernel
def _fill(table: Floats, rows: Floats, start: Floats, knot_days: Floats) -> None:
    for k in range(len(rows)):
        epoch, axis, e, inclination, node, perigee, anomaly, decay = start[k]
        cos_i = math.cos(inclination)
        node_rate, perigee_rate, anomaly_rate = secular_rates(axis, e, cos_i)
        split = np.searchsorted(knot_days, epoch)
        state = np.empty(6)
        for direction in (-1, 1):
            state[0], state[1], state[2], state[3], state[4] = axis, e, node, perigee, anomaly
            state[5] = 1 / _drag_shape(axis, e)[1]
            now, index = epoch, split - 1 if direction < 0 else split
            while 0 <= index < len(knot_days):
                # Where the orbit sinks, the rate is held: a runaway decay would spoil interpolation near the epoch.
                _advance(state, knot_days[index] - now, cos_i, decay, direction * decay < 0)
                now, knot = knot_days[index], table[rows[k], index]
                _write_knot(knot, state, inclination)
                coasted = node + perigee + anomaly + (node_rate + perigee_rate + anomaly_rate) * (now - epoch)
                knot[DRAG_AXIS], knot[DRAG_ECCENTRICITY] = state[0] - axis, state[1] - e
                knot[DRAG_LONGITUDE] = state[2] + state[3] + state[4] - coasted
                index += direction


def fill_low_orbits(table: Floats, rows: np.ndarray, sets: ElementSets, epoch_days: Floats, knot_days: Floats) -> None:
    """Write the knots of ``sets`` into ``table[rows]``."""
    inclination = np.minimum(sets.inclination_rad, math.pi - 1e-4)  # equinoctial elements are singular at 180°
    angles = [inclination, sets.raan_rad, sets.argp_rad, sets.mean_anomaly_rad]
    decay = sets.bstar * decay_per_bstar_km_day(sets)
    start = np.column_stack([epoch_days, brouwer_axis_km(sets), sets.eccentricity, *angles, decay])
    parts = [slice(at, at + _BATCH) for at in range(0, len(rows), _BATCH)]
    list(on_all_cores(lambda part: _fill(table, rows[part], start[part], knot_days), parts))
