"""The filter run on many hypotheses at once: each a cell of time and place, with the object from which it starts."""

from typing import NamedTuple

import numpy as np

from puzzle.detection import fitted
from puzzle.detection.convergence.group import TracedGroup
from puzzle.detection.convergence.kalman import DRAG, RADIATION, STATE, Beliefs, Pieces, filter_pieces
from puzzle.detection.convergence.relative_elements import ELEMENTS, PHASE, ejection_covariances, share_of_period
from puzzle.detection.convergence.search_grid import Cells
from puzzle.detection.convergence.separations import FARTHEST_KM_S, Separations
from puzzle.detection.convergence.speed_laws import LAWS
from puzzle.dynamics.histories import NOMINAL
from puzzle.numerics.arrays import Bools, Floats, Ints
from puzzle.orbits.constants import TWO_PI

#: In the order of the pieces, an error counts as a distance this many times as large, so that sure pieces come first.
_ERROR_WEIGHT = 4.0
#: The distance to a third of a cloud is about twice its speed on each axis.
_SPEED_PER_REACH = 0.5
#: Within its span, a cell's time has a normal law with this share of the span as its sigma, so that the cells overlap.
_DELAY_SIGMA = 0.6


class Starts(NamedTuple):
    """For each hypothesis: its cell, the object from which the pieces are supposed to have left, and how surely."""

    cell: Ints
    source: Ints
    #: The cloud's centre of velocity is off the source's by this speed on each axis.
    offset_km_s: Floats
    #: Whether the source was at the place, or only in a like orbit.
    at_place: Bools

    def take(self, rows: Bools) -> "Starts":
        return Starts(self.cell[rows], self.source[rows], self.offset_km_s[rows], self.at_place[rows])

    @classmethod
    def exactly_at(cls, source: int, cells: Ints) -> "Starts":
        """In each of these cells, the pieces leave this object's own place and velocity."""
        count = len(cells)
        return cls(cells, np.full(count, source), offset_km_s=np.zeros(count), at_place=np.ones(count, bool))


class Scan:
    """A group on the days of some cells. Unless it is given, each day's reference is the most central piece."""

    def __init__(self, group: TracedGroup, cells: Cells, reference: Floats | None = None) -> None:
        traced = group.traced
        self.group = group
        self.cells = cells
        days, self.day_of_cell = cells.distinct_days()
        states = traced.states(days)
        #: The index of the middle trial ratio.
        self.middle = states.shape[2] // 2
        self.separations = Separations(group, days, states[:, :, self.middle, NOMINAL])
        if reference is None:
            central_piece = self.separations.reach_km_s.argmin(axis=1)
            reference = states[np.arange(len(days)), central_piece, self.middle]
        #: On each day, the history state to which the elements are relative.
        self.reference = reference

        elements, self.exposure = traced.linearised(days, states, reference)
        elements, slopes, covariance = fitted.HISTORY_ERRORS.corrected(elements, self.exposure, group.corrections)
        covariance *= group.error_scale**2
        usable = self.separations.is_possible[..., None] & np.isfinite(covariance).all(axis=(-1, -2))
        weight = np.where(usable, traced.ratios.probability / group.stray_density[:, None], 0.0)
        self.pieces = Pieces(elements, slopes, covariance, weight)
        slow_variance = np.trace(covariance[:, :, self.middle, :PHASE, :PHASE], axis1=-1, axis2=-2)
        error_km_s = self.separations.orbital_speed_km_s * np.sqrt(slow_variance)
        #: For each day and object, the error of its slow elements. It is infinite if the object cannot be traced.
        self._error_km_s = np.where(usable[..., self.middle], error_km_s, np.inf)
        self.ejection = ejection_covariances(self._cell_references, cells.anomaly_rad, cells.arc_rad)

    @property
    def _cell_references(self) -> Floats:
        return self.reference[self.day_of_cell, NOMINAL]

    @property
    def cell_days(self) -> Floats:
        """The time that each cell stands for."""
        return self.cells.span_days * share_of_period(self._cell_references, self.cells.anomaly_rad, self.cells.arc_rad)

    @property
    def cloud_speed_km_s(self) -> Floats:
        """For each cell, a first guess at the pieces' speed on each axis. It is infinite if they are too far apart."""
        reach_km_s = self.separations.reach_km_s.min(axis=1)[self.day_of_cell]
        guess_km_s = np.maximum(_SPEED_PER_REACH * reach_km_s, LAWS.speeds_km_s[0])
        return np.where(reach_km_s < FARTHEST_KM_S, guess_km_s, np.inf)

    @property
    def core_piece(self) -> Ints:
        """For each cell, the piece that is most central and most surely traced."""
        distances = np.hypot(self.separations.reach_km_s, _ERROR_WEIGHT * self._error_km_s[:, : self.group.pieces])
        return distances.argmin(axis=1)[self.day_of_cell]

    def nearest_parents(self, count: int) -> Ints:
        """For each cell, the ``count`` possible parents that are nearest to the core, in that order."""
        distances = self.separations.distances_km_s(self.day_of_cell, self.core_piece)[:, self.group.pieces :]
        return self.group.pieces + np.argsort(distances, axis=1, kind="stable")[:, :count]

    def is_traceable(self, source: int) -> Bools:
        """Whether an object's history reaches the day of each cell."""
        return np.isfinite(self._error_km_s[self.day_of_cell, source])

    def is_near(self, sources: Ints, cells: Ints) -> Bools:
        """Whether each source can be traced to its cell's day, and is then near enough to be a piece's origin."""
        days = self.day_of_cell[cells]
        nearest_km_s = self.separations.distances_km_s(days, sources)[:, : self.group.pieces].min(axis=1)
        return np.isfinite(self._error_km_s[days, sources]) & (nearest_km_s < FARTHEST_KM_S / 2)

    def drag_speed_km_s(self, day: int) -> float:
        """The push that would change the median piece's orbit as much as drag has since one of the days."""
        pieces = slice(self.group.pieces)
        decay = self.exposure.decay[day, pieces, self.middle] / (1 - self.exposure.eccentricity[pieces, 0]) ** 3
        return self.separations.orbital_speed_km_s / 2 * float(np.median(np.nan_to_num(np.abs(decay), nan=1.0)))

    def filtered(self, starts: Starts, kinds: Floats) -> Beliefs:
        """The beliefs after all the pieces. Those that are near the source and surely traced are taken first."""
        days = self.day_of_cell[starts.cell]
        distances = self.separations.distances_km_s(days, starts.source)
        distances = np.hypot(distances, _ERROR_WEIGHT * self._error_km_s[days])
        is_source = np.arange(self.group.pieces) == starts.source[:, None]
        order = np.argsort(np.where(is_source, np.nan, distances[:, : self.group.pieces]), axis=1, kind="stable")
        order[order == starts.source[:, None]] = -1
        beliefs = self.started(starts, kinds)
        self._run(starts.cell, order, beliefs, learn=True)
        beliefs.log_ratio[~np.isfinite(beliefs.mean).all(axis=1)] = -np.inf
        return beliefs

    def likelihood_ratios(self, cells: Ints, beliefs: Beliefs) -> Floats:
        """Under these beliefs, each piece's ratio of fragment to stray: shape (hypotheses, pieces, levels of speed)."""
        order = np.tile(np.arange(self.group.pieces), (len(cells), 1))
        return self._run(cells, order, beliefs, learn=False)

    def started(self, starts: Starts, kinds: Floats) -> Beliefs:
        """The beliefs before any piece.

        The origin is c = x + J θ, less the source's errors and the cloud's offset from it. If the unknowns θ have the
        prior covariance U and the offset has the speed u on each axis, the covariance of the state (c, θ) is

            P = [[J U Jᵀ + C + r rᵀ + u² Q,  J U],  [U Jᵀ,  U]],

        where r is the change of x for one sigma of the source's own area-to-mass ratio.
        """
        source = self.day_of_cell[starts.cell], starts.source, self.middle
        slopes = self.pieces.slopes[source]
        unknowns = fitted.HISTORY_ERRORS.shared_covariance(_DELAY_SIGMA * self.cells.span_days[starts.cell])
        cross_covariance = slopes @ unknowns
        by_ratio = slopes[..., DRAG] + slopes[..., RADIATION]
        by_ratio *= self.group.traced.ratios.log_spread[starts.source, None]

        origin = cross_covariance @ slopes.swapaxes(1, 2) + self.pieces.covariance[source]
        origin += by_ratio[:, :, None] * by_ratio[:, None]
        origin += starts.offset_km_s[:, None, None] ** 2 * self._offset_ejection(starts)
        origin[~starts.at_place, PHASE, PHASE] += TWO_PI**2

        mean = np.zeros((len(slopes), STATE))
        mean[:, :ELEMENTS] = self.pieces.elements[source]
        covariance = np.block([[origin, cross_covariance], [cross_covariance.swapaxes(1, 2), unknowns]])
        return Beliefs(mean, covariance, np.tile(kinds, (len(mean), 1)), np.zeros(len(mean)))

    def _offset_ejection(self, starts: Starts) -> Floats:
        """Q of each cloud's offset from its source: that of the cell's arc, or of a whole orbit if it was elsewhere."""
        ejection = self.ejection[starts.cell]
        elsewhere = ~starts.at_place
        if elsewhere.any():
            whole_orbit = np.full(len(self.reference), TWO_PI)
            on_each_day = ejection_covariances(self.reference[:, NOMINAL], whole_orbit, whole_orbit)
            ejection[elsewhere] = on_each_day[self.day_of_cell[starts.cell[elsewhere]]]
        return ejection

    def _run(self, cells: Ints, order: Ints, beliefs: Beliefs, learn: bool) -> Floats:
        ratios = np.zeros((len(cells), self.group.pieces, len(LAWS.speeds_km_s)))
        filter_pieces(self.pieces, LAWS, self.day_of_cell[cells], self.ejection[cells], order, learn, beliefs, ratios)
        return ratios
