"""Averaged rates of the Milankovitch vectors: equations 4 to 12 of Pellegrino, Scheeres and Streetman.

``e`` is the eccentricity vector and ``h`` the angular momentum over √(μa), so that e·h = 0 and e² + h² = 1. Each
force gives (de/dt, dh/dt) in 1/s.
"""

import math

from puzzle.environment import ephemeris
from puzzle.environment.ephemeris import AU_KM, ECLIPTIC_POLE, SUN_ECCENTRICITY, SUN_MU_KM3_S2, SUN_PERIOD_S
from puzzle.environment.radiation import ACCELERATION_KM_S2
from puzzle.numerics.compiled import reordered
from puzzle.numerics.vectors import Vector, combined, cross, dot, scaled
from puzzle.orbits.constants import EARTH_RADIUS_KM, J2, MU_KM3_S2, TWO_PI

#: μ / (a³ (1 − e²)^(3/2)) of the perturbing body's orbit, in 1/s².
SUN_TIDE = SUN_MU_KM3_S2 / (AU_KM**3 * (1.0 - SUN_ECCENTRICITY**2) ** 1.5)
MOON_TIDE = ephemeris.MOON_MU_KM3_S2 / (ephemeris.MOON_AXIS_KM**3 * (1.0 - ephemeris.MOON_ECCENTRICITY**2) ** 1.5)

#: The paper's P0, in kg km³/(s² m²). Its factor 1 + ρ for reflection is part of the area-to-mass ratios given here.
_RADIATION = ACCELERATION_KM_S2 * AU_KM**2
_SUN_ANGULAR_MOMENTUM_KM2_S = math.sqrt(SUN_MU_KM3_S2 * AU_KM * (1.0 - SUN_ECCENTRICITY**2))
_POLE = (0.0, 0.0, 1.0)


@reordered
def oblateness(e: Vector, h: Vector, axis_km: float) -> tuple[Vector, Vector]:
    """Equations 4 and 5, with the paper's C20 read as +J2 R². With the mean motion n and the Earth's pole ẑ:

    de/dt = −(k/4) [(1 − 5 (ẑ·h)²/h²) h × e + 2 (ẑ·h) ẑ × e]
    dh/dt = −(k/2) (ẑ·h) ẑ × h,  where k = 3 n J2 R² / (a² h⁵)
    """
    h_squared = dot(h, h)
    k = 3.0 * J2 * EARTH_RADIUS_KM**2 * math.sqrt(MU_KM3_S2 / (axis_km * h_squared)) / (axis_km**3 * h_squared**2)
    in_plane = -0.25 * k * (1.0 - 5.0 * h[2] ** 2 / h_squared)
    about_pole = -0.5 * k * h[2]
    return combined(in_plane, cross(h, e), about_pole, cross(_POLE, e)), scaled(about_pole, cross(_POLE, h))


@reordered
def third_body(e: Vector, h: Vector, axis_km: float, pole: Vector, tide: float) -> tuple[Vector, Vector]:
    """Equations 6 and 7: the quadrupole, averaged over both orbits. ``pole`` is the normal û of the body's orbit.

    de/dt = k [−5 (û·e) h × û + (û·h) e × û + 2 h × e]
    dh/dt = k [−5 (û·e) e × û + (û·h) h × û],  where k = 3 tide / (4n)
    """
    k = 0.75 * tide * math.sqrt(axis_km**3 / MU_KM3_S2)
    along_e = -5.0 * k * dot(pole, e)
    along_h = k * dot(pole, h)
    e_turn = cross(e, pole)
    h_turn = cross(h, pole)
    de = combined(1.0, combined(along_e, h_turn, along_h, e_turn), 2.0 * k, cross(h, e))
    return de, combined(along_e, e_turn, along_h, h_turn)


@reordered
def standing_sun_tide(distance_km: float) -> float:
    """With this tide and the Sun's direction for a pole, `third_body` is averaged over the fragment's orbit only.

    A year turns the product ŝŝ of that direction into (1 − ûû)/2 of the true pole, hence the factor of −2.
    """
    return -2.0 * SUN_MU_KM3_S2 / distance_km**3


@reordered
def radiation_singly_averaged(
    e: Vector, h: Vector, axis_km: float, area_to_mass_m2_kg: float, to_sun: Vector, distance_km: float
) -> tuple[Vector, Vector]:
    """Equations 8 and 9, without shadow. Their signs hold for the vector to the Sun, not from it as the text says.

    de/dt = −k ŝ × h,  dh/dt = −k ŝ × e,  where k = (3/2) √(a/μ) P0 (A/m) / d²
    """
    k = 1.5 * math.sqrt(axis_km / MU_KM3_S2) * _RADIATION * area_to_mass_m2_kg / distance_km**2
    return scaled(-k, cross(to_sun, h)), scaled(-k, cross(to_sun, e))


@reordered
def radiation_tangent(axis_km: float, area_to_mass_m2_kg: float) -> float:
    """Equation 12: tan Λ, the strength of radiation pressure against the Sun's motion."""
    return 1.5 * _RADIATION * area_to_mass_m2_kg * math.sqrt(axis_km / MU_KM3_S2) / _SUN_ANGULAR_MOMENTUM_KM2_S


@reordered
def radiation_doubly_averaged(e: Vector, h: Vector, axis_km: float, area_to_mass_m2_kg: float) -> tuple[Vector, Vector]:
    """Equations 10 and 11: averaged over the year too, which leaves a rotation about the pole of the ecliptic.

    d(e, h)/dt = −k û × (e, h),  where k = (2π / year) (1/cos Λ − 1)
    """
    k = TWO_PI / SUN_PERIOD_S * (math.sqrt(1.0 + radiation_tangent(axis_km, area_to_mass_m2_kg) ** 2) - 1.0)
    return scaled(-k, cross(ECLIPTIC_POLE, e)), scaled(-k, cross(ECLIPTIC_POLE, h))
