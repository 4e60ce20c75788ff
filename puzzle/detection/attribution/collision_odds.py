"""The probability that a lone cloud is of a collision: by its parent, its count, its fast tail and its skew.

The four are taken to be independent, so the log odds are those of the prior plus three log likelihood ratios.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, logsumexp, xlogy

from puzzle.breakup.event import collision_count
from puzzle.breakup.growth import EXPLODED_LOG_COUNT, catalogued_size_m
from puzzle.breakup.shattering import STRUCK_LOG_COUNT
from puzzle.detection import priors

#: The nodes of a mean over a normal law, in sigmas.
_NODES = np.linspace(-4.0, 4.0, 33)


class KindClues(NamedTuple):
    """What tells a collision from an explosion."""

    #: ``payload``, ``rocket body``, or empty if it is neither or unknown.
    parent_type: str
    #: NaN if unknown.
    parent_mass_kg: float
    mean_height_km: float
    #: The pieces that will have been catalogued in the end.
    final_count: float
    #: The fragments that were found, and those of them that are faster than `priors.FAST_M_S`.
    found_count: int
    fast_count: int
    #: Whether planes alone date the cloud, so that the speeds rest on a guess at the place.
    is_place_guessed: bool
    #: The speed of the cloud's centre from the parent, over the median ejection speed. None if it cannot be measured.
    skew: float | None


def collision_probability(clues: KindClues) -> float:
    log_odds = np.log(priors.COLLISION_ODDS_BY_PARENT[clues.parent_type])
    log_odds += _count_log_ratio(clues)
    log_odds += _tail_log_ratio(clues)
    if clues.skew is not None:
        log_odds += _skew_log_ratio(clues.skew)
    return float(expit(log_odds))


def _count_log_ratio(clues: KindClues) -> float:
    """A collision either shatters the parent, or is a small strike that leaves as many pieces as a small explosion.

    With normal laws in x = log10 N of the final count N, and the `priors.LARGEST_EXPLOSION` N₀:

        ratio = ½·(p_shattered(x) + p_struck(x)) · (1 + (N/N₀)⁴) / p_exploded(x)
    """
    log_count = np.log10(clues.final_count)
    mass_kg = priors.TYPICAL_MASS_KG if np.isnan(clues.parent_mass_kg) else clues.parent_mass_kg
    shattered_log_count = np.log10(collision_count(mass_kg, catalogued_size_m(clues.mean_height_km)))
    if_shattered = _log_normal_density(log_count, shattered_log_count, priors.SHATTERED_LOG_SIGMA)
    if_struck = _log_normal_density(log_count, *STRUCK_LOG_COUNT)
    if_exploded = _log_normal_density(log_count, *EXPLODED_LOG_COUNT[clues.parent_type])
    if_exploded -= np.log1p((clues.final_count / priors.LARGEST_EXPLOSION) ** 4)
    return float(np.logaddexp(if_shattered, if_struck) - np.log(2.0) - if_exploded)


def _tail_log_ratio(clues: KindClues) -> float:
    """An explosion of the propellant in a stage or a tank throws as many fast pieces as a collision.

    With the share v of such explosions, and the likelihood L of the count of fast pieces:

        ratio = L_collision / (v·L_collision + (1 − v)·L_explosion)
    """
    if_collision = _tail_log_likelihood(clues, priors.COLLISION_FAST_SHARE)
    if_mild = _tail_log_likelihood(clues, priors.EXPLOSION_FAST_SHARE)
    violent_share = priors.VIOLENT_EXPLOSIONS[clues.parent_type]
    if_explosion = logsumexp([if_collision, if_mild], b=[violent_share, 1 - violent_share])
    return float(if_collision - if_explosion)


def _tail_log_likelihood(clues: KindClues, law: priors.LogitNormal) -> float:
    """The share q of fast pieces differs from cloud to cloud, so no count of them is decisive.

    For k fast pieces among n, the likelihood is the mean of qᵏ·(1 − q)ⁿ⁻ᵏ over the law of q, up to a constant.
    """
    median = law.median + priors.SPURIOUSLY_FAST * clues.is_place_guessed
    share = expit(logit(median) + law.logit_sigma * _NODES)
    slow_count = clues.found_count - clues.fast_count
    return float(logsumexp(xlogy(clues.fast_count, share) + xlogy(slow_count, 1.0 - share) - 0.5 * _NODES**2))


def _skew_log_ratio(skew: float) -> float:
    """The ratio of two normal laws, within `priors.STRONGEST_SKEW_ODDS` either way."""
    log_ratio = _log_normal_density(skew, *priors.COLLISION_SKEW) - _log_normal_density(skew, *priors.EXPLOSION_SKEW)
    limit = np.log(priors.STRONGEST_SKEW_ODDS)
    return float(np.clip(log_ratio, -limit, limit))


def _log_normal_density(value: float, mean: float, sigma: float) -> float:
    """The logarithm of a normal density, up to a constant."""
    return float(-0.5 * ((value - mean) / sigma) ** 2 - np.log(sigma))
