"""Module 4, the search: finders propose groups, one estimator judges them, and the break-ups become events."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from puzzle.catalogue.prefilter import Filtered
from puzzle.detection.accounting import account, became_event, in_events, set_aside
from puzzle.detection.attribution.builder import EventBuilder
from puzzle.detection.distinct_clouds import distinct
from puzzle.detection.estimator import Estimator
from puzzle.detection.finding import Finding
from puzzle.detection.population.population import Population
from puzzle.detection.proposals.clusters import find_clusters
from puzzle.detection.refinement import Breakup, overlap, refine
from puzzle.detection.scope import Scope
from puzzle.detection.search_settings import SearchSettings
from puzzle.detection.stated.refit import stated_event
from puzzle.detection.stated.statements import Premise
from puzzle.detection.stated.subject import subject_of
from puzzle.detection.survey import survey_cohorts, survey_families
from puzzle.detection.verdict import has_enough_pieces, is_in_scope, is_sure, is_worth_refining
from puzzle.errors import PuzzleError
from puzzle.events import EncounterRate, Event, Group, NewDebris
from puzzle.numerics.threads import on_all_cores
from puzzle.screening.approach import Encounters


class Findings(NamedTuple):
    """The events by epoch, the groups set aside, the new debris, and counts for the report."""

    events: tuple[Event, ...]
    groups: tuple[Group, ...]
    new_debris: tuple[NewDebris, ...]
    rate: EncounterRate
    #: Objects in a slow encounter, a crossing of paths worth a fit, or a cloud.
    candidates: int
    #: Objects without designators whose families were not examined.
    unexamined: int
    #: A sentence for each statement that could not be followed, or that the orbits speak against.
    warnings: tuple[str, ...] = ()


def find_events(
    population: Population,
    filtered: Filtered,
    encounters: Encounters,
    scope: Scope,
    settings: SearchSettings,
    premises: Sequence[Premise] = (),
) -> Findings:
    """``encounters`` are among the `screened_rows`."""
    estimator = Estimator(population, filtered.catalogue, settings)
    clusters = find_clusters(population, encounters, scope, settings)
    of_families, unexamined = survey_families(estimator, scope)
    of_cohorts = survey_cohorts(estimator, clusters.proposals, scope)
    findings = distinct(of_families + of_cohorts, estimator.around)

    builder = EventBuilder(_breakups(findings, estimator, scope), estimator, filtered)
    events = builder.events_in(scope)
    events, warnings = _as_stated(events, premises, findings, builder, scope)
    events = [builder.with_kind(event) for event in events]
    listed = scope.wanted(population, scope.window_days)
    taken = in_events(events, population)
    others = [finding for finding in findings if not became_event(finding, taken)]
    return Findings(
        events=tuple(sorted(events, key=lambda event: event.epoch)),
        groups=tuple(set_aside(others, population, scope.window_days)),
        new_debris=tuple(account(events, findings, estimator.around, listed, taken, scope.window_days, settings)),
        rate=clusters.rate,
        candidates=int(np.count_nonzero(clusters.involved | taken)),
        unexamined=unexamined,
        warnings=tuple(warnings),
    )


def _breakups(findings: list[Finding], estimator: Estimator, scope: Scope) -> list[Breakup]:
    """The sure break-ups that may lie in the days searched, each refined by its pinch point."""
    population = estimator.population
    settings = estimator.settings
    hopeful = [each for each in findings if is_worth_refining(each, estimator, scope)]
    owner = np.full(len(population), -1)
    for index, finding in enumerate(hopeful):
        owner[finding.members] = index

    def refined(index: int) -> Breakup:
        return refine(hopeful[index], estimator, np.isin(owner, [-1, index]))

    breakups = on_all_cores(refined, range(len(hopeful)))
    sure = [each for each in breakups if is_sure(each.finding, settings)]
    return [each for each in sure if has_enough_pieces(each, population, settings)]


def _as_stated(
    found: list[Event], premises: Sequence[Premise], findings: list[Finding], builder: EventBuilder, scope: Scope
) -> tuple[list[Event], list[str]]:
    """The events with the statements followed, and the warnings. A stated event replaces those of the same pieces."""
    reported = [each.finding for each in builder.breakups if is_in_scope(each, scope)]
    events = list(found)
    warnings = []
    for premise in premises:
        try:
            subject = subject_of(premise, findings, reported, builder.estimator)
            stated = stated_event(premise, subject, builder.estimator, builder.event_of_finding, findings)
        except PuzzleError as error:
            warnings.append(f"The statement of {premise} was not followed: {error}.")
            continue
        replaced = [each for each in events if overlap(each.fragments.norad_id, stated.fragments.norad_id)]
        if any(each.stated for each in replaced):
            warnings.append(f"The statement of {premise} was not followed: an earlier one is about the same event.")
            continue
        events = [*(each for each in events if each not in replaced), stated]
        warnings += stated.stated.doubts if stated.stated else ()
    return events, warnings
