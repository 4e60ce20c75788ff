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
    later = np.flatnonzero((np.diff(sets.norad_id, prepend=-1) == 0) & in_ranges(sets.norad_id, ANALYST_NUMBERS))
    one = sets.take(later - 1)
    other = sets.take(later)
    days = days_between(one.epoch, other.epoch)
    starts = np.diff(sets.norad_id, prepend=-1) != 0
    starts[later] = (days > VACANT_AFTER_DAYS) | ~same_plane(one, other, days)
    return np.cumsum(starts)


def same_plane(one: ElementSets | Orbits, other: ElementSets | Orbits, days: Floats | float) -> Bools:
    """Whether the plane of each orbit can have precessed into that of its partner, so many days later."""
    rates = (
        precession(each.semi_major_axis_km, 1 - each.eccentricity**2, np.cos(each.inclination_rad))[0]
        for each in (one, other)
    )
    turn_rad = sum(rates) / 2 * days * DAY_S
    expected = np.cross(*plane_axes(one.inclination_rad, one.raan_rad + turn_rad))
    apart_rad = np.linalg.norm(np.cross(*plane_axes(other.inclination_rad, other.raan_rad)) - expected, axis=1)
    return apart_rad <= _PLANE_RAD + _PRECESSION_SHARE * np.abs(turn_rad) + _LUNISOLAR_RAD_DAY * np.abs(days)


def of_last_holders(sets: Catalogue) -> Bools:
    """Which sets of a sorted catalogue are those of the last object that had their number."""
    labels = holders(sets)
    return np.isin(labels, labels[np.diff(sets.norad_id, append=-1) != 0])
