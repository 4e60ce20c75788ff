"""Objects that meet, by their closest approaches or by the crossings of their paths. This finder needs no labels."""

import dataclasses
from typing import NamedTuple

import numpy as np

from puzzle.detection.fit.iteration import fit_cloud, widen
from puzzle.detection.fit.likelihood import pinch_log_odds
from puzzle.detection.population.population import Population
from puzzle.detection.population.search_space import SearchSpace
from puzzle.detection.proposals.proposal import Proposal
from puzzle.detection.scope import Scope, screen_start, screened_rows
from puzzle.detection.search_settings import SearchSettings
from puzzle.detection.seeds.bins import encounter_rate, find_bunches
from puzzle.detection.seeds.encounters import encounter_seeds
from puzzle.detection.seeds.pinch import pinch_seeds
from puzzle.detection.seeds.seed import Seed
from puzzle.events import EncounterRate
from puzzle.numerics.arrays import Bools
from puzzle.screening.approach import Encounters

#: Seeds come best first, so an object that has been in this many failed fits leads to no further one.
_ATTEMPTS = 2
#: Widening a cloud to its fast members and polishing the fit gains a few units of log odds, seldom this many.
_WIDENING_GAIN = 10.0


class Clusters(NamedTuple):
    proposals: list[Proposal]
    rate: EncounterRate
    #: Which objects were in a slow encounter, or in a crossing of paths worth a fit.
    involved: Bools


def find_clusters(population: Population, encounters: Encounters, scope: Scope, settings: SearchSettings) -> Clusters:
    """The groups that meet within the window. ``encounters`` are among the `screened_rows`."""
    screened = screened_rows(population, settings)
    encounters = dataclasses.replace(encounters, first=screened[encounters.first], second=screened[encounters.second])
    bins = screen_start(population, scope, settings), population.as_of, 60.0 * settings.bin_minutes

    space = SearchSpace(population, settings, -scope.window_days)
    seeds = encounter_seeds(space, encounters, find_bunches(encounters, *bins, settings.min_fragments))
    seeds += pinch_seeds(space)

    involved = np.zeros(len(population), bool)
    involved[[*(seed.row for seed in seeds), *encounters.first, *encounters.second]] = True
    return Clusters(_gathered(space, seeds), encounter_rate(encounters, *bins), involved)


def _gathered(space: SearchSpace, seeds: list[Seed]) -> list[Proposal]:
    """The members that each seed leads to, from the best seed down. No object is proposed twice."""
    free = np.ones(len(space.population), bool)
    failures = np.zeros(len(space.population), int)
    proposals = []
    for seed in sorted(seeds, key=lambda seed: -seed.score):
        cloud = fit_cloud(space, seed, free) if free[seed.row] and failures[seed.row] < _ATTEMPTS else None
        if cloud is None:
            continue
        wide = widen(cloud, free) if pinch_log_odds(cloud) > -_WIDENING_GAIN else None
        log_odds = pinch_log_odds(wide) if wide else -np.inf
        if wide and log_odds > 0 and len(wide.members) >= space.settings.min_fragments:
            free[wide.members] = False
            proposals.append(Proposal(wide.members, log_odds_against_chance=log_odds, seeds=(wide.seed,)))
        else:
            failures[cloud.fitted[0]] += 1
    return proposals
