"""The kinds of cloud among which the filter decides: how fast their pieces are, and what share of a group they make.

Within a cloud the ejection speeds are log-normal, as in the breakup model. The filter takes that law at a few levels.
"""

import numpy as np
from scipy.special import softmax

from puzzle.detection import priors
from puzzle.detection.convergence.kalman import Laws
from puzzle.numerics.arrays import Floats

#: Each level is three times the last, which Student's law bridges. They span springs and collisions.
_LEVELS_KM_S = 0.0005 * 3.0 ** np.arange(7)
#: The medians that a cloud may have: from 0.7 to 170 m/s, at half the spacing of the levels.
_MEDIAN_GRID_KM_S = 0.0007 * 3.0 ** np.arange(0.0, 5.5, 0.5)
_SHARES = np.array(list(priors.MEMBER_SHARES))

#: For each kind of cloud: the median of its speeds on each axis, and its share of members.
_MEDIAN_KM_S = np.tile(_MEDIAN_GRID_KM_S, len(_SHARES))
_SHARE = np.repeat(_SHARES, len(_MEDIAN_GRID_KM_S))


def _log_normal(values: Floats, median: Floats | float, log_sigma: float) -> Floats:
    """Probabilities along the last axis."""
    return softmax(-0.5 * (np.log(values / median) / log_sigma) ** 2, axis=-1)


LAWS = Laws(
    speeds_km_s=_LEVELS_KM_S,
    member=_SHARE[:, None] * _log_normal(_LEVELS_KM_S, _MEDIAN_KM_S[:, None], priors.PIECE_SPEED_SIGMA),
    stray=1 - _SHARE,
)


def kind_prior(median_km_s: float, log_sigma: float) -> Floats:
    """The probability of each kind, if the medians of clouds follow this log-normal law."""
    by_median = _log_normal(_MEDIAN_GRID_KM_S, median_km_s, log_sigma)
    return np.outer(list(priors.MEMBER_SHARES.values()), by_median).ravel()


def median_speed_km_s(kinds: Floats) -> float:
    """A cloud's median speed on each axis: the geometric mean over the kinds, which have these probabilities."""
    return float(np.exp(kinds @ np.log(_MEDIAN_KM_S)))
