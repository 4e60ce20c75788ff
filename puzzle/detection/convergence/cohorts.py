"""Cohorts: new objects that may share an origin, chosen by their launch or, without one, by their slow elements."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from puzzle.detection import priors
from puzzle.detection.families import slow_elements
from puzzle.detection.population.population import Population
from puzzle.environment.bstar import ballistic_m2_kg
from puzzle.environment.drag import DRAG_COEFFICIENT
from puzzle.orbits.arrays import Bools, Floats, Ints

#: So many possible parents are weighed. Each is judged by its distance from so many of the nearest pieces.
_CANDIDATES, _NEAREST_PIECES = 8, 3


class Cohort(NamedTuple):
    rows: Ints
    #: Year × 1000 + launch number; 0 for a family of objects without designators.
    launch: int
    #: The objects that may be the parent, the likeliest first.
    candidates: Ints
    #: Among so many unrelated objects one is bound to be near. For a launch, whose own objects are meant, it is 1.
    crowd: float
    #: So many cohorts of its kind are tried in one search.
    trials: int


class Neighbourhood:
    """The population in the space of its slow elements, where a distance is a speed in km/s."""

    def __init__(self, population: Population) -> None:
        origins, sets = population.origins, population.sets
        self.population = population
        self.points = slow_elements(sets, population.as_of)
        usable = np.isfinite(self.points).all(axis=1) & (sets.perigee_height_km > 0)
        designators, index, counts = np.unique(population.objects.designator, return_inverse=True, return_counts=True)
        is_first = (np.array([designator[8:] == "A" for designator in designators]) & (counts == 1))[index]
        #: Which objects may be pieces of a break-up of the time that cohorts cover. A launch's piece A is none.
        self.is_piece = (population.fresh_until_day > -priors.COHORT_DAYS) & ~is_first
        unknown = np.flatnonzero(self.is_piece & usable & origins.came_with_launch & ~origins.debris)
        ballistic = ballistic_m2_kg(sets.take(unknown), population.weather)
        self.is_piece[unknown] = ballistic > DRAG_COEFFICIENT * priors.LIGHTEST_INTACT_M2_KG
        #: Which of those have an orbit that can be traced.
        self.is_new = self.is_piece & usable
        # A launch has no block of numbers if its piece A is gone or secret.
        early = ~self.is_new & (origins.numbered_by_day - origins.launch_day < priors.WITH_LAUNCH_DAYS)
        self._may_be_parent = usable & (origins.intact | origins.came_with_launch | early)

    def of_launch(self, launch: int) -> Ints:
        return np.flatnonzero(self.is_new & (self.population.origins.launch == launch))

    @property
    def undesignated(self) -> Ints:
        return self.of_launch(0)

    def cohort(self, rows: Ints, trials: int) -> Cohort:
        """These pieces, which have one launch or none, with their possible parents."""
        population, launch = self.population, int(self.population.origins.launch[rows[0]])
        eligible: Bools = self._may_be_parent & ((population.origins.launch == launch) | (launch == 0))
        eligible[rows] = False
        pool = np.flatnonzero(eligible)
        distances = self.distances_km_s(pool, rows, _NEAREST_PIECES)
        # A stage must not be crowded out by the satellites that it launched.
        order = np.lexsort((distances, population.in_formation[pool], distances > priors.CROWD_KM_S))[:_CANDIDATES]
        crowd = 1 if launch else max(int(np.sum(distances < priors.CROWD_KM_S)), 1)
        return Cohort(rows, launch, pool[order[distances[order] < priors.FARTHEST_PARENT_KM_S]], crowd, trials)

    def distances_km_s(self, rows: Ints, pieces: Ints, nearest: int = 1) -> Floats:
        """Each object's mean distance from so many of the nearest pieces."""
        ranks = np.arange(min(nearest, len(pieces))) + 1
        return KDTree(self.points[pieces]).query(self.points[rows], ranks)[0].mean(axis=1)
