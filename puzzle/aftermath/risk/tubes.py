"""A fleet's expected approaches to a modelled cloud in each second.

A satellite can approach a piece only while it is in the tube of radius D around that piece's orbit. There,

    expected approaches = time in the tube × relative speed × pieces for each km along the tube.

Each modelled piece is smeared along its own orbit to give the last factor, over a small part of the cloud's length.
Nothing is smeared across the orbit, so the pinch points stay sharp. With phases spread evenly, this is the rate of
`puzzle.aftermath.risk.approach_rates`. It also holds for a satellite that flies along with the cloud.

This module steps through time. `tube_index` finds the pieces near a satellite, and `tube_geometry` has the formula.
"""

import math
import threading
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from puzzle.aftermath.risk import tube_geometry
from puzzle.aftermath.risk.definitions import DISTANCE_KM
from puzzle.aftermath.risk.tube_geometry import SUBSTEP_S, WEIGHTS
from puzzle.aftermath.risk.tube_index import add_substep, index_pieces, tilt_classes
from puzzle.numerics.arrays import Floats, Ints
from puzzle.numerics.compiled import allocating, inlined
from puzzle.numerics.threads import on_all_cores
from puzzle.numerics.vectors import Vector, combined, dot, vector_at
from puzzle.orbits.constants import MU_KM3_S2
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.propagation import Propagator
from puzzle.orbits.time import after, seconds_between

#: SGP4 gives the states in the middle of each step. Within half a step, J2 takes a low orbit 0.4 km off Kepler's.
_STEP_S = 480
#: The number of steps whose states are held at once, which bounds the memory.
_STEPS_AT_ONCE = 10
#: A piece is smeared to each side by this share of the pieces' median angle from their middle. That adds under 1 % to
#: the variance of their phases.
_SMEAR_SHARE = 0.3
#: In a day-old ring in low orbit, this angle mixes pieces whose orbits differ in height by about the distance of an
#: approach.
_GREATEST_SMEAR_RAD = 0.3
#: The coarse filter's tube is wider by this share, for rounding and for the change of the radius within a substep.
_REACH_MARGIN = 0.05


class Seconds(NamedTuple):
    """The seconds in which a satellite can expect approaches. For each satellite they are in order of time."""

    #: The satellite's row in the fleet.
    row: NDArray[np.int32]
    #: From the start.
    second: NDArray[np.int32]
    #: A column for each of the pieces' weights.
    approaches: NDArray[np.float32]


def approaches_by_second(
    fleet: ElementSets, cloud: ElementSets, weights: Floats, start: np.datetime64, end: np.datetime64
) -> list[Seconds]:
    """A part for each step of time. Each piece has a row of ``weights``, and counts from the epoch of its set."""
    length_s = int(seconds_between(start, end))
    release_s = seconds_between(start, cloud.epoch)
    propagators = (Propagator(fleet), Propagator(cloud))
    propagating = threading.Lock()

    def of_steps(first_s: int) -> list[Seconds]:
        begins_s = np.arange(first_s, min(first_s + _STEPS_AT_ONCE * _STEP_S, length_s), _STEP_S)
        middles = after(start, begins_s + _STEP_S / 2)
        with propagating:
            satellites, debris = (each.states(np.arange(len(each.sets))[:, None], middles) for each in propagators)
        parts = []
        for step, begin_s in enumerate(begins_s.tolist()):
            in_orbit = debris.valid[:, step]
            if not in_orbit.any():
                continue
            position_km = debris.position_km[in_orbit, step]
            velocity_km_s = debris.velocity_km_s[in_orbit, step]
            to_cloud_axes = _cloud_axes(position_km, velocity_km_s).T
            pieces = _piece_table(
                r=position_km @ to_cloud_axes,
                v=velocity_km_s @ to_cloud_axes,
                release_s=release_s[in_orbit] - begin_s - _STEP_S / 2,
                weights=weights[in_orbit],
            )
            fleet_r = satellites.position_km[:, step] @ to_cloud_axes
            fleet_v = satellites.velocity_km_s[:, step] @ to_cloud_axes
            row, second, approaches = _in_step(fleet_r, fleet_v, pieces, *tilt_classes(pieces), _smear_rad(pieces))
            kept = begin_s + second < length_s
            parts.append(Seconds(row[kept], begin_s + second[kept], approaches[kept]))
        return parts

    return [part for parts in on_all_cores(of_steps, range(0, length_s, _STEPS_AT_ONCE * _STEP_S)) for part in parts]


def _cloud_axes(position_km: Floats, velocity_km_s: Floats) -> Floats:
    """As rows: towards the middle of the cloud, ahead of that, and the normal of the cloud's plane."""
    normal = np.cross(position_km, velocity_km_s).mean(axis=0)
    mean_direction = (position_km / np.linalg.norm(position_km, axis=1, keepdims=True)).mean(axis=0)
    ahead = np.cross(normal, mean_direction)
    axes = np.array([np.cross(ahead, normal), ahead, normal])
    return axes / np.linalg.norm(axes, axis=1, keepdims=True)


def _piece_table(r: Floats, v: Floats, release_s: Floats, weights: Floats) -> Floats:
    """The columns of `tube_geometry`, for the osculating orbits of states on the cloud's axes."""
    h = np.cross(r, v)
    momentum = np.linalg.norm(h, axis=1)
    e = np.cross(v, h) / MU_KM3_S2 - r / np.linalg.norm(r, axis=1, keepdims=True)
    in_plane_km2 = np.vecdot(r[:, :2], r[:, :2])
    phase_rate = h[:, 2] / in_plane_km2

    pieces = np.empty((len(r), WEIGHTS + weights.shape[1]))
    pieces[:, tube_geometry.NORMAL : tube_geometry.NORMAL + 3] = h / momentum[:, None]
    pieces[:, tube_geometry.E : tube_geometry.E + 3] = e
    pieces[:, tube_geometry.LATUS] = momentum**2 / MU_KM3_S2
    pieces[:, tube_geometry.REACH] = DISTANCE_KM * (1.0 + _REACH_MARGIN + np.linalg.norm(e, axis=1))
    pieces[:, tube_geometry.MOMENTUM] = momentum
    pieces[:, tube_geometry.PHASE] = np.arctan2(r[:, 1], r[:, 0])
    pieces[:, tube_geometry.PHASE_RATE] = phase_rate
    pieces[:, tube_geometry.PHASE_ACCELERATION] = -2.0 * phase_rate * np.vecdot(r[:, :2], v[:, :2]) / in_plane_km2
    pieces[:, tube_geometry.RELEASE] = release_s
    pieces[:, WEIGHTS:] = weights
    return pieces


def _smear_rad(pieces: Floats) -> float:
    """Never less than the distance of an approach, which itself blurs the cloud by as much."""
    least_rad = DISTANCE_KM / float(np.median(pieces[:, tube_geometry.LATUS]))
    by_length_rad = _SMEAR_SHARE * float(np.median(np.abs(pieces[:, tube_geometry.PHASE])))
    return min(max(by_length_rad, least_rad), _GREATEST_SMEAR_RAD)


@allocating
def _in_step(
    fleet_r: Floats, fleet_v: Floats, pieces: Floats, tilt_class: Ints, greatest_tilts: Floats, smear_rad: float
) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float32]]:
    """The columns of `Seconds` for one step, from the states at its middle."""
    # Numba takes the type of an empty list from its comprehension.
    rows = [np.int32(0) for _ in range(0)]
    seconds = [np.int32(0) for _ in range(0)]
    values = [np.float32(0.0) for _ in range(0)]
    weight_count = pieces.shape[1] - WEIGHTS
    by_second = np.zeros((SUBSTEP_S, weight_count))
    near = np.empty(len(pieces), np.bool_)
    for begin_s in range(0, _STEP_S, SUBSTEP_S):
        offset_s = begin_s + (SUBSTEP_S - _STEP_S) / 2.0
        index = index_pieces(pieces, tilt_class, len(greatest_tilts), offset_s)
        for row in range(len(fleet_r)):
            if math.isnan(fleet_r[row, 0]):
                continue
            r, v = _kepler_series(vector_at(fleet_r[row], 0), vector_at(fleet_v[row], 0), offset_s)
            if not add_substep(r, v, index, greatest_tilts, smear_rad, near, by_second):
                continue
            for second in range(SUBSTEP_S):
                if by_second[second, 0] > 0.0:
                    rows.append(np.int32(row))
                    seconds.append(np.int32(begin_s + second))
                    for k in range(weight_count):
                        values.append(np.float32(by_second[second, k]))
                        by_second[second, k] = 0.0
    return np.array(rows), np.array(seconds), np.array(values).reshape(len(rows), weight_count)


@inlined
def _kepler_series(r: Vector, v: Vector, t: float) -> tuple[Vector, Vector]:
    """The state f r + g v some minutes later, by Lagrange's series. With u = μ/r³ and p = r·v/r²:

    f = 1 − u t²/2 + u p t³/2 + u (3v²/r² − 2u − 15p²) t⁴/24
    g = t − u t³/6 + u p t⁴/4
    """
    r_squared = dot(r, r)
    u = MU_KM3_S2 / (r_squared * math.sqrt(r_squared))
    p = dot(r, v) / r_squared
    f4 = u * (3.0 * dot(v, v) / r_squared - 2.0 * u - 15.0 * p * p) / 24.0
    f = 1.0 + t * t * (-u / 2.0 + t * (u * p / 2.0 + t * f4))
    g = t + t**3 * (-u / 6.0 + t * u * p / 4.0)
    f_rate = t * (-u + t * (1.5 * u * p + 4.0 * t * f4))
    g_rate = 1.0 + t * t * (-u / 2.0 + t * u * p)
    return combined(f, r, g, v), combined(f_rate, r, g_rate, v)
