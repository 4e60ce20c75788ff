"""Seeds from bunches of encounters, split into families as in the paper; and from converging planes."""

from __future__ import annotations

import numpy as np

from puzzle.detection.clouds.lookalikes import axis_speeds_m_s, why_deployment
from puzzle.detection.families import find_families
from puzzle.detection.population.tracked import Population
from puzzle.detection.seeds.bins import Bunch
from puzzle.detection.seeds.seed import Seed
from puzzle.dynamics import paths as path
from puzzle.events import Group
from puzzle.orbits.arrays import Floats, Ints
from puzzle.orbits.constants import TWO_PI
from puzzle.orbits.kepler import local_axes, orbits_from_states
from puzzle.orbits.time import days_between
from puzzle.screening.approach import Encounters

#: Three encounters among four objects that otherwise seldom meet give this much. Less is not worth a fit.
_WORTH_A_FIT = 12.0
#: One bunch in 10^10: beyond chance over all the bins and objects of a whole catalogue.
_BEYOND_CHANCE = 23.0
#: Places 5° apart are within a fit's reach. Paths are close at the pinch, opposite it, and at their highest latitude.
_PLACES, _PLACES_TRIED = 72, 3
#: A cloud that the pinch search missed has larger errors than the model's.
_BLURRED = 4.0


def propose(population: Population, encounters: Encounters, bunches: list[Bunch]) -> tuple[list[Seed], list[Group]]:
    """Seeds for the bunches that may be break-ups, and the deployments among the others.

    Rows are the population's. An object leads to one seed at most: its later bunches are echoes of its best.
    """
    seeds, groups, used = [], [], np.zeros(len(population), bool)
    for bunch in bunches:
        if bunch.surprise < _WORTH_A_FIT or np.mean(used[bunch.objects]) > 0.5:
            continue
        central = bunch.encounters[np.argsort(encounters.time[bunch.encounters])[len(bunch.encounters) // 2]]
        time, point = encounters.time[central], encounters.position_km[central]
        day = float(days_between(population.as_of, time))
        fresh = np.count_nonzero(population.fresh_until_day[bunch.objects] > day)
        if fresh < 2 and bunch.surprise < _BEYOND_CHANCE:
            continue
        passages = path.passages(population.paths(bunch.objects, day), point)
        sound = np.isfinite(passages).all(axis=1)
        rows, velocity = bunch.objects[sound], passages[sound, path.VELOCITY : path.VELOCITY + 3]
        if len(rows) < 2:
            continue
        used[rows] = True
        for family in _families(population, point, velocity):
            centre = np.median(velocity[family], axis=0)
            speeds = axis_speeds_m_s(velocity[family] @ local_axes(point, centre).T)
            reason = why_deployment(population, rows[family], speeds)
            if reason and bunch.surprise >= _BEYOND_CHANCE and len(family) >= population.settings.min_fragments:
                members = tuple(population.sets.norad_id[rows[family]].tolist())
                groups.append(Group("deployment", members, reason, time, float(np.linalg.norm(speeds))))
            if not reason or fresh >= 2:
                slowest = family[np.argmin(np.linalg.norm(velocity[family] - centre, axis=1))]
                seeds.append(Seed(int(rows[slowest]), day, point, bunch.surprise, in_phase=True))
    return seeds, groups


def _families(population: Population, point_km: Floats, velocity_km_s: Floats) -> list[Ints]:
    if len(velocity_km_s) < 2 * population.settings.min_fragments:
        return [np.arange(len(velocity_km_s))]  # too few for two families; the fit sheds any stray
    labels = find_families(orbits_from_states(point_km, velocity_km_s), population.settings.family_cutoff_m_s)
    return [np.flatnonzero(labels == label) for label in np.flatnonzero(np.bincount(labels) >= 3)]


def convergence_seeds(population: Population) -> list[Seed]:
    """For each launch whose new pieces converge, the places on the orbit where their paths are then closest."""
    seeds = []
    for convergence in population.convergences.values():
        paths = population.paths(convergence.rows, convergence.day)
        sound = np.isfinite(paths).all(axis=1)
        rows, paths = convergence.rows[sound], paths[sound]
        normals = paths[:, path.NORMAL : path.NORMAL + 3]
        central = int(np.argmin(np.linalg.norm(normals - np.median(normals, axis=0), axis=1)))
        points = path.places(paths[np.full(_PLACES, central)], np.linspace(0, TWO_PI, _PLACES, endpoint=False))
        offsets = np.array([path.passages(paths, point)[:, :2] for point in points])
        area = np.median(np.abs(offsets - np.median(offsets, axis=1, keepdims=True)), axis=1).prod(axis=1)
        least = np.flatnonzero((area <= np.roll(area, 1)) & (area <= np.roll(area, -1)))
        # These are the last resort, so they follow all other seeds.
        for place in least[np.argsort(area[least])][:_PLACES_TRIED]:
            seeds.append(Seed(int(rows[central]), convergence.day, points[place], 0.0, False, _BLURRED))
    return seeds
