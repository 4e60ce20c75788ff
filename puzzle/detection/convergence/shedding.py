"""The rival in which each piece left a known parent gently, on a day of its own."""

import numpy as np

from puzzle.detection import priors
from puzzle.detection.convergence.scan import Scan, Starts
from puzzle.detection.convergence.speed_laws import LAWS, kind_prior
from puzzle.numerics.arrays import Ints

_KINDS = kind_prior(*priors.SHED_SPEED)


def shedding_log_odds(scan: Scan, parent: int) -> float:
    """The log Bayes factor against an old cloud, from a scan whose cells cover the past.

    A piece goes uncatalogued for a time τ whose density is T/(T + τ)², where T is the median.
    """
    cells: Ints = np.flatnonzero(scan.is_traceable(parent))
    ratios = scan.likelihood_ratios(cells, scan.started(Starts.exactly_at(parent, cells), _KINDS))
    wait_days = scan.cells.day.max() - scan.cells.day[cells]
    prior = scan.cell_days[cells] * priors.SHEDDING_DAYS / (priors.SHEDDING_DAYS + wait_days) ** 2
    by_piece_and_kind = LAWS.stray + np.tensordot(prior, ratios, 1) @ LAWS.member.T
    return float(np.logaddexp.reduce(np.log(_KINDS) + np.log(by_piece_and_kind).sum(axis=0)))
