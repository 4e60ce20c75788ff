"""A fleet's expected approaches to a modelled cloud in each second.

A satellite can approach a piece only while it is in the tube of radius D around that piece's orbit. There,

    expected approaches = time in the tube × relative speed × pieces for each km along the tube.

Each modelled piece is smeared along its own orbit to give the last factor, over a small part of the cloud's length.
Nothing is smeared across the orbit, so the pinch points stay sharp. With phases spread evenly, this is the rate of
`puzzle.aftermath.risk.approach_rates`. It also holds for a satellite that flies along with the cloud.
"""

import math
import threading
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from puzzle.aftermath.risk.definitions import DISTANCE_KM
from puzzle.numerics.angles import wrapped
from puzzle.numerics.arrays import Bools, Floats, Ints
from puzzle.numerics.compiled import allocating, inlined, kernel
from puzzle.numerics.threads import on_all_cores
from puzzle.numerics.vectors import Vector, combined, cross, dot, scaled
from puzzle.orbits.constants import MU_KM3_S2, TWO_PI
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.propagation import Propagator
from puzzle.orbits.time import after, seconds_between

#: SGP4 gives the states in the middle of each step. Within half a step, J2 takes a low orbit 0.4 km off Kepler's.
_STEP_S = 480
#: Within a substep, a satellite's offsets from an orbit change linearly with time.
_SUBSTEP_S = 60
#: The states of so many steps are held at once, which bounds the memory.
_STEPS_AT_ONCE = 10
#: A piece is smeared to each side by this share of the pieces' median angle from their middle. That adds under 1 % to
#: the variance of their phases. In a day-old ring in low orbit, the greatest angle mixes pieces whose orbits differ in
#: height by about the distance of an approach.
_SMEAR_SHARE = 0.3
_GREATEST_SMEAR_RAD = 0.3
#: Pieces are filed by the sine of their tilt to the cloud's plane and by their phase, so that few are tried.
_TILT_EDGES = np.array([0.01, 0.03, 0.1, 0.3])
_SECTORS = 256

#: The columns of a piece: two vectors; the semi-latus rectum; the reach of `_mark_near`; the angular momentum; its
#: phase in the cloud's plane with two derivatives; the second at which it leaves the parent; and then its weights.
_NORMAL = 0
_E = 3
_LATUS = 6
_REACH = 7
_MOMENTUM, _PHASE, _RATE, _ACCELERATION, _RELEASE, _WEIGHTS = range(8, 14)


class _Filed(NamedTuple):
    """The pieces at one moment, by class of tilt and then by sector."""

    pieces: Floats
    #: Their columns up to the reach as rows, in single precision, so that many can be tried at once.
    orbits: NDArray[np.float32]
    #: The first piece of each sector of each class.
    firsts: Ints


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
    one_at_a_time = threading.Lock()

    def of_steps(first_s: int) -> list[Seconds]:
        begins_s = np.arange(first_s, min(first_s + _STEPS_AT_ONCE * _STEP_S, length_s), _STEP_S)
        middles = after(start, begins_s + _STEP_S / 2)
        with one_at_a_time:
            ours, theirs = (each.states(np.arange(len(each.sets))[:, None], middles) for each in propagators)
        parts = []
        for step, begin_s in enumerate(begins_s.tolist()):
            if not (up := theirs.valid[:, step]).any():
                continue
            position_km = theirs.position_km[up, step]
            velocity_km_s = theirs.velocity_km_s[up, step]
            axes = _cloud_axes(position_km, velocity_km_s)
            pieces = _pieces(position_km @ axes.T, velocity_km_s @ axes.T, release_s[up] - begin_s - _STEP_S / 2)
            pieces = np.column_stack([pieces, weights[up]])
            satellites = ours.position_km[:, step] @ axes.T, ours.velocity_km_s[:, step] @ axes.T
            tilt = np.linalg.norm(pieces[:, _NORMAL : _NORMAL + 2], axis=1)
            filing = np.searchsorted(_TILT_EDGES, tilt), np.append(_TILT_EDGES, 1.0).clip(max=tilt.max())
            row, second, approaches = _in_step(*satellites, pieces, *filing, _smear_rad(pieces))
            kept = begin_s + second < length_s
            parts.append(Seconds(row[kept], begin_s + second[kept], approaches[kept]))
        return parts

    return [part for parts in on_all_cores(of_steps, range(0, length_s, _STEPS_AT_ONCE * _STEP_S)) for part in parts]


def _cloud_axes(position_km: Floats, velocity_km_s: Floats) -> Floats:
    """As rows: towards the middle of the cloud, ahead of that, and the normal of the cloud's plane."""
    normal = np.cross(position_km, velocity_km_s).mean(axis=0)
    ahead = np.cross(normal, (position_km / np.linalg.norm(position_km, axis=1, keepdims=True)).mean(axis=0))
    axes = np.array([np.cross(ahead, normal), ahead, normal])
    return axes / np.linalg.norm(axes, axis=1, keepdims=True)


def _pieces(r: Floats, v: Floats, release_s: Floats) -> Floats:
    """Osculating orbits, from states on the cloud's axes."""
    h = np.cross(r, v)
    momentum = np.linalg.norm(h, axis=1)
    in_plane_km2 = np.vecdot(r[:, :2], r[:, :2])
    e = np.cross(v, h) / MU_KM3_S2 - r / np.linalg.norm(r, axis=1, keepdims=True)
    rate = h[:, 2] / in_plane_km2
    phase = np.arctan2(r[:, 1], r[:, 0]), rate, -2.0 * rate * np.vecdot(r[:, :2], v[:, :2]) / in_plane_km2
    # A twentieth more allows for rounding, and for the change of the radius within a substep.
    reach_km = DISTANCE_KM * (1.05 + np.linalg.norm(e, axis=1))
    return np.column_stack([h / momentum[:, None], e, momentum**2 / MU_KM3_S2, reach_km, momentum, *phase, release_s])


def _smear_rad(pieces: Floats) -> float:
    """Never less than the distance of an approach, which itself blurs the cloud by as much."""
    least = DISTANCE_KM / float(np.median(pieces[:, _LATUS]))
    return min(max(_SMEAR_SHARE * float(np.median(np.abs(pieces[:, _PHASE]))), least), _GREATEST_SMEAR_RAD)


@allocating
def _in_step(
    fleet_r: Floats, fleet_v: Floats, pieces: Floats, tilt_class: Ints, greatest_tilts: Floats, smear_rad: float
) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float32]]:
    """The columns of `Seconds` for one step, from the states at its middle."""
    rows = [np.int32(0) for _ in range(0)]
    seconds = rows.copy()
    values = [np.float32(0.0) for _ in range(0)]
    by_second = np.zeros((_SUBSTEP_S, pieces.shape[1] - _WEIGHTS))
    near = np.zeros(len(pieces), np.bool_)
    for begin_s in range(0, _STEP_S, _SUBSTEP_S):
        offset_s = begin_s + (_SUBSTEP_S - _STEP_S) / 2.0
        filed = _filed(pieces, tilt_class, len(greatest_tilts), offset_s)
        for row in range(len(fleet_r)):
            if math.isnan(fleet_r[row, 0]):
                continue
            r, v = _advanced(_vector(fleet_r, row, 0), _vector(fleet_v, row, 0), offset_s)
            if _in_substep(r, v, filed, greatest_tilts, smear_rad, near, by_second):
                for second in range(_SUBSTEP_S):
                    if by_second[second, 0] > 0.0:
                        rows.append(np.int32(row))
                        seconds.append(np.int32(begin_s + second))
                        for column in range(by_second.shape[1]):
                            values.append(np.float32(by_second[second, column]))
                            by_second[second, column] = 0.0
    return np.array(rows), np.array(seconds), np.array(values).reshape(len(rows), by_second.shape[1])


@allocating
def _filed(pieces: Floats, tilt_class: Ints, classes: int, offset_s: float) -> _Filed:
    """The pieces that much later."""
    phase = pieces[:, _PHASE] + offset_s * (pieces[:, _RATE] + 0.5 * offset_s * pieces[:, _ACCELERATION])
    bins = np.empty(len(pieces), np.int64)
    firsts = np.zeros(classes * _SECTORS + 1, np.int64)
    for k in range(len(pieces)):
        bins[k] = tilt_class[k] * _SECTORS + math.floor(phase[k] * (_SECTORS / TWO_PI)) % _SECTORS
        firsts[bins[k] + 1] += 1
    firsts = np.cumsum(firsts)
    filed = np.empty_like(pieces)
    orbits = np.empty((_REACH + 1, len(pieces)), np.float32)
    free = firsts.copy()
    for k in range(len(pieces)):
        row = free[bins[k]]
        free[bins[k]] += 1
        for column in range(pieces.shape[1]):
            filed[row, column] = pieces[k, column]
        for column in range(len(orbits)):
            orbits[column, row] = pieces[k, column]
        filed[row, _PHASE] = phase[k]
        filed[row, _RATE] += offset_s * pieces[k, _ACCELERATION]
        filed[row, _RELEASE] -= offset_s
    return _Filed(filed, orbits, firsts)


@inlined
def _vector(table: Floats, row: int, column: int) -> Vector:
    return table[row, column], table[row, column + 1], table[row, column + 2]


@inlined
def _advanced(r: Vector, v: Vector, t: float) -> tuple[Vector, Vector]:
    """A state some minutes later, by Lagrange's series for f and g."""
    squared = dot(r, r)
    u = MU_KM3_S2 / (squared * math.sqrt(squared))
    p = dot(r, v) / squared
    fourth = u * (3.0 * dot(v, v) / squared - 2.0 * u - 15.0 * p * p) / 24.0
    f = 1.0 + t * t * (-u / 2.0 + t * (u * p / 2.0 + t * fourth))
    g = t + t**3 * (-u / 6.0 + t * u * p / 4.0)
    f_rate = t * (-u + t * (1.5 * u * p + 4.0 * t * fourth))
    g_rate = 1.0 + t * t * (-u / 2.0 + t * u * p)
    return combined(f, r, g, v), combined(f_rate, r, g_rate, v)


@kernel
def _in_substep(
    r: Vector, v: Vector, filed: _Filed, greatest_tilts: Floats, smear_rad: float, near: Bools, by_second: Floats
) -> bool:
    """Add one satellite's approaches to ``by_second``, and say whether there were any. ``near`` is room to work in."""
    half_s = _SUBSTEP_S / 2.0
    radius = math.sqrt(dot(r, r))
    found = False
    nearest_sine = (abs(r[2]) - half_s * abs(v[2]) - DISTANCE_KM) / radius
    if nearest_sine > greatest_tilts[-1]:
        return False
    phase = math.atan2(r[1], r[0])
    rate = (r[0] * v[1] - r[1] * v[0]) / (r[0] * r[0] + r[1] * r[1])
    # No bound piece at this radius moves faster than the speed of escape.
    reach = smear_rad + half_s * (abs(rate) + math.sqrt(2.0 * MU_KM3_S2 / radius) / radius)
    lowest = math.floor((phase - reach) * (_SECTORS / TWO_PI))
    sectors = min(math.floor((phase + reach) * (_SECTORS / TWO_PI)) + 1 - lowest, _SECTORS)
    lowest %= _SECTORS
    for tilt_class in range(len(greatest_tilts)):
        if nearest_sine > greatest_tilts[tilt_class]:
            continue
        base = tilt_class * _SECTORS
        beyond = lowest + sectors - _SECTORS
        # The sectors may run on past the last, into the first.
        for low, high in ((lowest, min(lowest + sectors, _SECTORS)), (0, max(beyond, 0))):
            first = filed.firsts[base + low]
            last = filed.firsts[base + high]
            if first == last:
                continue
            _mark_near(r, v, radius, filed.orbits, first, last, near)
            for k in range(first, last):
                if near[k]:
                    found |= _add_piece(r, v, radius, phase, rate, filed.pieces, k, smear_rad, by_second)
    return found


@inlined
def _mark_near(
    r: Vector, v: Vector, radius: float, orbits: NDArray[np.float32], first: int, last: int, near: Bools
) -> None:
    """A loose form of `_in_tube` that has no branch or division, so that the processor takes many pieces at once."""
    x = np.float32(r[0])
    y = np.float32(r[1])
    z = np.float32(r[2])
    vx = np.float32(v[0])
    vy = np.float32(v[1])
    vz = np.float32(v[2])
    radius_km = np.float32(radius)
    climb = np.float32(dot(r, v) / radius)
    half_s = np.float32(_SUBSTEP_S / 2.0)
    for k in range(np.uint64(first), np.uint64(last)):
        nx = orbits[_NORMAL, k]
        ny = orbits[_NORMAL + 1, k]
        nz = orbits[_NORMAL + 2, k]
        ex = orbits[_E, k]
        ey = orbits[_E + 1, k]
        ez = orbits[_E + 2, k]
        across = nx * x + ny * y + nz * z
        across_rate = nx * vx + ny * vy + nz * vz
        # On the orbit, r + e·r = p. The difference is at most 1 + e times the distance from the orbit.
        gap = radius_km + ex * x + ey * y + ez * z - orbits[_LATUS, k]
        gap_rate = climb + ex * vx + ey * vy + ez * vz
        moment = gap * across_rate - across * gap_rate
        reach = orbits[_REACH, k]
        passes_by = moment * moment <= reach * reach * (gap_rate * gap_rate + across_rate * across_rate)
        near[k] = passes_by & (abs(across) <= reach + half_s * abs(across_rate))


@inlined
def _add_piece(
    r: Vector,
    v: Vector,
    radius: float,
    phase: float,
    rate: float,
    filed: Floats,
    k: int,
    smear_rad: float,
    by_second: Floats,
) -> bool:
    """Half of a piece's approaches go to the second of entering its tube, and half to that of leaving."""
    enter_s, leave_s = _in_tube(r, v, radius, filed, k)
    if leave_s <= enter_s:
        return False
    middle_s = (enter_s + leave_s) / 2.0
    apart = wrapped(phase - filed[k, _PHASE] + middle_s * (rate - filed[k, _RATE])) / smear_rad
    if abs(apart) >= 1.0:
        return False
    # Epanechnikov's kernel.
    per_rad = 0.75 * (1.0 - apart * apart) / smear_rad
    approaches = (leave_s - enter_s) * per_rad * _sweep_rad_s(r, v, radius, filed, k)
    for time_s in (enter_s, leave_s):
        second = min(int(time_s + _SUBSTEP_S / 2.0), _SUBSTEP_S - 1)
        for column in range(by_second.shape[1]):
            by_second[second, column] += approaches / 2.0 * filed[k, _WEIGHTS + column]
    return True


@inlined
def _in_tube(r: Vector, v: Vector, radius: float, filed: Floats, k: int) -> tuple[float, float]:
    """When a satellite enters and leaves a piece's tube, from the middle of the substep and within it."""
    half_s = _SUBSTEP_S / 2.0
    normal = _vector(filed, k, _NORMAL)
    across = dot(normal, r)
    across_rate = dot(normal, v)
    e = _vector(filed, k, _E)
    up = scaled(1.0 / radius, r)
    climb = dot(up, v)
    e_cos = dot(e, up)
    inverse = 1.0 / (1.0 + e_cos)
    orbit_km = filed[k, _LATUS] * inverse
    above = radius - orbit_km
    above_rate = climb + orbit_km * inverse * (dot(e, v) - e_cos * climb) / radius
    # The square of the cosine of the flight path angle turns a height above the orbit into a distance from it.
    level = (1.0 + e_cos) ** 2 / (1.0 + 2.0 * e_cos + dot(e, e))
    a = level * above_rate * above_rate + across_rate * across_rate + 1e-18
    b = level * above * above_rate + across * across_rate
    discriminant = b * b - a * (level * above * above + across * across - DISTANCE_KM**2)
    if discriminant <= 0.0:
        return 0.0, 0.0
    root = math.sqrt(discriminant)
    return max((-b - root) / a, -half_s, filed[k, _RELEASE]), min((-b + root) / a, half_s)


@inlined
def _sweep_rad_s(r: Vector, v: Vector, radius: float, filed: Floats, k: int) -> float:
    """The relative speed, times the angle that a km of the piece's orbit spans at the satellite."""
    momentum = filed[k, _MOMENTUM]
    towards = combined(1.0, _vector(filed, k, _E), 1.0 / radius, r)
    velocity = scaled(MU_KM3_S2 / momentum, cross(_vector(filed, k, _NORMAL), towards))
    relative = combined(1.0, v, -1.0, velocity)
    return math.sqrt(dot(relative, relative) / dot(velocity, velocity)) * momentum / (radius * radius)
