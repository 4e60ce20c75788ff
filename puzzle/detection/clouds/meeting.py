"""A hypothesis that pieces were at one place at one time, and how the objects around it miss it."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from puzzle.detection.population.tracked import Population
from puzzle.detection.population.uncertainty import Errors
from puzzle.dynamics import paths as path
from puzzle.orbits.arrays import Floats, Ints
from puzzle.orbits.constants import DAY_S, MU_KM3_S2

#: Steps of the finite differences: small beside the errors' curvature, large beside rounding.
_SLIDE_KM, _WAIT_DAYS = 0.1, 1e-4
_IDENTITY = np.eye(3)
_POLE = _IDENTITY[2]


@dataclass(frozen=True, eq=False)
class Meeting:
    day: float
    point_km: Floats
    #: Of the cloud's centre.
    velocity_km_s: Floats
    #: How fast the centre's plane precesses, in radians a day.
    node_rate: float
    #: The share by which drag since the event exceeded what the sets' B* say.
    extra_drag: float = 0.0
    #: The phase that the pieces have in common. It is zero once the revolution is chosen.
    phase: float = 0.0
    #: This cloud's factors on the growing radial, cross-track and along-track errors.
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
        return np.array([radial, onward, _crossing(radial) @ onward])

    @cached_property
    def speed_km_s(self) -> float:
        """The horizontal speed."""
        return float(self.axes[1] @ self.velocity_km_s)

    @property
    def period_days(self) -> float:
        axis = 1 / (2 / self.radius_km - self.velocity_km_s @ self.velocity_km_s / MU_KM3_S2)
        return float(2 * np.pi * np.sqrt(abs(axis) ** 3 / MU_KM3_S2) / DAY_S)

    def moved(self, slide_km: float, days: float) -> Meeting:
        """The meeting further along the centre's plane, and later, with that plane's precession."""
        turn = _rotation(_POLE, self.node_rate * days) @ _rotation(self.axes[2], slide_km / self.radius_km)
        return dataclasses.replace(
            self, day=self.day + days, point_km=turn @ self.point_km, velocity_km_s=turn @ self.velocity_km_s
        )


def _crossing(vector: Floats) -> Floats:
    """The matrix that takes the cross product with a vector: many times quicker than ``numpy.cross`` for just one."""
    x, y, z = vector.tolist()
    return np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])


def _rotation(axis: Floats, angle: float) -> Floats:
    skew = _crossing(axis)
    return _IDENTITY + math.sin(angle) * skew + (1 - math.cos(angle)) * (skew @ skew)


def wrap(angle: Floats) -> Floats:
    return (angle + np.pi) % (2 * np.pi) - np.pi


@dataclass(frozen=True, eq=False)
class Misses:
    """How some objects pass a meeting. Triples are radial km, cross-track km and phase, of shape (n, 3)."""

    paths: Floats
    passages: Floats
    offsets: Floats
    #: Radial, along-track and cross-track, relative to the centre's.
    velocity_km_s: Floats
    _errors: Callable[[], Errors]

    @cached_property
    def errors(self) -> Errors:
        return self._errors()

    @property
    def by_drag(self) -> Floats:
        return self.passages[:, path.BY_DRAG : path.BY_DRAG + 3]

    @property
    def km_per_phase(self) -> Floats:
        """The along-track distance that a radian of phase stands for."""
        return self.passages[:, path.SPEED_KM_S] * DAY_S / self.paths[:, path.MOTION]


def misses(population: Population, rows: Ints, meeting: Meeting) -> Misses:
    paths = population.paths(rows, meeting.day)
    passages = path.passages(paths, meeting.point_km)
    by_drag = passages[:, path.BY_DRAG : path.BY_DRAG + 3]
    offsets = passages[:, :3] + meeting.extra_drag * by_drag
    offsets[:, 2] = wrap(offsets[:, 2] - meeting.phase)
    velocity = (passages[:, path.VELOCITY : path.VELOCITY + 3] - meeting.velocity_km_s) @ meeting.axes.T
    return Misses(paths, passages, offsets, velocity, lambda: population.errors(rows, meeting.day, paths, by_drag))


def slopes(population: Population, rows: Ints, meeting: Meeting, seen: Misses) -> Floats:
    """The change of the offsets with a km of slide, a day of delay and the extra drag: shape (n, 3, 3)."""
    later = meeting.moved(0.0, _WAIT_DAYS)
    slid = path.passages(seen.paths, meeting.moved(_SLIDE_KM, 0.0).point_km)[:, :3]
    waited = path.passages(population.paths(rows, later.day), later.point_km)[:, :3]
    changes = np.stack([slid, waited], axis=-1) - seen.passages[:, :3, None]
    changes[:, 2] = wrap(changes[:, 2])
    return np.concatenate([changes / [_SLIDE_KM, _WAIT_DAYS], seen.by_drag[:, :, None]], axis=-1)


def distances_km_s(seen: Misses, meeting: Meeting) -> Floats:
    """How unlike the centre's each orbit is: its relative velocity, and its miss as the speed that would cause it."""
    miss = np.hypot(seen.offsets[:, 0], seen.offsets[:, 1]) * meeting.speed_km_s / meeting.radius_km
    return np.sqrt(np.vecdot(seen.velocity_km_s, seen.velocity_km_s) + miss**2)


def neighbours(population: Population, meeting: Meeting, reach_km_s: float) -> Ints:
    """The rows of the objects whose orbits are within this speed of the centre's."""
    polar = np.cross(meeting.point_km, meeting.velocity_km_s)[2]
    rows = np.flatnonzero(np.abs(population.polar_momentum_km2_s - polar) < 1.5 * reach_km_s * meeting.radius_km)
    paths = population.paths(rows, meeting.day)
    rows = rows[paths[:, path.NORMAL : path.NORMAL + 3] @ meeting.axes[2] > 1 - (reach_km_s / meeting.speed_km_s) ** 2]
    return rows[distances_km_s(misses(population, rows, meeting), meeting) < reach_km_s]
