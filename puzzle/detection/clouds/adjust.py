"""Move a meeting to where its members miss it least, and say how well that fixes it.

The three offsets that all members share are taken out, which leaves three unknowns: the slide along the orbit, the
delay and the extra drag. With the shared phase free, the likelihood is smooth in time instead of a comb of revolutions.
"""

from __future__ import annotations

import dataclasses
from typing import NamedTuple

import numpy as np

from puzzle.detection.clouds.meeting import Meeting, Misses, misses, slopes, wrap
from puzzle.detection.population.tracked import MARGIN_DAYS, Population
from puzzle.detection.population.uncertainty import (
    SHARED_DRAG_SIGMA,
    fit_weights,
    information,
    path_density,
    phase_density,
)
from puzzle.orbits.arrays import Floats, Ints
from puzzle.orbits.constants import TWO_PI

#: One step goes no further than the linear model holds: a tenth of a radian round the orbit, two days, half the drag.
_MAX_SLIDE_RAD, _MAX_DELAY_DAYS, _MAX_DRAG = 0.1, 2.0, 0.5
#: From cloud to cloud the growth of the errors differs by about a factor of two, with the Sun's activity and the
#: lightness of the pieces.
_FACTORS, _FACTOR_SIGMA = 2.0 ** np.arange(-1.5, 3.1, 0.5), np.log(2.0)
#: Sets from short arcs can be far worse along-track. Allowing for that costs no safety: it only discards the phases.
_PHASE_FACTORS = 2.0 ** np.arange(-1.5, 8.1, 0.5)
#: See `crossing_sigma_days`.
_SHARP_DAYS = 0.1
#: Trial values of the extra drag, finer than a piece's own drag error.
_TRIAL_DRAGS = np.arange(-0.8, 1.5, 0.07)
#: The members with the best phases decide among the trials; pairs of the very best propose them.
_JUDGES, _PROPOSERS = 60, 6


class Linear(NamedTuple):
    """The fit around a meeting, in slide (km), delay (days) and extra drag."""

    precision: Floats
    prior: Floats
    #: The summed information on each of the three shared offsets.
    shared_information: Floats
    #: How the shared offsets (rows) change with the three unknowns (columns).
    shared_slopes: Floats

    @property
    def covariance(self) -> Floats:
        return _solve(self.precision, np.eye(3))


def _solve(matrix: Floats, right: Floats) -> Floats:
    size = np.sqrt(np.diag(matrix))
    return (np.linalg.solve(matrix / np.outer(size, size), (right.T / size).T).T / size).T


def crossing_sigma_days(covariance: Floats) -> float:
    """How well paths alone give the time.

    Where precession is too slow to do so within hours, as in high orbits, the fit drifts to the sets' epochs, where the
    errors are least. Its formal sigma then understates the doubt more and more.
    """
    formal = float(np.sqrt(covariance[1, 1]))
    return formal * (1 + formal / _SHARP_DAYS)


def _prior(population: Population, meeting: Meeting) -> Floats:
    """Precisions of normal laws as dense as the uniform ones over the orbit and the days searched, and of the drag."""
    widths = np.array([TWO_PI * meeting.radius_km, max(-population.first_day, meeting.period_days)])
    return np.append(TWO_PI / widths**2, SHARED_DRAG_SIGMA**-2)


def _centred(jacobian: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The slopes less their weighted means, and those means."""
    means = np.einsum("na,nak->ak", weights, jacobian) / weights.sum(axis=0)[:, None]
    return jacobian - means, means


def _weights(raw: Floats, probability: Floats, phased: bool) -> Floats:
    return (raw + 1e-100) * probability[:, None] * [1.0, 1.0, 1.0 if phased else 1e-30]


def linearise(population: Population, rows: Ints, meeting: Meeting, probability: Floats, phased: bool) -> Linear:
    """The information that these members hold on the meeting."""
    seen = misses(population, rows, meeting)
    weights = _weights(information(seen.errors.total(meeting.error_factors)), probability, phased)
    jacobian, means = _centred(slopes(population, rows, meeting, seen), weights)
    prior = _prior(population, meeting)
    precision = np.einsum("na,nak,nal->kl", weights, jacobian, jacobian) + np.diag(prior)
    return Linear(precision, prior, weights.sum(axis=0), means)


def step(
    population: Population, rows: Ints, meeting: Meeting, probability: Floats, blur: Floats, phased: bool
) -> Meeting:
    """One Gauss-Newton step, with the error scales widened by ``blur``."""
    seen = misses(population, rows, meeting)
    scales = np.hypot(seen.errors.total(meeting.error_factors), blur)
    weights = _weights(fit_weights(seen.offsets, scales), probability, phased)
    jacobian, _ = _centred(slopes(population, rows, meeting, seen), weights)
    residuals = np.column_stack([seen.offsets[:, :2], np.sin(seen.offsets[:, 2])])
    prior = _prior(population, meeting)
    gradient = np.einsum("na,nak,na->k", weights, jacobian, residuals) + prior * [0, 0, meeting.extra_drag]
    change = -_solve(np.einsum("na,nak,nal->kl", weights, jacobian, jacobian) + np.diag(prior), gradient)
    change /= max(1.0, *np.abs(change) / [_MAX_SLIDE_RAD * meeting.radius_km, _MAX_DELAY_DAYS, _MAX_DRAG])
    return _shifted(population, rows, meeting, seen, change, weights)


def _shifted(
    population: Population, rows: Ints, meeting: Meeting, before: Misses, change: Floats, weights: Floats
) -> Meeting:
    day = np.clip(meeting.day + change[1], population.first_day - MARGIN_DAYS, MARGIN_DAYS)
    moved = meeting.moved(change[0], day - meeting.day)
    moved = dataclasses.replace(moved, extra_drag=max(meeting.extra_drag + change[2], -1.0))
    seen = misses(population, rows, moved)
    sound = np.isfinite(seen.offsets)
    offsets, weights = np.where(sound, seen.offsets, 0.0), np.where(sound, weights, 1e-300)
    radial, cross, _ = (offsets * weights).sum(axis=0) / weights.sum(axis=0)
    phase = np.angle(weights[:, 2] @ np.exp(1j * offsets[:, 2]))
    # The centre's velocity changes with the members', as the place moves round an eccentric orbit.
    gained = np.where(sound, seen.velocity_km_s - before.velocity_km_s, 0.0)
    velocity = weights[:, 0] @ gained / weights[:, 0].sum() @ moved.axes
    return dataclasses.replace(
        moved,
        point_km=moved.point_km + radial * moved.axes[0] + cross * moved.axes[2],
        velocity_km_s=moved.velocity_km_s + velocity,
        phase=float(wrap(moved.phase + phase)),
    )


def shifted(population: Population, rows: Ints, meeting: Meeting, probability: Floats, change: Floats) -> Meeting:
    """The meeting after a change of the three unknowns, centred again on the members that fit it now."""
    seen = misses(population, rows, meeting)
    weights = _weights(fit_weights(seen.offsets, seen.errors.total(meeting.error_factors)), probability, phased=True)
    return _shifted(population, rows, meeting, seen, change, weights)


def error_factors(seen: Misses, meeting: Meeting, probability: Floats, phased: bool) -> Floats:
    """This cloud's most probable factors on the growth of the errors."""
    factors = meeting.error_factors.copy()
    for axis in range(3 if phased else 2):
        values = _PHASE_FACTORS if axis == 2 else _FACTORS
        trials = np.tile(factors, (len(values), 1, 1))
        trials[:, 0, axis] = values
        scales = seen.errors.total(trials)
        density = phase_density(seen.offsets[:, 2], scales[..., 2]) if axis == 2 else path_density(seen.offsets, scales)
        factors[axis] = values[np.argmax(np.log(density) @ probability + log_factor_prior(values))]
    return factors


def log_factor_prior(factors: Floats) -> Floats:
    """Student's t with four degrees of freedom, in the logarithm."""
    return -2.5 * np.log1p((np.log(factors) / _FACTOR_SIGMA) ** 2 / 4)


def lock_phases(population: Population, rows: Ints, meeting: Meeting, probability: Floats) -> Meeting:
    """From a crossing of paths to the nearby time and drag at which the members' phases agree best.

    Trials are the delays at which two members are in phase, for each trial drag. The paths' own fit is the prior.
    """
    covariance = linearise(population, rows, meeting, probability, phased=False).covariance
    seen = misses(population, rows, meeting)
    scales = seen.errors.total(meeting.error_factors)
    judges = np.argsort(scales[:, 2] / probability**2)[:_JUDGES]
    phase, scale, sure = seen.offsets[judges, 2], 1.5 * scales[judges, 2], 0.9 * probability[judges]
    # A delay brings with it the slide that the paths expect.
    slide_per_day = covariance[0, 1] / covariance[1, 1]
    jacobian = slopes(population, rows, meeting, seen)[judges, 2]
    rate, drag = jacobian[:, 1] + slide_per_day * jacobian[:, 0], jacobian[:, 2]
    sigma_days = 2 * crossing_sigma_days(covariance)
    earliest = max(-5 * sigma_days, population.first_day - MARGIN_DAYS - meeting.day)
    latest = min(5 * sigma_days, MARGIN_DAYS - meeting.day)

    extra = _TRIAL_DRAGS - meeting.extra_drag
    trials = [np.column_stack([np.zeros(len(extra)), extra, np.zeros(len(extra))])]
    for one, two in zip(*np.triu_indices(min(len(judges), _PROPOSERS), 1), strict=True):
        closing = rate[one] - rate[two] or 1e-12
        turns = TWO_PI * np.arange(
            -(count := min(int(max(-earliest, latest) * abs(closing) / TWO_PI) + 1, 20)), count + 1
        )
        gaps = wrap(phase[one] - phase[two] + extra * (drag[one] - drag[two]))
        delays = -(gaps + turns[:, None]) / closing
        trials.append(np.column_stack([delays.ravel(), np.tile(extra, len(turns)), np.full(delays.size, one)]))
    delay, extra, pivot = np.concatenate(trials).T
    inside = (earliest <= delay) & (delay <= latest)
    delay, extra, pivot = delay[inside], extra[inside], pivot[inside].astype(np.int64)
    phases = phase + np.outer(delay, rate) + np.outer(extra, drag)
    shared = phases[np.arange(len(pivot)), pivot]
    support = np.log1p(sure * (TWO_PI * phase_density(phases - shared[:, None], scale) - 1))
    score = support.sum(axis=1) - support[np.arange(len(pivot)), pivot]
    score -= 0.5 * ((delay / sigma_days) ** 2 + ((extra + meeting.extra_drag) / SHARED_DRAG_SIGMA) ** 2)
    best = np.argmax(score)

    weights = _weights(fit_weights(seen.offsets, scales), probability, phased=True)
    weights[:, 2] = 1e-100
    weights[judges, 2] = fit_weights(
        np.column_stack([seen.offsets[judges, :2], phases[best] - shared[best]]), scales[judges]
    )[:, 2]
    return _shifted(
        population, rows, meeting, seen, np.array([slide_per_day * delay[best], delay[best], extra[best]]), weights
    )
