"""Module 4, the search: seeds; for each a fit, its significance and its date; and then attribution."""

from __future__ import annotations

import dataclasses
from typing import NamedTuple

import numpy as np

from puzzle.catalogue.prefilter import Filtered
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
    clouds, groups = find_clouds(space, seeds, Ledger(everything, []))

    if scope.traced.any() and scope.trace_days > scope.window_days:
        # A pass of its own, so that tracing changes nothing for a cloud without a traced member.
        sets = earliest_sets(filtered.catalogue, population.as_of, -scope.trace_days)
        space = SearchSpace(dataclasses.replace(population, sets=sets), settings, -scope.trace_days)
        earlier = pinch_seeds(space, scope.traced, end_day=-scope.window_days) + plane_seeds(space, scope.traced)
        clouds, earlier_groups = find_clouds(space, earlier, Ledger(scope.traced, clouds))
        seeds, groups = seeds + earlier, earlier_groups + groups

    taken = members_of(clouds, len(population))
    events = [assemble(find_bodies(families, filtered, taken)) for families in pair_clouds(clouds)]

    involved = taken | np.isin(population.sets.norad_id, [parent for event in events for parent in event.parents])
    involved[[seed.row for seed in seeds]] = involved[encounters.first] = involved[encounters.second] = True
    return Findings(
        tuple(sorted(events, key=lambda event: event.epoch)),
        _without_repeats([*groups, *deployments], events),
        encounter_rate(encounters, *bins),
        int(np.count_nonzero(involved)),
    )


def find_clouds(space: SearchSpace, seeds: list[Seed], ledger: Ledger) -> tuple[list[Dated], list[Group]]:
    """Fit, judge and date the seeds from the best down. Gives the break-ups in the days searched, and other groups."""
    for seed in sorted(seeds, key=lambda seed: -seed.score):
        if not ledger.is_worth_fitting(seed) or not (fitted := fit_cloud(space, seed, ledger.free)):
            continue
        cloud, log_odds, lookalike = judge(fitted, ledger.free, ledger.origin_was_sought(fitted))
        if lookalike:
            ledger.set_aside(cloud, lookalike)
        elif log_odds is None or (dated := date_cloud(cloud, log_odds)).day > 0:
            ledger.reject(cloud)
        elif dated.day < space.first_day:
            ledger.set_aside(cloud, before_the_window(dated.cloud))
        else:
            ledger.accept(dataclasses.replace(dated, cloud=with_converging_pieces(dated.cloud)))
    return ledger.clouds, ledger.groups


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
