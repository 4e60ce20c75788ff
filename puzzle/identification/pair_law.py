"""The law of the differences between a piece's orbit and that of one other object: of its own launch, or of another.

These laws serve where there is no cloud to learn from: for a launch with few pieces or none, for unknown objects among
themselves, and for a piece of a launch that the catalogue lacks.
"""

from typing import NamedTuple

import numpy as np

from puzzle.identification.precision import Singles
from puzzle.identification.proper_elements import ProperElements
from puzzle.numerics.angles import wrapped
from puzzle.numerics.arrays import Floats, Ints
from puzzle.numerics.student import student_density
from puzzle.numerics.wrapped_cauchy import wrapped_cauchy_ratio

#: The apogees of low orbit, and of the geostationary ring.
_LOW_KM = 1500.0
_HIGH_KM = 36_000.0
#: The zonal harmonics beyond J3, which SGP4 lacks, and sunlight move an eccentricity vector by about this length.
_ECCENTRICITY_DOUBT = 2e-4
#: The time since two siblings parted is known to about this share of itself.
_TIME_DOUBT = 0.5


class Gaps(NamedTuple):
    """An object's elements less those of another, for any array of pairs."""

    inclination_rad: Singles
    log_perigee: Singles
    log_apogee: Singles
    node_rad: Singles
    argp_rad: Singles
    #: The gaps that the present rates of precession would have opened since the other object's launch.
    node_since_launch_rad: Singles
    argp_since_launch_rad: Singles
    #: The other object's `ProperElements.argp_per_node`.
    argp_per_node: Singles
    #: The angle to which the perigee of the rounder orbit is defined.
    argp_doubt_rad: Singles
    #: From 0 in low orbit to 1 where the other's apogee is geostationary, and the Sun and Moon stir the orbits.
    highness: Singles


def gaps_between(elements: ProperElements, rows: Ints, others: Ints, launch_age_years: Floats | float) -> Gaps:
    """Those of the pairs that the two arrays of rows make. The ages are those of the others' launches."""

    def gap(values: Floats) -> Floats:
        return values[rows] - values[others]

    eccentricity = np.minimum(elements.eccentricity[rows], elements.eccentricity[others])
    highness = (elements.log_apogee[others] - np.log(_LOW_KM)) / np.log(_HIGH_KM / _LOW_KM)
    gaps = Gaps(
        inclination_rad=gap(elements.inclination_rad),
        log_perigee=gap(elements.log_perigee),
        log_apogee=gap(elements.log_apogee),
        node_rad=gap(elements.node_rad),
        argp_rad=gap(elements.argp_rad),
        node_since_launch_rad=gap(elements.node_rad_year) * launch_age_years,
        argp_since_launch_rad=gap(elements.argp_rad_year) * launch_age_years,
        argp_per_node=elements.argp_per_node[others],
        argp_doubt_rad=_ECCENTRICITY_DOUBT / (eccentricity + 1e-6),
        highness=np.clip(highness, 0.0, 1.0),
    )
    return Gaps(*(each.astype(np.float32) for each in gaps))


class PairLaw(NamedTuple):
    """A mixture of products of heavy-tailed laws. Each field but the last has a value for each component."""

    weight: list[float]
    #: The scales of Student's law in low orbit.
    inclination_rad: list[float]
    log_perigee: list[float]
    log_apogee: list[float]
    #: The scale of the node and of the perigee once they are unwound. Empty if the law is uniform in both.
    angle_rad: list[float]
    #: The typical time since the two parted, as a share of the launch's age. Empty likewise.
    age_share: list[float]
    #: How many times as wide the laws of the inclination, the perigee's height and the apogee's are in high orbits.
    when_high: list[float]

    def density(self, gaps: Gaps) -> Floats:
        """In the units of the product of a `CloudFit`'s factors. It is uniform in the rank of B*."""
        inclination_widening, perigee_widening, apogee_widening = (
            np.float32(factor) ** gaps.highness for factor in self.when_high
        )
        total = np.zeros_like(gaps.highness)
        for component, weight in enumerate(self.weight):
            density = student_density(gaps.inclination_rad, self.inclination_rad[component] * inclination_widening)
            density *= student_density(gaps.log_perigee, self.log_perigee[component] * perigee_widening)
            density *= student_density(gaps.log_apogee, self.log_apogee[component] * apogee_widening)
            if self.angle_rad:
                density *= _angle_ratio(gaps, self.angle_rad[component], self.age_share[component])
            total += weight * density
        return total.astype(np.float64)


def _angle_ratio(gaps: Gaps, scale_rad: float, age_share: float) -> Singles:
    """p(node) p(perigee | node), over the uniform law.

    A wrong time or a change of height scales both angles' precession alike. So the node's residual predicts most of
    the perigee's, and only the rest of the perigee's expected gap is in doubt.
    """
    expected_node_rad = age_share * gaps.node_since_launch_rad
    node_residual_rad = wrapped(gaps.node_rad - expected_node_rad)
    node = wrapped_cauchy_ratio(node_residual_rad, scale_rad + _TIME_DOUBT * np.abs(expected_node_rad))

    expected_argp_rad = age_share * gaps.argp_since_launch_rad
    argp_residual_rad = gaps.argp_rad - expected_argp_rad - gaps.argp_per_node * node_residual_rad
    rest_rad = expected_argp_rad - gaps.argp_per_node * expected_node_rad
    perigee = wrapped_cauchy_ratio(argp_residual_rad, scale_rad + gaps.argp_doubt_rad + _TIME_DOUBT * np.abs(rest_rad))
    return node * perigee
