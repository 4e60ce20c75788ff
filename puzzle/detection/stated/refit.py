"""One statement followed: its cloud is fitted without the statement, as a check, and then with it."""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from puzzle.detection import priors
from puzzle.detection.attribution.epochs import Epoch, moved
from puzzle.detection.estimator import Estimator
from puzzle.detection.finding import Finding
from puzzle.detection.proposals.proposal import Proposal
from puzzle.detection.stated import objections
from puzzle.detection.stated.announced import announced_event
from puzzle.detection.stated.statements import Premise, rows_of
from puzzle.detection.verdict import is_claimed
from puzzle.events import Event, ParentCandidate, Stated
from puzzle.numerics.arrays import Ints


class _Fit(NamedTuple):
    """The stated break-up's cloud, with the statement and without it."""

    #: The event as the orbits alone give it. None unless its pieces converge.
    measured: Event | None
    #: The finding without the statement. None if no object can be of the cloud.
    free: Finding | None
    #: The finding that follows the statement. None if it has no member.
    followed: Finding | None
    #: Whether the stated epoch is used.
    gives_epoch: bool
    #: Whether the pieces converge at the epoch that is used.
    converges: bool

    @property
    def reference(self) -> Finding | None:
        """The finding against which stated objects are checked. Pieces without a date of their own get the stated."""
        if self.followed is None:
            return None
        return self.free if self.measured else self.followed


def stated_event(
    premise: Premise,
    subject: Proposal,
    estimator: Estimator,
    event_of: Callable[[Finding], Event],
    findings: list[Finding],
) -> Event:
    """``event_of`` refines a finding and builds its event. ``findings`` are all those of the search.

    Raises:
        PuzzleError: If neither the pieces nor a parent give the event a time and a place.
    """
    fit = _fitted(premise, subject, estimator, event_of)
    if fit.followed and fit.free:
        event = _with_pieces(premise, fit, fit.followed, event_of)
        significance = max(fit.free.significance, 0.0)
        event = dataclasses.replace(event, significance=significance, breakup_probability=fit.free.origin.breakup)
        doubts = list(objections.against_epoch(premise, fit.measured, fit.converges))
        is_found = is_claimed(fit.free, estimator.settings)
    else:
        event = announced_event(premise, estimator)
        doubts = list(objections.other_breakups(premise, findings, estimator))
        is_found = False
    doubts += objections.against_parents(premise, fit.reference, fit.measured, estimator)
    doubts += objections.against_fragments(premise, event, fit.reference, fit.measured, estimator)

    for number in premise.parents:
        probability = objections.parent_probability(number, fit.reference, fit.measured, estimator)
        event = _with_parent(event, number, probability, premise.parents)
    stated = Stated(
        parents=premise.parents,
        fragments=tuple(number for number in premise.fragments if number in event.fragments.norad_id),
        epoch=premise.epoch,
        epoch_sigma_s=None if premise.epoch is None else premise.epoch_sigma_s,
        gives_epoch=fit.gives_epoch,
        is_found=is_found,
        doubts=tuple(doubts),
    )
    return dataclasses.replace(event, stated=stated)


def _fitted(premise: Premise, subject: Proposal, estimator: Estimator, event_of: Callable[[Finding], Event]) -> _Fit:
    population = estimator.population
    fragments = _within_reach(rows_of(premise.fragments, population), subject, estimator)
    subject = subject._replace(rows=np.union1d(subject.rows, fragments))
    if not len(subject.rows):
        return _Fit(measured=None, free=None, followed=None, gives_epoch=True, converges=False)

    free = estimator.examine(subject)
    measured = event_of(free) if free.convergence.log_odds > 0 else None
    gives_epoch = premise.epoch is not None and not (measured and _is_sharper(measured, premise))
    if not gives_epoch and not measured:
        return _Fit(measured=None, free=free, followed=None, gives_epoch=gives_epoch, converges=False)

    dated = estimator.examine(subject._replace(stated_date=premise.date(population.as_of))) if gives_epoch else free
    group = rows_of(premise.group, population)
    followed = _with_members(dated, fragments, group)
    if followed is None and measured and len(group):
        # The pieces were nowhere near each other then. Their own fit is moved to the stated epoch.
        followed = _with_members(free, fragments, group)
    return _Fit(measured, free, followed, gives_epoch, converges=dated.convergence.log_odds > 0)


def _with_pieces(premise: Premise, fit: _Fit, followed: Finding, event_of: Callable[[Finding], Event]) -> Event:
    """The event of the finding that follows the statement. A statement of the parent alone needs no new one."""
    if fit.gives_epoch and premise.epoch is not None:
        event = moved(event_of(followed), Epoch(premise.epoch, premise.epoch_sigma_s))
        return dataclasses.replace(event, sharpened_by_jump=False)
    return fit.measured if fit.measured and not premise.fragments else event_of(followed)


def _is_sharper(measured: Event, premise: Premise) -> bool:
    """Whether the orbits agree with the stated epoch, and give it better."""
    agrees = premise.agrees_with(measured.epoch, measured.epoch_sigma_s)
    return agrees and measured.epoch_sigma_s < premise.epoch_sigma_s


def _within_reach(fragments: Ints, subject: Proposal, estimator: Estimator) -> Ints:
    """Those of the stated fragments that any ejection could have taken from the cloud's orbits."""
    around = estimator.around
    fragments = fragments[np.isfinite(around.points[fragments]).all(axis=1)]
    cloud = np.append(np.setdiff1d(subject.rows, fragments), np.array(subject.stated_parents, np.int64))
    if not len(cloud) or not len(fragments):
        return fragments
    return fragments[around.distances_km_s(fragments, cloud) < priors.FARTHEST_PARENT_KM_S]


def _with_members(finding: Finding, fragments: Ints, group: Ints) -> Finding | None:
    """The finding with the stated fragments for certain. None if it then has no member, or no place.

    Pieces that do not converge are members only if the statement names them.
    """
    converges = finding.convergence.log_odds > 0
    probability = finding.probability.copy() if converges else np.isin(finding.rows, group).astype(np.float64)
    probability[np.isin(finding.rows, fragments)] = 1.0
    finding = dataclasses.replace(finding, probability=probability)
    return finding if finding.convergence.mode is not None and len(finding.members) else None


def _with_parent(event: Event, number: int, probability: float, stated: tuple[int, ...]) -> Event:
    """The object takes the place of its family's parent, and keeps the probability that the search gives it.

    Where each family has a stated parent already, it is named beside those.
    """
    candidates = list(event.parent_candidates)
    families = list(event.families)
    available = [k for k, family in enumerate(families) if family.parent not in stated or family.parent == number]
    listed_in = [each.family for each in candidates if each.norad_id == number and each.family in available]
    without_parent = [k for k in available if families[k].parent is None]
    # The family that lists it as a candidate comes first, and then one that has no parent.
    index = [*listed_in, *without_parent, *available, 0][0]
    displaced = None
    if available:
        displaced = families[index].parent
        families[index] = dataclasses.replace(families[index], parent=number, why_unnamed="")
    if all(each.norad_id != number for each in candidates):
        unweighed = ParentCandidate(
            norad_id=number,
            rank=len(candidates) + 1,
            probability=probability,
            family=index,
            miss_km=np.nan,
            relative_speed_m_s=np.nan,
            southworth_hawkins=np.nan,
            set_epoch=np.datetime64("NaT", "us"),
            reasons=(),
        )
        candidates.append(unweighed)

    fragments = event.fragments.take(event.fragments.norad_id != number)
    counts = np.bincount(fragments.family, minlength=len(families))
    return dataclasses.replace(
        event,
        parents=tuple(sorted({*event.parents} - {displaced} | {number})),
        families=tuple(dataclasses.replace(each, fragment_count=int(counts[k])) for k, each in enumerate(families)),
        parent_candidates=tuple(candidates),
        fragments=fragments,
    )
