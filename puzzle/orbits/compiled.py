"""How every kernel is compiled."""

import contextlib
import importlib
import sys

from numba import njit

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


def _load_numba_without_blas() -> None:
    """Before its first call numba imports all of scipy.linalg, only to learn whether ``np.convolve`` may use BLAS.

    That is a third of the time to load the kernels. Hidden for this one import, it is still there for all who ask.
    """
    blas = "scipy.linalg.cython_blas"
    if blas not in sys.modules:
        sys.modules[blas] = None  # type: ignore[assignment]
        try:
            with contextlib.suppress(ImportError):
                importlib.import_module("numba.np.arraymath")
        finally:
            del sys.modules[blas]


_load_numba_without_blas()
