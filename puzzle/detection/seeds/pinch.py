"""The pinch-point search: where and when do many paths cross, wherever the objects are on them?

Day by day, each object is paired with its neighbours in plane, size and apsides. Two paths cross at the moment when
their radii agree on their line of nodes. Each such crossing is tried against the other neighbours, and every object
keeps its best one as a seed.
"""

import math
from typing import NamedTuple

import numpy as np

from puzzle.detection.population.search_space import SearchSpace
from puzzle.detection.seeds.path_crossings import best_crossings
from puzzle.detection.seeds.seed import Seed, Source
from puzzle.dynamics.paths import Paths
from puzzle.numerics.arrays import Floats, Ints
from puzzle.numerics.threads import on_all_cores
from puzzle.orbits.constants import MU_KM3_S2
from puzzle.orbits.kepler import CROSS, RADIAL

#: Neighbours' paths part almost linearly over a day, so they are interpolated between its ends.
_STEP_DAYS = 1.0
#: The natural logarithm of a likelihood ratio that two further paths through the point give. Less is not worth a fit.
_MIN_SCORE = 9.0
#: A pair's crossing is itself off by about its errors, and the short-period terms are left out here.
_BLUR_KM = 0.3
#: Over an orbit, typical sizes of cos f, and of 7/3·sin i·cos u, which turns drag's lag into a cross-track offset.
_TYPICAL_COSINE = 0.5
_TYPICAL_PRECESSION = 1.5
#: The neighbours of a more eccentric orbit are sought as widely as for this one.
_MOST_ECCENTRIC = 0.9


class _Crossings(NamedTuple):
    """The best crossing of each of some objects."""

    rows: Ints
    score: Floats
    day: Floats
    point_km: Floats


def pinch_seeds(space: SearchSpace, among: Ints | None = None) -> list[Seed]:
    """Each object's best crossing, if that is worth a fit. The default is to seek among all that may be fragments."""
    best: dict[int, Seed] = {}

    def one_step(end: float) -> _Crossings:
        start = max(end - _STEP_DAYS, space.first_day)
        rows = np.flatnonzero(space.population.fresh_until_day > start) if among is None else among
        return _one_step(space, rows, start, end)

    for found in on_all_cores(one_step, np.arange(space.last_day, space.first_day, -_STEP_DAYS)):
        for k in np.flatnonzero(found.score >= _MIN_SCORE):
            row = int(found.rows[k])
            if row not in best or found.score[k] > best[row].score:
                best[row] = Seed(Source.PINCH_POINT, row, found.day[k], found.point_km[k].copy(), found.score[k])
    return [best[row] for row in sorted(best)]


def _one_step(space: SearchSpace, rows: Ints, start: float, end: float) -> _Crossings:
    early = space.tracks.paths(rows, start)
    late = space.tracks.paths(rows, end)
    scales = _scales(space, rows, early, start)
    valid = early.valid & late.valid & np.isfinite(scales).all(axis=1)
    if np.count_nonzero(valid) < 3:
        return _Crossings(rows[:0], np.zeros(0), np.zeros(0), np.zeros((0, 3)))
    rows = rows[valid]
    early = early.take(valid)
    late = late.take(valid)
    scales = scales[valid]
    order, grid, keys, width = _momentum_grid(early, late, space.settings.pair_speed_m_s / 1e3)
    first, last = (np.column_stack([p.normal, p.eccentricity_vector, p.semi_latus_km])[order] for p in (early, late))
    ellipses = np.column_stack([first, last - first, scales[order, RADIAL], scales[order, CROSS]])
    grid = np.column_stack([grid, (first + last) / 2]).T.copy()
    found = np.zeros((len(rows), 5))
    best_crossings(np.ascontiguousarray(ellipses), grid, keys, width, found)
    return _Crossings(rows[order], found[:, 0], start + found[:, 1] * (end - start), found[:, 2:])


def _scales(space: SearchSpace, rows: Ints, paths: Paths, day: float) -> Floats:
    """The error scales. The place on the orbit is not known yet, so drag's offsets are typical ones."""
    axis = paths.semi_major_axis_km
    lag = paths.drag_longitude_rad
    radial = paths.drag_axis_km - _TYPICAL_COSINE * axis * paths.drag_eccentricity
    cross = _TYPICAL_PRECESSION * lag * paths.node_rad_day / paths.motion_rad_day * axis
    errors = space.errors.own(rows, paths, space.epoch_day[rows] - day, np.column_stack([radial, lag, cross]))
    return np.hypot(errors.total(), _BLUR_KM)


def _momentum_grid(early: Paths, late: Paths, speed_km_s: float) -> tuple[Ints, Floats, Floats, float]:
    """Objects that meet at a speed v and a radius r differ by at most r·v in angular momentum: sort on a grid of it.

    Gives the order; in that order, each momentum with its reach in cells, and each key; and the grid's width.
    """
    latus = (early.semi_latus_km + late.semi_latus_km) / 2
    momentum = (early.normal + late.normal) / 2 * np.sqrt(MU_KM3_S2 * latus)[:, None] / (latus.min() * speed_km_s)
    momentum -= momentum.min(axis=0)
    (x, y, z) = momentum.T
    width = math.ceil(momentum.max()) + 1.0
    keys = (np.floor(z) * width + np.floor(y)) * width + x
    order = np.argsort(keys, kind="stable")
    e = np.linalg.norm(early.eccentricity_vector + late.eccentricity_vector, axis=1) / 2
    reach = np.minimum(latus / (1 - np.minimum(e, _MOST_ECCENTRIC)) / latus.min(), width)
    return order, np.column_stack([momentum, reach])[order], keys[order], width
