"""How drag alone lowers orbits under a constant Sun, as in Kessler and Anz-Meador's equation 4.

Only size and shape are followed, which is all that a count by height needs.
"""

import itertools
from typing import NamedTuple

import numpy as np

from puzzle.environment.atmosphere import activity_of_flux
from puzzle.environment.drag import drag_table, unit_drag
from puzzle.numerics.arrays import Floats
from puzzle.orbits.constants import EARTH_RADIUS_KM
from puzzle.orbits.kepler import Orbits

#: An orbit whose mean height is this low lasts less than a revolution.
_END_KM = 120.0
_STEPS = 48


class Descent(NamedTuple):
    """Orbits on their way down, each of shape (orbits, steps). The last time is the lifetime."""

    time_s: Floats
    perigee_km: Floats
    apogee_km: Floats


def descend(orbits: Orbits, ballistic_m2_kg: Floats, f107: float) -> Descent:
    """Follow bound orbits to re-entry.

    The steps are in mean height, not in time, by the midpoint rule, so lives of days and of millennia cost the same.
    """
    cos_i = np.cos(orbits.inclination_rad)
    activity = np.full(len(orbits), activity_of_flux(f107))

    def rates(mean_km: Floats, perigee_km: Floats) -> tuple[Floats, Floats]:
        """How fast the semi-major axis falls in km/s, and how far perigee falls for each km of that."""
        axis_km = EARTH_RADIUS_KM + mean_km
        e = (mean_km - perigee_km) / axis_km
        axis_rate, relative_e_rate = unit_drag(axis_km, e, cos_i, activity, drag_table())
        return -axis_rate * ballistic_m2_kg, 1.0 - e - axis_km * e * relative_e_rate / axis_rate

    mean_km = np.geomspace(np.maximum(orbits.semi_major_axis_km - EARTH_RADIUS_KM, _END_KM), _END_KM, _STEPS + 1)
    perigees = [np.minimum(orbits.perigee_height_km, mean_km[0])]
    times = [np.zeros(len(orbits))]
    for upper, lower in itertools.pairwise(mean_km):
        step = upper - lower
        middle = (upper + lower) / 2.0
        halfway = np.minimum(perigees[-1] - step / 2.0 * rates(upper, perigees[-1])[1], middle)
        descent_km_s, perigee_share = rates(middle, halfway)
        perigees.append(np.minimum(perigees[-1] - step * perigee_share, lower))
        times.append(times[-1] + step / descent_km_s)
    return Descent(np.transpose(times), np.transpose(perigees), (2.0 * mean_km - perigees).T)
