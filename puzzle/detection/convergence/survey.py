"""Every cohort of a catalogue examined: those of launches, and the families among objects without designators."""

import dataclasses
from typing import NamedTuple

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.detection import priors
from puzzle.detection.convergence.causes import Cause, cause_of
from puzzle.detection.convergence.cohorts import Neighbourhood
from puzzle.detection.convergence.estimate import Convergence, converge
from puzzle.detection.convergence.membership import with_all_members
from puzzle.detection.convergence.traced import SAMPLE
from puzzle.detection.families import linked_families
from puzzle.detection.search_settings import SearchSettings
from puzzle.environment.bstar import decay_per_bstar_km_day
from puzzle.orbits.arrays import Bools, Ints
from puzzle.orbits.threads import on_all_cores

#: What one event leaves of a launch's cohort is examined again, up to this many times in all.
_ROUNDS = 3
#: So many families are examined at most, so many at a time. That bounds the work on a catalogue without designators.
_MOST_FAMILIES, _BATCH = 40, 4
#: No break-up has left more catalogued pieces in a year. A larger family is split without a look.
_LARGEST_FAMILY = 3000
#: A family is not split below this cut-off, which is within the spread of the slowest clouds under drag.
_LEAST_CUTOFF_KM_S = 0.015


class Examined(NamedTuple):
    found: Convergence
    cause: Cause


class _Family(NamedTuple):
    rows: Ints
    cutoff_km_s: float


class Survey:
    """The cohorts that hold a ``wanted`` object. What is found of one does not depend on which others are wanted."""

    def __init__(self, around: Neighbourhood, newest: Catalogue, wanted: Bools, settings: SearchSettings) -> None:
        self.around, self.wanted, self._newest, self.settings = around, wanted, newest, settings
        launches = np.unique(around.population.origins.launch[around.is_new])
        cohorts = [self._without_hardware(around.of_launch(launch)) for launch in launches[launches > 0]]
        self._launches_tried = max(sum(len(rows) >= settings.min_fragments for rows in cohorts), 1)
        by_launch = on_all_cores(self._of_launch, [rows for rows in cohorts if wanted[rows].any()])
        self.examined = [each for rounds in by_launch for each in rounds]
        #: How many objects are in families that were left for want of time.
        self.unexamined = self._walk_families()

    def _examine(self, rows: Ints, trials: int) -> Examined:
        found = converge(self.around.cohort(rows, trials), self.around, self._newest, self.settings)
        cause = cause_of(found, self.around.population, self.settings)
        if cause is Cause.BREAK_UP or (cause is Cause.RELEASE and not found.cohort.launch):
            found = with_all_members(found, self.around, self.settings)
        return Examined(self._sharpened(found) if cause is Cause.BREAK_UP else found, cause)

    def _sharpened(self, found: Convergence) -> Convergence:
        """A large cloud dated again by the members that drag changes least, which are its best clocks."""
        if len(found.members) <= SAMPLE or found.latest_day < -priors.COHORT_DAYS:
            return found
        sets = self.around.population.sets.take(found.members)
        steadiest = found.members[np.argsort(np.abs(sets.bstar) * decay_per_bstar_km_day(sets), kind="stable")[:SAMPLE]]
        again = converge(found.cohort._replace(rows=np.sort(steadiest)), self.around, self._newest, self.settings)
        if again.sigma_days >= found.sigma_days or again.significance < self.settings.min_significance:
            return found
        date = {name: getattr(again, name) for name in ("day", "sigma_days", "best_day", "age_days", "state")}
        return dataclasses.replace(found, **date)

    def _without_hardware(self, rows: Ints) -> Ints:
        """A few pieces in the launch's own block of numbers are its covers, rods and clamps."""
        in_block = self.around.population.origins.came_with_launch[rows]
        return rows[~in_block] if in_block.sum() <= priors.LAUNCH_HARDWARE else rows

    def _of_launch(self, rows: Ints) -> list[Examined]:
        """One parent can break up twice, and so can two objects of one launch."""
        rounds = [self._examine(rows, self._launches_tried)]
        while len(rounds) < _ROUNDS and rounds[-1].cause is Cause.BREAK_UP:
            rows = np.setdiff1d(rows, rounds[-1].found.members)
            if not len(rows):
                break
            rounds.append(self._examine(rows, self._launches_tried))
        return rounds

    def _walk_families(self) -> int:
        """Walk down the tree of single linkage: a family that does not converge is split with half the cut-off."""
        waiting = self._families(self.around.undesignated, self.settings.family_cutoff_m_s / 1e3)
        for _ in range(_MOST_FAMILIES // _BATCH):
            waiting.sort(key=lambda family: -len(family.rows))
            batch, waiting = waiting[:_BATCH], waiting[_BATCH:]
            outcomes = on_all_cores(lambda family: self._examine(family.rows, _MOST_FAMILIES), batch)
            for (rows, cutoff_km_s), each in zip(batch, outcomes, strict=True):
                if each.cause in (Cause.BREAK_UP, Cause.RELEASE) and len(each.found.members):
                    self.examined += [each] if each.cause is Cause.BREAK_UP else []
                    waiting += self._families(np.setdiff1d(rows, each.found.members), cutoff_km_s)
                else:
                    waiting += self._families(rows, cutoff_km_s / 2, largest=len(rows) - 1)
        return sum(len(family.rows) for family in waiting)

    def _families(self, rows: Ints, cutoff_km_s: float, largest: int = _LARGEST_FAMILY) -> list[_Family]:
        """The families among these objects, each split until it has no more than ``largest`` members."""
        least, families = self.settings.min_fragments, list[_Family]()
        if len(rows) < least or cutoff_km_s < _LEAST_CUTOFF_KM_S or not self.wanted[rows].any():
            return families
        for part in linked_families(self.around.points[rows], cutoff_km_s, least):
            if len(part) > largest:
                families += self._families(rows[part], cutoff_km_s / 2, largest)
            elif self.wanted[rows[part]].any():
                families.append(_Family(rows[part], cutoff_km_s))
        return families
