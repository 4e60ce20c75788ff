"""How every kernel is compiled.

Only a kernel that Python calls is cached. Those that it calls in turn are compiled with it, each with all of its
options stated: Numba would otherwise take them from whichever caller came first, and the rounding could depend on that.
"""

import functools
import logging
import re
import types
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock
from numba.extending import register_jitable, typeof_impl

from puzzle.numerics import angles
from puzzle.numerics.kernel_cache import clear_stale_entries, has_entry, source_digest

#: Arithmetic may be fused, but infinities and NaN keep their meaning.
_FUSED = {"contract", "arcp"}
#: The newest release of Numba with which the tests have run. Three options that its manual does not name save a
#: quarter of the time to compile. A later release gets the documented options alone, so that it cannot refuse any.
_NEWEST_TESTED_NUMBA = (0, 68)
#: No kernel takes nearly so long. Whoever holds its lock for longer has hung, and is no longer waited for.
_LONGEST_COMPILATION_S = 120.0

_log = logging.getLogger(__name__)
#: What is to be done when a kernel is found missing from the cache. `on_first_compilation` adds to it.
_before_compiling: list[Callable[[], None]] = [
    functools.cache(lambda: _log.info("Compiling for this machine. Later runs will start at once."))
]


def _if_tested(**undocumented_options: bool) -> dict[str, bool]:
    """The options, or none if this release of Numba may not know them. They change no result."""
    release = tuple(int(number) for number in re.findall(r"\d+", numba.__version__)[:2])
    return undocumented_options if release <= _NEWEST_TESTED_NUMBA else {}


class Kernel:
    """A function that is compiled when it is first called, from Python or from another kernel.

    It releases the interpreter's lock, so that threads share the work, and divides by zero as numpy does.
    """

    def __init__(
        self, function: Callable[..., Any], *, fastmath: set[str], inline: bool = False, allocates: bool = False
    ) -> None:
        functools.update_wrapper(self, function)
        self._function = function
        self._module = Path(function.__code__.co_filename)
        # The source is read now, since an upgrade may replace it before the first call.
        self._cached_name = f"{function.__name__}_{source_digest(self._module)}"
        self._options: dict[str, Any] = {"fastmath": fastmath, "forceinline": inline, "error_model": "numpy"}
        self._options |= _if_tested(_nrt=allocates, no_cfunc_wrapper=True)

    def __call__(self, *arguments: Any) -> Any:
        if not self.for_python.signatures:
            self.compile(*arguments)
        return self.for_python(*arguments)

    @functools.cached_property
    def for_python(self) -> Any:
        """Numba's dispatcher for calls from Python. The name under which it is cached holds the source's digest."""
        function = self._function
        renamed = types.FunctionType(
            function.__code__, function.__globals__, function.__name__, function.__defaults__, function.__closure__
        )
        renamed.__qualname__ = self._cached_name
        try:
            return numba.njit(cache=True, nogil=True, **self._options)(renamed)
        except RuntimeError:  # Numba has found no folder that it may write to.
            _say_uncached()
            return numba.njit(nogil=True, **self._options)(function)

    @functools.cached_property
    def for_kernels(self) -> Any:
        return numba.njit(**self._options, **_if_tested(no_cpython_wrapper=True))(self._function)

    @property
    def cache_folder(self) -> Path | None:
        """Where its compiled code is kept. It is None if that is nowhere, or if Numba does not tell."""
        path = getattr(getattr(self.for_python, "stats", None), "cache_path", None)
        return Path(path) if path else None

    def compile(self, *arguments: Any, wait: bool = True) -> None:
        """Load or compile it for arguments of these types. If another process is at it, wait for that or leave it."""
        folder = self.cache_folder
        if folder is None or not has_entry(folder, self._module, self._cached_name):
            for action in _before_compiling:
                action()
        with ExitStack() as stack:
            if folder is not None:
                clear_stale_entries(folder, self._module)
                lock = FileLock(folder / f"{self._module.stem}.{self._cached_name}.lock")
                try:
                    stack.enter_context(lock.acquire(_LONGEST_COMPILATION_S if wait else 0.0, poll_interval=0.01))
                except (OSError, NotImplementedError):  # A time-out, or a file that cannot be locked.
                    if not wait:
                        return
            self.for_python.compile(tuple(map(numba.typeof, arguments)))


@typeof_impl.register(Kernel)
def _type_in_a_kernel(value: Kernel, context: Any) -> Any:
    return numba.typeof(value.for_kernels)


@functools.cache
def _say_uncached() -> None:
    _log.warning(
        "Neither the installation nor the home folder can be written to, so every run compiles anew, which is "
        "slow. Set NUMBA_CACHE_DIR to a folder of your own to prevent that."
    )


@contextmanager
def on_first_compilation(action: Callable[[], None]) -> Iterator[None]:
    """Within the block, call ``action`` when the first kernel is found missing from the cache."""
    once = functools.cache(action)
    _before_compiling.append(once)
    try:
        yield
    finally:
        _before_compiling.remove(once)


#: It can neither make nor return an array or a list. So it need not count references to those that it is given, which
#: is slow where threads share them.
kernel = functools.partial(Kernel, fastmath=_FUSED)
#: A kernel that makes arrays or lists, or is given them by one that it calls.
allocating = functools.partial(Kernel, fastmath=_FUSED, allocates=True)
#: For the small steps of an inner loop, where a call would cost more than the work.
inlined = functools.partial(Kernel, fastmath=_FUSED, inline=True)
#: As `inlined`, and sums may be taken in any order.
reordered = functools.partial(Kernel, fastmath=_FUSED | {"reassoc"}, inline=True)
#: Arithmetic exactly as written, for the simulated truth.
exact = functools.partial(Kernel, fastmath=set(), allocates=True)
#: Stays a plain function, which Python code may call on arrays, and is compiled into the kernels that call it.
also_on_arrays = register_jitable(error_model="numpy", fastmath=_FUSED, forceinline=True)

also_on_arrays(angles.wrapped)
