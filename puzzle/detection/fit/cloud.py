"""A cloud is a break-up state with its neighbours, each of which has a probability of being a fragment."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from puzzle.detection import priors
from puzzle.detection.fit.breakup_state import BreakupState, Residuals
from puzzle.detection.population.search_space import SearchSpace
from puzzle.detection.seeds.seed import Seed, Source
from puzzle.numerics.arrays import Bools, Floats, Ints
from puzzle.orbits.kepler import orbits_from_states

#: An object below this probability is left out of a step of the fit, which it would hardly move.
_LEAST_PROBABILITY = 0.02


@dataclass(frozen=True, eq=False)
class Cloud:
    space: SearchSpace
    breakup_state: BreakupState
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
    def seed(self) -> Seed:
        """A seed from which this cloud is fitted again."""
        slowest = self.members[np.argmin(self.residuals(self.members).distance_km_s)]
        return Seed(Source.PINCH_POINT, int(slowest), self.breakup_state.day, self.breakup_state.point_km, np.inf)

    def can_have_left(self, rows: Ints) -> Bools:
        """Which objects can be followed to the break-up. A set that would hit the ground from there cannot."""
        passages = self.residuals(rows).passages
        velocity_km_s = np.where(passages.valid[:, None], passages.velocity_km_s, self.breakup_state.velocity_km_s)
        return passages.valid & (orbits_from_states(self.breakup_state.point_km, velocity_km_s).perigee_height_km > 0)

    def residuals(self, rows: Ints) -> Residuals:
        return Residuals(self.space, rows, self.breakup_state)
