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

#: A state is position in km, velocity in km/s, and the seconds since the first row of the `Environment`.
STATE_SIZE = 7
TIME = 6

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
    """The gradient of the harmonics' potential, in Pines's form, which has no singularity at the poles.

        U = (μ/r) Σ (R/r)ⁿ Aₙₘ(u) Re[(Cₙₘ − iSₙₘ) wᵐ]

    Here u = z/r, w = (x + iy)/r on axes that turn with the Earth, and Aₙₘ is the m-th derivative of the Legendre
    polynomial Pₙ. It follows from these recurrences, and the gradient from the derivatives of U by w, u and r:

        Aₘₘ = (2m − 1)!!
        (n + 1 − m) Aₙ₊₁,ₘ = (2n + 1) u Aₙₘ − (n + m) Aₙ₋₁,ₘ
        A′ₙ₊₁,ₘ = u A′ₙₘ + (n + 1 + m) Aₙₘ
    """
    r = math.sqrt(x * x + y * y + z * z)
    to_fixed = complex(math.cos(sidereal_rad), -math.sin(sidereal_rad))
    w = complex(x / r, y / r) * to_fixed
    u = z / r
    radius_ratio = EARTH_RADIUS_KM / r
    by_w = 0j
    by_u = 0.0
    inward = 0.0
    w_power = 1 + 0j
    lower_w_power = 0j
    # It carries the factor (R/r)ᵐ, and ``scale`` the other n − m powers.
    diagonal = 1.0
    for m in range(_TESSERAL_DEGREE + 1):
        legendre = diagonal
        previous = 0.0
        derivative = 0.0
        terms = 0j
        terms_by_u = 0j
        terms_by_r = 0j
        scale = 1.0
        for n in range(m, (_TESSERAL_DEGREE if m else _ZONAL_DEGREE) + 1):
            coefficient = _HARMONICS[m, n] * scale
            terms += coefficient * legendre
            terms_by_u += coefficient * derivative
            terms_by_r += coefficient * (legendre * (n + 1))
            derivative = u * derivative + (n + 1 + m) * legendre
            following = ((2 * n + 1) * u * legendre - (n + m) * previous) * (1.0 / (n + 1 - m))
            previous = legendre
            legendre = following
            scale *= radius_ratio
        by_w += (terms * lower_w_power * m).conjugate()
        by_u += (terms_by_u * w_power).real
        inward += (terms_by_r * w_power).real
        lower_w_power = w_power
        w_power *= w
        diagonal = diagonal * (2 * m + 1) * radius_ratio
    # Since w and u are direction cosines, they too change with r.
    inward += (by_w * w.conjugate()).real + by_u * u
    gravity = MU_KM3_S2 / (r * r)
    equatorial = (by_w - w * inward) * to_fixed.conjugate()
    return gravity * equatorial.real, gravity * equatorial.imag, gravity * (by_u - u * inward)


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
    """A third body at s pulls on the piece and on the Earth: μ [(s − r)/|s − r|³ − s/|s|³]."""
    dx = body[0] - x
    dy = body[1] - y
    dz = body[2] - z
    from_piece2 = dx * dx + dy * dy + dz * dz
    from_earth2 = body[0] ** 2 + body[1] ** 2 + body[2] ** 2
    direct = mu_km3_s2 / (from_piece2 * math.sqrt(from_piece2))
    indirect = mu_km3_s2 / (from_earth2 * math.sqrt(from_earth2))
    return direct * dx - indirect * body[0], direct * dy - indirect * body[1], direct * dz - indirect * body[2]


@exact
def _density_kg_m3(log_density: Floats, time_s: float, height_km: float, day_share: float) -> float:
    """The logarithm is linear in height, and in the ``day_share``, which is 0 opposite the bulge and 1 in it."""
    day = min(max(int(time_s / DAY_S), 0), len(log_density) - 1)
    level = max(int(height_km / HEIGHT_STEP_KM), 0)
    up = height_km / HEIGHT_STEP_KM - level
    night = (1.0 - up) * log_density[day, 0, level] + up * log_density[day, 0, level + 1]
    noon = (1.0 - up) * log_density[day, 1, level] + up * log_density[day, 1, level + 1]
    return math.exp(night + day_share * (noon - night))


@exact
def perturbation(state: Floats, area_to_mass_m2_kg: float, environment: Environment) -> Triple:
    """Harmonics, Sun, Moon, radiation pressure and drag, for a state of position, velocity and time.

    Light pushes away from the Sun, except in the Earth's cylindrical shadow. Drag is −½ Cd (A/m) ρ |v| v, with the
    velocity v relative to air that turns with the Earth.
    """
    x = state[0]
    y = state[1]
    z = state[2]
    time_s = state[TIME]
    r = math.sqrt(x * x + y * y + z * z)
    sun = _interpolate(environment.sun_km, time_s)
    earth = geopotential(x, y, z, environment.sidereal_rad + _EARTH_SPIN_RAD_S * time_s)
    solar = _tide(x, y, z, sun, SUN_MU_KM3_S2)
    lunar = _tide(x, y, z, _interpolate(environment.moon_km, time_s), MOON_MU_KM3_S2)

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
        density = _density_kg_m3(environment.log_density, time_s, height_km, 0.5 + 0.5 * bulge)
        drag = 0.5e3 * _DRAG_COEFFICIENT * area_to_mass_m2_kg * density * math.sqrt(vx * vx + vy * vy + vz * vz)
    return (
        earth[0] + solar[0] + lunar[0] - light * sx - drag * vx,
        earth[1] + solar[1] + lunar[1] - light * sy - drag * vy,
        earth[2] + solar[2] + lunar[2] - light * sz - drag * vz,
    )
