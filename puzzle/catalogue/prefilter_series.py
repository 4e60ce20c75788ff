"""Robust local statistics of many short time series at once.

Few sets differ from their neighbours by enough to matter. A cheap test finds those, and only they get a window.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from puzzle.numerics.arrays import Bools, Floats, Ints

#: The sets on each side that give the local trend and scatter. Twenty differences fix a sigma to about a quarter.
_REACH = 10
#: The median absolute deviation of a normal distribution is this many times smaller than its sigma.
SIGMA_PER_MAD = 1.4826


def median(windows: Floats) -> Floats:
    """The median of each row, ignoring NaN. This is several times as fast as ``numpy.nanmedian`` on short rows."""
    ordered = np.sort(windows, axis=1)
    rows = np.arange(len(windows))
    count = windows.shape[1] - np.count_nonzero(np.isnan(windows), axis=1)
    return 0.5 * (ordered[rows, (count - 1) // 2] + ordered[rows, count // 2])


def _scatter(levels: Floats) -> Floats:
    """A robust sigma of the differences from one set to the next, in each row."""
    return SIGMA_PER_MAD * median(np.abs(np.diff(levels)))


class DetrendedWindows(NamedTuple):
    """A window of one element around each of some places, less the local trend and the value in the middle."""

    levels: Floats
    #: The scatter from one set to the next.
    sigma: Floats

    def sliding_median(self, half: int) -> Floats:
        """Over ``half`` sets each way. Near the end of a part the window shrinks on both sides, to stay centred."""
        levels = self.levels[:, _REACH - half : _REACH + half + 1]
        lacks_opposite = np.isnan(levels[:, ::-1])
        return median(np.where(lacks_opposite, np.nan, levels))


class Lines(NamedTuple):
    """A robust straight line through the sets on one side of each of some places."""

    #: The change of the element in a day.
    rate: Floats
    #: The line's value at the place, by the nearest few sets and by all of them.
    near_level: Floats
    far_level: Floats
    #: The scatter from one set to the next about the line.
    sigma: Floats


class Series:
    """Rows of a sorted catalogue, in parts that are filtered alone.

    A *place* is an index into ``rows``, ``part`` and ``days``. A ``column`` has a value for each row of the catalogue.
    """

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

    def parts_of_at_least(self, count: int) -> Series:
        """The series without the parts that have fewer than ``count`` sets."""
        return self._take(self._before + self._after + 1 >= count)

    def without(self, places: Ints) -> Series:
        kept = np.ones(len(self), bool)
        kept[places] = False
        return self._take(kept)

    def windows(self, places: Ints, values: Floats, reach: int = _REACH) -> Floats:
        """A row for each place, with that place in the middle and NaN beyond the ends of its part."""
        offsets = np.arange(-reach, reach + 1)
        # The spare value at the end gives even an empty series one window, which numpy requires.
        padded = np.pad(values, (reach, reach + 1))
        windows = sliding_window_view(padded, len(offsets))[places]
        is_outside = (offsets < -self._before[places, None]) | (offsets > self._after[places, None])
        windows[is_outside] = np.nan
        return windows

    def usual_wait_days(self, places: Ints) -> Floats:
        """The median time from one set to the next, around each place."""
        return median(np.diff(self.windows(places, self.days)))

    def is_inner(self, half: int) -> Bools:
        """Which places have a set on both sides, in a part that fills a window of ``half`` sets each way."""
        return (self._before > 0) & (self._after > 0) & (self._before + self._after >= 2 * half)

    def outlier_candidates(self, column: Floats, half: int, floor: float) -> Ints:
        """The inner places that lie over ``floor`` from the line between two sets, up to ``half`` away on each side."""
        values = column[self.rows]
        days = self.days
        room = np.minimum(self._before, self._after)
        found = np.zeros(len(self), bool)
        for shift in range(1, half + 1):
            left = slice(None, -2 * shift)
            middle = slice(shift, -shift)
            right = slice(2 * shift, None)
            # Both sides of the test are multiplied by the span, which can be zero between two parts.
            span = days[right] - days[left]
            actual_rise = (values[middle] - values[left]) * span
            linear_rise = (values[right] - values[left]) * (days[middle] - days[left])
            found[middle] |= (np.abs(actual_rise - linear_rise) > floor * span) & (room[middle] >= shift)
        return np.flatnonzero(found & self.is_inner(half))

    def step_candidates(self, column: Floats, side_sets: int, spread: int, floor: Floats) -> Ints:
        """The places from which the element may step, over the next ``spread`` sets.

        The change must differ by half of ``floor`` from zero, and from what the rate over ``side_sets`` sets on either
        side would give. ``floor`` has a value for each place.
        """
        places = np.flatnonzero((self._before >= side_sets - 1) & (self._after >= side_sets + spread - 1))
        values = column[self.rows]
        days = self.days
        change = values[places + spread] - values[places]
        wait_days = days[places + spread] - days[places]
        threshold = 0.5 * floor[places]
        found = np.abs(change) > threshold
        for first in (places - side_sets + 1, places + spread):
            last = first + side_sets - 1
            rate = (values[last] - values[first]) / (days[last] - days[first])
            found &= np.abs(change - rate * wait_days) > threshold
        return places[found]

    def fit_lines(self, places: Ints, column: Floats, direction: int, near_sets: int) -> Lines:
        """Lines through each place and the sets before it (``direction`` -1) or after it (1), after Theil and Sen."""
        outwards = slice(_REACH, None, direction)
        days = self.windows(places, self.days)[:, outwards] - self.days[places, None]
        values = self.windows(places, column[self.rows])[:, outwards]
        # The slopes are those between sets one to three apart, so that close epochs do not rule their median.
        slopes = [(values[:, lag:] - values[:, :-lag]) / (days[:, lag:] - days[:, :-lag]) for lag in (1, 2, 3)]
        rate = median(np.hstack(slopes))
        levels = values - rate[:, None] * days
        return Lines(rate, near_level=median(levels[:, :near_sets]), far_level=median(levels), sigma=_scatter(levels))

    def detrended_windows(self, places: Ints, column: Floats) -> DetrendedWindows:
        """The trend is the median rate from one set to the next."""
        days = self.windows(places, self.days)
        values = self.windows(places, column[self.rows])
        rate = median(np.diff(values) / np.diff(days))
        levels = values - values[:, [_REACH]] - rate[:, None] * (days - days[:, [_REACH]])
        return DetrendedWindows(levels, sigma=_scatter(levels))
