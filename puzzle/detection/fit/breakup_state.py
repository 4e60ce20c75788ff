"""A hypothesis that pieces were at one place at one time, and how the objects around it miss it."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from puzzle.detection.error_model import Errors
from puzzle.detection.population.search_space import TrackedPopulation
from puzzle.numerics.angles import wrapped
from puzzle.numerics.arrays import Floats, Ints
from puzzle.orbits.constants import DAY_S, MU_KM3_S2
from puzzle.orbits.kepler import ALONG, CROSS, RADIAL

#: A speed v changes the angular momentum by r·v at most. A miss at the place may add as much as half of that.
_MOMENTUM_MARGIN = 1.5
_IDENTITY = np.eye(3)
_POLE = _IDENTITY[2]


@dataclass(frozen=True, eq=False)
class BreakupState:
    day: float
    point_km: Floats
    #: Of the cloud's centre.
    velocity_km_s: Floats
    #: How fast the centre's plane precesses.
    node_rad_day: float
    #: The share by which drag since the event exceeded what the sets' B* say.
    extra_drag: float = 0.0
    #: The phase that the pieces have in common. It is zero once the revolution is chosen.
    phase_rad: float = 0.0
    #: This cloud's factors on the growth of the errors, by axis.
    error_factors: Floats = field(default_factory=lambda: np.ones(3))

    @cached_property
    def radius_km(self) -> float:
        return float(np.sqrt(self.point_km @ self.point_km))

    @cached_property
    def axes(self) -> Floats:
        """Radial, along-track and cross-track unit vectors, as rows."""
        radial = self.point_km / self.radius_km
        onward = self.velocity_km_s - radial * (radial @ self.velocity_km_s)
        onward /= np.sqrt(onward @ onward)
        return np.array([radial, onward, _cross_matrix(radial) @ onward])

    @cached_property
    def speed_km_s(self) -> float:
        """The horizontal speed."""
        return float(self.axes[ALONG] @ self.velocity_km_s)

    @property
    def period_days(self) -> float:
        axis = 1 / (2 / self.radius_km - self.velocity_km_s @ self.velocity_km_s / MU_KM3_S2)
        return float(2 * np.pi * np.sqrt(abs(axis) ** 3 / MU_KM3_S2) / DAY_S)

    def moved(self, shift_km: float, delay_days: float) -> BreakupState:
        """The meeting shifted along-track in the centre's plane, and later, with that plane's precession."""
        turn = _rotation(_POLE, self.node_rad_day * delay_days) @ _rotation(self.axes[CROSS], shift_km / self.radius_km)
        return dataclasses.replace(
            self, day=self.day + delay_days, point_km=turn @ self.point_km, velocity_km_s=turn @ self.velocity_km_s
        )


def _cross_matrix(vector: Floats) -> Floats:
    """The matrix that takes the cross product with a vector: many times quicker than ``numpy.cross`` for just one."""
    x, y, z = vector.tolist()
    return np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])


def _rotation(axis: Floats, angle: float) -> Floats:
    skew = _cross_matrix(axis)
    return _IDENTITY + math.sin(angle) * skew + (1 - math.cos(angle)) * (skew @ skew)


class Residuals:
    """How some objects pass a meeting. Every triple is radial, along-track and cross-track, of shape (n, 3)."""

    def __init__(self, tracked: TrackedPopulation, rows: Ints, breakup_state: BreakupState) -> None:
        self.tracked = tracked
        self.rows = rows
        self.breakup_state = breakup_state
        self.paths = tracked.tracks.paths(rows, breakup_state.day)
        self.passages = self.paths.passing(breakup_state.point_km)
        #: Those of the passages, with the meeting's extra drag and less its common phase: in km, radians and km.
        self.offsets = self.passages.offsets + breakup_state.extra_drag * self.passages.by_drag
        self.offsets[:, ALONG] = wrapped(self.offsets[:, ALONG] - breakup_state.phase_rad)
        self.relative_velocity_km_s = (self.passages.velocity_km_s - breakup_state.velocity_km_s) @ breakup_state.axes.T

    @cached_property
    def errors(self) -> Errors:
        """The objects' own, before the cloud's factors."""
        age_days = self.tracked.epoch_day[self.rows] - self.breakup_state.day
        return self.tracked.errors.own(self.rows, self.paths, age_days, self.passages.by_drag)

    @property
    def scales(self) -> Floats:
        """The scales of the offsets, for members of the cloud."""
        return self.errors.total(self.breakup_state.error_factors)

    def outsider_scales(self, day: float) -> Floats:
        """The scales for objects that share no error with the cloud, against a place that is known as of ``day``."""
        shared = self.tracked.errors.shared(self.paths, self.tracked.epoch_day[self.rows] - day, self.passages.by_drag)
        return np.hypot(self.errors.total(), shared)

    def in_km(self, triples: Floats) -> Floats:
        """Offsets or scales with the phase turned into an along-track distance."""
        lengths = np.array(np.broadcast_to(triples, self.offsets.shape))
        lengths[:, ALONG] *= self.passages.km_per_rad
        return lengths

    @property
    def path_miss_km(self) -> Floats:
        return np.hypot(self.offsets[:, RADIAL], self.offsets[:, CROSS])

    @property
    def distance_km_s(self) -> Floats:
        """How unlike the centre's each orbit is: its relative velocity, and its miss as the speed that causes one."""
        miss_km_s = self.path_miss_km * self.breakup_state.speed_km_s / self.breakup_state.radius_km
        return np.sqrt(np.vecdot(self.relative_velocity_km_s, self.relative_velocity_km_s) + miss_km_s**2)


def state_on_track(tracked: TrackedPopulation, row: int, day: float, point_km: Floats) -> BreakupState:
    """A meeting whose centre moves as one object does at the point."""
    path = tracked.tracks.paths(np.array([row]), day)
    return BreakupState(day, point_km, path.passing(point_km).velocity_km_s[0], path.node_rad_day[0])


def neighbours(tracked: TrackedPopulation, breakup_state: BreakupState, reach_km_s: float) -> Ints:
    """The rows of the objects whose orbits are within this speed of the centre's."""
    polar_gap = np.abs(
        tracked.polar_momentum_km2_s - np.cross(breakup_state.point_km, breakup_state.velocity_km_s) @ _POLE
    )
    rows = np.flatnonzero(polar_gap < _MOMENTUM_MARGIN * reach_km_s * breakup_state.radius_km)
    cosines = tracked.tracks.paths(rows, breakup_state.day).normal @ breakup_state.axes[CROSS]
    rows = rows[cosines > 1 - (reach_km_s / breakup_state.speed_km_s) ** 2]
    return rows[Residuals(tracked, rows, breakup_state).distance_km_s < reach_km_s]
