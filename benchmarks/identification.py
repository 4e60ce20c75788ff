"""Fit the values of `puzzle identify` to real catalogues, and check its probabilities on pieces with hidden labels.

The values are fitted to two launches in three, in the first list of catalogues. They are checked in the second list.
One value, the shape, is fitted to the real analyst objects there.
The same pieces recur from year to year, so only the third launch in three is new to the fit.
Without --write the package's values are checked, and nothing is fitted.
"""

from __future__ import annotations

import argparse
import dataclasses
import json
from collections import Counter
from importlib.resources import files
from pathlib import Path

import numpy as np
from scipy.optimize import minimize, minimize_scalar
from scipy.special import expit, gammaln, logit

from benchmarks.fitting import print_reliability
from benchmarks.identification_trials import DESIGNS, Trial, answers, labelled_orbits, scores, trial
from puzzle.catalogue.columns import Catalogue
from puzzle.detection.convergence.old_cloud import old_cloud_density
from puzzle.dynamics.histories import mean_orbits
from puzzle.identification.cloud_density import MOST_PIECES
from puzzle.identification.kinship import Gaps, Kinship, gaps_between
from puzzle.identification.launch_odds import LaunchOdds, posterior
from puzzle.identification.launches import LabelledOrbits, evenly_chosen
from puzzle.identification.orbit_evidence import (
    ANYWHERE,
    CLOUD_PIECES,
    labelled_neighbours,
    standing_objects,
    weigh_orbits,
)
from puzzle.identification.ranking import MODEL, Model, unknown_groups
from puzzle.orbits.constants import TWO_PI
from puzzle.orbits.j2 import FROZEN_E

FITTED_TO = ("census/2021-10-01.3le.gz", "census/2017-04-25.3le.gz", "census/2023-03-26.3le.gz")
CHECKED_ON = (
    *("census/2000-03-12.3le.gz", "census/2017-03-14.3le.gz", "census/2021-06-16.3le.gz"),
    *("catalogues/full-2023-10-09.3le", "catalogues/full-2024-09-16.3le"),
)
#: Where the fits start.
_SIBLINGS = Kinship(
    weight=[0.2, 0.3, 0.3, 0.2],
    inclination_rad=[7e-5, 2e-4, 1e-3, 5e-3],
    log_perigee=[0.005, 0.03, 0.1, 0.3],
    log_apogee=[0.005, 0.03, 0.1, 0.3],
    angle_rad=[0.03, 0.3, 1.0, 3.0],
    years=[3.0, 10.0, 15.0, 15.0],
    when_high=[10.0, 2.0, 1.0],
)
_STRANGERS = Kinship([0.3, 0.4, 0.3], [4e-4, 2e-3, 1e-2], [0.05, 0.1, 0.3], [0.05, 0.1, 0.3], [], [], [5.0, 2.0, 1.0])
_ODDS = LaunchOdds(0.8, 0.05, 0.15, 0.7, 3.0, 0.1, 0.35, 0.5, 0.85, 1.2)
_IS_SHARE = np.array([name == "discount" or name.endswith("share") for name in LaunchOdds._fields])
#: Some labels are wrong, so no piece may cost more than a probability of this.
_FLOOR = 1e-3


def is_fitted(launch: np.ndarray) -> np.ndarray:
    return launch % 3 > 0


def fit_kinship(start: Kinship, gaps: Gaps, piece: np.ndarray, weight: np.ndarray | float, floor: float) -> Kinship:
    """By maximum likelihood, where each piece's density is a weighted sum over its pairs."""

    def unpacked(x: np.ndarray) -> Kinship:
        parts = np.split(np.exp(x), np.cumsum([len(each) for each in start])[:-1])
        return Kinship(*(each.tolist() for each in (parts[0] / parts[0].sum(), *parts[1:])))

    def cost(x: np.ndarray) -> float:
        return -np.log(np.bincount(piece, weight * unpacked(x).density(gaps)) + floor).mean()

    first = np.log(np.concatenate(start))
    return unpacked(minimize(cost, first, method="L-BFGS-B", options={"eps": 1e-3, "maxiter": 40}).x)


def fit_siblings(orbits: LabelledOrbits) -> Kinship:
    """A few pieces of each launch, against its other pieces and its intact objects, which together count as one."""
    pieces, intact = standing_objects(orbits)
    rows = []
    others = []
    weights = []
    for row in evenly_chosen(orbits.launch, orbits.is_debris & is_fitted(orbits.launch), 6):
        fellows = pieces[(orbits.launch[pieces] == orbits.launch[row]) & (pieces != row)]
        parents = intact[orbits.launch[intact] == orbits.launch[row]]
        weight = np.append(np.ones(len(fellows)), np.ones(len(parents)) / max(len(parents), 1))
        rows += [row] * len(weight)
        others += [*fellows, *parents]
        weights += list(weight / max(weight.sum(), 1))
    gaps = gaps_between(orbits.elements, np.array(rows), np.array(others))
    return fit_kinship(_SIBLINGS, gaps, np.unique(rows, return_inverse=True)[1], np.array(weights), ANYWHERE)


def fit_strangers(orbits: LabelledOrbits) -> Kinship:
    """A few pieces of each launch that has several, against the objects of all other launches."""
    rows = evenly_chosen(orbits.launch, orbits.is_debris & is_fitted(orbits.launch), 3)
    rows = rows[orbits.pieces_of(orbits.launch[rows]) >= 3]
    place, other = labelled_neighbours(orbits, rows)
    apart = orbits.launch[rows[place]] != orbits.launch[other]
    gaps = gaps_between(orbits.elements, rows[place[apart]], other[apart])
    return fit_kinship(_STRANGERS, gaps, place[apart], 1 / sum(map(len, standing_objects(orbits))), ANYWHERE)


def fit_shape(wholes: list[LabelledOrbits], model: Model) -> float:
    """How unevenly the real analyst objects fall to the clouds of ten or more: by a negative binomial likelihood."""
    counts = []
    means = []
    for orbits in (each for each in wholes if (each.launch == 0).sum() >= 100):
        asked = np.flatnonzero(orbits.launch == 0)
        evidence = weigh_orbits(orbits, asked, model.siblings, model.strangers)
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


def fit_odds(trials: list[Trial], shape: float) -> LaunchOdds:
    """All but the shape, by the mean logarithm of the probability that is given to the truth."""

    def unpacked(x: np.ndarray) -> LaunchOdds:
        return LaunchOdds(*np.where(_IS_SHARE, expit(x), np.exp(x)).tolist())._replace(shape=shape)

    def cost(x: np.ndarray) -> float:
        found = np.concatenate([answers(each, unpacked(x)) for each in trials])
        return -np.log(found["of_truth"][is_fitted(found["launch"])] + _FLOOR).mean()

    first = np.where(_IS_SHARE, logit(_ODDS), np.log(_ODDS))
    return unpacked(minimize(cost, first, method="L-BFGS-B", options={"eps": 1e-4, "maxiter": 15}).x)


def fit(validation: Path) -> Model:
    wholes = [labelled_orbits(validation / name) for name in FITTED_TO]
    model = Model(fit_siblings(wholes[0]), fit_strangers(wholes[0]), _ODDS)
    model = model._replace(odds=_ODDS._replace(shape=fit_shape(wholes, model)))
    cases = [(whole, design) for whole in wholes for design in DESIGNS]
    trials = [trial(*case, seed, model) for seed, case in enumerate(cases)]
    return model._replace(odds=fit_odds(trials, model.odds.shape))


def write(model: Model) -> Model:
    """Put the values into the package, to three figures, and give them as they were written."""
    text = json.dumps({name: part._asdict() for name, part in model._asdict().items()})
    values = json.loads(text, parse_float=lambda number: float(f"{float(number):.3g}"))
    parts = (",\n".join(f'    "{name}": {json.dumps(x)}' for name, x in part.items()) for part in values.values())
    body = ",\n".join(f'  "{name}": {{\n{part}\n  }}' for name, part in zip(values, parts, strict=True))
    Path(str(files("puzzle.identification")), "model.json").write_text(f"{{\n{body}\n}}\n")
    return Model(Kinship(**values["siblings"]), Kinship(**values["strangers"]), LaunchOdds(**values["odds"]))


def with_old_cloud_density(case: Trial) -> Trial:
    """The trial with the estimator's density of an old cloud in place of each cloud's own, and all else the same."""
    orbits = case.orbits
    fits = case.evidence.fits
    members = evenly_chosen(orbits.launch, orbits.is_debris, MOST_PIECES)
    cloud = fits.cloud.copy()
    for launch in np.unique(fits.launch[fits.pieces >= CLOUD_PIECES]):
        pieces = orbits.sets.take(members[orbits.launch[members] == launch])
        sets = orbits.sets.take(case.asked[fits.asked[fits.launch == launch]])
        density = old_cloud_density(mean_orbits(Catalogue.concatenate([pieces, sets])), len(pieces))[len(pieces) :]
        volume = sets.perigee_height_km * sets.apogee_height_km / (2 * sets.semi_major_axis_km**2)
        volume *= TWO_PI**2 * np.maximum(sets.eccentricity, FROZEN_E) * np.sin(sets.inclination_rad)
        cloud[fits.launch == launch] = 1.0
        cloud[fits.launch == launch, 0] = density * np.abs(volume)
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


def check(validation: Path, model: Model) -> None:
    wholes = [labelled_orbits(validation / name) for name in CHECKED_ON]
    trials = {
        design: [trial(whole, design, 100 + seed, model) for seed, whole in enumerate(wholes)] for design in DESIGNS
    }
    found = {design: np.concatenate([answers(each, model.odds) for each in trials[design]]) for design in DESIGNS}
    even, random, unlabelled = found.values()
    both = np.concatenate([even, random])
    kept = both[~both["is_removed"]]
    rows = {
        **{design: found[design] for design in DESIGNS[:2]},
        **{
            f"{design}, launches not fitted to": found[design][~is_fitted(found[design]["launch"])]
            for design in DESIGNS[:2]
        },
        **{f"even, {name}": answers(each, model.odds) for name, each in zip(CHECKED_ON, trials["even"], strict=True)},
        **{region: both[both["region"] == region] for region in ("leo", "meo", "geo", "heo")},
        **{
            f"{low} to {high} pieces left": kept[(low <= kept["pieces"]) & (kept["pieces"] <= high)]
            for low, high in ((0, 4), (5, 29), (30, 299), (300, 9999))
        },
        "only intact objects left": unlabelled[(unlabelled["pieces"] == 0) & ~unlabelled["is_removed"]],
        **{
            f"{design}, the estimator's old cloud": np.concatenate(
                [answers(with_old_cloud_density(each), model.odds) for each in trials[design]]
            )
            for design in DESIGNS[:2]
        },
    }
    print("| Hidden pieces | Count | First right | Claimed | Claims right |\n| --- | ---: | ---: | ---: | ---: |")
    print(*(f"| {name} | {scores(each)} |" for name, each in rows.items()), "", sep="\n")
    for design in DESIGNS[:2]:
        each = found[design]
        print_reliability(f"First candidate, {design}", each["stated"], each["is_right"], np.ones(len(each)))
    print_reliability("None fits", both["none"], both["is_removed"], np.ones(len(both)))
    removed = both[both["is_removed"]]
    print(
        f"Of {len(removed)} pieces of removed launches, {(removed['stated'] >= 0.9).mean():.1%} are claimed for another"
    )
    print(f"and {(removed['none'] > 0.5).mean():.1%} are likelier than not to fit none.")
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
