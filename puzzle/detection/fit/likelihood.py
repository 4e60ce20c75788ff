"""Fragment or chance: the likelihood ratio of each neighbour of a break-up, and of all together.

An unrelated neighbour's offset on one axis oscillates with the amplitude A = Δv/n, where Δv is its relative velocity on
that axis and n the mean motion. Near zero, the density of that offset is 1/(πA). A fragment passes through the point
within its errors. The ratio of the two densities has a mean of at most one under chance however crowded the region is,
and is one for an object that never strays from the centre: so constellations, trains and docked craft give no evidence.
"""

import dataclasses
import math

import numpy as np

from puzzle.detection import priors
from puzzle.detection.densities import log_factor_prior, path_density, phase_density
from puzzle.detection.fit.breakup_state import BreakupState, Residuals
from puzzle.detection.fit.cloud import Cloud
from puzzle.detection.fit.least_squares import linearise
from puzzle.numerics.arrays import Floats
from puzzle.orbits.constants import TWO_PI
from puzzle.orbits.kepler import ALONG, CROSS, RADIAL

#: Each mixture of fragments and chance has one of the shares and one of the reaches.
_MIXTURES = len(priors.FRAGMENT_SHARES) * len(priors.REACHES_KM_S)


def likelihood_ratios(residuals: Residuals, scales: Floats, least_km_s: float, uses_phases: bool) -> Floats:
    """Each neighbour's ratio, with no relative velocity taken as slower than ``least_km_s`` on any axis.

    It is the density of the offsets for a fragment, times the range of each by chance. For an error scale s, that range
    is √((πA)² + 2π·s²).
    """
    breakup_state = residuals.breakup_state
    speed_shares = np.sqrt(residuals.relative_velocity_km_s**2 + least_km_s**2) / breakup_state.speed_km_s
    amplitude_km = breakup_state.radius_km * speed_shares
    amplitude_km[:, CROSS] *= _latitude_factor(breakup_state)
    chance_range_km = np.sqrt((np.pi * amplitude_km) ** 2 + TWO_PI * scales**2)
    ratios = path_density(residuals.offsets, scales) * chance_range_km[:, RADIAL] * chance_range_km[:, CROSS]
    if uses_phases:
        # A push of Δv along-track changes the mean motion by 3·n·Δv/v.
        drift_rad = 3 * priors.MIXING_DAYS * speed_shares[:, ALONG] * residuals.paths.motion_rad_day
        chance_range_rad = np.minimum(np.hypot(drift_rad, np.pi * scales[:, ALONG]), TWO_PI)
        ratios *= phase_density(residuals.offsets[:, ALONG], scales[:, ALONG]) * chance_range_rad
    return np.fmax(ratios, 0.0)  # A set that cannot be followed gives NaN, and is no member.


def _latitude_factor(breakup_state: BreakupState) -> float:
    """|cos u|, with u the argument of latitude, or one for an equatorial orbit.

    Orbits of one inclination all cross at their highest latitude, so a crossing counts only as it is away from there.
    """
    north = breakup_state.axes[:, -1].tolist()
    sin_inclination = math.hypot(north[ALONG], north[RADIAL])
    return (abs(north[ALONG]) + priors.EQUATORIAL_SINE) / (sin_inclination + priors.EQUATORIAL_SINE)


def update_membership(cloud: Cloud, inflation: Floats | float = 0.0) -> Cloud:
    """The cloud with each neighbour's probability worked out anew."""
    probability, _ = _best_mixture(cloud, inflation, priors.LEAST_SPEED_SHARE * cloud.speed_km_s)
    return dataclasses.replace(cloud, probability=probability)


def pinch_log_odds(cloud: Cloud, is_known_cloud: bool = False) -> float:
    """The natural logarithm of the Bayes factor against chance, over every orbit, time and place searched.

    By Laplace's approximation it is the best likelihood ratio, times the prior of the nuisance parameters, over the
    Occam factor and the number of hypotheses tried. Where the members are known to be a cloud already, no other orbits
    have been searched.
    """
    breakup_state = cloud.breakup_state
    _, log_ratio = _best_mixture(cloud, inflation=0.0, least_km_s=0.0)
    log_prior = log_factor_prior(breakup_state.error_factors).sum()
    log_prior -= 0.5 * (breakup_state.extra_drag / priors.SHARED_DRAG_SIGMA) ** 2
    # Any object that may be a fragment could have led to a cloud, with any of the mixtures.
    starts = len(cloud.fitted[0])
    if not is_known_cloud:
        starts = max(int(np.count_nonzero(cloud.space.population.fresh_until_day > breakup_state.day)), starts)
    return float(log_ratio + log_prior - _log_occam_factor(cloud) - np.log(_MIXTURES * starts))


def _log_occam_factor(cloud: Cloud) -> float:
    """By how much the fit narrows its parameters: ½·ln(det N / det P) for the three unknowns of the least squares.

    Each common offset adds ½·ln(1 + w·L²/2π), where w is the information on it and L its range by chance.
    """
    breakup_state = cloud.breakup_state
    equations = linearise(cloud)
    prior_scales = np.sqrt(np.outer(equations.prior_precision, equations.prior_precision))
    _, log_determinant = np.linalg.slogdet(equations.precision / prior_scales)
    ranges = np.full(3, np.pi * breakup_state.radius_km * cloud.speed_km_s / breakup_state.speed_km_s)
    ranges[ALONG] = TWO_PI
    return float(0.5 * log_determinant + 0.5 * np.log1p(equations.shared_information * ranges**2 / TWO_PI).sum())


def _best_mixture(cloud: Cloud, inflation: Floats | float, least_km_s: float) -> tuple[Floats, float]:
    """Each neighbour's probability, and the log likelihood ratio, in the mixture that explains the neighbours best.

    In a mixture, a neighbour at the distance d in speed is a fragment with the prior probability
    p = share · label / (1 + (d/reach)^exponent). With its ratio L, the mixture's log ratio is Σ ln(1 - p + p·L).
    """
    residuals = cloud.residuals(cloud.rows)
    scales = np.sqrt(residuals.scales**2 + inflation**2)
    ratios = likelihood_ratios(residuals, scales, least_km_s, cloud.uses_phases)
    distance_km_s = np.fmin(residuals.distance_km_s, np.inf)  # NaN becomes infinite.
    falls = distance_km_s**priors.REACH_EXPONENT / priors.REACHES_KM_S[:, None] ** priors.REACH_EXPONENT
    by_reach = _label_weights(cloud) / (1 + falls)
    by_mixture = (priors.FRAGMENT_SHARES[:, None, None] * by_reach).reshape(_MIXTURES, -1)
    log_ratios = np.log1p(by_mixture * (ratios - 1)).sum(axis=1)
    best = log_ratios.argmax()
    prior = by_mixture[best]
    return prior * ratios / (1 + prior * (ratios - 1)), float(log_ratios[best])


def _label_weights(cloud: Cloud) -> Floats:
    """How well each neighbour's history, type and launch suit a fragment of this cloud."""
    population = cloud.space.population
    weights = np.where(population.fresh_until_day[cloud.rows] > cloud.breakup_state.day, 1.0, priors.MISLABELLED)
    if cloud.launch:
        own = population.origins.launch[cloud.rows]
        weights *= np.where(own == cloud.launch, 1.0, np.where(own == 0, priors.NO_DESIGNATOR, priors.MISLABELLED))
    return weights
