"""Robust local statistics of many short time series at once.

Few sets differ from their neighbours by enough to matter. A cheap test finds those, and only they get a window.
"""

from __future__ import annotations

import numpy as np

from puzzle.numerics.arrays import Bools, Floats, Ints

#: The sets on each side that give the local trend and scatter. Twenty differences fix a sigma to about a quarter.
_REACH = 10
#: The median absolute deviation of a normal distribution is this many times smaller than its sigma.
SIGMA_PER_MAD = 1.4826


def median(windows: Floats) -> Floats:
    """Of each row, ignoring NaN. Several times as fast as ``numpy.nanmedian`` on short rows."""
    ordered = np.sort(windows, axis=1)
    rows = np.arange(len(windows))
    count = windows.shape[1] - np.count_nonzero(np.isnan(windows), axis=1)
    return 0.5 * (ordered[rows, (count - 1) // 2] + ordered[rows, count // 2])


class Series:
    """Rows of a sorted catalogue, in parts that are filtered alone. A *place* is an index into these."""

    def __init__(self, rows: Ints, part: Ints, days: Floats) -> None:
        self.rows = rows
        self.part = part
        self.days = days
        starts = np.flatnonzero(np.diff(part, prepend=-1))
        lengths = np.diff(starts, append=len(part))
        #: How many sets of the same part come before and after each.
        self._before = np.arange(len(part)) - np.repeat(starts, lengths)
        self._after = np.repeat(lengths, lengths) - 1 - self._before

    def __len__(self) -> int:
        return len(self.rows)

    def _take(self, kept: Bools) -> Series:
        return self if kept.all() else Series(self.rows[kept], self.part[kept], self.days[kept])

    def at_least(self, count: int) -> Series:
        """The parts that have so many sets."""
        return self._take(self._before + self._after + 1 >= count)

    def without(self, places: Ints) -> Series:
        kept = np.ones(len(self), bool)
        kept[places] = False
        return self._take(kept)

    def window(self, places: Ints, values: Floats, reach: int = _REACH) -> Floats:
        """A row for each place, with that place in the middle and NaN beyond the ends of its part."""
        offsets = np.arange(-reach, reach + 1)
        padded = np.pad(values, reach + 1)[1:]
        windows = np.lib.stride_tricks.sliding_window_view(padded, len(offsets))[places]
        windows[(offsets < -self._before[places, None]) | (offsets > self._after[places, None])] = np.nan
        return windows

    def usual_wait_days(self, places: Ints) -> Floats:
        return median(np.diff(self.window(places, self.days)))

    def inner(self, half: int) -> Bools:
        """Which places have a set on both sides, in a part that fills a window of ``half`` sets each way."""
        return (self._before > 0) & (self._after > 0) & (self._before + self._after >= 2 * half)

    def bends(self, column: Floats, half: int, floor: float) -> Ints:
        """The inner places that lie over ``floor`` from the line between two sets, up to ``half`` away on each side."""
        values = column[self.rows]
        days = self.days
        room = np.minimum(self._before, self._after)
        found = np.zeros(len(self), bool)
        for shift in range(1, half + 1):
            left = slice(None, -2 * shift)
            middle = slice(shift, -shift)
            right = slice(2 * shift, None)
            span = days[right] - days[left]
            off = (values[middle] - values[left]) * span - (values[right] - values[left]) * (days[middle] - days[left])
            found[middle] |= (np.abs(off) > floor * span) & (room[middle] >= shift)
        return np.flatnonzero(found & self.inner(half))

    def steps(self, column: Floats, count: int, reach: int, floor: Floats) -> Ints:
        """The places from which the change over ``reach`` sets is not that of the pace on both sides, by half of
        ``floor``. There are ``count`` sets on each side of that change."""
        places = np.flatnonzero((self._before >= count - 1) & (self._after >= count + reach - 1))
        values = column[self.rows]
        days = self.days
        change, wait = (each[places + reach] - each[places] for each in (values, days))
        found = np.abs(change) > 0.5 * floor[places]
        for first in (places - count + 1, places + reach):
            pace = (values[first + count - 1] - values[first]) / (days[first + count - 1] - days[first])
            found &= np.abs(change - pace * wait) > 0.5 * floor[places]
        return places[found]

    def side(self, places: Ints, column: Floats, direction: int, count: int) -> Side:
        """The straight line through each place and the sets before it, or with a ``direction`` of 1 those after it."""
        days, values = (self.window(places, each)[:, _REACH::direction] for each in (self.days, column[self.rows]))
        return Side(days - days[:, :1], values, count)

    def around(self, places: Ints, column: Floats) -> Neighbourhood:
        return Neighbourhood(self.window(places, self.days), self.window(places, column[self.rows]))


class Neighbourhood:
    """Windows of one element, less the local trend and the value in the middle."""

    def __init__(self, days: Floats, values: Floats) -> None:
        trend = median(np.diff(values) / np.diff(days))[:, None]
        self._levels = values - values[:, [_REACH]] - trend * (days - days[:, [_REACH]])
        #: The scatter from one set to the next.
        self.sigma = SIGMA_PER_MAD * median(np.abs(np.diff(self._levels)))

    def sliding_median(self, half: int) -> Floats:
        """Near the end of a part the window shrinks on both sides, so that it stays centred."""
        levels = self._levels[:, _REACH - half : _REACH + half + 1]
        return median(np.where(np.isnan(levels[:, ::-1]), np.nan, levels))


class Side:
    """Robust straight lines through sets, the nearest to a step first. Days count from that one."""

    def __init__(self, days: Floats, values: Floats, count: int) -> None:
        # The median of the slopes between sets that are one to three apart, so that close epochs do not rule it.
        slopes = [(values[:, lag:] - values[:, :-lag]) / (days[:, lag:] - days[:, :-lag]) for lag in (1, 2, 3)]
        self.rate = median(np.hstack(slopes))
        levels = values - self.rate[:, None] * days
        #: The value at the step: by the nearest ``count`` sets, and by all.
        self.near = median(levels[:, :count])
        self.far = median(levels)
        #: The scatter from one set to the next about the line.
        self.sigma = SIGMA_PER_MAD * median(np.abs(np.diff(levels)))
