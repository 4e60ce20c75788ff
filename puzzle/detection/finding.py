"""What the estimator makes of one proposal."""

import dataclasses
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from puzzle.detection import fitted, priors
from puzzle.detection.attribution.parent_odds import ParentClues
from puzzle.detection.convergence.estimate import Convergence
from puzzle.detection.origin import Evidence, OriginProbabilities
from puzzle.detection.proposals.proposal import Proposal
from puzzle.detection.traits import Traits
from puzzle.numerics.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Finding:
    """Rows are those of the population, and days count from the end of the search."""

    proposal: Proposal
    #: Year × 1000 + launch number; 0 if most of the objects have no designator.
    launch: int
    #: The objects that may be the parent.
    candidates: Ints
    parent_clues: ParentClues
    convergence: Convergence
    #: The objects that were weighed, and for each the probability that it shares the group's origin.
    rows: Ints
    probability: Floats
    #: The members' median speed from their centre. It is NaN unless they converge.
    speed_m_s: float
    traits: Traits
    origin: OriginProbabilities

    @property
    def members(self) -> Ints:
        return self.rows[self.probability > 0.5]

    @property
    def parent_probability(self) -> Floats:
        """Of each candidate, by the convergence and the labels."""
        return fitted.PARENT_ODDS.probabilities(self.parent_clues)

    @property
    def evidence(self) -> Evidence:
        return evidence_of(self.proposal, self.convergence)

    @property
    def significance(self) -> float:
        """log10 of the odds that the objects parted at one time, against their orbits' agreeing by chance.

        It allows for every time, place and group that is tried. Labels only choose the group and bound its date.
        """
        log_odds = self.convergence.log_odds - np.log(self.proposal.trials)
        return float(min(log_odds, self.proposal.log_odds_against_chance) / np.log(10))

    @property
    def parted_together(self) -> bool:
        """Whether the group's likeliest story is a break-up or a release at the date of its convergence."""
        return self.convergence.log_odds > 0 and self.origin.breakup + self.origin.release > 0.5

    def confirmed(self, log_odds: float) -> "Finding":
        """The finding after further evidence that its members parted at one time."""
        return dataclasses.replace(self, origin=self.origin.with_odds_of_parting(log_odds))

    @property
    def is_release(self) -> bool:
        """Whether a release is likelier than a break-up."""
        return self.origin.release > self.origin.breakup

    def breakup_probability(self, first_day: float) -> float:
        """That the group comes from a break-up between this day and day 0.

        Where the orbits give no date, any day of the time that cohorts cover is as likely as another.
        """
        convergence = self.convergence
        if convergence.log_odds > 0:
            before_end, before_start = ndtr((np.array([0.0, first_day]) - convergence.day) / convergence.sigma_days)
            return self.origin.breakup * float(before_end - before_start)
        return self.origin.breakup * min(-first_day / priors.COHORT_DAYS, 1.0)


def evidence_of(proposal: Proposal, convergence: Convergence) -> Evidence:
    return Evidence(convergence.log_odds, convergence.shedding_log_odds, proposal.log_odds_against_chance)
