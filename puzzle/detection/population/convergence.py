"""Convergence of planes and apsides among the new pieces of one launch (the idea is that of Frey et al.).

Precession spreads a cloud's planes and apsides, and going back draws them together. That dates a cloud to days only,
but it survives errors that blur the pinch point: those of light pieces under strong drag or radiation pressure. The
pieces are chosen by their designators alone, so their convergence owes nothing to selection and is evidence of its own.
"""

from typing import NamedTuple

import numpy as np

from puzzle.detection import priors
from puzzle.detection.population.population import Population
from puzzle.dynamics.paths import Paths
from puzzle.dynamics.tracks import STEP_DAYS, tracks
from puzzle.orbits.arrays import Floats, Ints
from puzzle.orbits.time import days_between


class Convergence(NamedTuple):
    #: The launch's new pieces, and those of them that converge.
    rows: Ints
    converging: Ints
    #: How many times, and among how many launches, planes could as well have converged.
    trials: float
    #: When the spread is least, and the days between which it is near that.
    day: float
    earliest_day: float
    latest_day: float
    #: The natural logarithm of the odds that each piece adds.
    log_gain: float


def find_convergences(population: Population, first_day: float, least_pieces: int) -> dict[int, Convergence]:
    """By launch, for those whose new pieces converge in the days searched."""
    launch = population.origins.launch
    new = (population.fresh_until_day > first_day) & (launch > 0) & ~population.origins.came_with_launch
    launches, counts = np.unique(launch[new], return_counts=True)
    groups = {int(each): np.flatnonzero(new & (launch == each)) for each in launches[counts >= least_pieces]}
    found = {each: _convergence(population, rows, first_day, len(groups)) for each, rows in groups.items()}
    return {each: convergence for each, convergence in found.items() if convergence}


def _convergence(population: Population, rows: Ints, first_day: float, launches: int) -> Convergence | None:
    """When these rows converge after ``first_day``, if they spread out again as widely before that."""
    sets = population.sets.take(rows)
    epoch_day = min(float(np.median(days_between(population.as_of, sets.epoch))), 0.0)
    if epoch_day <= first_day:
        return None
    table = tracks(sets, population.as_of, 2 * first_day - epoch_day, epoch_day)
    days, every = table.days, np.arange(len(rows))
    points = np.stack([_plane_and_apsides(table.paths(every, day)) for day in days], axis=1)
    valid = np.isfinite(points).all(axis=(1, 2))
    if 2 * valid.sum() <= len(rows):
        return None
    distances = np.linalg.norm(points[valid] - np.median(points[valid], axis=0), axis=-1)
    spread = np.median(distances, axis=0)
    least = int(np.argmin(np.where(days <= epoch_day, spread, np.inf)))
    day = float(days[least])
    either_side = [2 * day - epoch_day, epoch_day]
    narrowing = np.interp(either_side, days, spread).min() / max(spread[least], 1e-9)
    if day < first_day - STEP_DAYS or narrowing <= priors.SHEDDING_NARROWS:
        return None
    near = days[spread <= priors.CONVERGED_SPREAD * spread[least]]
    earliest, latest = float(near[0]) - STEP_DAYS / 2, float(near[-1]) + STEP_DAYS / 2
    trials = launches * max(-first_day / (latest - earliest), 1.0)
    ends = distances[:, np.searchsorted(days, either_side)].min(axis=1)
    converging = rows[valid][ends > priors.SHEDDING_NARROWS * distances[:, least]]
    log_gain = float(np.log(narrowing / priors.SHEDDING_NARROWS))
    return Convergence(rows, converging, trials, day, earliest, latest, log_gain)


def _plane_and_apsides(paths: Paths) -> Floats:
    """Coordinates in which a distance is a share of the speed. A push along-track changes e by twice its share."""
    return np.column_stack([paths.normal, paths.e_cos / 2, paths.e_sin / 2])
