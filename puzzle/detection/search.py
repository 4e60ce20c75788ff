"""The search: seeds from encounters and from crossing paths, clouds from seeds, events from clouds."""

from __future__ import annotations

import dataclasses
from typing import NamedTuple

import numpy as np

from puzzle.catalogue.prefilter import Filtered
from puzzle.detection.bodies.assembly import assemble
from puzzle.detection.bodies.collisions import find_bodies, pair_clouds
from puzzle.detection.clouds.sifting import sift
from puzzle.detection.population.tracked import Population
from puzzle.detection.seeds.bins import encounter_rate, find_bunches
from puzzle.detection.seeds.pinch import pinch_seeds
from puzzle.detection.seeds.proposals import convergence_seeds, propose
from puzzle.detection.seeds.seed import Seed
from puzzle.events import EncounterRate, Event, Group
from puzzle.orbits.arrays import Ints
from puzzle.screening.approach import Encounters


class Findings(NamedTuple):
    """The events by epoch, the groups set aside, and counts for the report."""

    events: tuple[Event, ...]
    groups: tuple[Group, ...]
    rate: EncounterRate
    #: Objects in a slow encounter, a crossing of paths worth a fit, or a cloud.
    candidates: int


def find_events(
    population: Population,
    filtered: Filtered,
    encounters: Encounters,
    screen_start: np.datetime64,
    window_days: float,
    traced: Ints,
) -> Findings:
    """``encounters`` are among the population's loose sets. Only the ``traced`` lead the search beyond the window."""
    settings, loose = population.settings, np.flatnonzero(~population.in_formation)
    encounters = dataclasses.replace(encounters, first=loose[encounters.first], second=loose[encounters.second])
    bins = screen_start, population.as_of, 60.0 * settings.bin_minutes
    seeds, deployments = propose(population, encounters, find_bunches(encounters, *bins, settings.min_fragments))
    seeds += pinch_seeds(population, -window_days, 0.0, np.ones(len(population), bool))
    seeds += pinch_seeds(population, population.first_day, -window_days, np.isin(population.sets.norad_id, traced))
    seeds += [
        seed for seed in convergence_seeds(population) if seed.day >= -window_days or _leads(population, seed, traced)
    ]

    clouds, groups = sift(population, seeds)
    taken = np.zeros(len(population), bool)
    for dated in clouds:
        taken[dated.cloud.members] = True
    events = [
        assemble(population, find_bodies(population, filtered.catalogue, filtered.jumps, families, taken))
        for families in pair_clouds(population, clouds)
    ]
    involved = taken | np.isin(population.sets.norad_id, [parent for event in events for parent in event.parents])
    involved[[seed.row for seed in seeds]] = involved[encounters.first] = involved[encounters.second] = True
    return Findings(
        tuple(sorted(events, key=lambda event: event.epoch)),
        _without_repeats([*groups, *deployments], events),
        encounter_rate(encounters, *bins),
        int(np.count_nonzero(involved)),
    )


def _leads(population: Population, seed: Seed, traced: Ints) -> bool:
    """Whether a traced object is among the pieces that converge with the seed's."""
    rows = population.convergences[int(population.origins.launch[seed.row])].rows
    return bool(np.isin(population.sets.norad_id[rows], traced).any())


def _without_repeats(groups: list[Group], events: list[Event]) -> tuple[Group, ...]:
    """The groups of which most members are in no event and no earlier group."""
    seen = {number for event in events for number in event.fragments.norad_id.tolist()}
    kept = []
    for group in groups:
        if 2 * len(seen.intersection(group.members)) < len(group.members):
            kept.append(group)
            seen.update(group.members)
    return tuple(kept)
