"""From a crossing of paths to the nearby time and drag at which the members' phases agree best."""

import itertools

import numpy as np

from puzzle.detection import priors
from puzzle.detection.densities import fit_weights, phase_density
from puzzle.detection.fit.breakup_state import BreakupState
from puzzle.detection.fit.cloud import Cloud
from puzzle.detection.fit.least_squares import DELAY, DRAG, SHIFT, Change, jacobian, linearise, recentred, weighted
from puzzle.detection.population.search_space import MARGIN_DAYS
from puzzle.numerics.angles import wrapped
from puzzle.numerics.arrays import Floats
from puzzle.orbits.constants import TWO_PI
from puzzle.orbits.kepler import ALONG

#: Trial values of the extra drag, finer than a piece's own drag error.
_TRIAL_DRAGS = np.arange(-0.8, 1.5, 0.07)
#: So many of the members with the best phases score the trials. Pairs of the very best propose them, each on up to so
#: many revolutions either way.
_SCORING = 60
_PROPOSING = 6
_MOST_TURNS = 20
#: Trials are coarse, so they are scored leniently: with wider scales, less sure members and a wider prior on the delay,
#: of which so many sigmas are covered. The fit that follows is strict.
_WIDER_SCALES = 1.5
_LESS_SURE = 0.9
_WIDER_PRIOR = 2.0
_SIGMAS_COVERED = 5.0


def lock_phases(cloud: Cloud) -> BreakupState:
    """The best trial for a cloud that was fitted by its paths alone. That fit is the prior."""
    breakup_state = cloud.breakup_state
    (rows, probability) = cloud.fitted
    fit = linearise(cloud)
    seen = cloud.residuals(rows)
    sigma_days = _WIDER_PRIOR * fit.crossing_sigma_days
    scoring = np.argsort(seen.scales[:, ALONG] / probability**2)[:_SCORING]
    offsets = seen.offsets[scoring]
    scales = seen.scales[scoring]
    slopes = jacobian(seen)[scoring, ALONG]
    # A delay brings with it the shift that the paths expect.
    shift_km_day = fit.covariance[SHIFT, DELAY] / fit.covariance[DELAY, DELAY]
    phase_rad_day = slopes[:, DELAY] + shift_km_day * slopes[:, SHIFT]
    earliest = max(-_SIGMAS_COVERED * sigma_days, cloud.space.first_day - MARGIN_DAYS - breakup_state.day)
    latest = min(_SIGMAS_COVERED * sigma_days, cloud.space.last_day + MARGIN_DAYS - breakup_state.day)

    drags = _TRIAL_DRAGS - breakup_state.extra_drag
    delay, extra, pivot = _trials(offsets[:, ALONG], phase_rad_day, slopes[:, DRAG], drags, max(-earliest, latest))
    inside = (earliest <= delay) & (delay <= latest)
    delay = delay[inside]
    extra = extra[inside]
    at_pivot = (np.arange(inside.sum()), pivot[inside])
    phases = offsets[:, ALONG] + np.outer(delay, phase_rad_day) + np.outer(extra, slopes[:, DRAG])
    phases -= phases[at_pivot][:, None]
    ratios = TWO_PI * phase_density(phases, _WIDER_SCALES * scales[:, ALONG])
    support = np.log1p(_LESS_SURE * probability[scoring] * (ratios - 1))
    penalty = (delay / sigma_days) ** 2 + ((extra + breakup_state.extra_drag) / priors.SHARED_DRAG_SIGMA) ** 2
    best = np.argmax(support.sum(axis=1) - support[at_pivot] - 0.5 * penalty)

    # The common phase is that of the members that agree in this trial.
    weights = weighted(fit_weights(seen.offsets, seen.scales), probability, uses_phases=True)
    offsets[:, ALONG] = phases[best]
    weights[:, ALONG] = 1e-100
    weights[scoring, ALONG] = fit_weights(offsets, scales)[:, ALONG]
    return recentred(cloud, seen, Change(shift_km_day * delay[best], delay[best], extra[best]), weights)


def _trials(
    phase: Floats, phase_rad_day: Floats, phase_per_drag: Floats, drags: Floats, reach_days: float
) -> tuple[np.ndarray, ...]:
    """For each change of drag, no delay and those at which two members are in phase: delay, drag, one of the two."""
    trials = [(np.zeros(len(drags)), drags, np.zeros(len(drags), np.int64))]
    for one, two in itertools.combinations(range(min(len(phase), _PROPOSING)), 2):
        closing_rad_day = phase_rad_day[one] - phase_rad_day[two] or 1e-12
        count = min(int(reach_days * abs(closing_rad_day) / TWO_PI) + 1, _MOST_TURNS)
        turns = TWO_PI * np.arange(-count, count + 1)
        gaps = wrapped(phase[one] - phase[two] + drags * (phase_per_drag[one] - phase_per_drag[two]))
        delays = -(gaps + turns[:, None]) / closing_rad_day
        trials.append((delays.ravel(), np.tile(drags, len(turns)), np.full(delays.size, one)))
    return tuple(np.concatenate(each) for each in zip(*trials, strict=True))
