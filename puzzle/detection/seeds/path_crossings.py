"""The kernels of the pinch-point search: an orbit's neighbours, and where most of their paths cross its own."""

import math
import sys

import numpy as np

from puzzle.numerics.arrays import Floats, Ints
from puzzle.numerics.compiled import allocating, inlined, kernel, reordered
from puzzle.numerics.vectors import Vector, cross, dot, scaled
from puzzle.orbits.constants import TWO_PI

#: More neighbours than this add little, since each counts in inverse proportion to its rank.
_NEIGHBOURS = 48
#: A neighbour that is this many sigmas off in plane is skipped. Paths within so many count as crossed.
_FAR_SIGMAS = 10.0
_CROSSED_SIGMAS = 2.0
#: Like orbits all cross at their highest latitude, so a crossing there has this share of its usual weight.
_AT_HIGHEST_LATITUDE = 0.25

#: The quantities of an ellipse in the kernels: its normal, its eccentricity vector and its semi-latus rectum, then the
#: change of each over the step, then the error scales. A group has a row of each, so that several members are worked
#: on at once.
_NORMAL = 0
_E_VECTOR = 3
_LATUS = 6
_CHANGE = 7
_RADIAL_SCALE = 14
_CROSS_SCALE = 15
#: The rows of the grid: the angular momentum and its reach, both in cells; then the ellipse in the middle of the step.
_REACH = 3
_MIDDLE = 4
_LARGEST = sys.float_info.max


@allocating
def best_crossings(ellipses: Floats, grid: Floats, keys: Floats, width: float, found: Floats) -> None:
    """Fill a row of ``found`` for each orbit as the anchor: the score, the share of the step, and the point."""
    near = np.empty(_NEIGHBOURS, np.int64)
    distances = np.empty(_NEIGHBOURS)
    work = np.empty(len(keys))
    group = np.empty((ellipses.shape[1], 1 + _NEIGHBOURS))
    for anchor in range(len(found)):
        count = 1 + _find_neighbours(grid, keys, width, anchor, near, distances, work)
        for member in range(count):
            for quantity in range(len(group)):
                group[quantity, member] = ellipses[near[member - 1] if member else anchor, quantity]
        if count > 2:
            _try_crossings(group, count, work, found[anchor])


@kernel
def _find_neighbours(
    grid: Floats, keys: Floats, width: float, anchor: int, near: Ints, distances: Floats, work: Floats
) -> int:
    """Fill ``near`` with the nearest orbits within the anchor's reach, nearest first. Gives how many they are."""
    x = grid[0, anchor]
    y = grid[1, anchor]
    z = grid[2, anchor]
    reach = grid[_REACH, anchor]
    count = 0
    for layer in range(int(max(z - reach, 0.0)), int(min(z + reach, width - 1)) + 1):
        for line in range(int(max(y - reach, 0.0)), int(min(y + reach, width - 1)) + 1):
            base = (layer * width + line) * width
            others = range(_bisect(keys, base + max(x - reach, 0.0)), _bisect(keys, base + min(x + reach, width - 0.5)))
            for other in others:
                work[other] = _squared_distance(grid, anchor, other)
            for other in others:
                distance = work[other]
                if distance < (distances[-1] if count == _NEIGHBOURS else math.inf) and other != anchor:
                    count = min(count + 1, _NEIGHBOURS)
                    place = count - 1
                    while place > 0 and distances[place - 1] > distance:
                        near[place] = near[place - 1]
                        distances[place] = distances[place - 1]
                        place -= 1
                    near[place] = other
                    distances[place] = distance
    return count


@kernel
def _bisect(keys: Floats, key: float) -> np.uint64:
    """As `numpy.searchsorted`, which takes a second to compile."""
    low = 0
    high = len(keys)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if keys[middle] < key else (low, middle)
    return np.uint64(low)


@inlined
def _squared_distance(grid: Floats, anchor: int, other: int) -> float:
    """In plane, apsides and size, as a share of the speed. It is infinite beyond the anchor's reach in momentum."""
    momentum = 0.0
    distance = (grid[_MIDDLE + _LATUS, other] / grid[_MIDDLE + _LATUS, anchor] - 1) ** 2 / 4
    for axis in range(3):
        momentum += (grid[axis, other] - grid[axis, anchor]) ** 2
        distance += (grid[_MIDDLE + _NORMAL + axis, other] - grid[_MIDDLE + _NORMAL + axis, anchor]) ** 2
        distance += (grid[_MIDDLE + _E_VECTOR + axis, other] - grid[_MIDDLE + _E_VECTOR + axis, anchor]) ** 2 / 2
    return distance if momentum < grid[_REACH, anchor] ** 2 else math.inf


@inlined
def _ellipse(group: Floats, member: int, share: float) -> tuple[Vector, Vector, float]:
    """A member's normal, eccentricity vector and semi-latus rectum, at a share of the step."""

    def now(quantity: int) -> float:
        return group[quantity, member] + share * group[_CHANGE + quantity, member]

    normal = now(_NORMAL), now(_NORMAL + 1), now(_NORMAL + 2)
    return normal, (now(_E_VECTOR), now(_E_VECTOR + 1), now(_E_VECTOR + 2)), now(_LATUS)


@inlined
def _at_node(group: Floats, partner: int, share: float, side: float) -> tuple[float, Vector]:
    """By how much the partner's path is above the anchor's at one of their mutual nodes, and that node's direction."""
    (normal, e, latus) = _ellipse(group, 0, share)
    (other_normal, other_e, other_latus) = _ellipse(group, partner, share)
    node = cross(normal, other_normal)
    node = scaled(side / math.sqrt(dot(node, node)), node)
    return other_latus / (1 + dot(other_e, node)) - latus / (1 + dot(e, node)), node


@kernel
def _try_crossings(group: Floats, count: int, work: Floats, best: Floats) -> None:
    """The anchor is the first of the group's ``count`` members."""
    for side in (1.0, -1.0):
        for partner in range(1, count):
            early = _at_node(group, partner, 0.0, side)[0]
            late = _at_node(group, partner, 1.0, side)[0]
            # High orbits precess so slowly that paths may stay crossed, within their errors, for the whole step.
            tolerance = _CROSSED_SIGMAS * (group[_RADIAL_SCALE, 0] + group[_RADIAL_SCALE, partner])
            crossed = (early * late < 0) | (abs(early + late) / 2 < tolerance)
            share = min(max(early / (early - late), 0.0), 1.0) if early != late else 0.5
            work[partner] = share if crossed else -1.0
        for partner in range(1, count):
            share = work[partner]
            if share >= 0.0:
                node = _at_node(group, partner, share, side)[1]
                (_, e, latus) = _ellipse(group, 0, share)
                radius = latus / (1 + dot(e, node))
                score = _score(group, count, partner, share, node, radius)
                if score > best[0]:
                    best[0] = score
                    best[1] = share
                    (best[2], best[3], best[4]) = scaled(radius, node)


@reordered
def _score(group: Floats, count: int, partner: int, share: float, node: Vector, radius: float) -> float:
    """The other neighbours' evidence, as in `fit.likelihood`, weighed by the inverse of rank after the anchor."""
    normal, e, _ = _ellipse(group, 0, share)
    along = cross(normal, node)
    latitude = max(abs(along[2]) / math.sqrt(normal[0] ** 2 + normal[1] ** 2 + 1e-12), _AT_HIGHEST_LATITUDE)
    product = 1.0
    for other in range(1, count):
        other_normal, other_e, other_latus = _ellipse(group, other, share)
        cross_weight = 1 / (group[_CROSS_SCALE, other] ** 2 + group[_CROSS_SCALE, 0] ** 2)
        radial_weight = 1 / (group[_RADIAL_SCALE, other] ** 2 + group[_RADIAL_SCALE, 0] ** 2)
        across = (radius * dot(other_normal, node)) ** 2 * cross_weight
        squared = across + (other_latus / (1 + dot(other_e, node)) - radius) ** 2 * radial_weight
        radial_range = math.pi * radius * (dot(other_e, along) - dot(e, along))
        cross_range = math.pi * radius * latitude * dot(other_normal, along)
        ratio = (1 + radial_range**2 * radial_weight / TWO_PI) * (1 + cross_range**2 * cross_weight / TWO_PI)
        evidence = math.sqrt(ratio) / ((1 + squared / 2) ** 2 * (other + 1))
        product *= 1 + (evidence if (across <= _FAR_SIGMAS**2) & (other != partner) else 0.0)
    # Only a crossing far beyond all doubt could overflow.
    return math.log(min(product, _LARGEST))
