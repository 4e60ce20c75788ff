"""The other body of a collision, when it has left too few fragments to be found as a cloud."""

from __future__ import annotations

import dataclasses
from typing import NamedTuple

import numpy as np

from puzzle.detection.bodies.parents import Scene, jump_factor
from puzzle.detection.clouds.cloud import SLOWEST_COLLISION_KM_S, Cloud, enrol
from puzzle.detection.clouds.meeting import Meeting, misses, neighbours
from puzzle.detection.clouds.revolutions import Dated
from puzzle.detection.population.tracked import MARGIN_DAYS, Population
from puzzle.detection.population.uncertainty import shared_errors, vector_density
from puzzle.dynamics import paths as path
from puzzle.orbits.arrays import Bools, Floats
from puzzle.orbits.constants import DAY_S, TWO_PI
from puzzle.orbits.kepler import local_axes
from puzzle.orbits.propagation import propagate
from puzzle.orbits.time import after

#: A handful of some 250 known break-ups were accidental collisions between catalogued objects.
_PRIOR_ODDS = 0.02
#: The traffic is counted in a slab about the point, thin enough for a constellation's shell and wide enough to count.
_SLAB_HEIGHTS_KM, _SLAB_WIDTH_RAD = (3.0, 25.0), 0.07


class Witness(NamedTuple):
    """A fast object that was at the event."""

    row: int
    probability: float
    velocity_km_s: Floats
    #: Radial km, cross-track km and phase by which a true witness may miss.
    scales: Floats


def find_witness(
    scene: Scene, dated: Dated, cloud_epoch_day: float, parent_row: int | None, taken: Bools, credence: float
) -> Witness | None:
    """Of the whole catalogue, the object likeliest to have struck the cloud's parent, or to be a piece of what did.

    ``credence`` is the probability of this revolution.
    """
    population, meeting = scene.population, dated.cloud.meeting
    if not dated.cloud.phased:
        return None
    point_km, own_km = _target(population, dated, cloud_epoch_day, parent_row)
    rows = np.arange(len(population))
    seen = misses(population, rows, dataclasses.replace(meeting, point_km=point_km, extra_drag=0.0))
    width_km = _SLAB_WIDTH_RAD * meeting.radius_km
    nearby = np.abs(seen.offsets[:, 1]) < width_km
    fast = np.linalg.norm(seen.velocity_km_s, axis=1) > SLOWEST_COLLISION_KM_S
    heights_km = np.array(_SLAB_HEIGHTS_KM) * meeting.radius_km / 7000.0
    counts = [np.count_nonzero(nearby & fast & (np.abs(seen.offsets[:, 0]) < height)) for height in heights_km]
    traffic = np.max((np.array(counts) + 1) / (4 * heights_km * width_km * TWO_PI * meeting.radius_km))
    rows = rows[nearby & fast & (~taken | scene.existed(rows, dated)) & (np.abs(seen.offsets[:, 0]) < heights_km[-1])]
    if not len(rows):
        return None

    apart = shared_errors(seen.paths[rows], seen.by_drag[rows], population.epoch_day[rows] - meeting.day)
    scales = np.hypot(seen.errors.total()[rows], apart)
    to_km = np.column_stack([np.ones((len(rows), 2)), seen.km_per_phase[rows]])
    velocity = seen.passages[rows, path.VELOCITY : path.VELOCITY + 3]
    axes = local_axes(np.broadcast_to(point_km, velocity.shape), velocity)[:, [0, 2, 1]]
    miss = np.einsum("na,nak->nk", seen.offsets[rows] * to_km, axes)
    own_axes, closing = meeting.axes[[0, 2, 1]], (velocity - meeting.velocity_km_s) * dated.passage_sigma_s
    covariance = np.einsum("na,nak,nal->nkl", (scales * to_km) ** 2, axes, axes) + own_axes.T * own_km**2 @ own_axes
    covariance += closing[:, :, None] * closing[:, None, :]
    sigmas = np.sqrt(np.vecdot(miss, np.linalg.solve(covariance, miss[..., None])[..., 0]))
    odds = _PRIOR_ODDS * credence * vector_density(sigmas) / np.sqrt(np.linalg.det(covariance)) / traffic
    odds = np.nan_to_num(odds * jump_factor(scene.jump_m_s(rows, dated.sigma_s)))
    best = int(np.argmax(odds))
    return Witness(int(rows[best]), float(odds[best] / (1 + odds[best])), velocity[best], scales[best])


def _target(
    population: Population, dated: Dated, cloud_epoch_day: float, parent_row: int | None
) -> tuple[Floats, Floats]:
    """Where the impact was, and how surely in km: from the parent's set of before, or else from the cloud."""
    meeting = dated.cloud.meeting
    known = parent_row is not None and population.epoch_day[parent_row] < meeting.day
    rows = np.array([parent_row]) if known else dated.cloud.members[:1]
    seen = misses(population, rows, meeting)
    if known:
        scales = np.hypot(
            seen.errors.total(), shared_errors(seen.paths, seen.by_drag, population.epoch_day[rows] - meeting.day)
        )
        point_km = path.place_on(seen.paths[0], 0.0)
    else:
        scales = np.hypot(
            dated.shared_sigma, shared_errors(seen.paths, np.zeros((1, 3)), np.array([cloud_epoch_day - meeting.day]))
        )
        point_km = meeting.point_km
    return point_km, scales[0] * [1.0, 1.0, seen.km_per_phase[0]]


def witness_cloud(
    population: Population, dated: Dated, witness: Witness, cloud_epoch_day: float, taken: Bools
) -> Dated:
    """The family around a witness: the few fragments, if any, that left the known meeting with about its velocity."""
    known = dated.cloud.meeting
    own = population.paths(np.array([witness.row]), known.day)
    meeting = Meeting(known.day, known.point_km, witness.velocity_km_s, own[0, path.NODE_RATE], known.extra_drag)
    rows = neighbours(population, meeting, population.settings.ejection_speed_m_s / 1e3)
    rows = rows[~taken[rows] | (rows == witness.row)]
    blur = shared_errors(own, np.zeros((1, 3)), np.array([cloud_epoch_day - known.day]))[0]
    blur = np.sqrt(
        blur**2 + dated.shared_sigma**2 + (np.array([0, 1, 1 / known.radius_km]) * dated.slide_sigma_km) ** 2
    )
    cloud = Cloud(
        meeting, rows, np.zeros(len(rows)), True, int(population.origins.launch[witness.row]), dated.cloud.speed_km_s
    )
    return dataclasses.replace(dated, cloud=enrol(population, cloud, blur) if len(rows) else cloud, shared_sigma=blur)


class Impact(NamedTuple):
    day: float
    sigma_s: float
    position_km: Floats
    speed_km_s: float


def closest_pass(scene: Scene, dated: Dated, parent_rows: list[int]) -> Impact | None:
    """Where SGP4 brings two parents together, from their sets of before, on any revolution that the cloud allows."""
    population, meeting, rows = scene.population, dated.cloud.meeting, np.array(parent_rows)
    if len(rows) != 2 or np.any(population.epoch_day[rows] > meeting.day):
        return None
    seen = misses(population, rows, dataclasses.replace(meeting, phase=0.0, extra_drag=0.0))
    turns = int(min(4 * dated.sigma_s / DAY_S, MARGIN_DAYS / 2) / meeting.period_days)
    days = meeting.day + (TWO_PI * np.arange(-turns, turns + 1) - seen.offsets[0, 2]) / seen.paths[0, path.MOTION]
    for _ in range(4):  # the pass is nearly a straight line, so Newton's method needs no more
        times = np.nan_to_num(days, nan=meeting.day)
        states = propagate(population.sets.take(rows), after(population.as_of, times * DAY_S))
        gap, closing = (np.diff(vectors, axis=0)[0] for vectors in states[:2])
        days = times - np.clip(np.vecdot(gap, closing) / np.vecdot(closing, closing) / DAY_S, -0.01, 0.01)
    apart = shared_errors(seen.paths, seen.by_drag, population.epoch_day[rows] - meeting.day)
    along_km = np.linalg.norm(np.hypot(seen.errors.total(), apart)[:, 2] * seen.km_per_phase)
    miss_km = np.nan_to_num(np.linalg.norm(gap, axis=1), nan=np.inf)
    best = int(np.argmin(miss_km))
    if miss_km[best] > 5 * along_km:
        return None
    sigma_s = along_km / np.linalg.norm(closing[best]) * 2
    return Impact(
        float(times[best]),
        float(sigma_s),
        states.position_km[:, best].mean(axis=0),
        float(np.linalg.norm(closing[best])),
    )
