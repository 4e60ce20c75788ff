"""Every proposal examined, and then what it leaves over."""

import numpy as np

from puzzle.detection.estimator import Estimator
from puzzle.detection.finding import Finding
from puzzle.detection.proposals.cohorts import MOST_FAMILIES, families, launch_cohorts
from puzzle.detection.proposals.proposal import Proposal, merge
from puzzle.detection.scope import Scope
from puzzle.numerics.arrays import Ints
from puzzle.numerics.threads import on_all_cores

#: The number of families that are examined at a time, the largest first. After that, their parts get their turn.
_FAMILIES_AT_ONCE = 8


def survey_cohorts(estimator: Estimator, clusters: list[Proposal], scope: Scope) -> list[Finding]:
    """The findings on each launch's new pieces, and on the clusters."""
    wanted = scope.wanted(estimator.population, scope.longest_days)
    cohorts = launch_cohorts(estimator.around, wanted, estimator.settings.min_fragments)
    # The largest take longest, so they start first.
    proposals = sorted(merge(cohorts, clusters), key=lambda proposal: -len(proposal.rows))
    by_proposal = on_all_cores(lambda proposal: _with_remainders(proposal, estimator), proposals)
    return [finding for findings in by_proposal for finding in findings]


def _with_remainders(proposal: Proposal, estimator: Estimator) -> list[Finding]:
    """A launch can have two break-ups, so the pieces that one leaves over are examined again."""
    finding = estimator.examine(proposal)
    rest = _unexplained(finding)
    if proposal.is_cluster or not 0 < len(rest) < len(proposal.rows):
        return [finding]
    return [finding, *_with_remainders(proposal._replace(rows=rest, seeds=()), estimator)]


def survey_families(estimator: Estimator, scope: Scope) -> tuple[list[Finding], int]:
    """The findings on the objects without designators, and how many of those were left for want of time.

    A family that does not converge may hold a smaller one that does, so each is split after its examination.
    """
    around = estimator.around
    least = estimator.settings.min_fragments
    wanted = scope.wanted(around.population, scope.longest_days)
    proposed = families(around, around.of_launch(0), estimator.settings.family_cutoff_m_s / 1e3, least)
    findings: list[Finding] = []
    waiting: list[Proposal] = []
    while True:
        waiting += [family for family in proposed if wanted[family.rows].any()]
        waiting.sort(key=lambda family: -len(family.rows))
        count = min(len(waiting), MOST_FAMILIES - len(findings), _FAMILIES_AT_ONCE)
        if not count:
            return findings, sum(len(family.rows) for family in waiting)
        examined = list(on_all_cores(estimator.examine, waiting[:count]))
        del waiting[:count]
        findings += examined
        proposed = [part for finding in examined for part in _parts(finding, estimator)]


def _parts(finding: Finding, estimator: Estimator) -> list[Proposal]:
    """The smaller families among the objects that a family's finding leaves over."""
    family = finding.proposal
    assert family.cutoff_km_s is not None
    least = estimator.settings.min_fragments
    return families(estimator.around, _unexplained(finding), family.cutoff_km_s, least, largest=len(family.rows) - 1)


def _unexplained(finding: Finding) -> Ints:
    """The proposed objects that are not members of a convergence."""
    rows = finding.proposal.rows
    return np.setdiff1d(rows, finding.members) if finding.convergence.log_odds > 0 else rows
