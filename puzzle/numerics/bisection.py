"""Binary search for kernels. Numba has `numpy.searchsorted` too, but takes a second to compile it."""

import numpy as np

from puzzle.numerics.arrays import Floats, Ints
from puzzle.numerics.compiled import inlined


@inlined
def first_not_below(values: Floats | Ints, value: float, start: int, end: int) -> np.uint64:
    """The first index from ``start`` at which sorted values reach ``value``; ``end`` if none before it does.

    The index is unsigned. Numba then need not test for counting from the end, and can vectorise a loop that uses it.
    """
    while start < end:
        middle = (start + end) >> 1
        is_below = values[np.uint64(middle)] < value
        start = middle + 1 if is_below else start
        end = end if is_below else middle
    return np.uint64(start)
