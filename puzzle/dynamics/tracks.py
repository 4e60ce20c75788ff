"""Tracks: each object's mean orbit over a span of days, as a table that compiled code can read at any time.

Low orbits come from `puzzle.dynamics.secular`. Deep-space orbits come from SGP4, for its Sun, Moon and resonance terms.
Times are days from the table's origin.
"""

import math
import threading

import numpy as np

from puzzle.dynamics import secular
from puzzle.dynamics.paths import STENCIL, Paths, interpolate
from puzzle.dynamics.secular import NodeBounds, mean_orbits
from puzzle.numerics.arrays import Bools, Floats, Ints
from puzzle.numerics.compiled import allocating
from puzzle.orbits.constants import DAY_S, MU_KM3_S2, TWO_PI
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.j2 import without_short_periods
from puzzle.orbits.kepler import Orbits, orbits_from_states
from puzzle.orbits.propagation import propagate
from puzzle.orbits.time import after

#: Six-point interpolation over this step follows the fastest precession, 9° a day, to some tens of metres.
STEP_DAYS = 2.0
#: That turns a plane by far less than this.
_INTERPOLATION_ERROR_RAD = 1e-4

#: The number of samples in deep space that are worked out at once, which bounds the memory.
_BATCH = 200_000
_NOT_STORED = -1

#: SGP4 switches to its deep-space terms at a period of 225 minutes.
DEEP_SPACE_AXIS_KM = (MU_KM3_S2 * (225 * 60 / TWO_PI) ** 2) ** (1 / 3)
#: SGP4 is not trusted once the semi-major axis has changed by a tenth, and periodic terms change it by far less.
_LEAST_AXIS_SHARE = 0.85


class Tracks:
    """Each set's mean elements between two days counted from ``origin``; NaN where it cannot be propagated.

    A track is worked out when it is first read, since a search reads few of those in other orbits than its clouds.
    """

    def __init__(self, sets: ElementSets, origin: np.datetime64, start_day: float, end_day: float) -> None:
        # Samples fall on multiples of the step, so that a longer span changes nothing within a shorter one.
        first_step = start_day // STEP_DAYS - (STENCIL // 2 - 1)
        last_step = end_day // STEP_DAYS + STENCIL // 2
        self._days = STEP_DAYS * np.arange(first_step, last_step + 1, dtype=np.float64)
        self._sets = sets
        self._origin = origin
        self._orbits = mean_orbits(sets, origin)
        self._is_deep = self._orbits.axis_km >= DEEP_SPACE_AXIS_KM
        self._cos_inclination = np.cos(self._orbits.inclination_rad)
        #: A lower bound on each semi-major axis over the span. There is none in low orbit, where drag can take it all.
        self.least_axis_km = np.where(self._is_deep, _LEAST_AXIS_SHARE * self._orbits.axis_km, 0.0)
        self._nodes = NodeBounds(self._orbits)
        # Tracks are stored in the order in which they are first read, so the rest of the table never takes up memory.
        self._samples = np.empty((len(sets), len(self._days), secular.SAMPLE_COLUMNS))
        self._stored = 0
        self._slots = np.full(len(sets), _NOT_STORED)
        self._lock = threading.Lock()

    def paths(self, rows: Ints, day: float) -> Paths:
        """The tracks of ``rows`` at one instant."""
        slots = self._slots[rows]
        if np.count_nonzero(slots == _NOT_STORED):
            with self._lock:
                self._store(np.unique(rows[self._slots[rows] == _NOT_STORED]))
            slots = self._slots[rows]
        return Paths(interpolate(self._samples, slots, (day - self._days[0]) / STEP_DAYS))

    def near_plane(self, rows: Ints, day: float, normal: Floats, least_cosine: float) -> Ints:
        """Those of the rows whose planes make an angle with a given one whose cosine exceeds ``least_cosine``."""
        rows = rows[self._may_be_near_plane(rows, day, normal, least_cosine)]
        return rows[self.paths(rows, day).normal @ normal > least_cosine]

    def _may_be_near_plane(self, rows: Ints, day: float, normal: Floats, least_cosine: float) -> Bools:
        """A test without tracks, from cos I = cos i₁·cos i₂ + sin i₁·sin i₂·cos ΔΩ. It passes all of deep space."""
        x, y, z = normal
        node_gap_rad = self._nodes.least_gap_rad(rows, day, math.atan2(x, -y), spare_days=STEP_DAYS * STENCIL / 2)
        cos_inclination = self._cos_inclination[rows]
        sin_inclination = np.sqrt(1 - cos_inclination**2)
        cosine = cos_inclination * z + sin_inclination * math.hypot(x, y) * np.cos(node_gap_rad)
        return self._is_deep[rows] | (cosine > least_cosine - _INTERPOLATION_ERROR_RAD)

    def _store(self, rows: Ints) -> None:
        """Work out the tracks of some rows, and only then make their slots known to other threads."""
        low = rows[~self._is_deep[rows]]
        deep = rows[self._is_deep[rows]]
        slots = self._stored + np.arange(len(rows))
        samples = self._samples[self._stored : self._stored + len(rows)]
        first_after_epoch = np.searchsorted(self._days, self._orbits.epoch_day[low])
        secular.fill_samples(samples[: len(low)], self._orbits, low, first_after_epoch, self._days)
        size = _BATCH // len(self._days)
        for first in range(0, len(deep), size):
            samples[len(low) + first :][:size] = self._deep_space_samples(deep[first : first + size])
        self._stored += len(rows)
        self._slots[np.concatenate([low, deep])] = slots

    def _deep_space_samples(self, rows: Ints) -> Floats:
        """The elements are SGP4's without J2's short-period terms. Drag's parts are those of a steady decay."""
        sets = self._sets.take(rows)
        states = propagate(sets, after(self._origin, self._days * DAY_S))
        position_km, velocity_km_s = kepler_states(
            states.position_km.reshape(-1, 3), states.velocity_km_s.reshape(-1, 3)
        )
        elements = _equinoctial(orbits_from_states(position_km, velocity_km_s))
        samples = elements.reshape(len(rows), len(self._days), secular.SAMPLE_COLUMNS)
        _count_revolutions(samples[..., secular.LONGITUDE], samples[..., secular.AXIS])

        age_days = self._days - self._orbits.epoch_day[rows, None]
        change_km = -self._orbits.decay_km_day[rows, None] * age_days
        change_share = change_km / sets.semi_major_axis_km[:, None]
        samples[..., secular.DRAG_AXIS] = change_km
        # Drag leaves the perigee's height alone, and a steady change Δa moves the phase by -¾·n·t·Δa/a.
        samples[..., secular.DRAG_ECCENTRICITY] = change_share * (1 - sets.eccentricity[:, None])
        samples[..., secular.DRAG_LONGITUDE] = -0.75 * change_share * sets.mean_motion_rad_s[:, None] * DAY_S * age_days
        return samples


def _equinoctial(orbits: Orbits) -> Floats:
    """A sample for each orbit, without drag's parts."""
    perigee_rad = orbits.raan_rad + orbits.argp_rad
    tan_half = np.tan(orbits.inclination_rad / 2)
    samples = np.zeros((len(orbits), secular.SAMPLE_COLUMNS))
    samples[:, secular.AXIS] = orbits.semi_major_axis_km
    samples[:, secular.E_COS] = orbits.eccentricity * np.cos(perigee_rad)
    samples[:, secular.E_SIN] = orbits.eccentricity * np.sin(perigee_rad)
    samples[:, secular.NODE_COS] = tan_half * np.cos(orbits.raan_rad)
    samples[:, secular.NODE_SIN] = tan_half * np.sin(orbits.raan_rad)
    samples[:, secular.LONGITUDE] = perigee_rad + mean_anomaly_rad(orbits)
    return samples


def _count_revolutions(longitude_rad: Floats, axis_km: Floats) -> None:
    """Add the whole turns that the mean motion gives between samples. After a gap, the count starts afresh."""
    mean_axis_km = 0.5 * (axis_km[:, 1:] + axis_km[:, :-1])
    advance_rad = np.sqrt(MU_KM3_S2 / np.abs(mean_axis_km) ** 3) * STEP_DAYS * DAY_S
    turns = np.nan_to_num(np.rint((advance_rad - np.diff(longitude_rad)) / TWO_PI))
    longitude_rad[:, 1:] += TWO_PI * np.cumsum(turns, axis=1)


def mean_anomaly_rad(orbits: Orbits) -> Floats:
    """NaN for an orbit that is not bound."""
    e = orbits.eccentricity
    anomaly = orbits.true_anomaly_rad
    with np.errstate(invalid="ignore"):
        eccentric = np.arctan2(np.sqrt(1 - e**2) * np.sin(anomaly), e + np.cos(anomaly))
    return eccentric - e * np.sin(eccentric)


@allocating
def kepler_states(position_km: Floats, velocity_km_s: Floats) -> tuple[Floats, Floats]:
    """SGP4's states, of shape (n, 3), with J2's short-period terms taken out."""
    states = np.empty((2, len(position_km), 3))
    for k in range(len(position_km)):
        r = position_km[k]
        v = velocity_km_s[k]
        position, velocity = without_short_periods((r[0], r[1], r[2]), (v[0], v[1], v[2]))
        for axis in range(3):
            states[0, k, axis] = position[axis]
            states[1, k, axis] = velocity[axis]
    return states[0], states[1]
