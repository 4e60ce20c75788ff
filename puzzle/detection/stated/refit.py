"""One statement followed: its cloud is fitted without the statement, as a check, and then with it."""

import dataclasses
from collections.abc import Callable

import numpy as np

from puzzle.detection import priors
from puzzle.detection.attribution.epochs import Epoch, moved
from puzzle.detection.estimator import Estimator
from puzzle.detection.finding import Finding
from puzzle.detection.proposals.proposal import Proposal
from puzzle.detection.stated import objections
from puzzle.detection.stated.announced import announced_event
from puzzle.detection.stated.statements import Claim, rows_of
from puzzle.detection.verdict import is_claimed
from puzzle.events import Event, ParentCandidate, Stated
from puzzle.orbits.arrays import Ints


def stated_event(
    claim: Claim, subject: Proposal, estimator: Estimator, event_of: Callable[[Finding], Event], findings: list[Finding]
) -> Event:
    """``event_of`` refines a finding and builds its event. ``findings`` are all those of the search.

    Raises:
        PuzzleError: If neither the pieces nor a parent give the event a time and a place.
    """
    population = estimator.population
    fragments = _within_reach(rows_of(claim.fragments, population), subject, estimator)
    subject = subject._replace(rows=np.union1d(subject.rows, fragments))
    free = estimator.examine(subject) if len(subject.rows) else None
    measured = event_of(free) if free and free.convergence.log_odds > 0 else None

    gives_epoch = claim.epoch is not None and not (measured and _is_sharper(measured, claim))
    finding = free if measured else None
    if free and gives_epoch:
        finding = estimator.examine(subject._replace(stated_date=claim.date(population.as_of)))
    converges = finding is not None and finding.convergence.log_odds > 0
    finding = finding and _with_members(finding, fragments, rows_of(claim.group, population))

    if finding is None and measured and claim.group:
        finding = free
    if finding is None:
        event = announced_event(claim, estimator)
    elif measured and not gives_epoch and not len(fragments):
        event = measured
    else:
        event = event_of(finding)
    if finding and free:
        significance = max(free.significance, 0.0)
        event = dataclasses.replace(event, significance=significance, breakup_probability=free.origin.breakup)
    if gives_epoch and claim.epoch is not None and finding:
        event = dataclasses.replace(moved(event, Epoch(claim.epoch, claim.epoch_sigma_s)), sharpened_by_jump=False)

    checked = finding and (free if measured else finding)
    doubts = (
        *objections.against_epoch(claim, measured, converges, finding is not None),
        *objections.against_parents(claim, checked, measured, estimator),
        *objections.against_fragments(claim, event, checked, measured, estimator),
        *(() if finding else objections.other_breakups(claim, findings, estimator)),
    )
    for number in claim.parents:
        is_weighed = checked is not None and len(rows_of([number], population)) > 0
        probability = objections.parent_probability(number, checked, measured, estimator) if is_weighed else np.nan
        event = _with_parent(event, number, probability, claim.parents)
    stated = Stated(
        parents=claim.parents,
        fragments=tuple(number for number in claim.fragments if number in event.fragments.norad_id),
        epoch=claim.epoch,
        epoch_sigma_s=None if claim.epoch is None else claim.epoch_sigma_s,
        gives_epoch=gives_epoch,
        is_found=bool(finding and free and is_claimed(free, estimator.settings)),
        doubts=doubts,
    )
    return dataclasses.replace(event, stated=stated)


def _is_sharper(measured: Event, claim: Claim) -> bool:
    """Whether the orbits agree with the stated epoch, and give it better."""
    return measured.epoch_sigma_s < claim.epoch_sigma_s and claim.agrees_with(measured.epoch, measured.epoch_sigma_s)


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
    probability = finding.probability if finding.convergence.log_odds > 0 else 1.0 * np.isin(finding.rows, group)
    finding = dataclasses.replace(finding, probability=np.where(np.isin(finding.rows, fragments), 1.0, probability))
    return finding if finding.convergence.mode is not None and len(finding.members) else None


def _with_parent(event: Event, number: int, probability: float, stated: tuple[int, ...]) -> Event:
    """The object takes the place of its family's parent, and keeps the probability that the search gives it.

    Where each family has a stated parent already, it is named beside those.
    """
    candidates = list(event.parent_candidates)
    families = list(event.families)
    free = [index for index, family in enumerate(families) if family.parent not in stated or family.parent == number]
    listed = [each.family for each in candidates if each.norad_id == number and each.family in free]
    index = listed[0] if listed else min(free, key=lambda k: families[k].parent is not None, default=0)
    displaced = families[index].parent if free else None
    if free:
        families[index] = dataclasses.replace(families[index], parent=number, why_unnamed="")
    if all(each.norad_id != number for each in candidates):
        unknown = np.datetime64("NaT", "us")
        rank = len(candidates) + 1
        candidates.append(ParentCandidate(number, rank, probability, index, np.nan, np.nan, np.nan, unknown, ()))

    fragments = event.fragments.take(event.fragments.norad_id != number)
    counts = np.bincount(fragments.family, minlength=len(families))
    return dataclasses.replace(
        event,
        parents=tuple(sorted({*event.parents} - {displaced} | {number})),
        families=tuple(dataclasses.replace(each, fragment_count=int(counts[k])) for k, each in enumerate(families)),
        parent_candidates=tuple(candidates),
        fragments=fragments,
    )
