"""The laws of the errors, which have heavy tails. Offsets and scales are triples, as in `error_model`.

The radial and cross-track offsets say how a path misses a point, and together follow Student's t with two degrees of
freedom. The phase follows a wrapped Cauchy law, which turns uniform as the phase is lost.
"""

import numpy as np

from puzzle.detection import priors
from puzzle.numerics.arrays import Floats
from puzzle.numerics.wrapped_cauchy import wrapped_cauchy_ratio
from puzzle.orbits.constants import TWO_PI
from puzzle.orbits.kepler import ALONG, CROSS, RADIAL


def _path_sigmas_squared(offsets: Floats, scales: Floats) -> Floats:
    return (offsets[..., RADIAL] / scales[..., RADIAL]) ** 2 + (offsets[..., CROSS] / scales[..., CROSS]) ** 2


def path_density(offsets: Floats, scales: Floats) -> Floats:
    """The density, per km², of the radial and cross-track offsets: 1 / (2π·s₁·s₂·(1 + q/2)²), with q = Σ(x/s)²."""
    squared = _path_sigmas_squared(offsets, scales)
    return 1 / (TWO_PI * scales[..., RADIAL] * scales[..., CROSS] * (1 + squared / 2) ** 2)


def phase_density(phase: Floats, scale: Floats) -> Floats:
    """The density of a phase, per radian."""
    return wrapped_cauchy_ratio(phase, scale) / TWO_PI


def intact_phase_density(phase: Floats, scale: Floats) -> Floats:
    """The same for a parent. Long tracking gives it lighter tails than a fresh piece: t with three degrees."""
    wide = np.sqrt(3.0) * scale
    return TWO_PI * np.tanh(wide) * phase_density(phase, wide) ** 2


def vector_density(sigmas: Floats) -> Floats:
    """The density of a three-dimensional error that is ``sigmas`` scales from zero: Student's t with three degrees."""
    return 4 / (np.pi**2 * 3**1.5) / (1 + sigmas**2 / 3) ** 3


def log_factor_prior(factors: Floats) -> Floats:
    """The log density, up to a constant, of a cloud's factors on the growth of its errors."""
    degrees = priors.FACTOR_DEGREES
    return -(degrees + 1) / 2 * np.log1p((np.log(factors) / priors.FACTOR_SIGMA) ** 2 / degrees)


def fit_weights(offsets: Floats, scales: Floats) -> Floats:
    """The weights of iteratively reweighted least squares: -(d ln density / dx) / x, with sin φ as x for the phase."""
    weights = (4 / (2 + _path_sigmas_squared(offsets, scales)))[:, None] / scales**2
    phase_scale = scales[:, ALONG]
    # This is 2ρ / (1 + ρ² - 2ρ·cos φ) with ρ = exp(-scale), in a form that keeps its digits for a small scale.
    rho = np.exp(-phase_scale)
    weights[:, ALONG] = 2 * rho / (np.expm1(-phase_scale) ** 2 + 4 * rho * np.sin(offsets[:, ALONG] / 2) ** 2)
    return weights


def information(scales: Floats) -> Floats:
    """Fisher's information on each offset: the inverse of the variance that one piece amounts to.

    For Student's t with ν = 2 degrees in d = 2 dimensions it is (ν + d) / (ν + d + 2) / s². For the wrapped Cauchy law
    it is 2ρ² / (1 - ρ²)², with ρ = exp(-s).
    """
    by_axis = 2 / 3 / scales**2
    by_axis[:, ALONG] = 2 * np.exp(-2 * scales[:, ALONG]) / np.expm1(-2 * scales[:, ALONG]) ** 2
    return by_axis
