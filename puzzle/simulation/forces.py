"""The forces on a simulated piece, beyond the Earth's central attraction. Accelerations are in km/s².

The formulas are the usual ones of Montenbruck and Gill, *Satellite Orbits*, chapter 3. They share nothing with SGP4.
"""

import math

import numpy as np

from puzzle.environment.ephemeris import MOON_MU_KM3_S2, SUN_MU_KM3_S2
from puzzle.numerics.arrays import Floats
from puzzle.numerics.compiled import exact
from puzzle.orbits.constants import DAY_S, EARTH_RADIUS_KM, MU_KM3_S2
from puzzle.simulation.surroundings import EPHEMERIS_STEP_S, HEIGHT_STEP_KM, TOP_KM, Environment

Triple = tuple[float, float, float]

_EARTH_SPIN_RAD_S = 7.292115e-5
_FLATTENING = 1.0 / 298.26
#: Solar radiation pressure in N/m² times a reflectivity of 1.3, in km/s² for each m²/kg.
_RADIATION_KM_S2 = 4.56e-6 * 1.3 / 1e3
_DRAG_COEFFICIENT = 2.2
#: The air is densest 30° east of the Sun.
_BULGE_COS = math.cos(math.pi / 6)
_BULGE_SIN = math.sin(math.pi / 6)

#: JGM-3, not normalised, as C - iS by order and degree. The zonal terms that SGP4 lacks make real eccentricities drift
#: from its own; the tesseral ones drive the 12 and 24 hour resonances.
_ZONAL_DEGREE = 8
_TESSERAL_DEGREE = 4
_HARMONICS = np.zeros((_TESSERAL_DEGREE + 1, _ZONAL_DEGREE + 1), np.complex128)
_HARMONICS[0, 2:] = -1.082627e-3, 2.532435e-6, 1.619331e-6, 2.277161e-7, -5.396485e-7, 3.513684e-7, 2.025187e-7
_HARMONICS[1, 3:5] = 2.192799e-6 - 2.680119e-7j, -5.087253e-7 + 4.494599e-7j
_HARMONICS[2, 2:5] = 1.574536e-6 + 9.038681e-7j, 3.090160e-7 + 2.114024e-7j, 7.841223e-8 - 1.481555e-7j
_HARMONICS[3, 3:5] = 1.005589e-7 - 1.972013e-7j, 5.921574e-8 + 1.201129e-8j
_HARMONICS[4, 4] = -3.982396e-9 - 6.525606e-9j


@exact
def geopotential(x: float, y: float, z: float, sidereal_rad: float) -> Triple:
    """The harmonics' pull, in Pines's form: each term is a derivative of a Legendre polynomial times (x + iy)^m."""
    r = math.sqrt(x * x + y * y + z * z)
    turn = complex(math.cos(sidereal_rad), -math.sin(sidereal_rad))
    fixed = complex(x / r, y / r) * turn
    sine = z / r
    ratio = EARTH_RADIUS_KM / r
    equatorial = 0j
    polar = 0.0
    radial = 0.0
    power = 1 + 0j
    lower_power = 0j
    diagonal = 1.0
    for m in range(_TESSERAL_DEGREE + 1):
        value = diagonal
        previous = 0.0
        slope = 0.0
        values = 0j
        slopes = 0j
        weighted = 0j
        scale = 1.0
        for n in range(m, (_TESSERAL_DEGREE if m else _ZONAL_DEGREE) + 1):
            term = _HARMONICS[m, n] * scale
            values = values + term * value
            slopes = slopes + term * slope
            weighted = weighted + term * (value * (n + 1))
            slope = sine * slope + (n + 1 + m) * value
            value, previous = ((2 * n + 1) * sine * value - (n + m) * previous) * (1.0 / (n + 1 - m)), value
            scale *= ratio
        equatorial += (values * lower_power * m).conjugate()
        polar += (slopes * power).real
        radial += (weighted * power).real
        lower_power = power
        power = power * fixed
        diagonal = diagonal * (2 * m + 1) * ratio
    radial += (equatorial * fixed.conjugate()).real + polar * sine
    gravity = MU_KM3_S2 / (r * r)
    equatorial = (equatorial - fixed * radial) * turn.conjugate()
    return gravity * equatorial.real, gravity * equatorial.imag, gravity * (polar - sine * radial)


@exact
def _interpolate(table: Floats, time_s: float) -> Triple:
    row = min(max(int(time_s / EPHEMERIS_STEP_S), 0), len(table) - 2)
    share = time_s / EPHEMERIS_STEP_S - row
    return (
        table[row, 0] + share * (table[row + 1, 0] - table[row, 0]),
        table[row, 1] + share * (table[row + 1, 1] - table[row, 1]),
        table[row, 2] + share * (table[row + 1, 2] - table[row, 2]),
    )


@exact
def _tide(x: float, y: float, z: float, body: Triple, mu_km3_s2: float) -> Triple:
    dx = body[0] - x
    dy = body[1] - y
    dz = body[2] - z
    near = dx * dx + dy * dy + dz * dz
    far = body[0] ** 2 + body[1] ** 2 + body[2] ** 2
    near = mu_km3_s2 / (near * math.sqrt(near))
    far = mu_km3_s2 / (far * math.sqrt(far))
    return near * dx - far * body[0], near * dy - far * body[1], near * dz - far * body[2]


@exact
def _density_kg_m3(log_density: Floats, time_s: float, height_km: float, day_share: float) -> float:
    day = min(max(int(time_s / DAY_S), 0), len(log_density) - 1)
    level = max(int(height_km / HEIGHT_STEP_KM), 0)
    up = height_km / HEIGHT_STEP_KM - level
    night = (1.0 - up) * log_density[day, 0, level] + up * log_density[day, 0, level + 1]
    noon = (1.0 - up) * log_density[day, 1, level] + up * log_density[day, 1, level + 1]
    return math.exp(night + day_share * (noon - night))


@exact
def perturbation(state: Floats, area_to_mass_m2_kg: float, around: Environment) -> Triple:
    """Harmonics, Sun, Moon, radiation pressure and drag, for a state of position, velocity and time."""
    x = state[0]
    y = state[1]
    z = state[2]
    time_s = state[6]
    r = math.sqrt(x * x + y * y + z * z)
    sun = _interpolate(around.sun_km, time_s)
    earth = geopotential(x, y, z, around.sidereal_rad + _EARTH_SPIN_RAD_S * time_s)
    solar = _tide(x, y, z, sun, SUN_MU_KM3_S2)
    lunar = _tide(x, y, z, _interpolate(around.moon_km, time_s), MOON_MU_KM3_S2)

    inverse = 1.0 / math.sqrt(sun[0] ** 2 + sun[1] ** 2 + sun[2] ** 2)
    sx = sun[0] * inverse
    sy = sun[1] * inverse
    sz = sun[2] * inverse
    sunward = x * sx + y * sy + z * sz
    shaded = sunward < 0.0 and r * r - sunward * sunward < EARTH_RADIUS_KM**2
    light = 0.0 if shaded else _RADIATION_KM_S2 * area_to_mass_m2_kg

    drag = 0.0
    vx = state[3] + _EARTH_SPIN_RAD_S * y
    vy = state[4] - _EARTH_SPIN_RAD_S * x
    vz = state[5]
    height_km = r - EARTH_RADIUS_KM * (1.0 - _FLATTENING * (z / r) ** 2)
    if height_km < TOP_KM:
        bulge = (x * (sx * _BULGE_COS - sy * _BULGE_SIN) + y * (sx * _BULGE_SIN + sy * _BULGE_COS) + z * sz) / r
        density = _density_kg_m3(around.log_density, time_s, height_km, 0.5 + 0.5 * bulge)
        drag = 0.5e3 * _DRAG_COEFFICIENT * area_to_mass_m2_kg * density * math.sqrt(vx * vx + vy * vy + vz * vz)
    return (
        earth[0] + solar[0] + lunar[0] - light * sx - drag * vx,
        earth[1] + solar[1] + lunar[1] - light * sy - drag * vy,
        earth[2] + solar[2] + lunar[2] - light * sz - drag * vz,
    )
