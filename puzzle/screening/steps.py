"""Orbits held still for one step of the window.

Hoots's filters want fixed ellipses. For one step each orbit is taken as fixed in a frame that turns with its node, with
the object moving on it at a steady mean motion. Whatever its path does beyond that (drag, the turning of perigee, Sun
and Moon, short-period terms) is measured and kept as slack, by which the filters widen their tests.
"""

import math
from typing import NamedTuple

import numpy as np

from puzzle.numerics.arrays import Floats, Ints
from puzzle.numerics.compiled import allocating, kernel
from puzzle.numerics.vectors import combined, cross
from puzzle.orbits.constants import EARTH_RADIUS_KM, MU_KM3_S2, TWO_PI
from puzzle.orbits.j2 import oblateness
from puzzle.screening.interpolants import (
    AXIS,
    E_X,
    E_Y,
    ELEMENTS,
    LONGITUDE,
    NODE_X,
    NODE_Y,
    Elements,
    Record,
    Records,
    elements_at,
    length,
    plane,
)

#: Slack is measured at five instants. Between them a smooth departure can be larger by this factor.
_INSTANTS = 5
_BETWEEN_INSTANTS = 1.15
#: The reach is worked out for Kepler orbits. J2 and drag change the sizes in it by less than this factor, and J2's
#: short-period terms set two osculating eccentricity vectors less than this apart from the held ones.
_REACH_SPARE = 1.02
_OSCULATING_ECCENTRICITY = 0.005


class Step(NamedTuple):
    """A stretch of the window, and what is sought in it. Without a speed bound, that is infinite."""

    start_s: float
    end_s: float
    distance_km: float
    max_speed_km_s: float


class HeldOrbit(NamedTuple):
    """A fixed ellipse that stands for a path during one step. Vectors are TEME, at the middle of the step."""

    #: The least and the greatest radius in the step.
    low_km: float
    high_km: float
    normal_x: float
    normal_y: float
    normal_z: float
    #: The orbit's own axes: towards the mean position at the middle of the step, and 90° ahead of that.
    mean_x: float
    mean_y: float
    mean_z: float
    ahead_x: float
    ahead_y: float
    ahead_z: float
    motion_rad_s: float
    node_rate_rad_s: float
    sin_inclination: float
    #: The eccentricity vector: its length, its components on the orbit's own axes, and those in TEME.
    eccentricity: float
    e_mean: float
    e_ahead: float
    e_x: float
    e_y: float
    e_z: float
    #: The inverse of the semi-latus rectum, in 1/km, so that 1/r = curvature · (1 + e·cos ν).
    curvature: float
    #: How far the path departs from the ellipse in 1/r, the eccentricity vector, the direction and the mean longitude.
    curvature_slack: float
    eccentricity_slack: float
    direction_slack_rad: float
    phase_slack_rad: float
    #: How far the path departs from SGP4.
    error_km: float
    #: How far the plane and the eccentricity vector can be from those of an object that passes within the bounds.
    plane_reach_rad: float
    eccentricity_reach: float
    #: The part of the step that the path covers.
    start_s: float
    end_s: float


#: A held orbit as a record, with the index of its path.
ORBIT = np.dtype([(name, np.float64) for name in HeldOrbit._fields] + [("path", np.int64)])


def held_orbits(paths: Records, step: Step) -> tuple[Records, Ints]:
    """The orbits of the paths that reach into the step, sorted by perigee; and the paths that are no orbit in it."""
    present = np.flatnonzero((paths["start_s"] < step.end_s) & (paths["end_s"] > step.start_s))
    orbits = np.empty(len(present), ORBIT)
    hold_still(paths, present, step, orbits)
    # SGP4 is singular for distant orbits at 180° and beyond the Moon, where it can run backwards or through the Earth.
    is_orbit = (orbits["motion_rad_s"] > 0.0) & (orbits["low_km"] > 0.5 * EARTH_RADIUS_KM)
    by_perigee = np.argsort(orbits["low_km"])
    return orbits.take(by_perigee[is_orbit[by_perigee]]), present[~is_orbit]


@kernel
def _turned(elements: Elements, angle: float) -> Elements:
    """The same orbit and place, turned about the pole."""
    axis, e_x, e_y, x, y, longitude = elements
    cos = math.cos(angle)
    sin = math.sin(angle)
    return axis, e_x * cos - e_y * sin, e_x * sin + e_y * cos, x * cos - y * sin, x * sin + y * cos, longitude + angle


@allocating
def hold_still(paths: Records, present: Ints, step: Step, orbits: Records) -> None:
    """Fill in an orbit for each path that is ``present``. The frame turns at J2's rate, -1.5·J2·(R/p)²·n·cos i."""
    samples = np.empty((_INSTANTS, ELEMENTS))
    middle_s = 0.5 * (step.start_s + step.end_s)
    for index in range(len(present)):
        path = paths[present[index]]
        orbit = orbits[index]
        orbit.path = present[index]
        orbit.error_km = path.error_km
        orbit.start_s = max(path.start_s, step.start_s)
        orbit.end_s = min(path.end_s, step.end_s)
        axis, e_x, e_y, node_x, node_y, _ = elements_at(path, 0.5 * (orbit.start_s + orbit.end_s))
        cos_inclination = 2.0 / (1.0 + node_x**2 + node_y**2) - 1.0
        rate = -3.0 * oblateness(axis * (1.0 - e_x**2 - e_y**2)) * math.sqrt(MU_KM3_S2 / axis**3) * cos_inclination
        orbit.node_rate_rad_s = path.sense * rate
        for instant in range(_INSTANTS):
            time_s = orbit.start_s + (orbit.end_s - orbit.start_s) * instant / (_INSTANTS - 1)
            for column, value in enumerate(_turned(elements_at(path, time_s), rate * (middle_s - time_s))):
                samples[instant, column] = value
        _set_axes(orbit, samples, path.sense, middle_s)
        _set_shape(orbit, samples)
        _set_reach(orbit, step)


@kernel
def _set_axes(orbit: Record, samples: Floats, sense: float, middle_s: float) -> None:
    """The plane, the steady motion in it, and the eccentricity vector on its axes."""
    centre = samples[_INSTANTS // 2]
    advance = samples[-1, LONGITUDE] - samples[0, LONGITUDE]
    # Rounding spoils the rate of a mere sliver of a step, where any rate will do.
    duration_s = orbit.end_s - orbit.start_s
    orbit.motion_rad_s = advance / duration_s if duration_s > 1.0 else math.sqrt(MU_KM3_S2 / centre[AXIS] ** 3)
    behind = ahead = 0.0
    for instant in range(_INSTANTS):
        from_centre_s = duration_s * (instant / (_INSTANTS - 1) - 0.5)
        lead = samples[instant, LONGITUDE] - centre[LONGITUDE] - orbit.motion_rad_s * from_centre_s
        behind = min(behind, lead)
        ahead = max(ahead, lead)
    orbit.phase_slack_rad = _BETWEEN_INSTANTS * 0.5 * (ahead - behind)
    to_middle_s = middle_s - orbit.start_s - 0.5 * duration_s
    longitude = centre[LONGITUDE] + 0.5 * (ahead + behind) + orbit.motion_rad_s * to_middle_s
    cos = math.cos(longitude)
    sin = math.sin(longitude)
    f, g = plane(centre[NODE_X], centre[NODE_Y], sense)
    orbit.mean_x, orbit.mean_y, orbit.mean_z = combined(cos, f, sin, g)
    orbit.ahead_x, orbit.ahead_y, orbit.ahead_z = combined(-sin, f, cos, g)
    orbit.normal_x, orbit.normal_y, orbit.normal_z = cross(f, g)
    orbit.sin_inclination = length(orbit.normal_x, orbit.normal_y)
    orbit.e_mean = centre[E_X] * cos + centre[E_Y] * sin
    orbit.e_ahead = centre[E_Y] * cos - centre[E_X] * sin
    orbit.eccentricity = length(centre[E_X], centre[E_Y])
    orbit.e_x, orbit.e_y, orbit.e_z = combined(centre[E_X], f, centre[E_Y], g)


@kernel
def _set_shape(orbit: Record, samples: Floats) -> None:
    """The size of the orbit, and the slack in its shape and plane."""
    centre = samples[_INSTANTS // 2]
    e = orbit.eccentricity
    latus = centre[AXIS] * (1.0 - e * e)
    perigee = math.inf
    apogee = 0.0
    e_slack = 0.0
    curvature_slack = 0.0
    node_slack = 0.0
    for instant in range(_INSTANTS):
        axis = samples[instant, AXIS]
        e_x = samples[instant, E_X]
        e_y = samples[instant, E_Y]
        size = length(e_x, e_y)
        change = length(e_x - centre[E_X], e_y - centre[E_Y])
        perigee = min(perigee, axis * (1.0 - size))
        apogee = max(apogee, axis * (1.0 + size))
        e_slack = max(e_slack, change)
        shrink = abs(1.0 / (axis * (1.0 - size * size)) - 1.0 / latus)
        curvature_slack = max(curvature_slack, shrink * (1.0 + size) + change / latus)
        node_change = length(samples[instant, NODE_X] - centre[NODE_X], samples[instant, NODE_Y] - centre[NODE_Y])
        node_slack = max(node_slack, node_change)
    # The terms of `short_periods` scale the radius, put a ripple on it, and make the direction wobble.
    k = oblateness(latus)
    sin = orbit.sin_inclination
    cos = orbit.normal_z
    scale = 1.0 - 1.5 * k * math.sqrt(1.0 - e * e) * (3.0 * cos * cos - 1.0)
    ripple_km = 0.5 * k * latus * sin * sin
    wobble = k * sin * (0.25 * sin + 1.5 * abs(cos))
    between_km = (_BETWEEN_INSTANTS - 1.0) * centre[AXIS] * e_slack
    orbit.low_km = perigee * scale - ripple_km - between_km - orbit.error_km
    orbit.high_km = apogee * scale + ripple_km + between_km + orbit.error_km
    orbit.curvature = 1.0 / (latus * scale)
    orbit.curvature_slack = _BETWEEN_INSTANTS * curvature_slack + ripple_km / orbit.low_km**2
    orbit.eccentricity_slack = _BETWEEN_INSTANTS * e_slack
    # A change δ of the node vector, whose length is tan(i/2), turns the plane by at most 2·δ·cos(i/2).
    cos_half = 1.0 / length(1.0, length(centre[NODE_X], centre[NODE_Y]))
    orbit.direction_slack_rad = wobble + _BETWEEN_INSTANTS * 2.0 * node_slack * cos_half


@kernel
def _set_reach(orbit: Record, step: Step) -> None:
    """How unlike this orbit another can be, if their objects pass within the distance and the speed bound.

    The angular momentum h = r × v differs by at most r·Δv + Δr·v, and so the eccentricity vector v × h / μ - r / |r| by
    at most 2·Δv·√(a/μ) + r·Δv²/μ + 3·Δr/r, since r·v is at most √(μ·a).
    """
    speed = step.max_speed_km_s
    radius_km = orbit.high_km + step.distance_km
    offset = step.distance_km / orbit.low_km
    sine = _REACH_SPARE * (radius_km * speed * math.sqrt(orbit.curvature / MU_KM3_S2) + offset)
    orbit.plane_reach_rad = math.asin(sine) if sine < 1.0 else TWO_PI
    kick = speed * math.sqrt(2.0 * (orbit.low_km + radius_km) / MU_KM3_S2) + radius_km * speed * speed / MU_KM3_S2
    orbit.eccentricity_reach = _REACH_SPARE * (kick + 3.0 * offset) + _OSCULATING_ECCENTRICITY
