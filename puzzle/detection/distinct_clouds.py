"""Of findings that overlap or are parts of one cloud, each cloud once."""

import dataclasses

import numpy as np

from puzzle.detection import priors
from puzzle.detection.finding import Finding
from puzzle.detection.population.neighbourhood import Neighbourhood
from puzzle.orbits.kepler import CROSS, local_axes


def distinct(findings: list[Finding], around: Neighbourhood) -> list[Finding]:
    """The findings, with no object a member of two.

    A finding that keeps under half of its members is dropped. One that is the same cloud as an earlier one joins it.
    """
    kept: list[Finding] = []
    taken = np.zeros(len(around.population), bool)
    for finding in sorted(findings, key=_precedence):
        free = dataclasses.replace(finding, probability=finding.probability * ~taken[finding.rows])
        same = [index for index, earlier in enumerate(kept) if is_same_cloud(earlier, finding, around)]
        least_members = len(finding.members) / 2 if finding.parted_together else 0
        if same:
            kept[same[0]] = _joined(kept[same[0]], free)
        elif len(free.members) > least_members:
            kept.append(free)
        else:
            continue
        taken[free.members] = True
    return kept


def _precedence(finding: Finding) -> tuple[bool, int, float]:
    """Groups that parted together choose their members first; of those the largest, and then the most significant."""
    return not finding.parted_together, -len(finding.members), -finding.significance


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
    sigma_days = np.hypot(first.sigma_days, second.sigma_days)
    if abs(first.day - second.day) > priors.STRAY_SIGMAS * sigma_days + priors.STRAY_SHARE * first.age_days:
        return False
    first_normal = local_axes(*first.mode.state_on(first.day))[CROSS]
    second_normal = local_axes(*second.mode.state_on(first.day))[CROSS]
    is_one_plane = np.linalg.norm(first_normal - second_normal) < priors.SAME_PLANE_RAD
    are_alike = np.median(around.distances_km_s(other.members, one.members)) < priors.SLOWEST_COLLISION_KM_S
    return bool(is_one_plane and are_alike)


def _joined(finding: Finding, other: Finding) -> Finding:
    """The finding with the other's members, at the probabilities that the other gives them."""
    stays = ~np.isin(finding.rows, other.members)
    return dataclasses.replace(
        finding,
        proposal=finding.proposal._replace(seeds=finding.proposal.seeds + other.proposal.seeds),
        rows=np.append(finding.rows[stays], other.members),
        probability=np.append(finding.probability[stays], other.probability[other.probability > 0.5]),
    )
