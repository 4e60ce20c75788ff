"""Module 4, the search: clouds by their pinch points and by their convergence; their bodies; and the new debris."""

import dataclasses
from itertools import chain
from typing import NamedTuple

import numpy as np

from puzzle.catalogue.columns import newest_epoch
from puzzle.catalogue.prefilter import Filtered
from puzzle.detection import priors
from puzzle.detection.accounting import account, in_events, recently_catalogued
from puzzle.detection.attribution.assembly import assemble
from puzzle.detection.attribution.bodies import find_bodies
from puzzle.detection.attribution.converged_event import converged_event
from puzzle.detection.attribution.converged_parents import with_likeliest_parent
from puzzle.detection.attribution.kind import with_coincidences, with_kind
from puzzle.detection.attribution.parent_jump import with_parent_jump
from puzzle.detection.convergence.cohorts import Neighbourhood
from puzzle.detection.convergence.survey import Survey
from puzzle.detection.few_pieces import with_few_piece_clouds
from puzzle.detection.ledger import members_of
from puzzle.detection.pinch_search import find_pinches
from puzzle.detection.population.population import Population
from puzzle.detection.population.working_sets import earliest_sets
from puzzle.detection.reconcile import apart_from, is_deployment, is_reported, reconcile
from puzzle.detection.scope import Scope
from puzzle.detection.search_settings import SearchSettings
from puzzle.events import EncounterRate, Event, Group, NewDebris
from puzzle.orbits.threads import meanwhile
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
    with meanwhile(lambda: _survey(population, filtered, scope, settings)) as surveyed:
        pinches, survey = find_pinches(population, filtered, encounters, scope, settings), surveyed()
    by_event, converged = reconcile(pinches.by_event, survey)
    by_event = with_few_piece_clouds(by_event, survey, filtered.catalogue, scope, settings)

    taken = members_of(list(chain(*by_event)), len(population))
    events = [assemble(find_bodies(families, filtered, taken)) for families in by_event]
    context, others = (survey.around.population, filtered.catalogue, settings), []
    for found in apart_from(converged, in_events(events, population)):
        if is_deployment(found, pinches.groups, population):
            continue
        if is_reported(found, scope, pinches.groups, population):
            events.append(converged_event(found, *context))
        else:
            others.append(with_likeliest_parent(found, *context))
    events = [with_parent_jump(event, filtered) for event in events]
    for index, event in enumerate(events):
        seen = newest_epoch(filtered.catalogue, event.fragments.norad_id, event.epoch)
        events[index] = with_kind(event, population.objects, seen, settings.claim_probability)

    return Findings(
        tuple(sorted(with_coincidences(events), key=lambda event: event.epoch)),
        _without_repeats(pinches.groups, events),
        tuple(account(events, others, survey, scope.window_days)),
        pinches.rate,
        int(np.count_nonzero(pinches.involved | taken | in_events(events, population))),
        survey.unexamined,
    )


def _survey(population: Population, filtered: Filtered, scope: Scope, settings: SearchSettings) -> Survey:
    """The cohorts' sets do not depend on the window, so a wider one finds whatever a narrower one does."""
    sets = earliest_sets(filtered.catalogue, population.as_of, -priors.COHORT_DAYS)
    around = Neighbourhood(dataclasses.replace(population, sets=sets))
    wanted = recently_catalogued(population, scope.window_days) | scope.traced
    return Survey(around, filtered.catalogue.latest(), wanted, settings)


def _without_repeats(groups: list[Group], events: list[Event]) -> tuple[Group, ...]:
    """The groups of which most members are in no event and no earlier group."""
    seen = {number for event in events for number in event.fragments.norad_id.tolist()}
    kept = []
    for group in groups:
        if 2 * len(seen.intersection(group.members)) < len(group.members):
            kept.append(group)
            seen.update(group.members)
    return tuple(kept)
