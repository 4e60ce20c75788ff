"""Analyst numbers are reused, so the sets of one number can be those of several objects, one after another."""

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.identity import ANALYST_NUMBERS, in_ranges
from puzzle.numerics.arrays import Bools, Floats, Ints
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.j2 import precession
from puzzle.orbits.kepler import Orbits, plane_axes
from puzzle.orbits.time import days_between

#: Catalogues drop an object as lost after a month without a set. After two, its number may be anyone's.
VACANT_AFTER_DAYS = 60.0
#: A degree of plane takes over 100 m/s in low orbit, far beyond the errors of a set.
_PLANE_RAD = np.radians(1.0)
#: Between two sets, drag changes J2's precession by some per cent, and the Sun and Moon turn a high plane a little.
_PRECESSION_SHARE = 0.05
_LUNISOLAR_RAD_DAY = np.radians(0.02)


def holders(sets: Catalogue) -> Ints:
    """A label for each set of a sorted catalogue, which rises with each object: also where a number changes hands."""
    starts_object = np.diff(sets.norad_id, prepend=-1) != 0
    later_rows = np.flatnonzero(~starts_object & in_ranges(sets.norad_id, ANALYST_NUMBERS))
    earlier = sets.take(later_rows - 1)
    later = sets.take(later_rows)
    days = days_between(earlier.epoch, later.epoch)
    starts_object[later_rows] = (days > VACANT_AFTER_DAYS) | ~same_plane(earlier, later, days)
    return np.cumsum(starts_object)


def same_plane(one: ElementSets | Orbits, other: ElementSets | Orbits, days: Floats | float) -> Bools:
    """Whether the plane of each orbit can have precessed into that of its partner in ``days``."""
    turn_rad = (_node_rate_rad_s(one) + _node_rate_rad_s(other)) / 2 * days * DAY_S
    expected_pole = np.cross(*plane_axes(one.inclination_rad, one.raan_rad + turn_rad))
    actual_pole = np.cross(*plane_axes(other.inclination_rad, other.raan_rad))
    apart_rad = np.linalg.norm(actual_pole - expected_pole, axis=1)
    return apart_rad <= _PLANE_RAD + _PRECESSION_SHARE * np.abs(turn_rad) + _LUNISOLAR_RAD_DAY * np.abs(days)


def _node_rate_rad_s(orbits: ElementSets | Orbits) -> Floats:
    return precession(orbits.semi_major_axis_km, 1 - orbits.eccentricity**2, np.cos(orbits.inclination_rad))[0]


def of_last_holders(sets: Catalogue) -> Bools:
    """Which sets of a sorted catalogue are those of the last object that had their number."""
    labels = holders(sets)
    is_last_set = np.diff(sets.norad_id, append=-1) != 0
    return np.isin(labels, labels[is_last_set])
