"""The scales of an element set's errors when it is carried away from its epoch. `densities` has their laws.

Each scale has a floor, and a part that grows with age and drag. ``python -m benchmarks.error_model`` holds them against
real histories. All have the shape (n, 3), in the units of `Passages.offsets`: radial km, along-track radians of phase,
and cross-track km.
"""

import math
from typing import NamedTuple

import numpy as np

from puzzle.detection import priors
from puzzle.dynamics.paths import Paths
from puzzle.dynamics.tracks import DEEP_SPACE_AXIS_KM
from puzzle.environment.bstar import BSTAR_PLACEHOLDERS, BSTAR_SIGMA, decay_per_bstar_km_day
from puzzle.numerics.arrays import Floats, Ints
from puzzle.numerics.compiled import kernel
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.kepler import ALONG, RADIAL

#: What the kernel is told of a piece. The last three columns are the offsets that drag has made.
_AGE, _BSTAR, _DECAY_SIGMA, _AXIS, _MOTION, _NODE_RATE, _DRAG_AXIS, _BY_DRAG = range(8)
_PIECE_COLUMNS = _BY_DRAG + 3


class Errors(NamedTuple):
    """The two parts of the scales."""

    floor: Floats
    growth: Floats

    def total(self, factors: Floats | float = 1.0) -> Floats:
        """The scales, with the growing part multiplied by ``factors``."""
        return np.sqrt(self.floor**2 + (factors * self.growth) ** 2)


class ErrorModel:
    """The errors of a table of sets, all multiplied by ``scale``."""

    def __init__(self, sets: ElementSets, scale: float = 1.0) -> None:
        self._bstar = np.abs(sets.bstar)
        self._scale = scale
        # This is the error of B*, which is large where it is a placeholder and in a transfer orbit.
        sigma = np.where(np.isin(sets.bstar, BSTAR_PLACEHOLDERS), priors.BSTAR_OF_FRAGMENTS, BSTAR_SIGMA)
        unsteady = priors.BSTAR_OF_FRAGMENTS + priors.TRANSFER_DRAG_SIGMA * self._bstar
        sigma = np.where(sets.semi_major_axis_km > DEEP_SPACE_AXIS_KM, unsteady, sigma)
        self._decay_sigma_km_day = sigma * decay_per_bstar_km_day(sets)

    def own(self, rows: Ints, paths: Paths, age_days: Floats, by_drag: Floats) -> Errors:
        """How far each piece strays from its cloud. ``by_drag`` holds the offsets that drag has made."""
        pieces = np.empty((len(rows), _PIECE_COLUMNS))
        pieces[:, _AGE] = age_days
        pieces[:, _BSTAR] = self._bstar[rows]
        pieces[:, _DECAY_SIGMA] = self._decay_sigma_km_day[rows]
        pieces[:, _AXIS] = paths.semi_major_axis_km
        pieces[:, _MOTION] = paths.motion_rad_day
        pieces[:, _NODE_RATE] = paths.node_rad_day
        pieces[:, _DRAG_AXIS] = paths.drag_axis_km
        pieces[:, _BY_DRAG:] = by_drag
        errors = Errors(floor=np.empty((len(rows), 3)), growth=np.empty((len(rows), 3)))
        fill_own_errors(pieces, float(self._scale), errors.floor, errors.growth)
        return errors

    def shared(self, paths: Paths, age_days: Floats | float, by_drag: Floats | float = 0.0) -> Floats:
        """What is added between sets of unlike age or orbit, such as a parent's and its cloud's.

        Neighbouring orbits of one age have some errors in common: SGP4's missing harmonics, Sun and Moon, and a wrong
        mean density. Those move a cloud as a whole and do not blur it, so `own` leaves them out.
        """
        size = paths.semi_major_axis_km / priors.LOW_AXIS_KM
        scales = np.hypot(
            np.outer(size * age_days, priors.SHARED_KM_DAY), np.outer(size * paths.eccentricity, priors.ECCENTRIC_KM)
        )
        # The radial error is one of the eccentricity vector, and stops growing as that turns.
        scales[:, RADIAL] /= np.hypot(1.0, paths.perigee_rad_day * age_days)
        scales[:, ALONG] /= paths.semi_major_axis_km
        return self._scale * np.hypot(scales, priors.SHARED_DRAG_SIGMA * by_drag)


@kernel
def fill_own_errors(pieces: Floats, scale: float, floor: Floats, growth: Floats) -> None:
    """The growing part is the sum in quadrature of four errors, whose coefficients are in `priors`.

    SGP4's own error grows with the age. So does that from radiation pressure, in proportion to B* in low orbit and to
    that of a typical piece higher up. Drag is off by a share of its effect, and by the error of B*.
    """
    low_km, high_km = priors.BSTAR_FADES_KM
    for row in range(len(pieces)):
        piece = pieces[row]
        axis_km = piece[_AXIS]
        age = abs(piece[_AGE])
        size = axis_km / priors.LOW_AXIS_KM
        high_share = min(max((axis_km - low_km) / (high_km - low_km), 0.0), 1.0)
        radiation = (1 - high_share) * piece[_BSTAR] * age / math.sqrt(1 + (age / priors.RADIATION_DAYS) ** 2)
        # A steady loss of height Δa moves the phase by ¾·n·t·Δa/a, and the node in proportion to its own rate.
        height_km = piece[_DECAY_SIGMA] * age
        lag_days = 0.75 * age * height_km / axis_km
        by_bstar = (height_km, lag_days * piece[_MOTION], lag_days * piece[_NODE_RATE] * axis_km)
        for k in range(3):
            per_km = 1 / axis_km if k == ALONG else 1.0
            variance_km2 = (size * age * priors.GROWTH_KM_DAY[k]) ** 2
            variance_km2 += (radiation * priors.RADIATION_KM_DAY[k]) ** 2
            variance_km2 += (high_share * size * age * priors.HIGH_GROWTH_KM_DAY[k]) ** 2
            drag_variance = (priors.OWN_DRAG_SIGMA * piece[_BY_DRAG + k]) ** 2 + by_bstar[k] ** 2
            if k == RADIAL:
                drag_variance += (priors.UNCANCELLED_DECAY * priors.OWN_DRAG_SIGMA * piece[_DRAG_AXIS]) ** 2
            floor[row, k] = scale * size * priors.FLOOR_KM[k] * per_km
            growth[row, k] = scale * math.sqrt(variance_km2 * per_km**2 + drag_variance)
