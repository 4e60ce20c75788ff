"""A cloud is a meeting with its neighbours, each of which has a probability of being a fragment."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

import numpy as np

from puzzle.detection import priors
from puzzle.detection.fit.meeting import Meeting, Misses
from puzzle.detection.population.search_space import SearchSpace
from puzzle.orbits.arrays import Bools, Floats, Ints

#: An object below this probability is left out of a step of the fit, which it would hardly move.
_LEAST_PROBABILITY = 0.02


@dataclass(frozen=True, eq=False)
class Cloud:
    space: SearchSpace
    meeting: Meeting
    #: The neighbours, and for each the probability that it is a fragment.
    rows: Ints
    probability: Floats
    #: Whether the members' phases take part in the fit, or only their paths.
    uses_phases: bool
    #: The launch under which the members are filed; 0 if unknown.
    launch: int = 0
    #: The members' median speed from the centre.
    speed_km_s: float = priors.STARTING_SPEED_KM_S

    @property
    def members(self) -> Ints:
        return self.rows[self.probability > 0.5]

    @property
    def fitted(self) -> tuple[Ints, Floats]:
        """The rows that take part in the fit, and their probabilities."""
        likely = self.probability > _LEAST_PROBABILITY
        return self.rows[likely], self.probability[likely]

    @property
    def are_fragments(self) -> Bools:
        """Which of the rows are fragments: the members, less those that are known to be older.

        Labels that call most of the members older are the likelier to be wrong, and are overruled.
        """
        origins, day = self.space.population.origins, self.meeting.day
        members = (self.probability > 0.5) & (origins.first_seen_day[self.rows] > day)
        new = members & ~origins.existed(self.rows, day)
        return new if 2 * new.sum() > members.sum() else members

    def misses(self, rows: Ints) -> Misses:
        return Misses(self.space, rows, self.meeting)

    def with_members(self, rows: Ints) -> Cloud:
        """The cloud with these objects as members, on evidence other than their misses."""
        new = np.setdiff1d(rows, self.rows)
        every, probability = np.append(self.rows, new), np.append(self.probability, np.zeros(len(new)))
        least = np.where(np.isin(every, rows), priors.LIKELY_MEMBER, 0.0)
        return dataclasses.replace(self, rows=every, probability=np.maximum(probability, least))
