"""The odd zonal harmonics beyond J3, which move a low orbit's frozen eccentricity by a km or two.

SGP4 adds J3's part to its mean elements itself, and knows none of the others. For a nearly circular orbit each pushes
the eccentricity vector along the line of nodes (Cook, Planetary and Space Science 14, 1966):

    de/dt = n Σₖ Jₖ (R/a)ᵏ · (k − 1)/(k (k + 1)) · Pₖ′(0) Pₖ′(cos i) · (ẑ × ĥ),

where Pₖ is Legendre's polynomial and ĥ the orbit's normal.
"""

import math

import numpy as np
from numpy.polynomial import Legendre, Polynomial

from puzzle.numerics.compiled import reordered
from puzzle.numerics.vectors import Vector
from puzzle.orbits.constants import EARTH_RADIUS_KM, MU_KM3_S2

#: EGM96's normalised coefficients by degree, to two figures.
_EGM96 = {5: 6.9e-8, 7: 9.1e-8, 9: 2.8e-8, 11: -5.1e-8, 13: 4.2e-8, 15: 2.2e-9, 17: 2.0e-8}
#: Jₖ by degree.
ZONALS = {k: -normalised * math.sqrt(2 * k + 1) for k, normalised in _EGM96.items()}


def _coefficients() -> np.ndarray:
    """A row for each degree: its term of the sum without (R/a)ᵏ, as a polynomial in cos²i from the highest power."""
    table = np.zeros((len(ZONALS), max(ZONALS) // 2 + 1))
    for row, (k, zonal) in enumerate(ZONALS.items()):
        slope = Legendre.basis(k).deriv().convert(kind=Polynomial)
        term = zonal * (k - 1) / (k * (k + 1)) * slope(0.0) * slope
        table[row, : k // 2 + 1] = term.coef[::2]
    return np.ascontiguousarray(table[:, ::-1])


_COEFFICIENTS = _coefficients()
_LOWEST_DEGREE = min(ZONALS)


@reordered
def odd_zonals(normal: Vector, axis_km: float) -> Vector:
    """The rate of the eccentricity vector, per second."""
    ratio = EARTH_RADIUS_KM / axis_km
    power = ratio**_LOWEST_DEGREE
    total = 0.0
    for row in range(_COEFFICIENTS.shape[0]):
        term = 0.0
        for column in range(_COEFFICIENTS.shape[1]):
            term = term * normal[2] ** 2 + _COEFFICIENTS[row, column]
        total += power * term
        power *= ratio**2
    rate = total * math.sqrt(MU_KM3_S2 / axis_km**3)
    return -rate * normal[1], rate * normal[0], 0.0
