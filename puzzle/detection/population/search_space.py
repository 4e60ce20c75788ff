"""A population joined with its tracks and its error model: over the days of a search, or around one event."""

import numpy as np

from puzzle.detection.error_model import ErrorModel
from puzzle.detection.population.population import Population
from puzzle.detection.search_settings import SearchSettings
from puzzle.dynamics.tracks import Tracks
from puzzle.orbits.constants import MU_KM3_S2
from puzzle.orbits.time import days_between

#: A fit may go this far outside the days searched, which is two of its longest steps.
MARGIN_DAYS = 4.0


class TrackedPopulation:
    """Where the objects were on any day of a span, and how surely."""

    def __init__(self, population: Population, settings: SearchSettings, start_day: float, end_day: float) -> None:
        sets = population.sets
        self.population = population
        self.settings = settings
        self.epoch_day = days_between(population.as_of, sets.epoch)
        self.tracks = Tracks(sets, population.as_of, start_day - MARGIN_DAYS, end_day + MARGIN_DAYS)
        self.errors = ErrorModel(sets, settings.error_scale)
        semi_latus_km = sets.semi_major_axis_km * (1 - sets.eccentricity**2)
        #: The polar part of the angular momentum, which precession conserves.
        self.polar_momentum_km2_s = np.sqrt(MU_KM3_S2 * semi_latus_km) * np.cos(sets.inclination_rad)


class SearchSpace(TrackedPopulation):
    """The objects and the days among which an event is sought."""

    def __init__(
        self, population: Population, settings: SearchSettings, first_day: float, last_day: float = 0.0
    ) -> None:
        super().__init__(population, settings, first_day, last_day)
        self.first_day = first_day
        self.last_day = last_day

    @property
    def span_days(self) -> float:
        return self.last_day - self.first_day
