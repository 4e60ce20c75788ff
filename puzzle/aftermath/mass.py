"""An unknown mass from radar cross section and drag, by Lechtenberg's Monte Carlo method.

T. F. Lechtenberg, "An operational algorithm for evaluating satellite collision consequence" (2019).
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from puzzle.breakup.ranges import MASS_RANGE_KG
from puzzle.errors import PuzzleError, check_range
from puzzle.numerics.arrays import Floats

#: Where a mass comes from: the user, a message or a table; this module; or a round default.
GIVEN = "given"
ESTIMATED = "estimated"
ASSUMED = "assumed"

SPHERE_DRAG_COEFFICIENT = 2.1
#: The relative sigma of the drag coefficient that the paper takes for a sphere or a cuboid.
KNOWN_SHAPE_DRAG_SIGMA = 0.05
RCS_RANGE_M2 = (1e-8, 1e5)
#: Far past a sphere of tungsten on one side, and a sheet of foil on the other.
BALLISTIC_RANGE_M2_KG = (1e-8, 1e4)

#: The quantiles that the paper tabulates, and the one that it recommends for a conjunction.
QUANTILES = (0.5, 0.75, 0.95, 0.99, 0.999, 0.9999)
CONSERVATIVE_QUANTILE = 0.999
QUANTILE_RANGE = (0.00001, 0.99999)

_LIGHT_M_S = 299_792_458.0
#: The median of the gamma law of shape 2 and unit scale, which is Swerling's third model.
_SWERLING_MEDIAN = 1.678347

#: NASA's size estimation model between its two asymptotes (Stokely et al. 2006, JSC-62815, as used by NASA CARA):
#: size over wavelength, and cross section over the square of the wavelength.
_RESONANCE_SIZE, _RESONANCE_RCS = np.log(
    [
        (0.10997, 0.001220), (0.11685, 0.001735), (0.12444, 0.002468), (0.13302, 0.003511), (0.14256, 0.004993),
        (0.15256, 0.007102), (0.16220, 0.01010), (0.17138, 0.01437), (0.18039, 0.02044), (0.18982, 0.02907),
        (0.20014, 0.04135), (0.21237, 0.05881), (0.22902, 0.08365), (0.25574, 0.1190), (0.30537, 0.1692),
        (0.42028, 0.2407), (0.56287, 0.3424), (0.71108, 0.4870), (0.86714, 0.6927), (1.0529, 0.9852),
        (1.2790, 1.401), (1.5661, 1.993), (1.8975, 2.835),
    ]
).T  # fmt: skip


@dataclass(frozen=True)
class MassModel:
    """What the estimate assumes. The defaults are those of NASA CARA's analysis of conjunction messages."""

    radar_frequency_mhz: float = 2000.0
    drag_coefficient: float = 2.7
    #: As a share of the drag coefficient.
    drag_sigma: float = 0.1
    samples: int = 100_000

    def __post_init__(self) -> None:
        check_range("the radar frequency", self.radar_frequency_mhz, (30.0, 100_000.0), "MHz")
        check_range("the drag coefficient", self.drag_coefficient, (0.5, 10.0))
        check_range("the drag coefficient's relative sigma", self.drag_sigma, (0.0, 1.0))
        check_range("the number of samples", self.samples, (100, 10_000_000))


def cuboid_drag_coefficient(exospheric_temperature_k: float) -> float:
    """The paper's equation 5, a line through the results of Walker, Mehta and Koller (2014)."""
    check_range("the exospheric temperature", exospheric_temperature_k, (200.0, 2500.0), "K")
    return 2.4 + 0.6 / 800.0 * (exospheric_temperature_k - 200.0)


def size_from_rcs(rcs_m2: ArrayLike, radar_frequency_mhz: float) -> Floats:
    """The characteristic length in m by NASA's size estimation model."""
    wavelength_m = _LIGHT_M_S / (radar_frequency_mhz * 1e6)
    scaled_rcs = np.asarray(rcs_m2, np.float64) / wavelength_m**2
    log_rcs = np.log(scaled_rcs)
    rayleigh = (4.0 * scaled_rcs / (9.0 * math.pi**5)) ** (1.0 / 6.0)
    resonance = np.exp(np.interp(log_rcs, _RESONANCE_RCS, _RESONANCE_SIZE))
    optical = np.sqrt(4.0 * scaled_rcs / math.pi)
    regimes = [log_rcs < _RESONANCE_RCS[0], log_rcs > _RESONANCE_RCS[-1]]
    return wavelength_m * np.select(regimes, [rayleigh, optical], resonance)


def sample_mass_kg(
    rcs_m2: float, ballistic_m2_kg: float, ballistic_sigma_m2_kg: float, model: MassModel, rng: np.random.Generator
) -> Floats:
    """Draws of an object's mass in kg, as m = Cd·A/B, with the area A from its radar cross section.

    Args:
        rcs_m2: The median radar cross section, in m².
        ballistic_m2_kg: The ballistic coefficient B = Cd·A/m, in m²/kg.
        ballistic_sigma_m2_kg: Its standard deviation, in m²/kg.
        model: The drag coefficient, the radar's frequency and the number of draws.
        rng: The source of random numbers, such as ``numpy.random.default_rng(1)``.
    """
    check_range("the radar cross section", rcs_m2, RCS_RANGE_M2, "m²")
    check_range("the ballistic coefficient", ballistic_m2_kg, BALLISTIC_RANGE_M2_KG, "m²/kg")
    check_range("the ballistic coefficient's sigma", ballistic_sigma_m2_kg, (0.0, BALLISTIC_RANGE_M2_KG[1]), "m²/kg")
    rcs = rng.gamma(2.0, rcs_m2 / _SWERLING_MEDIAN, model.samples)
    area = math.pi / 4.0 * size_from_rcs(rcs, model.radar_frequency_mhz) ** 2
    drag = model.drag_coefficient * rng.normal(1.0, model.drag_sigma, model.samples)
    ballistic = rng.normal(ballistic_m2_kg, ballistic_sigma_m2_kg, model.samples)
    # A draw of B near zero gives a mass without bound.
    return np.minimum(np.abs(drag * area / ballistic), MASS_RANGE_KG[1])


def mass_quantiles_kg(draws_kg: Floats, chosen: float) -> dict[float, float]:
    """The mass at the chosen quantile, and at those of `QUANTILES` that have at least ten draws beyond them."""
    check_range("the quantile", chosen, QUANTILE_RANGE)
    needed = {quantile: round(10.0 / min(quantile, 1.0 - quantile)) for quantile in sorted({*QUANTILES, chosen})}
    if needed[chosen] > len(draws_kg):
        raise PuzzleError(f"the quantile {chosen:g} needs at least {needed[chosen]:,} samples, not {len(draws_kg):,}")
    quantiles = [quantile for quantile, samples in needed.items() if samples <= len(draws_kg)]
    return dict(zip(quantiles, np.quantile(draws_kg, quantiles).tolist(), strict=True))
