"""Convergence of planes and apsides among the new pieces of one launch (the idea is that of Frey et al.).

Precession fans a cloud's planes and apsides out, and going back closes the fan. That dates a cloud to days only, but
it survives errors that blur the pinch point: those of light pieces in strong drag or sunlight. The pieces are chosen
by their designators alone, so their convergence owes nothing to selection, and is evidence of its own.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from puzzle.dynamics import secular
from puzzle.dynamics.tracks import KNOT_DAYS, tracks
from puzzle.orbits.arrays import Floats, Ints
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.time import days_between

#: A parent that sheds pieces one by one gives a fan that closes by up to this factor.
_SHEDDING = 1.5
#: The fan counts as closed while it is within this factor of its narrowest.
_CLOSED = 1.25


class Convergence(NamedTuple):
    #: The launch's new pieces, and those of them that close in.
    rows: Ints
    closing: Ints
    #: How many times, and among how many launches, a fan could as well have closed.
    trials: float
    #: When the fan is narrowest, and the days between which it is closed.
    day: float
    first_day: float
    last_day: float
    #: The natural logarithm of the odds that each piece adds.
    log_gain: float


def find_convergence(
    sets: ElementSets, rows: Ints, as_of: np.datetime64, first_day: float, launches: int
) -> Convergence | None:
    """Where the fan of these rows closes after ``first_day``, and opens again as widely before that."""
    chosen = sets.take(rows)
    epoch_day = min(float(np.median(days_between(as_of, chosen.epoch))), 0.0)
    if epoch_day <= first_day:
        return None
    table = tracks(chosen, as_of, 2 * first_day - epoch_day, epoch_day)
    sound = np.isfinite(table.knots).all(axis=(1, 2))
    knots = table.knots[sound]
    if 2 * len(knots) <= len(rows):
        return None
    days, distances = table.first_knot_day + KNOT_DAYS * np.arange(knots.shape[1]), _distances(knots)
    spread = np.median(distances, axis=0)
    narrowest = int(np.argmin(np.where(days <= epoch_day, spread, np.inf)))
    day = float(days[narrowest])
    opening = np.interp([2 * day - epoch_day, epoch_day], days, spread).min() / max(spread[narrowest], 1e-9)
    if day < first_day - KNOT_DAYS or opening <= _SHEDDING:
        return None
    closed = days[spread <= _CLOSED * spread[narrowest]]
    first, last = float(closed[0]) - KNOT_DAYS / 2, float(closed[-1]) + KNOT_DAYS / 2
    trials = launches * max(-first_day / (last - first), 1.0)
    ends = distances[:, np.searchsorted(days, [2 * day - epoch_day, epoch_day])].min(axis=1)
    closing = rows[sound][ends > _SHEDDING * distances[:, narrowest]]
    return Convergence(rows, closing, trials, day, first, last, float(np.log(opening / _SHEDDING)))


def _distances(knots: Floats) -> Floats:
    """Each piece's distance at each knot from the centre in plane and eccentricity vector, as a share of the speed."""
    q, p = knots[..., secular.TILT_COS], knots[..., secular.TILT_SIN]
    scale = 2 / (1 + p * p + q * q)
    # A push along-track changes the eccentricity by twice its share of the speed.
    points = np.stack(
        [scale * p, scale * q, scale, knots[..., secular.E_COS] / 2, knots[..., secular.E_SIN] / 2], axis=-1
    )
    return np.linalg.norm(points - np.median(points, axis=0), axis=-1)
