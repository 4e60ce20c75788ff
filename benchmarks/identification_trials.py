"""Real catalogues in which some pieces have lost their labels, and the scores of the answers given for them."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import NamedTuple

import numpy as np

import puzzle
from puzzle.catalogue.issue_date import catalogue_date
from puzzle.catalogue.objects import describe
from puzzle.catalogue.selection import orbit_regions
from puzzle.identification.launch_odds import LaunchOdds, posterior
from puzzle.identification.launches import LabelledOrbits
from puzzle.identification.orbit_evidence import Evidence, weigh_orbits
from puzzle.identification.ranking import Model

#: "even": each cloud of ten or more hides a fifth of its pieces, and ten at most. "random": pieces of any launch are
#: hidden, with chances that differ among launches as they do for real analyst objects. "unlabelled": the same, and one
#: cloud in eight has only hidden pieces and intact objects.
DESIGNS = ("even", "random", "unlabelled")
#: The fewest pieces of a cloud, and the most that one hides in the even design.
_CLOUD = 10
_MOST_HIDDEN = 10
#: The count of pieces that are hidden at random, which is about that of the real analyst objects.
_RANDOM_PIECES = 500
#: The shape of the gamma law of the launches' chances. It is about that of the real analyst objects, and is fixed so
#: that a trial does not change with the model.
_SHAPE = 0.664
#: In every design one launch in eight is removed whole, so that its hidden pieces have no right answer.
_REMOVED = 8


class Trial(NamedTuple):
    """The arrays have an entry for each asked object. The catalogue's own unknown objects are asked too."""

    orbits: LabelledOrbits
    asked: np.ndarray
    evidence: Evidence
    #: The launch on the hidden label, or 0 if none was hidden; and the count of its pieces that kept theirs.
    launch: np.ndarray
    pieces: np.ndarray
    is_removed: np.ndarray


def labelled_orbits(file: Path) -> LabelledOrbits:
    catalogue = puzzle.read(file).catalogue
    return LabelledOrbits.of(catalogue.latest(), describe(catalogue), catalogue_date(catalogue))


def trial(whole: LabelledOrbits, design: str, seed: int, model: Model) -> Trial:
    random = np.random.default_rng(seed)
    launches, counts = np.unique(whole.launch[whole.is_debris], return_counts=True)
    clouds = launches[counts >= _CLOUD]

    def some_pieces(launch: int, share: float) -> np.ndarray:
        rows = np.flatnonzero(whole.is_debris & (whole.launch == launch))
        return random.choice(rows, min(int(share * len(rows)), _MOST_HIDDEN), replace=False)

    unlabelled = np.zeros(0, int)
    if design == "even":
        removed = random.choice(clouds, len(clouds) // _REMOVED, replace=False)
        hidden = np.concatenate([some_pieces(each, 0.2) for each in clouds])
    else:
        # The few largest clouds stay, since one of them alone would be much of the trial.
        removed = random.choice(launches[counts < 300], len(launches) // _REMOVED, replace=False)
        pieces = np.flatnonzero(whole.is_debris)
        factors = random.gamma(_SHAPE, size=len(launches))[np.searchsorted(launches, whole.launch[pieces])]
        hidden = random.choice(pieces, _RANDOM_PIECES, replace=False, p=factors / factors.sum())
    if design == "unlabelled":
        unlabelled = random.choice(clouds, len(clouds) // _REMOVED, replace=False)
        hidden = hidden[~np.isin(whole.launch[hidden], unlabelled)]
        hidden = np.concatenate([hidden, *(some_pieces(each, 1.0) for each in unlabelled)])

    is_hidden = np.isin(np.arange(len(whole.launch)), hidden)
    is_dropped = np.isin(whole.launch, removed) | (np.isin(whole.launch, unlabelled) & whole.is_debris)
    kept = is_hidden | ~is_dropped
    blank = {
        name: np.where(is_hidden, "", getattr(whole.objects, name)) for name in ("name", "designator", "object_type")
    }
    orbits = LabelledOrbits.of(
        whole.sets.take(kept), dataclasses.replace(whole.objects, **blank).take(kept), whole.date
    )
    asked = np.flatnonzero(orbits.launch == 0)
    launch = whole.launch[kept][asked]
    evidence = weigh_orbits(orbits, asked, model.siblings, model.unrelated)
    is_removed = ~np.isin(launch, orbits.launch)
    return Trial(orbits, asked, evidence, launch=launch, pieces=orbits.pieces_of(launch), is_removed=is_removed)


def alone(case: Trial) -> Trial:
    """The trial with each object judged without the others, as a labelled one is whose label is withheld."""
    launch = np.where(case.orbits.launch == 0, -1, case.orbits.launch)
    return case._replace(orbits=dataclasses.replace(case.orbits, launch=launch))


def answers(case: Trial, odds: LaunchOdds) -> np.recarray:
    """A record for each hidden piece."""
    fits = case.evidence.fits
    count = len(case.asked)
    chances = posterior(case.orbits, case.asked, case.evidence, odds)
    of_truth = np.bincount(fits.asked, chances.launch * (fits.launch == case.launch[fits.asked]), count)
    stated = np.zeros(count)
    np.maximum.at(stated, fits.asked, chances.launch)
    is_first = chances.launch == stated[fits.asked]
    first_pieces = np.full(count, -1)
    first_pieces[fits.asked[is_first]] = fits.pieces[is_first]
    columns = {
        "launch": case.launch,
        "pieces": case.pieces,
        "is_removed": case.is_removed,
        "region": orbit_regions(case.orbits.sets.take(case.asked)),
        "stated": stated,
        "first_pieces": first_pieces,
        "none": chances.none,
        "is_right": (of_truth == stated) & (stated > 0),
        "of_truth": np.where(case.is_removed, chances.none, of_truth),
    }
    return np.rec.fromarrays(list(columns.values()), names=list(columns))[case.launch > 0]


def scores(found: np.ndarray) -> str:
    """The cells of a table: pieces, first candidate right, claimed at 90 % or more, and claims right."""
    has_answer = ~found["is_removed"]
    claimed = found["stated"] >= 0.9
    shares = (found["is_right"][has_answer], claimed[has_answer], found["is_right"][claimed])
    return " | ".join([f"{len(found):,}", *(f"{100 * each.mean():.1f} %" if len(each) else "" for each in shares)])
