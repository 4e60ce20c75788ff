"""Each object's area-to-mass ratio as an unknown: a few trial values, weighed by what its element sets say."""

from typing import NamedTuple

import numpy as np

from puzzle.detection import priors
from puzzle.environment.area_to_mass import LOG_RATIOS, ratio_likelihood, ratio_posterior
from puzzle.environment.weather import SpaceWeather
from puzzle.numerics.arrays import Bools, Floats
from puzzle.orbits.elements import ElementSets

#: The number of trial values. It is odd, so that there is a middle one.
_TRIALS = 5
#: The share of the probability that the trials leave out at each end.
_TAIL = 0.02


class Ratios(NamedTuple):
    """Each of shape (objects, trials)."""

    m2_kg: Floats
    probability: Floats
    #: Each trial stands for the ratios around it, with this sigma in the logarithm.
    log_sigma: Floats

    @property
    def log_spread(self) -> Floats:
        """For each object, the sigma of the logarithm about its middle trial."""
        logs = np.log(self.m2_kg)
        return np.sqrt(np.sum(self.probability * (logs - logs[:, _TRIALS // 2, None]) ** 2, axis=1))


def bstar_posterior(sets: ElementSets, intact: Bools, weather: SpaceWeather) -> Floats:
    """The probability of each of `LOG_RATIOS` for each set, by its B* alone."""
    median, sigma = np.where(intact[:, None], priors.INTACT_RATIO, priors.FRAGMENT_RATIO).T
    return ratio_posterior(ratio_likelihood(sets, weather, priors.OWN_RATIO_SIGMA), median[:, None], sigma[:, None])


def trial_ratios(probability: Floats, count: int = _TRIALS) -> Ratios:
    """``probability`` is that of each of `LOG_RATIOS`, for each object.

    The trials lie as the root of the probability does, which reaches further into the tails than its quantiles.
    """
    spacing = np.cumsum(np.sqrt(probability), axis=1)
    place = count * (spacing / spacing[:, -1:] - _TAIL) / (1 - 2 * _TAIL)
    logs = np.array([np.interp(np.arange(count) + 0.5, row, LOG_RATIOS) for row in place])
    cell = np.clip(place, 0, count - 1).astype(np.int64)
    weights = np.stack([(probability * (cell == k)).sum(axis=1) for k in range(count)], axis=1)
    return Ratios(np.exp(logs), weights, np.gradient(logs, axis=1) / 2)
