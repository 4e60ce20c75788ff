"""The likelihood that pieces left one arc of an orbit at one time, by a Kalman filter that takes them one by one.

The filter's state s is what the pieces share: the elements c of their origin, and four unknowns θ, which are the errors
of drag, of radiation pressure and of drag's timing, and the delay of the break-up. A fragment's elements x then obey

    x + J θ − c = error + ejection,        so that the residual is  z = x + A s,  with  A = [−I  J].

The density of z is a mixture over the piece's trial area-to-mass ratios and over levels of ejection speed. Each term is
a heavy-tailed law, which `mixture` gives, with the covariance

    S = A P Aᵀ + C + v² Q,

where P is the covariance of the state, C that of the piece's own errors, and v² Q that of an ejection at the speed v.
Each piece is predicted from those before it, and the product of the predictions is the likelihood. So nothing is fitted
to the piece that it is judged on.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from puzzle.detection.convergence.mixture import LEVELS, MIXTURE, Mixture, differentiate, evaluate
from puzzle.detection.convergence.relative_elements import ELEMENTS
from puzzle.numerics.arrays import Floats, Ints
from puzzle.numerics.compiled import allocating, inlined, kernel

#: The order of the four unknowns θ. In the state they follow the elements.
DRAG, RADIATION, TIMING, DELAY, UNKNOWNS = range(5)
STATE = ELEMENTS + UNKNOWNS
#: A term of the mixture with less than this probability is skipped.
_NEGLIGIBLE = 0.005
#: Pieces are taken from the nearest, so after four strays in a row the rest are taken as strays without a look.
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

    #: The levels of ejection speed on each axis, of which there are at most `LEVELS`.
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


#: Room for the work on one trial ratio of a piece: A P, and the probability of each term times its likelihood ratio.
_TRIAL = np.dtype([("cross_covariance", float, (ELEMENTS, STATE)), ("term", float, LEVELS)])
#: Room for the work on one hypothesis: v² Q and the probability of each level of speed; and g, G, G A P and d.
_UPDATE = np.dtype(
    [
        ("ejection", float, (ELEMENTS, ELEMENTS, LEVELS)),
        ("level_prior", float, LEVELS),
        ("score", float, ELEMENTS),
        ("information", float, (ELEMENTS, ELEMENTS)),
        ("product", float, (ELEMENTS, STATE)),
        ("step", float, STATE),
    ]
)


class _Work(NamedTuple):
    """A `MIXTURE` and a `_TRIAL` for each trial ratio, and one `_UPDATE`."""

    mixtures: Any
    trials: Any
    update: Any


@allocating
def filter_pieces(
    pieces: Pieces, laws: Laws, days: Ints, ejection: Floats, order: Ints, learn: bool, beliefs: Beliefs, ratios: Floats
) -> None:
    """For each hypothesis, take the pieces in its ``order``, which ends at a negative row.

    A hypothesis has one of the ``days`` and a covariance Q in ``ejection``. ``ratios`` gets each piece's likelihood
    ratio of fragment to stray, at each level of speed. Unless it is to ``learn``, the beliefs stay as they are.
    """
    trials = pieces.weight.shape[2]
    work = _Work(np.empty(trials, MIXTURE), np.empty(trials, _TRIAL), np.empty(1, _UPDATE))
    for case in range(len(days)):
        _scale_ejection(laws, ejection[case], work.update[0].ejection)
        _filter(pieces, laws, days[case], order[case], learn, beliefs, case, ratios[case], work)


@inlined
def _scale_ejection(laws: Laws, ejection: Floats, by_level: Floats) -> None:
    """Fill in v² Q for each level. Spare levels repeat the last."""
    for level in range(LEVELS):
        speed_km_s = laws.speeds_km_s[min(level, len(laws.speeds_km_s) - 1)]
        for m in range(ELEMENTS):
            for n in range(m + 1):
                by_level[m, n, level] = speed_km_s**2 * ejection[m, n]


@kernel
def _filter(
    pieces: Pieces,
    laws: Laws,
    day: int,
    order: Ints,
    learn: bool,
    beliefs: Beliefs,
    case: int,
    ratios: Floats,
    work: _Work,
) -> None:
    """One hypothesis. A piece's likelihood ratio is the probability of a stray plus the terms of its mixture."""
    mean = beliefs.mean[case]
    covariance = beliefs.covariance[case]
    kinds = beliefs.kinds[case]
    level_prior = work.update[0].level_prior
    stray = _predict_levels(laws, kinds, level_prior)
    strays_in_a_row = 0
    for row in order:
        if row < 0:
            break
        total = stray
        if strays_in_a_row < _STRAYS_AT_THE_END:
            total += _weigh(pieces, day, row, mean, covariance, ratios[row], work)
        if learn:
            beliefs.log_ratio[case] += math.log(total)
            is_stray = total - stray < _NEGLIGIBLE * total
            strays_in_a_row = strays_in_a_row + 1 if is_stray else 0
            if not is_stray:
                _update_state(total, mean, covariance, work)
            _update_kinds(laws, ratios[row], total, kinds)
            stray = _predict_levels(laws, kinds, level_prior)


@kernel
def _predict_levels(laws: Laws, kinds: Floats, level_prior: Floats) -> float:
    """Fill in the probability that the next piece is a member at each level. Gives that of its being a stray."""
    for level in range(len(laws.speeds_km_s)):
        member = 0.0
        for kind in range(len(kinds)):
            member += kinds[kind] * laws.member[kind, level]
        level_prior[level] = member
    stray = 0.0
    for kind in range(len(kinds)):
        stray += kinds[kind] * laws.stray[kind]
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
def _weigh(pieces: Pieces, day: int, row: int, mean: Floats, covariance: Floats, ratios: Floats, work: _Work) -> float:
    """Work out each term of one piece's mixture, and give their sum."""
    level_prior = work.update[0].level_prior
    total = 0.0
    for trial in range(len(work.trials)):
        mixture = work.mixtures[trial]
        term = work.trials[trial].term
        for level in range(LEVELS):
            term[level] = 0.0
        weight = pieces.weight[day, row, trial]
        if weight == 0.0:
            continue
        _predict(pieces, (day, row, trial), mean, covariance, work)
        evaluate(mixture)
        for level in range(len(ratios)):
            if level_prior[level] > _NEGLIGIBLE:
                ratio = weight * mixture.density[level]
                ratios[level] += ratio
                term[level] = level_prior[level] * ratio
                total += term[level]
    return total


@inlined
def _predict(pieces: Pieces, index: tuple[int, int, int], mean: Floats, covariance: Floats, work: _Work) -> None:
    """For one day, piece and trial ratio, fill in z = x + A s, the cross covariance A P, and S = A P Aᵀ + C + v² Q."""
    elements = pieces.elements[index]
    slopes = pieces.slopes[index]
    errors = pieces.covariance[index]
    ejection = work.update[0].ejection
    mixture = work.mixtures[index[2]]
    cross_covariance = work.trials[index[2]].cross_covariance
    for m in range(ELEMENTS):
        row = (slopes[m, DRAG], slopes[m, RADIATION], slopes[m, TIMING], slopes[m, DELAY])
        value = elements[m] - mean[m]
        for k in range(UNKNOWNS):
            value += row[k] * mean[ELEMENTS + k]
        for level in range(LEVELS):
            mixture.residual[m, level] = value
        for n in range(STATE):
            value = -covariance[m, n]
            for k in range(UNKNOWNS):
                value += row[k] * covariance[ELEMENTS + k, n]
            cross_covariance[m, n] = value
        for n in range(m + 1):
            value = errors[m, n] - cross_covariance[m, n]
            for k in range(UNKNOWNS):
                value += cross_covariance[m, ELEMENTS + k] * slopes[n, k]
            for level in range(LEVELS):
                mixture.covariance[m, n, level] = value + ejection[m, n, level]


@kernel
def _update_state(total: float, mean: Floats, covariance: Floats, work: _Work) -> None:
    """Masreliez's update (IEEE Transactions on Automatic Control 20, 1975), which matches two moments of the posterior:

        s ← s − d,    P ← P − Σ (A P)ᵀ G (A P) − d dᵀ,    d = Σ (A P)ᵀ g,

    where the sums are over the trial ratios, and g and G are those of `_sum_levels`.
    """
    update = work.update[0]
    for n in range(STATE):
        update.step[n] = 0.0
    for trial in range(len(work.trials)):
        term = work.trials[trial].term
        if _is_negligible(term, total):
            continue
        _sum_levels(work.mixtures[trial], term, total, update)
        cross_covariance = work.trials[trial].cross_covariance
        for m in range(ELEMENTS):
            for n in range(STATE):
                update.step[n] += cross_covariance[m, n] * update.score[m]
                value = 0.0
                for k in range(ELEMENTS):
                    value += update.information[m, k] * cross_covariance[k, n]
                update.product[m, n] = value
        for m in range(STATE):
            for n in range(m + 1):
                value = 0.0
                for k in range(ELEMENTS):
                    value += cross_covariance[k, m] * update.product[k, n]
                covariance[m, n] -= value
    for m in range(STATE):
        mean[m] -= update.step[m]
        for n in range(m + 1):
            covariance[m, n] -= update.step[m] * update.step[n]
            covariance[n, m] = covariance[m, n]


@inlined
def _is_negligible(term: Floats, total: float) -> bool:
    """Whether every one of a trial's terms is."""
    negligible = True
    for level in range(LEVELS):
        negligible &= term[level] / total < _NEGLIGIBLE
    return negligible


@inlined
def _sum_levels(mixture: Mixture, term: Floats, total: float, update: Any) -> None:
    """One trial's g = Σ pᵥ gᵥ and G = Σ pᵥ Gᵥ, over the levels v with their posterior probabilities pᵥ."""
    differentiate(mixture)
    for m in range(ELEMENTS):
        update.score[m] = 0.0
        for n in range(m + 1):
            update.information[m, n] = 0.0
    for level in range(LEVELS):
        probability = term[level] / total
        if probability < _NEGLIGIBLE:
            continue
        for m in range(ELEMENTS):
            update.score[m] += probability * mixture.score[m, level]
            for n in range(m + 1):
                update.information[m, n] += probability * mixture.information[m, n, level]
                update.information[n, m] = update.information[m, n]
