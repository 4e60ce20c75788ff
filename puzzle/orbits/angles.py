"""Angles. These are plain functions, which `puzzle.orbits.compiled` also makes callable from kernels."""

import math
from typing import Any

import numpy as np

from puzzle.orbits.constants import TWO_PI


def wrapped(angle: Any, turn: float = TWO_PI) -> Any:
    """The angle, or angles, within half a turn of zero. For degrees, ``turn`` is 360."""
    return angle - turn * np.rint(angle / turn)


def centre_equation(e_cos: float, e_sin: float, root: float) -> float:
    """True less mean anomaly, from e·cos and e·sin of the true anomaly, and the root of 1 - e²."""
    return 2.0 * math.atan(e_sin / (1.0 + root + e_cos)) + root * e_sin / (1.0 + e_cos)
