"""The heavy-tailed laws of the difference between two orbits in one element."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

#: Arrays over pairs are in single precision, which is ample for a density and halves the time.
Singles = NDArray[Any]


def student(gap: Any, scale: Any) -> Any:
    """The density of Student's t with four degrees of freedom, as in `puzzle.numerics.student`."""
    inverse = 1 / (1 + (gap / (2 * scale)) ** 2)
    return 0.375 / scale * inverse * inverse * np.sqrt(inverse)


def wrapped_cauchy(haversine: Any, scale_rad: Any) -> Any:
    """The density of an angle, as a multiple of the uniform one, from the squared sine of half its gap."""
    half = np.tanh(scale_rad / 2)
    return half / (half * half + (1 - half * half) * haversine)


def haversine(gap_rad: Any) -> Any:
    return np.sin(gap_rad / 2) ** 2
