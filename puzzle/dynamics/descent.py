"""How drag alone lowers orbits: Kessler and Anz-Meador's equation 4, averaged around an ellipse.

Only size and shape are followed, which is all that a count by height needs and takes milliseconds without compiling.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from puzzle.environment.atmosphere import Atmosphere
from puzzle.orbits.arrays import Floats
from puzzle.orbits.constants import EARTH_RADIUS_KM, MU_KM3_S2

#: An orbit whose mean height is this low lasts less than a revolution.
_END_KM = 120.0
_STEPS = 48

# Gauss's rule in the square root of the eccentric anomaly, which crowds the nodes near perigee, where the drag is.
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(10)
_COSINES = np.cos(np.pi * ((_NODES + 1.0) / 2.0) ** 2)
_WEIGHTS = _NODE_WEIGHTS * (_NODES + 1.0) / 2.0


class Descent(NamedTuple):
    """Orbits on their way down, each of shape (orbits, steps). The last time is the lifetime."""

    time_s: Floats
    perigee_km: Floats
    apogee_km: Floats


def descend(perigee_km: Floats, apogee_km: Floats, ballistic_m2_kg: Floats, atmosphere: Atmosphere) -> Descent:
    """Follow bound orbits to re-entry.

    The steps are in mean height, not in time, by the midpoint rule, so lives of days and of millennia cost the same.
    """
    mean_km = np.geomspace(np.maximum((perigee_km + apogee_km) / 2.0, _END_KM), _END_KM, _STEPS + 1)
    perigees, times = [np.minimum(perigee_km, mean_km[0])], [np.zeros(len(perigee_km))]
    for upper, lower in itertools.pairwise(mean_km):
        step, middle = upper - lower, (upper + lower) / 2.0
        halfway = np.minimum(perigees[-1] - step / 2.0 * _rates(upper, perigees[-1], atmosphere)[1], middle)
        descent_km_s, perigee_share = _rates(middle, halfway, atmosphere)
        perigees.append(np.minimum(perigees[-1] - step * perigee_share, lower))
        times.append(times[-1] + step / (descent_km_s * ballistic_m2_kg))
    return Descent(np.transpose(times), np.transpose(perigees), (2.0 * mean_km - perigees).T)


def _rates(mean_km: Floats, perigee_km: Floats, atmosphere: Atmosphere) -> tuple[Floats, Floats]:
    """How fast the semi-major axis falls for a Cd·A/m of 1 m²/kg, and how far perigee falls for each km of that.

    These are Gauss's equations for a force against the velocity, averaged over the eccentric anomaly.
    """
    axis, reach = EARTH_RADIUS_KM + mean_km, mean_km - perigee_km
    e_cos = np.outer(reach / axis, _COSINES)
    density = atmosphere.density_kg_m3(mean_km[:, None] - np.outer(reach, _COSINES))
    drag = density * np.sqrt((1.0 + e_cos) / (1.0 - e_cos))
    axis_loss = (drag * (1.0 + e_cos)) @ _WEIGHTS
    perigee_loss = (1.0 - reach / axis) * ((drag * (1.0 - _COSINES)) @ _WEIGHTS)
    return 1e3 * np.sqrt(MU_KM3_S2 * axis) * axis_loss, perigee_loss / axis_loss
