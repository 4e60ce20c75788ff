"""The density of each asked orbit under each launch near it, under no known launch, and beside other unknown objects.

Trees find a fixed number of neighbours, and a cloud is learnt from a bounded number of pieces. So the work grows as the
count of objects times its logarithm. All densities are per unit of both logarithms of height and per radian of
inclination, as multiples of an even law in the other elements.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from puzzle.identification.cloud_density import MOST_PIECES, CloudFit, cloud_density
from puzzle.identification.kinship import Kinship, gaps_between
from puzzle.identification.launches import LabelledOrbits, evenly_chosen, occurrences
from puzzle.identification.proper_elements import ProperElements
from puzzle.numerics.arrays import Bools, Columns, Floats, Ints
from puzzle.numerics.threads import on_all_cores

#: With fewer pieces, leaving one out leaves too few to learn widths and an age from.
CLOUD_PIECES = 5
#: Assumed: one piece in a hundred could be anywhere, at any inclination and between 100 and 400,000 km.
ANYWHERE = 0.01 / (np.pi * np.log(4000.0) ** 2 / 2)
#: A whole catalogue has more pieces than this, and more objects that stand for launches. A smaller input is taken as a
#: part of one, lest its few launches be given all the chances.
SMALLEST_SKY = 3000
#: So many pieces and so many intact objects stand for a launch, so that a constellation does not crowd out the rest.
_STANDING_PIECES = 16
_STANDING_INTACT = 6
#: How many neighbours are looked at: among the pieces that stand for launches, the intact objects, and the unknown.
_NEAR_PIECES = 256
_NEAR_INTACT = 96
_NEAR_UNKNOWN = 32
#: A launch is dropped if its inclination and heights give it less than this share of an object's chances.
_NEGLIGIBLE = 2e-4
#: So many objects are weighed against a cloud at a time, which keeps the arrays within some tens of MB.
_BATCH = 500


@dataclass(frozen=True, eq=False, repr=False)
class LaunchFits(Columns):
    """A row for each asked object and each launch near it, in that order. An object is left out of its own launch."""

    #: The object's place among those asked.
    asked: Ints
    launch: Ints
    pieces: Ints
    #: By the law of siblings, about the launch's pieces and about its intact objects.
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
    as_stranger: Floats
    #: That of each unknown one as a sibling of each other, where it is the greater. The axes count the asked objects.
    beside_fellows: csr_array


def weigh_orbits(
    orbits: LabelledOrbits, asked: Ints, siblings: Kinship, strangers: Kinship, *, rivals: bool = True
) -> Evidence:
    """The evidence on the objects in these rows, which rise.

    Without ``rivals`` only an object's own cloud is learnt, and the law of siblings stands for the others.
    """
    pieces, intact = standing_objects(orbits)
    place, other = labelled_neighbours(orbits, asked)
    gaps = gaps_between(orbits.elements, asked[place], other)
    roughly = strangers.density(gaps)
    as_stranger = np.bincount(place, roughly, len(asked)) / max(len(pieces) + len(intact), SMALLEST_SKY) + ANYWHERE
    fits = _launch_fits(orbits, asked, place, other, siblings.density(gaps), roughly, rivals)

    unknown = np.flatnonzero(orbits.launch[asked] == 0)
    one, fellow = (
        unknown[each] for each in _near_pairs(orbits.elements, asked[unknown], asked[unknown], _NEAR_UNKNOWN)
    )
    density = siblings.density(gaps_between(orbits.elements, asked[one], asked[fellow]))
    kept = density > as_stranger[one]
    return Evidence(fits, as_stranger, csr_array((density[kept], (one[kept], fellow[kept])), (len(asked), len(asked))))


def standing_objects(orbits: LabelledOrbits) -> tuple[Ints, Ints]:
    """The rows of the pieces and of the intact objects that stand for their launches."""
    is_intact = (orbits.launch > 0) & ~orbits.is_debris
    return (
        evenly_chosen(orbits.launch, orbits.is_debris, _STANDING_PIECES),
        evenly_chosen(orbits.launch, is_intact, _STANDING_INTACT),
    )


def labelled_neighbours(orbits: LabelledOrbits, rows: Ints) -> tuple[Ints, Ints]:
    """Pairs of a place among the rows, and the row of a standing object that is near it."""
    places = []
    others = []
    for standing, most in zip(standing_objects(orbits), (_NEAR_PIECES, _NEAR_INTACT), strict=True):
        place, other = _near_pairs(orbits.elements, rows, standing, most)
        places.append(place)
        others.append(standing[other])
    return np.concatenate(places), np.concatenate(others)


def _near_pairs(elements: ProperElements, rows: Ints, among: Ints, most: int) -> tuple[Ints, Ints]:
    """Places in both arrays, of each row and the others that are nearest to it in inclination and heights."""
    if not len(among) or not len(rows):
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    points = elements.places()
    nearest = KDTree(points[among]).query(points[rows], range(1, min(most, len(among)) + 1))[1]
    place, column = np.nonzero(among[nearest] != rows[:, None])
    return place, nearest[place, column]


def _launch_fits(
    orbits: LabelledOrbits, asked: Ints, place: Ints, other: Ints, as_sibling: Floats, roughly: Floats, rivals: bool
) -> LaunchFits:
    """Gather the pairs of objects by launch."""
    order = np.lexsort((-as_sibling, orbits.launch[other], place))
    place = place[order]
    other = other[order]
    as_sibling = as_sibling[order]
    roughly = roughly[order]
    is_first = (np.diff(place, prepend=-1) != 0) | (np.diff(orbits.launch[other], prepend=-1) != 0)
    fit = np.cumsum(is_first) - 1
    rows = asked[place[is_first]]
    launch = orbits.launch[other[is_first]]
    is_own = orbits.launch[rows] == launch
    pieces = orbits.pieces_of(launch) - (is_own & orbits.is_debris[rows])

    def mean_about(standing: Ints, density: Floats) -> Floats:
        count = occurrences(launch, orbits.launch[standing]) - (is_own & np.isin(rows, standing))
        return np.bincount(fit, density * np.isin(other, standing), len(launch)) / np.maximum(count, 1)

    standing_pieces, standing_intact = standing_objects(orbits)
    either = np.maximum(as_sibling, roughly)
    chances = pieces * mean_about(standing_pieces, either) + mean_about(standing_intact, either)
    kept = chances > _NEGLIGIBLE * np.bincount(place[is_first], chances)[place[is_first]]
    return LaunchFits(
        asked=place[is_first],
        launch=launch,
        pieces=pieces,
        beside_pieces=mean_about(standing_pieces, as_sibling),
        beside_intact=mean_about(standing_intact, as_sibling),
        closest=other[is_first],
        cloud=_cloud_fits(orbits, rows, launch, kept & (pieces >= CLOUD_PIECES) & (is_own | rivals)),
    ).take(kept)


def _cloud_fits(orbits: LabelledOrbits, rows: Ints, launch: Ints, wanted: Bools) -> Floats:
    """Each wanted row against the cloud of the launch beside it."""
    members = evenly_chosen(orbits.launch, orbits.is_debris, MOST_PIECES)
    launch_of_member = orbits.launch[members]
    order = np.flatnonzero(wanted)[np.argsort(launch[wanted], kind="stable")]
    clouds = np.split(order, np.flatnonzero(np.diff(launch[order])) + 1)
    batches = [pairs[start : start + _BATCH] for pairs in clouds for start in range(0, len(pairs), _BATCH)]

    def fit(pairs: Ints) -> CloudFit:
        cloud = int(launch[pairs[0]])
        pieces = members[slice(*np.searchsorted(launch_of_member, [cloud, cloud + 1]))]
        own_row = np.where(np.isin(rows[pairs], pieces), np.searchsorted(pieces, rows[pairs]), -1)
        elements = orbits.elements
        return cloud_density(elements.take(pieces), orbits.oldest_years(cloud), elements.take(rows[pairs]), own_row)

    fits = np.full((len(rows), len(CloudFit._fields)), np.nan)
    for pairs, found in zip(batches, on_all_cores(fit, batches), strict=True):
        fits[pairs] = np.column_stack(found)
    return fits
