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

#: The scatter of the best-tracked low objects: 100 m along the track, and the daily drift from 0.7 m of height.
_FLOORS_RAD = np.array([1.4e-5, 1.4e-5])
#: Student's law with so many degrees of freedom weighs the sets. The weights settle within the rounds.
_FREEDOM = 3.0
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
    """``sets`` are those of one object around a jump, in order, at these ``days``."""
    cos_i = float(np.cos(sets.inclination_rad[0]))
    orbits = zip(brouwer_axis_km(sets), sets.eccentricity, np.cos(sets.inclination_rad), strict=True)
    rates = np.array([secular_rates_rad_day(*orbit) for orbit in orbits]) @ (cos_i, 1.0, 1.0)
    turned = np.diff(sets.mean_anomaly_rad + sets.argp_rad) + cos_i * wrapped(np.diff(sets.raan_rad))
    # Whole turns follow from the rates. Taking the first rate off keeps the numbers small.
    expected = np.diff(days) * (rates[1:] + rates[:-1]) / 2.0
    longitude = np.append(0.0, np.cumsum(expected + wrapped(turned - expected) - rates[0] * np.diff(days)))

    values = np.vander(days, 3, increasing=True)
    slopes = np.column_stack([0.0 * days, days**0, 2.0 * days])
    # The last unknown is what the Sun, the Moon and the lag of a fitted mean motion add to both sides' rates.
    design = np.block(
        [
            [terms, terms * is_new[:, None], np.full((len(days), 1), offset)]
            for terms, offset in ((values, 0), (slopes, 1))
        ]
    )
    solution, covariance = _robust_fit(design, np.stack([longitude, rates - rates[0]]))
    return PhaseGap(solution[3:6], covariance[3:6, 3:6])


def _robust_fit(design: Floats, observed: Floats) -> tuple[Floats, Floats]:
    """``observed`` has a row of longitudes and one of rates. Each has a scale of its own, and a set has one weight."""
    scales = _FLOORS_RAD
    weights = np.ones(observed.shape[1])
    for _ in range(_ROUNDS):
        root = (np.sqrt(weights) / scales[:, None]).ravel()
        inverse = np.linalg.pinv(design * root[:, None])
        solution = inverse @ (observed.ravel() * root)
        residuals = observed - (design @ solution).reshape(observed.shape)
        spare = max(1.0 - design.shape[1] / design.shape[0], 0.1)
        scales = np.maximum(SIGMA_PER_MAD * np.median(np.abs(residuals), axis=1) / np.sqrt(spare), _FLOORS_RAD)
        weights = (_FREEDOM + 2.0) / (_FREEDOM + ((residuals / scales[:, None]) ** 2).sum(axis=0))
    return solution, inverse @ inverse.T
