"""Solar radiation pressure averaged over a revolution, with the Earth's shadow.

With the force F, and ⟨⟩ the mean over time on the sunlit part of the orbit (Gauss's equations in vector form):

    da/dt = 2a²/μ ⟨F·v⟩        dh/dt = ⟨r × F⟩        de/dt = ⟨2 (F·v) r − (F·r) v − (r·v) F⟩ / μ

Without a shadow the semi-major axis would stay as it is. With one, an eccentric orbit gains or loses height, which
above about 1,000 km is most of what B* measures.
"""

import math

import numpy as np

from puzzle.numerics.compiled import reordered
from puzzle.numerics.vectors import Vector, combined, cross, dot, scaled
from puzzle.orbits.constants import EARTH_RADIUS_KM, MU_KM3_S2, TWO_PI

#: The pressure of 1,361 W/m² at 1 au, in km/s² for each m²/kg. The area-to-mass ratios here are those of a drag
#: coefficient of 2.2. For those, real pieces in two catalogues show a coefficient of radiation pressure of one.
ACCELERATION_KM_S2 = 1361.0 / 299_792_458.0 / 1e3

#: The means are taken at evenly spaced eccentric anomalies. Each stands for its arc, of which a part may be in shadow.
_NODES = 12
_ARC_RAD = TWO_PI / _NODES
_COSINES = np.cos((np.arange(_NODES) + 0.5) * _ARC_RAD)
_SINES = np.sin((np.arange(_NODES) + 0.5) * _ARC_RAD)


@reordered
def radiation(e: Vector, normal: Vector, axis_km: float, to_sun: Vector) -> tuple[Vector, Vector, float]:
    """The rates, per second, of the eccentricity vector, the normal and the semi-major axis, for 1 m²/kg.

    In the orbit's plane, x points to the perigee and y a quarter turn ahead. With the eccentric anomaly E,
    r = a·(cos E − e, √(1 − e²)·sin E), n·dt = (1 − e·cos E)·dE, and v·dt = (dx, dy)·dE. The force is constant, so the
    module's equations need only the sums over the lit arcs of r·n·dt, of (dx, dy), and of the products of r and that.
    """
    eccentricity = math.sqrt(dot(e, e))
    beta = math.sqrt(1.0 - eccentricity * eccentricity)
    perigee = scaled(1.0 / eccentricity, e)
    ahead = cross(normal, perigee)
    sun_x = dot(to_sun, perigee)
    sun_y = dot(to_sun, ahead)
    x_dt = y_dt = sum_dx = sum_dy = x_dx = x_dy = y_dx = y_dy = 0.0
    for k in range(_NODES):
        x = axis_km * (_COSINES[k] - eccentricity)
        y = axis_km * beta * _SINES[k]
        dx = -axis_km * _SINES[k]
        dy = axis_km * beta * _COSINES[k]
        lit = _lit_share(x, y, dx, dy, sun_x, sun_y)
        dt = lit * (1.0 - eccentricity * _COSINES[k])
        x_dt += dt * x
        y_dt += dt * y
        sum_dx += lit * dx
        sum_dy += lit * dy
        x_dx += lit * x * dx
        x_dy += lit * x * dy
        y_dx += lit * y * dx
        y_dy += lit * y * dy
    motion = math.sqrt(MU_KM3_S2 / axis_km**3)
    # The force is along the line to the Sun. Dividing by the number of nodes turns the sums into means.
    force = -ACCELERATION_KM_S2 / _NODES
    work = force * motion / MU_KM3_S2
    axis_rate = 2.0 * axis_km**2 * work * (sun_x * sum_dx + sun_y * sum_dy)

    torque = force * dot(to_sun, normal) / (motion * axis_km**2 * beta)
    normal_rate = combined(torque * y_dt, perigee, -torque * x_dt, ahead)

    e_rate_x = work * (sun_y * (2.0 * x_dy - y_dx) - sun_x * y_dy)
    e_rate_y = work * (sun_x * (2.0 * y_dx - x_dy) - sun_y * x_dx)
    in_plane = combined(e_rate_x, perigee, e_rate_y, ahead)
    # The eccentricity vector stays in the plane as that turns.
    e_rate = combined(1.0, in_plane, -dot(e, normal_rate), normal)
    return e_rate, normal_rate, axis_rate


@reordered
def _lit_share(x: float, y: float, dx: float, dy: float, sun_x: float, sun_y: float) -> float:
    """The share of a node's arc that lies outside the Earth's cylindrical shadow.

    The squared distance from the shadow's axis is taken to change linearly over the arc.
    """
    sunward_km = x * sun_x + y * sun_y
    if sunward_km >= 0.0:
        return 1.0
    clearance_km2 = x * x + y * y - sunward_km**2 - EARTH_RADIUS_KM**2
    change_km2 = abs(2.0 * (x * dx + y * dy - sunward_km * (dx * sun_x + dy * sun_y))) * _ARC_RAD
    # One km² keeps the quotient finite where the distance is stationary.
    return min(max(0.5 + clearance_km2 / (change_km2 + 1.0), 0.0), 1.0)
