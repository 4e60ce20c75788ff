"""Each object's area-to-mass ratio as an unknown: a few trial values, weighed by what its B* says.

B* measures the rate of decay at the epoch. In low orbit that is drag, and gives the ratio to some tens of per cent.
Higher up it is radiation pressure in the Earth's shadow, which says far less, and in deep space it says nothing.
"""

from typing import NamedTuple

import numpy as np

from puzzle.detection import priors
from puzzle.dynamics.histories import MeanOrbits
from puzzle.environment.bstar import decay_per_bstar_km_day, unit_decay_km_day
from puzzle.environment.drag import DRAG_COEFFICIENT
from puzzle.environment.radiation import ACCELERATION_KM_S2
from puzzle.orbits.arrays import Bools, Floats
from puzzle.orbits.constants import DAY_S, EARTH_RADIUS_KM, MU_KM3_S2
from puzzle.orbits.elements import ElementSets

#: The logarithms of the ratios considered, from a block of steel to bare foil.
_LOG_RATIOS = np.linspace(np.log(0.001), np.log(40.0), 200)
#: So many trial values cover all but this share of the probability at each end.
_TRIALS, _TAIL = 5, 0.02


class Ratios(NamedTuple):
    """Each of shape (objects, trials)."""

    m2_kg: Floats
    probability: Floats
    #: Each trial stands for the ratios around it, with this sigma in the logarithm.
    log_sigma: Floats


def trial_ratios(sets: ElementSets, orbits: MeanOrbits, intact: Bools) -> Ratios:
    """The trials lie as the root of the probability does, which reaches further into the tails than its quantiles."""
    probability = _posterior(sets, orbits, intact)
    spacing = np.cumsum(np.sqrt(probability), axis=1)
    place = _TRIALS * (spacing / spacing[:, -1:] - _TAIL) / (1 - 2 * _TAIL)
    logs = np.array([np.interp(np.arange(_TRIALS) + 0.5, row, _LOG_RATIOS) for row in place])
    cell = np.clip(place, 0, _TRIALS - 1).astype(np.int64)
    weights = np.stack([(probability * (cell == k)).sum(axis=1) for k in range(_TRIALS)], axis=1)
    return Ratios(np.exp(logs), weights, np.gradient(logs, axis=1) / 2)


def _posterior(sets: ElementSets, orbits: MeanOrbits, intact: Bools) -> Floats:
    """The probability of each of `_LOG_RATIOS`, for each object."""
    ratios, per_bstar = np.exp(_LOG_RATIOS), decay_per_bstar_km_day(sets)[:, None]
    decay_km_day = sets.bstar[:, None] * per_bstar
    by_drag = DRAG_COEFFICIENT * unit_decay_km_day(sets)[:, None] * ratios
    # Each revolution the shadow keeps out a share of the work F·2ae, whose sign and size change from week to week.
    work = np.sqrt(orbits.axis_km / MU_KM3_S2) * ACCELERATION_KM_S2 * DAY_S * EARTH_RADIUS_KM
    by_radiation = (priors.SHADOW_WORK * work * np.maximum(sets.eccentricity, priors.FROZEN_E))[:, None] * ratios
    variance = priors.OWN_RATIO_SIGMA**2 * by_drag * np.abs(decay_km_day) + by_radiation**2
    variance += (priors.BSTAR_SIGMA * per_bstar) ** 2
    likelihood = (1 + (decay_km_day - by_drag) ** 2 / variance / 4) ** -2.5 / np.sqrt(variance)
    likelihood[np.isin(sets.bstar, priors.BSTAR_PLACEHOLDERS)] = 1.0
    median, sigma = np.where(intact[:, None], priors.INTACT_RATIO, priors.FRAGMENT_RATIO).T
    posterior = likelihood * np.exp(-0.5 * ((_LOG_RATIOS - np.log(median[:, None])) / sigma[:, None]) ** 2)
    return posterior / posterior.sum(axis=1, keepdims=True)
