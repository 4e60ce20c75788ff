"""Every proposal examined, then what each leaves over; and of all that, each cloud once."""

import dataclasses

import numpy as np

from puzzle.detection import priors
from puzzle.detection.estimator import Estimator
from puzzle.detection.finding import Finding
from puzzle.detection.population.neighbourhood import Neighbourhood
from puzzle.detection.proposals.cohorts import MOST_FAMILIES, families, launch_cohorts
from puzzle.detection.proposals.proposal import Proposal, merge
from puzzle.detection.scope import Scope
from puzzle.numerics.threads import on_all_cores
from puzzle.orbits.kepler import CROSS, local_axes

#: So many families are examined at a time, the largest first, so that those which they are split into get their turn.
_FAMILIES_AT_ONCE = 8


def survey(estimator: Estimator, clusters: list[Proposal], scope: Scope) -> tuple[list[Finding], int]:
    """The findings on the meetings, cohorts and families; and how many objects' families were left for want of time."""
    around = estimator.around
    settings = estimator.settings
    wanted = scope.wanted(around.population, scope.longest_days)
    proposals = merge(launch_cohorts(around, wanted, settings.min_fragments), clusters)
    proposals += families(around, around.of_launch(0), settings.family_cutoff_m_s / 1e3, settings.min_fragments)

    findings: list[Finding] = []
    waiting: list[Proposal] = []
    budget = MOST_FAMILIES
    while True:
        waiting += [each for each in proposals if each.cutoff_km_s and wanted[each.rows].any()]
        waiting.sort(key=lambda family: -len(family.rows))
        count = min(len(waiting), budget, _FAMILIES_AT_ONCE)
        batch = waiting[:count] + [each for each in proposals if not each.cutoff_km_s]
        del waiting[:count]
        budget -= count
        if not batch:
            return findings, sum(len(family.rows) for family in waiting)
        examined = list(on_all_cores(estimator.examine, batch))
        findings += examined
        proposals = [each for finding in examined for each in _left_over(finding, estimator)]


def _left_over(finding: Finding, estimator: Estimator) -> list[Proposal]:
    """A launch can have two break-ups, and a family that does not converge may hold a smaller one that does."""
    proposal = finding.proposal
    least = estimator.settings.min_fragments
    rest = np.setdiff1d(proposal.rows, finding.members) if finding.convergence.log_odds > 0 else proposal.rows
    if proposal.cutoff_km_s:
        return families(estimator.around, rest, proposal.cutoff_km_s, least, largest=len(proposal.rows) - 1)
    is_cohort = np.isinf(proposal.log_odds_against_chance)
    return [proposal._replace(rows=rest, seeds=())] if is_cohort and 0 < len(rest) < len(proposal.rows) else []


def distinct(findings: list[Finding], around: Neighbourhood) -> list[Finding]:
    """The findings, with no object a member of two. Those that parted together choose first, the largest first.

    A finding that keeps under half of its members is dropped. One that is the same cloud as an earlier one joins it.
    """
    kept: list[Finding] = []
    taken = np.zeros(len(around.population), bool)
    for finding in sorted(findings, key=lambda each: (not each.parted_together, -len(each.members))):
        free = dataclasses.replace(finding, probability=finding.probability * ~taken[finding.rows])
        same = [index for index, earlier in enumerate(kept) if is_same_cloud(earlier, finding, around)]
        if same:
            kept[same[0]] = _joined(kept[same[0]], free)
        elif len(free.members) > (len(finding.members) / 2 if finding.parted_together else 0):
            kept.append(free)
        else:
            continue
        taken[free.members] = True
    return kept


def is_same_cloud(one: Finding, other: Finding, around: Neighbourhood) -> bool:
    """Whether two groups parted at one time and in one way, from like orbits in one plane, and of no two launches.

    Pieces with a common fault can converge apart from their cloud, so the dates need agree only roughly.
    """
    if not (one.parted_together and other.parted_together) or one.is_release != other.is_release:
        return False
    if len({one.launch, other.launch} - {0}) > 1:
        return False
    first = one.convergence
    second = other.convergence
    assert first.mode is not None and second.mode is not None
    reach_days = (
        priors.STRAY_SIGMAS * np.hypot(first.sigma_days, second.sigma_days) + priors.STRAY_SHARE * first.age_days
    )
    if abs(first.day - second.day) > reach_days:
        return False
    normals = [local_axes(*mode.state_on(first.day))[CROSS] for mode in (first.mode, second.mode)]
    return bool(
        np.linalg.norm(normals[0] - normals[1]) < priors.SAME_PLANE_RAD
        and np.median(around.distances_km_s(other.members, one.members)) < priors.SLOWEST_COLLISION_KM_S
    )


def _joined(finding: Finding, other: Finding) -> Finding:
    """The finding with the other's members, at the probabilities that the other gives them."""
    stays = ~np.isin(finding.rows, other.members)
    return dataclasses.replace(
        finding,
        proposal=finding.proposal._replace(seeds=finding.proposal.seeds + other.proposal.seeds),
        rows=np.append(finding.rows[stays], other.members),
        probability=np.append(finding.probability[stays], other.probability[other.probability > 0.5]),
    )
