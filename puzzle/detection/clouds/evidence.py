"""Fragment or chance: the likelihood ratio of each neighbour of a meeting, and of all together.

By chance, a neighbour swings about the meeting's point with an amplitude that its relative velocity sets, and is
caught anywhere in that swing. A fragment passes through the point within its errors. The ratio of the two densities
has a mean of at most one under chance however crowded the region is, and is one for an object that never strays from
the centre: so constellations, trains and docked craft give no evidence.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from puzzle.detection.clouds.meeting import Meeting, Misses, distances_km_s
from puzzle.detection.population.tracked import UNLIKELY, Population
from puzzle.detection.population.uncertainty import path_density, phase_density
from puzzle.dynamics import paths as path
from puzzle.orbits.arrays import Floats, Ints
from puzzle.orbits.constants import TWO_PI

#: The share of the nearest orbits that are fragments, and the speed at which that share halves. The best pair is used.
_SHARES = np.array([0.97, 0.8, 0.4, 0.1])
_REACHES_KM_S = np.array([0.03, 0.06, 0.12, 0.25, 0.5, 1.2])
MIXTURES = len(_SHARES) * len(_REACHES_KM_S)

#: Below this sine of the inclination, a cloud's own spread of planes leaves it no common highest latitude.
_EQUATORIAL = 0.01
#: Chance has had about a month to mix the phases of objects that were once together.
_MIXING_DAYS = 30.0
#: Among pieces filed under one launch, an object without a designator is likelier an unrelated analyst object.
_UNFILED = 0.2


class Mixture(NamedTuple):
    #: For each neighbour, that it is a fragment.
    probability: Floats
    log_ratio: float


def likelihood_ratios(seen: Misses, meeting: Meeting, scales: Floats, least_km_s: float, phased: bool) -> Floats:
    """Each neighbour's ratio, with no swing taken as slower than ``least_km_s``."""
    speeds = np.hypot(seen.velocity_km_s, least_km_s)
    # Orbits of one inclination all cross at their highest latitude, so a crossing counts only as it is away from there.
    radial, along, _ = meeting.axes
    latitude = (abs(along[2]) + _EQUATORIAL) / (np.hypot(along[2], radial[2]) + _EQUATORIAL)
    swings = np.pi * meeting.radius_km / meeting.speed_km_s * speeds[:, [0, 2]] * [1.0, latitude]
    ratios = path_density(seen.offsets, scales) * np.sqrt(swings**2 + TWO_PI * scales[:, :2] ** 2).prod(axis=1)
    if phased:
        drift = 3 * speeds[:, 1] / meeting.speed_km_s * seen.paths[:, path.MOTION] * _MIXING_DAYS
        ratios *= phase_density(seen.offsets[:, 2], scales[:, 2]) * np.minimum(
            np.hypot(drift, np.pi * scales[:, 2]), TWO_PI
        )
    return np.fmax(ratios, 0.0)  # a set that cannot be followed is no member


def label_weights(population: Population, rows: Ints, day: float, launch: int) -> Floats:
    """How well each object's history, type and launch suit a fragment of that day and launch (0 if unknown)."""
    weights = np.where(population.fresh_until_day[rows] > day, 1.0, UNLIKELY)
    if launch:
        own = population.origins.launch[rows]
        weights *= np.where(own == launch, 1.0, np.where(own == 0, _UNFILED, UNLIKELY))
    return weights


def common_launch(population: Population, rows: Ints, probability: Floats) -> int:
    """The launch under which most members are filed; 0 where most have no designator."""
    launches, index = np.unique(population.origins.launch[rows], return_inverse=True)
    votes = np.bincount(index, probability)
    if launches[0] == 0 and votes[0] < votes.sum() / 2:
        votes[0] = 0.0
    return int(launches[np.argmax(votes)])


def best_mixture(seen: Misses, meeting: Meeting, ratios: Floats, weights: Floats) -> Mixture:
    """The mixture of fragments and chance neighbours that explains the ratios best."""
    distance = np.fmin(distances_km_s(seen, meeting), np.inf)
    shapes = weights / (1 + (distance / _REACHES_KM_S[:, None]) ** 4)
    priors = (_SHARES[:, None, None] * shapes).reshape(MIXTURES, -1)
    totals = np.log1p(priors * (ratios - 1)).sum(axis=1)
    prior = priors[np.argmax(totals)]
    return Mixture(prior * ratios / (1 + prior * (ratios - 1)), float(totals.max()))


def weighted_median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values)
    cumulative = np.cumsum(weights[order])
    return float(np.interp(cumulative[-1] / 2, cumulative - weights[order] / 2, values[order]))
