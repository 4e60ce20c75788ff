"""How every kernel is compiled."""

from numba import njit
from numba.extending import register_jitable

from puzzle.orbits import angles

_OPTIONS = {"cache": True, "nogil": True, "error_model": "numpy"}
_FUSED = {"contract", "arcp"}

#: Kernels release the interpreter's lock, so that threads share the work, and divide by zero as numpy does.
#: Their arithmetic may be fused, but infinities and NaN keep their meaning.
kernel = njit(**_OPTIONS, fastmath=_FUSED)
#: For the small steps of an inner loop, where a call would cost more than the work.
inlined = njit(**_OPTIONS, fastmath=_FUSED, forceinline=True)
#: As `inlined`, and sums may be taken in any order.
reordered = njit(**_OPTIONS, fastmath=_FUSED | {"reassoc"}, forceinline=True)
#: Arithmetic exactly as written, for the simulated truth.
exact = njit(**_OPTIONS)
#: Stays a plain function, which Python code may call on arrays, and is compiled into the kernels that call it.
also_on_arrays = register_jitable(error_model="numpy", fastmath=_FUSED, forceinline=True)

for _function in (angles.wrapped, angles.centre_equation):
    also_on_arrays(_function)
