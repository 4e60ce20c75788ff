"""Angles. This is a plain function, which `puzzle.numerics.compiled` also makes callable from kernels."""

import math
from typing import Any

import numpy as np


def wrapped(angle: Any, turn: float = math.tau) -> Any:
    """The angle, or angles, within half a turn of zero. For degrees, ``turn`` is 360."""
    return angle - turn * np.rint(angle / turn)
