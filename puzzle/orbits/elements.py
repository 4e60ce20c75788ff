"""SGP4 mean elements as columns."""

from dataclasses import dataclass

import numpy as np

from puzzle.numerics.arrays import Columns, Floats, Times
from puzzle.orbits.constants import EARTH_RADIUS_KM, MU_KM3_S2


@dataclass(frozen=True, eq=False, repr=False)
class ElementSets(Columns):
    """What SGP4 needs, a row for each set: WGS-72, TEME, Kozai's mean motion, B* in 1/Earth radii."""

    epoch: Times
    mean_motion_rad_s: Floats
    eccentricity: Floats
    inclination_rad: Floats
    raan_rad: Floats
    argp_rad: Floats
    mean_anomaly_rad: Floats
    bstar: Floats

    @property
    def semi_major_axis_km(self) -> Floats:
        """By Kepler's third law, so a few km from SGP4's own in low orbit."""
        return np.cbrt(MU_KM3_S2 / self.mean_motion_rad_s**2)

    @property
    def perigee_height_km(self) -> Floats:
        return self.semi_major_axis_km * (1.0 - self.eccentricity) - EARTH_RADIUS_KM

    @property
    def apogee_height_km(self) -> Floats:
        return self.semi_major_axis_km * (1.0 + self.eccentricity) - EARTH_RADIUS_KM
