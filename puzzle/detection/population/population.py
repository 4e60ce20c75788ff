"""What is known of the objects under search."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.objects import ObjectTable
from puzzle.detection.population.formations import formations
from puzzle.detection.population.origins import Origins, origins
from puzzle.detection.population.working_sets import earliest_sets
from puzzle.environment.weather import SpaceWeather
from puzzle.events import Group
from puzzle.numerics.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Population:
    """Every table has a row for each object, by number. Days count from `as_of` and are negative before it."""

    #: The one element set that stands for each object.
    sets: Catalogue
    objects: ObjectTable
    origins: Origins
    in_formation: Bools
    #: The last day on which each object may have been born of a break-up.
    fresh_until_day: Floats
    as_of: np.datetime64
    weather: SpaceWeather

    def __len__(self) -> int:
        return len(self.sets)


def gather(
    catalogue: Catalogue,
    objects: ObjectTable,
    as_of: np.datetime64,
    first_day: float,
    twin_speed_m_s: float,
    weather: SpaceWeather,
) -> tuple[Population, list[Group]]:
    """The population of a sorted catalogue, whose objects are the rows of ``objects``; and its formations."""
    origin = origins(objects, as_of)
    in_formation, groups = formations(catalogue.latest(), origin.debris, twin_speed_m_s)
    fresh_until = np.where(origin.intact | in_formation, -np.inf, origin.known_by_day)
    sets = earliest_sets(catalogue, as_of, first_day)
    population = Population(
        sets=sets,
        objects=objects,
        origins=origin,
        in_formation=in_formation,
        fresh_until_day=fresh_until,
        as_of=as_of,
        weather=weather,
    )
    return population, groups
