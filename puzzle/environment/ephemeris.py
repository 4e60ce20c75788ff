"""The Sun and the Moon's plane, as simply as averaged dynamics needs them.

Axes are the equator and equinox of date, which is TEME to within the nutation. Times are seconds since J2000. The
angles are the linear terms of the IERS fundamental arguments.
"""

import math

from puzzle.numerics.compiled import reordered
from puzzle.numerics.vectors import Vector, cos_sin
from puzzle.orbits.constants import DAY_S, YEAR_S

SUN_MU_KM3_S2 = 1.32712440018e11
AU_KM = 149_597_870.7
SUN_ECCENTRICITY = 0.0167086
SUN_PERIOD_S = 365.25636 * DAY_S

MOON_MU_KM3_S2 = 4902.8
MOON_AXIS_KM = 384_400.0
MOON_ECCENTRICITY = 0.0549

_COS_OBLIQUITY = math.cos(math.radians(23.4392911))
_SIN_OBLIQUITY = math.sin(math.radians(23.4392911))
_COS_MOON_INCL = math.cos(math.radians(5.145))
_SIN_MOON_INCL = math.sin(math.radians(5.145))
_CENTURY_S = 100.0 * YEAR_S

MOON_NODE_RATE_RAD_S = math.radians(-1934.13626) / _CENTURY_S
ECLIPTIC_POLE = (0.0, -_SIN_OBLIQUITY, _COS_OBLIQUITY)


@reordered
def _equatorial(x: float, y: float, z: float) -> Vector:
    """From ecliptic axes."""
    return x, _COS_OBLIQUITY * y - _SIN_OBLIQUITY * z, _SIN_OBLIQUITY * y + _COS_OBLIQUITY * z


@reordered
def sun(time_s: float) -> tuple[Vector, float]:
    """The unit vector from the Earth to the Sun and the distance in km, on an ellipse to second order in e.

    With the mean anomaly M and the mean longitude L:

        λ = L + 2e·sin M + 5/4·e²·sin 2M        r = a·(1 − e·cos M + e²·sin²M)
    """
    centuries = time_s / _CENTURY_S
    e = SUN_ECCENTRICITY
    mean_anomaly = math.radians(357.52911 + 35999.05029 * centuries)
    mean_longitude = math.radians(280.46646 + 36000.76983 * centuries)
    cosine, sine = cos_sin(mean_anomaly)
    longitude = mean_longitude + e * sine * (2.0 + 2.5 * e * cosine)
    distance_km = AU_KM * (1.0 - e * cosine + (e * sine) ** 2)
    x, y = cos_sin(longitude)
    return _equatorial(x, y, 0.0), distance_km


@reordered
def moon_pole(time_s: float) -> Vector:
    """The unit normal of the Moon's orbit, which circles the pole of the ecliptic in 18.6 years."""
    node = math.radians(125.044555) + MOON_NODE_RATE_RAD_S * time_s
    cosine, sine = cos_sin(node)
    return _equatorial(_SIN_MOON_INCL * sine, -_SIN_MOON_INCL * cosine, _COS_MOON_INCL)
