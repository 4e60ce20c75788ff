"""Hoots's triple loop over one step: perigee and apogee, the MOID, then time windows.

Hoots, Crawford and Roehrich 1984, Celestial Mechanics 33, 143.
"""

import math

import numpy as np

from puzzle.orbits.angles import centre_equation
from puzzle.orbits.arrays import Floats, Ints
from puzzle.orbits.compiled import inlined, kernel
from puzzle.orbits.constants import TWO_PI
from puzzle.screening.interpolants import Record, Records
from puzzle.screening.minima import Found, add_closest, add_minima, stay_together
from puzzle.screening.pairs import (
    SECTOR_RAD,
    Pair,
    eccentricity_towards,
    held_pair,
    mirrored,
    orbits_come_close,
    phases_allow,
    radial_wave,
    radii_allow,
    sector_centre,
    sector_count,
    speed_allows,
)
from puzzle.screening.steps import Grid, Step, neighbouring_cells


@kernel
def triple_loop(paths: Records, grid: Grid, step: Step, share: int, shares: int, most: int) -> tuple[Ints, Floats]:
    """One share of a step's pairs: a key for each that is left after the MOID, and the minima in their windows.

    It gives up once it has more than ``most`` minima.
    """
    orbits, cell_starts, bounded = grid.orbits, grid.cell_starts, math.isfinite(step.max_speed_km_s)
    cells = np.empty(len(cell_starts), np.int64)
    keys, found = [np.int64(0)][:0], [0.0][:0]  # empty, and typed
    for index in range(share, len(orbits), shares):
        first = orbits[index]
        for cell in cells[: neighbouring_cells(grid, first, step, cells)]:
            # Each pair is met once, from its lower perigee. The perigee and apogee filter is then the end of a run.
            end = cell_starts[cell + 1]
            for other in range(_first_above(orbits, cell_starts[cell], end, index), end):
                second = orbits[other]
                if second.low_km > first.high_km + step.distance_km:
                    break
                if (bounded and not speed_allows(first, second, step)) or not phases_allow(first, second, step):
                    continue
                pair, path, other_path = held_pair(first, second, step), paths[first.path], paths[second.path]
                if not orbits_come_close(first, second, pair) or path.row == other_path.row:
                    continue
                keys.append(min(path.row, other_path.row) << 32 | max(path.row, other_path.row))
                if not stay_together(path, other_path, step.distance_km):
                    _search_arcs(first, second, pair, path, other_path, step, found)
                elif step.start_s <= path.start_s:
                    add_closest(path, other_path, found)
        if len(found) > 4 * most:
            break
    return np.array(keys), np.array(found).reshape(-1, 4)


@inlined
def _first_above(orbits: Records, start: int, end: int, index: int) -> int:
    """The first orbit of a cell whose perigee is above that of orbit ``index``; ties go by position."""
    low_km = orbits[index].low_km
    while start < end:
        middle = (start + end) // 2
        if orbits[middle].low_km > low_km or (orbits[middle].low_km == low_km and middle > index):
            end = middle
        else:
            start = middle + 1
    return start


@inlined
def _search_arcs(
    first: Record, second: Record, pair: Pair, path: Record, other_path: Record, step: Step, found: Found
) -> None:
    """The time filter, in every sector where the orbits are close: one at each node, or many if nearly coplanar."""
    count, half_width = sector_count(pair)
    for sector in range(count):
        direction = sector_centre(sector, count, half_width)
        wave = radial_wave(first, second, pair, direction)
        for side in (1.0, -1.0):
            if radii_allow(first, second, pair, side * wave, half_width):
                _search_sector(first, second, pair, side * direction, half_width, path, other_path, step, found)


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
    mismatch, other_direction = pair.mismatch_rad, pair.second_node * mirrored(direction, pair)
    time_1, slack_1, pace_1, slowest_1, change_1 = _passage(
        first, pair.first_node * direction, half_width, first.motion_rad_s, first.eccentricity_slack
    )
    time_2, slack_2, pace_2, slowest_2, change_2 = _passage(
        second, other_direction, half_width + mismatch, pair.motion_rad_s, pair.eccentricity_slack
    )
    closing = abs(pace_1 - math.copysign(pace_2, pair.cos_angle)) + 0.5 * half_width * (change_1 + change_2)
    lag_s = half_width * closing + mismatch * slowest_2 + slack_1 + slack_2
    stay_s = half_width * slowest_1 + slack_1
    period_1, period_2 = TWO_PI / first.motion_rad_s, TWO_PI / pair.motion_rad_s
    stride_s = 1.2 * SECTOR_RAD * min(pace_1, pace_2, 1.0 / first.motion_rad_s, 1.0 / pair.motion_rad_s)
    middle_s, start_s, end_s = (
        0.5 * (step.start_s + step.end_s),
        max(first.start_s, second.start_s),
        min(first.end_s, second.end_s),
    )
    time_s = middle_s + time_1 + period_1 * math.ceil((start_s - stay_s - middle_s - time_1) / period_1)
    while time_s - stay_s < end_s:
        turns = (time_s - middle_s - time_2) / period_2
        if abs(turns - np.rint(turns)) * period_2 <= lag_s:
            opens_s, closes_s = max(start_s, time_s - stay_s), min(end_s, time_s + stay_s)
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
    e, shape = orbit.eccentricity, eccentricity_towards(orbit, direction)
    root = math.sqrt(1.0 - e * e)
    time_s = (math.atan2(direction.imag, direction.real) - centre_equation(shape.real, shape.imag, root)) / motion_rad_s
    least = max(1.0 + shape.real - e * half_width, 1.0 - e)
    slack_s = (orbit.phase_slack_rad + eccentricity_slack * (2.0 + 3.0 * e) / least**2) / motion_rad_s
    pace = root**3 / motion_rad_s
    return time_s, slack_s, pace / (1.0 + shape.real) ** 2, pace / least**2, 2.0 * e * pace / least**3
