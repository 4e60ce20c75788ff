"""The equation of the centre, for kernels."""

import math

from puzzle.numerics.compiled import inlined


@inlined
def centre_equation(e_cos: float, e_sin: float, root: float) -> float:
    """The true anomaly ν less the mean anomaly M, from e·cos ν, e·sin ν and the ``root`` β = √(1 − e²).

    With the eccentric anomaly E, tan((ν − E)/2) = e·sin ν / (1 + β + e·cos ν). By Kepler's equation,
    E − M = e·sin E = β·e·sin ν / (1 + e·cos ν). Neither is singular in a circular orbit.
    """
    true_less_eccentric = 2.0 * math.atan(e_sin / (1.0 + root + e_cos))
    eccentric_less_mean = root * e_sin / (1.0 + e_cos)
    return true_less_eccentric + eccentric_less_mean
