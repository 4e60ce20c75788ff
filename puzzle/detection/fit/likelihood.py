"""Fragment or chance: the likelihood ratio of each neighbour of a meeting, and of all together.

An unrelated neighbour's offset on one axis oscillates with the amplitude A = Δv/n, where Δv is its relative velocity on
that axis and n the mean motion. Near zero, the density of that offset is 1/(πA). A fragment passes through the point
within its errors. The ratio of the two densities has a mean of at most one under chance however crowded the region is,
and is one for an object that never strays from the centre: so constellations, trains and docked craft give no evidence.
"""

import dataclasses

import numpy as np

from puzzle.detection import priors
from puzzle.detection.densities import log_factor_prior, path_density, phase_density
from puzzle.detection.fit.breakup_state import Residuals
from puzzle.detection.fit.cloud import Cloud
from puzzle.detection.fit.least_squares import linearise
from puzzle.numerics.arrays import Floats
from puzzle.orbits.constants import TWO_PI
from puzzle.orbits.kepler import ALONG, CROSS, RADIAL

_MIXTURES = len(priors.FRAGMENT_SHARES) * len(priors.REACHES_KM_S)


def likelihood_ratios(seen: Residuals, scales: Floats, least_km_s: float, uses_phases: bool) -> Floats:
    """Each neighbour's ratio, with no relative velocity taken as slower than ``least_km_s`` on any axis."""
    breakup_state = seen.breakup_state
    shares = np.hypot(seen.relative_velocity_km_s, least_km_s) / breakup_state.speed_km_s
    # Orbits of one inclination all cross at their highest latitude, so a crossing counts only as it is away from there.
    north = breakup_state.axes[:, -1]
    least = priors.EQUATORIAL_SINE
    latitude = (abs(north[ALONG]) + least) / (np.hypot(north[ALONG], north[RADIAL]) + least)
    ratios = path_density(seen.offsets, scales)
    for axis, factor in ((RADIAL, 1.0), (CROSS, latitude)):
        amplitude_km = factor * breakup_state.radius_km * shares[:, axis]
        ratios *= np.sqrt((np.pi * amplitude_km) ** 2 + TWO_PI * scales[:, axis] ** 2)
    if uses_phases:
        # A push of Δv along-track changes the mean motion by 3·n·Δv/v.
        drift = 3 * shares[:, ALONG] * seen.paths.motion_rad_day * priors.MIXING_DAYS
        chance_range = np.minimum(np.hypot(drift, np.pi * scales[:, ALONG]), TWO_PI)
        ratios *= phase_density(seen.offsets[:, ALONG], scales[:, ALONG]) * chance_range
    return np.fmax(ratios, 0.0)  # a set that cannot be followed is no member


def update_membership(cloud: Cloud, inflation: Floats | float = 0.0) -> Cloud:
    """The cloud with each neighbour's probability worked out anew."""
    probability, _ = _best_mixture(cloud, inflation, priors.LEAST_SPEED_SHARE * cloud.speed_km_s)
    return dataclasses.replace(cloud, probability=probability)


def pinch_log_odds(cloud: Cloud, is_known_cloud: bool = False) -> float:
    """The natural logarithm of the Bayes factor against chance, over every orbit, time and place searched.

    Laplace's approximation: the best likelihood ratio, times the share of the unknowns' range that fits about as well.
    Where the members are known to be a cloud already, no other orbits have been searched.
    """
    breakup_state = cloud.breakup_state
    fit = linearise(cloud)
    _, log_ratio = _best_mixture(cloud, 0.0, 0.0)
    occam = 0.5 * np.linalg.slogdet(fit.precision / np.sqrt(np.outer(fit.prior_precision, fit.prior_precision)))[1]
    ranges = np.full(3, np.pi * breakup_state.radius_km * cloud.speed_km_s / breakup_state.speed_km_s)
    ranges[ALONG] = TWO_PI
    occam += 0.5 * np.log1p(fit.shared_information * ranges**2 / TWO_PI).sum()
    prior = (
        log_factor_prior(breakup_state.error_factors).sum()
        - 0.5 * (breakup_state.extra_drag / priors.SHARED_DRAG_SIGMA) ** 2
    )
    # Any object that may be a fragment could have led to a cloud, with any of the mixtures.
    starts = len(cloud.fitted[0])
    if not is_known_cloud:
        starts = max(int(np.sum(cloud.space.population.fresh_until_day > breakup_state.day)), starts)
    return float(log_ratio + prior - occam - np.log(_MIXTURES * starts))


def _best_mixture(cloud: Cloud, inflation: Floats | float, least_km_s: float) -> tuple[Floats, float]:
    """Of the mixture of fragments and chance that explains the ratios best: each probability, and the log ratio."""
    seen = cloud.residuals(cloud.rows)
    ratios = likelihood_ratios(seen, np.hypot(seen.scales, inflation), least_km_s, cloud.uses_phases)
    reaches = np.fmin(seen.distance_km_s, np.inf) / priors.REACHES_KM_S[:, None]
    shapes = _label_weights(cloud) / (1 + reaches**priors.REACH_EXPONENT)
    mixtures = (priors.FRAGMENT_SHARES[:, None, None] * shapes).reshape(_MIXTURES, -1)
    totals = np.log1p(mixtures * (ratios - 1)).sum(axis=1)
    prior = mixtures[np.argmax(totals)]
    return prior * ratios / (1 + prior * (ratios - 1)), float(totals.max())


def _label_weights(cloud: Cloud) -> Floats:
    """How well each neighbour's history, type and launch suit a fragment of this cloud."""
    population = cloud.space.population
    weights = np.where(population.fresh_until_day[cloud.rows] > cloud.breakup_state.day, 1.0, priors.MISLABELLED)
    if cloud.launch:
        own = population.origins.launch[cloud.rows]
        weights *= np.where(own == cloud.launch, 1.0, np.where(own == 0, priors.NO_DESIGNATOR, priors.MISLABELLED))
    return weights
