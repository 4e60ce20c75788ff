"""Move a meeting to where its members miss it least, and say how well that fixes it.

The three offsets that all members share are taken out, which leaves three unknowns: the along-track shift of the place,
the delay and the extra drag. With the shared phase free, the likelihood is smooth in time instead of a comb of
revolutions.
"""

import dataclasses
from typing import NamedTuple

import numpy as np

from puzzle.detection import priors
from puzzle.detection.densities import fit_weights, information
from puzzle.detection.fit.breakup_state import BreakupState, Residuals
from puzzle.detection.fit.cloud import Cloud
from puzzle.detection.population.search_space import MARGIN_DAYS
from puzzle.numerics.angles import wrapped
from puzzle.numerics.arrays import Floats
from puzzle.orbits.constants import TWO_PI
from puzzle.orbits.kepler import ALONG, CROSS, RADIAL

#: The order of the unknowns in a vector or a matrix, which is that of `Change`.
SHIFT, DELAY, DRAG = range(3)
#: One step goes no further than the linear model holds: a tenth of a radian round the orbit, two days, half the drag.
_MAX_SHIFT_RAD = 0.1
_MAX_DELAY_DAYS = 2.0
_MAX_DRAG = 0.5
#: Steps of the finite differences: small beside the errors' curvature, large beside rounding.
_STEP_KM = 0.1
_STEP_DAYS = 1e-4


class Change(NamedTuple):
    """A change of the three unknowns."""

    shift_km: float = 0.0
    delay_days: float = 0.0
    extra_drag: float = 0.0


class Linear(NamedTuple):
    """The fit around a meeting."""

    precision: Floats
    prior_precision: Floats
    #: The summed information on each of the three shared offsets.
    shared_information: Floats
    #: How the shared offsets (rows) change with the three unknowns (columns).
    shared_jacobian: Floats

    @property
    def covariance(self) -> Floats:
        return _solve(self.precision, np.eye(3))

    @property
    def crossing_sigma_days(self) -> float:
        """How well a fit to the paths alone gives the time."""
        formal = float(np.sqrt(self.covariance[DELAY, DELAY]))
        return formal * (1 + formal / priors.SHARP_CROSSING_DAYS)


def jacobian(seen: Residuals) -> Floats:
    """The change of each offset with each unknown: shape (n, axes, unknowns)."""
    later = seen.breakup_state.moved(0.0, _STEP_DAYS)
    shifted = seen.paths.passing(seen.breakup_state.moved(_STEP_KM, 0.0).point_km)
    delayed = seen.tracked.tracks.paths(seen.rows, later.day).passing(later.point_km)
    changes = np.stack([shifted.offsets, delayed.offsets], axis=-1) - seen.passages.offsets[:, :, None]
    changes[:, ALONG] = wrapped(changes[:, ALONG])
    return np.concatenate([changes / [_STEP_KM, _STEP_DAYS], seen.passages.by_drag[:, :, None]], axis=-1)


def linearise(cloud: Cloud) -> Linear:
    """The information that the members hold on the meeting."""
    rows, probability = cloud.fitted
    seen = cloud.residuals(rows)
    return _normal_equations(cloud, seen, weighted(information(seen.scales), probability, cloud.uses_phases))[0]


def step(cloud: Cloud, inflation: Floats) -> BreakupState:
    """One Gauss-Newton step, with ``inflation`` added to the error scales in quadrature."""
    breakup_state = cloud.breakup_state
    (rows, probability) = cloud.fitted
    seen = cloud.residuals(rows)
    weights = weighted(fit_weights(seen.offsets, np.hypot(seen.scales, inflation)), probability, cloud.uses_phases)
    fit, centred = _normal_equations(cloud, seen, weights)
    residuals = seen.offsets.copy()
    residuals[:, ALONG] = np.sin(residuals[:, ALONG])
    gradient = np.einsum("na,nak,na->k", weights, centred, residuals)
    gradient[DRAG] += fit.prior_precision[DRAG] * breakup_state.extra_drag
    change = -_solve(fit.precision, gradient)
    change /= max(1.0, *np.abs(change) / [_MAX_SHIFT_RAD * breakup_state.radius_km, _MAX_DELAY_DAYS, _MAX_DRAG])
    return recentred(cloud, seen, Change(*change), weights)


def changed(cloud: Cloud, change: Change) -> BreakupState:
    """The meeting after a change that other evidence calls for, centred again on the members that fit it now."""
    rows, probability = cloud.fitted
    if not len(rows):
        return cloud.breakup_state.moved(change.shift_km, change.delay_days)
    seen = cloud.residuals(rows)
    return recentred(cloud, seen, change, weighted(fit_weights(seen.offsets, seen.scales), probability, True))


def recentred(cloud: Cloud, before: Residuals, change: Change, weights: Floats) -> BreakupState:
    """The meeting after a change, with the weighted mean of the offsets then taken out."""
    breakup_state = cloud.breakup_state
    day = np.clip(
        breakup_state.day + change.delay_days, cloud.space.first_day - MARGIN_DAYS, cloud.space.last_day + MARGIN_DAYS
    )
    moved = breakup_state.moved(change.shift_km, day - breakup_state.day)
    moved = dataclasses.replace(moved, extra_drag=max(breakup_state.extra_drag + change.extra_drag, -1.0))
    seen = Residuals(cloud.space, before.rows, moved)
    valid = np.isfinite(seen.offsets)
    offsets = np.where(valid, seen.offsets, 0.0)
    weights = np.where(valid, weights, 1e-300)
    mean = (offsets * weights).sum(axis=0) / weights.sum(axis=0)
    phase = np.angle(weights[:, ALONG] @ np.exp(1j * offsets[:, ALONG]))
    # The centre's velocity changes with the members', as the place moves round an eccentric orbit.
    gained = np.where(valid, seen.relative_velocity_km_s - before.relative_velocity_km_s, 0.0)
    return dataclasses.replace(
        moved,
        point_km=moved.point_km + mean[RADIAL] * moved.axes[RADIAL] + mean[CROSS] * moved.axes[CROSS],
        velocity_km_s=moved.velocity_km_s + weights[:, RADIAL] @ gained / weights[:, RADIAL].sum() @ moved.axes,
        phase_rad=float(wrapped(moved.phase_rad + phase)),
    )


def weighted(weights: Floats, probability: Floats, uses_phases: bool) -> Floats:
    """The weights times each object's probability. None is quite zero, so that every weighted mean exists."""
    weights = (weights + 1e-100) * probability[:, None]
    weights[:, ALONG] *= 1.0 if uses_phases else 1e-30
    return weights


def _normal_equations(cloud: Cloud, seen: Residuals, weights: Floats) -> tuple[Linear, Floats]:
    """The linear fit, and the Jacobian less its weighted mean.

    The priors are normal laws: as dense as the uniform ones over the orbit and the days searched, and that of the drag.
    """
    widths = np.array(
        [TWO_PI * cloud.breakup_state.radius_km, max(cloud.space.span_days, cloud.breakup_state.period_days)]
    )
    prior = np.append(TWO_PI / widths**2, priors.SHARED_DRAG_SIGMA**-2)
    slopes = jacobian(seen)
    shared = np.einsum("na,nak->ak", weights, slopes) / weights.sum(axis=0)[:, None]
    centred = slopes - shared
    precision = np.einsum("na,nak,nal->kl", weights, centred, centred) + np.diag(prior)
    return Linear(precision, prior, weights.sum(axis=0), shared), centred


def _solve(matrix: Floats, right: Floats) -> Floats:
    size = np.sqrt(np.diag(matrix))
    return (np.linalg.solve(matrix / np.outer(size, size), (right.T / size).T).T / size).T
