"""Follow a large cloud in parts, on the workers of a Dask cluster."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from puzzle.aftermath.evolution.debris_cloud import DebrisCloud
from puzzle.aftermath.evolution.future import YEARS_RANGE, Evolution
from puzzle.dynamics.averaged.fates import AveragedStates, Fates, follow
from puzzle.environment.drag import Air
from puzzle.errors import check_range
from puzzle.flows.runtime import flow, session, task, task_runner

#: The most pieces in one task. They take under a minute of one core, and Prefect adds a fraction of a second.
_LARGEST_PART = 20_000
#: A cloud is split into at least this many tasks, so that a modest one still keeps several workers busy.
_FEWEST_PARTS = 8


@task(name="follow")
def _follow(part: AveragedStates, start: np.datetime64, years: float, air: Air) -> Fates:
    return follow(part, start, years, air)


@dataclass
class _Job:
    """What the flow needs and the workers do not."""

    rows: AveragedStates
    air: Air
    progress: Callable[[int], None] | None

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """Prefect sends the flow, with all that it refers to, along with every task: leave the whole cloud behind."""
        return object, ()


def evolve_on_cluster(
    cloud: DebrisCloud, years: float, scheduler_address: str, progress: Callable[[int], None] | None = None
) -> Evolution:
    """As `puzzle.aftermath.evolution.future.evolve`, but for rounding. The workers need this package installed."""
    check_range("the span", years, YEARS_RANGE, "years")
    job = _Job(cloud.initial_states(), cloud.air(), progress)
    start = cloud.epoch
    size = min(math.ceil(len(job.rows) / _FEWEST_PARTS), _LARGEST_PART)

    # The cloud is no parameter of the flow, since Prefect sends those to its server.
    @flow(name="evolve", task_runner=task_runner(scheduler_address))
    def follow_parts() -> Fates:
        parts = (job.rows.take(slice(first, first + size)) for first in range(0, len(job.rows), size))
        fates = []
        for future in [_follow.submit(part, start, years, job.air) for part in parts]:
            fates.append(future.result())
            if job.progress:
                job.progress(len(fates[-1]))
        return Fates.concatenate(fates)

    with session():
        return Evolution(cloud, years, follow_parts())
