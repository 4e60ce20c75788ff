"""From densities to probabilities: how many unknown objects each launch is expected to have, and Bayes's rule.

A launch's unknown objects are a Poisson count, whose mean goes with its catalogued pieces. Clouds differ in how many
small pieces they have for each large one, so that mean has a gamma factor, which is learnt from the other unknown
objects. Those also draw an object toward their own origin where they lie close beside it. Both depend on the
probabilities, which are therefore iterated, each object without its own vote.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from puzzle.identification.cloud_density import CloudFit
from puzzle.identification.launches import LabelledOrbits
from puzzle.identification.orbit_evidence import SMALLEST_SKY, Evidence, LaunchFits
from puzzle.numerics.arrays import Floats, Ints

#: Each round moves the votes half way, so that two neighbours do not swap theirs for ever.
_ROUNDS = 20


class LaunchOdds(NamedTuple):
    """The fitted values of the prior."""

    #: A launch's weight is its count of pieces less this, since a lone piece is seldom the first of many.
    discount: float
    #: What its intact objects add to that, in pieces.
    intact_weight: float
    #: The share of unknown objects that are expected to be of no launch in the catalogue.
    none_share: float
    #: The shape of the gamma factor. The smaller, the more the clouds differ.
    shape: float
    #: A cloud's own density and the law of siblings are mixed as its count of pieces to this.
    sibling_pieces: float
    #: The share of a launch's unknown objects that lie beside another of them; and the same for those of no launch.
    fellow_share: float
    none_fellow_share: float
    #: The odds that a cloud with no catalogued piece still has an intact object of its launch in orbit beside it.
    parent_odds: float
    #: The odds are raised to this power, since densities learnt from few pieces are too sure of themselves.
    sharpness: float
    #: A cloud's factors for B*, node and perigee are first raised to this one. Each has an even law in its mixture,
    #: so they need less of that caution.
    angle_power: float


class Posterior(NamedTuple):
    """Probabilities, which sum to 1 for each asked object."""

    #: For each row of the `LaunchFits`.
    launch: Floats
    #: For each asked object.
    none: Floats
    #: That it is of a cloud which only unknown objects show. This is part of the others, and mostly of ``none``.
    with_fellows: Floats


def posterior(orbits: LabelledOrbits, asked: Ints, evidence: Evidence, odds: LaunchOdds) -> Posterior:
    """The unknown objects have a say in each other's origin, so all of them should be among those asked."""
    fits = evidence.fits
    count = len(asked)
    launches = np.unique(orbits.launch[orbits.launch > 0])
    # The hypotheses are the fits, and then "none" for each object, as source 0.
    place = np.concatenate([fits.asked, np.arange(count)])
    source = np.concatenate([np.searchsorted(launches, fits.launch) + 1, np.zeros(count, np.int64)])
    density = np.concatenate([_launch_density(fits, odds), evidence.as_stranger])
    total_weight = max(_weight(orbits.pieces_of(launches), odds).sum(), SMALLEST_SKY)
    share = np.append(
        (1 - odds.none_share) * _weight(fits.pieces, odds) / total_weight, np.full(count, odds.none_share)
    )

    is_unknown = orbits.launch[asked] == 0
    votes_count = is_unknown[place]
    expected = share * max(is_unknown.sum(), 1)
    fellow_share = np.where(source == 0, odds.none_fellow_share, odds.fellow_share)
    beside = _same_source(evidence.beside_fellows, place, source)
    rate = share * density
    by_fellows = np.zeros(len(rate))
    votes = votes_count * _shares(rate, place)
    for _ in range(_ROUNDS if is_unknown.any() else 0):
        others = np.maximum(np.bincount(source, votes)[source] - votes, 0.0)
        by_fellows = share * fellow_share * (beside @ votes) / (odds.shape + expected)
        by_count = (odds.shape + (1 - fellow_share) * others) / (odds.shape + expected)
        rate = share * density * np.where(votes_count, by_count, 1.0) + by_fellows
        votes = (votes + votes_count * _shares(rate, place)) / 2

    # A cloud that only unknown objects show may have come from an intact object that lies in it.
    new_cloud = by_fellows[len(fits) :]
    as_parent = odds.parent_odds * fits.beside_intact / max(len(launches), SMALLEST_SKY)
    with_fellows = new_cloud / np.bincount(place, rate)
    rate[len(fits) :] -= new_cloud
    rate += new_cloud[place] * _shares(np.concatenate([as_parent, evidence.as_stranger]), place)
    probability = _shares(np.maximum(rate, 0.0) ** odds.sharpness, place)
    return Posterior(probability[: len(fits)], probability[len(fits) :], with_fellows)


def _weight(pieces: Ints, odds: LaunchOdds) -> Floats:
    return np.maximum(pieces - odds.discount, 0.0) + odds.intact_weight


def _launch_density(fits: LaunchFits, odds: LaunchOdds) -> Floats:
    cloud = CloudFit(*fits.cloud.T)
    own = cloud.heights * cloud.inclination * (cloud.drag * cloud.node * cloud.perigee) ** odds.angle_power
    trust = fits.pieces / (fits.pieces + odds.sibling_pieces)
    of_pieces = np.where(np.isnan(own), fits.beside_pieces, trust * own + (1 - trust) * fits.beside_pieces)
    intact_share = odds.intact_weight / _weight(fits.pieces, odds)
    return (1 - intact_share) * of_pieces + intact_share * fits.beside_intact


def _shares(rate: Floats, place: Ints) -> Floats:
    return rate / np.bincount(place, rate)[place]


def _same_source(beside_fellows: csr_array, place: Ints, source: Ints) -> csr_array:
    """The density of an object beside a fellow, between every two hypotheses that give both the same source."""
    size = len(place)
    of_object = csr_array((np.ones(size), (place, np.arange(size))), (beside_fellows.shape[0], size))
    pairs = (beside_fellows @ of_object).tocoo()
    keys = place * (source.max(initial=0) + 1) + source
    wanted = pairs.row.astype(np.int64) * (source.max(initial=0) + 1) + source[pairs.col]
    order = np.argsort(keys)
    found = order[np.minimum(np.searchsorted(keys[order], wanted), size - 1)]
    exists = keys[found] == wanted
    return csr_array((pairs.data[exists], (found[exists], pairs.col[exists])), (size, size))
