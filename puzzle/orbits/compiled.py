"""How every kernel is compiled."""

import functools
import logging
from collections.abc import Callable
from typing import Any

from numba import njit
from numba.core import event
from numba.extending import register_jitable

from puzzle.orbits import angles

_FUSED = {"contract", "arcp"}


def _compiler(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    def compiled(function: Callable[..., Any]) -> Any:
        try:
            return njit(cache=True, nogil=True, error_model="numpy", **options)(function)
        except RuntimeError:  # Numba has found no folder that it may write to.
            _say_uncached()
            return njit(nogil=True, error_model="numpy", **options)(function)

    return compiled


@functools.cache
def _say_uncached() -> None:
    logging.getLogger(__name__).warning(
        "Neither the installation nor the home folder can be written to, so every run compiles anew, for about a "
        "minute. Set NUMBA_CACHE_DIR to a folder of your own to prevent that."
    )


class _CompilingNotice(event.Listener):
    """Says once why a first run is slow. Numba sends this event only for a kernel that is not in its cache."""

    def __init__(self) -> None:
        self._said = False

    def on_start(self, event: event.Event) -> None:
        if not self._said and event.data["dispatcher"].py_func.__module__.startswith("puzzle."):
            self._said = True
            logging.getLogger(__name__).info("Compiling for this machine. That takes up to a minute, this once.")

    def on_end(self, event: event.Event) -> None:
        """Numba requires this method."""


event.register("numba:compile", _CompilingNotice())

#: Kernels release the interpreter's lock, so that threads share the work, and divide by zero as numpy does.
#: Their arithmetic may be fused, but infinities and NaN keep their meaning.
kernel = _compiler(fastmath=_FUSED)
#: For the small steps of an inner loop, where a call would cost more than the work.
inlined = _compiler(fastmath=_FUSED, forceinline=True)
#: As `inlined`, and sums may be taken in any order.
reordered = _compiler(fastmath=_FUSED | {"reassoc"}, forceinline=True)
#: Arithmetic exactly as written, for the simulated truth.
exact = _compiler()
#: Stays a plain function, which Python code may call on arrays, and is compiled into the kernels that call it.
also_on_arrays = register_jitable(error_model="numpy", fastmath=_FUSED, forceinline=True)

for _function in (angles.wrapped, angles.centre_equation):
    also_on_arrays(_function)
