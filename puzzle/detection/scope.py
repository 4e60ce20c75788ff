"""How far back a search goes."""

from typing import NamedTuple

import numpy as np

from puzzle.detection.population.population import Population
from puzzle.detection.search_settings import SearchSettings
from puzzle.orbits.arrays import Bools, Ints
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.time import after


class Scope(NamedTuple):
    window_days: float
    #: The objects that are followed beyond the window, and how far.
    traced: Bools
    trace_days: float

    def first_day(self, rows: Ints) -> float:
        """The first day on which an event of these objects is reported."""
        return -max(self.window_days, self.trace_days if self.traced[rows].any() else 0.0)


def screen_start(population: Population, scope: Scope, settings: SearchSettings) -> np.datetime64:
    """The time from which encounters are looked for."""
    return after(population.as_of, -min(scope.window_days, settings.encounter_days) * DAY_S)
