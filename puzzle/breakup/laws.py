"""The distributions of Johnson et al. (2001), Adv. Space Res. 28(9), 1377.

Size is the characteristic length L, the mean of three orthogonal largest extents. As in the paper, λ = log10(L / m)
and χ = log10(A/M / (m²/kg)).
"""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from puzzle.breakup.ranges import SIZE_RANGE_M
from puzzle.errors import PuzzleError, check_range
from puzzle.numerics.arrays import Floats

Kind = Literal["explosion", "collision"]

#: β in N(≥L) ∝ L^-β.
SIZE_EXPONENT = {"explosion": 1.6, "collision": 1.71}
#: Slope and offset of the mean of log10(Δv / (m/s)) against χ.
_SPEED_LAW = {"explosion": (0.2, 1.85), "collision": (0.9, 2.9)}
#: The standard deviation of log10(Δv) about that mean.
_SPEED_SIGMA = 0.4

#: Between these sizes the small-fragment law gives way to the mixture.
_BRIDGE_M = (0.08, 0.11)

#: α, μ1, σ1, μ2 and σ2 of the mixture. Each is linear in λ between two points and constant outside them, and is
#: given as the two values of λ and then its own two values.
_MIXTURES = {
    "rocket body": (
        ((-1.4, 0.0), (1.0, 0.5)),
        ((-0.5, 0.0), (-0.45, -0.9)),
        ((0.0, 1.0), (0.55, 0.55)),
        ((0.0, 1.0), (-0.9, -0.9)),
        ((-1.0, 0.1), (0.28, 0.1)),
    ),
    "payload": (
        ((-1.95, 0.55), (0.0, 1.0)),
        ((-1.1, 0.0), (-0.6, -0.95)),
        ((-1.3, -0.3), (0.1, 0.3)),
        ((-0.7, -0.1), (-1.2, -2.0)),
        ((-0.5, -0.3), (0.5, 0.3)),
    ),
}


def check_parent_type(parent_type: str) -> None:
    """Refuse a type for which the model has no law."""
    if parent_type not in _MIXTURES:
        raise PuzzleError(f"a parent's type must be 'payload' or 'rocket body', not {parent_type!r}")


def modelled_parent_type(object_type: str) -> str:
    """The law for a catalogued object: a rocket body has its own, and anything else takes that of payloads."""
    return object_type if object_type in _MIXTURES else "payload"


def area_m2(size_m: Floats) -> Floats:
    """The mean cross section of pieces of these sizes."""
    return np.where(size_m < 0.00167, 0.540424 * size_m**2, 0.556945 * size_m**2.0047077)


def intact_size_m(mass_kg: ArrayLike) -> Floats:
    """The size of a whole body or a large part of one: a sphere of density 92.937 L^-0.74 kg/m³."""
    return (6.0 * np.asarray(mass_kg, np.float64) / (92.937 * np.pi)) ** (1.0 / 2.26)


def _small_law(log_size: Floats) -> tuple[Floats, Floats]:
    """The mean and standard deviation of χ below 8 cm, for any parent."""
    mean = np.clip(-0.3 - 1.4 * (log_size + 1.75), -1.0, -0.3)
    sigma = 0.2 + 0.1333 * np.maximum(log_size + 3.5, 0.0)
    return mean, sigma


def area_to_mass_components(size_m: Floats, parent_type: str) -> tuple[Floats, Floats, Floats]:
    """Weights, means and standard deviations of the three normal laws that χ mixes, each of shape (3, sizes).

    The paper does not give its bridge from 8 to 11 cm. Here the weight of the large-fragment law rises linearly, which
    keeps the density continuous in size and does not narrow it as a blend of two draws would.
    """
    log_size = np.log10(size_m)
    large = np.interp(size_m, _BRIDGE_M, (0.0, 1.0))
    alpha, mean1, sigma1, mean2, sigma2 = (np.interp(log_size, *ramp) for ramp in _MIXTURES[parent_type])
    small_mean, small_sigma = _small_law(log_size)
    weights = np.stack([1.0 - large, large * alpha, large * (1.0 - alpha)])
    return weights, np.stack([small_mean, mean1, mean2]), np.stack([small_sigma, sigma1, sigma2])


def draw_area_to_mass(size_m: Floats, parent_type: str, rng: np.random.Generator) -> Floats:
    """A/M in m²/kg. Each piece picks one component of the mixture and draws once from it."""
    mean, sigma = _small_law(np.log10(size_m))
    large = np.flatnonzero(size_m > _BRIDGE_M[0])
    weights, means, sigmas = area_to_mass_components(size_m[large], parent_type)
    component = (rng.random(len(large)) >= np.cumsum(weights[:-1], axis=0)).sum(axis=0)
    mean[large] = np.choose(component, means)
    sigma[large] = np.choose(component, sigmas)
    return 10.0 ** (mean + sigma * rng.standard_normal(len(size_m)))


def draw_ejection(area_to_mass_m2_kg: Floats, kind: Kind, rng: np.random.Generator) -> Floats:
    """Velocities in m/s relative to the parent, uniform in direction: shape (n, 3)."""
    slope, offset = _SPEED_LAW[kind]
    count = len(area_to_mass_m2_kg)
    speed = 10.0 ** (slope * np.log10(area_to_mass_m2_kg) + offset + _SPEED_SIGMA * rng.standard_normal(count))
    direction = rng.standard_normal((count, 3))
    direction *= (speed / np.sqrt(np.einsum("ij,ij->i", direction, direction)))[:, None]
    return direction


def size_bins(kind: Kind, min_size_m: float, max_size_m: float) -> tuple[Floats, Floats]:
    """Quadrature over size: the middles of narrow bins, and the pieces in each for one piece above a metre."""
    edges = np.geomspace(min_size_m, max_size_m, 121)
    return np.sqrt(edges[:-1] * edges[1:]), -np.diff(edges ** -SIZE_EXPONENT[kind])


def ejection_speed_density(
    log10_speed_m_s: ArrayLike, kind: Kind, min_size_m: float, parent_type: str = "payload"
) -> Floats:
    """The probability density of log10(Δv / (m/s)) for a piece of at least ``min_size_m``, whatever its size and A/M.

    Within each component of χ the logarithm of speed is normal, so only size needs quadrature. That stops at a hundred
    times the least size, above which lie under a thousandth of the pieces.

    Args:
        log10_speed_m_s: The common logarithms of the ejection speeds, in m/s, at which to give the density.
        kind: ``explosion`` or ``collision``.
        min_size_m: The characteristic length of the smallest piece that counts, in m.
        parent_type: ``payload`` or ``rocket body``.
    """
    check_range("the least size", min_size_m, SIZE_RANGE_M, "m")
    check_parent_type(parent_type)
    slope, offset = _SPEED_LAW[kind]
    sizes, counts = size_bins(kind, min_size_m, 100.0 * min_size_m)
    weights, means, sigmas = area_to_mass_components(sizes, parent_type)
    mean = (slope * means + offset).ravel()
    sigma = np.hypot(_SPEED_SIGMA, slope * sigmas).ravel()
    peak_density = (weights * counts).ravel() / (counts.sum() * sigma * np.sqrt(2.0 * np.pi))
    deviation = (np.asarray(log10_speed_m_s)[..., None] - mean) / sigma
    return np.exp(-0.5 * deviation**2) @ peak_density


def median_speed_m_s(kind: Kind, min_size_m: float, parent_type: str) -> float:
    """The median ejection speed of the pieces of at least ``min_size_m``."""
    log_speeds = np.linspace(-1.0, 4.5, 111)
    density = ejection_speed_density(log_speeds, kind, min_size_m, parent_type)
    cumulative = np.cumsum(density) - density / 2.0
    return float(10.0 ** np.interp(density.sum() / 2.0, cumulative, log_speeds))


def mass_and_energy(kind: Kind, min_size_m: float, max_size_m: float, parent_type: str) -> tuple[float, float]:
    """The expected mass in kg and energy of ejection in J between two sizes, for one piece above a metre.

    A piece has the mass A (A/M)⁻¹, and the mean of its Δv² goes as (A/M)^(2 slope). Both are moments of a log-normal
    law: for a normal χ, the mean of 10^(pχ) is 10^(pμ + ½ ln 10 · p²σ²).
    """
    slope, offset = _SPEED_LAW[kind]
    sizes, counts = size_bins(kind, min_size_m, max_size_m)
    weights, means, sigmas = area_to_mass_components(sizes, parent_type)

    def area_times_ratio_to(power: float) -> float:
        moments = 10.0 ** (power * means + np.log(10.0) / 2.0 * (power * sigmas) ** 2)
        return float((counts * area_m2(sizes) * weights * moments).sum())

    squared_speed = 10.0 ** (2.0 * offset + 2.0 * np.log(10.0) * _SPEED_SIGMA**2)
    mass_kg = area_times_ratio_to(-1.0)
    energy_j = 0.5 * squared_speed * area_times_ratio_to(2.0 * slope - 1.0)
    return mass_kg, energy_j
