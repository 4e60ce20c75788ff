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

#: The reach of the revolutions on which two parents are brought together, in sigmas of the epoch.
_SIGMAS_COVERED = 4.0
#: The steps of Newton's method towards their closest approach. The pass is nearly a straight line, so few are needed.
_NEWTON_STEPS = 4
#: The limit on one such step. It is a sixth of the shortest period, which keeps each search on its own revolution.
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
    revolution_probability: float,
) -> Impactor | None:
    """The likeliest impactor in the whole catalogue, on one revolution of the cloud.

    An impactor's miss d has the covariance C and the law of `vector_density`, f. Any other object is one of the
    passing traffic, of density ρ. With the probability P of the revolution, and the `jump_factor` J:

        odds = prior odds · P · J · f(√(dᵀ C⁻¹ d)) / (√det C · ρ)
    """
    if not dated.cloud.uses_phases:
        return None
    point_km, target_sigma_km = _target(at_event, dated, cloud_epoch_day, parent_row)
    target = dataclasses.replace(dated.cloud.breakup_state, point_km=point_km, extra_drag=0.0)
    rows = np.arange(len(at_event.population))
    is_passing, traffic_per_km3 = _traffic(Residuals(at_event, rows, target), dated.cloud.breakup_state.radius_km)
    is_no_fragment = ~taken | at_event.existed(rows, dated.cloud.members)
    # A parent that is far along its orbit from the cloud's place has another velocity there, but cannot strike itself.
    rows = rows[is_passing & is_no_fragment & (rows != parent_row)]
    if not len(rows):
        return None

    residuals = Residuals(at_event, rows, target)
    miss_km, covariance = _misses_in_teme(residuals, dated, target_sigma_km)
    sigmas = np.sqrt(np.vecdot(miss_km, np.linalg.solve(covariance, miss_km[..., None])[..., 0]))
    density_per_km3 = vector_density(sigmas) / np.sqrt(np.linalg.det(covariance))
    prior_odds = priors.IMPACTOR_ODDS * revolution_probability * jump_factor(at_event.jump_m_s(rows))
    odds = np.nan_to_num(prior_odds * density_per_km3 / traffic_per_km3)
    best = int(np.argmax(odds))
    return Impactor(int(rows[best]), float(odds[best] / (1 + odds[best])), residuals.passages.velocity_km_s[best])


def _traffic(residuals: Residuals, radius_km: float) -> tuple[Bools, float]:
    """Which objects pass the place fast enough to shatter a body, and the number of such objects in a km³.

    Their paths are counted in a low and a high slab around the place, and each is taken to be anywhere on its orbit.
    The denser slab counts. One object is added to each, so that the density is never zero.
    """
    half_heights_km = np.array(priors.SLAB_HEIGHTS_KM) * radius_km / priors.LOW_AXIS_KM
    half_width_km = priors.SLAB_WIDTH_RAD * radius_km
    is_fast = np.linalg.norm(residuals.relative_velocity_km_s, axis=1) > priors.SLOWEST_COLLISION_KM_S
    in_width = np.abs(residuals.offsets[:, CROSS]) < half_width_km
    in_slab = is_fast & in_width & (np.abs(residuals.offsets[:, RADIAL]) < half_heights_km[:, None])
    volumes_km3 = 4 * half_heights_km * half_width_km * TWO_PI * radius_km
    return in_slab[-1], float(np.max((in_slab.sum(axis=1) + 1) / volumes_km3))


def _misses_in_teme(residuals: Residuals, dated: Dated, target_sigma_km: Floats) -> tuple[Floats, Floats]:
    """Each object's miss of the target in km, and its covariance.

    That is the sum of the object's errors, the target's, and the error of the time along their relative velocity.
    """
    cloud_state = dated.cloud.breakup_state
    velocity_km_s = residuals.passages.velocity_km_s
    axes = local_axes(np.broadcast_to(residuals.breakup_state.point_km, velocity_km_s.shape), velocity_km_s)
    miss_km = np.einsum("na,nak->nk", residuals.in_km(residuals.offsets), axes)
    sigma_km = residuals.in_km(residuals.outsider_scales(cloud_state.day))
    of_object = np.einsum("na,nak,nal->nkl", sigma_km**2, axes, axes)
    of_target = (cloud_state.axes.T * target_sigma_km**2) @ cloud_state.axes
    timing_km = (velocity_km_s - cloud_state.velocity_km_s) * dated.passage_sigma_s
    of_time = timing_km[:, :, None] * timing_km[:, None, :]
    return miss_km, of_object + of_target + of_time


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
    """The impactor's family: the few fragments, if any, that left the known place with about its velocity."""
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
    by_age = space.errors.shared(path, cloud_epoch_day - known.day)[0]
    sigma = np.sqrt(by_age**2 + dated.shared_sigma**2 + shift**2)
    launch = int(space.population.origins.launch[impactor.row])
    cloud = Cloud(
        space,
        breakup_state,
        rows,
        probability=np.zeros(len(rows)),
        uses_phases=True,
        launch=launch,
        speed_km_s=dated.cloud.speed_km_s,
    )
    if len(rows):
        cloud = update_membership(cloud, sigma)
    return dataclasses.replace(dated, cloud=cloud, shared_sigma=sigma)


class Impact(NamedTuple):
    """The closest approach of two parents."""

    day: float
    sigma_s: float
    position_km: Floats
    speed_km_s: float


def closest_pass(at_event: PopulationAtEvent, dated: Dated, parent_rows: list[int]) -> Impact | None:
    """Where SGP4 brings two parents together, from their sets of before, on any revolution that the cloud allows.

    Newton's method moves each time by −(Δr·Δv)/|Δv|², from when the first parent passes the cloud's place.
    """
    population = at_event.population
    breakup_state = dated.cloud.breakup_state
    rows = np.array(parent_rows)
    if len(rows) != 2 or np.any(at_event.epoch_day[rows] > breakup_state.day):
        return None
    parents = Residuals(at_event, rows, dataclasses.replace(breakup_state, phase_rad=0.0, extra_drag=0.0))
    reach_days = min(_SIGMAS_COVERED * dated.sigma_s / DAY_S, MARGIN_DAYS / 2)
    turns = int(reach_days / breakup_state.period_days)
    to_go_rad = TWO_PI * np.arange(-turns, turns + 1) - parents.offsets[0, ALONG]
    next_days = breakup_state.day + to_go_rad / parents.paths.motion_rad_day[0]
    for _ in range(_NEWTON_STEPS):
        days = np.nan_to_num(next_days, nan=breakup_state.day)
        states = propagate(population.sets.take(rows), after(population.as_of, days * DAY_S))
        gap_km = states.position_km[1] - states.position_km[0]
        closing_km_s = states.velocity_km_s[1] - states.velocity_km_s[0]
        step_days = np.vecdot(gap_km, closing_km_s) / np.vecdot(closing_km_s, closing_km_s) / DAY_S
        next_days = days - np.clip(step_days, -_LONGEST_STEP_DAYS, _LONGEST_STEP_DAYS)
    sigmas_km = parents.in_km(parents.outsider_scales(breakup_state.day))
    along_sigma_km = float(np.linalg.norm(sigmas_km[:, ALONG]))
    miss_km = np.nan_to_num(np.linalg.norm(gap_km, axis=1), nan=np.inf)
    best = int(np.argmin(miss_km))
    if miss_km[best] > priors.MATCH_SIGMAS * along_sigma_km:
        return None
    speed_km_s = float(np.linalg.norm(closing_km_s[best]))
    return Impact(
        day=float(days[best]),
        sigma_s=priors.IMPACT_SIGMA_FACTOR * along_sigma_km / speed_km_s,
        position_km=states.position_km[:, best].mean(axis=0),
        speed_km_s=speed_km_s,
    )
