"""From TEME to the place above the Earth."""

import math

import erfa
import numpy as np

from puzzle.numerics.arrays import Floats
from puzzle.orbits.time import J2000, days_between


def geodetic(position_km: Floats, time: np.datetime64) -> tuple[float, float, float]:
    """WGS-84 latitude and longitude in degrees, and height in km.

    This calls ERFA, as astropy does, without astropy's Earth-orientation tables: they take longer to load than a small
    search takes to run, end at their release date, and change the place by less than 0.5 km.
    """
    sidereal_rad = erfa.gmst82(erfa.DJ00, days_between(J2000, time))
    earth_fixed_km = erfa.rz(sidereal_rad, np.eye(3)) @ position_km
    longitude, latitude, height_m = erfa.gc2gd(erfa.WGS84, 1e3 * earth_fixed_km)
    return math.degrees(latitude), math.degrees(longitude), float(height_m) / 1e3
