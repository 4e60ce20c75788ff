"""What a second element set of the same object measures, if it is weeks to months from the first.

The first set is traced to the second's epoch under trial area-to-mass ratios. The difference z of their slow elements
has the covariance S of a history's errors. The height lost gives the ratio, whose likelihood is Student's t in z. The
change of the eccentricity vector gives the radiation pressure, and that of the node gives the error of the node's rate.
Each of those two errors changes z by a vector c for one sigma, so that its mean is −cᵀ S⁻¹ z, and the share cᵀ S⁻¹ c of
its variance is known. ``python -m benchmarks.second_sets`` measures how far that holds at other times.
"""

from typing import NamedTuple

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.detection import fitted, priors
from puzzle.detection.convergence.history_errors import Corrections, Exposure, Persistence
from puzzle.detection.convergence.kalman import DRAG, RADIATION, TIMING
from puzzle.detection.convergence.mixture import DEGREES
from puzzle.detection.convergence.relative_elements import NODE, PHASE
from puzzle.detection.convergence.traced import Traced
from puzzle.detection.convergence.trial_ratios import Ratios, bstar_posterior, trial_ratios
from puzzle.environment.area_to_mass import LOG_RATIOS
from puzzle.environment.weather import SpaceWeather
from puzzle.numerics.arrays import Bools, Floats

#: The number of ratios with which the first set is traced. Between them, z is interpolated.
_TRACED_RATIOS = 12


class _Comparison(NamedTuple):
    """Every array starts with the objects and their traced ratios. Vectors are whitened by Cholesky's factor of S."""

    log_ratios: Floats
    difference: Floats
    #: Half the logarithm of the determinant of S.
    log_volume: Floats
    #: The vectors c, of the radiation pressure and of the node's drift.
    by_radiation: Floats
    by_drift: Floats

    def at(self, log_ratios: Floats) -> "_Comparison":
        """Interpolated to these ratios of each object. Beyond the traced ones it goes on in a straight line."""
        above = (log_ratios[:, :, None] > self.log_ratios[:, None, 1:-1]).sum(axis=-1) + 1
        rows = np.arange(len(log_ratios))[:, None]
        low = self.log_ratios[rows, above - 1]
        share = (log_ratios - low) / (self.log_ratios[rows, above] - low)

        def between(column: Floats) -> Floats:
            weight = share.reshape(share.shape + (1,) * (column.ndim - 2))
            return (1 - weight) * column[rows, above - 1] + weight * column[rows, above]

        return _Comparison(*map(between, self))


def measured(
    sets: Catalogue, second: Catalogue, intact: Bools, weather: SpaceWeather, persistence: Persistence
) -> tuple[Ratios, Corrections]:
    """The trial ratios of the sets, and their corrections. An object without a second set has the same one in both."""
    probability = bstar_posterior(sets, intact, weather)
    rows = np.flatnonzero(sets.epoch != second.epoch)
    if not len(rows):
        return trial_ratios(probability), Corrections()

    traced = Traced(sets.take(rows), trial_ratios(probability[rows], _TRACED_RATIOS), sets.epoch[0], weather)
    comparison = _compared(*traced.against(second.take(rows)), np.log(traced.ratios.m2_kg), persistence)
    posterior, is_one_orbit = _ratio_posterior(comparison, probability[rows])
    rows = rows[is_one_orbit]
    probability[rows] = posterior[is_one_orbit] / posterior[is_one_orbit].sum(axis=1, keepdims=True)
    ratios = trial_ratios(probability)

    comparison = _Comparison(*(column[is_one_orbit] for column in comparison)).at(np.log(ratios.m2_kg[rows]))
    corrections = Corrections(*(np.tile(each, ratios.m2_kg.shape) for each in Corrections()))
    for cause, lasting, mean, sigma in (
        (comparison.by_radiation, persistence.radiation, corrections.radiation, corrections.radiation_sigma),
        (comparison.by_drift, persistence.drift, corrections.drift, corrections.drift_sigma),
    ):
        mean[rows] = -lasting * np.nan_to_num(np.vecdot(cause, comparison.difference))
        sigma[rows] = np.sqrt(1 - lasting**2 * np.clip(np.nan_to_num(np.vecdot(cause, cause)), 0.0, 1.0))
    return ratios, corrections


def _ratio_posterior(comparison: _Comparison, prior: Floats) -> tuple[Floats, Bools]:
    """The weight of each of `LOG_RATIOS`, and whether the likeliest of them joins the two sets into one orbit."""
    on_grid = comparison.at(np.tile(LOG_RATIOS, (len(prior), 1)))
    squared = np.nan_to_num(np.vecdot(on_grid.difference, on_grid.difference), nan=np.inf)
    student = (1 + squared / DEGREES) ** (-(DEGREES + PHASE) / 2)
    posterior = prior * student * np.nan_to_num(np.exp(-on_grid.log_volume))
    at_likeliest = np.take_along_axis(squared, posterior.argmax(axis=1, keepdims=True), axis=1)[:, 0]
    return posterior, at_likeliest < priors.MANOEUVRE_SIGMAS**2


def _compared(elements: Floats, exposure: Exposure, log_ratios: Floats, persistence: Persistence) -> _Comparison:
    """One object cannot tell its cloud's errors from its own, so S holds both.

    But the drag that the cloud shares is left out. That way the ratios of all its pieces take it up alike, and it stays
    an unknown of the filter.
    """
    errors = fitted.HISTORY_ERRORS
    slopes = exposure.slopes[..., :PHASE, :]
    covariance = errors.own_covariance(exposure._replace(log_ratio_sigma=np.zeros(1)))[..., :PHASE, :PHASE]
    sigmas = np.zeros(slopes.shape[-1])
    sigmas[[DRAG, RADIATION, TIMING]] = persistence.drag_sigma, errors.shared_radiation, errors.shared_timing
    covariance += slopes * sigmas**2 @ slopes.swapaxes(-1, -2)
    is_traced = np.isfinite(covariance.sum(axis=(-1, -2)))
    factor = np.linalg.cholesky(np.where(is_traced[..., None, None], covariance, np.eye(PHASE)))
    by_drift = np.eye(PHASE)[NODE] * errors.node_drift(exposure)[..., None]
    vectors = np.stack([elements[..., :PHASE], errors.whole_radiation * slopes[..., RADIATION], by_drift], axis=-1)
    difference, by_radiation, by_drift = np.moveaxis(np.linalg.solve(factor, vectors), -1, 0)
    log_volume = np.log(np.diagonal(factor, axis1=-2, axis2=-1)).sum(axis=-1)
    return _Comparison(log_ratios, difference, np.where(is_traced, log_volume, np.nan), by_radiation, by_drift)
