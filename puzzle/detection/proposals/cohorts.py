"""Cohorts: the new pieces that are filed under one launch, and families of new objects without designators."""

import numpy as np

from puzzle.detection import priors
from puzzle.detection.families import linked_families
from puzzle.detection.population.neighbourhood import Neighbourhood
from puzzle.detection.proposals.proposal import Proposal
from puzzle.numerics.arrays import Bools, Ints

#: The most families that a search examines. That bounds the work on a catalogue without designators.
MOST_FAMILIES = 40
#: No break-up has left more catalogued pieces in a year. A larger family is split without a look.
_LARGEST_FAMILY = 3000
#: A family is not split below this cut-off, which is within the spread of the slowest clouds under drag.
_LEAST_CUTOFF_KM_S = 0.015


def launch_cohorts(around: Neighbourhood, wanted: Bools, least: int) -> list[Proposal]:
    """Those that hold a ``wanted`` object. Only a cohort of ``least`` or more pieces counts as a trial."""
    launches = np.unique(around.population.origins.launch[around.is_new])
    cohorts = [around.of_launch(launch) for launch in launches[launches > 0]]
    cohorts += _unnamed_blocks(around)
    trials = max(sum(len(rows) >= least for rows in cohorts), 1)
    return [Proposal(rows, trials) for rows in cohorts if wanted[rows].any()]


def _unnamed_blocks(around: Neighbourhood) -> list[Ints]:
    """The heavy objects of unknown type that were numbered with a recent launch, if they outnumber its usual hardware.

    Most are rideshares. But the pieces of a break-up at separation get such numbers too. The launch's light pieces are
    a cohort of their own, so that their break-up does not take in the payloads.
    """
    launch = around.population.origins.launch
    is_heavy = around.is_unnamed & ~around.is_new
    launches, counts = np.unique(launch[is_heavy], return_counts=True)
    return [np.flatnonzero(is_heavy & (launch == each)) for each in launches[counts > priors.LAUNCH_HARDWARE]]


def families(
    around: Neighbourhood, rows: Ints, cutoff_km_s: float, least: int, largest: int = _LARGEST_FAMILY
) -> list[Proposal]:
    """The families of ``least`` or more of these objects, by single linkage in their slow elements.

    One with more than ``largest`` members is split with half the cut-off, and so on.
    """
    if len(rows) < least or cutoff_km_s < _LEAST_CUTOFF_KM_S:
        return []
    found = []
    for part in linked_families(around.points[rows], cutoff_km_s, least):
        if len(part) > largest:
            found += families(around, rows[part], cutoff_km_s / 2, least, largest)
        else:
            found.append(Proposal(rows[part], MOST_FAMILIES, cutoff_km_s=cutoff_km_s))
    return found
