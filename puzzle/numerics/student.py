"""Student's t with four degrees of freedom: the law for a single error that is now and then far too large."""

from typing import Any

import numpy as np


def log_student(squared_sigmas: Any) -> Any:
    """The logarithm of the density, up to a constant, at this square of an error over its scale."""
    return -2.5 * np.log1p(squared_sigmas / 4.0)


def student_density(error: Any, scale: Any) -> Any:
    """The density itself: 3 / (8 scale) × (1 + (error / scale)² / 4)^(-5/2)."""
    inverse = 1 / (1 + (error / (2 * scale)) ** 2)
    return 0.375 / scale * inverse * inverse * np.sqrt(inverse)
