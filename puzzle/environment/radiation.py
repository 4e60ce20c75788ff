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

#: Evenly spaced eccentric anomalies. Each stands for its arc, of which the shadow may cover a part.
_NODES = 12
_COSINES, _SINES = (f((np.arange(_NODES) + 0.5) * TWO_PI / _NODES) for f in (np.cos, np.sin))


@reordered
def radiation(e: Vector, normal: Vector, axis_km: float, to_sun: Vector) -> tuple[Vector, Vector, float]:
    """The rates, per second, of the eccentricity vector, the normal and the semi-major axis, for 1 m²/kg."""
    size = math.sqrt(dot(e, e))
    perigee = scaled(1.0 / size, e)
    root = math.sqrt(1.0 - size * size)
    ahead = cross(normal, perigee)
    sun_x = dot(to_sun, perigee)
    sun_y = dot(to_sun, ahead)
    # Sums over the lit arcs, in the plane: of r·dM, of dr, and of the products of their components.
    mean_x = mean_y = sum_dx = sum_dy = x_dx = x_dy = y_dx = y_dy = 0.0
    for k in range(_NODES):
        x = axis_km * (_COSINES[k] - size)
        y = axis_km * root * _SINES[k]
        dx = -axis_km * _SINES[k]
        dy = axis_km * root * _COSINES[k]
        sunward = x * sun_x + y * sun_y
        lit = 1.0
        if sunward < 0.0:
            # The squared distance from the shadow's axis, and its change over the arc.
            change = abs(2.0 * (x * dx + y * dy - sunward * (dx * sun_x + dy * sun_y))) * TWO_PI / _NODES
            lit = min(max(0.5 + (x * x + y * y - sunward**2 - EARTH_RADIUS_KM**2) / (change + 1.0), 0.0), 1.0)
        time = lit * (1.0 - size * _COSINES[k])
        mean_x = mean_x + time * x
        mean_y = mean_y + time * y
        sum_dx = sum_dx + lit * dx
        sum_dy = sum_dy + lit * dy
        x_dx = x_dx + lit * x * dx
        x_dy = x_dy + lit * x * dy
        y_dx = y_dx + lit * y * dx
        y_dy = y_dy + lit * y * dy
    motion = math.sqrt(MU_KM3_S2 / axis_km**3)
    force = -ACCELERATION_KM_S2 / _NODES
    work = force * motion / MU_KM3_S2
    torque = force * dot(to_sun, normal) / (motion * axis_km**2 * root)
    turn = combined(torque * mean_y, perigee, -torque * mean_x, ahead)
    along_x = sun_y * (2.0 * x_dy - y_dx) - sun_x * y_dy
    along_y = sun_x * (2.0 * y_dx - x_dy) - sun_y * x_dx
    de = combined(1.0, combined(work * along_x, perigee, work * along_y, ahead), -dot(e, turn), normal)
    return de, turn, 2.0 * axis_km**2 * work * (sun_x * sum_dx + sun_y * sum_dy)
