"""SGP4 behind one guard. No other module calls the sgp4 package.

SGP4's drag terms are polynomials in time. Far enough from the epoch, in either direction, they take the orbit through
the Earth and out again, and the library returns finite nonsense with error code 0. So each set has one unbroken span
of time around its epoch in which it is trusted, judged on SGP4's own mean elements, and is invalid everywhere else.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from sgp4.api import WGS72, Satrec, SatrecArray

from puzzle.numerics.arrays import Bools, Floats, Ints, Times
from puzzle.orbits.constants import EARTH_RADIUS_KM, TWO_PI, WILD_BSTAR
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.time import TimeLike, after, days_between, instants, seconds_between

_SGP4_ORIGIN = np.datetime64("1949-12-31", "us")
_SGP4_ORIGIN_JULIAN = 2433281.5
_DAY_MIN = 1440.0

#: The greatest relative change of the semi-major axis. A tenth is over 600 km in low orbit: beyond any set.
_MAX_DRAG_CHANGE = 0.1
#: A set with a wild B* is trusted only until it has moved the orbit by some 20 km.
_MAX_WILD_DRAG_CHANGE = 0.003
#: A mean perigee below this is decay. Periodic terms move the true one by less, so SGP4's own error 6 comes later.
_DECAY_HEIGHT_KM = 40.0
#: No set is trusted further than ten years from its epoch, drag or none.
_MAX_AGE_MIN = 3653.0 * _DAY_MIN

#: SGP4's air density is a power of the height above 78 km. With perigee above 220 km and a period under 225 minutes,
#: the loss of that height is the series of 1 - (1 - z)^(1/5) to the fourth power, where z is time over the lifetime
#: (Hoots and Roehrich 1980). The series turns back at z = -1.16 and is far underground by z = 3.
_DENSITY_BASE_KM = 78.0
_SERIES_PERIGEE_KM = 220.0
_SERIES_PERIOD_MIN = 225.0
_SERIES_RISING = 1.16
_SERIES_SINKING = 3.0

#: With fewer times than this for each set, a library call for each state is quicker than one for each set.
_ARRAY_CALL_TIMES = 6
#: The number of states that are worked on at once, which bounds the memory of intermediate results.
_BATCH = 1 << 16
#: The library copies each record for a grid of times, and a record takes about as much memory as this many states.
_STATES_PER_RECORD = 16
#: The rate of decay is a finite difference over this time, which is short beside any lifetime.
_DIFFERENCE_MIN = 1e-3
#: The rows of a table that holds a value for either side of the epoch.
_BEFORE = 0
_AFTER = 1


class States(NamedTuple):
    """TEME states. Where ``valid`` is false they are NaN."""

    position_km: Floats
    velocity_km_s: Floats
    valid: Bools


class Propagator:
    """Guarded SGP4 for a table of element sets. Each set is initialised once, when first used."""

    def __init__(self, sets: ElementSets) -> None:
        self.sets = sets
        count = len(sets)
        self._records = np.empty(count, dtype=object)
        self._ready = np.zeros(count, dtype=bool)
        self._axis = np.empty(count)
        self._allowed_change = np.where(np.abs(sets.bstar) > WILD_BSTAR, _MAX_WILD_DRAG_CHANGE, _MAX_DRAG_CHANGE)
        # In minutes either side of the epoch: how far a set is known to be sound, and how far it might be.
        self._known = np.zeros((2, count))
        self._limit = np.zeros((2, count))

    def __reduce__(self) -> tuple[type[Propagator], tuple[ElementSets]]:
        """The library's records cannot be pickled, so a copy starts again from the sets."""
        return Propagator, (self.sets,)

    def states(self, rows: Ints, times: Times | np.datetime64) -> States:
        """The states of ``rows`` at ``times``, which broadcast against each other."""
        if np.ndim(times) == 1 and np.shape(rows)[1:] == (1,) and np.size(rows) and np.size(times):
            return self._on_grid(np.ravel(rows), np.asarray(times))
        rows, when = np.broadcast_arrays(rows, times)
        shape = rows.shape
        flat = rows.ravel()
        minutes = seconds_between(self.sets.epoch[flat], when.ravel()) / 60.0
        self._examine(flat, minutes)
        trusted = np.flatnonzero(self._is_trusted(flat, minutes))
        trusted = trusted[np.argsort(flat[trusted], kind="stable")]
        r = np.full((len(flat), 3), np.nan)
        v = np.full((len(flat), 3), np.nan)
        for first in range(0, len(trusted), _BATCH):
            part = trusted[first : first + _BATCH]
            r[part], v[part] = self._sgp4(flat[part], minutes[part])
        return States(r.reshape(*shape, 3), v.reshape(*shape, 3), np.isfinite(r[:, 0]).reshape(shape))

    def trusted_span(self, start: np.datetime64, end: np.datetime64) -> tuple[Times, Times]:
        """The part of a window in which each set is trusted. Where there is none, it ends before it starts."""
        rows = np.arange(len(self.sets))
        epoch = self.sets.epoch
        for time in (start, end):
            self._examine(rows, seconds_between(epoch, time) / 60.0)
        before_s, after_s = np.floor(self._known * 60.0)
        return np.maximum(start, after(epoch, -before_s)), np.minimum(end, after(epoch, after_s))

    def _is_trusted(self, rows: Ints, minutes: Floats) -> Bools:
        return (minutes >= -self._known[_BEFORE, rows]) & (minutes <= self._known[_AFTER, rows])

    def _on_grid(self, rows: Ints, times: Times) -> States:
        """Every row at every time, which the library does in one call."""
        minutes = seconds_between(self.sets.epoch[rows, None], times) / 60.0
        for extreme in (np.fmin, np.fmax):
            self._examine(rows, extreme.reduce(minutes, axis=1))
        valid = self._is_trusted(rows[:, None], minutes)
        # The library integrates resonant orbits step by step, so it is never sent to a time that no set can use.
        middle = np.sort(self.sets.epoch[rows])[len(rows) // 2]
        usable = np.where(valid.any(axis=0), times, middle)
        # It also starts again from the epoch whenever a time is nearer than the last, so the times go outwards.
        order = np.lexsort((np.abs(usable - middle), usable < middle))
        midnight = usable[order].astype("datetime64[D]")
        back = np.argsort(order)
        whole_days = _SGP4_ORIGIN_JULIAN + days_between(_SGP4_ORIGIN, midnight)
        fractions = days_between(midnight, usable[order])
        r = np.empty((*valid.shape, 3))
        v = np.empty((*valid.shape, 3))
        size = max(1, _BATCH // max(len(times), _STATES_PER_RECORD))
        for first in range(0, len(rows), size):
            part = slice(first, first + size)
            results = SatrecArray(self._records[rows[part]].tolist()).sgp4(whole_days, fractions)
            error, r[part], v[part] = (column.take(back, axis=1) for column in results)
            valid[part] &= error == 0
        r[~valid] = v[~valid] = np.nan
        return States(r, v, valid)

    def _sgp4(self, rows: Ints, minutes: Floats) -> tuple[Floats, Floats]:
        """Positions and velocities for sorted rows; NaN where the library reports an error."""
        starts = np.flatnonzero(np.diff(rows, prepend=-1))
        if len(rows) < _ARRAY_CALL_TIMES * len(starts):
            error, r, v = _call_for_each_state(self._records[rows], minutes)
        else:
            error, r, v = _call_for_each_set(self._records[rows[starts]], starts, minutes)
        failed = error != 0
        r[failed] = v[failed] = np.nan
        return r, v

    def _initialise(self, rows: Ints) -> None:
        """Make the library's records, and bound each set's span by the rate at which its orbit shrinks.

        Lengths are in Earth radii, as in the library. At a rate da/dt, the lifetime of SGP4's series is
        (a - base) / (5·|da/dt|).
        """
        records = satrecs(self.sets.take(rows))
        axis = np.array([record.a for record in records])
        self._records[rows] = records
        self._axis[rows] = axis
        self._ready[rows] = True
        later_axis, perigee = self._mean_orbit(rows, np.full(len(rows), _DIFFERENCE_MIN))
        with np.errstate(divide="ignore", invalid="ignore"):
            shrinking = (axis - later_axis) / _DIFFERENCE_MIN
            limit_min = np.minimum(_MAX_AGE_MIN, self._allowed_change[rows] * axis / np.abs(shrinking))
            lifetime_min = (axis - _in_earth_radii(_DENSITY_BASE_KM)) / np.abs(5.0 * shrinking)
            period_min = TWO_PI / self.sets.mean_motion_rad_s[rows] / 60.0
        has_series = (perigee > _in_earth_radii(_SERIES_PERIGEE_KM)) & (period_min < _SERIES_PERIOD_MIN)
        sound = perigee > _in_earth_radii(_DECAY_HEIGHT_KM)
        for side, sinking in ((_BEFORE, shrinking < 0.0), (_AFTER, shrinking > 0.0)):
            turn_min = np.where(has_series, lifetime_min * np.where(sinking, _SERIES_SINKING, _SERIES_RISING), np.inf)
            # A negative reach on both sides leaves no span at all.
            self._limit[side, rows] = np.where(sound, np.minimum(limit_min, turn_min), -1.0)
            self._known[side, rows] = np.where(sound, 0.0, -1.0)

    def _examine(self, rows: Ints, minutes: Floats) -> None:
        """Extend what is known of each set's span until it holds the given times, or its end is found."""
        if not self._ready[rows].all():
            asked = np.bincount(rows, minlength=len(self._ready)) > 0
            self._initialise(np.flatnonzero(asked & ~self._ready))
        for side, sign in ((_BEFORE, -1.0), (_AFTER, 1.0)):
            known = self._known[side]
            limit = self._limit[side]
            beyond = np.flatnonzero(np.minimum(sign * minutes, limit[rows]) > known[rows])
            if not len(beyond):
                continue
            wanted = np.zeros(len(known))
            np.maximum.at(wanted, rows[beyond], sign * minutes[beyond])
            open_rows = np.flatnonzero(wanted)
            # Look further than asked, so that later calls seldom have to look again.
            reach = np.minimum(2.0 * wanted[open_rows] + _DAY_MIN, limit[open_rows])
            sound = self._is_sound(open_rows, sign * reach)
            known[open_rows[sound]] = reach[sound]
            failing = open_rows[~sound]
            if len(failing):
                known[failing] = limit[failing] = self._last_sound_minute(failing, sign, limit[failing])

    def _last_sound_minute(self, rows: Ints, sign: float, limit: Floats) -> Floats:
        """By bisection, to a minute. Short of ``limit`` the mean orbit changes one way, so it fails only once."""
        good = np.zeros(len(rows))
        bad = limit.copy()
        while len(wide := np.flatnonzero(bad - good > 1.0)):
            middle = 0.5 * (good[wide] + bad[wide])
            sound = self._is_sound(rows[wide], sign * middle)
            good[wide[sound]] = middle[sound]
            bad[wide[~sound]] = middle[~sound]
        return good

    def _is_sound(self, rows: Ints, minutes: Floats) -> Bools:
        axis, perigee = self._mean_orbit(rows, minutes)
        near = np.abs(axis / self._axis[rows] - 1.0) <= self._allowed_change[rows]
        return near & (perigee > _in_earth_radii(_DECAY_HEIGHT_KM))

    def _mean_orbit(self, rows: Ints, minutes: Floats) -> tuple[Floats, Floats]:
        """SGP4's mean semi-major axis and perigee in Earth radii; NaN where it fails."""
        records = self._records[rows].tolist()
        calls = zip(records, minutes.tolist(), strict=True)
        axis = np.array([np.nan if record.sgp4_tsince(time)[0] else record.am for record, time in calls])
        return axis, axis * (1.0 - np.array([record.em for record in records]))


def _in_earth_radii(height_km: float) -> float:
    """The radius at a height."""
    return 1.0 + height_km / EARTH_RADIUS_KM


def _call_for_each_state(records: np.ndarray, minutes: Floats) -> tuple[Ints, Floats, Floats]:
    """The library's error codes, positions and velocities, for a record and a time in each entry."""
    codes, positions, velocities = zip(*map(Satrec.sgp4_tsince, records, minutes.tolist()), strict=True)
    r = np.fromiter(chain.from_iterable(positions), float, 3 * len(records)).reshape(-1, 3)
    v = np.fromiter(chain.from_iterable(velocities), float, 3 * len(records)).reshape(-1, 3)
    return np.array(codes), r, v


def _call_for_each_set(records: np.ndarray, starts: Ints, minutes: Floats) -> tuple[Ints, Floats, Floats]:
    """The same, where each record has the times from its start to that of the next."""
    ends = np.append(starts[1:], len(minutes))
    whole_days = np.repeat([record.jdsatepoch for record in records], ends - starts)
    fractions = np.repeat([record.jdsatepochF for record in records], ends - starts) + minutes / _DAY_MIN
    parts = zip(records, starts.tolist(), ends.tolist(), strict=True)
    results = [record.sgp4_array(whole_days[start:end], fractions[start:end]) for record, start, end in parts]
    error, r, v = (np.concatenate(column) for column in zip(*results, strict=True))
    return error, r, v


def satrecs(
    sets: ElementSets, numbers: Ints | int = 0, dot: Floats | float = 0.0, ddot: Floats | float = 0.0
) -> list[Satrec]:
    """The library's own records, without the guard. SGP4 does not use the number, nor a TLE's two derivatives."""
    # A TLE has its derivatives in revolutions and days, and the library in radians and minutes.
    dot_unit = TWO_PI / _DAY_MIN**2
    # These are the arguments of `sgp4init`, in its order.
    arguments = np.broadcast_arrays(
        numbers,
        days_between(_SGP4_ORIGIN, sets.epoch),
        sets.bstar,
        dot * dot_unit,
        ddot * dot_unit / _DAY_MIN,
        sets.eccentricity,
        sets.argp_rad,
        sets.inclination_rad,
        sets.mean_anomaly_rad,
        sets.mean_motion_rad_s * 60.0,
        sets.raan_rad,
    )
    records = [Satrec() for _ in range(len(sets))]
    for record, values in zip(records, zip(*(column.tolist() for column in arguments), strict=True), strict=True):
        record.sgp4init(WGS72, "i", *values)
    return records


def propagate(sets: ElementSets, times: TimeLike | Sequence[TimeLike] | Times) -> States:
    """TEME states by SGP4, in km and km/s. They are NaN where SGP4 cannot be trusted with an element set.

    Args:
        sets: The element sets, such as a `Catalogue`.
        times: Times in UTC, which give states of shape (sets, times, 3); or one time, which gives (sets, 3).
    """
    rows = np.arange(len(sets))
    times = instants(times)
    return Propagator(sets).states(rows[:, None] if times.ndim else rows, times)
