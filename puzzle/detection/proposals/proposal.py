"""What a finder proposes, and the one merging of proposals."""

from typing import NamedTuple

import numpy as np

from puzzle.detection.seeds.seed import Seed
from puzzle.numerics.arrays import Ints


class Proposal(NamedTuple):
    """Objects that may share an origin."""

    rows: Ints
    #: How many groups of this kind a search tries. Odds are divided by it.
    trials: int = 1
    #: If the objects were picked because their orbits meet: the log odds that they do not just meet by chance.
    log_odds_against_chance: float = np.inf
    #: The times and places at which they were seen to meet.
    seeds: tuple[Seed, ...] = ()
    #: If they are a family of single linkage: its cut-off.
    cutoff_km_s: float | None = None
    #: Objects that are weighed as the parent, beside the nearest.
    stated_parents: tuple[int, ...] = ()
    #: If the date is not to be sought: its day and its sigma in days.
    stated_date: tuple[float, float] | None = None

    @property
    def is_family(self) -> bool:
        return self.cutoff_km_s is not None

    @property
    def is_cluster(self) -> bool:
        """Whether the objects were picked because their orbits meet."""
        return bool(np.isfinite(self.log_odds_against_chance))


def merge(cohorts: list[Proposal], clusters: list[Proposal]) -> list[Proposal]:
    """A cluster and a cohort that each hold most of the other become one proposal. Other clusters stay apart."""
    merged = list(cohorts)
    others = []
    for cluster in clusters:
        same = [index for index, cohort in enumerate(merged) if _hold_most_of_each_other(cohort.rows, cluster.rows)]
        if same:
            cohort = merged[same[0]]
            merged[same[0]] = cohort._replace(seeds=cohort.seeds + cluster.seeds)
        else:
            others.append(cluster)
    return merged + others


def _hold_most_of_each_other(one: Ints, other: Ints) -> bool:
    return len(np.intersect1d(one, other)) > max(len(one), len(other)) / 2
