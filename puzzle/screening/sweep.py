"""Hoots's first filter, on perigee and apogee, as a sweep over orbits that are sorted by perigee.

Two objects can come within a distance d only if max(q₁, q₂) - min(Q₁, Q₂) ≤ d, where q and Q are the radii of perigee
and apogee. With the orbits in order of q, the partners of one are therefore an unbroken run: those after it whose q is
at most its Q + d. Each pair of a run is at once held against the cheapest bounds of `puzzle.screening.pairs`.

A slow pair must also have nearly the same plane. So the orbits are filed in cells of inclination and node, and only the
part of a run that lies in nearby cells is looked at. Without a bound on the speed, every cell is nearby.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from puzzle.numerics.arrays import Bools, Floats, Ints
from puzzle.numerics.bisection import first_not_below
from puzzle.numerics.compiled import inlined, kernel
from puzzle.screening.interpolants import Records
from puzzle.screening.pairs import held_pair, nodes_allow, phases_allow, speed_allows
from puzzle.screening.steps import HeldOrbit, Step

#: The number of pairs that go through the three filters together, which bounds the memory.
_BATCH = 1 << 16
#: A band of inclination is about as wide as the angle that the speed bound allows between two low orbits.
_LOW_ORBIT_SPEED_KM_S = 7.5
#: With more bands, most cells would be empty.
_MOST_BANDS = 48


class Cells(NamedTuple):
    """Orbits filed by plane: in bands of inclination, each of which is cut into twice as many sectors of node."""

    #: Each member's rank by perigee. The members come cell after cell, and by rising rank within a cell.
    ranks: Ints
    #: For each member, the first rank that is beyond its run.
    run_ends: Ints
    #: A column for each member and a row for each field, from which several members' values can be loaded at once.
    columns: Floats
    #: The first member of each cell, with one entry more for the end of the last.
    starts: Ints
    #: The least and the greatest rate of the node in each band. They are infinite for an empty band.
    least_node_rate_rad_s: Floats
    greatest_node_rate_rad_s: Floats
    #: The greatest slack of any orbit's direction.
    direction_slack_rad: float


def candidate_pairs(orbits: Records, step: Step, share: int, shares: int) -> Iterator[Ints]:
    """Batches of pairs of indices into ``orbits``, which are sorted by perigee. Each has the shape (pairs, 2).

    Only one run in ``shares`` is taken, and ``share`` says which. A batch is overwritten by the next one.
    """
    cells = _file_by_plane(orbits, step)
    pairs = np.empty((_BATCH + len(orbits), 2), np.int64)
    nearby = np.empty_like(cells.starts)
    allowed = np.empty(len(orbits), bool)
    member = share
    while member < len(orbits):
        member, count = sweep_runs(cells, step, member, shares, nearby, allowed, pairs)
        yield pairs[:count]


def _file_by_plane(orbits: Records, step: Step) -> Cells:
    bands = int(np.clip(np.pi * _LOW_ORBIT_SPEED_KM_S / step.max_speed_km_s, 1, _MOST_BANDS))
    sectors = 2 * bands
    width_rad = np.pi / bands
    inclination = np.arctan2(orbits["sin_inclination"], orbits["normal_z"])
    node = np.arctan2(orbits["normal_x"], -orbits["normal_y"])
    band = np.minimum(inclination / width_rad, bands - 1).astype(np.int64)
    sector = np.floor(node / width_rad).astype(np.int64) % sectors
    cell = (band * sectors + sector).astype(np.int16)  # Numpy sorts short integers in linear time.
    ranks = np.argsort(cell, kind="stable")
    members = orbits.take(ranks)
    least_rate = np.full(bands, np.inf)
    greatest_rate = np.full(bands, -np.inf)
    np.minimum.at(least_rate, band, orbits["node_rate_rad_s"])
    np.maximum.at(greatest_rate, band, orbits["node_rate_rad_s"])
    return Cells(
        ranks=ranks,
        run_ends=np.searchsorted(orbits["low_km"], orbits["high_km"] + step.distance_km, side="right")[ranks],
        columns=np.stack([members[name] for name in HeldOrbit._fields]),
        starts=np.searchsorted(cell[ranks], np.arange(bands * sectors + 1)),
        least_node_rate_rad_s=least_rate,
        greatest_node_rate_rad_s=greatest_rate,
        direction_slack_rad=float(orbits["direction_slack_rad"].max(initial=0.0)),
    )


@kernel
def sweep_runs(
    cells: Cells, step: Step, member: int, stride: int, nearby: Ints, allowed: Bools, pairs: Ints
) -> tuple[int, int]:
    """Write a batch of ``pairs``, from every ``stride``-th member on. Return the next member and the number of pairs.

    ``nearby`` and ``allowed`` are room to work in. The tests have no branch, so that the processor works on several
    pairs at once.
    """
    ranks = cells.ranks
    count = 0
    while member < len(ranks) and count < _BATCH:
        first = _orbit_in(cells.columns, np.uint64(member))
        for index in range(_nearby_cells(cells, first, step, nearby)):
            cell_start = cells.starts[nearby[index]]
            cell_end = cells.starts[nearby[index] + 1]
            if ranks[cell_end - 1] <= ranks[member] or ranks[cell_start] >= cells.run_ends[member]:
                continue
            start = first_not_below(ranks, ranks[member] + 1, cell_start, cell_end)
            end = first_not_below(ranks, cells.run_ends[member], cell_start, cell_end)
            for other in range(start, end):
                second = _orbit_in(cells.columns, other)
                allowed[other] = phases_allow(first, second, step) & (
                    speed_allows(first, second, step)
                    if math.isfinite(step.max_speed_km_s)
                    else nodes_allow(first, second, held_pair(first, second, step))
                )
            for other in range(start, end):
                if allowed[other]:
                    pairs[count, 0] = ranks[member]
                    pairs[count, 1] = ranks[other]
                    count += 1
        member += stride
    return member, count


@inlined
def _nearby_cells(cells: Cells, orbit: HeldOrbit, step: Step, nearby: Ints) -> int:
    """Fill ``nearby`` with the occupied cells in which a plane can come within the orbit's reach. Return their count.

    For planes at an angle I, sin²(I/2) = sin²(Δi/2) + sin i₁ · sin i₂ · sin²(ΔΩ/2). That bounds Δi and ΔΩ, to which the
    drift of the nodes over half the step is added.
    """
    bands = len(cells.least_node_rate_rad_s)
    sectors = 2 * bands
    width_rad = math.pi / bands
    reach_rad = orbit.plane_reach_rad + orbit.direction_slack_rad + cells.direction_slack_rad
    inclination = math.atan2(orbit.sin_inclination, orbit.normal_z)
    node = math.atan2(orbit.normal_x, -orbit.normal_y)
    lowest_band = max(int((inclination - reach_rad) / width_rad), 0)
    highest_band = min(int((inclination + reach_rad) / width_rad), bands - 1)
    count = 0
    for band in range(lowest_band, highest_band + 1):
        if cells.starts[band * sectors] == cells.starts[(band + 1) * sectors]:
            continue
        least_sines = orbit.sin_inclination * math.sin(width_rad * min(band, bands - 1 - band))
        node_reach_rad = 2.0 * math.asin(min(1.0, 0.5 * reach_rad / math.sqrt(least_sines)))
        gaining_rad_s = cells.greatest_node_rate_rad_s[band] - orbit.node_rate_rad_s
        losing_rad_s = orbit.node_rate_rad_s - cells.least_node_rate_rad_s[band]
        node_reach_rad += 0.5 * (step.end_s - step.start_s) * max(gaining_rad_s, losing_rad_s)
        west = math.floor((node - node_reach_rad) / width_rad)
        east = math.floor((node + node_reach_rad) / width_rad)
        sector = west % sectors
        for _ in range(min(east - west + 1, sectors)):
            cell = band * sectors + sector
            if cells.starts[cell] < cells.starts[cell + 1]:
                nearby[count] = cell
                count += 1
            sector = sector + 1 if sector + 1 < sectors else 0
    return count


@inlined
def _orbit_in(c: Floats, k: np.uint64) -> HeldOrbit:
    """Column ``k`` of the table ``c``, whose rows are the fields in their order. Numba cannot unpack an array."""
    return HeldOrbit(
        c[0, k], c[1, k], c[2, k], c[3, k], c[4, k], c[5, k], c[6, k], c[7, k], c[8, k], c[9, k],
        c[10, k], c[11, k], c[12, k], c[13, k], c[14, k], c[15, k], c[16, k], c[17, k], c[18, k], c[19, k],
        c[20, k], c[21, k], c[22, k], c[23, k], c[24, k], c[25, k], c[26, k], c[27, k], c[28, k], c[29, k],
    )  # fmt: skip
