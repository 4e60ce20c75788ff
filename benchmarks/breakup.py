"""The breakup model against kesspy: an explosion down to 1 mm."""

from __future__ import annotations

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from puzzle.breakup import Body, explosion, sample_cloud

MASS_KG = 839.0
MIN_SIZE_M = 0.001
REPEATS = 7


def measure(validation: Path) -> list[dict[str, Any]]:
    """The best of several runs of each, which both draw size, A/M, area, mass and velocity for every piece."""
    import kesspy

    state = np.array([7000.0, 0.0, 0.0], np.float32), np.array([0.0, 7.5, 0.0], np.float32)
    their_event = kesspy.ExplosionEvent(kesspy.Satellite(*state, MASS_KG), MIN_SIZE_M)
    our_event = explosion(Body(MASS_KG, "rocket body"))
    rng = np.random.default_rng(0)
    ours_s, our_count = _best(lambda: len(sample_cloud(our_event, MIN_SIZE_M, rng).pieces))
    theirs_s, their_count = _best(lambda: len(kesspy.run_explosion(their_event)))
    return [
        {
            "work": "Breakup model, explosion down to 1 mm",
            "measured": f"{1e3 * ours_s:.0f} ms for {our_count:,} pieces",
            "baseline": f"kesspy: {1e3 * theirs_s:.0f} ms for {their_count:,}",
        }
    ]


def _best(work: Callable[[], int]) -> tuple[float, int]:
    """The shortest wall time in seconds, with that run's count."""
    runs = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        count = work()
        runs.append((time.perf_counter() - start, count))
    return min(runs)
