"""``puzzle detect`` beside the first release, which is taken from the repository's history."""

from __future__ import annotations

import json
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.command import Timed, first_release, timed

_CASES = ("iridium-2000", "quiet-2024-09-16", "cosmos1408-68-days", "iridium-201-days")
_COLLISION = ("--orbit", "780,820,98.6", "--impactor", "--mass", 5000, "--background", 200)


def measure(validation: Path) -> Iterator[dict[str, Any]]:
    cases = {case["name"]: case for case in json.loads((validation / "cases.json").read_text())}
    with tempfile.TemporaryDirectory() as scratch:
        release = first_release(Path(scratch, "release"))
        environment = os.environ | {"NUMBA_CACHE_DIR": f"{scratch}/cache"}

        def both(work: str, *words: object) -> dict[str, Any]:
            words = ("detect", *words, "--out", f"{scratch}/out", "--json")
            now, then = (_told(timed(*words, environment=environment, checkout=each)) for each in (None, release))
            return {"work": work, "measured": now, "baseline": f"first release: {then}"}

        def of_case(name: str, days: float) -> tuple[object, ...]:
            return validation / cases[name]["file"], "--as-of", cases[name]["as_of"], "--window", days

        yield both("The first `detect` after installing, which compiles", *of_case("iridium-2000", 10))
        for name, days in [*((name, cases[name]["window_days"]) for name in _CASES), ("quiet-2024-09-16", 365)]:
            yield both(f"`detect`, {name}, {days} days", *of_case(name, days))
        for count in (300, 3000):
            timed("simulate", *_COLLISION, "--fragments", count, "--fragments", 0, "--out", f"{scratch}/cloud.tle")
            yield both(f"`detect`, a simulated cloud of {count:,} fragments", f"{scratch}/cloud.tle")
    seconds = np.median([timed("--help").seconds for _ in range(9)])
    yield {"work": "`puzzle --help`, median of 9", "measured": f"{seconds:.2f} s", "baseline": ""}


def _told(run: Timed) -> str:
    counts = " + ".join(f"{len(event['fragments']):,}" for event in json.loads(run.output)["events"])
    return f"{run.seconds:.1f} s, {run.gigabytes:.2f} GB; {counts or 'no'} fragments"
