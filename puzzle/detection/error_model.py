"""The scales of an element set's errors when it is carried away from its epoch. `densities` has their laws.

Each scale has a floor, and a part that grows with age and drag. ``python -m benchmarks.error_model`` holds them against
real histories. All have the shape (n, 3), in the units of `Passages.offsets`: radial km, along-track radians of phase,
and cross-track km.
"""

from typing import NamedTuple

import numpy as np

from puzzle.detection import priors
from puzzle.dynamics.paths import Paths
from puzzle.dynamics.tracks import DEEP_SPACE_AXIS_KM
from puzzle.environment.bstar import BSTAR_PLACEHOLDERS, BSTAR_SIGMA, decay_per_bstar_km_day
from puzzle.numerics.arrays import Floats, Ints
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.kepler import ALONG, CROSS, RADIAL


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
        sigma = np.where(np.isin(sets.bstar, BSTAR_PLACEHOLDERS), priors.BSTAR_OF_FRAGMENTS, BSTAR_SIGMA)
        unsteady = priors.BSTAR_OF_FRAGMENTS + priors.TRANSFER_DRAG_SIGMA * self._bstar
        sigma = np.where(sets.semi_major_axis_km > DEEP_SPACE_AXIS_KM, unsteady, sigma)
        self._decay_sigma_km_day = sigma * decay_per_bstar_km_day(sets)

    def own(self, rows: Ints, paths: Paths, age_days: Floats, by_drag: Floats) -> Errors:
        """How far each piece strays from its cloud. ``by_drag`` holds the offsets that drag has made."""
        axis = paths.semi_major_axis_km
        age = np.abs(age_days)
        size = axis / priors.LOW_AXIS_KM
        high = np.interp(axis, priors.BSTAR_FADES_KM, (0.0, 1.0))
        radiation = (1 - high) * self._bstar[rows] * age / np.sqrt(1 + (age / priors.RADIATION_DAYS) ** 2)
        squared = np.outer((size * age) ** 2, priors.GROWTH_KM_DAY**2)
        squared += np.outer(radiation**2, priors.RADIATION_KM_DAY**2)
        squared += np.outer((high * size * age) ** 2, priors.HIGH_GROWTH_KM_DAY**2)
        squared[:, ALONG] /= axis**2

        drag = (priors.OWN_DRAG_SIGMA * by_drag) ** 2
        drag[:, RADIAL] += (priors.UNCANCELLED_DECAY * priors.OWN_DRAG_SIGMA * paths.drag_axis_km) ** 2
        # A steady loss of height Δa moves the phase by ¾·n·t·Δa/a, and the node in proportion to its own rate.
        height_km = self._decay_sigma_km_day[rows] * age
        lag_days = 0.75 * age * height_km / axis
        drag[:, RADIAL] += height_km**2
        drag[:, ALONG] += (lag_days * paths.motion_rad_day) ** 2
        drag[:, CROSS] += (lag_days * paths.node_rad_day * axis) ** 2

        floor = np.outer(size, priors.FLOOR_KM)
        floor[:, ALONG] /= axis
        return Errors(self._scale * floor, self._scale * np.sqrt(squared + drag))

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
