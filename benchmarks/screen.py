"""All pairs of a whole catalogue for a day, against astroz on as many threads, with every difference accounted for."""

from __future__ import annotations

import datetime as dt
import os
import time
from collections import Counter, defaultdict
from pathlib import Path

import numba
import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.reading import read
from puzzle.catalogue.writing import to_tle
from puzzle.numerics.arrays import Floats
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.propagation import Propagator
from puzzle.orbits.time import after, instant, seconds_between
from puzzle.screening.approach import Encounters, closest_approaches
from puzzle.screening.windows import screen

START = dt.datetime(2024, 9, 17, tzinfo=dt.UTC)
DISTANCE_KM = 5.0
#: Two programs' approaches of a pair are the same if the objects move this far against each other between them.
_SAME_KM = 0.05
#: astroz's SGP4 is within this of the reference, and a minimum shallower than twice it is a matter of rounding.
_PEER_ERROR_KM = 0.001
_UNEXPLAINED = "unexplained"


def measure(validation: Path) -> list[dict]:
    """Rows for the table of speeds. Reading the file and compiling are left out on both sides."""
    sets = read(validation / "catalogues" / "full-2024-09-16.3le").catalogue.latest()
    threads = numba.config.NUMBA_NUM_THREADS
    _screen(sets.take(slice(100)))
    encounters, seconds = _screen(sets)
    peer, peer_seconds = _peer(sets, threads)
    verdicts = compare(sets, encounters, peer)
    return [
        {
            "work": f"`puzzle screen`: all pairs of {len(sets):,} objects, one day, 5 km, {threads} threads",
            "measured": f"{seconds:.1f} s, {peer_seconds / seconds:.1f} times as fast",
            "baseline": f"astroz: {peer_seconds:.1f} s",
        },
        {
            "work": f"The same: our {len(encounters):,} approaches against those of astroz",
            "measured": "; ".join(f"{number:,} {verdict}" for verdict, number in verdicts.most_common()),
            "baseline": f"astroz: {len(peer):,} approaches",
        },
    ]


def _screen(sets: Catalogue) -> tuple[Encounters, float]:
    began = time.perf_counter()
    start = instant(START)
    encounters = closest_approaches(sets, screen(sets, start, after(start, DAY_S), DISTANCE_KM))
    return encounters, time.perf_counter() - began


def _peer(sets: Catalogue, threads: int) -> tuple[Floats, float]:
    """Rows of two catalogue numbers, seconds, km and km/s; and the time taken."""
    os.environ["ASTROZ_THREADS"] = str(threads)
    import astroz

    text = to_tle(sets)
    # astroz downloads any text that it does not take for element sets, by this very test.
    if text.startswith("http") or "1 " not in text or "2 " not in text:
        raise ValueError("there are no element sets to give to astroz")
    constellation = astroz.Constellation(text)
    began = time.perf_counter()
    found = astroz.screen(constellation, DAY_S / 60.0, threshold=DISTANCE_KM, start_time=START)
    seconds = time.perf_counter() - began
    numbers = np.array(constellation.satnums)
    return np.column_stack(
        [numbers[found.i], numbers[found.j], found.time * 60.0, found.distance, found.speed]
    ), seconds


def compare(sets: Catalogue, encounters: Encounters, peer: Floats) -> Counter[str]:
    """How many of the peer's approaches were found, and why each of the others was not."""
    ours: dict[tuple[int, int], list[int]] = defaultdict(list)
    for index, pair in enumerate(zip(encounters.first.tolist(), encounters.second.tolist(), strict=True)):
        ours[pair].append(index)
    our_seconds = seconds_between(instant(START), encounters.time)
    propagator = Propagator(sets)
    rows = np.sort(np.searchsorted(sets.norad_id, peer[:, :2]), axis=1).tolist()
    verdicts: Counter[str] = Counter()
    for (first, second), (seconds, distance_km, speed_km_s) in zip(rows, peer[:, 2:].tolist(), strict=True):
        same_pair = ours[first, second]
        same = np.abs(our_seconds[same_pair] - seconds) * speed_km_s < _SAME_KM
        same &= np.abs(encounters.distance_km[same_pair] - distance_km) < 2.0 * _PEER_ERROR_KM
        if encounters.together[same_pair].any():
            verdicts["of pairs that never part, which we list once"] += 1
        else:
            verdicts["found" if same.any() else _explanation(propagator, first, second, seconds)] += 1
    return verdicts


def _explanation(propagator: Propagator, first: int, second: int, seconds: float) -> str:
    """Why an approach of the peer's is not ours, judged by the reference SGP4 around its time."""
    offsets = np.arange(0.0, 900.0, 5.0) * np.array([[-1.0], [1.0]])
    states = propagator.states(np.array([first, second])[:, None, None], after(instant(START), seconds + offsets))
    distance_km = np.linalg.norm(states.position_km[1] - states.position_km[0], axis=-1)
    rise_km = distance_km - distance_km[0, 0]
    if not states.valid[:, 0, 0].all():
        return "of sets that SGP4 has taken past their decay"
    if distance_km[0, 0] > DISTANCE_KM:
        return "beyond 5 km by the reference SGP4"
    if np.any((rise_km < 0.0) & (np.maximum.accumulate(rise_km, axis=1) < 2.0 * _PEER_ERROR_KM)):
        return "in dips under 2 m deep"
    return _UNEXPLAINED
