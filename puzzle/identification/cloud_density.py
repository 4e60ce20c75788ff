"""The density of a catalogued cloud, learnt from its own pieces.

It is p(heights) p(B* | heights) p(inclination | ...) p(node | ...) p(perigee | ...), a `KernelChain`. The last three
are taken as they were at the break-up, and are mixed over the likely windings. So a cloud that has lost all order in
its nodes learns a flat law for them, and one of coolant drops learns to be a few km thick.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from puzzle.identification.gap_laws import Singles, haversine, student, wrapped_cauchy
from puzzle.identification.kernel_chain import KernelChain, normalised
from puzzle.identification.proper_elements import ProperElements
from puzzle.identification.winding import Unwound, Winding, likely_windings, unwound
from puzzle.numerics.arrays import Floats, Ints

#: The widths run from the noise of the sets to the breadth of the widest clouds, in steps that a kernel's tails bridge.
#: The widest for a rank and for an angle give an even law.
_LOG_HEIGHT_WIDTHS = np.array([0.005, 0.018, 0.05, 0.12, 0.3], np.float32)[:, None]
_INCLINATION_WIDTHS_RAD = np.radians([0.003, 0.01, 0.03, 0.1, 0.3, 1.0], dtype=np.float32)[:, None]
_RANK_WIDTHS = np.array([0.12, 0.3, 10.0], np.float32)[:, None]
_ANGLE_WIDTHS_RAD = np.array([0.003, 0.01, 0.03, 0.1, 0.3, 20.0], np.float32)[:, None]
#: The widths of an angle are doubled where drag leaves it in doubt by this much, which is a typical width.
_DOUBT_RAD = 0.15
#: Pieces have had a like history if their rates of precession and of decay differ by these shares of the cloud's
#: interquartile ranges.
_LIKE_PRECESSION = 0.1
_LIKE_DECAY = 0.2
#: Decay slower than this, in scale heights a year, does nothing in a century.
_NO_DECAY = 1e-4
#: These bound the work for one cloud: the pieces that carry kernels, and those that are predicted to find the weights.
MOST_PIECES = 1000
_MOST_PREDICTED = 150


class CloudFit(NamedTuple):
    """The factors of a cloud's density at each of some orbits."""

    #: Per unit of both logarithms of height, and per radian.
    heights: Floats
    inclination: Floats
    #: As multiples of an even law.
    drag: Floats
    node: Floats
    perigee: Floats
    #: How far back the winding goes that fits the orbit best.
    years: Floats


def cloud_density(pieces: ProperElements, oldest_years: float, asked: ProperElements, own_row: Ints) -> CloudFit:
    """The density at each asked orbit. One that is itself a piece gives its row, to be left out; the others give -1."""
    predicted = np.arange(0, len(pieces), -(-len(pieces) // _MOST_PREDICTED))
    rows = ProperElements.concatenate([pieces.take(predicted), asked])
    left_out = np.concatenate([predicted, own_row])
    chain = KernelChain.start(left_out, len(predicted), len(pieces))

    heights, chain = chain.first_factor(*_height_kernels(rows, pieces))
    drag, chain = chain.next_factor(_rank_kernels(rows.drag_rank, pieces.drag_rank))
    like_history = normalised(chain.even * _likeness_of_history(rows, pieces))
    windings = likely_windings(pieces, oldest_years, left_out)
    factors = np.stack(
        [_angle_factors(chain, like_history, rows, *pair) for pair in _traced(rows, pieces, windings)], 2
    )

    # The mixture of the products is split into factors again, by the densities of the first one, two and three angles.
    joint: Floats = np.cumprod(factors, axis=0, dtype=np.float64)
    joint *= chain.weights(joint[-1])
    one, two, three = np.maximum(joint.sum(axis=2), np.finfo(np.float64).tiny)
    years = np.choose(joint[-1].argmax(axis=1), [each.years for each in windings])
    return CloudFit(*(each[len(predicted) :] for each in (heights, one, drag, two / one, three / two, years)))


def _gaps(own: Floats, theirs: Floats) -> Singles:
    """Of shape (rows, 1, pieces), to take a column of widths."""
    return own.astype(np.float32)[:, None, None] - theirs.astype(np.float32)


def _height_kernels(rows: ProperElements, pieces: ProperElements) -> tuple[Singles, Singles]:
    """Two families. A push leaves one apsis at the break-up's height; sunlight changes the shape and keeps the size."""
    perigee = _gaps(rows.log_perigee, pieces.log_perigee)
    apogee = _gaps(rows.log_apogee, pieces.log_apogee)
    # No apogee lies below its perigee, so that part of a kernel is folded back.
    mirrored = _gaps(rows.log_apogee - rows.log_perigee, pieces.log_perigee - pieces.log_apogee)
    shape = student(apogee - perigee, 2 * _LOG_HEIGHT_WIDTHS) + student(mirrored, 2 * _LOG_HEIGHT_WIDTHS)
    size = student((perigee + apogee) / 2, _LOG_HEIGHT_WIDTHS)
    return (
        np.stack([student(perigee, _LOG_HEIGHT_WIDTHS), size], axis=1),
        np.stack([student(apogee, _LOG_HEIGHT_WIDTHS), shape], axis=1),
    )


def _rank_kernels(own: Floats, theirs: Floats) -> Singles:
    """Normal laws, cut to the range from 0 to 1. Without a B* on either side the law is even."""
    gaps = _gaps(own, theirs)
    area = np.sqrt(2 * np.pi) * _RANK_WIDTHS * (ndtr((1 - theirs) / _RANK_WIDTHS) - ndtr(-theirs / _RANK_WIDTHS))
    return np.where(np.isnan(gaps), np.float32(1), np.exp(-0.5 * (gaps / _RANK_WIDTHS) ** 2) / area.astype(np.float32))


def _likeness_of_history(rows: ProperElements, pieces: ProperElements) -> Singles:
    """A winding errs alike for orbits with like rates of precession and of decay."""

    def likeness(own: Floats, theirs: Floats, share: float) -> Singles:
        low, high = np.percentile(theirs, [25, 75])
        return student(_gaps(own, theirs)[:, 0], np.float32(share * (high - low) + 1e-6))

    own, theirs = (np.log(each.decay_per_year + _NO_DECAY) for each in (rows, pieces))
    return likeness(rows.node_rad_year, pieces.node_rad_year, _LIKE_PRECESSION) * likeness(own, theirs, _LIKE_DECAY)


def _traced(rows: ProperElements, pieces: ProperElements, windings: list[Winding]) -> Iterator[tuple[Unwound, Unwound]]:
    """For each winding, the rows and the pieces as they were by each row's own entry of it, shaped like `_gaps`."""
    distinct, which = np.unique(np.vstack([np.column_stack(each) for each in windings]), axis=0, return_inverse=True)
    own, theirs = (unwound(each, Winding(*distinct.T)) for each in (rows, pieces))
    for entry in which.reshape(len(windings), len(rows)):
        yield (
            Unwound(*(each[entry, np.arange(len(rows)), None, None] for each in own)),
            Unwound(*(each[entry, None] for each in theirs)),
        )


def _angle_factors(
    chain: KernelChain, like_history: Singles, rows: ProperElements, own: Unwound, theirs: Unwound
) -> Singles:
    """Those of the inclination, the node and the perigee."""
    # A small cloud's inclinations are better told by one law about their median than by a kernel about each.
    median = np.median(theirs.inclination_rad, axis=2, keepdims=True)
    about_each = student(own.inclination_rad - theirs.inclination_rad, _INCLINATION_WIDTHS_RAD)
    about_median = np.broadcast_to(student(own.inclination_rad - median, _INCLINATION_WIDTHS_RAD), about_each.shape)
    inclination, chain = chain.next_factor(np.concatenate([about_each, about_median], axis=1), like_history)

    doubt_years = np.sqrt(own.doubt_years**2 + theirs.doubt_years**2)

    def kernels(gaps_rad: Singles, rate_rad_year: Floats) -> Singles:
        widening = 1 + doubt_years * np.abs(rate_rad_year / _DOUBT_RAD, dtype=np.float32)[:, None, None]
        return wrapped_cauchy(haversine(gaps_rad), _ANGLE_WIDTHS_RAD * widening)

    node, chain = chain.next_factor(kernels(own.node_rad - theirs.node_rad, rows.node_rad_year), like_history)
    perigee, _ = chain.next_factor(kernels(own.argp_rad - theirs.argp_rad, rows.argp_rad_year), like_history)
    return np.array([inclination, node, perigee])
