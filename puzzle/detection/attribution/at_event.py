"""The whole population around one event, each object by its last element set from before it, if it has one."""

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

#: The fewest sets on each side of an event from which the pre-filter can see a jump.
_WATCH_SETS = 3
#: The time from the event within which those sets must lie. The pre-filter sees no jump across a longer gap.
_WATCH_DAYS = 10.0


class PopulationAtEvent(TrackedPopulation):
    """The tracks on the day of an event, and what the objects' histories say of that day."""

    def __init__(
        self, population: Population, filtered: Filtered, settings: SearchSettings, day: float, sigma_days: float
    ) -> None:
        catalogue = filtered.catalogue
        sets = sets_before(catalogue, population.as_of, day, priors.BEFORE_SIGMAS * sigma_days)
        super().__init__(dataclasses.replace(population, sets=sets), settings, day, day)
        #: The day of the event.
        self.day = day
        self._sigma_days = sigma_days
        self._jumps = filtered.jumps
        days = days_between(population.as_of, catalogue.epoch) - day
        owner = np.searchsorted(sets.norad_id, catalogue.norad_id)
        is_near = np.abs(days) < _WATCH_DAYS
        count_before = np.bincount(owner[is_near & (days < 0)], minlength=len(sets))
        count_after = np.bincount(owner[is_near & (days > JUMP_LAG_DAYS)], minlength=len(sets))
        self._would_show_jump = np.minimum(count_before, count_after) >= _WATCH_SETS

    def existed(self, rows: Ints, members: Ints) -> Bools:
        """Whether anything shows that the objects are older than the event, whose cloud has these members.

        A number from the time of its launch does, unless the fragments came so soon that theirs are of that time too.
        """
        origins = self.population.origins
        with_launch = origins.came_with_launch
        members_came_later = 2 * with_launch[members].sum() <= len(members) or len(members) < 3
        is_older_by_number = with_launch[rows] & (members_came_later | ~np.isin(rows, members))
        return origins.existed(rows, self.day) | is_older_by_number

    def jump_m_s(self, rows: Ints) -> Floats:
        """The size of each object's jump at the event: 0 if its sets show none, NaN if they cannot tell."""
        population = self.population
        jumps = self._jumps
        margin_days = priors.JUMP_SIGMAS * self._sigma_days
        last_old_set_days = days_between(population.as_of, jumps.before) - self.day
        first_new_set_days = days_between(population.as_of, jumps.after) - self.day
        is_at_event = (last_old_set_days < JUMP_LAG_DAYS + margin_days) & (first_new_set_days > -margin_days)
        sizes = dict(zip(jumps.norad_id[is_at_event].tolist(), jumps.delta_v_m_s[is_at_event], strict=True))
        without_jump = np.where(self._would_show_jump[rows], 0.0, np.nan)
        numbers = population.sets.norad_id[rows]
        return np.array([sizes.get(number, default) for number, default in zip(numbers, without_jump, strict=True)])


def jump_factor(jump_m_s: Floats) -> Floats:
    """The factor on the odds that an object with this jump took part."""
    return np.select([jump_m_s > 0, jump_m_s == 0], [priors.JUMPED, priors.UNCHANGED], 1.0)
