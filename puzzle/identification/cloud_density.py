"""The density of a catalogued cloud, learnt from its own pieces.

It is p(heights) p(B* | heights) p(inclination | ...) p(node | ...) p(perigee | ...), a `KernelChain`. The three angles
are taken as they were at the break-up, and are mixed over the likely windings. So a cloud that has lost all order in
its nodes learns a flat law for them, and one of coolant drops learns to be a few km thick.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from puzzle.identification.kernel_chain import KernelChain
from puzzle.identification.precision import Singles
from puzzle.identification.proper_elements import ProperElements
from puzzle.identification.winding import Unwound, Winding, likely_windings, unwound
from puzzle.numerics.angles import wrapped
from puzzle.numerics.arrays import Floats, Ints
from puzzle.numerics.student import student_density
from puzzle.numerics.wrapped_cauchy import wrapped_cauchy_ratio

#: The widths run from the noise of the sets to the breadth of the widest clouds, in steps that a kernel's tails bridge.
#: The widest for a rank and for an angle give a uniform law.
_LOG_HEIGHT_WIDTHS = np.array([0.002, 0.006, 0.018, 0.05, 0.12, 0.3], np.float32)[:, None]
_INCLINATION_WIDTHS_RAD = np.radians([0.003, 0.01, 0.03, 0.1, 0.3, 1.0], dtype=np.float32)[:, None]
_RANK_WIDTHS = np.array([0.12, 0.3, 10.0], np.float32)[:, None]
_ANGLE_WIDTHS_RAD = np.array([0.003, 0.01, 0.03, 0.1, 0.3, 20.0], np.float32)[:, None]
#: The widths of an angle are doubled where drag leaves it in doubt by this angle, which is a typical width.
_DOUBT_RAD = 0.1
#: Pieces have had a like history if their rates of precession, or of decay, differ by these shares of the cloud's
#: interquartile range.
_LIKE_PRECESSION = 0.1
_LIKE_DECAY = 0.2
#: Decay slower than this, in scale heights a year, does nothing in a century.
_NO_DECAY = 1e-4
#: The most pieces of a cloud that carry kernels, and the most that train the weights. Both bound the work.
MOST_PIECES = 1000
_MOST_TRAINING_PIECES = 150


class CloudFit(NamedTuple):
    """The factors of a cloud's density at each of some orbits."""

    #: Per unit of both logarithms of height.
    heights: Floats
    #: Per radian.
    inclination: Floats
    #: These three are multiples of a uniform law.
    drag: Floats
    node: Floats
    perigee: Floats
    #: How far back the winding goes that fits the orbit best.
    years: Floats


class _Likeness(NamedTuple):
    """How alike the histories of each row and each piece have been. A winding errs alike for like histories."""

    #: In the rate of decay alone. The inclination may depend on no more, since it sets the rate of precession.
    decay: Singles
    decay_and_precession: Singles


def cloud_density(pieces: ProperElements, oldest_years: float, asked: ProperElements, own_piece: Ints) -> CloudFit:
    """The density at each asked orbit. One that is itself a piece gives its row, to be left out; the others give -1."""
    training = np.arange(0, len(pieces), math.ceil(len(pieces) / _MOST_TRAINING_PIECES))
    rows = ProperElements.concatenate([pieces.take(training), asked])
    own_piece = np.concatenate([training, own_piece])

    chain = KernelChain.start(own_piece, training=len(training), pieces=len(pieces))
    heights, chain = chain.first_factor(*_height_kernels(rows, pieces))
    drag, chain = chain.next_factor(_rank_kernels(rows.drag_rank, pieces.drag_rank))
    likeness = _likeness_of_history(rows, pieces)
    windings = likely_windings(pieces, oldest_years, own_piece)
    by_winding = [_angle_factors(chain, likeness, rows, *pair) for pair in _traced(rows, pieces, windings)]

    # Of shape (3, rows, windings): the joint density of the first angle, of the first two, and of all three.
    joint: Floats = np.cumprod(np.stack(by_winding, axis=2), axis=0, dtype=np.float64)
    joint *= chain.mixture_weights(joint[-1])
    inclination, with_node, with_perigee = np.maximum(joint.sum(axis=2), np.finfo(np.float64).tiny)
    fit = CloudFit(
        heights=heights,
        inclination=inclination,
        drag=drag,
        node=with_node / inclination,
        perigee=with_perigee / with_node,
        years=np.choose(joint[-1].argmax(axis=1), [each.years for each in windings]),
    )
    return CloudFit(*(column[len(training) :] for column in fit))


def _gaps(of_rows: Floats, of_pieces: Floats) -> Singles:
    """Of shape (rows, 1, pieces), to take a column of widths."""
    return _by_row(of_rows) - of_pieces.astype(np.float32)


def _by_row(values: Floats) -> Singles:
    return values.astype(np.float32)[:, None, None]


def _height_kernels(rows: ProperElements, pieces: ProperElements) -> tuple[Singles, Singles]:
    """Two families: in perigee and apogee, and in size and shape.

    A push leaves one apsis at the break-up's height, whereas sunlight changes the shape and keeps the size.
    """
    perigee_gap = _gaps(rows.log_perigee, pieces.log_perigee)
    apogee_gap = _gaps(rows.log_apogee, pieces.log_apogee)
    perigee = student_density(perigee_gap, _LOG_HEIGHT_WIDTHS)
    apogee = student_density(apogee_gap, _LOG_HEIGHT_WIDTHS)
    size = student_density((perigee_gap + apogee_gap) / 2, _LOG_HEIGHT_WIDTHS)
    shape = student_density(apogee_gap - perigee_gap, 2 * _LOG_HEIGHT_WIDTHS)
    # No apogee lies below its perigee, so that part of a kernel is folded back.
    mirrored_gap = _gaps(rows.log_apogee - rows.log_perigee, pieces.log_perigee - pieces.log_apogee)
    shape += student_density(mirrored_gap, 2 * _LOG_HEIGHT_WIDTHS)
    return np.stack([perigee, size], axis=1), np.stack([apogee, shape], axis=1)


def _rank_kernels(of_rows: Floats, of_pieces: Floats) -> Singles:
    """Normal laws, cut to the range from 0 to 1. Without a B* on either side the law is uniform."""
    gaps = _gaps(of_rows, of_pieces)
    share_in_range = ndtr((1 - of_pieces) / _RANK_WIDTHS) - ndtr(-of_pieces / _RANK_WIDTHS)
    area = np.sqrt(2 * np.pi) * _RANK_WIDTHS * share_in_range
    kernels = np.exp(-0.5 * (gaps / _RANK_WIDTHS) ** 2) / area.astype(np.float32)
    return np.where(np.isnan(gaps), np.float32(1), kernels)


def _likeness_of_history(rows: ProperElements, pieces: ProperElements) -> _Likeness:
    def likeness(of_rows: Floats, of_pieces: Floats, share: float) -> Singles:
        low, high = np.percentile(of_pieces, [25, 75])
        width = np.float32(max(share * (high - low), 1e-6))
        return student_density(_gaps(of_rows, of_pieces)[:, 0], width)

    decay = likeness(np.log(rows.decay_per_year + _NO_DECAY), np.log(pieces.decay_per_year + _NO_DECAY), _LIKE_DECAY)
    precession = likeness(rows.node_rad_year, pieces.node_rad_year, _LIKE_PRECESSION)
    return _Likeness(decay, decay * precession)


def _traced(rows: ProperElements, pieces: ProperElements, windings: list[Winding]) -> Iterator[tuple[Unwound, Unwound]]:
    """For each winding, the rows and the pieces as they were by each row's own entry of it, shaped like `_gaps`.

    Most entries are the same, so each distinct one is traced once.
    """
    entries = np.vstack([np.column_stack(each) for each in windings])
    distinct, which = np.unique(entries, axis=0, return_inverse=True)
    past_rows = unwound(rows, Winding(*distinct.T))
    past_pieces = unwound(pieces, Winding(*distinct.T))
    for entry in which.reshape(len(windings), len(rows)):
        yield (
            Unwound(*(each[entry, np.arange(len(rows)), None, None] for each in past_rows)),
            Unwound(*(each[entry, None] for each in past_pieces)),
        )


def _angle_factors(
    chain: KernelChain, likeness: _Likeness, rows: ProperElements, past_rows: Unwound, past_pieces: Unwound
) -> Singles:
    """The factors of the inclination, the node and the perigee under one winding, of shape (3, rows)."""
    inclination_gap = past_rows.inclination_rad - past_pieces.inclination_rad
    inclination, chain = chain.next_factor(student_density(inclination_gap, _INCLINATION_WIDTHS_RAD), likeness.decay)

    doubt_years = np.sqrt(past_rows.doubt_years**2 + past_pieces.doubt_years**2)

    def widened_kernels(gap_rad: Singles, rate_rad_year: Floats) -> Singles:
        widening = 1 + doubt_years * _by_row(np.abs(rate_rad_year) / _DOUBT_RAD)
        return wrapped_cauchy_ratio(gap_rad, _ANGLE_WIDTHS_RAD * widening)

    node_gap = wrapped(past_rows.node_rad - past_pieces.node_rad)
    node, chain = chain.next_factor(widened_kernels(node_gap, rows.node_rad_year), likeness.decay_and_precession)

    # The node's gap may date from the break-up. If it comes from misjudged drag, the perigee is off in proportion.
    perigee_gap = past_rows.argp_rad - past_pieces.argp_rad
    as_traced = widened_kernels(perigee_gap, rows.argp_rad_year)
    corrected = wrapped_cauchy_ratio(perigee_gap - _by_row(rows.argp_per_node) * node_gap, _ANGLE_WIDTHS_RAD)
    perigee, _ = chain.next_factor(np.concatenate([as_traced, corrected], axis=1), likeness.decay_and_precession)
    return np.array([inclination, node, perigee])
