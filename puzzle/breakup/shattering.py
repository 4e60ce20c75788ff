"""The final count of a collision, from the bodies' masses as well as from the pieces catalogued so far.

A collision either makes about what the breakup model gives for its masses, or is a small strike that leaves a few dozen
pieces. In the first weeks both show few pieces, so the count so far weighs the two by how fast catalogues fill.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from puzzle.breakup.growth import RANGE_SIGMAS, SHATTERED_FACTORS, Range

#: Fitted to real clouds: the mean and sigma of log10 of the final count after a strike by a small piece.
STRUCK_LOG_COUNT = (1.2, 0.5)
#: Assumed: the odds that a collision makes the model's count. They are even if the impactor is unknown, since about as
#: many real payloads were shattered as were struck. If the masses settle the outcome, only a glancing blow escapes it.
EVEN_ODDS = 1.0
SETTLED_ODDS = 99.0
#: Fitted to USA 193 and Microsat-R: the share of a shattered body's pieces that last until they are catalogued, at
#: these mean heights. From Cosmos 1408's height up, `SHATTERED_FACTORS` hold as they are.
_LASTING_HEIGHTS_KM = (250.0, 450.0)
_LASTING_SHARES = (0.07, 1.0)
#: Fitted to Fengyun-1C, Iridium-Cosmos and Cosmos 1408: by the age t the catalogue holds t² / (t² + T²) of the pieces,
#: with this T and this sigma in log10. The first pieces take a week, so no cloud counts as younger.
_HALF_CATALOGUED_DAYS = 55.0
_PACE_LOG_SIGMA = 0.25
_FIRST_PIECES_DAYS = 7.0
#: The share of the probability that lies above each end of a `Range`, and above its median.
_SHARES_ABOVE = (0.9, 0.5, 0.1)


class CollisionCount(NamedTuple):
    """How many pieces of a collision will be catalogued."""

    eventual: Range
    #: That the collision made about the model's count. None if the count so far has overtaken what the masses say.
    probability: float | None


def collision_eventual(
    by_growth: Range, age_days: float, height_km: float, modelled_count: float, prior_odds: float
) -> CollisionCount:
    """Each quantile comes from the outcome in which it falls. The low end of ``by_growth`` is the count so far."""
    lasting = float(np.exp(np.interp(height_km, _LASTING_HEIGHTS_KM, np.log(_LASTING_SHARES))))
    by_masses = SHATTERED_FACTORS.times(lasting * modelled_count)
    if by_masses.low <= by_growth.low:
        return CollisionCount(by_growth, None)

    # Pieces are catalogued at the same pace in a low cloud, until there are no more.
    pace = 1.0 / (1.0 + (_HALF_CATALOGUED_DAYS / max(age_days, _FIRST_PIECES_DAYS)) ** 2)
    expected_so_far = by_masses.median * min(pace / lasting, 1.0)
    model_sigma = math.log10(SHATTERED_FACTORS.high / SHATTERED_FACTORS.low) / (2.0 * RANGE_SIGMAS)
    # A catalogue that fills faster than that is no evidence against the larger outcome.
    as_modelled = _log_density(min(by_growth.low, expected_so_far), math.log10(expected_so_far), model_sigma)
    as_struck = _log_density(by_growth.median, *STRUCK_LOG_COUNT)
    probability = float(expit(math.log(prior_odds) + as_modelled - as_struck))
    quantiles = (
        round(max(grown, modelled)) if probability > share else grown
        for grown, modelled, share in zip(by_growth, by_masses, _SHARES_ABOVE, strict=True)
    )
    return CollisionCount(Range(*quantiles), probability)


def _log_density(count: float, log_mean: float, log_sigma: float) -> float:
    """Of log10 of a count under a normal law, which the doubt about the pace of cataloguing widens."""
    sigma = math.hypot(log_sigma, _PACE_LOG_SIGMA)
    return -0.5 * ((math.log10(count) - log_mean) / sigma) ** 2 - math.log(sigma)
