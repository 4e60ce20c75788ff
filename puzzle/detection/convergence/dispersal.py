"""The rival of a recent origin: pieces of an old cloud, whose nodes precession has long since spread.

Such a cloud keeps its sizes, eccentricities and inclinations. Each of those, the node and the perigee follow a
heavy-tailed law whose centre and scale are learnt from the other pieces, so that no piece is fitted to itself.
"""

import functools

import numpy as np
from scipy.special import softmax

from puzzle.detection import priors
from puzzle.dynamics.histories import MeanOrbits
from puzzle.orbits.angles import wrapped
from puzzle.orbits.arrays import Floats
from puzzle.orbits.constants import DAY_S, MU_KM3_S2, TWO_PI
from puzzle.orbits.j2 import FROZEN_E, precession
from puzzle.orbits.kepler import plane_axes
from puzzle.orbits.time import days_between

#: The scales considered, as shares of the orbital speed or as angles: from the sets' own errors to a uniform law.
_SCALES = 3e-5 * 2.0 ** np.arange(0.0, 18.0, 0.5)
#: Below this inclination the node says little, and the perigee is counted from the equinox.
_EQUATORIAL_RAD = 0.1


def dispersed_density(orbits: MeanOrbits, pieces: int, age_days: float) -> Floats:
    """Each orbit's density in the cloud of the first ``pieces``, two or more, if that is at least this old.

    It is per unit of Delaunay's L, G, H, node and perigee, in km and s. Precession keeps volumes in those.
    """
    e, momentum = np.linalg.norm(orbits.e, axis=1), np.sqrt(MU_KM3_S2 * orbits.axis_km)
    x, y, z = orbits.normal.T
    inclination, node = np.arccos(np.clip(z, -1, 1)), np.arctan2(x, -y)
    perigee = np.arctan2(*(np.vecdot(orbits.e, axis) for axis in plane_axes(inclination, node)[::-1]))
    rates = DAY_S * np.array(precession(orbits.axis_km, 1 - e**2, np.cos(inclination)))
    # All on one day.
    node, perigee = [node, perigee] + rates * days_between(orbits.epoch, np.sort(orbits.epoch[:pieces])[pieces // 2])
    perigee += node * (np.median(inclination[:pieces]) < _EQUATORIAL_RAD)

    predictive, own_rates = functools.partial(_predictive, pieces), rates[0, :pieces]
    spread_rad = age_days * np.median(np.abs(own_rates - np.median(own_rates)))
    density = predictive(np.log(momentum)) * predictive(inclination) * predictive(node, spread_rad)
    density /= momentum**3 * np.maximum(np.sin(inclination), _SCALES[0])
    around = predictive(e) * predictive(perigee, 0.0) / np.maximum(e, FROZEN_E)
    together = predictive(e * np.cos(perigee)) * predictive(e * np.sin(perigee))
    return density * max(around, together, key=lambda each: np.log(each[:pieces]).sum())


def _predictive(pieces: int, values: Floats, least_angle_scale: float | None = None) -> Floats:
    """Each value's density under a wrapped Cauchy law of the other pieces. An angle has a least scale."""
    is_angle, is_piece = least_angle_scale is not None, np.arange(len(values))[:, None] < pieces
    if is_angle:
        values = wrapped(values - np.angle(np.exp(1j * values[:pieces]).sum()))
    scales = np.maximum(_SCALES, least_angle_scale or 0.0)
    # The median of the other pieces.
    ordered, rank = np.sort(values[:pieces]), np.argsort(np.argsort(values[:pieces]))
    centres = np.full(len(values), np.median(ordered))
    centres[:pieces] = sum(ordered[middle + (rank <= middle)] for middle in ((pieces - 2) // 2, (pieces - 1) // 2)) / 2
    gaps = np.sin((values - centres)[:, None] / 2) ** 2
    log_density = np.log(-np.expm1(-2 * scales) / (TWO_PI * (np.expm1(-scales) ** 2 + 4 * np.exp(-scales) * gaps)))
    typical, sigma = priors.DISPERSED_SCALE
    log_prior = 0.0 if is_angle else -0.5 * (np.log(scales / typical) / sigma) ** 2
    posterior = softmax(log_density[:pieces].sum(axis=0) - is_piece * log_density + log_prior, axis=1)
    return (posterior * np.exp(log_density)).sum(axis=1)
