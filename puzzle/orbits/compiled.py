"""How the kernels of the MOID and the screen are compiled."""

from numba import njit

#: Kernels release the interpreter's lock, so that threads share the work, and divide by zero as numpy does.
#: Their arithmetic may be fused, but infinities and NaN keep their meaning.
kernel = njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract", "arcp"})
