"""Orbits held still for one step of the window, and filed by plane and perigee.

Hoots's filters want fixed ellipses. For one step each orbit is taken as fixed in a frame that turns with its node, with
the object moving on it at a steady mean motion. Whatever its path does beyond that (drag, the turning of perigee, Sun
and Moon, short-period terms) is measured and kept as slack, by which the filters widen their tests.
"""

import math
from collections import namedtuple
from typing import Any, NamedTuple

import numpy as np
from numba.core import cgutils
from numba.core.types import float64
from numba.core.types.containers import NamedUniTuple
from numba.extending import intrinsic

from puzzle.numerics.arrays import Floats, Ints
from puzzle.numerics.compiled import allocating, kernel
from puzzle.numerics.vectors import combined, cross
from puzzle.orbits.constants import EARTH_RADIUS_KM, MU_KM3_S2, TWO_PI
from puzzle.orbits.j2 import oblateness
from puzzle.screening.interpolants import Elements, Record, Records, elements_at, length, plane

_FIELDS = (
    *("low_km", "high_km"),  # the least and greatest radius in the step
    *("normal_x", "normal_y", "normal_z"),
    *("mean_x", "mean_y", "mean_z"),  # towards the mean position at the middle of the step
    *("ahead_x", "ahead_y", "ahead_z"),  # 90° past that
    *("motion_rad_s", "node_rate_rad_s", "sin_inclination"),
    *("eccentricity", "e_mean", "e_ahead", "e_x", "e_y", "e_z"),  # the eccentricity vector's length and components
    "curvature",  # 1 / semi-latus rectum, in 1/km, so that 1/r = curvature · (1 + e·cos ν)
    *("curvature_slack", "eccentricity_slack", "direction_slack_rad", "phase_slack_rad"),
    "error_km",  # of the path
    *("plane_reach_rad", "eccentricity_reach"),  # how far those of an object that passes within the bounds can differ
    *("start_s", "end_s"),  # the part of the step that the path covers
)
ORBIT = np.dtype([(name, np.float64) for name in _FIELDS] + [("path", np.int64)])
_Orbit = namedtuple("_Orbit", _FIELDS)  # type: ignore[misc]

#: Slack is measured at five instants. Between them a smooth departure can be larger by this factor.
_INSTANTS = 5
_BETWEEN_INSTANTS = 1.15
#: The reach is worked out for Kepler orbits. J2 and drag change the sizes in it by less than this factor, and J2's
#: short-period terms set two osculating eccentricity vectors less than this apart from the held ones.
_REACH_SPARE = 1.02
_OSCULATING_ECCENTRICITY = 0.005
#: Cells are about as wide as the reach of a plane in low orbit, but no finer than this many to a half turn.
_MOST_BANDS = 48
_LOW_ORBIT_SPEED_KM_S = 7.5


class Step(NamedTuple):
    """A stretch of the window, and what is sought in it. Without a speed bound, that is infinite."""

    start_s: float
    end_s: float
    distance_km: float
    max_speed_km_s: float


class Grid(NamedTuple):
    """Orbits in cells: bands of inclination, each cut into twice as many sectors of node. Within a cell, by perigee."""

    orbits: Records
    #: The same with a row for each field, from which the processor can load several orbits' values at once.
    columns: Floats
    #: The first orbit of each cell, and one entry more.
    cell_starts: Ints
    #: The least and the greatest rate of the node in each band.
    node_rates_rad_s: Floats
    #: The greatest of all orbits.
    direction_slack_rad: float
    #: Paths that are no orbit in this step.
    left_out: Ints


def file_orbits(paths: Records, step: Step) -> Grid:
    """The orbit of each path that reaches into the step. Without a speed bound there is one band."""
    present = np.flatnonzero((paths["start_s"] < step.end_s) & (paths["end_s"] > step.start_s))
    orbits = np.empty(len(present), ORBIT)
    hold_still(paths, present, step, orbits)
    # SGP4 is singular for distant orbits at 180° and beyond the Moon, where it can run backwards or through the Earth.
    orderly = (orbits["motion_rad_s"] > 0.0) & (orbits["low_km"] > 0.5 * EARTH_RADIUS_KM)
    orbits = orbits if orderly.all() else orbits[orderly]
    bands = int(np.clip(np.pi * _LOW_ORBIT_SPEED_KM_S / step.max_speed_km_s, 1, _MOST_BANDS))
    inclination = np.arctan2(orbits["sin_inclination"], orbits["normal_z"])
    band = np.minimum(inclination * (bands / np.pi), bands - 1).astype(np.int64)
    node = np.arctan2(orbits["normal_x"], -orbits["normal_y"])
    cell = band * 2 * bands + np.floor(node * (bands / np.pi)).astype(np.int64) % (2 * bands)
    by_perigee = np.argsort(orbits["low_km"])
    order = by_perigee[np.argsort(cell[by_perigee].astype(np.int16), kind="stable")]
    rates = np.array([[np.inf], [-np.inf]]).repeat(bands, axis=1)
    np.minimum.at(rates[0], band, orbits["node_rate_rad_s"])
    np.maximum.at(rates[1], band, orbits["node_rate_rad_s"])
    starts = np.searchsorted(cell[order], np.arange(2 * bands * bands + 1))
    orbits, slack_rad = orbits.take(order), float(orbits["direction_slack_rad"].max(initial=0.0))
    return Grid(orbits, np.stack([orbits[name] for name in _FIELDS]), starts, rates, slack_rad, present[~orderly])


@intrinsic
def orbit_in_column(_: Any, columns: Any, index: Any) -> Any:
    """For kernels: one orbit of a grid's ``columns``, as a tuple with the fields of a record."""

    def load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(columns)(context, builder, arguments[0])
        places = ([cgutils.intp_t(row), arguments[1]] for row in range(len(_FIELDS)))
        values = [builder.load(cgutils.get_item_pointer(context, builder, columns, array, at)) for at in places]
        return context.make_tuple(builder, signature.return_type, values)

    return NamedUniTuple(float64, len(_FIELDS), _Orbit)(columns, index), load


@kernel
def neighbouring_cells(grid: Grid, orbit: Record, step: Step, cells: Ints) -> int:
    """Fill ``cells`` with those in which a plane can come within the orbit's reach during the step; give how many."""
    bands = grid.node_rates_rad_s.shape[1]
    width = math.pi / bands
    reach = orbit.plane_reach_rad + orbit.direction_slack_rad + grid.direction_slack_rad
    inclination = math.atan2(orbit.sin_inclination, orbit.normal_z)
    node = math.atan2(orbit.normal_x, -orbit.normal_y)
    count = 0
    for band in range(max(0, int((inclination - reach) / width)), min(bands, int((inclination + reach) / width) + 1)):
        slowest = grid.node_rates_rad_s[0, band]
        fastest = grid.node_rates_rad_s[1, band]
        if slowest > fastest:
            continue
        # For planes at an angle I, sin²(I/2) = sin²(Δi/2) + sin i₁ · sin i₂ · sin²(ΔΩ/2).
        sines = orbit.sin_inclination * math.sin(width * min(band, bands - 1 - band))
        half_width = 2.0 * math.asin(min(1.0, 0.5 * reach / math.sqrt(sines)))
        drift = max(fastest - orbit.node_rate_rad_s, orbit.node_rate_rad_s - slowest)
        half_width += 0.5 * (step.end_s - step.start_s) * drift
        first = math.floor((node - half_width) / width)
        last = math.floor((node + half_width) / width)
        for sector in range(first, min(last + 1, first + 2 * bands)):
            cells[count] = band * 2 * bands + sector % (2 * bands)
            count += 1
    return count


@kernel
def _turned(elements: Elements, angle: float) -> Elements:
    """The same orbit and place, turned about the pole."""
    axis, e_x, e_y, x, y, longitude = elements
    cos = math.cos(angle)
    sin = math.sin(angle)
    return axis, e_x * cos - e_y * sin, e_x * sin + e_y * cos, x * cos - y * sin, x * sin + y * cos, longitude + angle


@allocating
def hold_still(paths: Records, present: Ints, step: Step, orbits: Records) -> None:
    samples = np.empty((_INSTANTS, 6))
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
    advance = samples[-1, 5] - samples[0, 5]
    # Rounding spoils the rate of a mere sliver of a step, where any rate will do.
    duration_s = orbit.end_s - orbit.start_s
    orbit.motion_rad_s = advance / duration_s if duration_s > 1.0 else math.sqrt(MU_KM3_S2 / centre[0] ** 3)
    behind = ahead = 0.0
    for instant in range(_INSTANTS):
        lead = samples[instant, 5] - centre[5] - orbit.motion_rad_s * duration_s * (instant / (_INSTANTS - 1) - 0.5)
        behind = min(behind, lead)
        ahead = max(ahead, lead)
    orbit.phase_slack_rad = _BETWEEN_INSTANTS * 0.5 * (ahead - behind)
    longitude = centre[5] + 0.5 * (ahead + behind) + orbit.motion_rad_s * (middle_s - orbit.start_s - 0.5 * duration_s)
    cos = math.cos(longitude)
    sin = math.sin(longitude)
    f, g = plane(centre[3], centre[4], sense)
    orbit.mean_x, orbit.mean_y, orbit.mean_z = combined(cos, f, sin, g)
    orbit.ahead_x, orbit.ahead_y, orbit.ahead_z = combined(-sin, f, cos, g)
    orbit.normal_x, orbit.normal_y, orbit.normal_z = cross(f, g)
    orbit.sin_inclination = length(orbit.normal_x, orbit.normal_y)
    orbit.e_mean = centre[1] * cos + centre[2] * sin
    orbit.e_ahead = centre[2] * cos - centre[1] * sin
    orbit.eccentricity = length(centre[1], centre[2])
    orbit.e_x, orbit.e_y, orbit.e_z = combined(centre[1], f, centre[2], g)


@kernel
def _set_shape(orbit: Record, samples: Floats) -> None:
    """The size of the orbit, and the slack in its shape and plane."""
    centre = samples[_INSTANTS // 2]
    e = orbit.eccentricity
    latus = centre[0] * (1.0 - e * e)
    perigee = math.inf
    apogee = 0.0
    e_slack = 0.0
    curvature_slack = 0.0
    node_slack = 0.0
    for instant in range(_INSTANTS):
        axis = samples[instant, 0]
        e_x = samples[instant, 1]
        e_y = samples[instant, 2]
        size = length(e_x, e_y)
        change = length(e_x - centre[1], e_y - centre[2])
        perigee = min(perigee, axis * (1.0 - size))
        apogee = max(apogee, axis * (1.0 + size))
        e_slack = max(e_slack, change)
        shrink = abs(1.0 / (axis * (1.0 - size * size)) - 1.0 / latus)
        curvature_slack = max(curvature_slack, shrink * (1.0 + size) + change / latus)
        node_slack = max(node_slack, length(samples[instant, 3] - centre[3], samples[instant, 4] - centre[4]))
    # J2's short-period terms: a constant scale of the radius, a ripple on it, and a wobble of the direction.
    k = oblateness(latus)
    sin = orbit.sin_inclination
    cos = orbit.normal_z
    scale = 1.0 - 1.5 * k * math.sqrt(1.0 - e * e) * (3.0 * cos * cos - 1.0)
    ripple_km = 0.5 * k * latus * sin * sin
    wobble = k * sin * (0.25 * sin + 1.5 * abs(cos))
    unseen_km = (_BETWEEN_INSTANTS - 1.0) * centre[0] * e_slack
    orbit.low_km = perigee * scale - ripple_km - unseen_km - orbit.error_km
    orbit.high_km = apogee * scale + ripple_km + unseen_km + orbit.error_km
    orbit.curvature = 1.0 / (latus * scale)
    orbit.curvature_slack = _BETWEEN_INSTANTS * curvature_slack + ripple_km / orbit.low_km**2
    orbit.eccentricity_slack = _BETWEEN_INSTANTS * e_slack
    orbit.direction_slack_rad = wobble + _BETWEEN_INSTANTS * 2.0 * node_slack / length(
        1.0, length(centre[3], centre[4])
    )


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
