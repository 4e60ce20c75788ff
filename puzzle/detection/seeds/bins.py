"""Encounters binned in time, judged against chance instead of taking the fullest bin."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from puzzle.detection.families import linked_groups
from puzzle.events import EncounterRate
from puzzle.numerics.arrays import Ints
from puzzle.orbits.time import TimeLike, after, instant, seconds_between
from puzzle.screening.approach import Encounters

#: The chance level is the mean over this long, which spans many revolutions and follows the growth of the errors.
_LEVEL_S = 86400.0


class Bunch(NamedTuple):
    """Encounters of one bin that are linked through the objects in them."""

    #: Rows of the encounters, and of the element sets.
    encounters: Ints
    objects: Ints
    #: Minus the natural logarithm of the probability that chance gives these objects so many encounters in a bin.
    surprise: float


def encounter_rate(encounters: Encounters, start: np.datetime64, end: np.datetime64, bin_s: float) -> EncounterRate:
    """The number of encounters in each bin, beside the running mean of the others."""
    bins = max(int(np.ceil(seconds_between(start, end) / bin_s)), 1)
    index = np.clip(seconds_between(start, encounters.time[~encounters.together]) // bin_s, 0, bins - 1)
    count = np.bincount(index.astype(np.int64), minlength=bins)
    # A bin five sigmas above the usual is an event or its echo, and no part of the chance level.
    usual = np.minimum(count, np.median(count) + 5 * np.sqrt(np.median(count)) + 1)
    reach = max(int(_LEVEL_S / bin_s / 2), 1)
    total = np.append(0, np.cumsum(usual))
    low = np.maximum(np.arange(bins) - reach, 0)
    high = np.minimum(np.arange(bins) + reach + 1, bins)
    expected = (total[high] - total[low] - usual) / np.maximum(high - low - 1, 1)
    return EncounterRate(after(start, (np.arange(bins) + 0.5) * bin_s), count, expected)


def find_bunches(
    encounters: Encounters, start: TimeLike, end: TimeLike, bin_s: float = 600.0, least_objects: int = 4
) -> list[Bunch]:
    """Bunches of at least so many objects, the most surprising first.

    Chance is local: it is what the same objects meet with in the average bin. Bins are laid twice, half a width apart,
    so that none is lost on an edge.

    Args:
        encounters: What `closest_approaches` returned.
        start: The start of the span that was screened.
        end: Its end.
        bin_s: The width of a time bin.
        least_objects: The fewest objects that make a bunch.
    """
    start = instant(start)
    end = instant(end)
    passing = np.flatnonzero(~encounters.together)
    pairs = np.stack([encounters.first[passing], encounters.second[passing]])
    if not len(passing):
        return []
    per_bin = np.bincount(pairs.ravel()) / 2 / max(seconds_between(start, end) / bin_s, 1.0)
    bunches = []
    for shift in (0.0, 0.5):
        index = (seconds_between(start, encounters.time[passing]) / bin_s + shift).astype(np.int64)
        nodes, ends = np.unique(index * len(per_bin) + pairs, return_inverse=True)
        one, other = ends.reshape(2, -1)
        labels = linked_groups(one, other, len(nodes))
        owner = labels[one]
        order = np.argsort(owner, kind="stable")
        large = np.flatnonzero(np.bincount(labels) >= least_objects)
        for first, last in np.searchsorted(owner[order], [large, large + 1]).T:
            objects = np.unique(pairs[:, order[first:last]])
            count = last - first
            mean = per_bin[objects].sum()
            # Chernoff's bound on the tail of the Poisson law.
            surprise = count * np.log(count / mean) - count + mean if count > mean else 0.0
            bunches.append(Bunch(passing[order[first:last]], objects, float(surprise)))
    return sorted(bunches, key=lambda bunch: -bunch.surprise)
