"""How many pieces a cloud will have in the catalogue in the end, from how real clouds grew."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from puzzle.numerics.arrays import Floats

#: Fitted by ``python -m benchmarks.growth`` to 64 real clouds: the median and the 90 % quantile of the logarithm of the
#: final count over the count so far, as sums of `growth_terms`. Over a tenth of the clouds grew no more.
_COEFFICIENTS = np.array([(-0.05, 0.31, 0.05, 0.17, -0.09), (-0.05, 1.03, -0.03, 0.49, 0.17)])
#: A wider range says nothing. It binds only in a cloud's first weeks, when too few real clouds were seen to fit it.
WIDEST_FACTOR = 8.0
#: The fit reaches no further than its data in age. Above low orbit, height changes nothing that the data can show.
_AGES_DAYS = (7.0, 400.0)
_HEIGHTS_KM = (200.0, 2000.0)
#: The public catalogue reaches to about 10 cm up to 1,000 km, and to about a metre near geostationary orbit.
_REACH_HEIGHTS_KM = (1000.0, 30_000.0)
_REACH_SIZES_M = (0.1, 1.0)
#: Under the normal law, the ends of a `Range` lie this number of sigmas from its median.
RANGE_SIGMAS = 1.2816


class Range(NamedTuple):
    """The 10 %, 50 % and 90 % quantiles of an estimate."""

    low: float
    median: float
    high: float

    def times(self, factor: float) -> Range:
        return Range(*(factor * each for each in self))


#: Final counts over the breakup model's, for the bodies that were shattered above 450 km: 0.35 for Solwind, 1.3 for
#: Cosmos 1408, 1.9 for Iridium-Cosmos and 4.2 for Fengyun-1C.
SHATTERED_FACTORS = Range(0.5, 1.5, 4.0)
#: Fitted to the same real clouds: the mean and sigma of log10 of an explosion's final count, by the parent's type.
EXPLODED_LOG_COUNT = {"payload": (1.35, 0.6), "rocket body": (1.8, 0.6), "": (1.6, 0.65)}


def exploded_count(parent_type: str) -> Range:
    """The final count of an explosion of which no piece has been seen."""
    mean, sigma = EXPLODED_LOG_COUNT.get(parent_type, EXPLODED_LOG_COUNT[""])
    return Range(*(10.0 ** (mean + sigmas * sigma) for sigmas in (-RANGE_SIGMAS, 0.0, RANGE_SIGMAS)))


def growth_terms(count: int, age_days: float, height_km: float, is_payload: bool) -> Floats:
    """What growth depends on. Low pieces re-enter before they are catalogued, and old clouds are nearly complete."""
    age = np.clip(age_days, *_AGES_DAYS)
    height = np.clip(height_km, *_HEIGHTS_KM)
    return np.array([1.0, math.sqrt(100.0 / age), math.log(count / 30.0), math.log(height / 800.0), not is_payload])


def eventual_count(count: int, terms: Floats, coefficients: Floats = _COEFFICIENTS) -> Range:
    """The final count of a cloud of which ``count`` pieces have been catalogued, those that re-entered included."""
    median, high = np.clip(np.exp(np.sort(coefficients @ terms)), 1.0, WIDEST_FACTOR).tolist()
    return Range(count, round(count * median), math.ceil(count * high))


def catalogued_size_m(height_km: float) -> float:
    """About the smallest piece that the public catalogue holds on orbits of this mean height."""
    return float(np.exp(np.interp(np.log(max(height_km, 1.0)), np.log(_REACH_HEIGHTS_KM), np.log(_REACH_SIZES_M))))
