"""Hoots's triple loop over one step: perigee and apogee, the MOID, then time windows.

Hoots, Crawford and Roehrich 1984, Celestial Mechanics 33, 143. The first filter is in `puzzle.screening.sweep`, and the
geometry of the second in `puzzle.screening.pairs`.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from puzzle.numerics.arrays import Bools, Floats, Ints
from puzzle.numerics.compiled import allocating, inlined
from puzzle.orbits.anomaly import centre_equation
from puzzle.orbits.constants import TWO_PI
from puzzle.screening.interpolants import Record, Records
from puzzle.screening.minima import MINIMUM_COLUMNS, Minima, add_closest, add_minima, stay_together
from puzzle.screening.pairs import (
    SECTOR_RAD,
    Pair,
    eccentricity_towards,
    held_pair,
    mirrored,
    orbits_come_close,
    radial_wave,
    radii_allow,
    sector_centre,
    sector_count,
)
from puzzle.screening.steps import Step
from puzzle.screening.sweep import candidate_pairs

#: A window is searched in strides of at most this angle: a little over a sector, so that most sectors need just one.
_STRIDE_RAD = 1.2 * SECTOR_RAD


class _Transit(NamedTuple):
    """An object's way through a sector. Its pace is dt/dν, the time that it takes for a radian of true anomaly."""

    #: When it passes the sector's centre, from the middle of the step, and how far that may be off.
    time_s: float
    slack_s: float
    #: The pace at the centre, and bounds over the sector on the pace and on its derivative.
    pace_s_rad: float
    slowest_s_rad: float
    pace_change_s_rad2: float


def triple_loop(paths: Records, orbits: Records, step: Step, share: int, shares: int) -> Iterator[tuple[Ints, Floats]]:
    """One share of a step's pairs, in batches: the `pair_keys` of those that the MOID leaves, and their minima."""
    rows = paths["row"][orbits["path"]]
    for pairs in candidate_pairs(orbits, step, share, shares):
        first, second = rows.take(pairs.T)
        close = close_pairs(orbits, step, pairs) & (first != second)
        yield pair_keys(first, second)[close], minima_in_windows(paths, orbits, step, pairs.compress(close, axis=0))


def pair_keys(first: Ints, second: Ints) -> Ints:
    """One number for each pair of rows. Keys sort by the lower row, then by the higher."""
    return np.minimum(first, second) << 32 | np.maximum(first, second)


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
    minima = [0.0][:0]  # This is an empty list whose type Numba knows.
    for index in range(len(pairs)):
        first = orbits[pairs[index, 0]]
        second = orbits[pairs[index, 1]]
        pair = held_pair(first, second, step)
        path = paths[first.path]
        other_path = paths[second.path]
        if stay_together(path, other_path, step.distance_km):
            if step.start_s <= path.start_s:
                add_closest(path, other_path, minima)
            continue
        count, half_width = sector_count(pair)
        for sector in range(count):
            direction = sector_centre(sector, count, half_width)
            wave = radial_wave(first, second, pair, direction)
            for side in (1.0, -1.0):
                if radii_allow(first, second, pair, side * wave, half_width):
                    _search_sector(first, second, pair, side * direction, half_width, path, other_path, step, minima)
    return np.array(minima).reshape(-1, MINIMUM_COLUMNS)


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
    minima: Minima,
) -> None:
    """Search each of the first object's passes through a sector during which the second can draw level with it.

    The objects pass the sector's centre at t₁ + j·P₁ and t₂ + k·P₂, for whole j and k. They can meet in the sector only
    if two of those times differ by no more than the tolerance

        w·|dt₁/dν - dt₂/dν| + δu·dt₂/dν + slack₁ + slack₂,

    where w is the sector's half width and δu the pair's mismatch. For a head-on pair the two paces add.
    """
    mismatch = pair.mismatch_rad
    own_direction = pair.first_node * direction
    other_direction = pair.second_node * mirrored(direction, pair)
    own = _transit(first, own_direction, half_width, first.motion_rad_s, first.eccentricity_slack)
    other = _transit(second, other_direction, half_width + mismatch, pair.motion_rad_s, pair.eccentricity_slack)
    pace_gap = abs(own.pace_s_rad - math.copysign(other.pace_s_rad, pair.cos_angle))
    pace_gap += 0.5 * half_width * (own.pace_change_s_rad2 + other.pace_change_s_rad2)
    tolerance_s = half_width * pace_gap + mismatch * other.slowest_s_rad + own.slack_s + other.slack_s
    half_window_s = half_width * own.slowest_s_rad + own.slack_s
    fastest_s_rad = min(own.pace_s_rad, other.pace_s_rad, 1.0 / first.motion_rad_s, 1.0 / pair.motion_rad_s)

    period_s = TWO_PI / first.motion_rad_s
    other_period_s = TWO_PI / pair.motion_rad_s
    # The lag between the two objects' passes changes by this much with each revolution of the first.
    drift_s = abs(period_s - other_period_s * np.rint(period_s / other_period_s))
    middle_s = 0.5 * (step.start_s + step.end_s)
    start_s = max(first.start_s, second.start_s)
    end_s = min(first.end_s, second.end_s)
    time_s = middle_s + own.time_s
    time_s += period_s * math.ceil((start_s - half_window_s - time_s) / period_s)
    while time_s - half_window_s < end_s:
        turns = (time_s - middle_s - other.time_s) / other_period_s
        excess_s = abs(turns - np.rint(turns)) * other_period_s - tolerance_s
        if excess_s <= 0.0:
            opens_s = max(start_s, time_s - half_window_s)
            closes_s = min(end_s, time_s + half_window_s)
            add_minima(path, other_path, opens_s, closes_s, _STRIDE_RAD * fastest_s_rad, step, minima)
        # No pass can be within the tolerance before the drift has made up for the excess.
        time_s += period_s * (np.ceil(excess_s / drift_s) if excess_s > drift_s else 1.0)


@inlined
def _transit(
    orbit: Record, direction: complex, half_width: float, motion_rad_s: float, eccentricity_slack: float
) -> _Transit:
    """By Kepler's equation for the time, and his second law for the pace: dt/dν = (1 - e²)^1.5 / (n·(1 + e·cos ν)²).

    An error δe of the eccentricity vector moves the mean anomaly by at most δe·(2 + 3e) / (1 + e·cos ν)².
    """
    e = orbit.eccentricity
    shape = eccentricity_towards(orbit, direction)
    root = math.sqrt(1.0 - e * e)
    mean_angle = math.atan2(direction.imag, direction.real) - centre_equation(shape.real, shape.imag, root)
    # This is the least value of 1 + e·cos ν in the sector.
    least = max(1.0 + shape.real - e * half_width, 1.0 - e)
    slack_rad = orbit.phase_slack_rad + eccentricity_slack * (2.0 + 3.0 * e) / least**2
    pace_at_latus = root**3 / motion_rad_s
    return _Transit(
        time_s=mean_angle / motion_rad_s,
        slack_s=slack_rad / motion_rad_s,
        pace_s_rad=pace_at_latus / (1.0 + shape.real) ** 2,
        slowest_s_rad=pace_at_latus / least**2,
        pace_change_s_rad2=2.0 * e * pace_at_latus / least**3,
    )
