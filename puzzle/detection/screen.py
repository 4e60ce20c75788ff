"""Module 2 of PUZZLE: prune all pairs of objects to the moments at which two can be close."""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise

import numba
import numpy as np

from puzzle.detection.screen_pairs import triple_loop
from puzzle.detection.screen_paths import LONGEST_SPAN_S, OVERLAP_S, Records, fit_paths
from puzzle.detection.screen_steps import Step, file_orbits
from puzzle.errors import PuzzleError
from puzzle.orbits.arrays import Bools, Floats, Ints, Times
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.propagation import Propagator
from puzzle.orbits.time import after, iso, seconds_between

#: The filters take the distance to be small beside the radius of an orbit.
MAX_DISTANCE_KM = 1000.0

#: Steps change the time taken, never the result. Slow pairs have like orbits, which J2 turns alike, so they can be held
#: still for longer.
_STEP_S, _SLOW_STEP_S, _SLOW_KM_S = DAY_S / 4.0, DAY_S, 1.0


@dataclass(frozen=True, eq=False, repr=False)
class Windows:
    """The moments at which two objects can be within the bounds, with an entry for each expected minimum."""

    #: Rows of the element sets; ``first`` is the lower.
    first: Ints
    second: Ints
    #: Where in its window the minimum is expected.
    time: Times
    #: The pair never parts by the distance, so this one entry stands for all its minima.
    together: Bools
    start: np.datetime64
    end: np.datetime64
    distance_km: float
    max_speed_km_s: float | None
    #: How many pairs there were, and how many each filter left.
    pairs: dict[str, int]
    #: Rows that SGP4 cannot follow through the whole window. They are screened as far as it can.
    cut_short: Ints

    def __len__(self) -> int:
        return len(self.first)


def screen(
    sets: ElementSets, start: np.datetime64, end: np.datetime64, distance_km: float, max_speed_km_s: float | None = None
) -> Windows:
    """Hoots's triple loop over all pairs of sets, on all cores. No approach within the bounds is lost.

    With a bound on the relative speed only neighbouring planes are compared; without, every pair is.
    `puzzle.detection.approach.closest_approaches` turns the result into encounters.
    """
    _check(start, end, distance_km, max_speed_km_s)
    speed_km_s = math.inf if max_speed_km_s is None else float(max_speed_km_s)
    propagator, near, minima = Propagator(sets), [], []
    low_km, high_km = np.full(len(sets), np.inf), np.full(len(sets), -np.inf)
    for from_s, to_s in _cut(0.0, seconds_between(start, end), LONGEST_SPAN_S):
        paths = fit_paths(propagator, after(start, from_s), after(start, to_s))
        stretches = _cut(0.0, to_s - from_s, _SLOW_STEP_S if speed_km_s <= _SLOW_KM_S else _STEP_S, OVERLAP_S)
        steps = [Step(*stretch, float(distance_km), speed_km_s) for stretch in stretches]
        for keys, found in _search(paths, steps, low_km, high_km):
            near.append(keys)
            minima.append(found.reshape(-1, 4) + np.array([0.0, 0.0, from_s, 0.0]))
    table = np.concatenate(minima)
    first, second = table[:, 0].astype(np.int64), table[:, 1].astype(np.int64)
    order = np.lexsort((table[:, 2], first << 32 | second))
    pairs = {
        "all": math.comb(len(sets), 2),
        "perigee and apogee": _overlapping(low_km, high_km + distance_km),
        "MOID": _distinct(np.concatenate(near)),
        "time windows": _distinct(first << 32 | second),
    }
    trusted_from, trusted_to = propagator.trusted_span(start, end)
    cut_short = np.flatnonzero((trusted_from > start) | (trusted_to < end))
    columns = first[order], second[order], after(start, table[order, 2]), table[order, 3] > 0.0
    return Windows(*columns, start, end, distance_km, max_speed_km_s, pairs, cut_short)


def _check(start: np.datetime64, end: np.datetime64, distance_km: float, max_speed_km_s: float | None) -> None:
    if not start < end:
        raise PuzzleError(f"the window must end after it starts, not run from {iso(start)} to {iso(end)}")
    if not 0.0 < distance_km <= MAX_DISTANCE_KM:
        raise PuzzleError(f"the distance must be above 0 and at most {MAX_DISTANCE_KM:g} km, not {distance_km:g}")
    if max_speed_km_s is not None and not max_speed_km_s > 0.0:
        raise PuzzleError(f"the speed bound must be above 0 km/s, not {max_speed_km_s:g}")


def _cut(start_s: float, end_s: float, longest_s: float, beyond_s: float = 0.0) -> list[tuple[float, float]]:
    """Equal stretches no longer than ``longest_s``, but that the outer two reach ``beyond_s`` further."""
    edges = np.linspace(start_s, end_s, math.ceil((end_s - start_s) / longest_s) + 1)
    return list(pairwise([start_s - beyond_s, *edges[1:-1].tolist(), end_s + beyond_s]))


def _search(paths: Records, steps: list[Step], low_km: Floats, high_km: Floats) -> list[tuple[Ints, Floats]]:
    """Run the triple loop on each step, and widen each row's range of radii by what its orbits reach."""
    threads = numba.config.NUMBA_NUM_THREADS
    shares = threads // math.gcd(threads, len(steps))

    def search(step: Step, share: int) -> tuple[Ints, Floats, Ints, Floats, Floats]:
        grid = file_orbits(paths, step)
        orbits = grid.orbits
        rows = paths["row"][orbits["path"]]
        return *triple_loop(paths, grid, step, share, shares), rows, orbits["low_km"].copy(), orbits["high_km"].copy()

    results = []
    with ThreadPoolExecutor(threads) as pool:
        for keys, found, rows, low, high in pool.map(
            search, steps * shares, np.repeat(range(shares), len(steps)).tolist()
        ):
            np.minimum.at(low_km, rows, low)
            np.maximum.at(high_km, rows, high)
            results.append((keys, found))
    return results


def _overlapping(low: Floats, high: Floats) -> int:
    """How many pairs of intervals overlap, without looking at each."""
    low, high = low[low <= high], high[low <= high]
    return math.comb(len(low), 2) - int(np.searchsorted(np.sort(high), low).sum())


def _distinct(keys: Ints) -> int:
    """How many different values there are. Sorts them in place, since they can be many."""
    keys.sort()
    return int(np.count_nonzero(keys[1:] != keys[:-1])) + min(len(keys), 1)
