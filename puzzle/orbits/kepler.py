"""Two-body orbits: from states to elements and back."""

from dataclasses import dataclass

import numpy as np

from puzzle.numerics.arrays import Columns, Floats
from puzzle.orbits.constants import EARTH_RADIUS_KM, MU_KM3_S2, TWO_PI

#: The one order of an orbit's local axes.
RADIAL, ALONG, CROSS = range(3)


@dataclass(frozen=True, eq=False, repr=False)
class Orbits(Columns):
    """Osculating elements. An escaping orbit has a negative semi-major axis, and no apogee or period (NaN)."""

    semi_major_axis_km: Floats
    eccentricity: Floats
    inclination_rad: Floats
    raan_rad: Floats
    argp_rad: Floats
    true_anomaly_rad: Floats

    @property
    def perigee_height_km(self) -> Floats:
        return self.semi_major_axis_km * (1.0 - self.eccentricity) - EARTH_RADIUS_KM

    @property
    def apogee_height_km(self) -> Floats:
        return self._bound_axis_km * (1.0 + self.eccentricity) - EARTH_RADIUS_KM

    @property
    def period_s(self) -> Floats:
        return TWO_PI * np.sqrt(self._bound_axis_km**3 / MU_KM3_S2)

    @property
    def _bound_axis_km(self) -> Floats:
        return np.where(self.semi_major_axis_km > 0, self.semi_major_axis_km, np.nan)


def plane_axes(inclination_rad: Floats, raan_rad: Floats) -> tuple[Floats, Floats]:
    """Unit vectors to the ascending node and to 90° past it, each of shape (n, 3)."""
    cos_i = np.cos(inclination_rad)
    cos_o = np.cos(raan_rad)
    sin_o = np.sin(raan_rad)
    node = np.stack([cos_o, sin_o, np.zeros_like(cos_o)], axis=-1)
    return node, np.stack([-sin_o * cos_i, cos_o * cos_i, np.sin(inclination_rad)], axis=-1)


def perigee_axes(orbits: Orbits) -> tuple[Floats, Floats]:
    """Unit vectors to perigee and to 90° past it, each of shape (n, 3)."""
    node, ahead = plane_axes(orbits.inclination_rad, orbits.raan_rad)
    cos = np.cos(orbits.argp_rad)[:, None]
    sin = np.sin(orbits.argp_rad)[:, None]
    return node * cos + ahead * sin, ahead * cos - node * sin


def orbits_from_states(position_km: Floats, velocity_km_s: Floats) -> Orbits:
    """The osculating elements of some states.

    Args:
        position_km: Positions in km in an inertial frame, of shape (n, 3); or one position for all the velocities.
        velocity_km_s: Velocities in km/s, of shape (n, 3).
    """
    r, v = np.broadcast_arrays(np.atleast_2d(position_km), np.atleast_2d(velocity_km_s))
    radius = np.linalg.norm(r, axis=1)
    momentum = np.cross(r, v)
    e_vector = np.cross(v, momentum) / MU_KM3_S2 - r / radius[:, None]
    inclination = np.arctan2(np.hypot(momentum[:, 0], momentum[:, 1]), momentum[:, 2])
    raan = np.arctan2(momentum[:, 0], -momentum[:, 1])
    node, ahead = plane_axes(inclination, raan)
    argp = np.arctan2(np.vecdot(e_vector, ahead), np.vecdot(e_vector, node))
    argument_of_latitude = np.arctan2(np.vecdot(r, ahead), np.vecdot(r, node))
    return Orbits(
        semi_major_axis_km=1.0 / (2.0 / radius - np.vecdot(v, v) / MU_KM3_S2),
        eccentricity=np.linalg.norm(e_vector, axis=1),
        inclination_rad=inclination,
        raan_rad=raan % TWO_PI,
        argp_rad=argp % TWO_PI,
        true_anomaly_rad=(argument_of_latitude - argp) % TWO_PI,
    )


def states_from_orbits(orbits: Orbits) -> tuple[Floats, Floats]:
    """Positions in km and velocities in km/s, each of shape (n, 3)."""
    node, ahead = plane_axes(orbits.inclination_rad, orbits.raan_rad)
    e = orbits.eccentricity[:, None]
    anomaly = orbits.true_anomaly_rad[:, None]
    argument_of_latitude = orbits.argp_rad[:, None] + anomaly
    radial = node * np.cos(argument_of_latitude) + ahead * np.sin(argument_of_latitude)
    transverse = ahead * np.cos(argument_of_latitude) - node * np.sin(argument_of_latitude)
    latus_km = orbits.semi_major_axis_km[:, None] * (1.0 - e**2)
    shape = 1.0 + e * np.cos(anomaly)
    position_km = radial * latus_km / shape
    velocity_km_s = np.sqrt(MU_KM3_S2 / latus_km) * (radial * e * np.sin(anomaly) + transverse * shape)
    return position_km, velocity_km_s


def local_axes(position_km: Floats, velocity_km_s: Floats) -> Floats:
    """Radial, along-track and cross-track unit vectors as the rows of a matrix: shape (..., 3, 3)."""
    radial = position_km / np.linalg.norm(position_km, axis=-1, keepdims=True)
    normal = np.cross(position_km, velocity_km_s)
    normal = normal / np.linalg.norm(normal, axis=-1, keepdims=True)
    return np.stack([radial, np.cross(normal, radial), normal], axis=-2)
