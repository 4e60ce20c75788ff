"""Drag for a cloud's future: the atmosphere over a nominal solar cycle, and what B* says about a fragment."""

from __future__ import annotations

import functools

import numpy as np

from puzzle.dynamics.secular import brouwer_axis_km, decay_per_bstar_km_day
from puzzle.environment.atmosphere import Atmosphere
from puzzle.environment.drag import drag, drag_table
from puzzle.environment.ephemeris import J2000, solar_activity
from puzzle.orbits.arrays import Floats
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.time import seconds_between

#: The customary value for a tumbling body in free molecular flow.
DRAG_COEFFICIENT = 2.2
#: About the breakup model's median for pieces large enough to be catalogued.
TYPICAL_AREA_TO_MASS_M2_KG = 0.1

#: F10.7 at solar minimum. The nominal cycle swings from here about the long-term mean of `Atmosphere`.
_QUIET_FLUX = 70.0
#: With a higher perigee, drag is lost among the other forces, and B* is a default or a fitting residue.
_HIGHEST_MEASURED_KM = 1200.0
#: From a solid block of steel to bare foil. A B* that implies anything else was fitted to something other than drag.
_POSSIBLE_M2_KG = (0.001, 50.0)
#: The fewest measured fragments whose median says more about the others than the typical value does.
_FEWEST_FOR_MEDIAN = 5


def cycle_density_kg_m3(height_km: Floats, activity: float) -> Floats:
    """The density at a solar activity between 0, the minimum, and 1, the maximum."""
    mean_flux = Atmosphere().f107
    return Atmosphere(mean_flux + (2.0 * activity - 1.0) * (mean_flux - _QUIET_FLUX)).density_kg_m3(height_km)


@functools.cache
def cycle_drag_table() -> Floats:
    """The averaged drag of that atmosphere, for `puzzle.dynamics.averaged.fates.follow`."""
    return drag_table(cycle_density_kg_m3)


def area_to_mass_from_bstar(sets: ElementSets) -> tuple[Floats, int]:
    """The A/M of one cloud's fragments in m²/kg, and how many had no usable B* and were given a typical value.

    B* is fitted in SGP4's fixed atmosphere, which at 800 km is tens of times too dense, so the textbook factor of 12.74
    gives lifetimes that many times too long. What B* measures is the rate of decay: the A/M is the one that gives this
    rate in our atmosphere, at the set's place in the solar cycle.
    """
    table, times_s = cycle_drag_table(), seconds_between(J2000, sets.epoch)
    columns = np.column_stack([brouwer_axis_km(sets), sets.eccentricity, np.cos(sets.inclination_rad), times_s])
    per_area_km_s = [
        -drag(axis_km, e, cos_inclination, DRAG_COEFFICIENT, solar_activity(time_s), table)[0]
        for axis_km, e, cos_inclination, time_s in columns.tolist()
    ]
    implied = sets.bstar * decay_per_bstar_km_day(sets) / DAY_S / np.array(per_area_km_s)
    measured = (sets.perigee_height_km < _HIGHEST_MEASURED_KM) & (implied == np.clip(implied, *_POSSIBLE_M2_KG))
    typical = np.median(implied[measured]) if measured.sum() >= _FEWEST_FOR_MEDIAN else TYPICAL_AREA_TO_MASS_M2_KG
    return np.where(measured, implied, typical), int((~measured).sum())
