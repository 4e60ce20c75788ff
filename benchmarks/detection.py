"""``puzzle detect`` beside an earlier release, which is taken from the repository's history."""

from __future__ import annotations

import json
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.command import BASELINE, Timed, baseline_release, timed

_WHOLE_CATALOGUE = "quiet-2024-09-16"
#: Cases of the validation data, each with the days searched.
_SEARCHES = ((_WHOLE_CATALOGUE, 14), (_WHOLE_CATALOGUE, 365), ("iridium-2000", 10), ("iridium-201-days", 365))
_COLLISION = ("--orbit", "780,820,98.6", "--impactor", "--mass", 5000, "--background", 200)
_SIMULATED_FRAGMENTS = 3000
#: The two versions take turns this many times, and each one's median run counts.
_TURNS = 3


def measure(validation: Path) -> Iterator[dict[str, Any]]:
    cases = {case["name"]: case for case in json.loads((validation / "cases.json").read_text())}
    with tempfile.TemporaryDirectory() as scratch:
        release = baseline_release(Path(scratch, "release"))
        environment = os.environ | {"NUMBA_CACHE_DIR": f"{scratch}/cache"}

        def side_by_side(work: str, *words: object, turns: int = _TURNS) -> dict[str, Any]:
            words = ("detect", *words, "--out", f"{scratch}/out", "--json")
            own_runs = []
            release_runs = []
            for _ in range(turns):
                own_runs.append(timed(*words, environment=environment))
                release_runs.append(timed(*words, environment=environment, checkout=release))
            return {"work": work, "measured": _told(own_runs), "baseline": f"{BASELINE}: {_told(release_runs)}"}

        def of_case(name: str, days: float) -> tuple[object, ...]:
            return validation / cases[name]["file"], "--as-of", cases[name]["as_of"], "--window", days

        yield side_by_side("The first `detect`, which compiles", *of_case(_WHOLE_CATALOGUE, 14), turns=1)
        for name, days in _SEARCHES:
            yield side_by_side(f"`detect`, {name}, {days} days", *of_case(name, days))
        cloud = f"{scratch}/cloud.tle"
        timed("simulate", *_COLLISION, "--fragments", _SIMULATED_FRAGMENTS, "--fragments", 0, "--out", cloud)
        yield side_by_side(f"`detect`, a simulated cloud of {_SIMULATED_FRAGMENTS:,} fragments", cloud)
    seconds = np.median([timed("--help").seconds for _ in range(9)])
    yield {"work": "`puzzle --help`, median of 9", "measured": f"{seconds:.2f} s", "baseline": ""}


def _told(runs: list[Timed]) -> str:
    run = sorted(runs, key=lambda each: each.seconds)[len(runs) // 2]
    counts = " + ".join(f"{len(event['fragments']):,}" for event in json.loads(run.output)["events"])
    return f"{run.seconds:.1f} s, {run.gigabytes:.2f} GB; {counts or 'no'} fragments"
