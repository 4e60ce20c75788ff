"""Fit the model of origins on every group that the census's catalogues propose, and score it on groups left out.

python -m benchmarks.origins VALIDATION [--write]

Every launch, old cloud and shedding satellite in those catalogues is a negative. Every third catalogue is also searched
without any names or designators. An event or a launch counts once, however many catalogues hold it.
"""

from __future__ import annotations

import dataclasses
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from benchmarks.fitting import fit_arguments, measured, once_each, print_reliability, publish
from benchmarks.hindsight import Hindsight, Truth
from benchmarks.verdicts import FEWEST_FRAGMENTS, census_cases
from puzzle import Catalogue, pipeline, read
from puzzle.detection import fitted, priors
from puzzle.detection.estimator import Estimator
from puzzle.detection.origin import Evidence, OriginModel, OriginProbabilities, Parting, Rivals
from puzzle.detection.proposals.clusters import find_clusters
from puzzle.detection.search_settings import SearchSettings
from puzzle.detection.survey import survey_cohorts, survey_families
from puzzle.detection.traits import Traits
from puzzle.orbits.time import days_between

_YEAR_DAYS = 365.0
#: The window of a search without labels. Every object may then be a fragment, and a year's search takes minutes.
_BLIND_DAYS = 30.0
#: The least log odds of parting together, against an old cloud, of a group from which the traits' laws are learnt.
_PLAINLY_TOGETHER = 5.0
#: Its least log odds against shedding.
_PLAINLY_NOT_SHED = 2.0
#: The number of cases that is added to each share, so that none is zero.
_SMOOTHING = 0.25
#: The share of the labels that may be wrong.
_WRONG_LABELS = 0.005
#: The share of the real break-ups that may be in no list.
_UNLISTED = 0.1
#: The share of the shedding satellites that may be in no list. Far less is published on them than on break-ups.
_UNLISTED_SHEDDING = 0.5
#: The sigma of the prior on each log odds of the rivals.
_RIDGE = 4.0
#: The number of folds of the cross-validation.
_FOLDS = 10


class Case(NamedTuple):
    """One group of one catalogue."""

    catalogue: str
    members: tuple[int, ...]
    truth: Truth
    #: Whether it is of a listed break-up of the year.
    is_listed: bool
    #: The probability that its date is in that year.
    in_year: float
    evidence: Evidence
    traits: Traits
    #: Whether it would be an event, if a break-up were likely enough.
    is_reportable: bool


def _cases(sets: Catalogue, case: dict, window_days: float, hindsight: Hindsight) -> Iterator[Case]:
    """Of a launch only the largest group counts, since the search puts the rest of a cloud down to the cloud."""
    prepared = pipeline.prepare(sets, as_of=case["as_of"], window_days=window_days)
    population = prepared.population
    settings = prepared.settings.search
    estimator = Estimator(population, prepared.filtered.catalogue, settings)
    encounters = pipeline.propagate(prepared, pipeline.prune(prepared))
    clusters = find_clusters(population, encounters, prepared.scope, settings).proposals
    counted = set()
    of_families, _ = survey_families(estimator, prepared.scope)
    findings = of_families + survey_cohorts(estimator, clusters, prepared.scope)
    for finding in sorted(findings, key=lambda each: -len(each.members)):
        members = population.sets.norad_id[finding.members].tolist()
        truth = hindsight.truth(members, population.as_of)
        key = truth.name if truth.epoch is not None else finding.launch or members[0]
        if key not in counted:
            counted.add(key)
            sure = dataclasses.replace(finding, origin=finding.origin._replace(breakup=1.0))
            convergence = finding.convergence
            is_in_year = convergence.is_dated and convergence.day > -_YEAR_DAYS
            yield Case(
                catalogue=case["name"],
                members=tuple(members),
                truth=truth._replace(name=str(key)),
                is_listed=truth.epoch is not None and days_between(truth.epoch, population.as_of) < _YEAR_DAYS,
                in_year=sure.breakup_probability(-_YEAR_DAYS),
                evidence=finding.evidence,
                traits=finding.traits,
                is_reportable=finding.significance >= settings.min_significance and is_in_year,
            )


def measure(validation: Path) -> list[Case]:
    hindsight = Hindsight(validation)
    cases = []
    for index, case in enumerate(census_cases(validation)):
        sets = read(case["file"]).catalogue
        cases += _cases(sets, case, _YEAR_DAYS, hindsight)
        if index % 3 == 0:
            blank = dict.fromkeys(("name", "designator", "object_type"), np.full(len(sets), "", object))
            cases += _cases(dataclasses.replace(sets, **blank), case, _BLIND_DAYS, hindsight)
    return cases


def _columns(cases: list[Case]) -> tuple[Evidence, Traits]:
    return Evidence(*np.transpose([c.evidence for c in cases])), Traits(*np.transpose([c.traits for c in cases]))


def _weights(cases: list[Case]) -> np.ndarray:
    return once_each([(each.truth.name, each.traits.undesignated > 0.5) for each in cases])


def _way_of_parting(case: Case) -> str | None:
    """That of a labelled group that plainly parted together. Covers are the few pieces that outrun any spring."""
    evidence = case.evidence
    origins = case.truth.origins
    plainly = evidence.together > max(_PLAINLY_TOGETHER, evidence.shed + _PLAINLY_NOT_SHED)
    if not plainly or len(case.members) < 3 or case.traits.undesignated > 0.5 or "chance" in origins:
        return None
    if origins == {"breakup"}:
        return "breakup"
    if "release" not in origins:
        return None
    are_covers = len(case.members) <= priors.LAUNCH_HARDWARE and case.traits.speed > 0
    return "covers" if are_covers else "springs"


def _fit_parting(cases: list[Case]) -> Parting:
    weights = _weights(cases)
    traits = _columns(cases)[1]
    count = weights.sum()

    def mean_and_sigma(values: np.ndarray) -> tuple[float, float]:
        """The sigma is that of a new case, which allows for the doubt about the mean."""
        own = weights[np.isfinite(values)]
        known = values[np.isfinite(values)]
        mean = np.average(known, weights=own)
        return mean, np.sqrt(own @ (known - mean) ** 2 / (own.sum() - 1) * (1 + 1 / own.sum()))

    labels = np.array([traits.with_launch, traits.young_launch, traits.quiet_launch, traits.prolific_launch]) @ weights
    light, high = (np.array([traits.light, traits.high]) @ weights + _SMOOTHING) / (count + 2 * _SMOOTHING)
    shares = (labels + _SMOOTHING) / (labels + _SMOOTHING).sum()
    laws = [value for trait in (traits.speed, traits.size, traits.variety) for value in mean_and_sigma(trait)]
    return Parting(count, *laws, light, high, *shares)


def _credit(case: Case) -> OriginProbabilities:
    """How far each origin agrees with hindsight. Any group may be of a break-up that no list has."""
    origins = case.truth.origins
    if "breakup" in origins:
        return OriginProbabilities(*(float(origin in origins) for origin in OriginProbabilities._fields))
    anything = OriginProbabilities(breakup=1.0, release=1.0, shedding=1.0, launch=1.0, old_cloud=1.0, chance=1.0)
    if "launch" in origins or "release" in origins:
        return anything._replace(breakup=0.0)
    if origins == {"shedding"}:
        return OriginProbabilities(breakup=0.0, release=1.0, shedding=1.0, launch=0.0, old_cloud=0.0, chance=0.0)
    return anything._replace(breakup=1 - case.in_year * (1 - _UNLISTED), shedding=_UNLISTED_SHEDDING)


def fit(cases: list[Case]) -> OriginModel:
    ways = {way: _fit_parting([c for c in cases if _way_of_parting(c) == way]) for way in OriginModel._fields[1:]}
    columns = _columns(cases)
    weights = _weights(cases)
    credit = np.transpose([_credit(each) for each in cases])

    def loss(values: np.ndarray) -> float:
        agreement = (OriginModel(Rivals(*values), **ways).probabilities(*columns) * credit).sum(axis=0)
        return float(-weights @ np.log(agreement + _WRONG_LABELS) + 0.5 * np.sum((values[1:] / _RIDGE) ** 2))

    bounds = [(0.05, 1.0)] + [(None, None)] * (len(Rivals._fields) - 1)
    return OriginModel(Rivals(*minimize(loss, fitted.ORIGIN_MODEL.rivals, bounds=bounds).x), **ways)


def left_out(cases: list[Case]) -> np.ndarray:
    """Each group's probability of a break-up, by a model fitted without any group of its event or launch."""
    folds = np.array([zlib.crc32(each.truth.name.encode()) % _FOLDS for each in cases])
    probability = np.zeros(len(cases))
    for fold in range(_FOLDS):
        model = fit([each for each, own in zip(cases, folds, strict=True) if own != fold])
        probability[folds == fold] = model.probabilities(*_columns(cases))[0, folds == fold]
    return probability


def _print_claims(cases: list[Case], probabilities: dict[str, np.ndarray]) -> None:
    """How many groups of four or more would be events: of the listed break-ups, and of all others. Each counts once."""
    print("| Verdicts | Listed break-ups | Claimed | Other launches and families | Claimed |\n| --- |" + " ---: |" * 4)
    is_large = np.array([len(each.members) >= FEWEST_FRAGMENTS for each in cases])
    listed = np.array([each.is_listed for each in cases])
    for name, probability in probabilities.items():
        claimed = np.array([each.is_reportable for each in cases]) & (probability >= SearchSettings.event_probability)
        cells = []
        for own in (is_large & listed, is_large & ~listed):
            weights = once_each([each.truth.name for each, kept in zip(cases, own, strict=True) if kept])
            cells += [f"{weights.sum():.0f}", f"{weights @ claimed[own]:.1f}"]
        print(f"| {name} | {' | '.join(cells)} |")
    print()


def main() -> None:
    arguments = fit_arguments(__doc__)
    cases = measured(arguments, measure)
    model = fit(cases)
    publish(arguments, {name: part._asdict() for name, part in model._asdict().items()})

    probability = left_out(cases)
    stated = probability * [each.in_year for each in cases]
    listed = np.array([each.is_listed for each in cases])
    count = np.array([len(each.members) for each in cases])
    for subject, own in (("Four pieces or more", count >= FEWEST_FRAGMENTS), ("Fewer", count < FEWEST_FRAGMENTS)):
        weights = _weights([each for each, kept in zip(cases, own, strict=True) if kept])
        print_reliability(subject, stated[own], listed[own], weights)
    _print_claims(cases, {"Left out": probability, "In-sample": model.probabilities(*_columns(cases))[0]})
    print(
        "Groups of four or more that the orbits would let be events, where the left-out verdict differs from the list:"
    )
    for case, own in zip(cases, probability, strict=True):
        is_claimed = own >= SearchSettings.event_probability
        if case.is_reportable and len(case.members) >= FEWEST_FRAGMENTS and case.is_listed != is_claimed:
            print(f"- {case.catalogue}, {case.truth.name}: {len(case.members)} pieces, {100 * own:.0f} %")


if __name__ == "__main__":
    main()
