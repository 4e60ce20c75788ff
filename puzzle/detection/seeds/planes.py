"""Seeds from converging planes. They are the last resort, and follow all others."""

import numpy as np

from puzzle.detection.population.search_space import SearchSpace
from puzzle.detection.seeds.seed import Seed, Source
from puzzle.orbits.arrays import Bools
from puzzle.orbits.constants import TWO_PI
from puzzle.orbits.kepler import CROSS, RADIAL

#: Places 5° apart are within a fit's reach. Paths are close at the pinch, opposite it, and at their highest latitude.
_PLACES, _PLACES_TRIED = 72, 3


def plane_seeds(space: SearchSpace, anchors: Bools) -> list[Seed]:
    """For each launch whose new pieces converge and include an anchor, the places where their paths are closest."""
    seeds = []
    for convergence in space.convergences.values():
        if convergence.day < space.first_day or not anchors[convergence.rows].any():
            continue
        paths = space.tracks.paths(convergence.rows, convergence.day)
        rows, paths = convergence.rows[paths.valid], paths.take(paths.valid)
        central = int(np.argmin(np.linalg.norm(paths.normal - np.median(paths.normal, axis=0), axis=1)))
        points = paths.take(np.full(_PLACES, central)).positions_km(np.linspace(0, TWO_PI, _PLACES, endpoint=False))
        offsets = np.array([paths.passing(point).offsets for point in points])
        scatter = np.median(np.abs(offsets - np.median(offsets, axis=1, keepdims=True)), axis=1)
        area = scatter[:, RADIAL] * scatter[:, CROSS]
        least = np.flatnonzero((area <= np.roll(area, 1)) & (area <= np.roll(area, -1)))
        for place in least[np.argsort(area[least])][:_PLACES_TRIED]:
            seeds.append(Seed(Source.PLANES, int(rows[central]), convergence.day, points[place], score=0.0))
    return seeds
