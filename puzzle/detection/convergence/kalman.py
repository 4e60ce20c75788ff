"""The likelihood that pieces left one arc of an orbit at one time, by a Kalman filter that takes them one by one.

The filter's state s is what the pieces share: the elements c of their origin, and four unknowns θ, which are the errors
of drag, of radiation pressure and of drag's timing, and the delay of the break-up. A fragment's elements x then obey

    x + J θ − c = error + ejection,        so that the residual is  z = x + A s,  with  A = [−I  J].

The density of z is a mixture over the piece's trial area-to-mass ratios and over levels of ejection speed. Each term is
Student's t in the slow elements times a wrapped Cauchy law in the phase, with the covariance

    S = A P Aᵀ + C + v² Q,

where P is the covariance of the state, C that of the piece's own errors, and v² Q that of an ejection at the speed v.
Each piece is predicted from those before it, and the product of the predictions is the likelihood. So nothing is fitted
to the piece that it is judged on.
"""

import math
from typing import NamedTuple

import numpy as np

from puzzle.detection.convergence.relative_elements import ELEMENTS, PHASE
from puzzle.numerics.angles import wrapped
from puzzle.numerics.arrays import Floats, Ints
from puzzle.numerics.compiled import allocating, inlined, kernel
from puzzle.numerics.vectors import cos_sin

#: The order of the four unknowns θ. In the state they follow the elements.
DRAG, RADIATION, TIMING, DELAY, UNKNOWNS = range(5)
STATE = ELEMENTS + UNKNOWNS
#: The degrees of freedom of Student's t.
DEGREES = 5
_NORMALISATION = math.gamma((DEGREES + PHASE) / 2) / math.gamma(DEGREES / 2) / (DEGREES * math.pi) ** (PHASE / 2)
#: A term of the mixture with less than this probability is skipped.
_NEGLIGIBLE = 0.005
#: Pieces are taken from the nearest. After so many strays in a row, the rest are strays too.
_STRAYS_AT_THE_END = 4


class Pieces(NamedTuple):
    """The pieces on some days. Every array starts with the days, the pieces and their trial ratios."""

    #: x, J and C.
    elements: Floats
    slopes: Floats
    covariance: Floats
    #: The trial's probability, over the piece's density if it is no fragment. Zero if it cannot be one on that day.
    weight: Floats


class Laws(NamedTuple):
    """The kinds of cloud that are considered. Each has a median ejection speed and a share of members."""

    #: The levels of ejection speed, on each axis.
    speeds_km_s: Floats
    #: For each kind: the probability that a piece is a member with each level, and that it is no member.
    member: Floats
    stray: Floats


class Beliefs(NamedTuple):
    """The filter's knowledge of some hypotheses. Every array starts with those."""

    mean: Floats
    covariance: Floats
    #: The probability of each kind of cloud.
    kinds: Floats
    #: The log likelihood ratio of the pieces so far, against none being a fragment.
    log_ratio: Floats

    @property
    def delay_days(self) -> Floats:
        return self.mean[:, ELEMENTS + DELAY]

    @property
    def delay_variance(self) -> Floats:
        return np.abs(self.covariance[:, ELEMENTS + DELAY, ELEMENTS + DELAY])

    def take(self, rows: Ints) -> "Beliefs":
        return Beliefs(*(column[rows] for column in self))


class _Work(NamedTuple):
    """Room for the work on one piece. The first five arrays start with its trial ratios."""

    #: A P, and the residual z.
    spread: Floats
    residual: Floats
    #: At each level of speed: L, L⁻¹ z, and the term of the mixture.
    factor: Floats
    whitened: Floats
    term: Floats
    level_prior: Floats
    #: Matrices over the elements, and over the state.
    small: Floats
    large: Floats


@allocating
def filter_pieces(
    pieces: Pieces, laws: Laws, days: Ints, ejection: Floats, order: Ints, learn: bool, beliefs: Beliefs, ratios: Floats
) -> None:
    """For each hypothesis, take the pieces in its ``order``, which ends at a negative row.

    A hypothesis has one of the ``days`` and a covariance Q in ``ejection``. ``ratios`` gets each piece's likelihood
    ratio of fragment to stray, at each level of speed. Unless it is to ``learn``, the beliefs stay as they are.
    """
    trials = pieces.weight.shape[2]
    levels = len(laws.speeds_km_s)
    work = _Work(
        np.empty((trials, ELEMENTS, STATE)),
        np.empty((trials, ELEMENTS)),
        np.empty((trials, levels, ELEMENTS, ELEMENTS)),
        np.empty((trials, levels, ELEMENTS)),
        np.empty((trials, levels)),
        np.empty(levels),
        np.empty((3, ELEMENTS, ELEMENTS)),
        np.empty((2, STATE, STATE)),
    )
    for case in range(len(days)):
        _filter(pieces, laws, days[case], ejection[case], order[case], learn, beliefs, case, ratios[case], work)


@kernel
def _filter(
    pieces: Pieces,
    laws: Laws,
    day: int,
    ejection: Floats,
    order: Ints,
    learn: bool,
    beliefs: Beliefs,
    case: int,
    ratios: Floats,
    work: _Work,
) -> None:
    mean = beliefs.mean[case]
    covariance = beliefs.covariance[case]
    kinds = beliefs.kinds[case]
    strays_in_a_row = 0
    for row in order:
        if row < 0:
            break
        stray = _predict_levels(laws, kinds, work.level_prior)
        total = stray
        if strays_in_a_row < _STRAYS_AT_THE_END:
            total += _weigh(pieces, laws, day, row, ejection, mean, covariance, ratios[row], work)
        if learn:
            beliefs.log_ratio[case] += math.log(total)
            _update_kinds(laws, ratios[row], total, kinds)
            is_stray = total - stray < _NEGLIGIBLE * total
            strays_in_a_row = strays_in_a_row + 1 if is_stray else 0
            if not is_stray:
                _update_state(total, mean, covariance, work)


@kernel
def _predict_levels(laws: Laws, kinds: Floats, level_prior: Floats) -> float:
    """Fill in the probability that the next piece is a member at each level. Gives that of its being a stray."""
    stray = 0.0
    level_prior[:] = 0.0
    for kind in range(len(kinds)):
        stray += kinds[kind] * laws.stray[kind]
        for level in range(len(level_prior)):
            level_prior[level] += kinds[kind] * laws.member[kind, level]
    return stray


@kernel
def _update_kinds(laws: Laws, ratios: Floats, total: float, kinds: Floats) -> None:
    """Bayes's rule."""
    for kind in range(len(kinds)):
        likelihood = laws.stray[kind]
        for level in range(len(ratios)):
            likelihood += laws.member[kind, level] * ratios[level]
        kinds[kind] *= likelihood / total


@kernel
def _weigh(
    pieces: Pieces,
    laws: Laws,
    day: int,
    row: int,
    ejection: Floats,
    mean: Floats,
    covariance: Floats,
    ratios: Floats,
    work: _Work,
) -> float:
    """Work out each term of one piece's mixture, and give their sum."""
    base = work.small[0]
    total = 0.0
    work.term[:] = 0.0
    for trial in range(len(work.term)):
        weight = pieces.weight[day, row, trial]
        if weight == 0.0:
            continue
        _predict(pieces, (day, row, trial), mean, covariance, work.residual[trial], work.spread[trial], base)
        for level in range(len(ratios)):
            if work.level_prior[level] > _NEGLIGIBLE:
                factor = work.factor[trial, level]
                _factorise(base, laws.speeds_km_s[level] ** 2, ejection, factor)
                ratio = weight * _density(factor, work.residual[trial], work.whitened[trial, level])
                ratios[level] += ratio
                work.term[trial, level] = work.level_prior[level] * ratio
                total += work.term[trial, level]
    return total


@inlined
def _predict(
    pieces: Pieces,
    trial: tuple[int, int, int],
    mean: Floats,
    covariance: Floats,
    residual: Floats,
    spread: Floats,
    base: Floats,
) -> None:
    """Fill in the residual z = x + A s, the product A P, and the lower triangle of A P Aᵀ + C."""
    elements = pieces.elements[trial]
    slopes = pieces.slopes[trial]
    errors = pieces.covariance[trial]
    for m in range(ELEMENTS):
        value = elements[m] - mean[m]
        for k in range(UNKNOWNS):
            value += slopes[m, k] * mean[ELEMENTS + k]
        residual[m] = value
        for n in range(STATE):
            value = -covariance[m, n]
            for k in range(UNKNOWNS):
                value += slopes[m, k] * covariance[ELEMENTS + k, n]
            spread[m, n] = value
        for n in range(m + 1):
            value = errors[m, n] - spread[m, n]
            for k in range(UNKNOWNS):
                value += spread[m, ELEMENTS + k] * slopes[n, k]
            base[m, n] = value


@inlined
def _factorise(base: Floats, squared_speed: float, ejection: Floats, factor: Floats) -> None:
    """Cholesky's factor L of S = base + v² Q, with the reciprocals of its diagonal in that diagonal's place."""
    for m in range(ELEMENTS):
        for n in range(m + 1):
            rest = base[m, n] + squared_speed * ejection[m, n]
            for k in range(n):
                rest -= factor[m, k] * factor[n, k]
            factor[m, n] = 1.0 / math.sqrt(rest) if m == n else rest * factor[n, n]


@inlined
def _density(factor: Floats, residual: Floats, whitened: Floats) -> float:
    """The density of the slow elements, times that of the phase over a uniform one. ``whitened`` gets L⁻¹ z.

    The last row of L gives the phase's mean and scale, given the slow elements.
    """
    squared = 0.0
    inverse_volume = _NORMALISATION
    for m in range(ELEMENTS):
        rest = residual[m]
        for k in range(m):
            rest -= factor[m, k] * whitened[k]
        whitened[m] = (wrapped(rest) if m == PHASE else rest) * factor[m, m]
        if m < PHASE:
            squared += whitened[m] ** 2
            inverse_volume *= factor[m, m]
    slow = inverse_volume / (1.0 + squared / DEGREES) ** ((DEGREES + PHASE) // 2)
    if not slow > 0.0:
        return 0.0
    return slow * _phase_ratio(whitened[PHASE], 1.0 / factor[PHASE, PHASE])[0]


@inlined
def _phase_ratio(sigmas: float, scale_rad: float) -> tuple[float, float]:
    """A wrapped Cauchy density over the uniform one, and the weight with which least squares climbs it."""
    if scale_rad > math.pi:
        return 1.0, 0.0
    keep = math.exp(-scale_rad)
    denominator = (1.0 - keep) ** 2 + 4.0 * keep * cos_sin(0.5 * sigmas * scale_rad)[1] ** 2
    return (1.0 - keep**2) / denominator, min(2.0 * keep * scale_rad**2 / denominator, 1.0)


@kernel
def _update_state(total: float, mean: Floats, covariance: Floats, work: _Work) -> None:
    """Masreliez's update, which matches the mean and the covariance of the mixture of posteriors:

        s ← s − d,    P ← P − Σ (A P)ᵀ G (A P) − d dᵀ,    d = Σ (A P)ᵀ g,

    where the sums are over the trial ratios, and g and G are each trial's `_score`.
    """
    score = work.small[0, 0]
    information = work.small[1]
    step = work.large[0, 0]
    product = work.large[1]
    step[:] = 0.0
    for trial in range(len(work.term)):
        if not _score(work, trial, total, score, information):
            continue
        spread = work.spread[trial]
        for m in range(ELEMENTS):
            for n in range(STATE):
                step[n] += spread[m, n] * score[m]
                value = 0.0
                for k in range(ELEMENTS):
                    value += information[m, k] * spread[k, n]
                product[m, n] = value
        for m in range(STATE):
            for n in range(m + 1):
                value = 0.0
                for k in range(ELEMENTS):
                    value += spread[k, m] * product[k, n]
                covariance[m, n] -= value
    for m in range(STATE):
        mean[m] -= step[m]
        for n in range(m + 1):
            covariance[m, n] -= step[m] * step[n]
            covariance[n, m] = covariance[m, n]


@inlined
def _score(work: _Work, trial: int, total: float, score: Floats, information: Floats) -> bool:
    """One trial's g = Σ p gᵥ and G = Σ p (L⁻ᵀ W L⁻¹ − gᵥ gᵥᵀ), with gᵥ = L⁻ᵀ W L⁻¹ z. Says whether any term counts.

    The sums are over the levels of speed v, whose probabilities are p. The weights W are those of the heavy-tailed
    laws, and at most one.
    """
    inverse = work.small[2]
    own_score = work.small[0, 1]
    counts = False
    score[:] = 0.0
    information[:] = 0.0
    for level in range(work.term.shape[1]):
        probability = work.term[trial, level] / total
        if probability < _NEGLIGIBLE:
            continue
        counts = True
        factor = work.factor[trial, level]
        whitened = work.whitened[trial, level]
        squared = 0.0
        for m in range(PHASE):
            squared += whitened[m] ** 2
        slow_weight = min((DEGREES + PHASE) / (DEGREES + squared), 1.0)
        phase_weight = _phase_ratio(whitened[PHASE], 1.0 / factor[PHASE, PHASE])[1]
        _invert(factor, inverse)
        for m in range(ELEMENTS):
            value = 0.0
            for k in range(m, ELEMENTS):
                value += (phase_weight if k == PHASE else slow_weight) * inverse[k, m] * whitened[k]
            own_score[m] = value
            score[m] += probability * value
            for n in range(m + 1):
                value = -own_score[m] * own_score[n]
                for k in range(m, ELEMENTS):
                    value += (phase_weight if k == PHASE else slow_weight) * inverse[k, m] * inverse[k, n]
                information[m, n] += probability * value
                information[n, m] = information[m, n]
    return counts


@inlined
def _invert(factor: Floats, inverse: Floats) -> None:
    """The lower triangle of L⁻¹."""
    for m in range(ELEMENTS):
        for n in range(m + 1):
            value = 1.0 if m == n else 0.0
            for k in range(n, m):
                value -= factor[m, k] * inverse[k, n]
            inverse[m, n] = value * factor[m, m]
