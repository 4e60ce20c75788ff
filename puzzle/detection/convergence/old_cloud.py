"""The rival of a recent origin: pieces of an old cloud, whose nodes precession has long since spread.

Such a cloud keeps its sizes, eccentricities and inclinations. Each of those, the node and the perigee follow a
heavy-tailed law whose centre and scale are learnt from the other pieces, so that no piece is fitted to itself.

`puzzle.identification` has laws of a cloud too, but those hold at any age. So they also fit a young cloud, and make a
poor rival to it. This law holds only for an old one, and needs only two pieces. The odds of `origin.py` are fitted to
it. ``benchmarks.identification`` shows that it tells catalogued clouds apart far worse.
"""

import numpy as np
from scipy.special import softmax

from puzzle.detection import priors
from puzzle.dynamics.histories import MeanOrbits
from puzzle.numerics.angles import wrapped
from puzzle.numerics.arrays import Floats
from puzzle.numerics.wrapped_cauchy import wrapped_cauchy_ratio
from puzzle.orbits.constants import DAY_S, TWO_PI
from puzzle.orbits.j2 import FROZEN_E, precession
from puzzle.orbits.kepler import plane_axes
from puzzle.orbits.time import days_between

#: The scales considered, as shares of the orbital speed or as angles: from the sets' own errors to a uniform law.
_SCALES = 3e-5 * 2.0 ** np.arange(0.0, 18.0, 0.5)
#: Below this inclination the node says little, and the perigee is counted from the equinox.
_EQUATORIAL_RAD = 0.1


def old_cloud_density(orbits: MeanOrbits, pieces: int) -> Floats:
    """Each orbit's density in the old cloud of the first ``pieces``, which are two or more.

    It is per unit of the five slow `relative_elements`. Precession keeps volumes in those.
    """
    e = np.linalg.norm(orbits.e, axis=1)
    x, y, z = orbits.normal.T
    inclination = np.arccos(np.clip(z, -1, 1))
    node = np.arctan2(x, -y)
    to_node, ahead = plane_axes(inclination, node)
    perigee = np.arctan2(np.vecdot(orbits.e, ahead), np.vecdot(orbits.e, to_node))

    node_rad_day, perigee_rad_day = DAY_S * np.array(precession(orbits.axis_km, 1 - e**2, z))
    to_common_day = days_between(orbits.epoch, np.sort(orbits.epoch[:pieces])[pieces // 2])
    node += node_rad_day * to_common_day
    perigee += perigee_rad_day * to_common_day
    if np.median(inclination[:pieces]) < _EQUATORIAL_RAD:
        perigee += node
    own_rates = node_rad_day[:pieces]
    least_node_spread = priors.OLD_CLOUD_DAYS * np.median(np.abs(own_rates - np.median(own_rates)))

    size = np.log(orbits.axis_km)
    # A push changes the size by twice its share of the speed.
    kept = np.array([size / 2, inclination, e * np.cos(perigee), e * np.sin(perigee), e, size + np.log1p(-e)])
    half_size_law, inclination_law, e_cos_law, e_sin_law, e_law, perigee_height_law = _kept_densities(kept, pieces)
    node_law, perigee_law = _angle_densities(np.array([node, perigee]), pieces, np.array([least_node_spread, 0.0]))

    plane_density = inclination_law * node_law / np.maximum(np.sin(inclination), _SCALES[0])
    # The eccentricity vectors lie together or on a ring. In eccentric orbits it is the perigees that keep their height.
    along_ring = perigee_law / np.maximum(e, FROZEN_E)
    shapes = (e_cos_law * e_sin_law, e_law * along_ring, perigee_height_law / (1 - e) * along_ring)
    shape_density = max(shapes, key=lambda shape: np.log(shape[:pieces]).sum())
    return half_size_law / 2 * plane_density * shape_density


def _kept_densities(values: Floats, pieces: int) -> Floats:
    """For rows of quantities that a cloud keeps. Their scales have a log-normal prior."""
    law = priors.OLD_CLOUD_SCALE
    log_prior = -0.5 * (np.log(_SCALES / law.median) / law.log_sigma) ** 2
    return _predictive(values, pieces, _SCALES, log_prior)


def _angle_densities(angles: Floats, pieces: int, least_scales: Floats) -> Floats:
    """For rows of angles, each of which precession has spread by its least scale or by any more."""
    centres = np.angle(np.exp(1j * angles[:, :pieces]).sum(axis=1, keepdims=True))
    scales = np.maximum(_SCALES, least_scales[:, None, None])
    return _predictive(wrapped(angles - centres), pieces, scales, log_prior=0.0)


def _predictive(values: Floats, pieces: int, scales: Floats, log_prior: Floats | float) -> Floats:
    """Each value's density under a wrapped Cauchy law of the other pieces of its row, averaged over the scales."""
    errors = values - _medians_of_others(values, pieces)
    density = wrapped_cauchy_ratio(errors[..., None], scales) / TWO_PI
    log_density = np.log(density)
    is_piece = np.arange(values.shape[1])[:, None] < pieces
    log_likelihood_of_others = log_density[:, :pieces].sum(axis=1, keepdims=True) - is_piece * log_density
    return np.vecdot(softmax(log_likelihood_of_others + log_prior, axis=-1), density)


def _medians_of_others(values: Floats, pieces: int) -> Floats:
    """For each value, the median of its row's pieces without it. A lone piece, as a stated event has, is its own."""
    ordered = np.sort(values[:, :pieces])
    medians = np.empty(values.shape)
    medians[:] = (ordered[:, [(pieces - 1) // 2]] + ordered[:, [pieces // 2]]) / 2
    if pieces > 1:
        rank = np.argsort(np.argsort(values[:, :pieces]))
        # Without a piece, every higher rank moves down by one.
        lower, upper = (middle + (rank <= middle) for middle in ((pieces - 2) // 2, (pieces - 1) // 2))
        medians[:, :pieces] = (np.take_along_axis(ordered, lower, 1) + np.take_along_axis(ordered, upper, 1)) / 2
    return medians
