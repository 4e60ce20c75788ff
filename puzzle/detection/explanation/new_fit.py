"""A listed cloud fitted again, for the figures that a result does not keep."""

from collections.abc import Iterator

import numpy as np

from puzzle.detection import priors
from puzzle.detection.explanation.inquiry import Inquiry, ListedCloud
from puzzle.detection.finding import Finding
from puzzle.detection.proposals.proposal import Proposal
from puzzle.detection.refinement import Breakup, overlap, refine
from puzzle.detection.seeds.seed import Seed, Source
from puzzle.numerics.arrays import Ints

#: The most clouds that are sought in a launch's cohort. Each fit leaves out the cloud that the last one found.
_CLOUDS_OF_A_LAUNCH = 3


def refit(inquiry: Inquiry, cloud: ListedCloud) -> Breakup | None:
    """None unless the fit finds the same objects and the same date, since its figures would be of another cloud."""
    members = inquiry.traceable(cloud.rows)
    if not len(members):
        return None
    for finding in _findings(inquiry, cloud, members):
        if cloud.event is None:
            if not finding.parted_together or _agrees(Breakup(finding, None), cloud):
                return Breakup(finding, None)
        elif finding.convergence.log_odds > 0:
            free = ~inquiry.taken
            free[cloud.rows] = True
            breakup = refine(finding, inquiry.estimator, free)
            if _agrees(breakup, cloud):
                return breakup
    return None


def _findings(inquiry: Inquiry, cloud: ListedCloud, members: Ints) -> Iterator[Finding]:
    """Those that hold the members: from the launch's cohort, as in the search, and then from the members alone."""
    around = inquiry.estimator.around
    seeds = _seeds(inquiry, cloud, members)
    rows = members[:0]
    if cloud.launch and around.is_new[members].mean() > 0.5:
        rows = np.union1d(around.of_launch(cloud.launch), members)
    for _ in range(_CLOUDS_OF_A_LAUNCH):
        if not len(rows):
            break
        finding = inquiry.examine(Proposal(rows, seeds=seeds))
        if overlap(finding.members, members):
            yield finding
            break
        rows = np.setdiff1d(rows, finding.members)
    rows = np.union1d(members, inquiry.own) if inquiry.may_be_piece(cloud) else members
    finding = inquiry.examine(Proposal(rows, seeds=seeds))
    if overlap(finding.members, members):
        yield finding


def _seeds(inquiry: Inquiry, cloud: ListedCloud, members: Ints) -> tuple[Seed, ...]:
    """The stored place stands in for the cluster that a finder proposed."""
    if cloud.event is None or not cloud.has_place:
        return ()
    fragments = cloud.event.fragments.take(cloud.event.fragments.family == cloud.family)
    by_speed = fragments.norad_id[np.argsort(np.linalg.norm(fragments.ejection_m_s, axis=1))]
    slowest = next(row for number in by_speed.tolist() for row in inquiry.rows_of([number]) if row in members)
    source = Source.ENCOUNTERS if cloud.event.dated_by == "positions" else Source.PINCH_POINT
    return (Seed(source, int(slowest), cloud.first_day, np.array(cloud.event.position_km), np.inf),)


def _agrees(breakup: Breakup, cloud: ListedCloud) -> bool:
    reach_days = priors.AGREEING_SIGMAS * np.hypot(breakup.sigma_days, cloud.sigma_days)
    if breakup.pinch:  # A parent's own sets can move the stored epoch by a revolution.
        reach_days += breakup.pinch.cloud.breakup_state.period_days
    return bool(cloud.first_day - reach_days <= breakup.day <= cloud.last_day + reach_days)
