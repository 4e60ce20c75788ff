"""What B* says about an area-to-mass ratio, as a likelihood; and the ratios of one cloud's fragments.

B* measures the rate of decay at the epoch. In low orbit that is drag, and gives the ratio to some tens of per cent.
Higher up it is radiation pressure in the Earth's shadow, which says far less, and in deep space it says nothing.
"""

from typing import NamedTuple

import numpy as np

from puzzle.environment.bstar import BSTAR_PLACEHOLDERS, BSTAR_SIGMA, decay_per_bstar_km_day, unit_decay_km_day
from puzzle.environment.drag import DRAG_COEFFICIENT
from puzzle.environment.radiation import ACCELERATION_KM_S2
from puzzle.environment.weather import SpaceWeather
from puzzle.numerics.arrays import Floats
from puzzle.numerics.student import log_student
from puzzle.orbits.constants import DAY_S, EARTH_RADIUS_KM, MU_KM3_S2
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.j2 import FROZEN_E, brouwer_axis_km

#: The logarithms of the ratios considered, from a block of steel to bare foil.
LOG_RATIOS = np.linspace(np.log(0.001), np.log(40.0), 200)
#: A piece's mean drag differs by these shares from that at its epoch, apart from all others', at these perigee heights.
#: The share grows where drag is so weak that radiation pressure, which SGP4 lacks, goes into the fit of B*. The rise is
#: fitted to how fast real debris sank between whole catalogues.
_OWN_SIGMAS = (0.3, 0.7)
_OWN_HEIGHTS_KM = (900.0, 1200.0)
#: Assumed: the typical share of the work F·2ae that the shadow keeps out of a revolution.
_SHADOW_WORK = 0.8
#: The breakup model's median ratio and the sigma of its logarithm, for pieces large enough to be catalogued. It counts
#: for as much as the third value in fragments.
_TYPICAL_M2_KG = 0.1
_TYPICAL_SIGMA = 1.2
_TYPICAL_WEIGHT = 2.0
#: A cloud's law settles within this many rounds, or else its sets say too little to move it.
_ROUNDS = 8


class CloudRatios(NamedTuple):
    """For each fragment, the median of its area-to-mass ratio and the sigma of the logarithm."""

    m2_kg: Floats
    log_sigma: Floats

    @property
    def unmeasured_count(self) -> int:
        """Of the fragments whose ratio is in doubt by a factor of two or more."""
        return int((self.log_sigma > np.log(2.0)).sum())


def ratio_likelihood(sets: ElementSets, weather: SpaceWeather, drag_sigma: Floats | float) -> Floats:
    """Of each set's B* under each of `LOG_RATIOS`, by Student's law with four degrees of freedom.

    ``drag_sigma`` is the share by which a piece's mean drag may differ from that at its epoch: one for all
    sets, or a column.
    """
    ratios = np.exp(LOG_RATIOS)
    per_bstar = decay_per_bstar_km_day(sets)[:, None]
    decay_km_day = sets.bstar[:, None] * per_bstar
    by_drag = DRAG_COEFFICIENT * unit_decay_km_day(sets, weather)[:, None] * ratios
    # Each revolution the shadow keeps out a share of the work F·2ae, whose sign and size change from week to week.
    work = np.sqrt(brouwer_axis_km(sets) / MU_KM3_S2) * ACCELERATION_KM_S2 * DAY_S * EARTH_RADIUS_KM
    by_radiation = (_SHADOW_WORK * work * np.maximum(sets.eccentricity, FROZEN_E))[:, None] * ratios
    noise = by_radiation**2 + (BSTAR_SIGMA * per_bstar) ** 2
    # Drag's own error is a share, so its law is one of the logarithm: symmetric in that, and scaled by the decay seen.
    squared = (decay_km_day - by_drag) ** 2 / (drag_sigma**2 * by_drag * np.abs(decay_km_day) + noise)
    likelihood = np.exp(log_student(squared)) / np.sqrt((drag_sigma * decay_km_day) ** 2 + noise)
    likelihood[np.isin(sets.bstar, BSTAR_PLACEHOLDERS)] = 1.0
    return likelihood


def ratio_posterior(likelihood: Floats, median_m2_kg: Floats | float, log_sigma: Floats | float) -> Floats:
    """The probability of each of `LOG_RATIOS` under a log-normal prior, for each set."""
    posterior = likelihood * np.exp(-0.5 * ((LOG_RATIOS - np.log(median_m2_kg)) / log_sigma) ** 2)
    return posterior / posterior.sum(axis=1, keepdims=True)


def cloud_ratios(sets: ElementSets, weather: SpaceWeather) -> CloudRatios:
    """The prior is the cloud's own law, fitted by expectation-maximisation. So a poor B* borrows from the others."""
    drag_sigma = np.interp(sets.perigee_height_km, _OWN_HEIGHTS_KM, _OWN_SIGMAS)
    likelihood = ratio_likelihood(sets, weather, drag_sigma[:, None])
    typical = mean = np.log(_TYPICAL_M2_KG)
    sigma = _TYPICAL_SIGMA
    total = len(sets) + _TYPICAL_WEIGHT
    for _ in range(_ROUNDS):
        posterior = ratio_posterior(likelihood, np.exp(mean), sigma)
        counts = posterior.sum(axis=0)
        mean = (counts @ LOG_RATIOS + _TYPICAL_WEIGHT * typical) / total
        sigma = np.sqrt((counts @ (LOG_RATIOS - mean) ** 2 + _TYPICAL_WEIGHT * _TYPICAL_SIGMA**2) / total)
    below = np.cumsum(posterior, axis=1) - posterior / 2
    quantiles = np.array([np.interp((0.1, 0.5, 0.9), row, LOG_RATIOS) for row in below]).reshape(-1, 3)
    return CloudRatios(np.exp(quantiles[:, 1]), (quantiles[:, 2] - quantiles[:, 0]) / 2.563)
