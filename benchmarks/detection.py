"""``puzzle detect`` on real catalogues, against python-sgp4 merely propagating them on a one-minute grid."""

from __future__ import annotations

import json
import os
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from sgp4.api import Satrec, SatrecArray

from benchmarks.command import Timed, timed
from puzzle import read, to_tle

#: By the start of a case's name, or its tier: the speed-up and the memory in GB to reach.
_TARGETS = {"quiet": (20, 1), "long": (20, 2), "iridium-2000": (4, 1)}


def measure(validation: Path) -> Iterator[dict[str, Any]]:
    cases = {case["name"]: case for case in json.loads((validation / "cases.json").read_text())}
    with tempfile.TemporaryDirectory() as scratch:

        def detect(name: str, **variables: str) -> Timed:
            case = cases[name]
            words = ["--as-of", case["as_of"], "--window", case["window_days"], "--out", scratch, "--json"]
            return timed("detect", validation / case["file"], *words, environment=os.environ | variables)

        cold = detect("iridium-2000", NUMBA_CACHE_DIR=f"{scratch}/cache")
        yield _row("First `detect` after installation, which compiles", f"{cold.seconds:.0f} s", "", "", True)
        detect("iridium-2000")
        for name, case in cases.items():
            if target := next(
                (each for key, each in _TARGETS.items() if name.startswith(key) or case["tier"] == key), None
            ):
                run, baseline_s = detect(name), _propagation_s(validation / case["file"], case["window_days"])
                yield _row(
                    f"`detect`, {name}, {case['window_days']} days",
                    f"{run.seconds:.1f} s, {run.gigabytes:.2f} GB: {baseline_s / run.seconds:.1f} times as fast",
                    f"{baseline_s:,.0f} s",
                    f"{target[0]} times, under {target[1]} GB",
                    baseline_s / run.seconds >= target[0] and run.gigabytes < target[1],
                )
        one, two = (detect("cz6a-2024", NUMBA_NUM_THREADS=count) for count in "12")
        same = one.output == two.output
        measured = f"{two.seconds:.1f} s, {'the same' if same else 'another'} `events.json`"
        yield _row(
            "`detect`, cz6a-2024, on two cores", measured, f"{one.seconds:.1f} s on one", "the same result", same
        )
    seconds = float(np.median([timed("--help").seconds for _ in range(9)]))
    yield _row("`puzzle --help`, median of 9", f"{seconds:.2f} s", "", "0.3 s", seconds <= 0.3)


def _row(work: str, measured: str, baseline: str, target: str, met: bool) -> dict[str, Any]:
    return {"work": work, "measured": measured, "baseline": baseline, "target": target, "met": met}


def _propagation_s(file: Path, window_days: float) -> float:
    """On one core, scaled up from the last two million states of the window."""
    sets = read(file).catalogue.latest()
    lines = [line for line in to_tle(sets).splitlines() if line[:2] in ("1 ", "2 ") and len(line) == 69]
    records = [Satrec.twoline2rv(*pair) for pair in zip(lines[::2], lines[1::2], strict=True)]
    array, minutes = SatrecArray(records), 2_000_000 // len(records)
    end = np.full(minutes, np.median([record.jdsatepoch for record in records]) + 1)
    start = time.perf_counter()
    array.sgp4(end, -np.arange(minutes) / 1440)
    return (time.perf_counter() - start) * window_days * 1440 / minutes
