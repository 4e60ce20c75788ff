"""Fit the values of `puzzle identify` to real catalogues, and check its probabilities on pieces with hidden labels.

The values are fitted to two launches in three, in the catalogues of FITTED_TO, and checked in those of CHECKED_ON. The
same pieces recur from year to year, so only the third launch in three is new to the fit. One value, the shape, is
fitted to the real analyst objects. Without --write the package's values are checked, and nothing is fitted.
"""

from __future__ import annotations

import argparse
import dataclasses
import json
from collections import Counter
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import expit, gammaln, logit

from benchmarks.fitting import print_reliability
from benchmarks.identification_trials import DESIGNS, Trial, alone, answers, labelled_orbits, scores, trial
from puzzle.catalogue.columns import Catalogue
from puzzle.detection.convergence.old_cloud import old_cloud_density
from puzzle.dynamics.histories import mean_orbits
from puzzle.identification.cloud_density import MOST_PIECES
from puzzle.identification.launch_odds import LaunchOdds, posterior
from puzzle.identification.launches import LabelledOrbits, evenly_chosen
from puzzle.identification.orbit_evidence import (
    BACKGROUND_DENSITY,
    CLOUD_PIECES,
    labelled_neighbours,
    weigh_orbits,
)
from puzzle.identification.pair_law import PairLaw, gaps_between
from puzzle.identification.ranking import MODEL, Model, unknown_groups
from puzzle.orbits.constants import TWO_PI
from puzzle.orbits.j2 import FROZEN_E

#: Each trial removes only about ten clouds, and the odds of "none" rest on those. So the fit needs many trials.
FITTED_TO = (
    "census/2021-10-01.3le.gz",
    "census/2017-04-25.3le.gz",
    "census/2023-03-26.3le.gz",
    "census/2023-10-24.3le.gz",
    "census/2012-03-26.3le.gz",
)
CHECKED_ON = (
    "census/2000-03-12.3le.gz",
    "census/2017-03-14.3le.gz",
    "census/2021-06-16.3le.gz",
    "census/2022-10-24.3le.gz",
    "catalogues/full-2023-10-09.3le",
)
#: Where the fits start.
_START = Model(
    siblings=PairLaw(
        weight=[0.2, 0.3, 0.3, 0.2],
        inclination_rad=[5e-5, 4e-4, 3e-3, 1e-3],
        log_perigee=[0.003, 0.01, 0.03, 0.1],
        log_apogee=[0.003, 0.01, 0.03, 0.2],
        angle_rad=[0.003, 0.02, 0.05, 0.1],
        age_share=[0.5, 0.7, 0.15, 0.5],
        when_high=[7.0, 4.0, 1.0],
    ),
    unrelated=PairLaw(
        weight=[0.3, 0.4, 0.3],
        inclination_rad=[4e-4, 1e-3, 1e-2],
        log_perigee=[0.01, 0.05, 0.1],
        log_apogee=[0.01, 0.05, 0.2],
        angle_rad=[],
        age_share=[],
        when_high=[4.0, 5.0, 1.0],
    ),
    odds=LaunchOdds(
        discount=0.7,
        intact_weight=0.3,
        none_share=0.2,
        shape=0.7,
        class_shape=5.0,
        sibling_pieces=2.0,
        paired_share=0.2,
        none_paired_share=0.4,
        parent_odds=0.5,
        sharpness=0.8,
        none_sharpness=0.6,
        angle_power=1.3,
    ),
)
_IS_SHARE = np.array([name == "discount" or name.endswith("share") for name in LaunchOdds._fields])
#: Some labels are wrong, so no piece may cost more than a probability of this.
_LEAST_PROBABILITY = 1e-3
#: Launches that start with less than this probability are left out of the fit of the odds, to save time.
_NEGLIGIBLE = 1e-4
#: A fit ends after this many steps, or when a step gains less than this in the log likelihood of all cases together.
_MOST_STEPS = 20
_LEAST_GAIN = 0.5
#: The step for derivatives. It is large enough for densities in single precision.
_DIFFERENCE = 1e-3


def is_fitted(launch: np.ndarray) -> np.ndarray:
    return launch % 3 > 0


def maximum_likelihood(log_likelihoods: Callable[[np.ndarray], np.ndarray], start: np.ndarray) -> np.ndarray:
    """By scoring, with the outer product of the cases' gradients as the information, in steps of 1 at most."""
    values = start
    present = log_likelihoods(values)
    identity = np.eye(len(start))
    for _ in range(_MOST_STEPS):
        nearby = np.array([log_likelihoods(values + _DIFFERENCE * each) for each in identity])
        gradients = (nearby - present) / _DIFFERENCE
        step = np.clip(np.linalg.solve(gradients @ gradients.T + identity, gradients.sum(axis=1)), -1.0, 1.0)
        tried = {length: log_likelihoods(values + length * step) for length in (1.0, 0.4, 0.1)}
        length = max(tried, key=lambda each: tried[each].sum())
        if tried[length].sum() - present.sum() < _LEAST_GAIN:
            break
        values = values + length * step
        present = tried[length]
    return values


def fit_pair_law(
    start: PairLaw, orbits: LabelledOrbits, rows: np.ndarray, others: np.ndarray, weight: np.ndarray | float
) -> PairLaw:
    """Each piece's density is a weighted sum over its pairs."""
    gaps = gaps_between(orbits.elements, rows, others, orbits.launch_age_years[others])
    _, piece = np.unique(rows, return_inverse=True)

    def unpacked(logarithms: np.ndarray) -> PairLaw:
        weights, *scales = np.split(np.exp(logarithms), np.cumsum([len(each) for each in start])[:-1])
        return PairLaw(*(each.tolist() for each in (weights / weights.sum(), *scales)))

    def log_likelihoods(logarithms: np.ndarray) -> np.ndarray:
        return np.log(np.bincount(piece, weight * unpacked(logarithms).density(gaps)) + BACKGROUND_DENSITY)

    return unpacked(maximum_likelihood(log_likelihoods, np.log(np.concatenate(start))))


def fit_siblings(orbits: LabelledOrbits) -> PairLaw:
    """A few pieces of each launch, against its other pieces and its intact objects, which together count as one."""
    pieces, intact = orbits.representatives
    rows = []
    others = []
    weights = []
    for row in evenly_chosen(orbits.launch, orbits.is_debris & is_fitted(orbits.launch), 6):
        siblings = pieces[(orbits.launch[pieces] == orbits.launch[row]) & (pieces != row)]
        parents = intact[orbits.launch[intact] == orbits.launch[row]]
        weight = np.append(np.ones(len(siblings)), np.ones(len(parents)) / max(len(parents), 1))
        rows += [row] * len(weight)
        others += [*siblings, *parents]
        weights += list(weight / max(weight.sum(), 1))
    return fit_pair_law(_START.siblings, orbits, np.array(rows), np.array(others), np.array(weights))


def fit_unrelated(orbits: LabelledOrbits) -> PairLaw:
    """A few pieces of each launch that has several, against the objects of all other launches."""
    rows = evenly_chosen(orbits.launch, orbits.is_debris & is_fitted(orbits.launch), 3)
    rows = rows[orbits.pieces_of(orbits.launch[rows]) >= 3]
    place, other = labelled_neighbours(orbits, rows)
    apart = orbits.launch[rows[place]] != orbits.launch[other]
    weight = 1 / sum(map(len, orbits.representatives))
    return fit_pair_law(_START.unrelated, orbits, rows[place[apart]], other[apart], weight)


def fit_shape(wholes: list[LabelledOrbits], model: Model) -> float:
    """How unevenly the real analyst objects fall to the clouds of ten or more: by a negative binomial likelihood."""
    counts = []
    means = []
    for orbits in (each for each in wholes if (each.launch == 0).sum() >= 100):
        asked = np.flatnonzero(orbits.launch == 0)
        evidence = weigh_orbits(orbits, asked, model.siblings, model.unrelated)
        chances = posterior(orbits, asked, evidence, model.odds).launch
        clouds = np.unique(orbits.launch[orbits.pieces_of(orbits.launch) >= 10])
        counts.append(np.array([chances[evidence.fits.launch == each].sum() for each in clouds]))
        means.append(counts[-1].sum() * orbits.pieces_of(clouds) / orbits.pieces_of(clouds).sum())
    count = np.concatenate(counts)
    mean = np.concatenate(means)

    def cost(shape: float) -> float:
        share = mean / (shape + mean)
        return -(gammaln(count + shape) - gammaln(shape) + shape * np.log1p(-share) + count * np.log(share)).sum()

    return float(minimize_scalar(cost, bounds=(0.05, 20.0)).x)


def without_negligible(case: Trial) -> Trial:
    probability = posterior(case.orbits, case.asked, case.evidence, _START.odds).launch
    return case._replace(evidence=case.evidence._replace(fits=case.evidence.fits.take(probability > _NEGLIGIBLE)))


def fit_odds(trials: list[Trial], shape: float) -> LaunchOdds:
    """All but the shape, by the mean logarithm of the probability that is given to the truth."""

    def unpacked(x: np.ndarray) -> LaunchOdds:
        return LaunchOdds(*np.where(_IS_SHARE, expit(x), np.exp(x)).tolist())._replace(shape=shape)

    def log_likelihoods(x: np.ndarray) -> np.ndarray:
        found = np.concatenate([answers(each, unpacked(x)) for each in trials])
        return np.log(found["of_truth"][is_fitted(found["launch"])] + _LEAST_PROBABILITY)

    start = np.where(_IS_SHARE, logit(_START.odds), np.log(_START.odds))
    return unpacked(maximum_likelihood(log_likelihoods, start))


def fit(validation: Path) -> Model:
    wholes = [labelled_orbits(validation / name) for name in FITTED_TO]
    model = _START._replace(siblings=fit_siblings(wholes[0]), unrelated=fit_unrelated(wholes[0]))
    shape = fit_shape(wholes, model)
    cases = [(whole, design) for whole in wholes for design in DESIGNS]
    trials = [without_negligible(trial(whole, design, seed, model)) for seed, (whole, design) in enumerate(cases)]
    # Hundreds of unknown objects outweigh the prior. Only objects that are judged alone tell its values.
    trials += [alone(each) for each, (_, design) in zip(trials, cases, strict=True) if design == "random"]
    return model._replace(odds=fit_odds(trials, shape))


def write(model: Model) -> Model:
    """Put the values into the package, to three figures, and give them as they were written."""
    text = json.dumps({name: part._asdict() for name, part in model._asdict().items()})
    values = json.loads(text, parse_float=lambda number: float(f"{float(number):.3g}"))
    blocks = []
    for name, part in values.items():
        lines = ",\n".join(f'    "{key}": {json.dumps(value)}' for key, value in part.items())
        blocks.append(f'  "{name}": {{\n{lines}\n  }}')
    Path(str(files("puzzle.identification")), "model.json").write_text("{\n" + ",\n".join(blocks) + "\n}\n")
    return Model(PairLaw(**values["siblings"]), PairLaw(**values["unrelated"]), LaunchOdds(**values["odds"]))


def with_old_cloud_density(case: Trial) -> Trial:
    """The trial with the estimator's density of an old cloud in place of each cloud's own, and all else the same."""
    orbits = case.orbits
    fits = case.evidence.fits
    members = evenly_chosen(orbits.launch, orbits.is_debris, MOST_PIECES)
    cloud = fits.cloud.copy()
    for launch in np.unique(fits.launch[fits.pieces >= CLOUD_PIECES]):
        of_launch = fits.launch == launch
        pieces = orbits.sets.take(members[orbits.launch[members] == launch])
        sets = orbits.sets.take(case.asked[fits.asked[of_launch]])
        density = old_cloud_density(mean_orbits(Catalogue.concatenate([pieces, sets])), len(pieces))[len(pieces) :]
        # The Jacobian from the estimator's five elements to those of a `CloudFit`.
        volume = sets.perigee_height_km * sets.apogee_height_km / (2 * sets.semi_major_axis_km**2)
        volume *= TWO_PI**2 * np.maximum(sets.eccentricity, FROZEN_E) * np.sin(sets.inclination_rad)
        cloud[of_launch] = 1.0
        cloud[of_launch, 0] = density * np.abs(volume)
    return case._replace(evidence=case.evidence._replace(fits=dataclasses.replace(fits, cloud=cloud)))


def print_groups(trials: list[Trial], odds: LaunchOdds) -> None:
    """Whether the groups of unknown objects show the clouds that the catalogue lacks."""
    kinds: Counter[str] = Counter()
    for case in trials:
        groups = unknown_groups(case.evidence, posterior(case.orbits, case.asked, case.evidence, odds))
        is_absent = (case.launch > 0) & (case.pieces == 0)
        found = set()
        for group in (each for each in groups if (case.launch[each] > 0).mean() > 0.5):
            launch, most = Counter(case.launch[group].tolist()).most_common(1)[0]
            if most < 0.75 * len(group):
                kinds["groups of mixed launches"] += 1
            elif launch in case.launch[is_absent]:
                kinds["groups of one absent cloud"] += 1
                found.add(launch)
            else:
                kinds["groups of one catalogued cloud"] += 1
        absent = {launch for launch, count in Counter(case.launch[is_absent].tolist()).items() if count >= 5}
        kinds["absent clouds with five hidden pieces or more"] += len(absent)
        kinds["of those, shown as a group"] += len(absent & found)
    print(*(f"{kind}: {count}" for kind, count in sorted(kinds.items())), sep="\n")


def print_scores(found: dict[str, np.ndarray]) -> None:
    both = np.concatenate([found["even"], found["random"]])
    kept = both[~both["is_removed"]]
    unlabelled = found["unlabelled"]
    rows = dict(found)
    for design in ("even", "random"):
        rows[f"{design}, launches not fitted to"] = found[design][~is_fitted(found[design]["launch"])]
    for region in ("leo", "meo", "geo", "heo"):
        rows[region] = both[both["region"] == region]
    for low, high in ((0, 4), (5, 29), (30, 299), (300, 9999)):
        rows[f"{low} to {high} pieces left"] = kept[(low <= kept["pieces"]) & (kept["pieces"] <= high)]
    rows["only intact objects left"] = unlabelled[(unlabelled["pieces"] == 0) & ~unlabelled["is_removed"]]
    print("| Hidden pieces | Count | First right | Claimed | Claims right |\n| --- | ---: | ---: | ---: | ---: |")
    print(*(f"| {name} | {scores(each)} |" for name, each in rows.items()), "", sep="\n")


def print_calibration(found: dict[str, np.ndarray]) -> None:
    every = np.concatenate([found[design] for design in DESIGNS])
    rows = dict(found)
    rows["launches not fitted to"] = every[~is_fitted(every["launch"])]
    rows["a launch with only intact objects"] = every[every["first_pieces"] == 0]
    for name, each in rows.items():
        print_reliability(f"First candidate, {name}", each["stated"], each["is_right"], np.ones(len(each)))
    print_reliability("None fits", every["none"], every["is_removed"], np.ones(len(every)))
    removed = every[every["is_removed"]]
    print(f"Pieces of removed launches: {len(removed)}")
    print(f"of those, claimed for another: {(removed['stated'] >= 0.9).mean():.1%}")
    print(f"of those, likelier than not to fit none: {(removed['none'] > 0.5).mean():.1%}")


def check(validation: Path, model: Model) -> None:
    wholes = [labelled_orbits(validation / name) for name in CHECKED_ON]
    trials = {
        design: [trial(whole, design, 100 + seed, model) for seed, whole in enumerate(wholes)] for design in DESIGNS
    }
    trials["random, each alone"] = [alone(each) for each in trials["random"]]
    found = {name: np.concatenate([answers(each, model.odds) for each in cases]) for name, cases in trials.items()}
    simpler = np.concatenate([answers(with_old_cloud_density(each), model.odds) for each in trials["even"]])
    print_scores(found | {"even, with the estimator's old cloud": simpler})
    print_calibration(found)
    print_groups([each for design in DESIGNS for each in trials[design]], model.odds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("validation", type=Path, help="the folder of real catalogues")
    parser.add_argument(
        "--write", action="store_true", help="fit the values anew, into puzzle/identification/model.json"
    )
    arguments = parser.parse_args()
    check(arguments.validation, write(fit(arguments.validation)) if arguments.write else MODEL)


if __name__ == "__main__":
    main()
