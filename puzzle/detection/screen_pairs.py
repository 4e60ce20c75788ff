"""Hoots's triple loop over one step: perigee and apogee, the MOID, then time windows.

Hoots, Crawford and Roehrich 1984, Celestial Mechanics 33, 143. Every test is widened by the orbits' slack, so that it
can only keep too much. Angles u₁ and u₂ run along each orbit from the line where the planes cross, at an angle I. Two
directions are then an angle θ apart, where

    sin²(θ/2) = cos²(I/2) · sin²((u₁ - u₂)/2) + sin²(I/2) · sin²((u₁ + u₂)/2),

which holds for coplanar and head-on pairs too, and gives all the bounds on angles here.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from puzzle.detection.screen_minima import Found, add_closest, add_minima, stay_together
from puzzle.detection.screen_paths import Record, Records, Vector, centre_equation, combine, dot, length
from puzzle.detection.screen_steps import Grid, Step, neighbouring_cells
from puzzle.orbits.arrays import Floats, Ints
from puzzle.orbits.compiled import kernel
from puzzle.orbits.constants import TWO_PI
from puzzle.orbits.moid import Ellipses, least_distance

#: Long arcs are cut into sectors no wider than this, in which the distance between two objects has a simple shape.
_SECTOR_RAD = math.pi / 6.0
#: Arcs that reach this far from the nodes are taken as the whole orbit.
_WHOLE_ORBIT_SINE = 0.95


class Pair(NamedTuple):
    """What the filters share about two orbits, seen in the frame that turns with the first one's node."""

    #: The held ellipses come at least this close if the objects meet.
    close_km: float
    #: The greatest angle between the two held directions at an encounter.
    angle_rad: float
    #: How far u₂ can then be from u₁, or from -u₁ if the orbits run against each other.
    mismatch_rad: float
    #: The greatest difference between the two held values of 1/r at an encounter.
    curvature_gap: float
    #: The second orbit's mean motion and the slack of its eccentricity vector, in that frame.
    motion_rad_s: float
    eccentricity_slack: float
    cos_angle: float
    sin_angle: float
    #: The direction in which the planes cross, on each orbit's own axes.
    first_node: complex
    second_node: complex


@kernel
def _normal(orbit: Record) -> Vector:
    return orbit.normal_x, orbit.normal_y, orbit.normal_z


@kernel
def _mean(orbit: Record) -> Vector:
    return orbit.mean_x, orbit.mean_y, orbit.mean_z


@kernel
def _ahead(orbit: Record) -> Vector:
    return orbit.ahead_x, orbit.ahead_y, orbit.ahead_z


@kernel
def _eccentricity(orbit: Record, direction: complex) -> complex:
    """e·cos ν + i·e·sin ν, at the true anomaly ν of a direction on the orbit's own axes."""
    return direction * complex(orbit.e_mean, -orbit.e_ahead)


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
                if (bounded and not _speed_allows(first, second, step)) or not _phases_allow(first, second, step):
                    continue
                pair, path, other_path = _pair(first, second, step), paths[first.path], paths[second.path]
                if not _orbits_come_close(first, second, pair) or path.row == other_path.row:
                    continue
                keys.append(min(path.row, other_path.row) << 32 | max(path.row, other_path.row))
                if not stay_together(path, other_path, step.distance_km):
                    _search_arcs(first, second, pair, path, other_path, step, found)
                elif step.start_s <= path.start_s:
                    add_closest(path, other_path, found)
        if len(found) > 4 * most:
            break
    return np.array(keys), np.array(found).reshape(-1, 4)


@kernel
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


@kernel
def _node_drift_rad(first: Record, second: Record, step: Step) -> float:
    """How far the second node moves against the first, from the middle of the step to its end."""
    return 0.5 * (step.end_s - step.start_s) * abs(second.node_rate_rad_s - first.node_rate_rad_s)


@kernel
def _direction_slack_rad(first: Record, second: Record, step: Step) -> float:
    """The slack of both directions, and the tilt of the second plane by the drift of its node."""
    drift = _node_drift_rad(first, second, step)
    return first.direction_slack_rad + second.direction_slack_rad + drift * (second.sin_inclination + drift * drift)


@kernel
def _angle_rad(first: Record, second: Record, step: Step) -> float:
    """The greatest angle between the held directions at an encounter."""
    chord = (step.distance_km + first.error_km + second.error_km) / max(second.low_km - step.distance_km, first.low_km)
    return chord * (1.0 + chord * chord) + _direction_slack_rad(first, second, step)


@kernel
def _second_motion_rad_s(first: Record, second: Record) -> float:
    """The part of the node's drift that does not tilt the second plane turns it within itself."""
    return second.motion_rad_s + (second.node_rate_rad_s - first.node_rate_rad_s) * second.normal_z


@kernel
def _speed_allows(first: Record, second: Record, step: Step) -> bool:
    """Whether the planes and the eccentricity vectors are alike enough for a pass within the speed bound."""
    slack = _direction_slack_rad(first, second, step)
    reach = min(first.plane_reach_rad, second.plane_reach_rad) + slack
    if 2.0 * (1.0 - dot(_normal(first), _normal(second))) > reach * reach:
        return False
    reach = min(first.eccentricity_reach, second.eccentricity_reach) + slack + _node_drift_rad(first, second, step)
    gap = (first.e_x - second.e_x, first.e_y - second.e_y, first.e_z - second.e_z)
    return dot(gap, gap) <= (reach + first.eccentricity_slack + second.eccentricity_slack) ** 2


@kernel
def _phases_allow(first: Record, second: Record, step: Step) -> bool:
    """Whether the objects can draw level in the step: u₁ - u₂ is small at any encounter but a head-on one."""
    cos_angle, angle = dot(_normal(first), _normal(second)), _angle_rad(first, second, step)
    sine = angle / math.sqrt(max(2.0 * (1.0 + cos_angle), 1e-12))
    reach = 2.0 * sine * (1.0 + sine * sine) + first.phase_slack_rad + second.phase_slack_rad
    reach += 0.5 * (step.end_s - step.start_s) * abs(_second_motion_rad_s(first, second) - first.motion_rad_s)
    for e in (first.eccentricity + first.eccentricity_slack, second.eccentricity + second.eccentricity_slack):
        reach += e * (2.0 + 1.2 * e * e)  # at least the greatest equation of the centre
    level = dot(_mean(first), _mean(second)) + dot(_ahead(first), _ahead(second))  # (1 + cos I) · cos(u₁ - u₂)
    return reach > 2.0 or level >= (1.0 + cos_angle) * (1.0 - 0.5 * reach * reach)


@kernel
def _pair(first: Record, second: Record, step: Step) -> Pair:
    distance_km, angle = step.distance_km + first.error_km + second.error_km, _angle_rad(first, second, step)
    turn = second.eccentricity * _node_drift_rad(first, second, step) * abs(second.normal_z)
    slack = first.curvature_slack + second.curvature_slack + turn * second.curvature
    radius_km = min(first.high_km, second.high_km) + distance_km
    cos_angle = dot(_normal(first), _normal(second))
    sine = angle / math.sqrt(2.0 * (1.0 + abs(cos_angle)))
    node = complex(-dot(_normal(second), _ahead(first)), dot(_normal(second), _mean(first)))
    sin_angle = length(node.real, node.imag)
    node = node * (1.0 / sin_angle) if sin_angle > 1e-9 else 1.0 + 0.0j
    line = combine(node.real, _mean(first), node.imag, _ahead(first))
    return Pair(
        close_km=distance_km + radius_km * (_direction_slack_rad(first, second, step) + radius_km * slack),
        angle_rad=angle,
        mismatch_rad=min(math.pi, 2.0 * sine * (1.0 + sine * sine)),
        curvature_gap=slack + distance_km / (second.low_km * max(second.low_km - distance_km, first.low_km)),
        motion_rad_s=_second_motion_rad_s(first, second),
        eccentricity_slack=second.eccentricity_slack + turn,
        cos_angle=cos_angle,
        sin_angle=sin_angle,
        first_node=node,
        second_node=complex(dot(line, _mean(second)), dot(line, _ahead(second))),
    )


@kernel
def _mirrored(z: complex, pair: Pair) -> complex:
    """On orbits that run against each other, u₂ is near -u₁ at an encounter, rather than u₁."""
    return z if pair.cos_angle >= 0.0 else z.conjugate()


@kernel
def _arc_rad(pair: Pair) -> float:
    """How far from a node the first object can be at an encounter: beyond, it is too far from the other plane."""
    return (
        math.asin(pair.angle_rad / pair.sin_angle)
        if pair.angle_rad < _WHOLE_ORBIT_SINE * pair.sin_angle
        else math.pi / 2
    )


@kernel
def _sectors(pair: Pair) -> tuple[int, float]:
    """Into how many sectors the arc around each node is cut, and the half width of one."""
    arc = _arc_rad(pair)
    count = math.ceil(2.0 * arc / _SECTOR_RAD)
    return count, arc / count


@kernel
def _sector_centre(sector: int, count: int, half_width: float) -> complex:
    """As a direction from the node."""
    angle = (2 * sector + 1 - count) * half_width
    return complex(math.cos(angle), math.sin(angle)) if angle else 1.0 + 0.0j


@kernel
def _wave(first: Record, second: Record, pair: Pair, direction: complex) -> complex:
    """The difference of 1/r is a constant plus one sine wave: its value in a direction, and (negated) its slope."""
    other = _mirrored(_eccentricity(second, pair.second_node * _mirrored(direction, pair)), pair)
    return first.curvature * _eccentricity(first, pair.first_node * direction) - second.curvature * other


@kernel
def _radii_allow(first: Record, second: Record, pair: Pair, wave: complex, half_width: float) -> bool:
    """Whether the radii can be close enough anywhere in a sector, from the wave at its centre."""
    change = half_width * (abs(wave.imag) + 0.5 * half_width * abs(wave.real))
    change += second.curvature * second.eccentricity * pair.mismatch_rad
    return abs(first.curvature - second.curvature + wave.real) <= pair.curvature_gap + change


@kernel
def _orbits_come_close(first: Record, second: Record, pair: Pair) -> bool:
    """The MOID filter, with bounds on both sides in front of Gronchi's method, which takes a thousand times as long.

    Where the planes cross steeply the radii at the nodes say as much as the MOID. Nearly coplanar orbits can be close
    anywhere: there the MOID decides, unless the radii are apart in every sector or two close points are already seen.
    """
    (count, half_width), undecided = _sectors(pair), False
    for sector in range(count):
        direction = _sector_centre(sector, count, half_width)
        wave = _wave(first, second, pair, direction)
        for side in (1.0, -1.0):
            if _radii_allow(first, second, pair, side * wave, half_width):
                if count == 1 or _gap_km(first, second, pair, side * direction) <= pair.close_km:
                    return True
                undecided = True
    close = pair.close_km * first.curvature
    return undecided and least_distance(_ellipses(first, second), close) <= close


@kernel
def _gap_km(first: Record, second: Record, pair: Pair, direction: complex) -> float:
    """The distance between two points of the orbits, so no less than the MOID, after a Gauss-Newton step downhill."""
    wave, height = _wave(first, second, pair, direction), first.curvature * pair.sin_angle * direction
    slope = (first.curvature - second.curvature + wave.real) * wave.imag - height.imag * height.real
    turn = complex(1.0, slope / (wave.imag**2 + height.real**2 + 1e-30))
    direction *= turn * (1.0 / length(turn.real, turn.imag))
    inverse = first.curvature * (1.0 + _eccentricity(first, pair.first_node * direction).real)
    difference = first.curvature - second.curvature + _wave(first, second, pair, direction).real
    r1, r2 = 1.0 / inverse, 1.0 / (inverse - difference)
    return math.sqrt((r1 - r2) ** 2 + 2.0 * r1 * r2 * (1.0 - abs(pair.cos_angle)) * direction.imag**2)


@kernel
def _apse_axes(orbit: Record) -> tuple[Vector, Vector]:
    e = orbit.eccentricity
    cos, sin = (orbit.e_mean / e, orbit.e_ahead / e) if e > 0.0 else (1.0, 0.0)
    return combine(cos, _mean(orbit), sin, _ahead(orbit)), combine(-sin, _mean(orbit), cos, _ahead(orbit))


@kernel
def _ellipses(first: Record, second: Record) -> Ellipses:
    (p1, q1), (p2, q2), normal = _apse_axes(first), _apse_axes(second), _normal(first)
    shapes = first.eccentricity, second.eccentricity, first.curvature / second.curvature
    return Ellipses(*shapes, dot(p1, p2), dot(q1, p2), dot(p1, q2), dot(q1, q2), dot(normal, p2), dot(normal, q2))


@kernel
def _passage(
    orbit: Record, direction: complex, half_width: float, motion_rad_s: float, eccentricity_slack: float
) -> tuple[float, float, float, float, float]:
    """When an object passes a direction, by Kepler's equation, in seconds from the middle of the step.

    Also its slack; the seconds for each radian there; their greatest in the sector; and their greatest change for
    each radian.
    """
    e, shape = orbit.eccentricity, _eccentricity(orbit, direction)
    root = math.sqrt(1.0 - e * e)
    time_s = (math.atan2(direction.imag, direction.real) - centre_equation(shape.real, shape.imag, root)) / motion_rad_s
    least = max(1.0 + shape.real - e * half_width, 1.0 - e)
    slack_s = (orbit.phase_slack_rad + eccentricity_slack * (2.0 + 3.0 * e) / least**2) / motion_rad_s
    pace = root**3 / motion_rad_s
    return time_s, slack_s, pace / (1.0 + shape.real) ** 2, pace / least**2, 2.0 * e * pace / least**3


@kernel
def _search_arcs(
    first: Record, second: Record, pair: Pair, path: Record, other_path: Record, step: Step, found: Found
) -> None:
    """The time filter, in every sector where the orbits are close: one at each node, or many if nearly coplanar."""
    count, half_width = _sectors(pair)
    for sector in range(count):
        direction = _sector_centre(sector, count, half_width)
        wave = _wave(first, second, pair, direction)
        for side in (1.0, -1.0):
            if _radii_allow(first, second, pair, side * wave, half_width):
                _search_sector(first, second, pair, side * direction, half_width, path, other_path, step, found)


@kernel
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
    mismatch, other_direction = pair.mismatch_rad, pair.second_node * _mirrored(direction, pair)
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
    stride_s = 1.2 * _SECTOR_RAD * min(pace_1, pace_2, 1.0 / first.motion_rad_s, 1.0 / pair.motion_rad_s)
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
