"""The population in the space of its slow elements: which objects may be new pieces, and which their parents."""

import numpy as np
from scipy.spatial import KDTree

from puzzle.detection import priors
from puzzle.detection.families import slow_elements
from puzzle.detection.population.population import Population
from puzzle.environment.bstar import ballistic_m2_kg
from puzzle.environment.drag import DRAG_COEFFICIENT
from puzzle.numerics.arrays import Floats, Ints

#: The most possible parents that are weighed. Few launches have more bodies near one cloud, bar a constellation's.
_CANDIDATES = 8
#: The number of nearest pieces over which a candidate's distance is averaged, so that one stray does not decide it.
_NEAREST_PIECES = 3


class Neighbourhood:
    """A distance is a speed in km/s."""

    def __init__(self, population: Population) -> None:
        origins = population.origins
        sets = population.sets
        self.population = population
        self.points = slow_elements(sets, population.as_of)
        self._usable = np.isfinite(self.points).all(axis=1) & (sets.perigee_height_km > 0)
        designators, index, counts = np.unique(population.objects.designator, return_inverse=True, return_counts=True)
        is_first = (np.array([designator[8:] == "A" for designator in designators]) & (counts == 1))[index]
        #: Which objects may be pieces of a break-up of the time that cohorts cover. A launch's piece A is none.
        self.is_piece = (population.fresh_until_day > -priors.COHORT_DAYS) & ~is_first
        #: Which were numbered with their launch and are of unknown type. Only the light ones count as pieces.
        self.is_unnamed = self.is_piece & self._usable & origins.came_with_launch & ~origins.debris
        ballistic = ballistic_m2_kg(sets.take(self.is_unnamed), population.weather)
        self.is_piece[self.is_unnamed] = ballistic > DRAG_COEFFICIENT * priors.LIGHTEST_INTACT_M2_KG
        #: Which of those have an orbit that can be traced.
        self.is_new = self.is_piece & self._usable
        # A launch's block of numbers can be broken by objects that are gone or secret.
        early = ~self.is_new & (origins.numbered_by_day - origins.launch_day < priors.WITH_LAUNCH_DAYS)
        #: Which objects their labels show to be older than any new piece of their launch.
        self.is_body = self._usable & (origins.intact | origins.came_with_launch | early)

    def of_launch(self, launch: int) -> Ints:
        """The new pieces of a launch or, for 0, those without a designator."""
        return np.flatnonzero(self.is_new & (self.population.origins.launch == launch))

    def possible_parents(self, pieces: Ints, launch: int) -> Ints:
        """The nearest bodies of the pieces' launch, or of any launch if they have none."""
        eligible = self.is_body & ((self.population.origins.launch == launch) | (launch == 0))
        eligible[pieces] = False
        pool = self._around(np.flatnonzero(eligible), pieces, priors.FARTHEST_PARENT_KM_S)
        distances = self.distances_km_s(pool, pieces, _NEAREST_PIECES)
        # A stage must not be crowded out by the satellites that it launched.
        order = np.lexsort((distances, self.population.in_formation[pool], distances > priors.CROWD_KM_S))[:_CANDIDATES]
        return pool[order[distances[order] < priors.FARTHEST_PARENT_KM_S]]

    def near(self, rows: Ints, pieces: Ints) -> Ints:
        """Those of the objects that could be taken for one of the pieces or for their parent, the nearest first."""
        rows = self._around(rows[self._usable[rows]], pieces, priors.CROWD_KM_S)
        distances = self.distances_km_s(rows, pieces)
        return rows[np.argsort(distances, kind="stable")[: np.sum(distances < priors.CROWD_KM_S)]]

    def distances_km_s(self, rows: Ints, pieces: Ints, nearest: int = 1) -> Floats:
        """Each object's mean distance from this number of the nearest pieces."""
        ranks = np.arange(min(nearest, len(pieces))) + 1
        return KDTree(self.points[pieces]).query(self.points[rows], ranks)[0].mean(axis=1)

    def _around(self, rows: Ints, pieces: Ints, reach_km_s: float) -> Ints:
        """The objects within this reach of the box around the pieces. No other can be within it of any piece."""
        points = self.points[rows]
        nearest_in_box = np.clip(points, self.points[pieces].min(axis=0), self.points[pieces].max(axis=0))
        gaps = points - nearest_in_box
        return rows[np.vecdot(gaps, gaps) < reach_km_s**2]
