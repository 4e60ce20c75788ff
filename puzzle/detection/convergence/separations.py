"""How far apart the orbits of a group are on some days, as the speed that would take one orbit to another."""

import functools

import numpy as np

from puzzle.detection.convergence.group import TracedGroup
from puzzle.detection.convergence.traced import orbit_points
from puzzle.numerics.arrays import Bools, Floats, Ints
from puzzle.orbits.constants import MU_KM3_S2

#: Pieces cannot be of one cloud on a day on which none has a third of the others within this speed.
FARTHEST_KM_S = 0.6


class Separations:
    """``states`` holds one history state for each of the days and each object. A day is given by its index."""

    def __init__(self, group: TracedGroup, days: Floats, states: Floats) -> None:
        points = orbit_points(states)
        self._pieces = group.pieces
        #: For each day and object: whether its history reaches the day, and it can have been born then.
        self.is_possible: Bools = np.isfinite(points).all(axis=-1) & (days[:, None] < group.last_day)
        self.orbital_speed_km_s = float(np.sqrt(MU_KM3_S2 / np.median(group.traced.orbits.axis_km)))
        self._points = np.where(self.is_possible[..., None], points, np.nan)

    @functools.cached_property
    def reach_km_s(self) -> Floats:
        """On each day, each piece's distance to a third of the others, and to two at least."""
        points = self._points[:, : self._pieces]
        distances_km_s = self._lengths_km_s(points[:, :, None] - points[:, None])
        rank = min(max(2, self._pieces // 3), self._pieces - 1)
        return np.sort(distances_km_s, axis=-1)[..., rank]

    @property
    def pieces_come_near(self) -> bool:
        """Whether they can be of one cloud on any of the days."""
        return bool(self.reach_km_s.min() < FARTHEST_KM_S)

    @property
    def nearest_parent(self) -> int:
        """The possible parent that comes nearest to the pieces, each on its own best day."""
        pieces, parents = np.split(self._points, [self._pieces], axis=1)
        gaps = pieces[:, :, None] - parents[:, None]
        # An object that cannot be traced to a day is a whole orbital speed away.
        shares_of_speed = np.nan_to_num(np.sqrt(np.vecdot(gaps, gaps)), nan=1.0)
        return self._pieces + int(np.median(shares_of_speed.min(axis=0), axis=0).argmin())

    def distances_km_s(self, days: Ints, sources: Ints) -> Floats:
        """From each source, on its day, to every object."""
        # Many hypotheses share their day and their source.
        objects = self._points.shape[1]
        distinct, index = np.unique(days * objects + sources, return_inverse=True)
        days, sources = np.divmod(distinct, objects)
        return self._lengths_km_s(self._points[days] - self._points[days, sources][:, None])[index]

    def _lengths_km_s(self, gaps: Floats) -> Floats:
        """They are infinite to an object that is not possible."""
        lengths_km_s = self.orbital_speed_km_s * np.sqrt(np.vecdot(gaps, gaps))
        return np.where(np.isnan(lengths_km_s), np.inf, lengths_km_s)
