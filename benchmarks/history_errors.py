"""Fit the errors of histories on real pieces that are in two catalogues, weeks to a year apart.

python -m benchmarks.history_errors VALIDATION [--write]

Each piece's later set is traced back to the epoch of its earlier one. The values maximise the likelihood of the
differences under the estimator's own filter. No break-up's date takes part.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.fitting import fit_arguments, measured, publish
from benchmarks.verdicts import census_cases
from puzzle import Catalogue, read
from puzzle.catalogue.objects import describe
from puzzle.detection import fitted
from puzzle.detection.convergence.history_errors import Corrections, Exposure, HistoryErrors
from puzzle.detection.convergence.kalman import STATE, Beliefs, Laws, Pieces, filter_pieces
from puzzle.detection.convergence.relative_elements import E_AHEAD, E_NODE, ELEMENTS, INCLINATION
from puzzle.detection.convergence.traced import Traced
from puzzle.detection.convergence.trial_ratios import Ratios, bstar_posterior, trial_ratios
from puzzle.detection.population.origins import origins
from puzzle.detection.priors import LOW_AXIS_KM, SECOND_SET_DAYS
from puzzle.environment.weather import NOMINAL_CYCLE
from puzzle.orbits.time import days_between, instant

#: The time since its numbering for which a piece counts as young, which is three years.
_YOUNG_DAYS = 1100.0
#: The most pieces that one launch gives to a pair of catalogues, so that large clouds do not decide the fit.
_PER_LAUNCH = 10
#: The share of pairs that are two different objects, or have a manoeuvre between them.
_STRAY_SHARE = 0.01
#: The density of the differences of such a pair, per unit of the relative elements.
_STRAY_DENSITY = 1e6
#: The steps of the search in the logarithm of each value.
_STEPS = (0.4, 0.4, 0.2, 0.2, 0.1, 0.1)


class Pairs(NamedTuple):
    """Every array starts with the pairs, and then their trial ratios."""

    #: The traced elements less the earlier set's.
    differences: np.ndarray
    exposure: Exposure
    probability: np.ndarray
    #: Pairs of one launch and two catalogues share the errors of drag and radiation pressure.
    group: np.ndarray


class YoungPieces(NamedTuple):
    """One catalogue."""

    date: np.datetime64
    sets: Catalogue
    #: For each launch that has any, the numbers of its young pieces.
    by_launch: list[np.ndarray]


def young_pieces(validation: Path) -> list[YoungPieces]:
    """The census's catalogues, by date."""
    found = []
    for case in sorted(census_cases(validation), key=lambda case: case["as_of"]):
        date = instant(case["as_of"])
        sets = read(case["file"]).catalogue.latest()
        origin = origins(describe(sets), date)
        young = origin.debris & (origin.launch > 0) & (origin.numbered_by_day > -_YOUNG_DAYS)
        by_launch = [sets.norad_id[young & (origin.launch == launch)] for launch in np.unique(origin.launch[young])]
        found.append(YoungPieces(date, sets, by_launch))
    return found


def in_turn(catalogues: Sequence[Catalogue], numbers: np.ndarray, rng: np.random.Generator) -> list[Catalogue]:
    """From each catalogue, the sets of a few of these objects. Each set follows the last by `SECOND_SET_DAYS`."""
    shared = functools.reduce(np.intersect1d, (each.norad_id for each in catalogues), numbers)
    drawn = rng.permutation(shared)[:_PER_LAUNCH]
    sets = [each.take(np.searchsorted(each.norad_id, drawn)) for each in catalogues]
    is_apart = np.all([are_apart(early.epoch, late.epoch) for early, late in itertools.pairwise(sets)], axis=0)
    return [each.take(is_apart) for each in sets]


def are_apart(early: np.ndarray | np.datetime64, late: np.ndarray | np.datetime64) -> np.ndarray:
    days = days_between(early, late)
    return (SECOND_SET_DAYS.low < days) & (days < SECOND_SET_DAYS.high)


def traced_back(early: Catalogue, late: Catalogue, ratios: Ratios, sizes: Sequence[int]) -> Pairs:
    """The sets come in groups of these sizes."""
    differences, exposure = Traced(late, ratios, late.epoch[0], NOMINAL_CYCLE).against(early)
    trials = differences.shape[:2]
    exposure = Exposure(*(each if each.ndim > 2 else np.broadcast_to(each, trials) for each in exposure))
    return Pairs(differences, exposure, ratios.probability, np.repeat(np.arange(len(sizes)), sizes))


def measure(validation: Path) -> Pairs:
    rng = np.random.default_rng(0)
    groups = [
        in_turn([first.sets, second.sets], numbers, rng)
        for first, second in itertools.combinations(young_pieces(validation), 2)
        if are_apart(first.date, second.date)
        for numbers in second.by_launch
    ]
    groups = [each for each in groups if len(each[0])]
    early, late = (Catalogue.concatenate(sets) for sets in zip(*groups, strict=True))
    ratios = trial_ratios(bstar_posterior(late, np.zeros(len(late), bool), NOMINAL_CYCLE))
    return traced_back(early, late, ratios, [len(each[0]) for each in groups])


def log_likelihood(errors: HistoryErrors, pairs: Pairs, corrections: Corrections | None = None) -> float:
    """The mean log likelihood of a pair. The filter's origin is known to be zero, and there is no ejection."""
    groups = pairs.group.max() + 1
    counts = np.bincount(pairs.group)
    # The rows of each group's pairs, filled up with -1.
    order = np.arange(_PER_LAUNCH) + (np.cumsum(counts) - counts)[:, None]
    order[np.arange(_PER_LAUNCH) >= counts[:, None]] = -1
    differences, slopes, covariance = errors.corrected(pairs.differences, pairs.exposure, corrections or Corrections())
    weight = np.where(np.isfinite(covariance).all(axis=(-1, -2)), pairs.probability / _STRAY_DENSITY, 0.0)
    pieces = Pieces(*(each[order] for each in (differences, slopes, covariance, weight)))

    prior = np.zeros((groups, STATE, STATE))
    prior[:, ELEMENTS:, ELEMENTS:] = errors.shared_covariance(np.zeros(groups))
    beliefs = Beliefs(
        mean=np.zeros((groups, STATE)), covariance=prior, kinds=np.ones((groups, 1)), log_ratio=np.zeros(groups)
    )
    laws = Laws(speeds_km_s=np.zeros(1), member=np.full((1, 1), 1 - _STRAY_SHARE), stray=np.full(1, _STRAY_SHARE))
    within_group = np.where(order < 0, -1, np.arange(_PER_LAUNCH))
    no_ejection = np.zeros((groups, ELEMENTS, ELEMENTS))
    ratios = np.zeros((groups, _PER_LAUNCH, 1))
    filter_pieces(pieces, laws, np.arange(groups), no_ejection, within_group, True, beliefs, ratios)
    return float(beliefs.log_ratio.sum() / len(pairs.group))


def fit(pairs: Pairs) -> HistoryErrors:
    """One value after another, from the present ones. The likelihood is too rough for derivatives."""
    best = fitted.HISTORY_ERRORS
    highest = log_likelihood(best, pairs)
    for step, name, sign in itertools.product(_STEPS, HistoryErrors._fields, (1, -1)):
        trial = best._replace(**{name: getattr(best, name) * np.exp(sign * step)})
        if (value := log_likelihood(trial, pairs)) > highest:
            best = trial
            highest = value
    return best


def _print_errors(pairs: Pairs) -> None:
    """At the likeliest trial ratio, before anything is fitted to the pair."""
    middle = pairs.probability.shape[1] // 2
    km = LOW_AXIS_KM * pairs.differences[:, middle]
    exposure = Exposure(*(each[:, middle] for each in pairs.exposure))
    is_light = exposure.radiation_per_day > np.median(exposure.radiation_per_day)
    print("| Orbit | Pieces | Span, days | Pairs | Eccentricity vector, km | Inclination, km |")
    print("| --- | --- | --- | ---: | ---: | ---: |")
    for eccentric, light, (low, high) in itertools.product((False, True), (False, True), ((10, 100), (100, 400))):
        own = ((exposure.eccentricity > 0.1) == eccentric) & (is_light == light)
        own &= (low < exposure.span_days) & (exposure.span_days <= high)
        errors = np.nanmedian([np.hypot(km[own, E_NODE], km[own, E_AHEAD]), np.abs(km[own, INCLINATION])], axis=1)
        kind = f"{'Eccentric' if eccentric else 'Round'} | {'Lighter' if light else 'Heavier'} half"
        print(f"| {kind} | {low} to {high} | {own.sum():,} | {errors[0]:.2g} | {errors[1]:.2g} |")


def main() -> None:
    arguments = fit_arguments(__doc__)
    pairs = measured(arguments, measure)
    errors = fit(pairs)
    publish(arguments, {"history_errors": errors._asdict()})
    whole = log_likelihood(errors, pairs)
    print(f"{len(pairs.group):,} pairs, with a mean log likelihood of {whole:.2f}. Without each value it falls by:")
    for name in HistoryErrors._fields:
        print(f"  {name}: {whole - log_likelihood(errors._replace(**{name: 1e-12}), pairs):.3f}")
    _print_errors(pairs)


if __name__ == "__main__":
    main()
