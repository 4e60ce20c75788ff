"""How far back a search goes, and which objects it screens."""

from typing import NamedTuple

import numpy as np

from puzzle.detection.population.population import Population
from puzzle.detection.search_settings import SearchSettings
from puzzle.events import RECENT_DEBRIS_DAYS
from puzzle.numerics.arrays import Bools, Ints
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.time import after

#: The most fresh pieces of one launch that are screened, which already have tens of thousands of encounters. Those
#: grow as the square of a cloud's count, and only propose its place and time; the fit then takes every piece.
_MOST_SCREENED = 300


class Scope(NamedTuple):
    """The days in which events are reported."""

    window_days: float
    #: Which objects are followed beyond the window.
    traced: Bools
    #: How far back those are followed.
    trace_days: float

    @property
    def longest_days(self) -> float:
        """How far back any event is reported."""
        return -self.first_day(np.flatnonzero(self.traced))

    def wanted(self, population: Population, days: float) -> Bools:
        """The traced objects and the recently catalogued. Numbers give the date only roughly, so this takes in more."""
        return self.traced | (population.origins.known_by_day > -max(RECENT_DEBRIS_DAYS, days))

    def first_day(self, rows: Ints) -> float:
        """The first day on which an event of these objects is reported."""
        return -max(self.window_days, self.trace_days if self.traced[rows].any() else 0.0)


def screened_rows(population: Population, settings: SearchSettings) -> Ints:
    """The objects among which encounters are looked for: those outside formations, and a sample of any large cloud."""
    screened = ~population.in_formation
    launch = population.origins.launch
    fresh = (population.fresh_until_day > -settings.encounter_days) & (launch > 0)
    launches, counts = np.unique(launch[fresh], return_counts=True)
    for crowded in launches[counts > _MOST_SCREENED]:
        rows = np.flatnonzero(fresh & (launch == crowded))
        sample = np.linspace(0, len(rows) - 1, _MOST_SCREENED).astype(int)
        screened[np.delete(rows, sample)] = False
    return np.flatnonzero(screened)


def screen_start(population: Population, scope: Scope, settings: SearchSettings) -> np.datetime64:
    """The time from which encounters are looked for."""
    return after(population.as_of, -min(scope.window_days, settings.encounter_days) * DAY_S)
