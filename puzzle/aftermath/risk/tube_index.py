"""Finds the few pieces whose tubes a satellite can enter in a substep, and adds up its approaches to them.

The pieces are binned by their tilt to the cloud's plane and by their phase in it. Those in the bins that a satellite
can reach pass a coarse filter, and the rest go to `puzzle.aftermath.risk.tube_geometry`.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from puzzle.aftermath.risk.definitions import DISTANCE_KM
from puzzle.aftermath.risk.tube_geometry import (
    LATUS,
    NORMAL,
    PHASE,
    PHASE_ACCELERATION,
    PHASE_RATE,
    REACH,
    RELEASE,
    SUBSTEP_S,
    E,
    add_passage,
)
from puzzle.numerics.arrays import Bools, Floats, Ints
from puzzle.numerics.compiled import allocating, inlined, kernel
from puzzle.numerics.vectors import Vector, dot
from puzzle.orbits.constants import MU_KM3_S2, TWO_PI

#: The edges of the classes of tilt, as sines, and the number of sectors of phase. They steer only the effort.
_TILT_EDGES = np.array([0.01, 0.03, 0.1, 0.3])
_SECTORS = 256


class PieceIndex(NamedTuple):
    """The pieces at one moment, sorted by class of tilt and then by sector."""

    pieces: Floats
    #: Their columns up to `REACH` as rows, in single precision, so that many can be tried at once.
    orbits: NDArray[np.float32]
    #: The first piece of each sector of each class, and the number of pieces last.
    bin_starts: Ints


def tilt_classes(pieces: Floats) -> tuple[Ints, Floats]:
    """Each piece's class, and for each class the sine of the greatest tilt that it can hold."""
    sine = np.linalg.norm(pieces[:, NORMAL : NORMAL + 2], axis=1)
    return np.searchsorted(_TILT_EDGES, sine), np.append(_TILT_EDGES, 1.0).clip(max=sine.max())


@allocating
def index_pieces(pieces: Floats, tilt_class: Ints, class_count: int, offset_s: float) -> PieceIndex:
    """The pieces ``offset_s`` later, put in order by a counting sort."""
    phases = np.empty(len(pieces))
    bins = np.empty(len(pieces), np.int64)
    bin_starts = np.zeros(class_count * _SECTORS + 1, np.int64)
    for k in range(len(pieces)):
        mean_rate = pieces[k, PHASE_RATE] + 0.5 * offset_s * pieces[k, PHASE_ACCELERATION]
        phases[k] = pieces[k, PHASE] + offset_s * mean_rate
        bins[k] = tilt_class[k] * _SECTORS + _sector(phases[k]) % _SECTORS
        bin_starts[bins[k] + 1] += 1
    for index in range(1, len(bin_starts)):
        bin_starts[index] += bin_starts[index - 1]

    ordered = np.empty(pieces.shape)
    orbits = np.empty((REACH + 1, len(pieces)), np.float32)
    filled = np.zeros(len(bin_starts), np.int64)
    for k in range(len(pieces)):
        row = bin_starts[bins[k]] + filled[bins[k]]
        filled[bins[k]] += 1
        for column in range(pieces.shape[1]):
            ordered[row, column] = pieces[k, column]
        for column in range(len(orbits)):
            orbits[column, row] = pieces[k, column]
        ordered[row, PHASE] = phases[k]
        ordered[row, PHASE_RATE] += offset_s * pieces[k, PHASE_ACCELERATION]
        ordered[row, RELEASE] -= offset_s
    return PieceIndex(ordered, orbits, bin_starts)


@inlined
def _sector(phase_rad: float) -> int:
    """Not wrapped, so it may lie outside the range of the sectors."""
    return math.floor(phase_rad * (_SECTORS / TWO_PI))


@kernel
def add_substep(
    r: Vector, v: Vector, index: PieceIndex, greatest_tilts: Floats, smear_rad: float, near: Bools, by_second: Floats
) -> bool:
    """Add one satellite's approaches to ``by_second``, and say whether there were any. ``near`` is room to work in."""
    half_s = SUBSTEP_S / 2.0
    radius = math.sqrt(dot(r, r))
    # A piece must be tilted by at least this sine to come near the satellite.
    least_tilt = (abs(r[2]) - half_s * abs(v[2]) - DISTANCE_KM) / radius
    if least_tilt > greatest_tilts[-1]:
        return False
    phase = math.atan2(r[1], r[0])
    phase_rate = (r[0] * v[1] - r[1] * v[0]) / (r[0] * r[0] + r[1] * r[1])
    # No bound piece at this radius moves faster than the speed of escape.
    fastest_rate = math.sqrt(2.0 * MU_KM3_S2 / radius) / radius
    reach_rad = smear_rad + half_s * (abs(phase_rate) + fastest_rate)
    first_sector = _sector(phase - reach_rad)
    sector_count = min(_sector(phase + reach_rad) + 1 - first_sector, _SECTORS)
    first_sector %= _SECTORS
    end_sector = first_sector + sector_count
    # The sectors may run on past the last, into the first.
    spans = ((first_sector, min(end_sector, _SECTORS)), (0, max(end_sector - _SECTORS, 0)))

    found = False
    for tilt_class in range(len(greatest_tilts)):
        if least_tilt > greatest_tilts[tilt_class]:
            continue
        for low, high in spans:
            first = index.bin_starts[tilt_class * _SECTORS + low]
            end = index.bin_starts[tilt_class * _SECTORS + high]
            if first == end:
                continue
            _mark_near(r, v, radius, index.orbits, first, end, near)
            for k in range(first, end):
                if near[k]:
                    found |= add_passage(r, v, radius, phase, phase_rate, index.pieces, k, smear_rad, by_second)
    return found


@inlined
def _mark_near(
    r: Vector, v: Vector, radius: float, orbits: NDArray[np.float32], first: int, end: int, near: Bools
) -> None:
    """The coarse filter. It has no branch or division, so that the processor takes many pieces at once.

    The gap g = |r| + e·r − p is zero on a piece's orbit, and at most 1 + e times the distance from it. With the
    distance z from the orbit's plane, the satellite moves on a straight line in (g, z), which comes within the reach if

        (g ż − z ġ)² ≤ reach² (ġ² + ż²)
    """
    rx = np.float32(r[0])
    ry = np.float32(r[1])
    rz = np.float32(r[2])
    vx = np.float32(v[0])
    vy = np.float32(v[1])
    vz = np.float32(v[2])
    radius_km = np.float32(radius)
    radial_speed = np.float32(dot(r, v) / radius)
    half_s = np.float32(SUBSTEP_S / 2.0)
    for k in range(np.uint64(first), np.uint64(end)):
        nx = orbits[NORMAL, k]
        ny = orbits[NORMAL + 1, k]
        nz = orbits[NORMAL + 2, k]
        ex = orbits[E, k]
        ey = orbits[E + 1, k]
        ez = orbits[E + 2, k]
        z = nx * rx + ny * ry + nz * rz
        z_rate = nx * vx + ny * vy + nz * vz
        gap = radius_km + ex * rx + ey * ry + ez * rz - orbits[LATUS, k]
        gap_rate = radial_speed + ex * vx + ey * vy + ez * vz
        moment = gap * z_rate - z * gap_rate
        reach = orbits[REACH, k]
        line_is_near = moment * moment <= reach * reach * (gap_rate * gap_rate + z_rate * z_rate)
        reaches_plane = abs(z) <= reach + half_s * abs(z_rate)
        near[k] = line_is_near & reaches_plane
