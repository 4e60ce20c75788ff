"""The wrapped Cauchy law: a heavy-tailed law for an angle, which turns uniform as its scale grows."""

from typing import Any

import numpy as np


def wrapped_cauchy_ratio(error_rad: Any, scale_rad: Any) -> Any:
    """The density over the uniform one: sinh(scale) / (cosh(scale) - cos(error)).

    It is written in half angles, which lose no digits for small ones.
    """
    tangent = np.tanh(scale_rad / 2)
    haversine = np.sin(error_rad / 2) ** 2
    return tangent / (tangent * tangent + (1 - tangent * tangent) * haversine)
