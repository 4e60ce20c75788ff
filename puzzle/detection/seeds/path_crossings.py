"""One step of the pinch-point search: each orbit's neighbours, and where most of their paths cross its own.

Within the step, an ellipse's normal n, eccentricity vector e and semi-latus rectum p change linearly. In a direction u
of its plane it has the radius p/(1 + e·u). Two paths cross when their radii agree on their line of nodes, ±n₁×n₂.
"""

import math
import sys
from typing import NamedTuple

import numpy as np

from puzzle.dynamics.paths import Paths
from puzzle.numerics.arrays import Floats, Ints
from puzzle.numerics.bisection import first_not_below
from puzzle.numerics.compiled import allocating, inlined, kernel, reordered
from puzzle.numerics.vectors import Vector, cross, dot, scaled
from puzzle.orbits.constants import MU_KM3_S2, TWO_PI
from puzzle.orbits.kepler import CROSS, RADIAL

#: More neighbours than this add little, since each counts in inverse proportion to its rank.
_NEIGHBOURS = 48
#: The neighbours of a more eccentric orbit are sought as widely as for this one.
_MOST_ECCENTRIC = 0.9
#: A neighbour whose plane misses a crossing by more sigmas than this gives it no evidence.
_FAR_SIGMAS = 10.0
#: Two paths whose radii agree within this many sigmas count as crossed.
_CROSSED_SIGMAS = 2.0
#: Like orbits all cross at their highest latitude, so a crossing there has this share of its usual weight.
_AT_HIGHEST_LATITUDE = 0.25
_LARGEST = sys.float_info.max

#: The quantities of an ellipse: its normal, its eccentricity vector and its semi-latus rectum.
_NORMAL = 0
_E_VECTOR = 3
_LATUS = 6
_ELLIPSE = 7
#: The quantities of a moving ellipse: those at the start of the step, the change of each, and two error scales.
_CHANGE = _ELLIPSE
_RADIAL_SCALE, _CROSS_SCALE, _QUANTITIES = range(2 * _ELLIPSE, 2 * _ELLIPSE + 3)
#: The columns of a crossing: its score, the share of the step at which it happens, and its point.
_SCORE, _SHARE, _POINT = range(3)
#: The primary's column in a group. For a plain integer, Numba would compile a second copy of what it is passed to.
_PRIMARY = np.int64(0)


class Crossings(NamedTuple):
    """The best crossing of each of some paths. One that has none has a score of zero."""

    #: The natural logarithm of the likelihood ratio that the other neighbours give it.
    score: Floats
    #: When it happens, as a share of the step.
    share: Floats
    point_km: Floats


class MomentumGrid(NamedTuple):
    """Orbits sorted on a cubic grid of angular momentum. Each array has a column for each orbit, in that order."""

    #: The momentum, and how far from it a neighbour's can be, both in cells.
    momentum: Floats
    reach: Floats
    #: The ellipse in the middle of the step.
    ellipses: Floats
    #: The key of the sorting, (⌊z⌋·width + ⌊y⌋)·width + x, so that each line of cells along x is one run.
    keys: Floats
    width: float


def best_crossings(early: Paths, late: Paths, scales: Floats, speed_km_s: float) -> Crossings:
    """The crossings of paths from ``early`` to ``late``, among neighbours that can meet at ``speed_km_s``."""
    start = _ellipses(early)
    end = _ellipses(late)
    order, grid = _momentum_grid((start + end) / 2, speed_km_s)
    moving = np.empty((len(start), _QUANTITIES))
    moving[:, :_CHANGE] = start
    moving[:, _CHANGE : _CHANGE + _ELLIPSE] = end - start
    moving[:, _RADIAL_SCALE] = scales[:, RADIAL]
    moving[:, _CROSS_SCALE] = scales[:, CROSS]
    found = np.zeros((len(start), _POINT + 3))
    fill_crossings(moving[order], grid, found)
    found[order] = found.copy()
    return Crossings(score=found[:, _SCORE], share=found[:, _SHARE], point_km=found[:, _POINT:])


def _ellipses(paths: Paths) -> Floats:
    ellipses = np.empty((len(paths), _ELLIPSE))
    ellipses[:, _NORMAL : _NORMAL + 3] = paths.normal
    ellipses[:, _E_VECTOR : _E_VECTOR + 3] = paths.eccentricity_vector
    ellipses[:, _LATUS] = paths.semi_latus_km
    return ellipses


def _momentum_grid(ellipses: Floats, speed_km_s: float) -> tuple[Ints, MomentumGrid]:
    """The order of the orbits, and their grid.

    Objects that meet at a speed v and a radius r differ by at most r·v in angular momentum. A cell is that wide for the
    smallest orbit, and each orbit's reach is that for its apogee.
    """
    latus_km = ellipses[:, _LATUS]
    cell_km2_s = latus_km.min() * speed_km_s
    momentum = ellipses[:, _NORMAL : _NORMAL + 3] * np.sqrt(MU_KM3_S2 * latus_km)[:, None] / cell_km2_s
    momentum -= momentum.min(axis=0)
    width = math.ceil(momentum.max()) + 1.0
    x, y, z = momentum.T
    keys = (np.floor(z) * width + np.floor(y)) * width + x
    order = np.argsort(keys, kind="stable")
    e = np.linalg.norm(ellipses[:, _E_VECTOR : _E_VECTOR + 3], axis=1)
    apogee_km = latus_km / (1 - np.minimum(e, _MOST_ECCENTRIC))
    return order, MomentumGrid(
        momentum=momentum[order].T.copy(),
        reach=np.minimum(apogee_km / latus_km.min(), width)[order],
        ellipses=ellipses[order].T.copy(),
        keys=keys[order],
        width=width,
    )


@allocating
def fill_crossings(moving: Floats, grid: MomentumGrid, found: Floats) -> None:
    """Fill a row of ``found`` for each of the ``moving`` ellipses, taken in turn as the primary of its neighbours."""
    near = np.empty(_NEIGHBOURS, np.int64)
    distances = np.empty(_NEIGHBOURS)
    work = np.empty(len(moving))
    # A group has a column for the primary and then for each neighbour, so that several are worked on at once.
    group = np.empty((_QUANTITIES, 1 + _NEIGHBOURS))
    for primary in range(len(moving)):
        count = 1 + _find_neighbours(grid, primary, near, distances, work)
        for member in range(count):
            for quantity in range(_QUANTITIES):
                group[quantity, member] = moving[near[member - 1] if member else primary, quantity]
        if count > 2:
            _try_crossings(group, count, work, found[primary])


@kernel
def _find_neighbours(grid: MomentumGrid, primary: int, near: Ints, distances: Floats, work: Floats) -> int:
    """Fill ``near`` with the nearest orbits within the primary's reach, nearest first. Return their count."""
    x = grid.momentum[0, primary]
    y = grid.momentum[1, primary]
    z = grid.momentum[2, primary]
    reach = grid.reach[primary]
    width = grid.width
    count = 0
    for layer in range(int(max(z - reach, 0.0)), int(min(z + reach, width - 1)) + 1):
        for line in range(int(max(y - reach, 0.0)), int(min(y + reach, width - 1)) + 1):
            base = (layer * width + line) * width
            start = first_not_below(grid.keys, base + max(x - reach, 0.0), 0, len(grid.keys))
            end = first_not_below(grid.keys, base + min(x + reach, width - 0.5), 0, len(grid.keys))
            for other in range(start, end):
                work[other] = _squared_distance(grid, primary, other)
            for other in range(start, end):
                distance = work[other]
                if distance < (distances[-1] if count == _NEIGHBOURS else math.inf) and other != primary:
                    # This is a step of an insertion sort, in which the farthest drops out of a full list.
                    count = min(count + 1, _NEIGHBOURS)
                    place = count - 1
                    while place > 0 and distances[place - 1] > distance:
                        near[place] = near[place - 1]
                        distances[place] = distances[place - 1]
                        place -= 1
                    near[place] = other
                    distances[place] = distance
    return count


@inlined
def _squared_distance(grid: MomentumGrid, primary: int, other: int) -> float:
    """|Δn|² + |Δe|²/2 + (Δp/p)²/4, which is about (Δv/v)². It is infinite beyond the primary's reach in momentum."""
    ellipses = grid.ellipses
    momentum = 0.0
    distance = (ellipses[_LATUS, other] / ellipses[_LATUS, primary] - 1) ** 2 / 4
    for axis in range(3):
        momentum += (grid.momentum[axis, other] - grid.momentum[axis, primary]) ** 2
        distance += (ellipses[_NORMAL + axis, other] - ellipses[_NORMAL + axis, primary]) ** 2
        distance += (ellipses[_E_VECTOR + axis, other] - ellipses[_E_VECTOR + axis, primary]) ** 2 / 2
    return distance if momentum < grid.reach[primary] ** 2 else math.inf


@inlined
def _ellipse(group: Floats, member: int, share: float) -> tuple[Vector, Vector, float]:
    """A member's normal, eccentricity vector and semi-latus rectum, at a share of the step."""

    def now(quantity: int) -> float:
        return group[quantity, member] + share * group[_CHANGE + quantity, member]

    normal = now(_NORMAL), now(_NORMAL + 1), now(_NORMAL + 2)
    return normal, (now(_E_VECTOR), now(_E_VECTOR + 1), now(_E_VECTOR + 2)), now(_LATUS)


@inlined
def _at_node(group: Floats, partner: int, share: float, side: float) -> tuple[float, Vector]:
    """How far the partner's path is above the primary's at one of their mutual nodes, and that node's direction."""
    normal, e, latus = _ellipse(group, _PRIMARY, share)
    other_normal, other_e, other_latus = _ellipse(group, partner, share)
    node = cross(normal, other_normal)
    node = scaled(side / math.sqrt(dot(node, node)), node)
    return other_latus / (1 + dot(other_e, node)) - latus / (1 + dot(e, node)), node


@kernel
def _try_crossings(group: Floats, count: int, shares: Floats, best: Floats) -> None:
    """Keep in ``best`` the best crossing of the primary with any other of the group's ``count`` members."""
    for side in (1.0, -1.0):
        for partner in range(1, count):
            early_km, _ = _at_node(group, partner, 0.0, side)
            late_km, _ = _at_node(group, partner, 1.0, side)
            # High orbits precess so slowly that paths may stay crossed, within their errors, for the whole step.
            tolerance_km = _CROSSED_SIGMAS * (group[_RADIAL_SCALE, _PRIMARY] + group[_RADIAL_SCALE, partner])
            crossed = (early_km * late_km < 0) | (abs(early_km + late_km) / 2 < tolerance_km)
            share = min(max(early_km / (early_km - late_km), 0.0), 1.0) if early_km != late_km else 0.5
            shares[partner] = share if crossed else -1.0
        for partner in range(1, count):
            share = shares[partner]
            if share >= 0.0:
                _, node = _at_node(group, partner, share, side)
                _, e, latus = _ellipse(group, _PRIMARY, share)
                radius = latus / (1 + dot(e, node))
                score = _score(group, count, partner, share, node, radius)
                if score > best[_SCORE]:
                    best[_SCORE] = score
                    best[_SHARE] = share
                    best[_POINT], best[_POINT + 1], best[_POINT + 2] = scaled(radius, node)


@reordered
def _score(group: Floats, count: int, partner: int, share: float, node: Vector, radius: float) -> float:
    """The other neighbours' evidence for a crossing: Σ ln(1 + L/(k + 1)), where the k-th nearest has the ratio L.

    L is that of `puzzle.detection.fit.likelihood` without the phase. With q the squared miss in sigmas, and A and s the
    amplitude by chance and the error scale on each of the two axes, L = Π√(1 + (πA)²/(2π·s²)) / (1 + q/2)².
    """
    normal, e, _ = _ellipse(group, _PRIMARY, share)
    along = cross(normal, node)
    latitude_factor = max(abs(along[2]) / math.sqrt(normal[0] ** 2 + normal[1] ** 2 + 1e-12), _AT_HIGHEST_LATITUDE)
    product = 1.0
    for other in range(1, count):
        other_normal, other_e, other_latus = _ellipse(group, other, share)
        cross_weight = 1 / (group[_CROSS_SCALE, other] ** 2 + group[_CROSS_SCALE, _PRIMARY] ** 2)
        radial_weight = 1 / (group[_RADIAL_SCALE, other] ** 2 + group[_RADIAL_SCALE, _PRIMARY] ** 2)
        cross_miss = (radius * dot(other_normal, node)) ** 2 * cross_weight
        radial_miss = (other_latus / (1 + dot(other_e, node)) - radius) ** 2 * radial_weight
        radial_range = math.pi * radius * (dot(other_e, along) - dot(e, along))
        cross_range = math.pi * radius * latitude_factor * dot(other_normal, along)
        ranges = (1 + radial_range**2 * radial_weight / TWO_PI) * (1 + cross_range**2 * cross_weight / TWO_PI)
        evidence = math.sqrt(ranges) / ((1 + (cross_miss + radial_miss) / 2) ** 2 * (other + 1))
        product *= 1 + (evidence if (cross_miss <= _FAR_SIGMAS**2) & (other != partner) else 0.0)
    # Only a crossing far beyond all doubt could overflow.
    return math.log(min(product, _LARGEST))
