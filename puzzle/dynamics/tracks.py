"""Tracks: each object's mean orbit over a span of days, as a table that compiled code can read at any time.

Low orbits come from `puzzle.dynamics.secular`. Deep-space orbits come from SGP4, for its Sun, Moon and resonance terms.
Times are days from the table's origin.
"""

import threading

import numpy as np

from puzzle.dynamics import secular
from puzzle.dynamics.paths import Paths, interpolate
from puzzle.environment.bstar import decay_per_bstar_km_day
from puzzle.numerics.arrays import Floats, Ints
from puzzle.numerics.compiled import allocating
from puzzle.orbits.constants import DAY_S, MU_KM3_S2, TWO_PI
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.j2 import brouwer_axis_km, without_short_periods
from puzzle.orbits.kepler import Orbits, orbits_from_states
from puzzle.orbits.propagation import propagate
from puzzle.orbits.time import after, days_between

#: Six-point interpolation over this step follows the fastest precession, 9° a day, to some tens of metres.
STEP_DAYS = 2.0

#: Samples in deep space that are worked out at once, which bounds the memory.
_BATCH = 200_000

#: SGP4 switches to its deep-space terms at a period of 225 minutes.
DEEP_SPACE_AXIS_KM = (MU_KM3_S2 * (225 * 60 / TWO_PI) ** 2) ** (1 / 3)


class Tracks:
    """Each set's mean elements between two days counted from ``origin``; NaN where it cannot be propagated.

    A track is worked out when it is first read, since a search reads few of those in other orbits than its clouds.
    """

    def __init__(self, sets: ElementSets, origin: np.datetime64, start_day: float, end_day: float) -> None:
        # Samples fall on multiples of the step, so that a longer span changes nothing within a shorter one.
        self._days = STEP_DAYS * np.arange(start_day // STEP_DAYS - 2, end_day // STEP_DAYS + 4, dtype=np.float64)
        self._sets = sets
        self._origin = origin
        self._samples = np.empty((len(sets), len(self._days), secular.SAMPLE_COLUMNS))
        self._filled = np.zeros(len(sets), bool)
        self._lock = threading.Lock()

    def paths(self, rows: Ints, day: float) -> Paths:
        """The tracks of ``rows`` at one instant."""
        if not self._filled[rows].all():
            with self._lock:
                self._fill(np.unique(rows[~self._filled[rows]]))
        return Paths(interpolate(self._samples, np.ascontiguousarray(rows), (day - self._days[0]) / STEP_DAYS))

    def _fill(self, rows: Ints) -> None:
        deep = brouwer_axis_km(self._sets.take(rows)) >= DEEP_SPACE_AXIS_KM
        low = self._sets.take(rows[~deep])
        secular.fill_low_orbits(self._samples, rows[~deep], low, days_between(self._origin, low.epoch), self._days)
        for first in range(0, deep.sum(), size := _BATCH // len(self._days)):
            part = rows[deep][first : first + size]
            self._samples[part] = _deep_space_samples(self._sets.take(part), self._origin, self._days)
        self._filled[rows] = True


def _deep_space_samples(sets: ElementSets, origin: np.datetime64, days: Floats) -> Floats:
    shape = (len(sets), len(days))
    states = propagate(sets, after(origin, days * DAY_S))
    orbits = orbits_from_states(*kepler_states(states.position_km.reshape(-1, 3), states.velocity_km_s.reshape(-1, 3)))
    e = orbits.eccentricity
    perigee = orbits.raan_rad + orbits.argp_rad
    tan_half = np.tan(orbits.inclination_rad / 2)
    longitude = (perigee + mean_anomaly_rad(orbits)).reshape(shape)
    axis = orbits.semi_major_axis_km.reshape(shape)
    # Whole turns between samples follow from the mean motion. A gap breaks the count, so it is started afresh there.
    advance = np.sqrt(MU_KM3_S2 / np.abs(0.5 * (axis[:, 1:] + axis[:, :-1])) ** 3) * STEP_DAYS * DAY_S
    turns = np.nan_to_num(np.rint((advance - np.diff(longitude)) / TWO_PI))
    longitude[:, 1:] += TWO_PI * np.cumsum(turns, axis=1)

    age = days - days_between(origin, sets.epoch)[:, None]
    own_axis = sets.semi_major_axis_km[:, None]
    shrink = -(sets.bstar * decay_per_bstar_km_day(sets))[:, None] * age
    columns = [
        axis,
        *(c.reshape(shape) for c in (e * np.cos(perigee), e * np.sin(perigee))),
        *(c.reshape(shape) for c in (tan_half * np.cos(orbits.raan_rad), tan_half * np.sin(orbits.raan_rad))),
        longitude,
        shrink,
        shrink * (1 - sets.eccentricity[:, None]) / own_axis,
        -0.75 * shrink / own_axis * sets.mean_motion_rad_s[:, None] * DAY_S * age,
    ]
    return np.stack(columns, axis=-1)


def mean_anomaly_rad(orbits: Orbits) -> Floats:
    """NaN for an orbit that is not bound."""
    e = orbits.eccentricity
    anomaly = orbits.true_anomaly_rad
    with np.errstate(invalid="ignore"):
        eccentric = np.arctan2(np.sqrt(1 - e**2) * np.sin(anomaly), e + np.cos(anomaly))
    return eccentric - e * np.sin(eccentric)


@allocating
def kepler_states(position_km: Floats, velocity_km_s: Floats) -> tuple[Floats, Floats]:
    states = np.empty((2, len(position_km), 3))
    for k in range(len(position_km)):
        r = position_km[k]
        v = velocity_km_s[k]
        position, velocity = without_short_periods((r[0], r[1], r[2]), (v[0], v[1], v[2]))
        for axis in range(3):
            states[0, k, axis] = position[axis]
            states[1, k, axis] = velocity[axis]
    return states[0], states[1]
