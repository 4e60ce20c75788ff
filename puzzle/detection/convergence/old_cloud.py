"""The rival of a recent origin: pieces of an old cloud, whose nodes precession has long since spread.

Such a cloud keeps its sizes, eccentricities and inclinations. Each of those, the node and the perigee follow a
heavy-tailed law whose centre and scale are learnt from the other pieces, so that no piece is fitted to itself.

The odds of `origin.py` are fitted to this law, which needs only two pieces. `puzzle.identification.cloud_density` needs
five, and tells catalogued clouds apart far better; ``benchmarks.identification`` compares the two.
"""

import numpy as np
from scipy.special import softmax

from puzzle.detection import priors
from puzzle.dynamics.histories import MeanOrbits
from puzzle.numerics.angles import wrapped
from puzzle.numerics.arrays import Floats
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
    density = _predictive(size / 2, pieces) / 2 * _predictive(inclination, pieces)
    density *= _predictive(node, pieces, least_node_spread) / np.maximum(np.sin(inclination), _SCALES[0])
    # The eccentricity vectors lie together or on a ring. In eccentric orbits it is the perigees that keep their height.
    around = _predictive(perigee, pieces, 0.0) / np.maximum(e, FROZEN_E)
    shapes = (
        _predictive(e * np.cos(perigee), pieces) * _predictive(e * np.sin(perigee), pieces),
        _predictive(e, pieces) * around,
        _predictive(size + np.log1p(-e), pieces) / (1 - e) * around,
    )
    return density * max(shapes, key=lambda shape: np.log(shape[:pieces]).sum())


def _predictive(values: Floats, pieces: int, least_angle_scale: float | None = None) -> Floats:
    """Each value's density under a wrapped Cauchy law of the other pieces. Only an angle has a least scale."""
    if least_angle_scale is None:
        typical, sigma = priors.OLD_CLOUD_SCALE
        scales = _SCALES
        log_prior = -0.5 * (np.log(scales / typical) / sigma) ** 2
    else:
        values = wrapped(values - np.angle(np.exp(1j * values[:pieces]).sum()))
        scales = np.maximum(_SCALES, least_angle_scale)
        log_prior = np.zeros(len(scales))
    gaps = np.sin((values - _medians_of_others(values, pieces))[:, None] / 2) ** 2
    log_density = np.log(-np.expm1(-2 * scales) / (TWO_PI * (np.expm1(-scales) ** 2 + 4 * np.exp(-scales) * gaps)))
    is_piece = np.arange(len(values))[:, None] < pieces
    posterior = softmax(log_density[:pieces].sum(axis=0) - is_piece * log_density + log_prior, axis=1)
    return (posterior * np.exp(log_density)).sum(axis=1)


def _medians_of_others(values: Floats, pieces: int) -> Floats:
    """For each value, the median of the pieces without it. A lone piece, as a stated event can have, is its own."""
    ordered = np.sort(values[:pieces])
    rank = np.argsort(np.argsort(values[:pieces]))
    medians = np.full(len(values), np.median(ordered))
    if pieces == 1:
        return medians
    medians[:pieces] = sum(ordered[middle + (rank <= middle)] for middle in ((pieces - 2) // 2, (pieces - 1) // 2)) / 2
    return medians
