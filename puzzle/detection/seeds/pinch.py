"""The pinch-point search: where and when do many paths cross, wherever the objects are on them?

Day by day, each object is paired with its neighbours in plane, size and apsides. Two paths cross at the moment when
their radii agree on their line of nodes. Each such crossing is tried against the other neighbours, and every object
keeps its best one as a seed.
"""

import numpy as np

from puzzle.detection.population.search_space import SearchSpace
from puzzle.detection.seeds.path_crossings import best_crossings
from puzzle.detection.seeds.seed import Seed, Source
from puzzle.dynamics.paths import Paths
from puzzle.numerics.arrays import Floats, Ints
from puzzle.numerics.threads import on_all_cores

#: Neighbours' paths part almost linearly over a day, so they are interpolated between its ends.
_STEP_DAYS = 1.0
#: The natural logarithm of a likelihood ratio that two further paths through the point give. Less is not worth a fit.
_MIN_SCORE = 9.0
#: A pair's crossing is itself off by about its errors, and the short-period terms are left out here.
_BLUR_KM = 0.3
#: Over an orbit, typical sizes of cos f, and of 7/3·sin i·cos u, which turns drag's lag into a cross-track offset.
_TYPICAL_COSINE = 0.5
_TYPICAL_PRECESSION = 1.5


def pinch_seeds(space: SearchSpace, among: Ints | None = None) -> list[Seed]:
    """Each object's best crossing, if that is worth a fit. The default is to seek among all that may be fragments."""

    def step_to(end_day: float) -> list[Seed]:
        start_day = max(end_day - _STEP_DAYS, space.first_day)
        rows = np.flatnonzero(space.population.fresh_until_day > start_day) if among is None else among
        return _seeds_of_step(space, rows, start_day, end_day)

    best: dict[int, Seed] = {}
    for seeds in on_all_cores(step_to, np.arange(space.last_day, space.first_day, -_STEP_DAYS)):
        for seed in seeds:
            if seed.row not in best or seed.score > best[seed.row].score:
                best[seed.row] = seed
    return [best[row] for row in sorted(best)]


def _seeds_of_step(space: SearchSpace, rows: Ints, start_day: float, end_day: float) -> list[Seed]:
    early = space.tracks.paths(rows, start_day)
    late = space.tracks.paths(rows, end_day)
    scales = _scales(space, rows, early, start_day)
    valid = early.valid & late.valid & np.isfinite(scales).all(axis=1)
    if np.count_nonzero(valid) < 3:
        return []
    crossings = best_crossings(early.take(valid), late.take(valid), scales[valid], space.settings.pair_speed_m_s / 1e3)
    worth = crossings.score >= _MIN_SCORE
    days = start_day + crossings.share[worth] * (end_day - start_day)
    found = zip(rows[valid][worth].tolist(), days, crossings.point_km[worth], crossings.score[worth], strict=True)
    return [Seed(Source.PINCH_POINT, row, day, point_km, score) for row, day, point_km, score in found]


def _scales(space: SearchSpace, rows: Ints, paths: Paths, day: float) -> Floats:
    """The error scales. The place on the orbit is not known yet, so drag's offsets are typical ones."""
    axis_km = paths.semi_major_axis_km
    lag_rad = paths.drag_longitude_rad
    radial_km = paths.drag_axis_km - _TYPICAL_COSINE * axis_km * paths.drag_eccentricity
    cross_km = _TYPICAL_PRECESSION * lag_rad * paths.node_rad_day / paths.motion_rad_day * axis_km
    by_drag = np.column_stack([radial_km, lag_rad, cross_km])
    errors = space.errors.own(rows, paths, space.epoch_day[rows] - day, by_drag)
    return np.sqrt(errors.total() ** 2 + _BLUR_KM**2)
