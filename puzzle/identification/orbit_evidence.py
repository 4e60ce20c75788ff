"""The density of each asked orbit under each launch near it, under no known launch, and beside other unknown objects.

Trees find a fixed number of neighbours, and a cloud is learnt from a bounded number of pieces. So the work grows as the
count of objects times its logarithm. All densities are per unit of both logarithms of height and per radian of
inclination, as multiples of a uniform law in the other elements.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from puzzle.identification.cloud_density import MOST_PIECES, CloudFit, cloud_density
from puzzle.identification.launches import LabelledOrbits, evenly_chosen, occurrences
from puzzle.identification.pair_law import PairLaw, gaps_between
from puzzle.identification.proper_elements import ProperElements
from puzzle.numerics.arrays import Bools, Columns, Floats, Ints
from puzzle.numerics.threads import on_all_cores

#: The fewest pieces of a cloud. With fewer, leaving one out leaves too few to learn widths and an age from.
CLOUD_PIECES = 5
#: Assumed: one piece in a hundred could be anywhere, at any inclination and between 100 and 400,000 km.
BACKGROUND_DENSITY = 0.01 / (np.pi * np.log(4000.0) ** 2 / 2)
#: A whole catalogue has more pieces than this, and more objects that represent launches. A smaller input is taken as a
#: part of one, lest its few launches be given all the probability.
SMALLEST_CATALOGUE = 3000
#: A cloud's parent lies at its centre and has felt little drag. So the nearest intact objects of its launch count as
#: pieces: at most a payload and its stage, within four typical spreads of the cloud's median orbit.
_MOST_PARENTS = 2
_PARENT_SPREADS = 4.0
#: How many neighbours are looked at: among the representative pieces and intact objects, and among the unknown objects.
_NEAR_PIECES = 256
_NEAR_INTACT = 96
_NEAR_UNKNOWN = 32
#: Assumed: the launch of two unknown siblings is as likely to be of each of these ages.
_UNKNOWN_AGES_YEARS = (1.0, 10.0, 35.0)
#: A launch is dropped if the pair laws give it less than this share of an object's probability.
_NEGLIGIBLE = 2e-4
#: The most objects that are weighed against a cloud at a time, which keeps the arrays within some tens of MB.
_BATCH = 500


@dataclass(frozen=True, eq=False, repr=False)
class LaunchFits(Columns):
    """A row for each asked object and each launch near it, in that order. An object is left out of its own launch."""

    #: The object's place among those asked.
    asked: Ints
    launch: Ints
    pieces: Ints
    #: The mean of the law of siblings about the launch's pieces, and about its intact objects.
    beside_pieces: Floats
    beside_intact: Floats
    #: The catalogue's row of the launch's object that is most like a sibling.
    closest: Ints
    #: The fields of a `CloudFit` as columns; NaN where the launch has too few pieces for one.
    cloud: Floats


class Evidence(NamedTuple):
    """What the orbits say, before any prior."""

    fits: LaunchFits
    #: The density of each asked object as a piece of a launch that is not in the catalogue.
    unrelated: Floats
    #: That of each unknown one as a sibling of each other, where it is the greater. The axes count the asked objects.
    beside_unknown: csr_array


@dataclass(frozen=True, eq=False, repr=False)
class _Pairs(Columns):
    """A row for each asked object and each representative near it."""

    #: The object's place among those asked, and the catalogue's row of the representative.
    place: Ints
    other: Ints
    #: The object's density about the representative by the two pair laws.
    as_sibling: Floats
    as_unrelated: Floats


def weigh_orbits(
    orbits: LabelledOrbits, asked: Ints, siblings: PairLaw, unrelated: PairLaw, *, rivals: bool = True
) -> Evidence:
    """The evidence on the objects in these rows, which rise.

    Without ``rivals`` only an object's own cloud is learnt, and the law of siblings stands for the others.
    """
    place, other = labelled_neighbours(orbits, asked)
    gaps = gaps_between(orbits.elements, asked[place], other, orbits.launch_age_years[other])
    pairs = _Pairs(place, other, as_sibling=siblings.density(gaps), as_unrelated=unrelated.density(gaps))
    all_representatives = max(sum(map(len, orbits.representatives)), SMALLEST_CATALOGUE)
    of_no_launch = np.bincount(place, pairs.as_unrelated, len(asked)) / all_representatives + BACKGROUND_DENSITY
    return Evidence(
        fits=_launch_fits(orbits, asked, pairs, rivals),
        unrelated=of_no_launch,
        beside_unknown=_beside_unknown(orbits, asked, siblings, of_no_launch),
    )


def labelled_neighbours(orbits: LabelledOrbits, rows: Ints) -> tuple[Ints, Ints]:
    """Pairs of a place among the rows, and the row of a representative that is near it."""
    places = []
    others = []
    for among, most in zip(orbits.representatives, (_NEAR_PIECES, _NEAR_INTACT), strict=True):
        place, other = _near_pairs(orbits.elements, rows, among, most)
        places.append(place)
        others.append(among[other])
    return np.concatenate(places), np.concatenate(others)


def _near_pairs(elements: ProperElements, rows: Ints, among: Ints, most: int) -> tuple[Ints, Ints]:
    """Places in both arrays, of each row and the others that are nearest to it in inclination and heights."""
    if not len(among) or not len(rows):
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    points = elements.points()
    _, nearest = KDTree(points[among]).query(points[rows], range(1, min(most, len(among)) + 1))
    place, column = np.nonzero(among[nearest] != rows[:, None])
    return place, nearest[place, column]


def _beside_unknown(orbits: LabelledOrbits, asked: Ints, siblings: PairLaw, least_density: Floats) -> csr_array:
    unknown = np.flatnonzero(orbits.launch[asked] == 0)
    one, other = (unknown[each] for each in _near_pairs(orbits.elements, asked[unknown], asked[unknown], _NEAR_UNKNOWN))
    by_age = [gaps_between(orbits.elements, asked[one], asked[other], years) for years in _UNKNOWN_AGES_YEARS]
    density = np.mean([siblings.density(gaps) for gaps in by_age], axis=0)
    kept = density > least_density[one]
    return csr_array((density[kept], (one[kept], other[kept])), shape=(len(asked), len(asked)))


def _launch_fits(orbits: LabelledOrbits, asked: Ints, pairs: _Pairs, rivals: bool) -> LaunchFits:
    """Gather the pairs by object and launch."""
    pairs = pairs.take(np.lexsort((-pairs.as_sibling, orbits.launch[pairs.other], pairs.place)))
    starts_fit = (np.diff(pairs.place, prepend=-1) != 0) | (np.diff(orbits.launch[pairs.other], prepend=-1) != 0)
    fit_of_pair = np.cumsum(starts_fit) - 1
    place = pairs.place[starts_fit]
    closest = pairs.other[starts_fit]
    rows = asked[place]
    launch = orbits.launch[closest]
    is_own = orbits.launch[rows] == launch
    pieces = orbits.pieces_of(launch) - (is_own & orbits.is_debris[rows])

    def mean_about(among: Ints, density: Floats) -> Floats:
        """For each fit, the mean density about those of these representatives that are of its launch."""
        count = occurrences(launch, orbits.launch[among]) - (is_own & np.isin(rows, among))
        total = np.bincount(fit_of_pair, density * np.isin(pairs.other, among), len(launch))
        return total / np.maximum(count, 1)

    debris, intact = orbits.representatives
    either_law = np.maximum(pairs.as_sibling, pairs.as_unrelated)
    rough_rate = pieces * mean_about(debris, either_law) + mean_about(intact, either_law)
    kept = rough_rate > _NEGLIGIBLE * np.bincount(place, rough_rate)[place]
    fits = LaunchFits(
        asked=place,
        launch=launch,
        pieces=pieces,
        beside_pieces=mean_about(debris, pairs.as_sibling),
        beside_intact=mean_about(intact, pairs.as_sibling),
        closest=closest,
        cloud=_cloud_fits(orbits, rows, launch, wanted=kept & (pieces >= CLOUD_PIECES) & (is_own | rivals)),
    )
    return fits.take(kept)


def _cloud_fits(orbits: LabelledOrbits, rows: Ints, launch: Ints, wanted: Bools) -> Floats:
    """Each wanted row against the cloud of the launch beside it."""
    debris = evenly_chosen(orbits.launch, orbits.is_debris, MOST_PIECES)
    _, intact = orbits.representatives
    members = np.concatenate([debris, intact])
    members = members[np.argsort(orbits.launch[members], kind="stable")]
    launch_of_member = orbits.launch[members]
    order = np.flatnonzero(wanted)[np.argsort(launch[wanted], kind="stable")]
    by_cloud = np.split(order, np.flatnonzero(np.diff(launch[order])) + 1)
    batches = [each[start : start + _BATCH] for each in by_cloud for start in range(0, len(each), _BATCH)]

    def fit(batch: Ints) -> CloudFit:
        cloud = int(launch[batch[0]])
        start, stop = np.searchsorted(launch_of_member, [cloud, cloud + 1])
        pieces = _pieces_and_parents(orbits, members[start:stop])
        return cloud_density(
            pieces=orbits.elements.take(pieces),
            oldest_years=orbits.oldest_years(cloud),
            asked=orbits.elements.take(rows[batch]),
            own_piece=np.where(np.isin(rows[batch], pieces), np.searchsorted(pieces, rows[batch]), -1),
        )

    fits = np.full((len(rows), len(CloudFit._fields)), np.nan)
    for batch, found in zip(batches, on_all_cores(fit, batches), strict=True):
        fits[batch] = np.column_stack(found)
    return fits


def _pieces_and_parents(orbits: LabelledOrbits, rows: Ints) -> Ints:
    """Of these rows of one launch, those that carry its cloud's kernels, in rising order."""
    is_piece = orbits.is_debris[rows]
    points = orbits.elements.take(rows).points()
    distance = np.linalg.norm(points - np.median(points[is_piece], axis=0), axis=1)
    nearest = np.argsort(distance, kind="stable")
    parents = nearest[~is_piece[nearest] & (distance[nearest] < _PARENT_SPREADS)][:_MOST_PARENTS]
    return np.sort(np.concatenate([rows[is_piece], rows[parents]]))
