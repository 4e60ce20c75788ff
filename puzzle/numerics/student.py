"""Student's t with four degrees of freedom: the law for a single error that is now and then far too large."""

from typing import Any

import numpy as np


def log_student(squared_sigmas: Any) -> Any:
    """The logarithm of the density, up to a constant, at this square of an error over its scale."""
    return -2.5 * np.log1p(squared_sigmas / 4.0)
