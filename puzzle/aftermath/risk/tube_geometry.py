"""One satellite's passage through the tube around one piece's orbit, within a substep.

The tube has the radius `DISTANCE_KM`. States are those at the middle of the substep, from which times count.
"""

import math

from puzzle.aftermath.risk.definitions import DISTANCE_KM
from puzzle.numerics.angles import wrapped
from puzzle.numerics.arrays import Floats
from puzzle.numerics.compiled import inlined
from puzzle.numerics.vectors import Vector, combined, cross, dot, scaled, vector_at
from puzzle.orbits.constants import MU_KM3_S2

#: Within a substep, a satellite's offsets from an orbit change linearly with time.
SUBSTEP_S = 60

#: The columns of a table of pieces, on the axes of their cloud. The first two are vectors: the orbit's normal, and
#: its eccentricity vector.
NORMAL = 0
E = 3
#: The semi-latus rectum, in km.
LATUS = 6
#: The tube's radius in km, with the margin that the coarse filter of `puzzle.aftermath.risk.tube_index` needs.
REACH = 7
#: The angular momentum, in km²/s.
MOMENTUM = 8
#: The angle in the cloud's plane, with its first and second derivative.
PHASE, PHASE_RATE, PHASE_ACCELERATION = range(9, 12)
#: The time in seconds at which the piece leaves the parent.
RELEASE = 12
#: This column and all that follow hold the numbers of real pieces for which it stands.
WEIGHTS = 13


@inlined
def add_passage(
    r: Vector,
    v: Vector,
    radius: float,
    phase: float,
    phase_rate: float,
    pieces: Floats,
    k: int,
    smear_rad: float,
    by_second: Floats,
) -> bool:
    """Add a satellite's expected approaches to piece ``k`` to ``by_second``, and say whether there are any.

        approaches = time in the tube × K(Δφ / s) / s × relative speed × dφ/dl

    Δφ is the difference of the phases, s the smear, K(x) = ¾ (1 − x²) Epanechnikov's kernel, and l the length along
    the piece's orbit. Half of them go to the second of entering the tube, and half to that of leaving it.
    """
    enter_s, leave_s = _time_in_tube(r, v, radius, pieces, k)
    if leave_s <= enter_s:
        return False
    middle_s = (enter_s + leave_s) / 2.0
    x = wrapped(phase - pieces[k, PHASE] + middle_s * (phase_rate - pieces[k, PHASE_RATE])) / smear_rad
    if abs(x) >= 1.0:
        return False
    density_per_rad = 0.75 * (1.0 - x * x) / smear_rad
    approaches = (leave_s - enter_s) * density_per_rad * _sweep_rad_s(r, v, radius, pieces, k)
    for time_s in (enter_s, leave_s):
        second = min(int(time_s + SUBSTEP_S / 2.0), SUBSTEP_S - 1)
        for column in range(by_second.shape[1]):
            by_second[second, column] += approaches / 2.0 * pieces[k, WEIGHTS + column]
    return True


@inlined
def _time_in_tube(r: Vector, v: Vector, radius: float, pieces: Floats, k: int) -> tuple[float, float]:
    """When a satellite enters and leaves a piece's tube, within the substep and after the piece's release.

    The satellite is at the height y = r − p / (1 + e cos ν) above the piece's orbit, and at z from its plane. With the
    orbit's flight path angle γ, the two times are the roots of

        cos²γ (y + ẏt)² + (z + żt)² = D²
    """
    half_s = SUBSTEP_S / 2.0
    normal = vector_at(pieces[k], NORMAL)
    z = dot(normal, r)
    z_rate = dot(normal, v)

    e = vector_at(pieces[k], E)
    up = scaled(1.0 / radius, r)
    radial_speed = dot(up, v)
    e_cos = dot(e, up)
    radius_over_latus = 1.0 / (1.0 + e_cos)
    orbit_radius = pieces[k, LATUS] * radius_over_latus
    y = radius - orbit_radius
    y_rate = radial_speed + orbit_radius * radius_over_latus * (dot(e, v) - e_cos * radial_speed) / radius
    cos2_gamma = (1.0 + e_cos) ** 2 / (1.0 + 2.0 * e_cos + dot(e, e))

    # The small term keeps the roots finite for a satellite that flies along the tube.
    a = cos2_gamma * y_rate * y_rate + z_rate * z_rate + 1e-18
    half_b = cos2_gamma * y * y_rate + z * z_rate
    c = cos2_gamma * y * y + z * z - DISTANCE_KM**2
    discriminant = half_b * half_b - a * c
    if discriminant <= 0.0:
        return 0.0, 0.0
    root = math.sqrt(discriminant)
    return max((-half_b - root) / a, -half_s, pieces[k, RELEASE]), min((-half_b + root) / a, half_s)


@inlined
def _sweep_rad_s(r: Vector, v: Vector, radius: float, pieces: Floats, k: int) -> float:
    """The relative speed, times the angle that a km of the piece's orbit spans at the satellite.

    There the piece would have the velocity u = (μ/h) n × (e + r̂), and dφ/dl = h / (r² |u|).
    """
    momentum = pieces[k, MOMENTUM]
    e_plus_up = combined(1.0, vector_at(pieces[k], E), 1.0 / radius, r)
    u = scaled(MU_KM3_S2 / momentum, cross(vector_at(pieces[k], NORMAL), e_plus_up))
    relative = combined(1.0, v, -1.0, u)
    return math.sqrt(dot(relative, relative) / dot(u, u)) * momentum / (radius * radius)
