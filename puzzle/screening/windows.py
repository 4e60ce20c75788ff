"""The screen from end to end: cut the span into steps, search them on all cores, and gather the windows."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, product
from typing import NamedTuple

import numba
import numpy as np

from puzzle.errors import PuzzleError
from puzzle.numerics.arrays import Bools, Floats, Ints, Times
from puzzle.numerics.threads import on_all_cores
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.propagation import Propagator
from puzzle.orbits.time import TimeLike, after, instant, iso, seconds_between
from puzzle.screening.counts import DistinctCounter, Scrambled, overlapping, scrambled
from puzzle.screening.interpolants import LONGEST_SPAN_S, OVERLAP_S, Records, fit_paths, wholly_covered
from puzzle.screening.loop import pair_keys, triple_loop
from puzzle.screening.minima import FIRST_ROW, MINIMUM_COLUMNS, SECOND_ROW, TIME_S, TOGETHER
from puzzle.screening.steps import Step, held_orbits

#: The filters take the distance to be small beside the radius of an orbit.
_MAX_DISTANCE_KM = 1000.0
#: More than this would take over 5 GB. A whole catalogue has about 100,000 approaches a day within 5 km.
_MAX_WINDOWS = 30_000_000
#: Steps of very large catalogues are cut into shares, to bound the memory that each takes.
_PATHS_PER_SHARE = 50_000

#: Steps change the time taken, never the result. Slow pairs have like orbits, which J2 turns alike, so they can be held
#: still for longer.
_STEP_S = 0.5 * DAY_S
_SLOW_STEP_S = 1.75 * DAY_S
_SLOW_KM_S = 1.0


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
    #: SGP4, ready for the sets that were screened.
    propagator: Propagator

    def __len__(self) -> int:
        return len(self.first)


def screen(
    sets: ElementSets, start: TimeLike, end: TimeLike, distance_km: float, max_speed_km_s: float | None = None
) -> Windows:
    """Hoots's triple loop over all pairs of sets, on all cores. No approach within the bounds is lost.

    With a bound on the relative speed only neighbouring planes are compared; without, every pair is.
    `closest_approaches` turns the result into encounters.

    Args:
        sets: One element set for each object.
        start: The start of the span of time.
        end: Its end.
        distance_km: The greatest miss distance that counts.
        max_speed_km_s: The greatest relative speed that counts; by default, any.
    """
    start = instant(start)
    end = instant(end)
    _check(start, end, distance_km, max_speed_km_s)
    propagator = Propagator(sets)
    tally = _Tally(len(sets))
    followed = np.ones(len(sets), dtype=bool)
    speed_km_s = math.inf if max_speed_km_s is None else float(max_speed_km_s)
    step_s = _SLOW_STEP_S if speed_km_s <= _SLOW_KM_S else _STEP_S
    for from_s, to_s in _cut(0.0, seconds_between(start, end), LONGEST_SPAN_S):
        paths = fit_paths(propagator, after(start, from_s), after(start, to_s))
        followed &= wholly_covered(paths, len(sets), to_s - from_s)
        stretches = _cut(0.0, to_s - from_s, longest_s=step_s, beyond_s=OVERLAP_S)
        steps = [Step(*stretch, float(distance_km), speed_km_s) for stretch in stretches]
        for share in _search(paths, steps):
            tally.add(share, from_s)
            followed[share.rows_left_out] = False
    first, second, seconds, together = tally.minima()
    pairs = {
        "all": math.comb(len(sets), 2),
        "perigee and apogee": overlapping(tally.low_km, tally.high_km + distance_km),
        "MOID": tally.close_pairs.count(),
        "time windows": int(np.count_nonzero(np.diff(pair_keys(first, second), prepend=-1))),
    }
    return Windows(
        first=first,
        second=second,
        time=after(start, seconds),
        together=together,
        start=start,
        end=end,
        distance_km=distance_km,
        max_speed_km_s=max_speed_km_s,
        pairs=pairs,
        cut_short=np.flatnonzero(~followed),
        propagator=propagator,
    )


def _check(start: np.datetime64, end: np.datetime64, distance_km: float, max_speed_km_s: float | None) -> None:
    if not start < end:
        raise PuzzleError(f"the window must end after it starts, not run from {iso(start)} to {iso(end)}")
    if not 0.0 < distance_km <= _MAX_DISTANCE_KM:
        raise PuzzleError(f"the distance must be above 0 and at most {_MAX_DISTANCE_KM:g} km, not {distance_km:g}")
    if max_speed_km_s is not None and not 0.0 < max_speed_km_s < math.inf:
        raise PuzzleError(f"the speed bound must be finite and above 0 km/s, not {max_speed_km_s:g}")


def _cut(start_s: float, end_s: float, longest_s: float, beyond_s: float = 0.0) -> list[tuple[float, float]]:
    """Equal stretches no longer than ``longest_s``, but that the outer two reach ``beyond_s`` further."""
    edges = np.linspace(start_s, end_s, math.ceil((end_s - start_s) / longest_s) + 1)
    return list(pairwise([start_s - beyond_s, *edges[1:-1].tolist(), end_s + beyond_s]))


class _Share(NamedTuple):
    """What the triple loop gave for one share, and the radii that the orbits of its step reach."""

    keys: Scrambled
    minima: Floats
    rows: Ints
    low_km: Floats
    high_km: Floats
    rows_left_out: Ints


def _search(paths: Records, steps: list[Step]) -> Iterator[_Share]:
    """Run the triple loop on each step, cut into enough shares to keep all threads equally busy."""
    threads = numba.config.NUMBA_NUM_THREADS
    shares = max(threads // math.gcd(threads, len(steps)), len(paths) // _PATHS_PER_SHARE)

    def search(task: tuple[Step, int]) -> _Share:
        step, share = task
        orbits, left_out = held_orbits(paths, step)
        keys = [np.empty(0, np.int64)]
        minima = [np.empty((0, MINIMUM_COLUMNS))]
        for some_keys, some_minima in triple_loop(paths, orbits, step, share, shares):
            keys.append(some_keys)
            minima.append(some_minima)
            _check_count(minima)
        return _Share(
            keys=scrambled(np.concatenate(keys)),
            minima=np.concatenate(minima),
            rows=paths["row"][orbits["path"]],
            low_km=orbits["low_km"].copy(),
            high_km=orbits["high_km"].copy(),
            rows_left_out=paths["row"][left_out],
        )

    return on_all_cores(search, product(steps, range(shares)))


def _check_count(minima: list[Floats]) -> None:
    if sum(map(len, minima)) > _MAX_WINDOWS:
        raise PuzzleError(
            f"there are over {_MAX_WINDOWS:,} close approaches: choose a smaller distance, window or speed bound"
        )


class _Tally:
    """Gathers the shares of all steps."""

    def __init__(self, rows: int) -> None:
        self.low_km = np.full(rows, np.inf)
        self.high_km = np.full(rows, -np.inf)
        self.close_pairs = DistinctCounter()
        self._minima: list[Floats] = []

    def add(self, share: _Share, offset_s: float) -> None:
        np.minimum.at(self.low_km, share.rows, share.low_km)
        np.maximum.at(self.high_km, share.rows, share.high_km)
        self.close_pairs.add(share.keys)
        share.minima[:, TIME_S] += offset_s
        self._minima.append(share.minima)
        _check_count(self._minima)

    def minima(self) -> tuple[Ints, Ints, Floats, Bools]:
        """Both rows, the time in seconds and whether the pair stays together; by pair, then by time."""
        table = np.concatenate(self._minima)
        self._minima = []
        first = table[:, FIRST_ROW].astype(np.int64)
        second = table[:, SECOND_ROW].astype(np.int64)
        order = np.lexsort((table[:, TIME_S], pair_keys(first, second)))
        return first[order], second[order], table[order, TIME_S], table[order, TOGETHER] > 0.0
