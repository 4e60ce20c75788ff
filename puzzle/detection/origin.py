"""The one model that judges every group: a probability for each origin, from its evidence and its traits.

It answers two questions. Did the objects part at one time, or is one of the rivals true? The orbits decide that. And
if they did, was it a break-up or a release? Their speed, count, likeness and labels decide that, by naive Bayes.
``python -m benchmarks.origins`` fits both parts on the groups of real catalogues.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import softmax, stdtr

from puzzle.detection import priors
from puzzle.detection.traits import Traits
from puzzle.numerics.arrays import Floats

#: The degrees of freedom of Student's t for a trait. With a few dozen real cases, the tails are in doubt.
_DEGREES = 8.0


class OriginProbabilities(NamedTuple):
    """The probability of each origin of a group. They add up to one."""

    #: The objects were thrown apart at one time.
    breakup: float
    #: They parted at one time by design: on springs, or as the covers that a stage throws off.
    release: float
    #: They left a parent gently, each on a day of its own.
    shedding: float
    #: They came with their launch, and have since gone their own ways.
    launch: float
    #: They are of a cloud that is too old to trace.
    old_cloud: float
    #: They are unrelated, and were picked because their paths happen to meet.
    chance: float

    def with_odds_of_parting(self, log_odds: float) -> "OriginProbabilities":
        """The probabilities after further evidence that the objects parted at one time."""
        with np.errstate(divide="ignore"):
            log_weights = np.log(self) + log_odds * np.isin(self._fields, ["breakup", "release"])
        return OriginProbabilities(*softmax(log_weights).tolist())


class Evidence(NamedTuple):
    """Natural log Bayes factors. Each field is a number or, for many groups, an array."""

    #: That the objects parted at one time, against an old cloud.
    together: Any
    #: That they were shed, against an old cloud.
    shed: Any
    #: That they do not just meet by chance. It is infinite unless they were picked as a cluster.
    against_chance: Any


class Parting(NamedTuple):
    """One way in which objects part at one time: how often it was seen, and the laws of its `Traits`."""

    #: The number of real cases, to which the prior is proportional.
    cases: float
    #: The centre and the scale of Student's t, for each of the three traits that are logarithms.
    speed: float
    speed_sigma: float
    size: float
    size_sigma: float
    variety: float
    variety_sigma: float
    #: The mean of each of the traits that are shares of the members.
    light: float
    high: float
    with_launch: float
    young_launch: float
    quiet_launch: float
    prolific_launch: float

    def log_weight(self, traits: Traits) -> Floats:
        """The log of the prior times the likelihood. Objects without designators were not numbered with a launch.

        The traits count as independent, and one that is NaN says nothing:

            weight = cases · t(speed) · P(size) · t(variety) · Bernoulli(light) · Bernoulli(high) · P(launch's age)
        """
        return (
            np.log(self.cases)
            + np.nan_to_num(_log_student(traits.speed, self.speed, self.speed_sigma))
            + _log_count_probability(traits.size, self.size, self.size_sigma)
            + np.nan_to_num(_log_student(traits.variety, self.variety, self.variety_sigma))
            + _log_bernoulli(traits.light, self.light)
            + _log_bernoulli(traits.high, self.high)
            + traits.with_launch * np.log(self.with_launch)
            + traits.young_launch * np.log(self.young_launch)
            + traits.quiet_launch * np.log(self.quiet_launch)
            + traits.prolific_launch * np.log(self.prolific_launch)
            + traits.undesignated * np.log(1 - self.with_launch)
        )


class Rivals(NamedTuple):
    """The log odds of parting at one time, and of shedding, against an old cloud or a launch."""

    #: The share of a log Bayes factor that counts, since real errors are not independent.
    temper: float
    #: Histories fail for some real clouds, so the tempered evidence for parting together is never less than this.
    least_evidence: float
    #: The prior log odds of parting together.
    together: float
    #: What each of four `Traits` adds to those, for a value of one.
    by_fewness: float
    if_with_launch: float
    if_prolific_launch: float
    if_undesignated: float
    #: The prior log odds of shedding against parting together. Both need a parent that has lately lost pieces.
    shedding: float
    #: What a young launch adds to those odds. Insulation and paint take years to come loose.
    shedding_if_young: float


class OriginModel(NamedTuple):
    """The fitted values. A release is either on springs, or of the covers that a stage throws off."""

    rivals: Rivals
    breakup: Parting
    springs: Parting
    covers: Parting

    def breakup_share(self, traits: Traits) -> Floats:
        """The probability of a break-up, given that the objects parted at one time."""
        # The break-ups' law is the widest, so its tail would claim the very slowest groups.
        traits = traits._replace(speed=np.maximum(traits.speed, self.springs.speed))
        breakup = self.breakup.log_weight(traits) + traits.intact * np.log(priors.MISLABELLED)
        return softmax([breakup, self.springs.log_weight(traits), self.covers.log_weight(traits)], axis=0)[0]

    def probabilities(self, evidence: Evidence, traits: Traits) -> Floats:
        """The probabilities in the order of `OriginProbabilities`, along the first axis.

        With the prior odds π of parting together, the temper τ and the Bayes factors B of the `Evidence`, the weights
        against an old cloud or a launch are

            together = π·(B_together^τ + exp(least_evidence))
            shed = π·(prior odds of shedding)·B_shed^τ
            chance = together / B_against_chance

        `breakup_share` divides the first, and the share of the members of a young launch divides the rest.
        """
        rivals = self.rivals
        log_prior = (
            rivals.together
            + rivals.by_fewness * traits.fewness
            + rivals.if_with_launch * traits.with_launch
            + rivals.if_prolific_launch * traits.prolific_launch
            + rivals.if_undesignated * traits.undesignated
        )
        log_together = log_prior + np.logaddexp(rivals.temper * evidence.together, rivals.least_evidence)
        of_launch = traits.with_launch + traits.young_launch
        log_shed = log_prior + rivals.shedding + rivals.shedding_if_young * of_launch + rivals.temper * evidence.shed
        log_chance = log_together - evidence.against_chance
        log_neither = np.zeros_like(log_shed)
        together, shed, neither, chance = softmax([log_together, log_shed, log_neither, log_chance], axis=0)
        breakup = self.breakup_share(traits)
        return np.array(
            [together * breakup, together * (1 - breakup), shed, neither * of_launch, neither * (1 - of_launch), chance]
        )


def _log_bernoulli(share: Any, probability: float) -> Any:
    """The members of a group are alike, so together they count as one trial."""
    return share * np.log(probability) + (1 - share) * np.log(1 - probability)


def _log_count_probability(size: Any, mean: float, sigma: float) -> Any:
    """A count is whole, so it takes the law's mass within half a piece. The smallest count takes all below it too."""
    count = np.exp(size)
    lower = np.where(size > 0, np.log(count - 0.5), -np.inf)
    upper = np.log(count + 0.5)
    return np.log(stdtr(_DEGREES, (mean - lower) / sigma) - stdtr(_DEGREES, (mean - upper) / sigma))


def _log_student(value: Any, mean: float, sigma: float) -> Any:
    """The log density, up to a constant that all the laws share."""
    return -np.log(sigma) - (_DEGREES + 1) / 2 * np.log1p(((value - mean) / sigma) ** 2 / _DEGREES)
