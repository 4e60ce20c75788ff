"""The equation of the centre, for kernels."""

import math

from puzzle.numerics.compiled import inlined


@inlined
def centre_equation(e_cos: float, e_sin: float, root: float) -> float:
    """True less mean anomaly, from e·cos and e·sin of the true anomaly, and the root of 1 - e²."""
    return 2.0 * math.atan(e_sin / (1.0 + root + e_cos)) + root * e_sin / (1.0 + e_cos)
