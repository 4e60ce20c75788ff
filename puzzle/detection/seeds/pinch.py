"""The pinch-point search: where and when do many paths cross, wherever the objects are on them?

Day by day, each object is paired with its neighbours in plane, size and apsides. Two paths cross at the moment when
their radii agree on their line of nodes. Each such crossing is tried against the other neighbours, and every object
keeps its best one as a seed.
"""

from __future__ import annotations

import math

import numpy as np

from puzzle.detection.population.tracked import Population
from puzzle.detection.seeds.seed import Seed
from puzzle.dynamics import paths as path
from puzzle.dynamics import secular
from puzzle.orbits.arrays import Bools, Floats, Ints
from puzzle.orbits.compiled import inlined, kernel
from puzzle.orbits.constants import MU_KM3_S2, TWO_PI
from puzzle.orbits.threads import on_all_cores

#: Neighbours' paths part almost linearly over a day, so they are interpolated between its ends.
_STEP_DAYS = 1.0
#: More neighbours than this add little, since each counts in inverse proportion to its rank.
_NEIGHBOURS = 48
#: The natural logarithm of a likelihood ratio that two further paths through the point give. Less is not worth a fit.
_MIN_SCORE = 9.0
#: A pair's crossing is itself off by about its errors, and the short-period terms are left out here.
_BLUR_KM = 0.3

#: Columns of an ellipse: its normal, its eccentricity vector and its semi-latus rectum, then the change of each over
#: the step, then the error scales.
_NORMAL, _PERIGEE, _LATUS, _CHANGE, _RADIAL_SCALE, _CROSS_SCALE = 0, 3, 6, 7, 14, 15


def pinch_seeds(population: Population, first_day: float, last_day: float, anchors: Bools) -> list[Seed]:
    """The best crossing of each of the ``anchors`` between two days, where it is good enough to fit."""
    best = np.zeros((len(population), 5))
    ends = np.arange(last_day, first_day, -_STEP_DAYS)
    _ = population.tracks  # built once, before the threads ask for it

    def search(end: float) -> tuple[Ints, Floats]:
        return _one_step(population, max(end - _STEP_DAYS, first_day), end, anchors)

    for rows, found in on_all_cores(search, ends):
        better = found[:, 0] > best[rows, 0]
        best[rows[better]] = found[better]
    rows = np.flatnonzero(best[:, 0] >= _MIN_SCORE)
    return [Seed(int(row), best[row, 1], best[row, 2:], best[row, 0], in_phase=False) for row in rows]


def _one_step(population: Population, start: float, end: float, anchors: Bools) -> tuple[Ints, Floats]:
    """Rows of anchors, and for each the score, day and point of its best crossing."""
    rows = np.flatnonzero(population.fresh_until_day > start)
    ellipses = _ellipses(population, rows, start, end)
    sound = np.isfinite(ellipses).all(axis=1)
    if np.count_nonzero(sound) < 3:
        return rows[:0], np.zeros((0, 5))
    rows, found = _best_crossings(population, rows[sound], ellipses[sound], anchors)
    found[:, 1] = start + found[:, 1] * (end - start)
    return rows, found


def _ellipses(population: Population, rows: Ints, start: float, end: float) -> Floats:
    def vectors(paths: Floats) -> Floats:
        perigee = paths[:, [secular.E_COS]] * paths[:, path.FIRST : path.FIRST + 3]
        perigee += paths[:, [secular.E_SIN]] * paths[:, path.SECOND : path.SECOND + 3]
        return np.column_stack([paths[:, path.NORMAL : path.NORMAL + 3], perigee, paths[:, path.SEMI_LATUS]])

    paths = population.paths(rows, start)
    axis, lag = paths[:, secular.AXIS], paths[:, secular.DRAG_LONGITUDE]
    # The place on the orbit is not known yet, so drag's offsets are typical ones.
    radial = paths[:, secular.DRAG_AXIS] - 0.5 * axis * paths[:, secular.DRAG_ECCENTRICITY]
    cross = lag * paths[:, path.NODE_RATE] / paths[:, path.MOTION] * axis * 1.5
    scales = population.errors(rows, start, paths, np.column_stack([radial, cross, lag])).total()
    first = vectors(paths)
    return np.hstack([first, vectors(population.paths(rows, end)) - first, np.hypot(scales[:, :2], _BLUR_KM)])


def _best_crossings(population: Population, rows: Ints, ellipses: Floats, anchors: Bools) -> tuple[Ints, Floats]:
    """Objects that meet at a speed v and a radius r differ by at most r·v in angular momentum: sort on a grid of it."""
    speed = population.settings.pair_speed_m_s / 1e3
    middle = ellipses[:, :_CHANGE] + 0.5 * ellipses[:, _CHANGE : 2 * _CHANGE]
    momentum = middle[:, :3] * np.sqrt(MU_KM3_S2 * middle[:, [_LATUS]]) / (middle[:, _LATUS].min() * speed)
    momentum -= momentum.min(axis=0)
    width = math.ceil(momentum.max()) + 1.0
    keys = (np.floor(momentum[:, 2]) * width + np.floor(momentum[:, 1])) * width + momentum[:, 0]
    order = np.argsort(keys, kind="stable")
    apogee = middle[:, _LATUS] / (1 - np.minimum(np.linalg.norm(middle[:, _PERIGEE:_LATUS], axis=1), 0.9))
    reach = np.minimum(apogee / middle[:, _LATUS].min(), width)
    grid = np.column_stack([momentum, reach])[order]
    wanted = np.flatnonzero(anchors[rows[order]])
    found = _search(ellipses[order], middle[order], grid, keys[order], width, wanted)
    return rows[order][wanted], found


@kernel
def _search(ellipses: Floats, middle: Floats, grid: Floats, keys: Floats, width: float, anchors: Ints) -> Floats:
    """For each anchor: score, share of the step, and the point."""
    found = np.zeros((len(anchors), 5))
    for k in range(len(anchors)):
        near = _neighbours(middle, grid, keys, width, anchors[k])
        if len(near) >= 2:
            _try_crossings(ellipses, anchors[k], near, found[k])
    return found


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
                    distance += (middle[other, _PERIGEE + column] - middle[anchor, _PERIGEE + column]) ** 2 / 2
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
    ex, ey, ez = _vector(ellipses, row, _PERIGEE, share)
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
            tolerance = 2 * (ellipses[anchor, _RADIAL_SCALE] + ellipses[partner, _RADIAL_SCALE])
            if not (early * late < 0 or abs(early + late) < 2 * tolerance):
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
    """The other neighbours' evidence, as in `clouds.evidence`, each weighed by the inverse of its rank."""
    radius = _radius(ellipses, anchor, share, x, y, z)
    nx, ny, nz = _vector(ellipses, anchor, _NORMAL, share)
    tx, ty, tz = ny * z - nz * y, nz * x - nx * z, nx * y - ny * x
    ax, ay, az = _vector(ellipses, anchor, _PERIGEE, share)
    latitude = max(abs(tz) / math.sqrt(nx * nx + ny * ny + 1e-12), 0.25)
    score = 0.0
    for rank in range(len(near)):
        other = near[rank]
        hx, hy, hz = _vector(ellipses, other, _NORMAL, share)
        cross_variance = ellipses[other, _CROSS_SCALE] ** 2 + ellipses[anchor, _CROSS_SCALE] ** 2
        squared = (radius * (hx * x + hy * y + hz * z)) ** 2 / cross_variance
        if squared > 100.0 or other == partner:
            continue
        radial_variance = ellipses[other, _RADIAL_SCALE] ** 2 + ellipses[anchor, _RADIAL_SCALE] ** 2
        squared += (_radius(ellipses, other, share, x, y, z) - radius) ** 2 / radial_variance
        ex, ey, ez = _vector(ellipses, other, _PERIGEE, share)
        radial_swing = math.pi * radius * ((ex - ax) * tx + (ey - ay) * ty + (ez - az) * tz)
        cross_swing = math.pi * radius * latitude * (hx * tx + hy * ty + hz * tz)
        ratio = (1 + radial_swing**2 / (TWO_PI * radial_variance)) * (1 + cross_swing**2 / (TWO_PI * cross_variance))
        score += math.log1p(math.sqrt(ratio) / (1 + squared / 2) ** 2 / (rank + 2))
    return score
