"""Tracks: each object's mean orbit over a span of days, as a table that compiled code can read at any time.

Low orbits come from `puzzle.dynamics.secular`. Deep-space orbits come from SGP4, for its Sun, Moon and resonance terms.
Times are days from the table's origin.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from puzzle.dynamics import secular
from puzzle.orbits.arrays import Floats
from puzzle.orbits.constants import DAY_S, EARTH_RADIUS_KM, J2, MU_KM3_S2, TWO_PI
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.kepler import local_axes, orbits_from_states
from puzzle.orbits.propagation import propagate
from puzzle.orbits.time import after, days_between

#: Six-point interpolation over this step follows the fastest precession, 9° a day, to some tens of metres.
KNOT_DAYS = 2.0

#: SGP4 switches to its deep-space terms at a period of 225 minutes.
DEEP_SPACE_AXIS_KM = (MU_KM3_S2 * (225 * 60 / TWO_PI) ** 2) ** (1 / 3)


@dataclass(frozen=True, eq=False)
class Tracks:
    """Knots of shape (sets, knots, `secular.KNOT_COLUMNS`), NaN where a set cannot be propagated."""

    knots: Floats
    first_knot_day: float


def tracks(sets: ElementSets, origin: np.datetime64, first_day: float, last_day: float) -> Tracks:
    """The tracks of ``sets``, valid between two days counted from ``origin``."""
    # Knots fall on multiples of the step, so that a longer span changes nothing within a shorter one.
    knot_days = KNOT_DAYS * np.arange(first_day // KNOT_DAYS - 2, last_day // KNOT_DAYS + 4, dtype=np.float64)
    table = np.empty((len(sets), len(knot_days), secular.KNOT_COLUMNS))
    epoch_days = days_between(origin, sets.epoch)
    deep = secular.brouwer_axis_km(sets) >= DEEP_SPACE_AXIS_KM
    low = np.flatnonzero(~deep)
    secular.fill_low_orbits(table, low, sets.take(low), epoch_days[low], knot_days)
    for rows in np.array_split(np.flatnonzero(deep), 1 + deep.sum() * len(knot_days) // 200_000):
        table[rows] = _deep_space_knots(sets.take(rows), origin, knot_days)
    return Tracks(table, float(knot_days[0]))


def _deep_space_knots(sets: ElementSets, origin: np.datetime64, knot_days: Floats) -> Floats:
    shape = (len(sets), len(knot_days))
    states = propagate(sets, after(origin, knot_days * DAY_S))
    orbits = orbits_from_states(
        *_without_short_periods(states.position_km.reshape(-1, 3), states.velocity_km_s.reshape(-1, 3))
    )
    with np.errstate(invalid="ignore"):
        e, anomaly = orbits.eccentricity, orbits.true_anomaly_rad
        eccentric = np.arctan2(np.sqrt(1 - e**2) * np.sin(anomaly), e + np.cos(anomaly))
    perigee, tilt = orbits.raan_rad + orbits.argp_rad, np.tan(orbits.inclination_rad / 2)
    longitude = (perigee + eccentric - e * np.sin(eccentric)).reshape(shape)
    axis = orbits.semi_major_axis_km.reshape(shape)
    # Whole turns between knots follow from the mean motion. A gap breaks the count, so it is started afresh there.
    advance = np.sqrt(MU_KM3_S2 / np.abs(0.5 * (axis[:, 1:] + axis[:, :-1])) ** 3) * KNOT_DAYS * DAY_S
    turns = np.nan_to_num(np.rint((advance - np.diff(longitude)) / TWO_PI))
    longitude[:, 1:] += TWO_PI * np.cumsum(turns, axis=1)

    age = knot_days - days_between(origin, sets.epoch)[:, None]
    own_axis = sets.semi_major_axis_km[:, None]
    shrink = -(sets.bstar * secular.decay_per_bstar_km_day(sets))[:, None] * age
    columns = [
        axis,
        *(c.reshape(shape) for c in (e * np.cos(perigee), e * np.sin(perigee))),
        *(c.reshape(shape) for c in (tilt * np.cos(orbits.raan_rad), tilt * np.sin(orbits.raan_rad))),
        longitude,
        shrink,
        shrink * (1 - sets.eccentricity[:, None]) / own_axis,
        -0.75 * shrink / own_axis * sets.mean_motion_rad_s[:, None] * DAY_S * age,
    ]
    return np.stack(columns, axis=-1)


def _without_short_periods(position_km: Floats, velocity_km_s: Floats) -> tuple[Floats, Floats]:
    """Undo, to first order, the J2 terms that SGP4 adds within each revolution."""
    radial, along, normal = np.moveaxis(local_axes(position_km, velocity_km_s), 1, 0)
    radius, climb = np.vecdot(position_km, radial), np.vecdot(velocity_km_s, radial)
    speed = np.vecdot(velocity_km_s, along)
    p = (radius * speed) ** 2 / MU_KM3_S2
    axis = 1 / (2 / radius - (climb**2 + speed**2) / MU_KM3_S2)
    axis = np.where(axis > 0, axis, np.nan)
    z, ahead, cos_i = radial[:, 2], along[:, 2], normal[:, 2]
    k1, n = 0.5 * J2 * EARTH_RADIUS_KM**2 / p, np.sqrt(MU_KM3_S2 / axis**3)
    k2, zonal = k1 / p, 3 * cos_i**2 - 1
    radius = radius * (1 + 1.5 * k2 * np.sqrt(p / axis) * zonal) - 0.5 * k1 * (ahead**2 - z**2)
    climb = climb + 2 * n * k1 * z * ahead
    speed = speed - n * k1 * (ahead**2 - z**2 + 1.5 * zonal)
    forward, sideways, turn = (
        x[:, None] for x in (0.5 * k2 * z * ahead, -1.5 * k2 * cos_i * z, 1.5 * k2 * cos_i * ahead)
    )
    radial, along = radial - forward * along - sideways * normal, along + forward * radial - turn * normal
    radial, along = (unit / np.linalg.norm(unit, axis=1, keepdims=True) for unit in (radial, along))
    return radius[:, None] * radial, climb[:, None] * radial + speed[:, None] * along
