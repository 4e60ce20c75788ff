"""How the kernels of the MOID and the screen are compiled."""

import contextlib
import importlib
import sys

from numba import njit

_OPTIONS = {"cache": True, "nogil": True, "error_model": "numpy", "fastmath": {"contract", "arcp"}}

#: Kernels release the interpreter's lock, so that threads share the work, and divide by zero as numpy does.
#: Their arithmetic may be fused, but infinities and NaN keep their meaning.
kernel = njit(**_OPTIONS)
#: For the small steps of an inner loop, where a call would cost more than the work.
inlined = njit(**_OPTIONS, forceinline=True)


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
