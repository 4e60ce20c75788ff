"""The whole population around one event, each object by the element set that speaks best of it then."""

import dataclasses

import numpy as np

from puzzle.catalogue.prefilter import Filtered
from puzzle.detection import priors
from puzzle.detection.population.population import Population
from puzzle.detection.population.search_space import TrackedPopulation
from puzzle.detection.population.working_sets import sets_before
from puzzle.detection.search_settings import SearchSettings
from puzzle.jumps.impulses import JUMP_LAG_DAYS
from puzzle.numerics.arrays import Bools, Floats, Ints
from puzzle.orbits.time import days_between

#: The pre-filter sees a jump from this many sets on each side, and not across a gap of this length.
_WATCH_SETS = 3
_WATCH_DAYS = 10.0


class PopulationAtEvent(TrackedPopulation):
    def __init__(
        self, population: Population, filtered: Filtered, settings: SearchSettings, day: float, sigma_days: float
    ) -> None:
        catalogue = filtered.catalogue
        sets = sets_before(catalogue, population.as_of, day, priors.BEFORE_SIGMAS * sigma_days)
        super().__init__(dataclasses.replace(population, sets=sets), settings, day, day)
        #: Of the event.
        self.day = day
        self._sigma_days = sigma_days
        self._jumps = filtered.jumps
        days = days_between(population.as_of, catalogue.epoch) - day
        owner = np.searchsorted(sets.norad_id, catalogue.norad_id)
        near = np.abs(days) < _WATCH_DAYS
        sides = (days < 0, days > JUMP_LAG_DAYS)
        counts = [np.bincount(owner[side & near], minlength=len(sets)) for side in sides]
        self._sets_each_side = np.min(counts, axis=0)

    def existed(self, rows: Ints, members: Ints) -> Bools:
        """Whether anything shows that the objects are older than the event, whose cloud has these members.

        A number from the time of its launch does, unless the fragments came so soon that theirs are of that time too.
        """
        origins = self.population.origins
        is_early = origins.came_with_launch[rows] & ~np.isin(rows, members)
        telling = 2 * origins.came_with_launch[members].sum() <= len(members) or len(members) < 3
        return origins.existed(rows, self.day) | is_early | (origins.came_with_launch[rows] & telling)

    def jump_m_s(self, rows: Ints) -> Floats:
        """The size of each object's jump at the event: 0 if its sets show none, NaN if they cannot tell."""
        population = self.population
        jumps = self._jumps
        margin = priors.JUMP_SIGMAS * self._sigma_days
        before, later = (days_between(population.as_of, time) - self.day for time in (jumps.before, jumps.after))
        then = (before < JUMP_LAG_DAYS + margin) & (later > -margin)
        sizes = dict(zip(jumps.norad_id[then].tolist(), jumps.delta_v_m_s[then], strict=True))
        unknown = np.where(self._sets_each_side[rows] >= _WATCH_SETS, 0.0, np.nan)
        return np.array([sizes.get(*each) for each in zip(population.sets.norad_id[rows], unknown, strict=True)])


def jump_factor(jump_m_s: Floats) -> Floats:
    """The factor on the odds that an object with this jump took part."""
    return np.select([jump_m_s > 0, jump_m_s == 0], [priors.JUMPED, priors.UNCHANGED], 1.0)
