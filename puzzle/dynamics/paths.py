"""A path is a track at one instant: the ellipse, and where the object is on it. Compiled, for use inside kernels."""

from __future__ import annotations

import math

import numpy as np

from puzzle.dynamics import secular
from puzzle.dynamics.secular import AXIS, DRAG_AXIS, DRAG_ECCENTRICITY, DRAG_LONGITUDE, E_COS, E_SIN, LONGITUDE
from puzzle.dynamics.tracks import KNOT_DAYS
from puzzle.orbits.arrays import Floats, Ints
from puzzle.orbits.compiled import inlined, kernel
from puzzle.orbits.constants import DAY_S, EARTH_RADIUS_KM, J2, MU_KM3_S2, TWO_PI

#: A path is a knot followed by three unit vectors (the origin of longitudes, 90° on, the normal) and these scalars.
#: Rates are in radians a day.
FIRST, SECOND, NORMAL = 9, 12, 15
ECCENTRICITY, SEMI_LATUS, MOTION, NODE_RATE, PERIGEE_RATE = range(18, 23)
PATH_COLUMNS = 23

#: A passage says how a path goes by a point. Offsets are path minus point; `PHASE` is the mean anomaly by which the
#: object is already past it. The three `BY_DRAG` entries are the parts of the offsets that drag has made, and the
#: three `DRIFT` entries are their changes in a day.
RADIAL_KM, CROSS_KM, PHASE = 0, 1, 2
BY_DRAG, DRIFT, VELOCITY = 3, 6, 9
CLIMB_KM_S, SPEED_KM_S, ANOMALY_PER_ANGLE = 12, 13, 14
PASSAGE_COLUMNS = 15


@inlined
def wrapped(angle: float) -> float:
    """The angle within ±π."""
    return angle - TWO_PI * np.rint(angle / TWO_PI)


@kernel
def path_at(knots: Floats, first_knot_day: float, day: float, path: Floats) -> None:
    """Interpolate one track into ``path``, with a six-point Lagrange formula."""
    place = (day - first_knot_day) / KNOT_DAYS
    base = min(max(math.floor(place), 2), len(knots) - 4)
    x = place - base
    a, b, c, d, e, f = x + 2, x + 1, x, x - 1, x - 2, x - 3
    w0, w1, w2 = -b * c * d * e * f / 120, a * c * d * e * f / 24, -a * b * d * e * f / 12
    w3, w4, w5 = a * b * c * e * f / 12, -a * b * c * d * f / 24, a * b * c * d * e / 120
    for k in range(secular.KNOT_COLUMNS):
        path[k] = w0 * knots[base - 2, k] + w1 * knots[base - 1, k] + w2 * knots[base, k]
        path[k] += w3 * knots[base + 1, k] + w4 * knots[base + 2, k] + w5 * knots[base + 3, k]
    q, p = path[secular.TILT_COS], path[secular.TILT_SIN]
    s = 1 / (1 + p * p + q * q)
    path[FIRST], path[FIRST + 1], path[FIRST + 2] = s * (1 - p * p + q * q), s * 2 * p * q, -s * 2 * p
    path[SECOND], path[SECOND + 1], path[SECOND + 2] = s * 2 * p * q, s * (1 + p * p - q * q), s * 2 * q
    path[NORMAL], path[NORMAL + 1], path[NORMAL + 2] = s * 2 * p, -s * 2 * q, 2 * s - 1
    squared = path[E_COS] ** 2 + path[E_SIN] ** 2
    path[ECCENTRICITY], path[SEMI_LATUS] = math.sqrt(squared), path[AXIS] * (1 - squared)
    path[MOTION] = math.sqrt(MU_KM3_S2 / path[AXIS] ** 3) * DAY_S
    oblate, cos_i = 1.5 * J2 * (EARTH_RADIUS_KM / path[SEMI_LATUS]) ** 2 * path[MOTION], path[NORMAL + 2]
    path[NODE_RATE], path[PERIGEE_RATE] = -oblate * cos_i, 0.5 * oblate * (5 * cos_i * cos_i - 1)


@inlined
def along(path: Floats, vector: int, x: float, y: float, z: float) -> float:
    """The dot product of one of the path's unit vectors with (x, y, z)."""
    return path[vector] * x + path[vector + 1] * y + path[vector + 2] * z


@kernel
def pass_point(path: Floats, x: float, y: float, z: float, radius_km: float, passage: Floats) -> None:
    """Fill ``passage`` for the point at ``radius_km`` in the direction of the unit vector (x, y, z).

    The offsets include J2's short-period terms as SGP4 has them, so the point is a true position.
    """
    cos_l, sin_l, out = along(path, FIRST, x, y, z), along(path, SECOND, x, y, z), along(path, NORMAL, x, y, z)
    norm = 1 / math.sqrt(cos_l * cos_l + sin_l * sin_l)
    cos_l, sin_l = cos_l * norm, sin_l * norm
    e_cos, e_sin = path[E_COS] * cos_l + path[E_SIN] * sin_l, path[E_COS] * sin_l - path[E_SIN] * cos_l
    p, e, cos_i = path[SEMI_LATUS], path[ECCENTRICITY], path[NORMAL + 2]
    radius, beta = p / (1 + e_cos), math.sqrt(1 - e * e)
    up = path[FIRST + 2] * cos_l + path[SECOND + 2] * sin_l
    ahead = path[SECOND + 2] * cos_l - path[FIRST + 2] * sin_l
    k1, zonal = 0.5 * J2 * EARTH_RADIUS_KM**2 / p, 3 * cos_i * cos_i - 1
    k2, forward = k1 / p, 0.5 * k1 / p * up * ahead
    slope = radius * e_sin / (1 + e_cos)

    passage[RADIAL_KM] = (
        radius * (1 - 1.5 * k2 * beta * zonal) + 0.5 * k1 * (ahead**2 - up**2) - slope * forward - radius_km
    )
    passage[CROSS_KM] = -radius_km * (out + 1.5 * k2 * cos_i * up)
    stretch = beta**3 / (1 + e_cos) ** 2
    centre = 2 * math.atan(e_sin / (1 + beta + e_cos)) + beta * e_sin / (1 + e_cos)
    passage[PHASE] = wrapped(path[LONGITUDE] - math.atan2(sin_l, cos_l) + centre + forward * stretch)

    passage[DRIFT + RADIAL_KM] = -slope * (path[PERIGEE_RATE] + path[NODE_RATE] * cos_i)
    passage[DRIFT + CROSS_KM] = -radius_km * path[NODE_RATE] * ahead
    passage[DRIFT + PHASE] = path[MOTION]
    # Precession goes as a^-3.5 and the mean motion as a^-1.5, so what drag adds to the one gives the other.
    precessed_days = 7 / 3 * path[DRAG_LONGITUDE] / path[MOTION]
    rounded = path[AXIS] * path[DRAG_ECCENTRICITY] * e_cos / max(e, 1e-4)
    passage[BY_DRAG + RADIAL_KM] = path[DRAG_AXIS] * radius / path[AXIS] - rounded
    passage[BY_DRAG + RADIAL_KM] += precessed_days * passage[DRIFT + RADIAL_KM]
    passage[BY_DRAG + CROSS_KM] = precessed_days * passage[DRIFT + CROSS_KM]
    passage[BY_DRAG + PHASE] = path[DRAG_LONGITUDE]

    unit, n = math.sqrt(MU_KM3_S2 / p), path[MOTION] / DAY_S
    climb = unit * e_sin - 2 * n * k1 * up * ahead
    speed = unit * (1 + e_cos) + n * k1 * (ahead**2 - up**2 + 1.5 * zonal)
    for k in range(3):
        radial = path[FIRST + k] * cos_l + path[SECOND + k] * sin_l
        onward = path[SECOND + k] * cos_l - path[FIRST + k] * sin_l
        passage[VELOCITY + k] = climb * radial + speed * (onward + 1.5 * k2 * cos_i * ahead * path[NORMAL + k])
    passage[CLIMB_KM_S], passage[SPEED_KM_S], passage[ANOMALY_PER_ANGLE] = climb, speed, stretch


@kernel
def place_on(path: Floats, longitude_shift: float) -> Floats:
    """The object's true position in km, after moving it along the path by that much mean longitude."""
    mean = wrapped(path[LONGITUDE] + longitude_shift)
    k, h = path[E_COS], path[E_SIN]
    eccentric = mean + 0.85 * path[ECCENTRICITY] * np.sign(k * math.sin(mean) - h * math.cos(mean))
    for _ in range(12):
        cos_f, sin_f = math.cos(eccentric), math.sin(eccentric)
        step = (eccentric - k * sin_f + h * cos_f - mean) / (1 - k * cos_f - h * sin_f)
        eccentric -= step
        if abs(step) < 1e-10:
            break
    e_cos, e_sin = k * cos_f + h * sin_f, k * sin_f - h * cos_f
    longitude = eccentric + 2 * math.atan(e_sin / (1 + math.sqrt(1 - k * k - h * h) - e_cos))
    up = path[FIRST + 2] * math.cos(longitude) + path[SECOND + 2] * math.sin(longitude)
    ahead = path[SECOND + 2] * math.cos(longitude) - path[FIRST + 2] * math.sin(longitude)
    longitude += 0.25 * J2 * (EARTH_RADIUS_KM / path[SEMI_LATUS]) ** 2 * up * ahead
    direction = np.empty(3)
    for axis in range(3):
        direction[axis] = path[FIRST + axis] * math.cos(longitude) + path[SECOND + axis] * math.sin(longitude)
    passage = np.empty(PASSAGE_COLUMNS)
    pass_point(path, direction[0], direction[1], direction[2], 1.0, passage)
    for axis in range(3):
        direction[axis] = (direction[axis] + passage[CROSS_KM] * path[NORMAL + axis]) * (1 + passage[RADIAL_KM])
    return direction


@kernel
def paths_at(knots: Floats, first_knot_day: float, rows: Ints, day: float) -> Floats:
    """The paths of ``rows``: shape (rows, `PATH_COLUMNS`)."""
    paths = np.empty((len(rows), PATH_COLUMNS))
    for k in range(len(rows)):
        path_at(knots[rows[k]], first_knot_day, day, paths[k])
    return paths


@kernel
def places(paths: Floats, longitude_shifts: Floats) -> Floats:
    """`place_on` for each path: shape (paths, 3)."""
    table = np.empty((len(paths), 3))
    for k in range(len(paths)):
        table[k] = place_on(paths[k], longitude_shifts[k])
    return table


@kernel
def passages(paths: Floats, point_km: Floats) -> Floats:
    """How each path goes by a point: shape (paths, `PASSAGE_COLUMNS`)."""
    radius = math.sqrt(point_km[0] ** 2 + point_km[1] ** 2 + point_km[2] ** 2)
    table = np.empty((len(paths), PASSAGE_COLUMNS))
    for k in range(len(paths)):
        pass_point(paths[k], point_km[0] / radius, point_km[1] / radius, point_km[2] / radius, radius, table[k])
    return table
