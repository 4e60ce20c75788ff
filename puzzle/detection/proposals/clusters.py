"""Objects that meet, by their closest approaches or by the crossings of their paths. This finder needs no labels."""

import dataclasses
from typing import NamedTuple

import numpy as np

from puzzle.detection.fit.cloud import Cloud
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
    start = screen_start(population, scope, settings)
    bin_s = 60.0 * settings.bin_minutes
    bunches = find_bunches(encounters, start, population.as_of, bin_s=bin_s, least_objects=settings.min_fragments)

    space = SearchSpace(population, settings, first_day=-scope.window_days)
    seeds = encounter_seeds(space, encounters, bunches) + pinch_seeds(space)

    involved = np.zeros(len(population), bool)
    involved[[seed.row for seed in seeds]] = True
    involved[encounters.first] = True
    involved[encounters.second] = True
    return Clusters(
        proposals=_proposals(space, seeds),
        rate=encounter_rate(encounters, start, population.as_of, bin_s=bin_s),
        involved=involved,
    )


def _proposals(space: SearchSpace, seeds: list[Seed]) -> list[Proposal]:
    """The members that each seed leads to, from the best seed down. No object is proposed twice."""
    free = np.ones(len(space.population), bool)
    failures = np.zeros(len(space.population), int)
    proposals = []
    for seed in sorted(seeds, key=lambda seed: -seed.score):
        if not free[seed.row] or failures[seed.row] >= _ATTEMPTS:
            continue
        cloud = fit_cloud(space, seed, free)
        if cloud is None:
            continue
        proposal = _widened(cloud, free)
        if proposal is None:
            fitted_rows, _ = cloud.fitted
            failures[fitted_rows] += 1
        else:
            free[proposal.rows] = False
            proposals.append(proposal)
    return proposals


def _widened(cloud: Cloud, free: Bools) -> Proposal | None:
    """The cloud with its fast members too, if it then beats chance and has enough pieces."""
    wide = widen(cloud, free) if pinch_log_odds(cloud) > -_WIDENING_GAIN else None
    if wide is None or len(wide.members) < cloud.space.settings.min_fragments:
        return None
    log_odds = pinch_log_odds(wide)
    return Proposal(wide.members, log_odds_against_chance=log_odds, seeds=(wide.seed,)) if log_odds > 0 else None
