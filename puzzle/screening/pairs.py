"""The geometry of two held orbits: whether they can come close, and on which arcs.

Every test is widened by the orbits' slack, so that it can only keep too much. Angles u₁ and u₂ run along each orbit
from the line where the planes cross, at an angle I. Two directions are then an angle θ apart, where

    sin²(θ/2) = cos²(I/2) · sin²((u₁ - u₂)/2) + sin²(I/2) · sin²((u₁ + u₂)/2),

which holds for coplanar and head-on pairs too, and gives all the bounds on angles here. Where one needs an arcsine, it
takes x·(1 + x²), which is quicker and no smaller for x up to 1.

The radii are compared through 1/r = (1 + e·cos ν)/p. Along two orbits at u₁ = ±u₂, the difference of that is a constant
plus one sine wave, so its range over an arc follows from its value and its slope in the middle.
"""

import math
from typing import NamedTuple

from puzzle.numerics.compiled import inlined, kernel
from puzzle.numerics.vectors import Vector, combined, dot
from puzzle.orbits.moid import Ellipses, least_distance
from puzzle.screening.interpolants import Record, length
from puzzle.screening.steps import Step

#: Long arcs are cut into sectors no wider than this, in which the distance between two objects has a simple shape.
SECTOR_RAD = math.pi / 6.0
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
def eccentricity_towards(orbit: Record, direction: complex) -> complex:
    """e·cos ν + i·e·sin ν, at the true anomaly ν of a direction on the orbit's own axes."""
    return direction * complex(orbit.e_mean, -orbit.e_ahead)


@kernel
def _node_drift_rad(first: Record, second: Record, step: Step) -> float:
    """How far the second node moves against the first, from the middle of the step to its end."""
    return 0.5 * (step.end_s - step.start_s) * abs(second.node_rate_rad_s - first.node_rate_rad_s)


@inlined
def _arcsine_bound(sine: float) -> float:
    return sine * (1.0 + sine * sine)


@inlined
def _centre_equation_bound(orbit: Record) -> float:
    """The true and the mean anomaly differ by no more than 2e + 1.2·e³."""
    e = orbit.eccentricity + orbit.eccentricity_slack
    return e * (2.0 + 1.2 * e * e)


@inlined
def _outruns_drift(first: Record, second: Record) -> bool:
    """False for periods of weeks, whose motion the drift could cancel. Then all of the drift moves the plane."""
    return second.motion_rad_s > 2.0 * abs(second.node_rate_rad_s - first.node_rate_rad_s)


@inlined
def _direction_slack_rad(first: Record, second: Record, step: Step) -> float:
    """The slack of both directions, and the turn of the second plane's normal by the drift of its node."""
    drift = _node_drift_rad(first, second, step)
    lever = second.sin_inclination + drift * drift if _outruns_drift(first, second) else 1.0
    return first.direction_slack_rad + second.direction_slack_rad + drift * lever


@inlined
def _angle_rad(first: Record, second: Record, step: Step) -> float:
    """The greatest angle between the held directions at an encounter."""
    chord = (step.distance_km + first.error_km + second.error_km) / max(second.low_km - step.distance_km, first.low_km)
    return _arcsine_bound(chord) + _direction_slack_rad(first, second, step)


@kernel
def _second_motion_rad_s(first: Record, second: Record) -> float:
    """The part of the node's drift that does not move the second plane's normal turns it within itself."""
    turning = (second.node_rate_rad_s - first.node_rate_rad_s) * second.normal_z
    return second.motion_rad_s + turning if _outruns_drift(first, second) else second.motion_rad_s


@inlined
def speed_allows(first: Record, second: Record, step: Step) -> bool:
    """Whether the planes and the eccentricity vectors are alike enough for a pass within the speed bound."""
    slack_rad = _direction_slack_rad(first, second, step)
    plane_reach = min(first.plane_reach_rad, second.plane_reach_rad) + slack_rad
    plane_gap_squared = 2.0 * (1.0 - dot(_normal(first), _normal(second)))
    e_reach = min(first.eccentricity_reach, second.eccentricity_reach) + slack_rad
    e_reach += _node_drift_rad(first, second, step) + first.eccentricity_slack + second.eccentricity_slack
    e_gap = (first.e_x - second.e_x, first.e_y - second.e_y, first.e_z - second.e_z)
    return (plane_gap_squared <= plane_reach * plane_reach) & (dot(e_gap, e_gap) <= e_reach * e_reach)


@inlined
def phases_allow(first: Record, second: Record, step: Step) -> bool:
    """Whether the objects can draw level in the step. At an encounter, sin(|u₁ - u₂|/2) ≤ sin(θ/2) / cos(I/2).

    The mean positions in the middle of the step can be further apart by their slack, their drift over half the step,
    and both equations of the centre.
    """
    cos_angle = dot(_normal(first), _normal(second))
    half_sine = _angle_rad(first, second, step) / math.sqrt(max(2.0 * (1.0 + cos_angle), 1e-12))
    reach = 2.0 * _arcsine_bound(half_sine) + first.phase_slack_rad + second.phase_slack_rad
    reach += 0.5 * (step.end_s - step.start_s) * abs(_second_motion_rad_s(first, second) - first.motion_rad_s)
    reach += _centre_equation_bound(first) + _centre_equation_bound(second)
    # This is (1 + cos I)·cos(u₁ - u₂) for the mean positions. It is held against 1 - x²/2, which is at most cos x.
    alignment = dot(_mean(first), _mean(second)) + dot(_ahead(first), _ahead(second))
    return (reach > 2.0) | (alignment >= (1.0 + cos_angle) * (1.0 - 0.5 * reach * reach))


@inlined
def held_pair(first: Record, second: Record, step: Step) -> Pair:
    """The mutual node of two orbits, and their bounds with the slack of both."""
    distance_km = step.distance_km + first.error_km + second.error_km
    angle = _angle_rad(first, second, step)
    # The drift of the node turns the second eccentricity vector, which is slack too.
    turn = second.eccentricity * _node_drift_rad(first, second, step) * abs(second.normal_z)
    slack = first.curvature_slack + second.curvature_slack + turn * second.curvature
    radius_km = min(first.high_km, second.high_km) + distance_km
    cos_angle = dot(_normal(first), _normal(second))
    half_sine = angle / math.sqrt(2.0 * (1.0 + abs(cos_angle)))
    node = complex(-dot(_normal(second), _ahead(first)), dot(_normal(second), _mean(first)))
    sin_angle = length(node.real, node.imag)
    node = node * (1.0 / sin_angle) if sin_angle > 1e-9 else 1.0 + 0.0j
    line = combined(node.real, _mean(first), node.imag, _ahead(first))
    return Pair(
        close_km=distance_km + radius_km * (_direction_slack_rad(first, second, step) + radius_km * slack),
        angle_rad=angle,
        mismatch_rad=min(math.pi, 2.0 * _arcsine_bound(half_sine)),
        curvature_gap=slack + distance_km / (second.low_km * max(second.low_km - distance_km, first.low_km)),
        motion_rad_s=_second_motion_rad_s(first, second),
        eccentricity_slack=second.eccentricity_slack + turn,
        cos_angle=cos_angle,
        sin_angle=sin_angle,
        first_node=node,
        second_node=complex(dot(line, _mean(second)), dot(line, _ahead(second))),
    )


@kernel
def mirrored(z: complex, pair: Pair) -> complex:
    """On orbits that run against each other, u₂ is near -u₁ at an encounter, rather than u₁."""
    return z if pair.cos_angle >= 0.0 else z.conjugate()


@inlined
def _arc_rad(pair: Pair) -> float:
    """How far from a node the first object can be at an encounter: beyond, it is too far from the other plane."""
    if pair.angle_rad < _WHOLE_ORBIT_SINE * pair.sin_angle:
        return math.asin(pair.angle_rad / pair.sin_angle)
    return math.pi / 2


@inlined
def sector_count(pair: Pair) -> tuple[int, float]:
    """Into how many sectors the arc around each node is cut, and the half width of one."""
    arc = _arc_rad(pair)
    count = math.ceil(2.0 * arc / SECTOR_RAD)
    return count, arc / count


@inlined
def sector_centre(sector: int, count: int, half_width: float) -> complex:
    """As a direction from the node."""
    angle = (2 * sector + 1 - count) * half_width
    return complex(math.cos(angle), math.sin(angle)) if angle else 1.0 + 0.0j


@inlined
def radial_wave(first: Record, second: Record, pair: Pair, direction: complex) -> complex:
    """The difference of 1/r is a constant plus one sine wave: its value in a direction, and (negated) its slope."""
    other = mirrored(eccentricity_towards(second, pair.second_node * mirrored(direction, pair)), pair)
    return first.curvature * eccentricity_towards(first, pair.first_node * direction) - second.curvature * other


@inlined
def radii_allow(first: Record, second: Record, pair: Pair, wave: complex, half_width: float) -> bool:
    """Whether the radii can be close enough anywhere in a sector, from the wave at its centre."""
    change = half_width * (abs(wave.imag) + 0.5 * half_width * abs(wave.real))
    change += second.curvature * second.eccentricity * pair.mismatch_rad
    return abs(first.curvature - second.curvature + wave.real) <= pair.curvature_gap + change


@inlined
def nodes_allow(first: Record, second: Record, pair: Pair) -> bool:
    """False if the planes cross so steeply that each node has one sector, and the radii are apart at both."""
    wave = radial_wave(first, second, pair, 1.0 + 0.0j)
    arc = _arcsine_bound(pair.angle_rad / pair.sin_angle)
    steep = arc < 0.5 * SECTOR_RAD
    return (not steep) | radii_allow(first, second, pair, wave, arc) | radii_allow(first, second, pair, -wave, arc)


@inlined
def orbits_come_close(first: Record, second: Record, pair: Pair) -> bool:
    """The MOID filter, with bounds on both sides in front of Gronchi's method, which takes far longer.

    Where the planes cross steeply the radii at the nodes say as much as the MOID. Nearly coplanar orbits can be close
    anywhere: there the MOID decides, unless the radii are apart in every sector or two close points are already known.
    """
    count, half_width = sector_count(pair)
    undecided = False
    for sector in range(count):
        direction = sector_centre(sector, count, half_width)
        wave = radial_wave(first, second, pair, direction)
        for side in (1.0, -1.0):
            if radii_allow(first, second, pair, side * wave, half_width):
                if count == 1 or _gap_km(first, second, pair, side * direction) <= pair.close_km:
                    return True
                undecided = True
    close = pair.close_km * first.curvature
    return undecided and least_distance(_ellipses(first, second), close) <= close


@kernel
def _gap_km(first: Record, second: Record, pair: Pair, direction: complex) -> float:
    """The distance between two points of the orbits, so no less than the MOID, after a Gauss-Newton step downhill.

    At equal angles u from the node, d² = (r₁ - r₂)² + 2·r₁·r₂·(1 - |cos I|)·sin²u. The step in u lessens the sum of the
    squares of the difference in 1/r and of sin I·sin u / p.
    """
    wave = radial_wave(first, second, pair, direction)
    height = first.curvature * pair.sin_angle * direction
    slope = (first.curvature - second.curvature + wave.real) * wave.imag - height.imag * height.real
    turn = complex(1.0, slope / (wave.imag**2 + height.real**2 + 1e-30))
    direction *= turn * (1.0 / length(turn.real, turn.imag))
    inverse = first.curvature * (1.0 + eccentricity_towards(first, pair.first_node * direction).real)
    difference = first.curvature - second.curvature + radial_wave(first, second, pair, direction).real
    r1 = 1.0 / inverse
    r2 = 1.0 / (inverse - difference)
    return math.sqrt((r1 - r2) ** 2 + 2.0 * r1 * r2 * (1.0 - abs(pair.cos_angle)) * direction.imag**2)


@kernel
def _apse_axes(orbit: Record) -> tuple[Vector, Vector]:
    """Unit vectors to perigee and to 90° past it."""
    e = orbit.eccentricity
    cos, sin = (orbit.e_mean / e, orbit.e_ahead / e) if e > 0.0 else (1.0, 0.0)
    return combined(cos, _mean(orbit), sin, _ahead(orbit)), combined(-sin, _mean(orbit), cos, _ahead(orbit))


@kernel
def _ellipses(first: Record, second: Record) -> Ellipses:
    p1, q1 = _apse_axes(first)
    p2, q2 = _apse_axes(second)
    return Ellipses(
        first_eccentricity=first.eccentricity,
        second_eccentricity=second.eccentricity,
        second_latus=first.curvature / second.curvature,
        pp=dot(p1, p2),
        qp=dot(q1, p2),
        pq=dot(p1, q2),
        qq=dot(q1, q2),
        p_height=dot(_normal(first), p2),
        q_height=dot(_normal(first), q2),
    )
