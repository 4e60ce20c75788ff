"""When a parent recoiled, from its element sets on both sides of a gap in its history.

The remnant is taken as a piece that left the parent's earlier orbit. So the filter's likelihood is highest on the day
on which the two orbits agree in their nodes, their perigees and their phases.
"""

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.detection import priors
from puzzle.detection.convergence.group import TracedGroup, group_of
from puzzle.detection.convergence.scan import Scan, Starts
from puzzle.detection.convergence.search_grid import Cells
from puzzle.detection.convergence.speed_laws import LAWS, kind_prior
from puzzle.detection.population.population import Population
from puzzle.detection.population.working_sets import second_sets
from puzzle.numerics.arrays import Floats
from puzzle.orbits.constants import TWO_PI

_KINDS = kind_prior(*priors.RECOIL_SPEED)
_LEVEL_PRIOR = _KINDS @ LAWS.member
#: The number of arcs of the orbit. It is odd, since opposite places give nearly the same planes.
_ARCS = 5
#: The number of spans over which the likelihood of the whole gap is averaged.
_GAP_SPANS = 60


def recoil_group(population: Population, own: Catalogue, later: int, earlier: int, error_scale: float) -> TracedGroup:
    """``own`` holds one object's sets in order. The ``later`` is the group's one piece, the ``earlier`` its source."""
    sets = own.take([later, earlier])
    second = second_sets(own, sets, is_before=np.array([False, True]))
    group = group_of(population, sets, second, pieces=1, error_scale=error_scale)
    return group._replace(last_day=np.full(2, np.inf), stray_density=np.ones(2))


def recoil_likelihood(group: TracedGroup, days: Floats, span_days: float) -> Floats:
    """Of a break-up within this span around each of the days, up to a factor.

    The object may also have changed its orbit at any other time of the gap, as by a manoeuvre or a leak. That gives
    every day the same likelihood, so a recoil counts only as far as it fits these days better than the whole gap.
    """
    last_day, first_day = group.traced.epoch_day
    edges = np.linspace(first_day, last_day, _GAP_SPANS + 1)
    at_any_time = _likelihood(group, (edges[1:] + edges[:-1]) / 2, edges[1] - edges[0]).mean()
    return (1 - priors.ONLY_NEAR) * _likelihood(group, days, span_days) + priors.ONLY_NEAR * at_any_time


def _likelihood(group: TracedGroup, days: Floats, span_days: float) -> Floats:
    """The mean over the places on the orbit and over the speeds of the recoil."""
    whole_orbits = Cells(days, np.full(len(days), span_days), np.full(len(days), np.pi), np.full(len(days), TWO_PI))
    scan = Scan(group, whole_orbits.divided(spans=1, arcs=_ARCS))
    cells = np.arange(len(scan.cells))
    beliefs = scan.started(Starts.exactly_at(source=1, cells=cells), _KINDS)
    ratios = scan.likelihood_ratios(cells, beliefs)[:, 0]
    weighted = np.nan_to_num(ratios @ _LEVEL_PRIOR * scan.cell_days / span_days)
    return weighted.reshape(len(days), _ARCS).sum(axis=1)
