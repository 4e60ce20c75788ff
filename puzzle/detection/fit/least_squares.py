"""Weighted least squares for the break-up state, and the information that the members hold on it.

The unknowns x are the along-track shift of the place, the delay and the extra drag. On each axis a, the offset of
member n is modelled as

    y[n, a] + J[n, a]·x - c[a],

where c[a] is common to all members: the place's radial and cross-track position, and the phase. With the common phase
free, the likelihood is smooth in time instead of a comb of revolutions. The best c[a] is a weighted mean, so it drops
out when the Jacobian J is centred on its own weighted mean. With weights w and the prior's precision P, that leaves

    N = Σ w[n, a]·(J[n, a] - J̄[a])ᵀ·(J[n, a] - J̄[a]) + P,    N·x = -Σ w[n, a]·(J[n, a] - J̄[a])ᵀ·y[n, a] - P·x₀.

Only the extra drag has a prior mean, of zero, so x₀ holds just its present value. The weights are those of
`fit_weights`, and change from step to step.
"""

import cmath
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
from puzzle.orbits.kepler import ALONG, RADIAL

#: The order of the unknowns in a vector or a matrix, which is that of `Change`.
SHIFT, DELAY, DRAG = range(3)
#: One step goes no further than the linear model holds: a tenth of a radian round the orbit, two days, half the drag.
_MAX_SHIFT_RAD = 0.1
_MAX_DELAY_DAYS = 2.0
_MAX_DRAG = 0.5
#: Steps of the finite differences: small beside the errors' curvature, large beside rounding.
_STEP_KM = 0.1
_STEP_DAYS = 1e-4
#: No weight is quite zero, so that every weighted mean exists.
LEAST_WEIGHT = 1e-100
#: Phases that take no part have their weights scaled by this. They then move no unknown, but still have a mean.
_UNUSED_PHASES = 1e-30


class Change(NamedTuple):
    """A change of the three unknowns."""

    shift_km: float = 0.0
    delay_days: float = 0.0
    extra_drag: float = 0.0


class NormalEquations(NamedTuple):
    """The fit, linearised around a break-up state."""

    #: The matrix N, and the diagonal of the prior's part P in it.
    precision: Floats
    prior_precision: Floats
    #: The summed weight on each of the three common offsets.
    shared_information: Floats
    #: J̄: how the common offsets (rows) change with the three unknowns (columns).
    shared_jacobian: Floats
    #: J - J̄, of shape (members, axes, unknowns).
    centred_jacobian: Floats

    @property
    def covariance(self) -> Floats:
        """The inverse of N. The unknowns' units differ widely, so N is first scaled to a diagonal of ones."""
        sigmas = self.precision.diagonal() ** -0.5
        scales = sigmas[:, None] * sigmas
        return np.linalg.inv(self.precision * scales) * scales

    @property
    def crossing_sigma_days(self) -> float:
        """How well a fit to the paths alone gives the time."""
        formal = float(np.sqrt(self.covariance[DELAY, DELAY]))
        return formal * (1 + formal / priors.SHARP_CROSSING_DAYS)


def jacobian(residuals: Residuals) -> Floats:
    """The change of each offset with each unknown: shape (members, axes, unknowns)."""
    shifted = residuals.breakup_state.moved(shift_km=_STEP_KM, delay_days=0.0)
    delayed = residuals.breakup_state.moved(shift_km=0.0, delay_days=_STEP_DAYS)
    delayed_paths = residuals.tracked.tracks.paths(residuals.rows, delayed.day)
    offsets = residuals.passages.offsets
    slopes = np.empty((len(offsets), 3, 3))
    slopes[..., SHIFT] = residuals.paths.passing(shifted.point_km).offsets - offsets
    slopes[..., DELAY] = delayed_paths.passing(delayed.point_km).offsets - offsets
    slopes[:, ALONG, :DRAG] = wrapped(slopes[:, ALONG, :DRAG])
    slopes[..., SHIFT] /= _STEP_KM
    slopes[..., DELAY] /= _STEP_DAYS
    slopes[..., DRAG] = residuals.passages.by_drag
    return slopes


def linearise(cloud: Cloud) -> NormalEquations:
    """The normal equations with Fisher's information as the weights, whose inverse is the state's covariance."""
    rows, probability = cloud.fitted
    residuals = cloud.residuals(rows)
    return _normal_equations(cloud, residuals, weighted(information(residuals.scales), probability, cloud.uses_phases))


def step(cloud: Cloud, inflation: Floats) -> BreakupState:
    """One Gauss-Newton step, with ``inflation`` added to the error scales in quadrature."""
    breakup_state = cloud.breakup_state
    rows, probability = cloud.fitted
    residuals = cloud.residuals(rows)
    scales = np.hypot(residuals.scales, inflation)
    weights = weighted(fit_weights(residuals.offsets, scales), probability, cloud.uses_phases)
    equations = _normal_equations(cloud, residuals, weights)

    offsets = residuals.offsets.copy()
    offsets[:, ALONG] = np.sin(offsets[:, ALONG])
    gradient = (weights * offsets).ravel() @ equations.centred_jacobian.reshape(-1, 3)
    gradient[DRAG] += equations.prior_precision[DRAG] * breakup_state.extra_drag
    change = -equations.covariance @ gradient
    limits = [_MAX_SHIFT_RAD * breakup_state.radius_km, _MAX_DELAY_DAYS, _MAX_DRAG]
    change /= max(1.0, *np.abs(change) / limits)
    return recentred(cloud, residuals, Change(*change), weights)


def changed(cloud: Cloud, change: Change) -> BreakupState:
    """The state after a change that other evidence calls for, centred again on the members."""
    rows, probability = cloud.fitted
    if not len(rows):
        return cloud.breakup_state.moved(change.shift_km, change.delay_days)
    residuals = cloud.residuals(rows)
    weights = weighted(fit_weights(residuals.offsets, residuals.scales), probability, uses_phases=True)
    return recentred(cloud, residuals, change, weights)


def recentred(cloud: Cloud, before: Residuals, change: Change, weights: Floats) -> BreakupState:
    """The state after a change of the unknowns, with the common offsets then taken out."""
    start = cloud.breakup_state
    space = cloud.space
    day = min(max(start.day + change.delay_days, space.first_day - MARGIN_DAYS), space.last_day + MARGIN_DAYS)
    moved = start.moved(change.shift_km, day - start.day)
    # At -1 there has been no drag at all.
    moved = dataclasses.replace(moved, extra_drag=max(start.extra_drag + change.extra_drag, -1.0))
    after = Residuals(space, before.rows, moved)

    valid = np.isfinite(after.offsets)
    offsets = np.where(valid, after.offsets, 0.0)
    # A member that cannot be followed to the new state weighs less than any that can.
    shares = np.where(valid, weights, LEAST_WEIGHT**3)
    shares /= shares.sum(axis=0)
    common = (offsets * shares).sum(axis=0)
    common[ALONG] = 0.0
    common_phase = cmath.phase(shares[:, ALONG] @ np.exp(1j * offsets[:, ALONG]))
    # The centre's velocity changes with the members', as the place moves round an eccentric orbit.
    gained_km_s = np.where(valid, after.relative_velocity_km_s - before.relative_velocity_km_s, 0.0)
    return dataclasses.replace(
        moved,
        point_km=moved.point_km + common @ moved.axes,
        velocity_km_s=moved.velocity_km_s + shares[:, RADIAL] @ gained_km_s @ moved.axes,
        phase_rad=float(wrapped(moved.phase_rad + common_phase)),
    )


def weighted(weights: Floats, probability: Floats, uses_phases: bool) -> Floats:
    """The weights times each object's probability of being a member."""
    weights = (weights + LEAST_WEIGHT) * probability[:, None]
    if not uses_phases:
        weights[:, ALONG] *= _UNUSED_PHASES
    return weights


def _normal_equations(cloud: Cloud, residuals: Residuals, weights: Floats) -> NormalEquations:
    """N = Σ w·(J - J̄)ᵀ·(J - J̄) + P, summed over members and axes, with J̄ = Σ w·J / Σ w on each axis."""
    slopes = jacobian(residuals)
    total_weights = weights.sum(axis=0)
    mean_slopes = (weights[..., None] * slopes).sum(axis=0) / total_weights[:, None]
    centred = slopes - mean_slopes
    design = centred.reshape(-1, 3)
    prior_precision = _prior_precision(cloud)
    return NormalEquations(
        precision=(design.T * weights.ravel()) @ design + np.diag(prior_precision),
        prior_precision=prior_precision,
        shared_information=total_weights,
        shared_jacobian=mean_slopes,
        centred_jacobian=centred,
    )


def _prior_precision(cloud: Cloud) -> Floats:
    """The place is uniform over the orbit, and the time over the days searched.

    A uniform law of width L is replaced by the normal law that is as dense at its peak, whose precision is 2π/L².
    """
    orbit_km = TWO_PI * cloud.breakup_state.radius_km
    span_days = max(cloud.space.span_days, cloud.breakup_state.period_days)
    return np.array([TWO_PI / orbit_km**2, TWO_PI / span_days**2, priors.SHARED_DRAG_SIGMA**-2])
