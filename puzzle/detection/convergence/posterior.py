"""Hypotheses on the time, the place and the parent of a break-up, each with its prior and its likelihood."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from puzzle.detection import priors
from puzzle.detection.convergence.kalman import Beliefs
from puzzle.detection.convergence.relative_elements import ELEMENTS, state_of
from puzzle.detection.convergence.scan import Scan, Starts
from puzzle.detection.convergence.search_grid import Cells
from puzzle.detection.convergence.speed_laws import kind_prior, median_speed_km_s
from puzzle.dynamics.histories import NOMINAL
from puzzle.numerics.arrays import Floats, Ints
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.j2 import precession
from puzzle.orbits.kepler import CROSS, local_axes, orbits_from_states

#: The most by which a cell's log weight may rise on a finer grid is this constant, plus the next for each piece.
#: A cell that lies further below the best is not divided.
_GAIN_ON_DIVISION = 8.0
_GAIN_PER_PIECE = 0.7
_KINDS = kind_prior(*priors.CLOUD_SPEED)
#: The geometric mean of the parent's recoils.
_TYPICAL_RECOIL = float(np.exp(np.log(list(priors.RECOILS)) @ list(priors.RECOILS.values())))


class Mode(NamedTuple):
    """One hypothesis: its cell, the reference state of its day, and the filter's beliefs after all the pieces."""

    cell: Cells
    reference: Floats
    beliefs: Beliefs
    #: How much of the pieces' spread is drag's work, and not the break-up's: from 0 to 1.
    drag_share: float

    @property
    def day(self) -> float:
        return float(self.cell.day[0] + self.beliefs.delay_days[0])

    def state_on(self, day: float) -> Floats:
        """The position and the velocity of the cloud's centre, carried to a day by the precession of its orbit."""
        state = state_of(self.beliefs.mean[0, :ELEMENTS], self.reference[0, NOMINAL], float(self.cell.anomaly_rad[0]))
        orbit = orbits_from_states(*state)
        normal = local_axes(*state)[CROSS]
        rates = precession(orbit.semi_major_axis_km[0], 1 - orbit.eccentricity[0] ** 2, normal[2])
        node_rad, perigee_rad = np.multiply(rates, (day - self.cell.day[0]) * DAY_S)
        return (Rotation.from_euler("z", node_rad) * Rotation.from_rotvec(perigee_rad * normal)).apply(state)

    @property
    def speed_km_s(self) -> float:
        """The median ejection speed on each axis."""
        return median_speed_km_s(self.beliefs.kinds[0])


@dataclass(frozen=True, eq=False)
class Hypotheses:
    """Those of one scan."""

    scan: Scan
    starts: Starts
    beliefs: Beliefs
    #: The log of the prior times the likelihood ratio. It is minus infinity for a cell that has been divided.
    log_weight: Floats

    @property
    def day(self) -> Floats:
        return self.scan.cells.day[self.starts.cell] + np.nan_to_num(self.beliefs.delay_days)

    def parent_log_ratios(self, parent_prior: Floats) -> Floats:
        """For each candidate, the log likelihood with it as the parent, over that with none of them."""
        candidate = np.maximum(self.starts.source - self.scan.group.pieces, -1)
        log_weight = np.full(len(parent_prior) + 1, -np.inf)
        np.logaddexp.at(log_weight, candidate, self.log_weight)
        log_likelihood = log_weight - np.log([*parent_prior, 1 - parent_prior.sum()])
        # Where the pieces give no start of their own, the candidates can only be compared with each other.
        without = log_likelihood[-1] if log_likelihood[-1] > -np.inf else log_likelihood.max()
        return log_likelihood[:-1] - without

    def mode(self) -> Mode:
        """The likeliest hypothesis."""
        best = np.argmax(self.log_weight, keepdims=True)
        cell = self.starts.cell[best]
        day = self.scan.day_of_cell[cell]
        beliefs = self.beliefs.take(best)
        drag_km_s = self.scan.drag_speed_km_s(int(day[0]))
        drag_share = drag_km_s / (drag_km_s + median_speed_km_s(beliefs.kinds[0]))
        return Mode(self.scan.cells.take(cell), self.scan.reference[day], beliefs, drag_share)


class Effort(NamedTuple):
    """How many hypotheses a cell gets."""

    #: The number of the nearest candidates that are tried as the parent.
    candidates: int
    #: Whether each is tried with every recoil, and as being only near the cloud. Otherwise it has the typical recoil.
    is_thorough: bool


class _Alternative(NamedTuple):
    """One way in which the cloud of each cell may have come about."""

    source: Ints
    offset_km_s: Floats
    at_place: bool
    prior: Floats


def weighed(scan: Scan, parent_prior: Floats, effort: Effort) -> Hypotheses:
    """The hypotheses of every cell in which the pieces are near each other.

    ``parent_prior`` is each candidate's probability. What it leaves is that of a parent that is not in the input.
    """
    cells = np.flatnonzero(np.isfinite(scan.cloud_speed_km_s))
    alternatives = _alternatives(scan, cells, parent_prior, effort)
    starts = Starts(
        cell=np.tile(cells, len(alternatives)),
        source=np.concatenate([each.source for each in alternatives]),
        offset_km_s=np.concatenate([each.offset_km_s for each in alternatives]),
        at_place=np.repeat([each.at_place for each in alternatives], len(cells)),
    )
    prior = np.concatenate([each.prior for each in alternatives])
    is_tried = scan.is_near(starts.source, starts.cell)
    starts = starts.take(is_tried)

    beliefs = scan.filtered(starts, _KINDS)
    log_cell_prior = np.log(scan.cell_days) + scan.group.log_day_prior(scan.cells.day)
    log_weight = np.log(prior[is_tried]) + log_cell_prior[starts.cell] + beliefs.log_ratio
    return Hypotheses(scan, starts, beliefs, log_weight)


def _alternatives(scan: Scan, cells: Ints, parent_prior: Floats, effort: Effort) -> list[_Alternative]:
    """Without a parent the filter starts from a piece, which is as far from the centre as any."""
    speed_km_s = scan.cloud_speed_km_s[cells]
    absent = np.full(len(cells), 1 - parent_prior.sum())
    alternatives = [_Alternative(scan.core_piece[cells], speed_km_s, at_place=True, prior=absent)]
    recoils = priors.RECOILS if effort.is_thorough else {_TYPICAL_RECOIL: 1.0}
    for source in scan.nearest_parents(effort.candidates)[cells].T:
        prior = parent_prior[source - scan.group.pieces]
        for recoil, share in recoils.items():
            prior_at_place = (1 - priors.ONLY_NEAR) * share * prior
            alternatives.append(_Alternative(source, recoil * speed_km_s, at_place=True, prior=prior_at_place))
        if effort.is_thorough:
            apart_km_s = np.maximum(speed_km_s, priors.SIBLING_KM_S)
            alternatives.append(_Alternative(source, apart_km_s, at_place=False, prior=priors.ONLY_NEAR * prior))
    return alternatives


def take_likeliest(stage: Hypotheses, count: int, proposed_days: Floats) -> Cells:
    """Take up to ``count`` of the likeliest cells out of a stage, with those that hold a proposed day."""
    cells = stage.scan.cells
    log_weights = np.full(len(cells), -np.inf)
    np.logaddexp.at(log_weights, stage.starts.cell, stage.log_weight)
    best = np.argsort(-log_weights, kind="stable")[:count]
    greatest_gain = _GAIN_ON_DIVISION + _GAIN_PER_PIECE * stage.scan.group.pieces
    from_proposal_days = np.abs(cells.day[:, None] - proposed_days).min(axis=1, initial=np.inf)
    is_chosen = from_proposal_days < cells.span_days
    is_chosen[best] |= log_weights[best] > log_weights.max() - greatest_gain
    stage.log_weight[is_chosen[stage.starts.cell]] = -np.inf
    return cells.take(is_chosen)
