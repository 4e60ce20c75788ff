"""The mean longitude on both sides of a jump. An impulse changes its rate at once, and its value hardly at all.

Each side is a parabola in time, fitted to the longitudes and the mean motions of its sets, each at its own epoch. So no
set is propagated, and the first sets after a jump, which still mix in the old orbit, count as outliers.
"""

from typing import NamedTuple

import numpy as np

from puzzle.catalogue.prefilter_series import SIGMA_PER_MAD
from puzzle.numerics.angles import wrapped
from puzzle.numerics.arrays import Bools, Floats
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.j2 import brouwer_axis_km, secular_rates_rad_day

#: The least scatter of the longitudes, which is the 100 m along the track of the best-tracked low objects.
_LONGITUDE_FLOOR_RAD = 1.4e-5
#: The least scatter of their rates, which is the drift from 0.7 m of height.
_RATE_FLOOR_RAD_DAY = 1.4e-5
#: The degrees of freedom of Student's t, by which the sets are weighted. They are few, since outliers are common.
_DEGREES = 3.0
#: The rounds of reweighting, within which the weights settle.
_ROUNDS = 8


class PhaseGap(NamedTuple):
    """The new orbit's lead over the old one, as a parabola in days, with the covariance of its coefficients."""

    coefficients: Floats
    covariance: Floats

    def angle_rad(self, days: Floats) -> tuple[Floats, Floats]:
        """The lead and its sigma."""
        powers = np.vander(days, 3, increasing=True)
        return powers @ self.coefficients, np.sqrt(np.vecdot(powers @ self.covariance, powers))

    def rate_rad_day(self, day: float) -> float:
        return float(self.coefficients[1] + 2.0 * self.coefficients[2] * day)


def phase_gap(sets: ElementSets, days: Floats, is_new: Bools) -> PhaseGap:
    """``sets`` are those of one object around a jump, in order, at these ``days``.

    The longitude is λ = M + ω + Ω·cos i. With p(t) = (1, t, t²), and H one for a new set and zero for an old one:

        λ = a·p(t) + H·b·p(t)        dλ/dt = a·p′(t) + H·b·p′(t) + c

    The gap is b. The last unknown, c, is what the Sun, the Moon and the lag of a fitted mean motion add to both sides.
    """
    cos_i = float(np.cos(sets.inclination_rad[0]))
    orbits = zip(brouwer_axis_km(sets), sets.eccentricity, np.cos(sets.inclination_rad), strict=True)
    rates = np.array([secular_rates_rad_day(*orbit) for orbit in orbits]) @ (cos_i, 1.0, 1.0)
    measured_steps = np.diff(sets.mean_anomaly_rad + sets.argp_rad) + cos_i * wrapped(np.diff(sets.raan_rad))
    # Whole turns follow from the rates. Taking the first rate off keeps the numbers small.
    expected_steps = np.diff(days) * (rates[1:] + rates[:-1]) / 2.0
    steps = expected_steps + wrapped(measured_steps - expected_steps)
    longitude = np.append(0.0, np.cumsum(steps - rates[0] * np.diff(days)))

    zeros = np.zeros(len(days))
    ones = np.ones(len(days))
    powers = np.vander(days, 3, increasing=True)
    slopes = np.column_stack([zeros, ones, 2.0 * days])
    longitude_rows = np.column_stack([powers, powers * is_new[:, None], zeros])
    rate_rows = np.column_stack([slopes, slopes * is_new[:, None], ones])
    solution, covariance = _robust_fit(np.vstack([longitude_rows, rate_rows]), np.stack([longitude, rates - rates[0]]))
    gap = slice(3, 6)
    return PhaseGap(solution[gap], covariance[gap, gap])


def _robust_fit(design: Floats, observed: Floats) -> tuple[Floats, Floats]:
    """The solution and its covariance, by iteratively reweighted least squares.

    ``observed`` has a row of longitudes and one of rates. Each row has a scale s of its own, from its median residual.
    A set has one weight, which under Student's t with ν degrees of freedom is (ν + 2) / (ν + Σ (r/s)²).
    """
    floors = np.array([_LONGITUDE_FLOOR_RAD, _RATE_FLOOR_RAD_DAY])
    # The fit absorbs a share of the variance. With hardly more equations than unknowns, a tenth is taken to remain.
    equations, unknowns = design.shape
    remaining_share = max(1.0 - unknowns / equations, 0.1)
    scales = floors
    weights = np.ones(observed.shape[1])
    for _ in range(_ROUNDS):
        root_weights = (np.sqrt(weights) / scales[:, None]).ravel()
        inverse = np.linalg.pinv(design * root_weights[:, None])
        solution = inverse @ (observed.ravel() * root_weights)
        residuals = observed - (design @ solution).reshape(observed.shape)
        scales = np.maximum(SIGMA_PER_MAD * np.median(np.abs(residuals), axis=1) / np.sqrt(remaining_share), floors)
        weights = (_DEGREES + 2.0) / (_DEGREES + ((residuals / scales[:, None]) ** 2).sum(axis=0))
    return solution, inverse @ inverse.T
