"""Module 4, the search: seeds; for each a fit, its significance and its date; and then attribution."""

import dataclasses
from typing import NamedTuple

import numpy as np

from puzzle.catalogue.prefilter import Filtered
from puzzle.detection import priors
from puzzle.detection.attribution.assembly import assemble
from puzzle.detection.attribution.bodies import find_bodies, pair_clouds
from puzzle.detection.dating import Dated, date_cloud
from puzzle.detection.fit.estimator import fit_cloud
from puzzle.detection.ledger import Ledger, members_of
from puzzle.detection.population.population import Population
from puzzle.detection.population.search_space import SearchSpace
from puzzle.detection.population.working_sets import earliest_sets
from puzzle.detection.search_settings import SearchSettings
from puzzle.detection.seeds.bins import encounter_rate, find_bunches
from puzzle.detection.seeds.encounters import encounter_seeds
from puzzle.detection.seeds.pinch import pinch_seeds
from puzzle.detection.seeds.planes import plane_seeds
from puzzle.detection.seeds.seed import Seed
from puzzle.detection.significance.odds import with_converging_pieces
from puzzle.detection.significance.verdict import before_the_window, judge
from puzzle.events import EncounterRate, Event, Group
from puzzle.orbits.arrays import Bools
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.time import after
from puzzle.screening.approach import Encounters

#: A seed can be off its cloud's day by this much.
_OTHER_BODY_DAYS = 1.0


class Scope(NamedTuple):
    """How far back a search goes."""

    window_days: float
    #: The objects that are followed beyond the window, and how far.
    traced: Bools
    trace_days: float


class Findings(NamedTuple):
    """The events by epoch, the groups set aside, and counts for the report."""

    events: tuple[Event, ...]
    groups: tuple[Group, ...]
    rate: EncounterRate
    #: Objects in a slow encounter, a crossing of paths worth a fit, or a cloud.
    candidates: int


def find_events(
    population: Population, filtered: Filtered, encounters: Encounters, scope: Scope, settings: SearchSettings
) -> Findings:
    """``encounters`` are among the objects outside formations."""
    screened, everything = np.flatnonzero(~population.in_formation), np.ones(len(population), bool)
    encounters = dataclasses.replace(encounters, first=screened[encounters.first], second=screened[encounters.second])
    bins = screen_start(population, scope, settings), population.as_of, 60.0 * settings.bin_minutes

    space = SearchSpace(population, settings, -scope.window_days)
    seeds, deployments = encounter_seeds(space, encounters, find_bunches(encounters, *bins, settings.min_fragments))
    seeds += pinch_seeds(space, everything) + plane_seeds(space, everything)
    ledger = Ledger(len(population))
    find_clouds(space, seeds, ledger)
    by_event, groups = pair_clouds(ledger.clouds), ledger.groups

    if scope.traced.any() and scope.trace_days > scope.window_days:
        sets = earliest_sets(filtered.catalogue, population.as_of, -scope.trace_days)
        longer = SearchSpace(dataclasses.replace(population, sets=sets), settings, -scope.trace_days)
        by_event, earlier_groups = _trace_back(longer, scope, ledger.clouds)
        groups = earlier_groups + groups

    taken = members_of([dated for families in by_event for dated in families], len(population))
    events = [assemble(find_bodies(families, filtered, taken)) for families in by_event]

    involved = taken | np.isin(population.sets.norad_id, [parent for event in events for parent in event.parents])
    involved[[seed.row for seed in seeds]] = involved[encounters.first] = involved[encounters.second] = True
    return Findings(
        tuple(sorted(events, key=lambda event: event.epoch)),
        _without_repeats([*groups, *deployments], events),
        encounter_rate(encounters, *bins),
        int(np.count_nonzero(involved)),
    )


def find_clouds(space: SearchSpace, seeds: list[Seed], ledger: Ledger) -> None:
    """Fit, judge and date the seeds from the best down, and enter what they lead to in the ledger."""
    for seed in sorted(seeds, key=lambda seed: -seed.score):
        cloud = fit_cloud(space, seed, ledger.free) if ledger.is_worth_fitting(seed) else None
        if cloud is None:
            continue
        cloud, log_odds, lookalike = judge(cloud, ledger.free, ledger.origin_was_sought(cloud))
        dated = None if log_odds is None else date_cloud(cloud, log_odds)
        if lookalike:
            ledger.set_aside(cloud, lookalike)
        elif dated is None or dated.day > 0:
            ledger.reject(cloud)
        elif dated.day < space.first_day:
            ledger.set_aside(cloud, before_the_window(dated.cloud))
        else:
            ledger.accept(dataclasses.replace(dated, cloud=with_converging_pieces(dated.cloud)))


def _trace_back(space: SearchSpace, scope: Scope, known: list[Dated]) -> tuple[list[list[Dated]], list[Group]]:
    """The known clouds by event, with the earlier events that a traced object took part in; and such objects' groups.

    This is a pass of its own, so that tracing changes nothing for any other event.
    """
    population, ledger = space.population, Ledger(len(space.population), known)
    seeds = pinch_seeds(space, scope.traced, end_day=-scope.window_days) + plane_seeds(space, scope.traced)
    find_clouds(space, seeds, ledger)
    for dated in ledger.clouds[len(known) :]:
        # No piece of a collision's other body need be traced, so at this time any object may lead.
        reach = _OTHER_BODY_DAYS + priors.MATCH_SIGMAS * dated.sigma_s / DAY_S
        span = max(dated.day - reach, space.first_day), min(dated.day + reach, 0.0)
        find_clouds(space, pinch_seeds(space, ledger.free.copy(), *span), ledger)
    wanted = scope.traced | members_of(known, len(population))
    numbers = set(population.sets.norad_id[scope.traced].tolist())
    return (
        [event for event in pair_clouds(ledger.clouds) if (wanted & members_of(event, len(population))).any()],
        [group for group in ledger.groups if numbers.intersection(group.members)],
    )


def screen_start(population: Population, scope: Scope, settings: SearchSettings) -> np.datetime64:
    """The time from which encounters are looked for."""
    return after(population.as_of, -min(scope.window_days, settings.encounter_days) * DAY_S)


def _without_repeats(groups: list[Group], events: list[Event]) -> tuple[Group, ...]:
    """The groups of which most members are in no event and no earlier group."""
    seen = {number for event in events for number in event.fragments.norad_id.tolist()}
    kept = []
    for group in groups:
        if 2 * len(seen.intersection(group.members)) < len(group.members):
            kept.append(group)
            seen.update(group.members)
    return tuple(kept)
