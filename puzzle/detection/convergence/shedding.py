"""Pieces that left a known parent each on a day of its own. If they left gently, that is shedding: an event's rival."""

import numpy as np
from scipy.special import logsumexp

from puzzle.detection import priors
from puzzle.detection.convergence.offsets import (
    BY_RATIO,
    UNKNOWNS,
    VALUE,
    VARIANCE,
    Evidence,
    Trials,
    empty_trials,
    fill_table,
    on_day,
    place_on,
    weigh,
)
from puzzle.detection.convergence.scan import Anchor, set_covariance
from puzzle.detection.convergence.traced import Days
from puzzle.orbits.arrays import Floats
from puzzle.orbits.compiled import allocating
from puzzle.orbits.constants import DAY_S, TWO_PI

#: Slow pieces are near their parent's path all round, so a few places do.
_PLACES = 4
_DRAG_SIGMA = priors.SHARED_DRAG_SIGMA


def departure_log_odds(days: Days, ages_days: Floats, parent: int) -> tuple[float, float]:
    """That the pieces were shed, and that they were thrown, against an old cloud.

    The days cover the past, and lie so long before the pieces' sets.
    """
    speeds_km_s = np.array([*priors.SHEDDING_SPEEDS_KM_S, *priors.THROWING_SPEEDS_KM_S])
    evidence = days.with_others(np.array([parent]))
    # Each piece has its own days, and so its own share of what is otherwise a common error of the drag.
    log_sigmas = np.hypot(evidence.log_sigmas, _DRAG_SIGMA)
    evidence = evidence._replace(
        log_sigmas=log_sigmas, blur_rad=np.hypot(evidence.blur_rad, TWO_PI / _PLACES / 12**0.5)
    )
    ratios, spans_days = np.zeros((len(ages_days), evidence.pieces, len(speeds_km_s))), evidence.span_s / DAY_S
    fill_departures(evidence, parent, speeds_km_s, empty_trials(*evidence.weights.shape), ratios)
    by_piece = [np.tensordot(spans_days * np.exp(-ages_days / mean) / mean, ratios, 1) for mean in priors.SHEDDING_DAYS]
    totals = np.log([1 - share + share * np.array(by_piece) for share in priors.MEMBER_SHARES]).sum(axis=2)
    shed, thrown = np.split(totals, [len(priors.SHEDDING_SPEEDS_KM_S)], axis=-1)
    return float(logsumexp(shed, b=1 / shed.size)), float(logsumexp(thrown, b=1 / thrown.size))


@allocating
def fill_departures(days: Evidence, parent: int, speeds_km_s: Floats, trials: Trials, out: Floats) -> None:
    for day in range(len(out)):
        _add_departures(on_day(days, day), parent, speeds_km_s, trials, out[day])


@allocating
def _add_departures(evidence: Evidence, parent: int, speeds_km_s: Floats, trials: Trials, out: Floats) -> None:
    """Add to ``out`` each piece's likelihood ratio for having left the parent on this day, at each of the speeds."""
    table, middle, centre, scales = trials.table, trials.table.shape[1] // 2, np.zeros(UNKNOWNS), np.ones(4)
    for index in range(_PLACES if evidence.wanted[parent] else 0):
        place = place_on(evidence.states, parent, TWO_PI * index / _PLACES)
        fill_table(table, evidence.states, evidence.log_ratios, evidence.noise, evidence.wanted, place)
        share = place.radius_km * (place.motion_rad_s / place.speed_km_s) ** 2 / _PLACES
        for m in range(5):
            centre[m] = table[parent, middle, VALUE, m]
            doubt = table[parent, middle, VARIANCE, m] + (_DRAG_SIGMA * table[parent, middle, BY_RATIO, m]) ** 2
            for row in range(evidence.pieces):
                for k in range(table.shape[1]):
                    table[row, k, VARIANCE, m] += doubt
        for column in range(len(speeds_km_s)):
            scales[0] = speeds_km_s[column]
            set_covariance(trials, evidence, Anchor(0.0, 1.0, 0.0, True), place, scales, 0.0)
            weigh(trials, centre, evidence.wanted)
            for row in range(evidence.pieces):
                for k in range(table.shape[1]):
                    out[row, column] += share * evidence.weights[row, k] * trials.density[row, k] / evidence.chance[row]
