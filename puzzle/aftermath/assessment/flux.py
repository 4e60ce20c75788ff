"""The flux of a cloud through other orbits, once precession has spread its nodes and perigees."""

import numpy as np
from scipy.special import agm

from puzzle.aftermath import shells
from puzzle.numerics.arrays import Floats
from puzzle.orbits.constants import EARTH_RADIUS_KM, MU_KM3_S2, YEAR_S
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.kepler import Orbits

#: The crossing factor is tabulated at these inclinations of a satellite, for these quantiles of the cloud's own.
_CLOUD_QUANTILES = (np.arange(32) + 0.5) / 32
_INCLINATIONS_RAD = np.radians(np.arange(0.0, 180.1, 0.25))
#: Orbits that run against each other in one plane meet without end. Pieces that leave at 100 m/s differ in plane by
#: most of a degree, so a closer match than a quarter of one means nothing.
_LEAST_HALF_ANGLE_RAD = np.radians(0.125)


def flux_m2_year(cloud: Orbits, satellites: ElementSets) -> Floats:
    """For each satellite, the pieces that cross a square metre of it in a year. All meet at the circular speed."""
    if not len(cloud):
        return np.zeros(len(satellites))
    density_km3 = shells.occupancy(cloud) / shells.volume_km3(shells.FLOORS_KM, shells.EDGES_KM[1:])
    speed_km_s = np.sqrt(MU_KM3_S2 / (EARTH_RADIUS_KM + shells.FLOORS_KM + shells.SHELL_KM / 2.0))
    visits = shells.visits(satellites)
    by_visit_km2_s = visits.time_share * (density_km3 * speed_km_s)[visits.shell]
    flux_km2_s = np.bincount(visits.orbit, by_visit_km2_s, len(satellites))
    cloud_inclinations = np.quantile(cloud.inclination_rad, _CLOUD_QUANTILES)
    factors = _crossing_factor(_INCLINATIONS_RAD[:, None], cloud_inclinations).mean(axis=1)
    return flux_km2_s * np.interp(satellites.inclination_rad, _INCLINATIONS_RAD, factors) * 1e-6 * YEAR_S


def _crossing_factor(first_rad: Floats, second_rad: Floats) -> Floats:
    """Flux over the shell's mean density times the orbital speed, for two inclinations.

    Circular orbits at an angle I cross twice a revolution, at 2 V sin(I/2), which gives (2/π) / cos(I/2). Its mean over
    the difference of the nodes is a complete elliptic integral, which is an arithmetic-geometric mean.
    """
    low = np.maximum(np.abs(np.cos((first_rad + second_rad) / 2.0)), _LEAST_HALF_ANGLE_RAD)
    high = np.maximum(np.cos((first_rad - second_rad) / 2.0), _LEAST_HALF_ANGLE_RAD)
    return 2.0 / (np.pi * agm(low, high))
