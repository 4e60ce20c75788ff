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
    #: Minus the natural logarithm of the probability that chance gives these objects as many encounters in a bin.
    surprise: float


def encounter_rate(encounters: Encounters, start: np.datetime64, end: np.datetime64, bin_s: float) -> EncounterRate:
    """The number of encounters in each bin, beside the running mean of the others."""
    bins = max(int(np.ceil(seconds_between(start, end) / bin_s)), 1)
    index = np.clip(seconds_between(start, encounters.time[~encounters.together]) // bin_s, 0, bins - 1)
    count = np.bincount(index.astype(np.int64), minlength=bins)
    # A bin five sigmas above the usual is an event or its echo, and no part of the chance level.
    median = np.median(count)
    usual = np.minimum(count, median + 5 * np.sqrt(median) + 1)
    reach = max(int(_LEVEL_S / bin_s / 2), 1)
    total = np.append(0, np.cumsum(usual))
    low = np.maximum(np.arange(bins) - reach, 0)
    high = np.minimum(np.arange(bins) + reach + 1, bins)
    expected = (total[high] - total[low] - usual) / np.maximum(high - low - 1, 1)
    return EncounterRate(after(start, (np.arange(bins) + 0.5) * bin_s), count, expected)


def find_bunches(
    encounters: Encounters, start: TimeLike, end: TimeLike, bin_s: float = 600.0, least_objects: int = 4
) -> list[Bunch]:
    """The bunches of encounters, the most surprising first.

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
    # Each encounter counts half for either of its objects.
    chance_per_bin = np.bincount(pairs.ravel()) / 2 / max(seconds_between(start, end) / bin_s, 1.0)
    place = seconds_between(start, encounters.time[passing]) / bin_s
    bunches = []
    for shift in (0.0, 0.5):
        for linked in _linked_in_bins(pairs, (place + shift).astype(np.int64), least_objects):
            objects = np.unique(pairs[:, linked])
            bunches.append(Bunch(passing[linked], objects, _surprise(len(linked), chance_per_bin[objects].sum())))
    return sorted(bunches, key=lambda bunch: -bunch.surprise)


def _linked_in_bins(pairs: Ints, bins: Ints, least_objects: int) -> list[Ints]:
    """The encounters of each large component, in the graph that has a node for each object in each bin."""
    nodes, ends = np.unique(bins * (pairs.max() + 1) + pairs, return_inverse=True)
    one, other = ends.reshape(2, -1)
    labels = linked_groups(one, other, len(nodes))
    component = labels[one]
    order = np.argsort(component, kind="stable")
    large = np.flatnonzero(np.bincount(labels) >= least_objects)
    return [order[first:last] for first, last in np.searchsorted(component[order], [large, large + 1]).T]


def _surprise(count: int, mean: float) -> float:
    """By Chernoff's bound on the tail of the Poisson law: -ln P(N ≥ k) ≥ k·ln(k/λ) - k + λ."""
    return float(count * np.log(count / mean) - count + mean) if count > mean else 0.0
