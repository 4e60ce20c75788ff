"""Calibrate dates, parents and members on real small clouds: four to nine pieces drawn from each listed break-up.

python -m benchmarks.real_small_clouds VALIDATION [--write]

Every listed cloud is also taken whole. One draw in three has its true parent taken out of the catalogue, and one in
three has up to three unrelated pieces of debris from the nearest orbits mixed in. Each break-up counts once, and is
scored with values that were fitted without it.
"""

from __future__ import annotations

import dataclasses
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.stats import norm

from benchmarks.fitting import fit_arguments, measured, once_each, print_reliability, publish
from benchmarks.verdicts import Known, census_cases
from puzzle import Catalogue, pipeline, read
from puzzle.detection import fitted, priors
from puzzle.detection.attribution.parent_odds import ParentClues, ParentOdds
from puzzle.detection.estimator import Estimator
from puzzle.detection.fitted import DateSigma
from puzzle.detection.proposals.proposal import Proposal
from puzzle.detection.refinement import refine
from puzzle.detection.search_settings import SearchSettings
from puzzle.numerics.threads import on_all_cores
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.time import days_between

#: The most draws of a break-up, which its catalogues share. None gives more than twice the cloud's count.
_DRAWS = 90
#: The most unrelated pieces that are mixed into a draw.
_STRAYS = 3
#: The ways in which pieces are put to the estimator, which the draws take in turn.
_VARIANTS = ("as it is", "without the parent", "with strays")
#: The weight of a draw without its parent. Of the listed break-ups, about one in seven has lost its parent.
_ORPHANS = 0.15
#: The share of the listed parents that may be wrong.
_WRONG_LABELS = 0.01
#: The sigma of the prior on each fitted value.
_RIDGE = 4.0


class Draw(NamedTuple):
    """What the estimator made of some pieces of a listed break-up."""

    event: str
    #: Whether the pieces are the whole cloud.
    is_whole: bool
    #: Whether the parent was taken out.
    is_orphaned: bool
    #: The date's error.
    error_days: float
    #: The sigma of the true date.
    doubt_days: float
    true_age_days: float
    #: The arguments of `DateSigma.days`.
    formal: tuple[float, float, float]
    #: The error and the sigma of the pinch point's date, where there is one.
    pinch: tuple[float, float] | None
    parent_clues: ParentClues
    is_parent: np.ndarray
    #: For each piece of the proposal: its probability, and whether it is a fragment.
    members: np.ndarray


def _estimator(catalogue: Catalogue, case: dict[str, Any]) -> Estimator:
    """The debris of other launches passes for new, so that only its orbit can tell it from one."""
    prepared = pipeline.prepare(catalogue, as_of=case["as_of"], window_days=365)
    population = prepared.population
    is_listed = np.isin(population.sets.norad_id, [n for each in case["known"] for n in each.fragments])
    is_sibling = np.isin(population.origins.launch, population.origins.launch[is_listed])
    is_unrelated = population.origins.debris & ~is_listed & ~is_sibling
    numbered = np.where(is_unrelated, np.inf, population.origins.numbered_by_day)
    origins = dataclasses.replace(population.origins, numbered_by_day=numbered)
    return Estimator(dataclasses.replace(population, origins=origins), prepared.filtered.catalogue, SearchSettings())


def _examined(estimator: Estimator, known: Known, numbers: np.ndarray, variant: str) -> Draw | None:
    """None unless the pieces converge well enough for an event."""
    population = estimator.population
    around = estimator.around
    rows = np.flatnonzero(np.isin(population.sets.norad_id, numbers))
    unrelated = population.origins.debris & (population.origins.launch != population.origins.launch[rows[0]])
    strays = _STRAYS if variant == "with strays" else 0
    others = around.near(np.flatnonzero(unrelated & (population.origins.launch > 0)), rows)[:strays]
    finding = estimator.examine(Proposal(np.union1d(rows, others)))
    convergence = finding.convergence
    if finding.significance < estimator.settings.min_significance or convergence.mode is None:
        return None
    day = float(days_between(population.as_of, known.epoch))
    pinch = refine(finding, estimator, np.isin(np.arange(len(population)), finding.rows)).pinch
    is_parent = np.isin(population.sets.norad_id[finding.candidates], list(known.parents))
    proposed = np.isin(finding.rows, finding.proposal.rows)
    return Draw(
        event=f"{known.name} {str(known.epoch)[:4]}",
        is_whole=len(numbers) == len(known.fragments),
        is_orphaned=variant == "without the parent",
        error_days=convergence.day - day,
        doubt_days=known.doubt_s / DAY_S,
        true_age_days=-day,
        formal=(convergence.formal_sigma_days, convergence.age_days, convergence.mode.drag_share),
        pinch=pinch and (pinch.day - day, pinch.sigma_s / DAY_S),
        parent_clues=finding.parent_clues,
        is_parent=is_parent,
        members=np.column_stack([finding.probability, np.isin(finding.rows, rows)])[proposed],
    )


def _choices(known: Known, draws: int, rng: np.random.Generator) -> Iterator[tuple[np.ndarray, str]]:
    """The numbers of each draw, with one of the `_VARIANTS`. A few strays would not tell in a whole large cloud."""
    numbers = np.array(sorted(known.fragments))
    for variant in _VARIANTS:
        if variant != "with strays" or len(numbers) < 30:
            yield numbers, variant
    if len(numbers) > 5:
        for index in range(min(draws, 2 * len(numbers))):
            count = rng.integers(4, min(10, len(numbers)))
            yield rng.choice(numbers, count, replace=False), _VARIANTS[index % len(_VARIANTS)]


def measure(validation: Path) -> list[Draw | None]:
    rng = np.random.default_rng(0)
    cases = census_cases(validation)
    listings = Counter((known.name, known.epoch) for case in cases for known in case["known"])
    draws = []
    for case in cases:
        if not case["known"]:
            continue
        catalogue = read(case["file"]).catalogue
        orphaned = catalogue.take(~np.isin(catalogue.norad_id, [n for each in case["known"] for n in each.parents]))
        whole = _estimator(catalogue, case)
        without_parents = _estimator(orphaned, case)
        jobs = [
            (without_parents if variant == "without the parent" else whole, known, numbers, variant)
            for known in case["known"]
            if days_between(known.epoch, whole.population.as_of) < priors.COHORT_DAYS
            for numbers, variant in _choices(known, _DRAWS // listings[known.name, known.epoch], rng)
        ]
        draws += on_all_cores(lambda job: _examined(*job), jobs)
    return draws


def _left_out(draws: list[Draw], fit: Callable[[list[Draw]], Any]) -> list[Any]:
    """For each draw, the values that were fitted without its break-up."""
    fits = {event: fit([each for each in draws if each.event != event]) for event in {each.event for each in draws}}
    return [fits[each.event] for each in draws]


def _weights(draws: list[Draw]) -> np.ndarray:
    return once_each([each.event for each in draws])


def fit_date_sigma(draws: list[Draw]) -> DateSigma:
    """A break-up's whole listings count as much as all its draws, since they are what a search sees.

    The law is normal, though real errors have heavier tails, so that three sigmas are seldom passed.
    """
    error, doubt = np.transpose([(each.error_days, each.doubt_days) for each in draws])
    formal = np.transpose([each.formal for each in draws])
    weights = once_each([(each.event, each.is_whole) for each in draws])

    def loss(values: np.ndarray) -> float:
        sigma = np.hypot(DateSigma(*values).days(*formal), doubt)
        return float(-weights @ norm.logpdf(error, scale=sigma))

    return DateSigma(*np.abs(minimize(loss, fitted.DATE_SIGMA, method="Nelder-Mead").x).tolist())


def _parent_weights(draws: list[Draw]) -> np.ndarray:
    weights = once_each([(each.event, each.is_whole, each.is_orphaned) for each in draws])
    return weights * np.where([each.is_orphaned for each in draws], _ORPHANS, 1.0)


def fit_parent_odds(draws: list[Draw]) -> ParentOdds:
    draws = [each for each in draws if len(each.is_parent)]
    weights = _parent_weights(draws)
    counts = np.array([len(each.is_parent) for each in draws])
    batches = []
    for count in np.unique(counts):
        own = [each for each in draws if len(each.is_parent) == count]
        clues = ParentClues(*map(np.array, zip(*(each.parent_clues for each in own), strict=True)))
        batches.append((clues, np.array([each.is_parent for each in own]), weights[counts == count]))

    def loss(values: np.ndarray) -> float:
        total = 0.5 * np.sum((values / _RIDGE) ** 2)
        for clues, is_parent, own_weights in batches:
            stated = ParentOdds(*values).probabilities(clues)
            right = np.where(is_parent.any(axis=1), (stated * is_parent).sum(axis=1), 1 - stated.sum(axis=1))
            total -= own_weights @ np.log(right + _WRONG_LABELS)
        return float(total)

    bounds = [(0.05, 1.0)] + [(None, None)] * (len(ParentOdds._fields) - 1)
    return ParentOdds(*minimize(loss, fitted.PARENT_ODDS, bounds=bounds, tol=1e-4).x.tolist())


def _print_dates(draws: list[Draw]) -> None:
    fits = _left_out(draws, fit_date_sigma)
    converged = [(each, each.error_days, fit.days(*each.formal)) for each, fit in zip(draws, fits, strict=True)]
    rows = {
        "Draws, by convergence": [(draw, error, sigma) for draw, error, sigma in converged if not draw.is_whole],
        "Whole clouds, by convergence": [(draw, error, sigma) for draw, error, sigma in converged if draw.is_whole],
        "Either, where a pinch point refines it": [(each, *each.pinch) for each in draws if each.pinch],
    }
    print("| Dates | Cases | Break-ups | Median error over age | Over sigma | Beyond 2 sigmas | Beyond 3 |")
    print("| --- |" + " ---: |" * 6)
    for name, cases in rows.items():
        own, error, sigma = zip(*cases, strict=True)
        weights = _weights(list(own))
        share = np.abs(error) / [each.true_age_days for each in own]
        ratio = np.abs(error) / np.hypot(sigma, [each.doubt_days for each in own])
        medians = [np.quantile(each, 0.5, weights=weights, method="inverted_cdf") for each in (share, ratio)]
        beyond = [100 * np.average(ratio > sigmas, weights=weights) for sigmas in (2, 3)]
        figures = f"{100 * medians[0]:.1f} % | {medians[1]:.2f} | {beyond[0]:.1f} % | {beyond[1]:.1f} %"
        print(f"| {name} | {len(own):,} | {weights.sum():.0f} | {figures} |")
    print()


def _print_parents(draws: list[Draw]) -> None:
    draws = [each for each in draws if len(each.is_parent)]
    fits = _left_out(draws, fit_parent_odds)
    stated = [fit.probabilities(each.parent_clues) for each, fit in zip(draws, fits, strict=True)]
    true = [each.is_parent[own.argmax()] for each, own in zip(draws, stated, strict=True)]
    first = np.array([own.max() for own in stated])
    print_reliability("First candidate", first, np.array(true), _parent_weights(draws))


def _print_members(draws: list[Draw]) -> None:
    mixed = [each for each in draws if not each.members[:, 1].all()]
    stated, true = np.concatenate([each.members for each in mixed]).T
    print_reliability("Member", stated, true, once_each([each.event for each in mixed for _ in each.members]))


def main() -> None:
    arguments = fit_arguments(__doc__)
    tried = measured(arguments, measure)
    draws = [each for each in tried if each]
    publish(arguments, {"date_sigma": fit_date_sigma(draws)._asdict(), "parent_odds": fit_parent_odds(draws)._asdict()})
    print(f"{len(draws):,} of {len(tried):,} cases converge well enough for an event.\n")
    _print_dates(draws)
    _print_parents(draws)
    _print_members(draws)


if __name__ == "__main__":
    main()
