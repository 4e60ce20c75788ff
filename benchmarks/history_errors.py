"""Fit the errors of histories on real pieces that are in two catalogues, weeks to a year apart.

python -m benchmarks.history_errors VALIDATION [--write]

Each piece's later set is traced back to the epoch of its earlier one. The values maximise the likelihood of the
differences under the estimator's own filter. No break-up's date takes part.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.fitting import fit_arguments, measured, publish
from benchmarks.verdicts import census_cases
from puzzle import Catalogue, read
from puzzle.catalogue.objects import describe
from puzzle.detection import fitted
from puzzle.detection.convergence.history_errors import Exposure, HistoryErrors
from puzzle.detection.convergence.kalman import STATE, Beliefs, Laws, Pieces, filter_pieces
from puzzle.detection.convergence.relative_elements import E_AHEAD, E_NODE, ELEMENTS, INCLINATION
from puzzle.detection.convergence.traced import Traced
from puzzle.detection.population.origins import origins
from puzzle.dynamics.histories import NOMINAL
from puzzle.environment.weather import NOMINAL_CYCLE
from puzzle.orbits.time import days_between, instant

#: Pieces count as young for three years, and a launch gives so many at most to a pair of catalogues.
_YOUNG_DAYS = 1100.0
_PER_LAUNCH = 10
_SPANS_DAYS = (10.0, 400.0)
#: One pair in a hundred may be two different objects, or a manoeuvre, whose elements have this density.
_STRAY_SHARE = 0.01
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


def _sets_in_two_catalogues(validation: Path) -> Iterator[tuple[Catalogue, Catalogue]]:
    """The earlier and the later sets of some young pieces of one launch."""
    rng = np.random.default_rng(0)
    cases = sorted(census_cases(validation), key=lambda case: case["as_of"])
    catalogues = [(instant(case["as_of"]), read(case["file"]).catalogue.latest()) for case in cases]
    for (first_date, early), (date, late) in itertools.combinations(catalogues, 2):
        if not _SPANS_DAYS[0] < days_between(first_date, date) < _SPANS_DAYS[1]:
            continue
        origin = origins(describe(late), date)
        young = origin.debris & (origin.launch > 0) & (origin.numbered_by_day > -_YOUNG_DAYS)
        young &= np.isin(late.norad_id, early.norad_id)
        for launch in np.unique(origin.launch[young]):
            own = late.take(rng.permutation(np.flatnonzero(young & (origin.launch == launch)))[:_PER_LAUNCH])
            before = early.take(np.searchsorted(early.norad_id, own.norad_id))
            span_days = days_between(before.epoch, own.epoch)
            apart = (_SPANS_DAYS[0] < span_days) & (span_days < _SPANS_DAYS[1])
            yield before.take(apart), own.take(apart)


def measure(validation: Path) -> Pairs:
    rows = []
    today = np.zeros(1)
    for group, (early, late) in enumerate(_sets_in_two_catalogues(validation)):
        for k in range(len(late)):
            truth, traced = (
                Traced(sets.take([k]), np.zeros(1, bool), early.epoch[k], NOMINAL_CYCLE) for sets in (early, late)
            )
            differences, exposure = traced.linearised(today, traced.states(today), truth.states(today)[:, 0, NOMINAL])
            trials = differences.shape[:3]
            columns = [each[0, 0] if each.ndim > 3 else np.broadcast_to(each, trials)[0, 0] for each in exposure]
            rows.append((differences[0, 0], columns, traced.ratios.probability[0], group))
    differences, columns, probability, group = zip(*rows, strict=True)
    exposure = Exposure(*map(np.array, zip(*columns, strict=True)))
    return Pairs(np.array(differences), exposure, np.array(probability), np.unique(group, return_inverse=True)[1])


def log_likelihood(errors: HistoryErrors, pairs: Pairs) -> float:
    """The mean for a pair. The filter's origin is known to be zero, and there is no ejection."""
    groups = pairs.group.max() + 1
    counts = np.bincount(pairs.group)
    order = np.arange(_PER_LAUNCH) + (np.cumsum(counts) - counts)[:, None]
    order[np.arange(_PER_LAUNCH) >= counts[:, None]] = -1
    covariance = errors.own_covariance(pairs.exposure)
    weight = np.where(np.isfinite(covariance).all(axis=(-1, -2)), pairs.probability / _STRAY_DENSITY, 0.0)
    pieces = Pieces(*(each[order] for each in (pairs.differences, pairs.exposure.slopes, covariance, weight)))

    prior = np.zeros((groups, STATE, STATE))
    prior[:, ELEMENTS:, ELEMENTS:] = errors.shared_covariance(np.zeros(groups))
    beliefs = Beliefs(np.zeros((groups, STATE)), prior, np.ones((groups, 1)), np.zeros(groups))
    laws = Laws(np.zeros(1), np.full((1, 1), 1 - _STRAY_SHARE), np.full(1, _STRAY_SHARE))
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
            best, highest = trial, value
    return best


def _print_errors(pairs: Pairs) -> None:
    """At the likeliest trial ratio, before anything is fitted to the pair."""
    middle = pairs.probability.shape[1] // 2
    km = 7000 * pairs.differences[:, middle]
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
