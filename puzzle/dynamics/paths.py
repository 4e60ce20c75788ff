"""A path is a track at one instant: the ellipse, and where the object is on it. A passage is how it goes by a point.

The kernels here fill packed tables, which `Paths` and `Passages` present by name.
"""

from __future__ import annotations

import math
from typing import Self

import numpy as np

from puzzle.dynamics import secular
from puzzle.dynamics.secular import AXIS, DRAG_AXIS, DRAG_ECCENTRICITY, DRAG_LONGITUDE, E_COS, E_SIN, LONGITUDE
from puzzle.numerics.angles import wrapped
from puzzle.numerics.arrays import Bools, Floats, Ints
from puzzle.numerics.compiled import allocating, inlined, kernel
from puzzle.orbits.anomaly import centre_equation
from puzzle.orbits.constants import DAY_S, MU_KM3_S2
from puzzle.orbits.j2 import precession, short_periods
from puzzle.orbits.kepler import ALONG, CROSS, RADIAL

#: The number of samples from which a path is interpolated.
STENCIL = 6

#: A path is a track's sample, then three unit vectors (the origin of longitudes, 90° on, the normal), then scalars.
_FIRST = secular.SAMPLE_COLUMNS
_SECOND = _FIRST + 3
_NORMAL = _SECOND + 3
_ECCENTRICITY, _LATUS, _MOTION, _NODE_RATE, _PERIGEE_RATE, _PATH_COLUMNS = range(_NORMAL + 3, _NORMAL + 9)
#: A passage starts with its three offsets.
_BY_DRAG = 3
_VELOCITY = 6
_KM_PER_RAD = 9
_PASSAGE_COLUMNS = 10


class _Field:
    """A column of a packed table, or three that make a vector."""

    def __init__(self, column: int, vector: bool = False) -> None:
        self._columns = slice(column, column + 3) if vector else column

    def __get__(self, table: _Packed, _: type) -> Floats:
        return table._values[:, self._columns]


class _Packed:
    def __init__(self, values: Floats) -> None:
        self._values = values

    def __len__(self) -> int:
        return len(self._values)

    def take(self, rows: Ints | Bools) -> Self:
        return type(self)(self._values[rows])

    @property
    def valid(self) -> Bools:
        """Which rows are of sets that could be followed this far."""
        return np.all(np.isfinite(self._values), axis=1)


class Passages(_Packed):
    """How some paths go by a point. With J2's short-period terms included, the point is a true position."""

    #: Path less point: radial in km, along-track as the mean anomaly by which the object is past it, cross-track in km.
    offsets = _Field(0, vector=True)
    #: The parts of the offsets that drag has made since the epoch.
    by_drag = _Field(_BY_DRAG, vector=True)
    #: At the point, in TEME.
    velocity_km_s = _Field(_VELOCITY, vector=True)
    #: The along-track distance that a radian of mean anomaly stands for there.
    km_per_rad = _Field(_KM_PER_RAD)


class Paths(_Packed):
    """The mean orbits of some objects at one instant."""

    semi_major_axis_km = _Field(AXIS)
    semi_latus_km = _Field(_LATUS)
    eccentricity = _Field(_ECCENTRICITY)
    #: The eccentricity vector within the plane, from the origin of longitudes.
    e_cos = _Field(E_COS)
    e_sin = _Field(E_SIN)
    normal = _Field(_NORMAL, vector=True)
    motion_rad_day = _Field(_MOTION)
    node_rad_day = _Field(_NODE_RATE)
    perigee_rad_day = _Field(_PERIGEE_RATE)
    #: What drag has added to three of the elements since the epoch.
    drag_axis_km = _Field(DRAG_AXIS)
    drag_eccentricity = _Field(DRAG_ECCENTRICITY)
    drag_longitude_rad = _Field(DRAG_LONGITUDE)
    _first = _Field(_FIRST, vector=True)
    _second = _Field(_SECOND, vector=True)
    _longitude = _Field(LONGITUDE)

    @property
    def eccentricity_vector(self) -> Floats:
        return self.e_cos[:, None] * self._first + self.e_sin[:, None] * self._second

    @property
    def mean_place(self) -> Floats:
        """The direction of the mean longitude."""
        return np.cos(self._longitude)[:, None] * self._first + np.sin(self._longitude)[:, None] * self._second

    def median(self) -> Paths:
        """One row with the median of each field: typical values, though no true orbit."""
        return Paths(np.nanmedian(self._values, axis=0, keepdims=True))

    def passing(self, point_km: Floats) -> Passages:
        return Passages(pass_point(self._values, np.array(point_km)))

    def positions_km(self, longitude_shift_rad: Floats | float = 0.0) -> Floats:
        """The objects' true positions, after moving each along its path by that much mean longitude."""
        return true_positions(self._values, np.full(len(self), longitude_shift_rad))


@allocating
def interpolate(samples: Floats, rows: Ints, place: float) -> Floats:
    """The packed paths of ``rows`` at a fractional index of their samples, by a six-point Lagrange formula.

    The weight of the sample at j is the product of (x - k)/(j - k) over the other five k from -2 to 3.
    """
    base = min(max(math.floor(place), 2), samples.shape[1] - 4)
    x = place - base
    a = x + 2
    b = x + 1
    c = x
    d = x - 1
    e = x - 2
    f = x - 3
    w0 = -b * c * d * e * f / 120
    w1 = a * c * d * e * f / 24
    w2 = -a * b * d * e * f / 12
    w3 = a * b * c * e * f / 12
    w4 = -a * b * c * d * f / 24
    w5 = a * b * c * d * e / 120
    paths = np.empty((len(rows), _PATH_COLUMNS))
    for index in range(len(rows)):
        track = samples[rows[index]]
        path = paths[index]
        for k in range(secular.SAMPLE_COLUMNS):
            path[k] = w0 * track[base - 2, k] + w1 * track[base - 1, k] + w2 * track[base, k]
            path[k] += w3 * track[base + 1, k] + w4 * track[base + 2, k] + w5 * track[base + 3, k]
        _complete_path(path)
    return paths


@inlined
def _complete_path(path: Floats) -> None:
    """Add the equinoctial axes (Broucke and Cefola 1972) and the rates to an interpolated sample."""
    q = path[secular.NODE_COS]
    p = path[secular.NODE_SIN]
    scale = 1 / (1 + p * p + q * q)
    path[_FIRST] = scale * (1 - p * p + q * q)
    path[_FIRST + 1] = scale * 2 * p * q
    path[_FIRST + 2] = -scale * 2 * p
    path[_SECOND] = scale * 2 * p * q
    path[_SECOND + 1] = scale * (1 + p * p - q * q)
    path[_SECOND + 2] = scale * 2 * q
    path[_NORMAL] = scale * 2 * p
    path[_NORMAL + 1] = -scale * 2 * q
    path[_NORMAL + 2] = 2 * scale - 1
    e_squared = path[E_COS] ** 2 + path[E_SIN] ** 2
    path[_ECCENTRICITY] = math.sqrt(e_squared)
    path[_LATUS] = path[AXIS] * (1 - e_squared)
    path[_MOTION] = math.sqrt(MU_KM3_S2 / path[AXIS] ** 3) * DAY_S
    node_rad_s, perigee_rad_s = precession(path[AXIS], 1 - e_squared, path[_NORMAL + 2])
    path[_NODE_RATE] = node_rad_s * DAY_S
    path[_PERIGEE_RATE] = perigee_rad_s * DAY_S


@inlined
def _along(path: Floats, vector: int, x: float, y: float, z: float) -> float:
    """The dot product of one of the path's unit vectors with (x, y, z)."""
    return path[vector] * x + path[vector + 1] * y + path[vector + 2] * z


@inlined
def _axes(path: Floats, k: int, cos_l: float, sin_l: float) -> tuple[float, float, float]:
    """Component ``k`` of the radial, along-track and cross-track unit vectors at a true longitude."""
    first = path[_FIRST + k]
    second = path[_SECOND + k]
    return first * cos_l + second * sin_l, second * cos_l - first * sin_l, path[_NORMAL + k]


@kernel
def _fill_passage(path: Floats, x: float, y: float, z: float, radius_km: float, passage: Floats) -> None:
    """Fill ``passage`` for the point at ``radius_km`` in the direction of the unit vector (x, y, z).

    The point is projected into the plane, which gives a true longitude L and a true anomaly ν. There the ellipse has
    r = p/(1 + e·cos ν) and the velocity √(μ/p)·(e·sin ν, 1 + e·cos ν), to which J2's short-period terms are added.
    """
    cos_l = _along(path, _FIRST, x, y, z)
    sin_l = _along(path, _SECOND, x, y, z)
    norm = 1 / math.sqrt(cos_l * cos_l + sin_l * sin_l)
    cos_l = cos_l * norm
    sin_l = sin_l * norm
    e_cos = path[E_COS] * cos_l + path[E_SIN] * sin_l
    e_sin = path[E_COS] * sin_l - path[E_SIN] * cos_l
    p = path[_LATUS]
    e = path[_ECCENTRICITY]
    north = _axes(path, 2, cos_l, sin_l)
    radius = p / (1 + e_cos)
    root = math.sqrt(1 - e * e)
    terms = short_periods(radius, p, path[AXIS], north)
    # The changes of the radius and of the mean anomaly with the true anomaly.
    slope = radius * e_sin / (1 + e_cos)
    stretch = root**3 / (1 + e_cos) ** 2

    passage[RADIAL] = radius + terms.radial_km - slope * terms.along_rad - radius_km
    mean_longitude = math.atan2(sin_l, cos_l) - centre_equation(e_cos, e_sin, root)
    passage[ALONG] = wrapped(path[LONGITUDE] - mean_longitude + terms.along_rad * stretch)
    passage[CROSS] = radius_km * (terms.cross_rad - _along(path, _NORMAL, x, y, z))

    # Precession goes as a^-3.5 and the mean motion as a^-1.5, so what drag adds to the one gives the other.
    precessed_days = 7 / 3 * path[DRAG_LONGITUDE] / path[_MOTION]
    rounded = path[AXIS] * path[DRAG_ECCENTRICITY] * e_cos / max(e, 1e-4)
    passage[_BY_DRAG + RADIAL] = path[DRAG_AXIS] * radius / path[AXIS] - rounded
    passage[_BY_DRAG + RADIAL] -= precessed_days * slope * (path[_PERIGEE_RATE] + path[_NODE_RATE] * north[CROSS])
    passage[_BY_DRAG + ALONG] = path[DRAG_LONGITUDE]
    passage[_BY_DRAG + CROSS] = -precessed_days * radius_km * path[_NODE_RATE] * north[ALONG]

    unit = math.sqrt(MU_KM3_S2 / p)
    climb = unit * e_sin + terms.radial_km_s
    speed = unit * (1 + e_cos) + terms.along_km_s
    for k in range(3):
        radial, onward, normal = _axes(path, k, cos_l, sin_l)
        passage[_VELOCITY + k] = climb * radial + speed * (onward + terms.heading_rad * normal)
    passage[_KM_PER_RAD] = speed * DAY_S / path[_MOTION]


@allocating
def pass_point(paths: Floats, point_km: Floats) -> Floats:
    """The packed passages of some packed paths."""
    radius = math.sqrt(point_km[0] ** 2 + point_km[1] ** 2 + point_km[2] ** 2)
    table = np.empty((len(paths), _PASSAGE_COLUMNS))
    for k in range(len(paths)):
        _fill_passage(paths[k], point_km[0] / radius, point_km[1] / radius, point_km[2] / radius, radius, table[k])
    return table


@kernel
def _true_longitude(path: Floats, mean_longitude: float) -> float:
    """By Newton's method on Kepler's equation λ = F - k·sin F + h·cos F, with J2's short-period term.

    The start is 0.85·e from the mean longitude, from which the method converges at any eccentricity.
    """
    mean = wrapped(mean_longitude)
    k = path[E_COS]
    h = path[E_SIN]
    eccentric = mean + 0.85 * path[_ECCENTRICITY] * np.sign(k * math.sin(mean) - h * math.cos(mean))
    for _ in range(12):
        cos_f = math.cos(eccentric)
        sin_f = math.sin(eccentric)
        step = (eccentric - k * sin_f + h * cos_f - mean) / (1 - k * cos_f - h * sin_f)
        eccentric -= step
        if abs(step) < 1e-10:
            break
    e_cos = k * cos_f + h * sin_f
    e_sin = k * sin_f - h * cos_f
    longitude = eccentric + 2 * math.atan(e_sin / (1 + math.sqrt(1 - k * k - h * h) - e_cos))
    north = _axes(path, 2, math.cos(longitude), math.sin(longitude))
    return longitude + short_periods(path[AXIS] * (1 - e_cos), path[_LATUS], path[AXIS], north).along_rad


@allocating
def true_positions(paths: Floats, longitude_shifts: Floats) -> Floats:
    """The positions in km. A path's offsets from a point at a radius of 1 km give its own radius and direction."""
    table = np.empty((len(paths), 3))
    passage = np.empty(_PASSAGE_COLUMNS)
    for index in range(len(paths)):
        path = paths[index]
        place = table[index]
        longitude = _true_longitude(path, path[LONGITUDE] + longitude_shifts[index])
        for k in range(3):
            place[k] = _axes(path, k, math.cos(longitude), math.sin(longitude))[RADIAL]
        _fill_passage(path, place[0], place[1], place[2], 1.0, passage)
        for k in range(3):
            place[k] = (place[k] + passage[CROSS] * path[_NORMAL + k]) * (1 + passage[RADIAL])
    return table
