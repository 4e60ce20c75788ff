"""From densities to probabilities: how many unknown objects each launch is expected to have, and Bayes's rule.

A launch's unknown objects are a Poisson count, whose mean goes with its catalogued pieces. Launches differ in how many
small pieces they have for each large one, so that mean has a gamma factor, about a mean that launches of like size
share. Both are learnt from the other unknown objects. Those also draw an object toward their own origin where they lie
close beside it. So the rate at which a source gives objects at an orbit is

    share × [(shape + (1 - s) others) × density + s × beside] / (shape / class_factor + expected)

Here ``share`` and ``expected`` are the source's share and count of the unknown objects by the prior, ``others`` is the
count of the other unknown objects that are given to it, ``beside`` is the sum of the siblings' law about those, and
``s`` is the share of its objects that lie beside another. The counts depend on the probabilities, which are therefore
iterated, each object without its own vote.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from puzzle.identification.cloud_density import CloudFit
from puzzle.identification.launches import LabelledOrbits
from puzzle.identification.orbit_evidence import (
    BACKGROUND_DENSITY,
    CLOUD_PIECES,
    SMALLEST_CATALOGUE,
    Evidence,
    LaunchFits,
)
from puzzle.numerics.arrays import Bools, Floats, Ints

#: Each round moves the votes half way, so that two neighbours do not swap theirs for ever.
_ROUNDS = 20
#: The counts of pieces that part the classes of launches: with none, with a few, and with three sizes of cloud.
_SIZE_CLASSES = (1, CLOUD_PIECES, 30, 300)


class LaunchOdds(NamedTuple):
    """The fitted values of the prior."""

    #: A launch's weight is its count of pieces less this, since a lone piece is seldom the first of many.
    discount: float
    #: What its intact objects add to that, in pieces.
    intact_weight: float
    #: The share of unknown objects that are expected to be of no launch in the catalogue.
    none_share: float
    #: The shapes of the gamma factors of a launch and of a class of launches. The smaller, the more they differ.
    shape: float
    class_shape: float
    #: A cloud's own density and the law of siblings are pooled with weights in the ratio of its pieces to this.
    sibling_pieces: float
    #: The share of a launch's unknown objects that lie beside another of them; and the same for those of no launch.
    paired_share: float
    none_paired_share: float
    #: The odds that a cloud with no catalogued piece still has an intact object of its launch in orbit beside it.
    parent_odds: float
    #: The odds between launches are raised to this power, since densities learnt from few pieces are too sure.
    sharpness: float
    #: The power for the odds of any launch against none. An absent cloud can lie within a catalogued one.
    none_sharpness: float
    #: A cloud's factors for B*, node and perigee are first raised to this power. Each has a uniform law in its mixture,
    #: so they need less of that caution.
    angle_power: float


class Posterior(NamedTuple):
    """Probabilities. The first two together sum to 1 for each asked object."""

    #: For each row of the `LaunchFits`.
    launch: Floats
    #: For each asked object.
    none: Floats
    #: That it is of a cloud which only unknown objects show. This is part of the others, and mostly of ``none``.
    new_cloud: Floats


class _Hypotheses(NamedTuple):
    """An entry for each row of the `LaunchFits`, and then one for each asked object, that it is of no launch."""

    #: The object's place among those asked.
    place: Ints
    #: 0 for no launch; the launches count from 1.
    source: Ints
    #: 0 for no launch; the classes of size count from 1.
    size_class: Ints
    #: The density of the object's orbit under the source.
    density: Floats
    #: The shares of all unknown objects that the prior gives to the source, and to its whole class.
    share: Floats
    class_share: Floats


def posterior(orbits: LabelledOrbits, asked: Ints, evidence: Evidence, odds: LaunchOdds) -> Posterior:
    """The unknown objects have a say in each other's origin, so all of them should be among those asked."""
    launches = np.unique(orbits.launch[orbits.launch > 0])
    hypotheses = _hypotheses(launches, orbits.pieces_of(launches), evidence, odds)
    place = hypotheses.place
    is_none = hypotheses.source == 0
    rate, paired_rate = _rates(hypotheses, orbits.launch[asked] == 0, evidence.beside_unknown, odds)
    new_cloud_rate = paired_rate[is_none]
    new_cloud = new_cloud_rate / np.bincount(place, rate + paired_rate)

    # A cloud that only unknown objects show may have come from an intact object that lies in it.
    from_parent = odds.parent_odds * evidence.fits.beside_intact / max(len(launches), SMALLEST_CATALOGUE)
    new_cloud_origin = _normalised(np.concatenate([from_parent, evidence.unrelated]), place)
    rate += np.where(is_none, 0.0, paired_rate) + new_cloud_rate[place] * new_cloud_origin

    # However few objects are expected to be of no launch, an orbit that is far from all others is one of them.
    none_rate = rate[is_none] + BACKGROUND_DENSITY
    launch, none = _calibrated(rate[~is_none], none_rate, evidence.fits.asked, odds)
    return Posterior(launch, none, new_cloud)


def _calibrated(launch_rate: Floats, none_rate: Floats, place: Ints, odds: LaunchOdds) -> tuple[Floats, Floats]:
    """The probabilities of the launches and of none, in two steps: whether any launch fits, and then which."""
    any_rate = np.bincount(place, launch_rate, minlength=len(none_rate))
    none = 1 / (1 + (any_rate / none_rate) ** odds.none_sharpness)
    return (1 - none[place]) * _normalised(launch_rate**odds.sharpness, place), none


def _hypotheses(launches: Ints, pieces: Ints, evidence: Evidence, odds: LaunchOdds) -> _Hypotheses:
    fits = evidence.fits
    count = len(evidence.unrelated)
    weight = _weight(pieces, odds)
    share_per_weight = (1 - odds.none_share) / max(weight.sum(), SMALLEST_CATALOGUE)
    class_weight = np.bincount(np.digitize(pieces, _SIZE_CLASSES), weight, minlength=len(_SIZE_CLASSES) + 1)
    size_class = np.digitize(fits.pieces, _SIZE_CLASSES)
    no_launch = np.zeros(count, np.int64)
    none_share = np.full(count, odds.none_share)
    return _Hypotheses(
        place=np.concatenate([fits.asked, np.arange(count)]),
        source=np.concatenate([np.searchsorted(launches, fits.launch) + 1, no_launch]),
        size_class=np.concatenate([size_class + 1, no_launch]),
        density=np.concatenate([_launch_density(fits, odds), evidence.unrelated]),
        share=np.concatenate([share_per_weight * _weight(fits.pieces, odds), none_share]),
        class_share=np.concatenate([share_per_weight * class_weight[size_class], none_share]),
    )


def _weight(pieces: Ints, odds: LaunchOdds) -> Floats:
    return np.maximum(pieces - odds.discount, 0.0) + odds.intact_weight


def _launch_density(fits: LaunchFits, odds: LaunchOdds) -> Floats:
    """From the cloud's own density, where there is one, and the law of siblings about the launch's objects.

    A small cloud's density is noisy, so it is pooled with that law: their logarithms are averaged.
    """
    cloud = CloudFit(*fits.cloud.T)
    in_cloud = cloud.heights * cloud.inclination * (cloud.drag * cloud.node * cloud.perigee) ** odds.angle_power
    cloud_share = fits.pieces / (fits.pieces + odds.sibling_pieces)
    pooled = in_cloud**cloud_share * (fits.beside_pieces + BACKGROUND_DENSITY) ** (1 - cloud_share)
    of_pieces = np.where(np.isnan(in_cloud), fits.beside_pieces, pooled)
    intact_share = odds.intact_weight / _weight(fits.pieces, odds)
    return (1 - intact_share) * of_pieces + intact_share * fits.beside_intact


def _rates(
    hypotheses: _Hypotheses, is_unknown: Bools, beside_unknown: csr_array, odds: LaunchOdds
) -> tuple[Floats, Floats]:
    """The two terms of the rate: that of the density, and that of lying beside other unknown objects.

    A labelled object is not one of the unknown ones. It has no vote, and keeps the rate of the prior.
    """
    place, source, size_class, density, share, class_share = hypotheses
    has_vote = is_unknown[place]
    expected = share * is_unknown.sum()
    class_expected = class_share * is_unknown.sum()
    paired_share = np.where(source == 0, odds.none_paired_share, odds.paired_share)
    beside = _same_source(beside_unknown, place, source)
    own_class = place * (len(_SIZE_CLASSES) + 2) + size_class

    rate = share * density
    paired_rate = np.zeros(len(rate))
    votes = has_vote * _normalised(rate, place)
    for _ in range(_ROUNDS if is_unknown.any() else 0):
        others = _group_sums(votes, source) - votes
        class_others = _group_sums(votes, size_class) - _group_sums(votes, own_class)
        class_factor = (odds.class_shape + class_others) / (odds.class_shape + class_expected)
        class_factor[source == 0] = 1.0
        per_object = share / (odds.shape / class_factor + expected)
        rate = density * np.where(has_vote, per_object * (odds.shape + (1 - paired_share) * others), share)
        paired_rate = per_object * paired_share * (beside @ votes)
        votes = (votes + has_vote * _normalised(rate + paired_rate, place)) / 2
    return rate, paired_rate


def _group_sums(values: Floats, group: Ints) -> Floats:
    """For each value, the sum over its group."""
    return np.bincount(group, values).astype(np.float64, copy=False)[group]


def _normalised(rate: Floats, place: Ints) -> Floats:
    """Rates that sum to 1 for each object."""
    return rate / _group_sums(rate, place)


def _same_source(beside_unknown: csr_array, place: Ints, source: Ints) -> csr_array:
    """The density of an object beside another, between every two hypotheses that give both the same source."""
    size = len(place)
    of_object = csr_array((np.ones(size), (place, np.arange(size))), shape=(beside_unknown.shape[0], size))
    # Each object with each hypothesis on a neighbour. Its own hypothesis of the same source is then looked up.
    pairs = (beside_unknown @ of_object).tocoo()
    sources = source.max(initial=0) + 1
    keys = place * sources + source
    wanted = pairs.row.astype(np.int64) * sources + source[pairs.col]
    order = np.argsort(keys)
    found = order[np.minimum(np.searchsorted(keys[order], wanted), size - 1)]
    exists = keys[found] == wanted
    return csr_array((pairs.data[exists], (found[exists], pairs.col[exists])), shape=(size, size))
