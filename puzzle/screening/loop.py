"""Hoots's triple loop over one step: perigee and apogee, the MOID, then time windows.

Hoots, Crawford and Roehrich 1984, Celestial Mechanics 33, 143.
"""

import math
from collections.abc import Iterator

import numpy as np

from puzzle.numerics.arrays import Bools, Floats, Ints
from puzzle.numerics.compiled import allocating, inlined, kernel
from puzzle.orbits.anomaly import centre_equation
from puzzle.orbits.constants import TWO_PI
from puzzle.screening.interpolants import Record, Records
from puzzle.screening.minima import Found, add_closest, add_minima, stay_together
from puzzle.screening.pairs import (
    SECTOR_RAD,
    Pair,
    eccentricity_towards,
    held_pair,
    mirrored,
    nodes_allow,
    orbits_come_close,
    phases_allow,
    radial_wave,
    radii_allow,
    sector_centre,
    sector_count,
    speed_allows,
)
from puzzle.screening.steps import Grid, Step, neighbouring_cells, orbit_in_column

#: So many pairs go through the three filters together, which bounds the memory.
_BATCH = 1 << 16


def triple_loop(paths: Records, grid: Grid, step: Step, share: int, shares: int) -> Iterator[tuple[Ints, Floats]]:
    """One share of a step's pairs, in batches: a key for each pair that the MOID leaves, and their minima."""
    orbits = grid.orbits
    rows = paths["row"][grid.orbits["path"]]
    batch = np.empty((_BATCH + len(orbits), 2), np.int64)
    index = share
    cells = np.empty_like(grid.cell_starts)
    allowed = np.empty(len(orbits), bool)
    while index < len(orbits):
        index, count = overlapping_pairs(grid, step, index, shares, cells, allowed, batch)
        first, second = rows.take(batch[:count].T)
        close = close_pairs(orbits, step, batch[:count]) & (first != second)
        keys = np.minimum(first, second) << 32 | np.maximum(first, second)
        yield keys[close], minima_in_windows(paths, orbits, step, batch[:count].compress(close, axis=0))


@kernel
def overlapping_pairs(
    grid: Grid, step: Step, index: int, stride: int, cells: Ints, allowed: Bools, pairs: Ints
) -> tuple[int, int]:
    """The perigee and apogee filter, and the bounds that need no branch, so that several pairs are tested at once.

    It takes every ``stride``-th orbit from ``index`` on, until it has written a batch of ``pairs``. Gives the orbit to
    go on from, and the number written. ``cells`` and ``allowed`` are room to work in.
    """
    orbits = grid.orbits
    columns = grid.columns
    cell_starts = grid.cell_starts
    count = 0
    while index < len(orbits) and count < _BATCH:
        first = orbit_in_column(columns, index)
        for cell in range(neighbouring_cells(grid, orbits[index], step, cells)):
            # Each pair is met once, from its lower perigee. The perigee and apogee filter is then the end of a run.
            start = cell_starts[cells[cell]]
            end = cell_starts[cells[cell] + 1]
            start = _first_above(orbits, start, end, first.low_km, index)
            end = _first_above(orbits, start, end, first.high_km + step.distance_km, len(orbits))
            for other in range(np.uint64(start), np.uint64(end)):
                second = orbit_in_column(columns, other)
                allowed[other] = phases_allow(first, second, step) & (
                    speed_allows(first, second, step)
                    if math.isfinite(step.max_speed_km_s)
                    else nodes_allow(first, second, held_pair(first, second, step))
                )
            for other in range(np.uint64(start), np.uint64(end)):
                if allowed[other]:
                    pairs[count, 0] = index
                    pairs[count, 1] = other
                    count += 1
        index += stride
    return index, count


@inlined
def _first_above(orbits: Records, start: int, end: int, radius_km: float, index: int) -> int:
    """The first orbit of a cell whose perigee is above a radius. One at that radius counts if it is after ``index``."""
    while start < end:
        middle = (start + end) // 2
        if orbits[middle].low_km > radius_km or (orbits[middle].low_km == radius_km and middle > index):
            end = middle
        else:
            start = middle + 1
    return start


@allocating
def close_pairs(orbits: Records, step: Step, pairs: Ints) -> Bools:
    """The MOID filter."""
    close = np.empty(len(pairs), np.bool_)
    for index in range(len(pairs)):
        first = orbits[pairs[index, 0]]
        second = orbits[pairs[index, 1]]
        close[index] = orbits_come_close(first, second, held_pair(first, second, step))
    return close


@allocating
def minima_in_windows(paths: Records, orbits: Records, step: Step, pairs: Ints) -> Floats:
    """The time filter, in every sector where the orbits are close: one at each node, or many if nearly coplanar."""
    found = [0.0][:0]  # empty, and typed
    for index in range(len(pairs)):
        first = orbits[pairs[index, 0]]
        second = orbits[pairs[index, 1]]
        pair = held_pair(first, second, step)
        path = paths[first.path]
        other_path = paths[second.path]
        if stay_together(path, other_path, step.distance_km):
            if step.start_s <= path.start_s:
                add_closest(path, other_path, found)
            continue
        count, half_width = sector_count(pair)
        for sector in range(count):
            direction = sector_centre(sector, count, half_width)
            wave = radial_wave(first, second, pair, direction)
            for side in (1.0, -1.0):
                if radii_allow(first, second, pair, side * wave, half_width):
                    _search_sector(first, second, pair, side * direction, half_width, path, other_path, step, found)
    return np.array(found).reshape(-1, 4)


@inlined
def _search_sector(
    first: Record,
    second: Record,
    pair: Pair,
    direction: complex,
    half_width: float,
    path: Record,
    other_path: Record,
    step: Step,
    found: Found,
) -> None:
    """Search each of the first object's passes through a sector during which the second can draw level with it."""
    mismatch = pair.mismatch_rad
    other_direction = pair.second_node * mirrored(direction, pair)
    time_1, slack_1, pace_1, slowest_1, change_1 = _passage(
        first, pair.first_node * direction, half_width, first.motion_rad_s, first.eccentricity_slack
    )
    time_2, slack_2, pace_2, slowest_2, change_2 = _passage(
        second, other_direction, half_width + mismatch, pair.motion_rad_s, pair.eccentricity_slack
    )
    closing = abs(pace_1 - math.copysign(pace_2, pair.cos_angle)) + 0.5 * half_width * (change_1 + change_2)
    lag_s = half_width * closing + mismatch * slowest_2 + slack_1 + slack_2
    stay_s = half_width * slowest_1 + slack_1
    period_1 = TWO_PI / first.motion_rad_s
    period_2 = TWO_PI / pair.motion_rad_s
    stride_s = 1.2 * SECTOR_RAD * min(pace_1, pace_2, 1.0 / first.motion_rad_s, 1.0 / pair.motion_rad_s)
    middle_s = 0.5 * (step.start_s + step.end_s)
    start_s = max(first.start_s, second.start_s)
    end_s = min(first.end_s, second.end_s)
    time_s = middle_s + time_1 + period_1 * math.ceil((start_s - stay_s - middle_s - time_1) / period_1)
    while time_s - stay_s < end_s:
        turns = (time_s - middle_s - time_2) / period_2
        if abs(turns - np.rint(turns)) * period_2 <= lag_s:
            opens_s = max(start_s, time_s - stay_s)
            closes_s = min(end_s, time_s + stay_s)
            add_minima(path, other_path, opens_s, closes_s, stride_s, step, found)
        time_s += period_1


@inlined
def _passage(
    orbit: Record, direction: complex, half_width: float, motion_rad_s: float, eccentricity_slack: float
) -> tuple[float, float, float, float, float]:
    """When an object passes a direction, by Kepler's equation, in seconds from the middle of the step.

    Also its slack; the seconds for each radian there; their greatest in the sector; and their greatest change for
    each radian.
    """
    e = orbit.eccentricity
    shape = eccentricity_towards(orbit, direction)
    root = math.sqrt(1.0 - e * e)
    time_s = (math.atan2(direction.imag, direction.real) - centre_equation(shape.real, shape.imag, root)) / motion_rad_s
    least = max(1.0 + shape.real - e * half_width, 1.0 - e)
    slack_s = (orbit.phase_slack_rad + eccentricity_slack * (2.0 + 3.0 * e) / least**2) / motion_rad_s
    pace = root**3 / motion_rad_s
    return time_s, slack_s, pace / (1.0 + shape.real) ** 2, pace / least**2, 2.0 * e * pace / least**3
