"""Seeds from bunches of encounters, split into families as in the paper."""

import numpy as np

from puzzle.detection import priors
from puzzle.detection.families import find_families
from puzzle.detection.population.search_space import SearchSpace
from puzzle.detection.search_settings import SearchSettings
from puzzle.detection.seeds.bins import Bunch
from puzzle.detection.seeds.seed import Seed, Source
from puzzle.numerics.arrays import Floats, Ints
from puzzle.orbits.kepler import orbits_from_states
from puzzle.orbits.time import days_between
from puzzle.screening.approach import Encounters

#: Three encounters among four objects that otherwise seldom meet give this much. Less is not worth a fit.
_WORTH_A_FIT = 12.0
#: Two paths always cross, so a family needs three objects to give a seed.
_LEAST_FAMILY = 3


def encounter_seeds(space: SearchSpace, encounters: Encounters, bunches: list[Bunch]) -> list[Seed]:
    """Seeds for the bunches that are worth a fit.

    Rows are the population's. An object leads to one seed at most: its later bunches are echoes of its best.
    """
    population = space.population
    seeds = []
    used = np.zeros(len(population), bool)
    for bunch in bunches:
        if bunch.surprise < _WORTH_A_FIT or np.mean(used[bunch.objects]) > 0.5:
            continue
        by_time = bunch.encounters[np.argsort(encounters.time[bunch.encounters])]
        central = by_time[len(by_time) // 2]
        time = encounters.time[central]
        point = encounters.position_km[central]
        day = float(days_between(population.as_of, time))
        # A break-up makes new objects. Without two of those, only a bunch that is beyond chance is believed.
        fresh = np.count_nonzero(population.fresh_until_day[bunch.objects] > day)
        if fresh < 2 and bunch.surprise < priors.BEYOND_CHANCE:
            continue
        passages = space.tracks.paths(bunch.objects, day).passing(point)
        rows = bunch.objects[passages.valid]
        velocity = passages.velocity_km_s[passages.valid]
        if len(rows) < 2:
            continue
        used[rows] = True
        for family in _families(point, velocity, space.settings):
            centre = np.median(velocity[family], axis=0)
            slowest = family[np.argmin(np.linalg.norm(velocity[family] - centre, axis=1))]
            seeds.append(Seed(Source.ENCOUNTERS, int(rows[slowest]), day, point, bunch.surprise))
    return seeds


def _families(point_km: Floats, velocity_km_s: Floats, settings: SearchSettings) -> list[Ints]:
    """The indices of each family among some objects that leave one point."""
    if len(velocity_km_s) < 2 * settings.min_fragments:
        return [np.arange(len(velocity_km_s))]  # These are too few for two families, and the fit sheds any stray.
    labels = find_families(orbits_from_states(point_km, velocity_km_s), settings.family_cutoff_m_s)
    return [np.flatnonzero(labels == label) for label in np.flatnonzero(np.bincount(labels) >= _LEAST_FAMILY)]
