"""Module 4, the search: finders propose groups, one estimator judges them, and the break-ups become events."""

from typing import NamedTuple

import numpy as np

from puzzle.catalogue.columns import newest_epoch
from puzzle.catalogue.prefilter import Filtered
from puzzle.detection.accounting import account, became_event, in_events, set_aside
from puzzle.detection.attribution.assembly import build_event
from puzzle.detection.attribution.bodies import pair_clouds
from puzzle.detection.attribution.kind import with_kind
from puzzle.detection.attribution.parent_jump import with_parent_jump
from puzzle.detection.estimator import Estimator
from puzzle.detection.finding import Finding
from puzzle.detection.population.population import Population
from puzzle.detection.proposals.meetings import find_meetings
from puzzle.detection.refinement import Breakup, refine
from puzzle.detection.scope import Scope
from puzzle.detection.search_settings import SearchSettings
from puzzle.detection.survey import distinct, survey
from puzzle.detection.verdict import has_enough_pieces, is_in_scope, is_sure, is_worth_refining
from puzzle.events import EncounterRate, Event, Group, NewDebris
from puzzle.orbits.threads import on_all_cores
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


def find_events(
    population: Population, filtered: Filtered, encounters: Encounters, scope: Scope, settings: SearchSettings
) -> Findings:
    """``encounters`` are among the `screened_rows`."""
    estimator = Estimator(population, filtered.catalogue, settings)
    meetings = find_meetings(population, encounters, scope, settings)
    examined, unexamined = survey(estimator, meetings.proposals, scope)
    findings = distinct(examined, estimator.around)

    events = _events(_breakups(findings, estimator, scope), estimator, filtered, scope)
    listed = scope.wanted(population, scope.window_days)
    taken = in_events(events, population)
    others = [finding for finding in findings if not became_event(finding, taken)]
    return Findings(
        events=tuple(sorted(events, key=lambda event: event.epoch)),
        groups=tuple(set_aside(others, population, scope.window_days)),
        new_debris=tuple(account(events, findings, estimator.around, listed, scope.window_days, settings)),
        rate=meetings.rate,
        candidates=int(np.count_nonzero(meetings.involved | taken)),
        unexamined=unexamined,
    )


def _breakups(findings: list[Finding], estimator: Estimator, scope: Scope) -> list[Breakup]:
    """The sure break-ups that may lie in the days searched, each refined by its pinch point."""
    population, settings = estimator.population, estimator.settings
    hopeful = [each for each in findings if is_worth_refining(each, estimator, scope)]
    owner = np.full(len(population), -1)
    for index, finding in enumerate(hopeful):
        owner[finding.members] = index

    def refined(index: int) -> Breakup:
        return refine(hopeful[index], estimator, np.isin(owner, [-1, index]))

    breakups = on_all_cores(refined, range(len(hopeful)))
    sure = [each for each in breakups if is_sure(each.finding, settings)]
    return [each for each in sure if has_enough_pieces(each, population, settings)]


def _events(breakups: list[Breakup], estimator: Estimator, filtered: Filtered, scope: Scope) -> list[Event]:
    """Both clouds of a collision are reported if either is in the scope."""
    population, settings = estimator.population, estimator.settings
    taken = np.isin(np.arange(len(population)), [row for breakup in breakups for row in breakup.members])

    def event_of(clouds: list[Breakup]) -> Event:
        event = with_parent_jump(build_event(clouds, estimator, filtered, taken), filtered)
        seen = newest_epoch(filtered.catalogue, event.fragments.norad_id, event.epoch)
        return with_kind(event, population.objects, seen, settings.claim_probability)

    reported = [clouds for clouds in pair_clouds(breakups) if any(is_in_scope(each, scope) for each in clouds)]
    return list(on_all_cores(event_of, reported))
