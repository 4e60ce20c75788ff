"""Mean elements of low orbits over months: SGP4's secular rates, with drag in a realistic atmosphere.

SGP4's drag terms are a short series in time, for an atmosphere that thins too slowly with height, and leave the
perigee's rate unchanged as the orbit shrinks. Here the decay rate at a set's epoch is SGP4's own, since that is what
B* was fitted to, and from there the averaged equations are integrated. Formulas: Hoots and Roehrich, Spacetrack
Report 3 (1980), and King-Hele, Satellite Orbits in an Atmosphere (1987).
"""

import math

import numpy as np

from puzzle.environment.bstar import decay_per_bstar_km_day
from puzzle.environment.drag import drag_shape
from puzzle.numerics.arrays import Floats
from puzzle.numerics.compiled import allocating, kernel
from puzzle.numerics.threads import on_all_cores
from puzzle.numerics.vectors import cos_sin
from puzzle.orbits.constants import EARTH_RADIUS_KM, J2, J3
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.j2 import brouwer_axis_km, secular_rates_rad_day

#: A step moves the perigee by at most this share of a scale height, which keeps the midpoint rule within 1 %.
_STEP_SCALE_HEIGHTS = 0.1

_BATCH = 2000

#: Columns of a track's sample. The first six are equinoctial elements, whose node vector has the length tan(i/2).
#: The last three are what drag has added since the epoch.
AXIS, E_COS, E_SIN, NODE_COS, NODE_SIN, LONGITUDE, DRAG_AXIS, DRAG_ECCENTRICITY, DRAG_LONGITUDE = range(9)
SAMPLE_COLUMNS = 9


@kernel
def _advance(state: Floats, days: float, cos_i: float, decay_km_day: float, thinning: bool) -> None:
    """Move (a, e, node, perigee, anomaly, density at perigee over mean density at the epoch) by ``days``."""
    while days != 0.0:
        axis = state[0]
        e = state[1]
        density = state[5]
        scale_km, mean, rounding = drag_shape(axis, e)
        rate_km_day = -decay_km_day * (density * mean if thinning else 1.0)
        limit = max(_STEP_SCALE_HEIGHTS * scale_km / (abs(rate_km_day) + 1e-12), 0.01)
        step = math.copysign(min(abs(days), limit), days)
        half = 0.5 * rate_km_day * step
        scale_km, mean, next_rounding = drag_shape(axis + half, max(axis * e + rounding * half, 0.0) / (axis + half))
        if thinning:
            rate_km_day = -decay_km_day * density * math.exp(-half * (1 - rounding) / scale_km) * mean
        change = max(rate_km_day * step, EARTH_RADIUS_KM - axis)
        state[0] = axis + change
        state[1] = min(max(axis * e + next_rounding * change, 0.0) / state[0], 0.9)
        state[5] = density * math.exp(-change * (1 - next_rounding) / scale_km)
        node, perigee, anomaly = secular_rates_rad_day(axis + (change + half) / 3, 0.5 * (e + state[1]), cos_i)
        state[2] += node * step
        state[3] += perigee * step
        state[4] += anomaly * step
        days -= step


@kernel
def _write_sample(sample: Floats, state: Floats, cos_i: float, sin_i: float) -> None:
    """Equinoctial elements, with J3's long-period terms as SGP4 adds them."""
    axis = state[0]
    e = state[1]
    node = state[2]
    perigee = state[3]
    forced = -0.5 * J3 / J2 * sin_i * EARTH_RADIUS_KM / (axis * (1 - e * e))
    (cos_w, sin_w) = cos_sin(perigee)
    (cos_o, sin_o) = cos_sin(node)
    along = e * cos_w
    across = e * sin_w + forced
    tan_half = sin_i / (1 + cos_i)
    sample[AXIS] = axis
    sample[E_COS] = along * cos_o - across * sin_o
    sample[E_SIN] = along * sin_o + across * cos_o
    sample[NODE_COS] = tan_half * cos_o
    sample[NODE_SIN] = tan_half * sin_o
    sample[LONGITUDE] = node + perigee + state[4] + 0.5 * forced * along * (3 + 5 * cos_i) / (1 + cos_i)


@allocating
def fill_samples(table: Floats, rows: Floats, start: Floats, sample_days: Floats) -> None:
    for k in range(len(rows)):
        epoch, axis, e, inclination, node, perigee, anomaly, decay = start[k]
        cos_i = math.cos(inclination)
        sin_i = math.sin(inclination)
        longitude_rad_day = sum(secular_rates_rad_day(axis, e, cos_i))
        split = 0
        state = np.empty(6)
        while split < len(sample_days) and sample_days[split] < epoch:
            split += 1
        for direction in (-1, 1):
            state[0] = axis
            state[1] = e
            state[2] = node
            state[3] = perigee
            state[4] = anomaly
            state[5] = 1 / drag_shape(axis, e)[1]
            now = epoch
            index = split - 1 if direction < 0 else split
            while 0 <= index < len(sample_days):
                # Where the orbit sinks, the rate is held: a runaway decay would spoil interpolation near the epoch.
                _advance(state, sample_days[index] - now, cos_i, decay, direction * decay < 0)
                now = sample_days[index]
                sample = table[rows[k], index]
                _write_sample(sample, state, cos_i, sin_i)
                coasted = node + perigee + anomaly + longitude_rad_day * (now - epoch)
                sample[DRAG_AXIS] = state[0] - axis
                sample[DRAG_ECCENTRICITY] = state[1] - e
                sample[DRAG_LONGITUDE] = state[2] + state[3] + state[4] - coasted
                index += direction


def fill_low_orbits(
    table: Floats, rows: np.ndarray, sets: ElementSets, epoch_days: Floats, sample_days: Floats
) -> None:
    """Write the samples of ``sets`` into ``table[rows]``."""
    inclination = np.minimum(sets.inclination_rad, math.pi - 1e-4)  # equinoctial elements are singular at 180°
    angles = [inclination, sets.raan_rad, sets.argp_rad, sets.mean_anomaly_rad]
    decay = sets.bstar * decay_per_bstar_km_day(sets)
    start = np.column_stack([epoch_days, brouwer_axis_km(sets), sets.eccentricity, *angles, decay])
    parts = [slice(at, at + _BATCH) for at in range(0, len(rows), _BATCH)]
    list(on_all_cores(lambda part: fill_samples(table, rows[part], start[part], sample_days), parts))
