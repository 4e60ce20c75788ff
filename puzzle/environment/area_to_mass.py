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

#: The logarithms of the ratios considered, in m²/kg, from a block of steel to bare foil.
LOG_RATIOS = np.linspace(np.log(0.001), np.log(40.0), 200)
#: The share by which one piece's mean drag differs from that at its epoch, at each of `_OWN_HEIGHTS_KM`. It grows
#: where drag is so weak that radiation pressure, which SGP4 lacks, goes into the fit of B*. The rise is fitted to how
#: fast real debris sank between whole catalogues.
_OWN_SIGMAS = (0.3, 0.7)
#: The perigee heights between which that share rises.
_OWN_HEIGHTS_KM = (900.0, 1200.0)
#: Assumed: the typical share of the work F·2ae that the shadow keeps out of a revolution.
_SHADOW_WORK = 0.8
#: The breakup model's median ratio, for pieces large enough to be catalogued.
_TYPICAL_M2_KG = 0.1
#: The sigma of the logarithm of their ratios.
_TYPICAL_SIGMA = 1.2
#: Assumed: the number of fragments that the breakup model's law counts for, when a cloud's own is fitted.
_TYPICAL_WEIGHT = 2.0
#: The rounds of expectation-maximisation. A cloud's law settles in them, unless its sets say too little to move it.
_ROUNDS = 8
#: The distance between the 10 % and the 90 % point of a normal law.
_DECILE_RANGE_SIGMAS = 2.563


class CloudRatios(NamedTuple):
    """For each fragment, the median of its area-to-mass ratio and the sigma of the logarithm."""

    m2_kg: Floats
    log_sigma: Floats

    @property
    def unmeasured_count(self) -> int:
        """The number of fragments whose ratio is in doubt by a factor of two or more."""
        return int((self.log_sigma > np.log(2.0)).sum())


def ratio_likelihood(sets: ElementSets, weather: SpaceWeather, drag_sigma: Floats | float) -> Floats:
    """The likelihood of each set's B* under each of `LOG_RATIOS`, of shape (sets, ratios).

    ``drag_sigma`` is the share σ by which a piece's mean drag may differ from that at its epoch: one for all sets, or a
    column. With the observed decay d, the decay D that the ratio gives by drag, the noise N from radiation pressure and
    from the fit, and Student's t with four degrees of freedom:

        L = t(z) / √(σ²d² + N²)        z² = (d − D)² / (σ²·D·|d| + N²)

    Drag's own error is a share. The product D·|d| makes its law symmetric in the logarithm of the ratio.
    """
    ratios = np.exp(LOG_RATIOS)
    per_bstar = decay_per_bstar_km_day(sets)[:, None]
    observed_km_day = sets.bstar[:, None] * per_bstar
    by_drag_km_day = DRAG_COEFFICIENT * unit_decay_km_day(sets, weather)[:, None] * ratios
    # Each revolution the shadow keeps out a share of the work F·2ae, whose sign and size change from week to week.
    work = np.sqrt(brouwer_axis_km(sets) / MU_KM3_S2) * ACCELERATION_KM_S2 * DAY_S * EARTH_RADIUS_KM
    by_radiation_km_day = (_SHADOW_WORK * work * np.maximum(sets.eccentricity, FROZEN_E))[:, None] * ratios
    noise_variance = by_radiation_km_day**2 + (BSTAR_SIGMA * per_bstar) ** 2
    drag_variance = drag_sigma**2 * by_drag_km_day * np.abs(observed_km_day)
    z_squared = (observed_km_day - by_drag_km_day) ** 2 / (drag_variance + noise_variance)
    likelihood = np.exp(log_student(z_squared)) / np.sqrt((drag_sigma * observed_km_day) ** 2 + noise_variance)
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
    typical = np.log(_TYPICAL_M2_KG)
    mean = typical
    sigma = _TYPICAL_SIGMA
    total = len(sets) + _TYPICAL_WEIGHT
    for _ in range(_ROUNDS):
        posterior = ratio_posterior(likelihood, np.exp(mean), sigma)
        counts = posterior.sum(axis=0)
        mean = (counts @ LOG_RATIOS + _TYPICAL_WEIGHT * typical) / total
        sigma = np.sqrt((counts @ (LOG_RATIOS - mean) ** 2 + _TYPICAL_WEIGHT * _TYPICAL_SIGMA**2) / total)
    cumulative = np.cumsum(posterior, axis=1) - posterior / 2
    quantiles = [np.interp((0.1, 0.5, 0.9), row, LOG_RATIOS) for row in cumulative]
    low, median, high = np.reshape(quantiles, (-1, 3)).T
    return CloudRatios(m2_kg=np.exp(median), log_sigma=(high - low) / _DECILE_RANGE_SIGMAS)
