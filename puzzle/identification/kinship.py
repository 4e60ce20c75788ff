"""How far a piece's orbit lies from that of one other object: of its own launch, or of another.

These laws serve where there is no cloud to learn from: for a launch with few pieces or none, for unknown objects among
themselves, and for a piece of a launch that the catalogue lacks.
"""

from typing import NamedTuple

import numpy as np

from puzzle.identification.gap_laws import Singles, haversine, student, wrapped_cauchy
from puzzle.identification.proper_elements import ProperElements
from puzzle.numerics.arrays import Floats, Ints
from puzzle.orbits.j2 import FROZEN_E

#: The apogees of low orbit, and of the geostationary ring.
_LOW_KM = 1500.0
_HIGH_KM = 36_000.0


class Gaps(NamedTuple):
    """An object's elements less those of another, for any array of pairs."""

    inclination_rad: Singles
    log_perigee: Singles
    log_apogee: Singles
    node_rad: Singles
    argp_rad: Singles
    node_rad_year: Singles
    argp_rad_year: Singles
    #: The angle to which the perigee of the rounder orbit is defined.
    argp_doubt_rad: Singles
    #: From 0 in low orbit to 1 where the other's apogee is geostationary, and the Sun and Moon stir the orbits.
    highness: Singles


def gaps_between(elements: ProperElements, rows: Ints, others: Ints) -> Gaps:
    """Those of the pairs that the two arrays of rows make."""
    columns = [getattr(elements, name) for name in Gaps._fields[:-2]]
    e = np.minimum(elements.eccentricity[rows], elements.eccentricity[others])
    highness = (elements.log_apogee[others] - np.log(_LOW_KM)) / np.log(_HIGH_KM / _LOW_KM)
    values = [*(each[rows] - each[others] for each in columns), FROZEN_E / (e + 1e-6), np.clip(highness, 0.0, 1.0)]
    return Gaps(*(each.astype(np.float32) for each in values))


class Kinship(NamedTuple):
    """A mixture of laws, from close kin to distant. Each field but the last has a value for each law."""

    weight: list[float]
    inclination_rad: list[float]
    log_perigee: list[float]
    log_apogee: list[float]
    #: The width of the node and of the perigee, once the typical years since the two parted are unwound.
    angle_rad: list[float]
    years: list[float]
    #: How many times as wide the inclination, the perigee's height and the apogee's are in high orbits.
    when_high: list[float]

    def density(self, gaps: Gaps) -> Floats:
        """In the units of `CloudFit`'s product. It is even in the rank of B*, and in both angles if it has no years."""
        widening = [np.float32(factor) ** gaps.highness for factor in self.when_high]
        total = np.zeros_like(gaps.highness)
        for law, weight in enumerate(self.weight):
            density = weight * student(gaps.inclination_rad, self.inclination_rad[law] * widening[0])
            density *= student(gaps.log_perigee, self.log_perigee[law] * widening[1])
            density *= student(gaps.log_apogee, self.log_apogee[law] * widening[2])
            if self.years:
                width_rad = self.angle_rad[law]
                density *= _wound(gaps.node_rad, gaps.node_rad_year * self.years[law], width_rad)
                density *= _wound(gaps.argp_rad, gaps.argp_rad_year * self.years[law], width_rad + gaps.argp_doubt_rad)
            total += density
        return total.astype(np.float64)


def _wound(gap_rad: Singles, expected_rad: Singles, width_rad: Singles | float) -> Singles:
    """The years are known only to about half their number, and so is the gap that they make."""
    return wrapped_cauchy(haversine(gap_rad - expected_rad), width_rad + 0.5 * np.abs(expected_rad))
