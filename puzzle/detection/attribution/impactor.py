"""The other body of a collision, when it has left too few fragments to be found as a cloud."""

import dataclasses
from typing import NamedTuple

import numpy as np

from puzzle.detection import priors
from puzzle.detection.attribution.at_event import PopulationAtEvent, jump_factor
from puzzle.detection.dating import Dated
from puzzle.detection.densities import vector_density
from puzzle.detection.fit.breakup_state import BreakupState, Residuals, neighbours
from puzzle.detection.fit.cloud import Cloud
from puzzle.detection.fit.likelihood import update_membership
from puzzle.detection.population.search_space import MARGIN_DAYS
from puzzle.numerics.arrays import Bools, Floats
from puzzle.orbits.constants import DAY_S, TWO_PI
from puzzle.orbits.kepler import ALONG, CROSS, RADIAL, local_axes
from puzzle.orbits.propagation import propagate
from puzzle.orbits.time import after

#: Two parents are brought together on the revolutions within so many sigmas of the epoch.
_SIGMAS_COVERED = 4.0
#: Their pass is nearly a straight line, so Newton's method needs few steps, and none longer than this.
_NEWTON_STEPS = 4
_LONGEST_STEP_DAYS = 0.01


class Impactor(NamedTuple):
    """A fast object that was at the event: the one that struck, or a piece of it."""

    row: int
    probability: float
    velocity_km_s: Floats


def find_impactor(
    at_event: PopulationAtEvent,
    dated: Dated,
    cloud_epoch_day: float,
    parent_row: int | None,
    taken: Bools,
    credence: float,
) -> Impactor | None:
    """The likeliest impactor in the whole catalogue, on a revolution whose probability is ``credence``."""
    breakup_state = dated.cloud.breakup_state
    if not dated.cloud.uses_phases:
        return None
    point_km, target_sigma_km = _target(at_event, dated, cloud_epoch_day, parent_row)
    target = dataclasses.replace(breakup_state, point_km=point_km, extra_drag=0.0)
    rows = np.arange(len(at_event.population))
    seen = Residuals(at_event, rows, target)
    heights_km = np.array(priors.SLAB_HEIGHTS_KM) * breakup_state.radius_km / priors.LOW_AXIS_KM
    width_km = priors.SLAB_WIDTH_RAD * breakup_state.radius_km
    fast = np.linalg.norm(seen.relative_velocity_km_s, axis=1) > priors.SLOWEST_COLLISION_KM_S
    passing = fast & (np.abs(seen.offsets[:, CROSS]) < width_km)
    in_slab = passing & (np.abs(seen.offsets[:, RADIAL]) < heights_km[:, None])
    traffic_km3 = np.max((in_slab.sum(axis=1) + 1) / (4 * heights_km * width_km * TWO_PI * breakup_state.radius_km))
    # A parent that is far along its orbit from the cloud's place has another velocity there, but cannot strike itself.
    rows = rows[in_slab[-1] & (~taken | at_event.existed(rows, dated.cloud.members)) & (rows != parent_row)]
    if not len(rows):
        return None

    # In TEME, the miss has the errors of the object, of the target, and of the time along their relative velocity.
    seen = Residuals(at_event, rows, target)
    scales = seen.outsider_scales(breakup_state.day)
    velocity = seen.passages.velocity_km_s
    axes = local_axes(np.broadcast_to(point_km, velocity.shape), velocity)
    miss_km = np.einsum("na,nak->nk", seen.in_km(seen.offsets), axes)
    timing_km = (velocity - breakup_state.velocity_km_s) * dated.passage_sigma_s
    covariance = np.einsum("na,nak,nal->nkl", seen.in_km(scales) ** 2, axes, axes)
    covariance += (
        breakup_state.axes.T * target_sigma_km**2 @ breakup_state.axes + timing_km[:, :, None] * timing_km[:, None, :]
    )
    sigmas = np.sqrt(np.vecdot(miss_km, np.linalg.solve(covariance, miss_km[..., None])[..., 0]))
    odds = priors.IMPACTOR_ODDS * credence * vector_density(sigmas) / np.sqrt(np.linalg.det(covariance)) / traffic_km3
    odds = np.nan_to_num(odds * jump_factor(at_event.jump_m_s(rows)))
    best = int(np.argmax(odds))
    return Impactor(int(rows[best]), float(odds[best] / (1 + odds[best])), velocity[best])


def _target(
    at_event: PopulationAtEvent, dated: Dated, cloud_epoch_day: float, parent_row: int | None
) -> tuple[Floats, Floats]:
    """Where the impact was, and how surely in km: from the parent's set of before, or else from the cloud."""
    breakup_state = dated.cloud.breakup_state
    if parent_row is not None and at_event.epoch_day[parent_row] < breakup_state.day:
        parent = Residuals(at_event, np.array([parent_row]), breakup_state)
        return parent.paths.positions_km()[0], parent.in_km(parent.outsider_scales(breakup_state.day))[0]
    piece = Residuals(at_event, dated.cloud.members[:1], breakup_state)
    scales = np.hypot(dated.shared_sigma, at_event.errors.shared(piece.paths, cloud_epoch_day - breakup_state.day))
    return breakup_state.point_km, piece.in_km(scales)[0]


def impactor_cloud(dated: Dated, impactor: Impactor, cloud_epoch_day: float, taken: Bools) -> Dated:
    """The impactor's family: the few fragments, if any, that left the known meeting with about its velocity."""
    space = dated.cloud.space
    known = dated.cloud.breakup_state
    path = space.tracks.paths(np.array([impactor.row]), known.day)
    breakup_state = BreakupState(
        known.day, known.point_km, impactor.velocity_km_s, path.node_rad_day[0], known.extra_drag
    )
    rows = neighbours(space, breakup_state, space.settings.ejection_speed_m_s / 1e3)
    rows = rows[~taken[rows] | (rows == impactor.row)]
    # A shift along the known cloud's track may lie along the impactor's, or across it.
    shift = np.zeros(3)
    shift[ALONG] = dated.shift_sigma_km / known.radius_km
    shift[CROSS] = dated.shift_sigma_km
    sigma = np.sqrt(space.errors.shared(path, cloud_epoch_day - known.day)[0] ** 2 + dated.shared_sigma**2 + shift**2)
    launch = int(space.population.origins.launch[impactor.row])
    cloud = Cloud(space, breakup_state, rows, np.zeros(len(rows)), True, launch, dated.cloud.speed_km_s)
    return dataclasses.replace(dated, cloud=update_membership(cloud, sigma) if len(rows) else cloud, shared_sigma=sigma)


class Impact(NamedTuple):
    day: float
    sigma_s: float
    position_km: Floats
    speed_km_s: float


def closest_pass(at_event: PopulationAtEvent, dated: Dated, parent_rows: list[int]) -> Impact | None:
    """Where SGP4 brings two parents together, from their sets of before, on any revolution that the cloud allows."""
    population = at_event.population
    breakup_state = dated.cloud.breakup_state
    rows = np.array(parent_rows)
    if len(rows) != 2 or np.any(at_event.epoch_day[rows] > breakup_state.day):
        return None
    seen = Residuals(at_event, rows, dataclasses.replace(breakup_state, phase_rad=0.0, extra_drag=0.0))
    turns = int(min(_SIGMAS_COVERED * dated.sigma_s / DAY_S, MARGIN_DAYS / 2) / breakup_state.period_days)
    days = (
        breakup_state.day
        + (TWO_PI * np.arange(-turns, turns + 1) - seen.offsets[0, ALONG]) / seen.paths.motion_rad_day[0]
    )
    for _ in range(_NEWTON_STEPS):
        times = np.nan_to_num(days, nan=breakup_state.day)
        states = propagate(population.sets.take(rows), after(population.as_of, times * DAY_S))
        gap, closing = (second - first for first, second in (states.position_km, states.velocity_km_s))
        step_days = np.vecdot(gap, closing) / np.vecdot(closing, closing) / DAY_S
        days = times - np.clip(step_days, -_LONGEST_STEP_DAYS, _LONGEST_STEP_DAYS)
    along_km = float(np.linalg.norm(seen.in_km(seen.outsider_scales(breakup_state.day))[:, ALONG]))
    miss_km = np.nan_to_num(np.linalg.norm(gap, axis=1), nan=np.inf)
    best = int(np.argmin(miss_km))
    if miss_km[best] > priors.MATCH_SIGMAS * along_km:
        return None
    speed_km_s = float(np.linalg.norm(closing[best]))
    position_km = states.position_km[:, best].mean(axis=0)
    return Impact(float(times[best]), priors.IMPACT_SIGMA_FACTOR * along_km / speed_km_s, position_km, speed_km_s)
