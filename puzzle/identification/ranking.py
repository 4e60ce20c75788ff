"""The launches that objects may come from, the unknown objects that fit only each other, and doubtful labels."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from importlib.resources import files
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.issue_date import catalogue_date
from puzzle.catalogue.objects import ObjectTable, describe
from puzzle.errors import PuzzleError
from puzzle.identification.cloud_density import CloudFit
from puzzle.identification.launch_odds import LaunchOdds, Posterior, posterior
from puzzle.identification.launches import LabelledOrbits
from puzzle.identification.orbit_evidence import CLOUD_PIECES, Evidence, weigh_orbits
from puzzle.identification.pair_law import PairLaw
from puzzle.numerics.arrays import Floats, Ints
from puzzle.numerics.threads import on_all_cores

#: The most candidates that are kept, and their least probability. The likeliest is kept whatever its probability.
_MOST_CANDIDATES = 5
_LEAST_PROBABILITY = 0.005
#: The fewest objects in a group. Two may be one object that has two numbers, or a payload and its stage.
_SMALLEST_GROUP = 3
#: Two objects are tied if the likelihood ratio of siblings to unrelated objects reaches this. Under one unrelated pair
#: in 300 does, and a catalogue has some hundreds of unknown objects.
_TIE_RATIO = 300.0
#: A label is contradicted if the orbit gives its launch less than this. Were the probabilities exact, no more than one
#: right label in a thousand would be.
CONTRADICTED = 0.001
#: The audit's first look, which learns no rival clouds, passes a label that has this probability: fifty times more.
_PASSED = 0.05
#: The most pieces that the first look takes at a time, which bounds the memory.
_AUDIT_BATCH = 1500


class Model(NamedTuple):
    """The values that ``benchmarks.identification`` fits."""

    siblings: PairLaw
    unrelated: PairLaw
    odds: LaunchOdds


_VALUES = json.loads(files("puzzle.identification").joinpath("model.json").read_text("utf-8"))
MODEL = Model(PairLaw(**_VALUES["siblings"]), PairLaw(**_VALUES["unrelated"]), LaunchOdds(**_VALUES["odds"]))


class Candidate(NamedTuple):
    """A launch that an object may come from."""

    #: Year × 1000 + launch number.
    launch: int
    probability: float
    #: The launch's catalogued pieces, without the object itself.
    pieces: int
    #: The row of the launch's object that is most like a sibling.
    closest: int
    #: Single numbers; None if the launch has too few pieces to learn a cloud from.
    cloud: CloudFit | None


class Ranking(NamedTuple):
    """Where one object may come from. A label that it has is withheld."""

    norad_id: int
    #: Its row of the `LabelledOrbits`.
    row: int
    #: The likeliest first.
    candidates: tuple[Candidate, ...]
    none_probability: float
    #: That of the launch on its label; None without one.
    label_probability: float | None


@dataclass(frozen=True, eq=False, repr=False)
class Identification:
    """What `rank_launches` finds."""

    orbits: LabelledOrbits
    #: By number.
    objects: tuple[Ranking, ...]
    #: Unknown objects that fit each other better than any catalogued cloud; the largest group first.
    groups: tuple[tuple[Ranking, ...], ...]
    #: The labelled pieces whose orbits contradict their labels, those with the likeliest rival first.
    #: None without an audit.
    contradicted: tuple[Ranking, ...] | None
    #: How many pieces were checked.
    audited: int


def rank_launches(
    catalogue: Catalogue,
    table: ObjectTable | None = None,
    numbers: Iterable[int] | None = None,
    *,
    audit: bool = False,
    model: Model = MODEL,
) -> Identification:
    """Rank the launches for the objects with these numbers, or else for all that have no designator.

    Each object's newest set is used. Its answer does not depend on which others are chosen. The groups are those that
    hold a chosen object.
    """
    orbits = LabelledOrbits.of(catalogue.latest(), describe(catalogue, table), catalogue_date(catalogue))
    unknown = np.flatnonzero(orbits.launch == 0)
    chosen = unknown if numbers is None else _rows_of(orbits, numbers)
    audited = np.flatnonzero(audit & orbits.is_debris & (orbits.pieces_of(orbits.launch) > CLOUD_PIECES))
    suspects = _suspects(orbits, audited, model)
    # The unknown objects have a say in each other's origin.
    voters = unknown if np.isin(chosen, unknown).any() else unknown[:0]
    asked = np.unique(np.concatenate([chosen, suspects, voters]))
    if not len(asked):
        return Identification(orbits, objects=(), groups=(), contradicted=() if audit else None, audited=len(audited))

    evidence = weigh_orbits(orbits, asked, model.siblings, model.unrelated)
    chances = posterior(orbits, asked, evidence, model.odds)
    of_label = _of_labels(orbits, asked, evidence, chances)

    def ranking(row: int) -> Ranking:
        place = int(np.searchsorted(asked, row))
        return Ranking(
            norad_id=int(orbits.sets.norad_id[row]),
            row=row,
            candidates=_candidates(evidence, chances, place),
            none_probability=float(chances.none[place]),
            label_probability=float(of_label[place]) if orbits.launch[row] else None,
        )

    doubtful = suspects[of_label[np.searchsorted(asked, suspects)] < CONTRADICTED]
    contradicted = sorted(map(ranking, doubtful.tolist()), key=_first_probability, reverse=True)
    groups = [asked[places] for places in unknown_groups(evidence, chances)]
    return Identification(
        orbits=orbits,
        objects=tuple(map(ranking, chosen.tolist())),
        groups=tuple(tuple(map(ranking, rows.tolist())) for rows in groups if np.isin(rows, chosen).any()),
        contradicted=tuple(contradicted) if audit else None,
        audited=len(audited),
    )


def _first_probability(ranking: Ranking) -> float:
    return ranking.candidates[0].probability if ranking.candidates else 0.0


def unknown_groups(evidence: Evidence, chances: Posterior) -> list[Ints]:
    """The places of objects that are likelier than not of a cloud that only they show, joined by their close ties."""
    members = np.flatnonzero(chances.new_cloud > 0.5)
    ties = evidence.beside_unknown[members][:, members].tocoo()
    strong = ties.data >= _TIE_RATIO * evidence.unrelated[members][ties.row]
    graph = csr_array((ties.data[strong], (ties.row[strong], ties.col[strong])), ties.shape)
    labels = connected_components(graph, directed=False)[1]
    order = np.argsort(labels, kind="stable")
    groups = np.split(members[order], np.flatnonzero(np.diff(labels[order])) + 1)
    return sorted((each for each in groups if len(each) >= _SMALLEST_GROUP), key=len, reverse=True)


def _suspects(orbits: LabelledOrbits, audited: Ints, model: Model) -> Ints:
    """The pieces whose labels are in enough doubt to learn the rival clouds for."""

    def in_doubt(rows: Ints) -> Ints:
        evidence = weigh_orbits(orbits, rows, model.siblings, model.unrelated, rivals=False)
        chances = posterior(orbits, rows, evidence, model.odds)
        return rows[_of_labels(orbits, rows, evidence, chances) < _PASSED]

    # The pieces of a cloud go together, so that it is seldom learnt twice.
    by_launch = audited[np.argsort(orbits.launch[audited], kind="stable")]
    batches = [np.sort(by_launch[start : start + _AUDIT_BATCH]) for start in range(0, len(audited), _AUDIT_BATCH)]
    return np.sort(np.concatenate([audited[:0], *on_all_cores(in_doubt, batches)]))


def _of_labels(orbits: LabelledOrbits, asked: Ints, evidence: Evidence, chances: Posterior) -> Floats:
    """The probability of each asked object's own launch."""
    fits = evidence.fits
    is_own = fits.launch == orbits.launch[asked[fits.asked]]
    return np.bincount(fits.asked, chances.launch * is_own, len(asked)).astype(np.float64)


def _rows_of(orbits: LabelledOrbits, numbers: Iterable[int]) -> Ints:
    wanted = sorted(set(numbers))
    held = set(orbits.sets.norad_id.tolist())
    if missing := [number for number in wanted if number not in held]:
        raise PuzzleError(f"the input has no element set of object {', '.join(map(str, missing))}")
    return np.searchsorted(orbits.sets.norad_id, np.array(wanted, np.int64))


def _candidates(evidence: Evidence, chances: Posterior, place: int) -> tuple[Candidate, ...]:
    fits = evidence.fits
    own = np.arange(*np.searchsorted(fits.asked, [place, place + 1]))
    best = own[np.argsort(-chances.launch[own], kind="stable")][:_MOST_CANDIDATES]
    return tuple(
        Candidate(
            launch=int(fits.launch[fit]),
            probability=float(chances.launch[fit]),
            pieces=int(fits.pieces[fit]),
            closest=int(fits.closest[fit]),
            cloud=CloudFit(*fits.cloud[fit].tolist()) if fits.pieces[fit] >= CLOUD_PIECES else None,
        )
        for fit in best
        if fit == best[0] or chances.launch[fit] >= _LEAST_PROBABILITY
    )
