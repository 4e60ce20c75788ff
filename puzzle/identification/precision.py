"""Arrays over pairs of objects are in single precision, which is ample for a density and halves the time."""

from typing import Any

from numpy.typing import NDArray

Singles = NDArray[Any]
