"""The pinch-point search: where and when do many paths cross, wherever the objects are on them?

Day by day, each object is paired with its neighbours in plane, size and apsides. Two paths cross at the moment when
their radii agree on their line of nodes. Each such crossing is tried against the other neighbours, and every object
keeps its best one as a seed.
"""

import math
from typing import NamedTuple

import numpy as np

from puzzle.detection.population.search_space import SearchSpace
from puzzle.detection.seeds.seed import Seed, Source
from puzzle.dynamics.paths import Paths
from puzzle.orbits.arrays import Bools, Floats, Ints
from puzzle.orbits.compiled import inlined, kernel
from puzzle.orbits.constants import MU_KM3_S2, TWO_PI
from puzzle.orbits.kepler import CROSS, RADIAL
from puzzle.orbits.threads import on_all_cores

#: Neighbours' paths part almost linearly over a day, so they are interpolated between its ends.
_STEP_DAYS = 1.0
#: More neighbours than this add little, since each counts in inverse proportion to its rank.
_NEIGHBOURS = 48
#: The natural logarithm of a likelihood ratio that two further paths through the point give. Less is not worth a fit.
_MIN_SCORE = 9.0
#: A pair's crossing is itself off by about its errors, and the short-period terms are left out here.
_BLUR_KM = 0.3
#: Over an orbit, typical sizes of cos f, and of 7/3·sin i·cos u, which turns drag's lag into a cross-track offset.
_TYPICAL_COSINE, _TYPICAL_PRECESSION = 0.5, 1.5
#: A neighbour that is this many sigmas off in plane is skipped. Paths within so many count as crossed.
_FAR_SIGMAS, _CROSSED_SIGMAS = 10.0, 2.0
#: Like orbits all cross at their highest latitude, so a crossing there has this share of its usual weight.
_AT_HIGHEST_LATITUDE = 0.25
#: The neighbours of a more eccentric orbit are sought as widely as for this one.
_MOST_ECCENTRIC = 0.9

#: Columns of an ellipse in the kernels: its normal, its eccentricity vector and its semi-latus rectum, then the
#: change of each over the step, then the error scales.
_NORMAL, _E_VECTOR, _LATUS, _CHANGE, _RADIAL_SCALE, _CROSS_SCALE = 0, 3, 6, 7, 14, 15


class _Crossings(NamedTuple):
    """The best crossing of each of some anchors."""

    rows: Ints
    score: Floats
    day: Floats
    point_km: Floats


def pinch_seeds(space: SearchSpace, anchors: Bools, start_day: float | None = None, end_day: float = 0.0) -> list[Seed]:
    """The best crossing of each of the ``anchors`` that is worth a fit, by default in all the days searched."""
    best: dict[int, Seed] = {}
    start = space.first_day if start_day is None else start_day
    ends = np.arange(end_day, start, -_STEP_DAYS)
    for found in on_all_cores(lambda end: _one_step(space, max(end - _STEP_DAYS, start), end, anchors), ends):
        for k in np.flatnonzero(found.score >= _MIN_SCORE):
            row = int(found.rows[k])
            if row not in best or found.score[k] > best[row].score:
                best[row] = Seed(Source.PINCH_POINT, row, found.day[k], found.point_km[k].copy(), found.score[k])
    return [best[row] for row in sorted(best)]


def _one_step(space: SearchSpace, start: float, end: float, anchors: Bools) -> _Crossings:
    rows = np.flatnonzero(space.population.fresh_until_day > start)
    early, late = space.tracks.paths(rows, start), space.tracks.paths(rows, end)
    scales = _scales(space, rows, early, start)
    valid = early.valid & late.valid & np.isfinite(scales).all(axis=1)
    if np.count_nonzero(valid) < 3:
        return _Crossings(rows[:0], np.zeros(0), np.zeros(0), np.zeros((0, 3)))
    rows, early, late, scales = rows[valid], early.take(valid), late.take(valid), scales[valid]
    order, grid, keys, width = _momentum_grid(early, late, space.settings.pair_speed_m_s / 1e3)
    first, last = (np.column_stack([p.normal, p.eccentricity_vector, p.semi_latus_km])[order] for p in (early, late))
    ellipses = np.column_stack([first, last - first, scales[order, RADIAL], scales[order, CROSS]])
    wanted = np.flatnonzero(anchors[rows[order]])
    score, share, point_km = _search(ellipses, (first + last) / 2, grid, keys, width, wanted)
    return _Crossings(rows[order][wanted], score, start + share * (end - start), point_km)


def _scales(space: SearchSpace, rows: Ints, paths: Paths, day: float) -> Floats:
    """The error scales. The place on the orbit is not known yet, so drag's offsets are typical ones."""
    axis, lag = paths.semi_major_axis_km, paths.drag_longitude_rad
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
    (x, y, z), width = momentum.T, math.ceil(momentum.max()) + 1.0
    keys = (np.floor(z) * width + np.floor(y)) * width + x
    order = np.argsort(keys, kind="stable")
    e = np.linalg.norm(early.eccentricity_vector + late.eccentricity_vector, axis=1) / 2
    reach = np.minimum(latus / (1 - np.minimum(e, _MOST_ECCENTRIC)) / latus.min(), width)
    return order, np.column_stack([momentum, reach])[order], keys[order], width


@kernel
def _search(
    ellipses: Floats, middle: Floats, grid: Floats, keys: Floats, width: float, anchors: Ints
) -> tuple[Floats, Floats, Floats]:
    """For each anchor: score, share of the step, and the point."""
    found = np.zeros((len(anchors), 5))
    for k in range(len(anchors)):
        near = _neighbours(middle, grid, keys, width, anchors[k])
        if len(near) >= 2:
            _try_crossings(ellipses, anchors[k], near, found[k])
    return found[:, 0], found[:, 1], found[:, 2:]


@kernel
def _neighbours(middle: Floats, grid: Floats, keys: Floats, width: float, anchor: int) -> Ints:
    """The nearest orbits within the anchor's reach in angular momentum, nearest first."""
    near, distances, count = np.empty(_NEIGHBOURS, np.int64), np.empty(_NEIGHBOURS), 0
    x, y, z, reach = grid[anchor, 0], grid[anchor, 1], grid[anchor, 2], grid[anchor, 3]
    for layer in range(int(max(z - reach, 0.0)), int(min(z + reach, width - 1)) + 1):
        for line in range(int(max(y - reach, 0.0)), int(min(y + reach, width - 1)) + 1):
            base = (layer * width + line) * width
            other, last = np.searchsorted(keys, base + max(x - reach, 0.0)), base + min(x + reach, width - 0.5)
            while other < len(keys) and keys[other] <= last:
                spin = (grid[other, 0] - x) ** 2 + (grid[other, 1] - y) ** 2 + (grid[other, 2] - z) ** 2
                distance = (middle[other, _LATUS] / middle[anchor, _LATUS] - 1) ** 2 / 4
                for column in range(3):
                    distance += (middle[other, column] - middle[anchor, column]) ** 2
                    distance += (middle[other, _E_VECTOR + column] - middle[anchor, _E_VECTOR + column]) ** 2 / 2
                if other != anchor and spin < reach * reach and (count < _NEIGHBOURS or distance < distances[-1]):
                    count = min(count + 1, _NEIGHBOURS)
                    place = count - 1
                    while place > 0 and distances[place - 1] > distance:
                        near[place], distances[place] = near[place - 1], distances[place - 1]
                        place -= 1
                    near[place], distances[place] = other, distance
                other += 1
    return near[:count]


@inlined
def _vector(ellipses: Floats, row: int, column: int, share: float) -> tuple[float, float, float]:
    return (
        ellipses[row, column] + share * ellipses[row, _CHANGE + column],
        ellipses[row, column + 1] + share * ellipses[row, _CHANGE + column + 1],
        ellipses[row, column + 2] + share * ellipses[row, _CHANGE + column + 2],
    )


@inlined
def _radius(ellipses: Floats, row: int, share: float, x: float, y: float, z: float) -> float:
    ex, ey, ez = _vector(ellipses, row, _E_VECTOR, share)
    return (ellipses[row, _LATUS] + share * ellipses[row, _CHANGE + _LATUS]) / (1 + ex * x + ey * y + ez * z)


@kernel
def _gap(ellipses: Floats, one: int, two: int, share: float, side: float) -> tuple[float, float, float, float]:
    """The difference of two paths' radii at one of their mutual nodes, and the direction of that node."""
    ax, ay, az = _vector(ellipses, one, _NORMAL, share)
    bx, by, bz = _vector(ellipses, two, _NORMAL, share)
    x, y, z = ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx
    norm = side / math.sqrt(x * x + y * y + z * z)
    x, y, z = x * norm, y * norm, z * norm
    return _radius(ellipses, two, share, x, y, z) - _radius(ellipses, one, share, x, y, z), x, y, z


@kernel
def _try_crossings(ellipses: Floats, anchor: int, near: Ints, best: Floats) -> None:
    for partner in near:
        for side in (1.0, -1.0):
            early, late = _gap(ellipses, anchor, partner, 0.0, side)[0], _gap(ellipses, anchor, partner, 1.0, side)[0]
            # High orbits precess so slowly that paths may stay crossed, within their errors, for the whole step.
            tolerance = _CROSSED_SIGMAS * (ellipses[anchor, _RADIAL_SCALE] + ellipses[partner, _RADIAL_SCALE])
            if not (early * late < 0 or abs(early + late) / 2 < tolerance):
                continue
            share = min(max(early / (early - late), 0.0), 1.0) if early != late else 0.5
            _, x, y, z = _gap(ellipses, anchor, partner, share, side)
            score = _score(ellipses, anchor, partner, near, share, x, y, z)
            if score > best[0]:
                radius = _radius(ellipses, anchor, share, x, y, z)
                best[0], best[1], best[2], best[3], best[4] = score, share, radius * x, radius * y, radius * z


@kernel
def _score(
    ellipses: Floats, anchor: int, partner: int, near: Ints, share: float, x: float, y: float, z: float
) -> float:
    """The other neighbours' evidence, as in `fit.likelihood`, weighed by the inverse of rank after the anchor."""
    radius = _radius(ellipses, anchor, share, x, y, z)
    nx, ny, nz = _vector(ellipses, anchor, _NORMAL, share)
    tx, ty, tz = ny * z - nz * y, nz * x - nx * z, nx * y - ny * x
    ax, ay, az = _vector(ellipses, anchor, _E_VECTOR, share)
    latitude = max(abs(tz) / math.sqrt(nx * nx + ny * ny + 1e-12), _AT_HIGHEST_LATITUDE)
    score = 0.0
    for rank in range(len(near)):
        other = near[rank]
        hx, hy, hz = _vector(ellipses, other, _NORMAL, share)
        cross_variance = ellipses[other, _CROSS_SCALE] ** 2 + ellipses[anchor, _CROSS_SCALE] ** 2
        squared = (radius * (hx * x + hy * y + hz * z)) ** 2 / cross_variance
        if squared > _FAR_SIGMAS**2 or other == partner:
            continue
        radial_variance = ellipses[other, _RADIAL_SCALE] ** 2 + ellipses[anchor, _RADIAL_SCALE] ** 2
        squared += (_radius(ellipses, other, share, x, y, z) - radius) ** 2 / radial_variance
        ex, ey, ez = _vector(ellipses, other, _E_VECTOR, share)
        radial_range = math.pi * radius * ((ex - ax) * tx + (ey - ay) * ty + (ez - az) * tz)
        cross_range = math.pi * radius * latitude * (hx * tx + hy * ty + hz * tz)
        ratio = (1 + radial_range**2 / (TWO_PI * radial_variance)) * (1 + cross_range**2 / (TWO_PI * cross_variance))
        score += math.log1p(math.sqrt(ratio) / (1 + squared / 2) ** 2 / (rank + 2))
    return score
