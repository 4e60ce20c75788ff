"""Simulated histories of element sets around one impulse. SGP4 itself is the truth on both sides."""

from dataclasses import replace

import numpy as np

from puzzle import propagate
from puzzle.orbits.kepler import local_axes
from puzzle.orbits.state_matching import sets_through
from puzzle.orbits.time import after
from puzzle.simulation.examples import EXAMPLE_EPOCH, invented_parent
from puzzle.simulation.labels import labelled


def jumped(impulse_m_s, orbit="leo", seed=0, number=1, name="SIMULATED R/B", piece="A", days=(-16, 6), lag_days=0.0):
    """A set each day, on a named orbit or a set's. They show the impulse of `EXAMPLE_EPOCH` after ``lag_days``."""
    rng = np.random.default_rng(seed)
    old = replace(orbit, bstar=np.zeros(1)) if hasattr(orbit, "bstar") else invented_parent(orbit, EXAMPLE_EPOCH, rng)
    (r,), (v,), _ = propagate(old, EXAMPLE_EPOCH)
    new = sets_through(np.array([EXAMPLE_EPOCH]), r[None], (v + np.array(impulse_m_s) @ local_axes(r, v) / 1e3)[None])
    day = np.arange(*days) + 0.4 + rng.uniform(-0.1, 0.1, days[1] - days[0])
    times = after(EXAMPLE_EPOCH, 86400.0 * day)
    is_new = (day > lag_days)[:, None]
    r, v = (
        np.where(is_new, b[0], a[0]) for a, b in zip(propagate(old, times)[:2], propagate(new, times)[:2], strict=True)
    )
    sets = sets_through(times, r + rng.normal(0.0, 2e-4, r.shape), v)
    return labelled(sets, np.full(len(day), number), name, f"1990-498{piece}")
