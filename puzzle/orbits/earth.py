"""From TEME to the place above the Earth."""

import math

import erfa
import numpy as np

from puzzle.numerics.arrays import Floats
from puzzle.orbits.time import days_between

_J2000 = np.datetime64("2000-01-01T12:00", "us")
_J2000_JULIAN_DATE = 2451545.0


def geodetic(position_km: Floats, time: np.datetime64) -> tuple[float, float, float]:
    """WGS-84 latitude and longitude in degrees, and height in km.

    This calls ERFA, as astropy does, without astropy's Earth-orientation tables: they take longer to load than a small
    search takes to run, end at their release date, and change the place by less than 0.5 km.
    """
    turn = erfa.rz(erfa.gmst82(_J2000_JULIAN_DATE, days_between(_J2000, time)), np.eye(3))
    longitude, latitude, height_m = erfa.gc2gd(erfa.WGS84, turn @ position_km * 1e3)
    return math.degrees(latitude), math.degrees(longitude), float(height_m) / 1e3
