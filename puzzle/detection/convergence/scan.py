"""The likelihood that pieces left one place on one day, against their being of an old cloud.

Expectation and maximisation finds the members, their centre, two shares by which the drag of all of them was wrong (in
amount and in timing), the spread of their velocities, and this cloud's factors on the errors. Laplace's approximation
integrates those out. Then the members' phases add what they are worth, with their common phase summed over a grid.
"""

import math
from typing import NamedTuple

import numpy as np

from puzzle.detection import priors
from puzzle.detection.convergence.offsets import (
    ALONG_SPEED,
    BY_RADIATION,
    BY_RATIO,
    BY_TIMING,
    DEGREES,
    PHASE,
    RADIAL_SPEED,
    SHARED_DRAG,
    SHARED_TIMING,
    UNKNOWNS,
    VALUE,
    VARIANCE,
    Evidence,
    Place,
    Trials,
    fill_table,
    on_day,
    phase_at,
    place_on,
    weigh,
)
from puzzle.orbits.angles import wrapped
from puzzle.orbits.arrays import Floats, Ints
from puzzle.orbits.compiled import allocating, kernel
from puzzle.orbits.constants import TWO_PI

#: The scales that a fit finds: the spread of velocities in km/s; the factors on the errors within the plane and across
#: it; and that on the pieces' own radiation pressure and timing of drag. Their priors are normal in the logarithm.
_SPREAD, _INSIDE, _ACROSS, _OWN = range(4)
_TYPICAL_SCALES = (priors.CLOUD_SPEED[0], 1.0, 1.0, 1.0)
_SCALE_SIGMAS = (priors.CLOUD_SPEED[1], *[priors.HISTORY_FACTOR_SIGMA] * 3)
_SCALE_OF_OFFSET = (_INSIDE, _ACROSS, _INSIDE, _INSIDE, _ACROSS)
_DRAG_SIGMA, _TIMING_SIGMA = priors.SHARED_DRAG_SIGMA, priors.SHARED_TIMING_SIGMA
_OWN_RADIATION, _OWN_TIMING, _MEMBER_SHARES = priors.OWN_RADIATION_SIGMA, priors.OWN_TIMING_SIGMA, priors.MEMBER_SHARES

#: The misses are let off at first, by these shares of the variance that the velocities would cause.
_SOFTENING = (1.0, 0.3, 0.05, 0.0, 0.0, 0.0, 0.0)
#: A trial that is less probable than this is skipped, as is a phase with a larger scale than this.
_NEGLIGIBLE, _LOST_PHASE_RAD = 0.003, 3.0
_PHASES = np.arange(64) * TWO_PI / 64
_COSINES, _SINES = np.cos(_PHASES), np.sin(_PHASES)

#: The columns of a fit's summary: the log likelihood ratio, the spread, and the centre's position and velocity.
LOG_RATIO, SPREAD, POSITION, VELOCITY, SUMMARY_COLUMNS = 0, 1, 2, 5, 8
#: Those of its table of objects: the probability of being a member, the six offsets from the centre, and their sigmas.
PROBABILITY, OFFSETS, SIGMAS, OBJECT_COLUMNS = 0, 1, 7, 13


class Anchor(NamedTuple):
    """What is supposed of an object that takes part and is no piece."""

    #: That it was near the centre.
    probability: float
    #: Its velocity is then off the centre's by this share of the cloud's spread, and by no less than the second value.
    share: float
    least_km_s: float
    #: Whether it was at the place, as a parent is, or only in a like orbit.
    at_place: bool


@allocating
def fit_days(
    days: Evidence,
    anchor: Anchor,
    starts: Ints,
    spreads_km_s: Floats,
    trials: Trials,
    summaries: Floats,
    objects: Floats,
) -> None:
    """`_fit_places` on each day that has a spread to start with."""
    for day in range(len(starts)):
        if math.isfinite(spreads_km_s[day]):
            _fit_places(on_day(days, day), anchor, starts[day], spreads_km_s[day], trials, summaries[day], objects[day])


@allocating
def _fit_places(
    evidence: Evidence,
    anchor: Anchor,
    start: int,
    spread_km_s: float,
    trials: Trials,
    summaries: Floats,
    objects: Floats,
) -> None:
    """Fit at evenly spaced places on the orbit of ``start``, one for each row of ``summaries`` and of ``objects``."""
    shared, scales, normal, step = np.empty(UNKNOWNS), np.empty(4), np.empty((UNKNOWNS, UNKNOWNS)), np.empty(UNKNOWNS)
    seen, foreseen, members = np.empty(4), np.empty(4), np.empty(trials.density.shape)
    middle: int = trials.table.shape[1] // 2
    for index in range(len(summaries)):
        place = place_on(evidence.states, start, TWO_PI * index / len(summaries))
        fill_table(trials.table, evidence.states, evidence.log_ratios, evidence.noise, evidence.wanted, place)
        for m in range(UNKNOWNS):
            shared[m] = trials.table[start, middle, VALUE, m] if m < SHARED_DRAG else 0.0
        for m in range(4):
            scales[m] = spread_km_s if m == _SPREAD else 1.0
        log_ratio = -math.inf
        for turn, softening in enumerate(_SOFTENING):
            set_covariance(trials, evidence, anchor, place, scales, softening)
            weigh(trials, shared, evidence.wanted)
            log_ratio = _expect(trials.density, evidence, anchor, place, members)
            last = turn == len(_SOFTENING) - 1
            if log_ratio == -math.inf:
                break
            _normal_equations(trials, evidence, members, shared, scales, last, normal, step, seen, foreseen)
            log_ratio -= 0.5 * _solve(normal, step)
            for m in range(0 if last else UNKNOWNS):
                shared[m] += step[m]
            for m in range(4):
                # A Newton step in the logarithm, with the prior. The last round only takes its width.
                gap, prior = math.log(scales[m] / _TYPICAL_SCALES[m]), _SCALE_SIGMAS[m] ** -2
                curvature = seen[m] / 2 + foreseen[m] / 2 + prior
                log_ratio -= 0.5 * (prior * gap**2 + math.log(curvature / prior))
                scales[m] *= 1.0 if last else math.exp((seen[m] - foreseen[m] - prior * gap) / curvature / 1.5)
        if log_ratio == -math.inf:
            continue
        log_ratio -= 0.5 * ((shared[SHARED_DRAG] / _DRAG_SIGMA) ** 2 + (shared[SHARED_TIMING] / _TIMING_SIGMA) ** 2)
        # The rest of Laplace's factor, and the place's share of the time on the orbit.
        log_ratio += math.log(TWO_PI**2.5 / (_DRAG_SIGMA * _TIMING_SIGMA) * place.radius_km / len(summaries))
        summaries[index, LOG_RATIO] = log_ratio + _phases(
            trials, evidence, anchor, place, members, shared, objects[index]
        )
        summaries[index, SPREAD] = scales[_SPREAD]
        for axis in range(3):
            radial, along, across = place.radial[axis], place.along[axis], place.normal[axis]
            summaries[index, POSITION + axis] = shared[0] * radial + shared[1] * across
            summaries[index, VELOCITY + axis] = shared[2] * radial + shared[3] * along + shared[4] * across


@kernel
def set_covariance(
    trials: Trials, evidence: Evidence, anchor: Anchor, place: Place, scales: Floats, softening: float
) -> None:
    table, diagonal, sigmas = trials.table, trials.diagonal, trials.sigmas
    for row in range(len(table)):
        speed, blur = scales[_SPREAD], evidence.blur_rad**2 + softening
        if row >= evidence.pieces:
            speed, blur = max(anchor.share * speed, anchor.least_km_s), blur if anchor.at_place else 1.0
        for k in range(table.shape[1]):
            for m in range(5):
                thrown = speed**2 * (blur * (place.radius_km / place.speed_km_s) ** 2 if m < RADIAL_SPEED else 1.0)
                diagonal[row, k, m] = thrown + scales[_SCALE_OF_OFFSET[m]] ** 2 * table[row, k, VARIANCE, m]
            sigmas[row, k, BY_RADIATION] = scales[_OWN] * _OWN_RADIATION
            sigmas[row, k, BY_TIMING], sigmas[row, k, BY_RATIO] = (
                scales[_OWN] * _OWN_TIMING,
                evidence.log_sigmas[row, k],
            )


@allocating
def _expect(density: Floats, evidence: Evidence, anchor: Anchor, place: Place, members: Floats) -> float:
    """Fill in the probability that each object is a member with each trial ratio.

    Gives the log likelihood ratio with the centre's prior, which is the members' density in an old cloud. With fewer
    than two members the fit has failed, and that is minus infinity.
    """
    ratios = np.zeros(len(density))
    for row in range(len(density)):
        for k in range(density.shape[1]):
            members[row, k] = density[row, k] * evidence.weights[row, k] / evidence.chance[row]
            members[row, k] *= place.motion_rad_s / place.speed_km_s
            ratios[row] += members[row, k]
    best, best_share = -math.inf, 0.0
    for share in _MEMBER_SHARES:
        total = -math.log(len(_MEMBER_SHARES))
        for row in range(evidence.pieces):
            total += math.log(1.0 - share + share * ratios[row])
        if total > best:
            best, best_share = total, share
    count = log_chance = 0.0
    for row in range(len(density)):
        share = best_share if row < evidence.pieces else anchor.probability
        mixture = 1.0 - share + share * ratios[row]
        best += math.log(mixture) if row >= evidence.pieces and evidence.wanted[row] else 0.0
        count += share * ratios[row] / mixture
        log_chance += share * ratios[row] / mixture * math.log(evidence.chance[row])
        for k in range(density.shape[1]):
            members[row, k] *= share / mixture
    return best + log_chance / count if count > 1.5 else -math.inf


@kernel
def _normal_equations(
    trials: Trials,
    evidence: Evidence,
    members: Floats,
    shared: Floats,
    scales: Floats,
    expected: bool,
    normal: Floats,
    right: Floats,
    seen: Floats,
    foreseen: Floats,
) -> None:
    """Fill the lower triangle of a reweighted step's equations or, if ``expected``, of Fisher's information.

    For each scale, ``seen`` and ``foreseen`` get the scatter that it has caused and the scatter that it should cause.
    """
    table, _, sigmas, precision, residual, pull, _ = trials
    normal[:] = right[:] = seen[:] = foreseen[:] = 0.0
    for m, sigma in ((SHARED_DRAG, _DRAG_SIGMA), (SHARED_TIMING, _TIMING_SIGMA)):
        normal[m, m], right[m] = sigma**-2, -shared[m] / sigma**2
    for row in range(len(members)):
        for k in range(members.shape[1]):
            if members[row, k] < _NEGLIGIBLE:
                continue
            squared = 0.0
            for m in range(5):
                squared += pull[row, k, m] * residual[row, k, m]
            share, weight = members[row, k], members[row, k] * (DEGREES + 5) / (DEGREES + squared)
            slope = share * (DEGREES + 5) / (DEGREES + 7) if expected else weight
            for m in range(5):
                right[m] += weight * pull[row, k, m]
                for n in range(m + 1):
                    normal[m, n] += slope * precision[row, k, m, n]
                scale = _SCALE_OF_OFFSET[m]
                thrown = scales[_SPREAD] ** 2 * (m >= RADIAL_SPEED and row < evidence.pieces)
                for part, variance in ((scale, scales[scale] ** 2 * table[row, k, VARIANCE, m]), (_SPREAD, thrown)):
                    seen[part] += weight * variance * pull[row, k, m] ** 2
                    foreseen[part] += share * variance * precision[row, k, m, m]
            for kind in range(BY_RADIATION, VARIANCE):
                unknown, along, length, with_drag = SHARED_DRAG if kind == BY_RATIO else SHARED_TIMING, 0.0, 0.0, 0.0
                for m in range(5):
                    image = 0.0
                    for n in range(5):
                        image += precision[row, k, m, n] * table[row, k, kind, n]
                    along += pull[row, k, m] * table[row, k, kind, m]
                    length, with_drag = (
                        length + image * table[row, k, kind, m],
                        with_drag + image * table[row, k, BY_RATIO, m],
                    )
                    normal[unknown, m] -= slope * image * (kind != BY_RADIATION)
                if kind != BY_RADIATION:
                    right[unknown] -= weight * along
                    normal[unknown, SHARED_DRAG] += slope * with_drag
                    normal[unknown, SHARED_TIMING] += slope * length * (kind == BY_TIMING)
                if kind != BY_RATIO:
                    seen[_OWN] += weight * (sigmas[row, k, kind] * along) ** 2
                    foreseen[_OWN] += share * sigmas[row, k, kind] ** 2 * length


@kernel
def _solve(matrix: Floats, right: Floats) -> float:
    """Solve in place by Cholesky's method, from the lower triangle. Gives the logarithm of the determinant."""
    size, log_determinant = len(right), 0.0
    for m in range(size):
        for n in range(m + 1):
            for k in range(n):
                matrix[m, n] -= matrix[m, k] * matrix[n, k]
            matrix[m, n] = math.sqrt(matrix[m, m]) if m == n else matrix[m, n] / matrix[n, n]
            right[m] = right[m] / matrix[m, m] if m == n else right[m] - matrix[m, n] * right[n]
        log_determinant += 2.0 * math.log(matrix[m, m])
    for m in range(size - 1, -1, -1):
        for n in range(m + 1, size):
            right[m] -= matrix[n, m] * right[n]
        right[m] /= matrix[m, m]
    return log_determinant


@allocating
def _phases(
    trials: Trials, evidence: Evidence, anchor: Anchor, place: Place, members: Floats, shared: Floats, objects: Floats
) -> float:
    """The log likelihood ratio of the phases, given the other offsets. It also fills the table of the objects."""
    table, diagonal, sigmas, precision, _, pull, _ = trials
    joint, own, linked = np.zeros(len(_PHASES)), np.empty(len(_PHASES)), np.empty(5)
    for row in range(len(objects)):
        own.fill(1.0)
        likeliest = _NEGLIGIBLE
        for k in range(members.shape[1]):
            objects[row, PROBABILITY] += members[row, k]
            if members[row, k] < _NEGLIGIBLE:
                continue
            phase = phase_at(evidence.states, row, k, place) + shared[SHARED_DRAG] * table[row, k, BY_RATIO, PHASE]
            phase += shared[SHARED_TIMING] * table[row, k, BY_TIMING, PHASE]
            # What the offsets say of the piece's own unknowns moves its phase, and narrows it.
            variance = table[row, k, VARIANCE, PHASE] + (math.pi / len(_PHASES)) ** 2
            linked.fill(0.0)
            for kind in range(BY_RADIATION, VARIANCE):
                slope = sigmas[row, k, kind] ** 2 * table[row, k, kind, PHASE]
                variance += slope * table[row, k, kind, PHASE]
                for m in range(5):
                    linked[m] += slope * table[row, k, kind, m]
            for m in range(5):
                phase -= linked[m] * pull[row, k, m]
                for n in range(5):
                    variance -= linked[m] * precision[row, k, m, n] * linked[n]
            # A push of Δv along-track changes the mean motion by 3·n·Δv/v, which blurs the phase over the day's span.
            push = diagonal[row, k, ALONG_SPEED] * pull[row, k, ALONG_SPEED] / place.speed_km_s
            width = math.sqrt(max(variance, 0.0) + (3.0 * place.motion_rad_s * push * evidence.span_s) ** 2 / 12)
            if members[row, k] > likeliest:
                likeliest = members[row, k]
                for m in range(6):
                    objects[row, OFFSETS + m] = phase if m == PHASE else diagonal[row, k, m] * pull[row, k, m]
                    objects[row, SIGMAS + m] = min(width, math.pi) if m == PHASE else math.sqrt(diagonal[row, k, m])
            if width < _LOST_PHASE_RAD and (anchor.at_place or row < evidence.pieces):
                keep, cos, sin = math.exp(-width), math.cos(phase), math.sin(phase)
                for index in range(len(own)):
                    cosine = cos * _COSINES[index] + sin * _SINES[index]
                    own[index] += members[row, k] * ((1.0 - keep**2) / (1.0 + keep**2 - 2.0 * keep * cosine) - 1.0)
        for index in range(len(own)):
            joint[index] += math.log(own[index]) if own[index] != 1.0 else 0.0
    best, total = 0, 0.0
    for index in range(len(joint)):
        best = index if joint[index] > joint[best] else best
    for index in range(len(joint)):
        total += math.exp(joint[index] - joint[best]) / len(joint)
    for row in range(len(objects)):
        objects[row, OFFSETS + PHASE] = wrapped(objects[row, OFFSETS + PHASE] - _PHASES[best])
    return joint[best] + math.log(total)
