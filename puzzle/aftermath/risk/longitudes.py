"""Where objects are along the geostationary belt.

Elsewhere, two objects lap each other within days, and their phases are as good as random. In the belt a cloud takes
months to drift round, and meets only the satellites whose longitudes it has reached. Each object's mean longitude is a
vector in the equator's plane, whose length is the concentration of a wrapped Cauchy law: 1 if certain, 0 if unknown.
"""

import numpy as np

from puzzle.numerics.arrays import Floats
from puzzle.orbits.constants import DAY_S, MU_KM3_S2, SIDEREAL_DAY_S, TWO_PI

#: The rate of a geostationary mean longitude.
EARTH_RAD_DAY = TWO_PI * DAY_S / SIDEREAL_DAY_S
#: Longitudes count for orbits that drift more slowly than this, and are inclined by less.
_FASTEST_RAD_DAY = np.radians(30.0)
_LEAST_COSINE = np.cos(np.radians(30.0))
#: A satellite that drifts more slowly than this is kept on its station.
_KEPT_RAD_DAY = np.radians(0.1)
#: The daily swing in longitude of a fragment, whose eccentricity is about 0.01.
_SWING_RAD = np.radians(1.0)
#: The Earth's elliptical equator, which the mean orbits leave out, changes a drift by up to this much each day.
_DRIFT_CHANGE_RAD_DAY2 = np.radians(0.002)
#: The depth of its potential well: the most by which it can change the square of a drift, 0.2 (°/day)².
_WELL_RAD2_DAY2 = np.radians(0.45) ** 2


def held_longitudes(longitude_rad: Floats, rate_rad_day: Floats, cos_inclination: Floats, age_days: Floats) -> Floats:
    """Of satellites that have these mean longitudes at their epochs, after that many days: shape (n, 2)."""
    drift = rate_rad_day - EARTH_RAD_DAY
    angle = longitude_rad + age_days * np.where(np.abs(drift) < _KEPT_RAD_DAY, EARTH_RAD_DAY, rate_rad_day)
    concentration = np.exp(-_SWING_RAD) * _in_belt(drift, cos_inclination)
    return concentration[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])


def drifting_longitudes(mean_place: Floats, normal: Floats, axis_km: Floats, age_days: Floats) -> Floats:
    """Of pieces that have been followed for that many days, for a whole day each: shape (..., 2)."""
    drift = np.abs(np.sqrt(MU_KM3_S2 / axis_km**3) * DAY_S - EARTH_RAD_DAY)
    age = np.abs(age_days)
    # The drift changes steadily, until the well allows no more. The longitude is off by half of that, times the age.
    drift_change = np.minimum(_DRIFT_CHANGE_RAD_DAY2 * age, np.sqrt(drift**2 + _WELL_RAD2_DAY2) - drift)
    error_rad = age * drift_change / 2.0
    # A Cauchy law of half-width γ has the concentration exp(−γ). A day's drift has its quartiles at a quarter of it.
    concentration = np.exp(-drift / 4.0 - error_rad) * _in_belt(drift, normal[..., 2])
    # The least rotation that lays the orbit into the equator's plane.
    level = mean_place[..., :2] - normal[..., :2] * mean_place[..., 2:] / np.maximum(1.0 + normal[..., 2:], 1e-9)
    return concentration[..., None] * level


def _in_belt(drift_rad_day: Floats, cos_inclination: Floats) -> Floats:
    return 1.0 * ((np.abs(drift_rad_day) < _FASTEST_RAD_DAY) & (cos_inclination > _LEAST_COSINE))
