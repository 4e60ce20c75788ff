"""The error model of an element set that is carried away from its epoch.

Errors are radial, cross-track and along-track (as a phase). Each has a floor, and a part that grows with age and drag.
The tails are heavy: radial and cross-track errors together follow Student's t with two degrees of freedom, and the
phase a wrapped Cauchy law, which turns uniform as the phase is lost. ``python -m benchmarks.error_model`` holds these
scales against real histories.

What neighbouring orbits of one age have in common (SGP4's missing harmonics, Sun and Moon, a wrong mean density) moves
a cloud as a whole and does not blur it. `own_errors` leaves that out, and `shared_errors` gives it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from puzzle.dynamics import paths as path
from puzzle.dynamics.secular import AXIS, DRAG_AXIS
from puzzle.orbits.arrays import Floats
from puzzle.orbits.constants import TWO_PI

#: The mean density between an event and a set differs by this share from the one that B* was fitted to.
SHARED_DRAG_SIGMA = 0.35
#: Beyond that, a piece's own drag is wrong by this share, through its tumbling and its short fit.
_OWN_DRAG_SHARE = 0.12

#: The figures below are for low orbit. Tracking is in angles, so they scale with the size of the orbit.
_LOW_AXIS_KM = 7000.0
#: Radial, cross-track, along-track. Scatter within the youngest real clouds, and its growth in pieces of little drag.
_FLOOR_KM = np.array([0.11, 0.08, 0.8])
_GROWTH_KM_DAY = np.array([0.004, 0.003, 0.1])
#: Sunlight pushes light pieces, and SGP4 omits it. In low orbit B* says how light: km a day for a B* of one.
_SUNLIGHT_KM_DAY = np.array([8.0, 2.5, 16.0])
#: The perigee turns away from the Sun within this time, which ends that growth.
_SUNLIGHT_DAYS = 40.0
#: Between these semi-major axes, from about 900 km up, drag fades and B* stops saying anything. A typical piece of
#: 0.1 m²/kg then stands for all.
_FADING_KM = (7250.0, 8450.0)
_DEEP_GROWTH_KM_DAY = np.array([0.06, 0.025, 0.6])
#: Growth of the error that neighbours share, from the daily catalogues and the histories.
_SHARED_KM_DAY = np.array([0.05, 0.07, 0.3])
#: SGP4's periodic terms are cut short in the eccentricity, which displaces a transfer orbit by some ten km at once.
_ECCENTRIC_KM = np.array([3.0, 1.0, 10.0])


class Errors(NamedTuple):
    """Scales of shape (n, 3): radial and cross-track in km, and the phase in radians."""

    floor: Floats
    growth: Floats

    def total(self, factors: Floats | float = 1.0) -> Floats:
        """The scales, with the growing part multiplied by ``factors``."""
        return np.sqrt(self.floor**2 + (factors * self.growth) ** 2)


def own_errors(paths: Floats, by_drag: Floats, age_days: Floats, bstar: Floats, decay_doubt_km_day: Floats) -> Errors:
    """How far each piece strays from its cloud. ``by_drag`` holds the offsets that drag has made, shape (n, 3)."""
    axis, age = paths[:, AXIS], np.abs(age_days)
    size = axis / _LOW_AXIS_KM
    deep = np.interp(axis, _FADING_KM, (0.0, 1.0))
    sunlit = (1 - deep) * np.abs(bstar) * age / np.sqrt(1 + (age / _SUNLIGHT_DAYS) ** 2)
    squared = np.outer((size * age) ** 2, _GROWTH_KM_DAY**2) + np.outer(sunlit**2, _SUNLIGHT_KM_DAY**2)
    squared += np.outer((deep * size * age) ** 2, _DEEP_GROWTH_KM_DAY**2)
    squared[:, 2] /= axis**2

    drag = (_OWN_DRAG_SHARE * by_drag) ** 2
    # The parts of the radial offset can cancel by accident, but their errors do not.
    drag[:, 0] += (0.25 * _OWN_DRAG_SHARE * paths[:, DRAG_AXIS]) ** 2
    lag = 0.75 * decay_doubt_km_day * age**2 * paths[:, path.MOTION] / axis
    drag[:, 0] += (decay_doubt_km_day * age) ** 2
    drag[:, 1] += (lag * paths[:, path.NODE_RATE] / paths[:, path.MOTION] * axis) ** 2
    drag[:, 2] += lag**2

    floor = np.outer(size, _FLOOR_KM)
    floor[:, 2] /= axis
    return Errors(floor, np.sqrt(squared + drag))


def shared_errors(paths: Floats, by_drag: Floats, age_days: Floats) -> Floats:
    """What is added between sets of unlike age or orbit, such as a parent's and its cloud's: shape (n, 3)."""
    size = paths[:, AXIS] / _LOW_AXIS_KM
    scales = np.hypot(
        np.outer(size * age_days, _SHARED_KM_DAY), np.outer(size * paths[:, path.ECCENTRICITY], _ECCENTRIC_KM)
    )
    # The radial error is one of the eccentricity vector, and stops growing as that turns.
    scales[:, 0] /= np.hypot(1.0, paths[:, path.PERIGEE_RATE] * age_days)
    scales[:, 2] /= paths[:, AXIS]
    return np.hypot(scales, SHARED_DRAG_SIGMA * by_drag)


def path_density(offsets_km: Floats, scales_km: Floats) -> Floats:
    """The density, per km², of the radial and cross-track offsets in the first two columns."""
    squared = (offsets_km[..., 0] / scales_km[..., 0]) ** 2 + (offsets_km[..., 1] / scales_km[..., 1]) ** 2
    return 1 / (TWO_PI * scales_km[..., 0] * scales_km[..., 1] * (1 + squared / 2) ** 2)


def phase_density(phase: Floats, scale: Floats) -> Floats:
    """The density, per radian, of a phase."""
    keep = np.exp(-scale)
    return -np.expm1(-2 * scale) / (TWO_PI * (np.expm1(-scale) ** 2 + 4 * keep * np.sin(phase / 2) ** 2))


def intact_phase_density(phase: Floats, scale: Floats) -> Floats:
    """The same for a parent. Long tracking gives it lighter tails than a fresh piece: t with three degrees."""
    wide = np.sqrt(3.0) * scale
    return TWO_PI * np.tanh(wide) * phase_density(phase, wide) ** 2


def fit_weights(offsets: Floats, scales: Floats) -> Floats:
    """Weights with which least squares climbs these densities (for the phase, on its sine)."""
    squared = np.sum((offsets[:, :2] / scales[:, :2]) ** 2, axis=1)
    keep = np.exp(-scales[:, 2])
    phase = 2 * keep / (np.expm1(-scales[:, 2]) ** 2 + 4 * keep * np.sin(offsets[:, 2] / 2) ** 2)
    return np.column_stack([(4 / (2 + squared))[:, None] / scales[:, :2] ** 2, phase])


def information(scales: Floats) -> Floats:
    """Fisher's information on each offset: the inverse of the variance that one piece amounts to."""
    phase = 2 * np.exp(-2 * scales[:, 2]) / np.expm1(-2 * scales[:, 2]) ** 2
    return np.column_stack([2 / 3 / scales[:, :2] ** 2, phase])


def vector_density(sigmas: Floats) -> Floats:
    """The density of a three-dimensional error at so many scales from zero: Student's t with three degrees."""
    return 4 / (np.pi**2 * 3**1.5) / (1 + sigmas**2 / 3) ** 3
