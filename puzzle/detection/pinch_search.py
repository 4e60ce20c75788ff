"""The search for clouds that meet at one point: seeds; and for each a fit, its significance and its date."""

import dataclasses
from typing import NamedTuple

import numpy as np

from puzzle.catalogue.prefilter import Filtered
from puzzle.detection import priors
from puzzle.detection.attribution.bodies import pair_clouds
from puzzle.detection.dating import Dated, date_cloud
from puzzle.detection.fit.estimator import fit_cloud
from puzzle.detection.ledger import Ledger, members_of
from puzzle.detection.population.population import Population
from puzzle.detection.population.search_space import SearchSpace
from puzzle.detection.population.working_sets import earliest_sets
from puzzle.detection.scope import Scope, screen_start, screened_rows
from puzzle.detection.search_settings import SearchSettings
from puzzle.detection.seeds.bins import encounter_rate, find_bunches
from puzzle.detection.seeds.encounters import encounter_seeds
from puzzle.detection.seeds.pinch import pinch_seeds
from puzzle.detection.seeds.seed import Seed
from puzzle.detection.significance.verdict import before_the_window, judge
from puzzle.events import EncounterRate, Group
from puzzle.orbits.arrays import Bools
from puzzle.orbits.constants import DAY_S
from puzzle.screening.approach import Encounters

#: A seed can be off its cloud's day by this much.
_OTHER_BODY_DAYS = 1.0


class Pinches(NamedTuple):
    #: The one or two clouds of each event, and the look-alikes.
    by_event: list[list[Dated]]
    groups: list[Group]
    rate: EncounterRate
    #: Which objects were in a slow encounter, or in a crossing of paths worth a fit.
    involved: Bools


def find_pinches(
    population: Population, filtered: Filtered, encounters: Encounters, scope: Scope, settings: SearchSettings
) -> Pinches:
    """``encounters`` are among the `screened_rows`."""
    screened, everything = screened_rows(population, settings), np.ones(len(population), bool)
    encounters = dataclasses.replace(encounters, first=screened[encounters.first], second=screened[encounters.second])
    bins = screen_start(population, scope, settings), population.as_of, 60.0 * settings.bin_minutes

    space = SearchSpace(population, settings, -scope.window_days)
    seeds, deployments = encounter_seeds(space, encounters, find_bunches(encounters, *bins, settings.min_fragments))
    seeds += pinch_seeds(space, everything)
    ledger = Ledger(len(population))
    _find_clouds(space, seeds, ledger)
    by_event, groups = pair_clouds(ledger.clouds), ledger.groups

    if scope.traced.any() and scope.trace_days > scope.window_days:
        sets = earliest_sets(filtered.catalogue, population.as_of, -scope.trace_days)
        longer = SearchSpace(dataclasses.replace(population, sets=sets), settings, -scope.trace_days)
        by_event, earlier_groups = _trace_back(longer, scope, ledger.clouds)
        groups = earlier_groups + groups

    involved = np.zeros(len(population), bool)
    involved[[seed.row for seed in seeds]] = involved[encounters.first] = involved[encounters.second] = True
    return Pinches(by_event, [*groups, *deployments], encounter_rate(encounters, *bins), involved)


def _find_clouds(space: SearchSpace, seeds: list[Seed], ledger: Ledger) -> None:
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
            ledger.accept(dated)


def _trace_back(space: SearchSpace, scope: Scope, known: list[Dated]) -> tuple[list[list[Dated]], list[Group]]:
    """The known clouds by event, with the earlier events that a traced object took part in; and such objects' groups.

    This is a pass of its own, so that tracing changes nothing for any other event.
    """
    population, ledger = space.population, Ledger(len(space.population), known)
    seeds = pinch_seeds(space, scope.traced, end_day=-scope.window_days)
    _find_clouds(space, seeds, ledger)
    for dated in ledger.clouds[len(known) :]:
        # No piece of a collision's other body need be traced, so at this time any object may lead.
        reach = _OTHER_BODY_DAYS + priors.MATCH_SIGMAS * dated.sigma_s / DAY_S
        span = max(dated.day - reach, space.first_day), min(dated.day + reach, 0.0)
        _find_clouds(space, pinch_seeds(space, ledger.free.copy(), *span), ledger)
    wanted = scope.traced | members_of(known, len(population))
    numbers = set(population.sets.norad_id[scope.traced].tolist())
    return (
        [event for event in pair_clouds(ledger.clouds) if (wanted & members_of(event, len(population))).any()],
        [group for group in ledger.groups if numbers.intersection(group.members)],
    )
