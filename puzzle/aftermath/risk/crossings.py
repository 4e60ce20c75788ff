"""Crossings: each passage of a satellite through a modelled cloud."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from puzzle.aftermath.risk.definitions import HELD_SHARE
from puzzle.aftermath.risk.tubes import Seconds, approaches_by_second
from puzzle.aftermath.risk.young_cloud import YoungCloud
from puzzle.catalogue.columns import Catalogue
from puzzle.numerics.arrays import Columns, Floats, Ints, Times
from puzzle.numerics.compiled import allocating, kernel
from puzzle.numerics.threads import on_all_cores
from puzzle.orbits.constants import TWO_PI
from puzzle.orbits.time import after

#: A satellite meets a plane twice a revolution. So a crossing lasts half a revolution at most, and ends with a lull of
#: a quarter of that.
_LONGEST_REVOLUTIONS = 0.5
_LULL_REVOLUTIONS = 0.125
#: The number of satellites whose seconds are sorted at once, which bounds the memory.
_SATELLITES_AT_ONCE = 250


@dataclass(frozen=True, eq=False, repr=False)
class Crossings(Columns):
    """By satellite, and then in order of time."""

    satellite: Ints
    start: Times
    end: Times
    #: The expected number of pieces that pass within `DISTANCE_KM`.
    approaches: Floats
    #: The same for as many pieces above each of `HIT_SIZES_M`: shape (n, sizes).
    by_size: Floats


def crossings(
    fleet: Catalogue, clouds: Sequence[YoungCloud], count: float, start: np.datetime64, end: np.datetime64
) -> Crossings:
    """``clouds`` has the modelled pieces of each body, which together stand for ``count`` real ones."""
    weight = count / max(sum(len(cloud.sets) for cloud in clouds), 1)
    weight_count = clouds[0].weights.shape[1]
    parts = [Seconds(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros((0, weight_count), np.float32))]
    for cloud in clouds:
        parts += approaches_by_second(fleet, cloud.sets, weight * cloud.weights, start, end)
    period_s = TWO_PI / fleet.mean_motion_rad_s

    def of_satellites(first_row: int) -> Crossings:
        row, second, approaches = _sorted_seconds(parts, first_row, first_row + _SATELLITES_AT_ONCE)
        begins, first_s, last_s = _passages(row, second, approaches[:, 0].copy(), period_s).T
        totals = np.add.reduceat(approaches, begins, dtype=np.float64)
        return Crossings(
            satellite=fleet.norad_id[row[begins]],
            start=after(start, first_s),
            end=after(start, last_s + 1),
            approaches=totals[:, 0],
            by_size=totals[:, 1:],
        )

    return Crossings.concatenate(list(on_all_cores(of_satellites, range(0, len(fleet), _SATELLITES_AT_ONCE))))


def _sorted_seconds(parts: Sequence[Seconds], first_row: int, end_row: int) -> Seconds:
    """Those of a range of the fleet's rows, by satellite and then in order of time."""
    masks = [(part.row >= first_row) & (part.row < end_row) for part in parts]
    row, second, approaches = (
        np.concatenate([column[mask] for column, mask in zip(columns, masks, strict=True)])
        for columns in zip(*parts, strict=True)
    )
    # One key sorts faster than two.
    order = np.argsort(row.astype(np.int64) << 32 | second, kind="stable")
    return Seconds(row[order], second[order], approaches[order])


@allocating
def _passages(
    row: NDArray[np.int32], second: NDArray[np.int32], approaches: NDArray[np.float32], period_s: Floats
) -> Ints:
    """A line for each: where it begins in the sorted input, and the first and the last second of its crossing."""
    found = np.empty((len(row), 3), np.int64)
    count = 0
    first = 0
    for k in range(1, len(row) + 1):
        if k < len(row) and row[k] == row[first]:
            in_lull = second[k] - second[k - 1] > _LULL_REVOLUTIONS * period_s[row[k]]
            if not in_lull and second[k] - second[first] < _LONGEST_REVOLUTIONS * period_s[row[k]]:
                continue
        found[count, 0] = first
        found[count, 1], found[count, 2] = _shortest_span(second[first:k], approaches[first:k])
        count += 1
        first = k
    return found[:count].copy()


@kernel
def _shortest_span(second: NDArray[np.int32], approaches: NDArray[np.float32]) -> tuple[int, int]:
    """The first and the last second of the shortest time that holds `HELD_SHARE`, by a sliding window."""
    total = 0.0
    for each in approaches:
        total += each
    begin_s = second[0]
    end_s = second[-1]
    low = 0
    held = 0.0
    for high in range(len(second)):
        held += approaches[high]
        while low < high and held - approaches[low] >= HELD_SHARE * total:
            held -= approaches[low]
            low += 1
        if held >= HELD_SHARE * total and second[high] - second[low] < end_s - begin_s:
            begin_s = second[low]
            end_s = second[high]
    return begin_s, end_s
