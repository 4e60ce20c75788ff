"""The break-up state, at which the pieces were together; and the residuals of the objects that pass near it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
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


@dataclass(frozen=True, eq=False)
class BreakupState:
    """The time and the TEME state of a break-up, with the nuisance parameters that its cloud shares."""

    day: float
    point_km: Floats
    #: The velocity of the cloud's centre.
    velocity_km_s: Floats
    #: How fast the centre's plane precesses.
    node_rad_day: float
    #: The share by which drag since the event exceeded what the sets' B* say.
    extra_drag: float = 0.0
    #: The phase that the pieces have in common. It is zero once the revolution is chosen.
    phase_rad: float = 0.0
    #: This cloud's factors on the growth of the errors, by axis.
    error_factors: Floats = field(default_factory=lambda: np.ones(3))

    @property
    def radius_km(self) -> float:
        return math.hypot(*self.point_km.tolist())

    @cached_property
    def axes(self) -> Floats:
        """Radial, along-track and cross-track unit vectors, as rows.

        These are the `local_axes`. A search needs them thousands of times, and plain numbers are far quicker.
        """
        radial = _unit(self.point_km.tolist())
        normal = _unit(_cross(radial, self.velocity_km_s.tolist()))
        return np.array([radial, _cross(normal, radial), normal])

    @cached_property
    def speed_km_s(self) -> float:
        """The horizontal speed."""
        return float(self.axes[ALONG] @ self.velocity_km_s)

    @property
    def period_days(self) -> float:
        axis = 1 / (2 / self.radius_km - self.velocity_km_s @ self.velocity_km_s / MU_KM3_S2)
        return float(2 * np.pi * np.sqrt(abs(axis) ** 3 / MU_KM3_S2) / DAY_S)

    def moved(self, shift_km: float, delay_days: float) -> BreakupState:
        """The state shifted along-track in the centre's plane, and later, with that plane's precession."""
        in_plane = self.axes[:CROSS]
        vectors = np.array([self.point_km, self.velocity_km_s]) @ in_plane.T
        vectors = vectors @ _rotation(shift_km / self.radius_km) @ in_plane
        vectors[:, :2] = vectors[:, :2] @ _rotation(self.node_rad_day * delay_days)
        return replace(self, day=self.day + delay_days, point_km=vectors[0], velocity_km_s=vectors[1])


def _cross(a: list[float], b: list[float]) -> list[float]:
    return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]


def _unit(vector: list[float]) -> list[float]:
    length = math.hypot(*vector)
    return [vector[0] / length, vector[1] / length, vector[2] / length]


def _rotation(angle_rad: float) -> Floats:
    """The matrix that turns row vectors of a plane anticlockwise."""
    cos = math.cos(angle_rad)
    sin = math.sin(angle_rad)
    return np.array([[cos, sin], [-sin, cos]])


class Residuals:
    """How some objects pass a break-up. Every triple is radial, along-track and cross-track, of shape (n, 3)."""

    def __init__(self, tracked: TrackedPopulation, rows: Ints, breakup_state: BreakupState) -> None:
        self.tracked = tracked
        self.rows = rows
        self.breakup_state = breakup_state
        self.paths = tracked.tracks.paths(rows, breakup_state.day)
        self.passages = self.paths.passing(breakup_state.point_km)
        #: The passages' offsets, with the state's extra drag and less its common phase: in km, radians and km.
        self.offsets = self.passages.offsets + breakup_state.extra_drag * self.passages.by_drag
        self.offsets[:, ALONG] = wrapped(self.offsets[:, ALONG] - breakup_state.phase_rad)
        self.relative_velocity_km_s = (self.passages.velocity_km_s - breakup_state.velocity_km_s) @ breakup_state.axes.T

    @cached_property
    def errors(self) -> Errors:
        """The objects' own errors, before the cloud's factors."""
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
    """A break-up state whose centre moves as one object does at the point."""
    path = tracked.tracks.paths(np.array([row]), day)
    return BreakupState(day, point_km, path.passing(point_km).velocity_km_s[0], path.node_rad_day[0])


def neighbours(tracked: TrackedPopulation, breakup_state: BreakupState, reach_km_s: float) -> Ints:
    """The rows of the objects whose orbits are within this speed of the centre's.

    Tracks are slow to work out, so bounds on the angular momentum, the energy and the plane come first.
    """
    _, _, polar_momentum_km2_s = _cross(breakup_state.point_km.tolist(), breakup_state.velocity_km_s.tolist())
    polar_gap = np.abs(tracked.polar_momentum_km2_s - polar_momentum_km2_s)
    rows = np.flatnonzero(polar_gap < _MOMENTUM_MARGIN * reach_km_s * breakup_state.radius_km)
    rows = rows[tracked.tracks.least_axis_km[rows] < _greatest_axis_km(breakup_state, reach_km_s)]
    least_cosine = 1 - (reach_km_s / breakup_state.speed_km_s) ** 2
    rows = tracked.tracks.near_plane(rows, breakup_state.day, breakup_state.axes[CROSS], least_cosine)
    return rows[Residuals(tracked, rows, breakup_state).distance_km_s < reach_km_s]


def _greatest_axis_km(breakup_state: BreakupState, reach_km_s: float) -> float:
    """That of a neighbour that passes both as high and as fast as the reach allows, from 1/a = 2/r - v²/μ."""
    radius_km = breakup_state.radius_km * (1 + reach_km_s / breakup_state.speed_km_s)
    speed_km_s = math.hypot(*breakup_state.velocity_km_s.tolist()) + reach_km_s
    inverse = 2 / radius_km - speed_km_s**2 / MU_KM3_S2
    return 1 / inverse if inverse > 0 else math.inf
