"""How far a convergence may be trusted to tell the parent. ``python -m benchmarks.real_small_clouds`` fits this.

The likelihoods tell candidates apart well. They are poorer at telling whether the parent is in the input at all, since
a missing parent often leaves a sibling in much the same orbit. So that is a logistic model of its own.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logsumexp

from puzzle.numerics.arrays import Bools, Floats

#: The floor of a log likelihood ratio, which keeps the arithmetic finite.
_HOPELESS = -300.0


class ParentClues(NamedTuple):
    """The arrays have an entry for each candidate, along their last axis."""

    prior: Floats
    #: The convergence's log likelihood with the candidate as the parent, over that with none of them.
    log_ratio: Floats
    in_formation: Bools
    #: The share of the fragments that are of a young launch, whose objects have yet to drift apart.
    young_launch: float


class ParentOdds(NamedTuple):
    """The fitted values. All but the first are terms of the log odds that one of the candidates is the parent."""

    #: The share of a log likelihood ratio that counts between candidates.
    temper: float
    #: What is always added to the prior log odds.
    offset: float
    #: The factor on the candidates' pooled log likelihood ratio, which counts by its logarithm where it is large.
    by_fit: float
    #: What is added for a young launch.
    if_young_launch: float
    #: What is added if the best candidate is in a formation, or a second one fits too.
    if_in_company: float

    def log_ratios(self, clues: ParentClues) -> Floats:
        """The calibrated log likelihood ratio of each candidate.

        With the raw log ratios ℓ, the temper τ, and the priors π scaled to a sum of one:

            pooled = log Σ π·exp(τℓ)
            calibrated = τℓ − pooled + offset + by_fit·asinh(pooled) + if_young_launch·young + if_in_company·company
        """
        if not clues.prior.size:
            return np.zeros(clues.prior.shape)
        log_ratio = np.maximum(clues.log_ratio, _HOPELESS)
        tempered = self.temper * log_ratio
        shares = clues.prior / clues.prior.sum(axis=-1, keepdims=True)
        pooled = logsumexp(tempered, axis=-1, b=shares, keepdims=True)
        is_best = np.arange(log_ratio.shape[-1]) == log_ratio.argmax(axis=-1, keepdims=True)
        in_company = np.where(is_best, clues.in_formation, expit(log_ratio)).max(axis=-1, keepdims=True)
        one_is_parent = (
            self.offset
            + self.by_fit * np.arcsinh(pooled)
            + self.if_young_launch * np.expand_dims(clues.young_launch, -1)
            + self.if_in_company * in_company
        )
        return tempered - pooled + one_is_parent

    def probabilities(self, clues: ParentClues) -> Floats:
        """The probability of each candidate. What they leave is the probability that the parent is none of them."""
        weights = clues.prior * np.exp(self.log_ratios(clues))
        return weights / (1 + (weights - clues.prior).sum(axis=-1, keepdims=True))
