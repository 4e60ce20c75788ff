"""From a crossing of paths to the nearby time and drag at which the members' phases agree best.

Near the crossing, a member's phase is linear in the delay t and the change d of the extra drag:

    φ = φ₀ + (dφ/dt)·t + (dφ/dd)·d.

The phases wrap, so their likelihood has many peaks. For each d on a grid, the candidates are the delays at which two of
the best members are in phase. All the good members then score each candidate.
"""

import itertools
from typing import NamedTuple

import numpy as np

from puzzle.detection import priors
from puzzle.detection.densities import fit_weights, phase_density
from puzzle.detection.fit.breakup_state import BreakupState
from puzzle.detection.fit.cloud import Cloud
from puzzle.detection.fit.least_squares import (
    DELAY,
    DRAG,
    LEAST_WEIGHT,
    SHIFT,
    Change,
    linearise,
    recentred,
    weighted,
)
from puzzle.detection.population.search_space import MARGIN_DAYS
from puzzle.numerics.angles import wrapped
from puzzle.numerics.arrays import Floats, Ints
from puzzle.orbits.constants import TWO_PI
from puzzle.orbits.kepler import ALONG

#: The grid of the extra drag, which is finer than a piece's own drag error.
_EXTRA_DRAGS = np.arange(-0.8, 1.5, 0.07)
#: The number of members, taken by the quality of their phases, that score the candidates.
_SCORING_MEMBERS = 60
#: The number of members whose pairs propose candidates, and the most turns either way that one pair proposes.
_PROPOSING_MEMBERS = 6
_MOST_TURNS = 20
#: Candidates are coarse, so they are scored leniently. These are factors on the error scales, on the members'
#: probabilities and on the sigma of the delay. The fit that follows is strict.
_WIDER_SCALES = 1.5
_LESS_SURE = 0.9
_WIDER_PRIOR = 2.0
#: Delays are tried out to this many of those sigmas.
_SIGMAS_COVERED = 5.0


class _LinearPhases(NamedTuple):
    """The scoring members' phases, the best member first, and their derivatives."""

    phase_rad: Floats
    rad_per_day: Floats
    rad_per_drag: Floats


class _Candidates(NamedTuple):
    delay_days: Floats
    drag_change: Floats
    #: A member that is in phase by construction. The others' phases are taken from its own.
    reference: Ints


def lock_phases(cloud: Cloud) -> BreakupState:
    """The best candidate for a cloud that was fitted by its paths alone. That fit is the prior."""
    breakup_state = cloud.breakup_state
    rows, probability = cloud.fitted
    residuals = cloud.residuals(rows)
    scales = residuals.scales
    equations = linearise(cloud)
    scoring = np.argsort(scales[:, ALONG] / probability**2)[:_SCORING_MEMBERS]
    slopes = equations.centred_jacobian[scoring, ALONG] + equations.shared_jacobian[ALONG]
    # A delay brings with it the shift that the paths expect.
    covariance = equations.covariance
    shift_km_day = covariance[SHIFT, DELAY] / covariance[DELAY, DELAY]
    linear = _LinearPhases(
        phase_rad=residuals.offsets[scoring, ALONG],
        rad_per_day=slopes[:, DELAY] + shift_km_day * slopes[:, SHIFT],
        rad_per_drag=slopes[:, DRAG],
    )

    sigma_days = _WIDER_PRIOR * equations.crossing_sigma_days
    earliest = max(-_SIGMAS_COVERED * sigma_days, cloud.space.first_day - MARGIN_DAYS - breakup_state.day)
    latest = min(_SIGMAS_COVERED * sigma_days, cloud.space.last_day + MARGIN_DAYS - breakup_state.day)
    delay_days, drag_change, reference = _candidates(linear, _EXTRA_DRAGS - breakup_state.extra_drag, earliest, latest)
    phases = linear.phase_rad + np.outer(delay_days, linear.rad_per_day) + np.outer(drag_change, linear.rad_per_drag)
    at_reference = (np.arange(len(reference)), reference)
    phases -= phases[at_reference][:, None]

    ratios = TWO_PI * phase_density(phases, _WIDER_SCALES * scales[scoring, ALONG])
    log_ratios = np.log1p(_LESS_SURE * probability[scoring] * (ratios - 1))
    extra_drag = breakup_state.extra_drag + drag_change
    log_prior = -0.5 * ((delay_days / sigma_days) ** 2 + (extra_drag / priors.SHARED_DRAG_SIGMA) ** 2)
    best = np.argmax(log_ratios.sum(axis=1) - log_ratios[at_reference] + log_prior)

    # The common phase is that of the members that agree with the best candidate.
    locked_offsets = residuals.offsets[scoring]
    locked_offsets[:, ALONG] = phases[best]
    weights = weighted(fit_weights(residuals.offsets, scales), probability, uses_phases=True)
    weights[:, ALONG] = LEAST_WEIGHT
    weights[scoring, ALONG] = fit_weights(locked_offsets, scales[scoring])[:, ALONG]
    change = Change(shift_km=shift_km_day * delay_days[best], delay_days=delay_days[best], extra_drag=drag_change[best])
    return recentred(cloud, residuals, change, weights)


def _candidates(linear: _LinearPhases, drag_changes: Floats, earliest_days: float, latest_days: float) -> _Candidates:
    """For each change of drag: no delay, and every delay within the bounds at which two members are in phase."""
    reach_days = max(-earliest_days, latest_days)
    delays = [np.zeros((1, len(drag_changes)))]
    references = [0]
    for one, other in itertools.combinations(range(min(len(linear.phase_rad), _PROPOSING_MEMBERS)), 2):
        gap_rad, gap_rad_day, gap_rad_drag = (column[one] - column[other] for column in linear)
        gap_rad_day = gap_rad_day or 1e-12  # Two copies of one set never drift apart.
        turns = min(int(reach_days * abs(gap_rad_day) / TWO_PI) + 1, _MOST_TURNS)
        whole_turns_rad = TWO_PI * np.arange(-turns, turns + 1)
        delays.append(-(wrapped(gap_rad + gap_rad_drag * drag_changes) + whole_turns_rad[:, None]) / gap_rad_day)
        references += [one] * len(whole_turns_rad)
    delay_days = np.concatenate(delays)
    row, column = np.nonzero((earliest_days <= delay_days) & (delay_days <= latest_days))
    return _Candidates(delay_days[row, column], drag_changes[column], np.array(references)[row])
