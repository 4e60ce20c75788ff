"""On a first run, other processes compile the kernels of a search's later stages while it compiles the earlier ones.

Numba compiles on one core, and that is most of a first run. The processes share the work through its cache.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numba
import numpy as np

from puzzle.detection import error_model
from puzzle.detection.convergence import kalman, relative_elements, speed_laws
from puzzle.detection.seeds import path_crossings
from puzzle.dynamics import histories, paths, secular, tracks
from puzzle.dynamics.averaged.kernel import follow_all, scheme
from puzzle.environment.drag import Air, unit_drag
from puzzle.numerics.compiled import Kernel, on_first_compilation
from puzzle.screening import interpolants, loop, steps, sweep
from puzzle.startup.garbage import collect_rarely

#: The most processes that compile ahead. With more, each would spend as long on starting as on its single kernel.
_MOST_PROCESSES = 4

KernelCall = tuple[Kernel, tuple[Any, ...]]


def search_kernels() -> list[KernelCall]:
    """Those that every search calls, in about that order, each with arguments of the types that it is then given.

    A name such as ``f2`` stands for an array of floats, integers or booleans with that number of dimensions.
    """
    f1, f2, f3, f4, f5 = (np.empty((0,) * dimensions) for dimensions in range(1, 6))
    i1 = np.empty(0, np.int64)
    i2 = np.empty((0, 0), np.int64)
    b1 = np.empty(0, bool)
    series = np.empty(0, interpolants.PATH)
    orbits = np.empty(0, steps.ORBIT)
    step = steps.Step(0.0, 0.0, 0.0, 0.0)
    pieces = kalman.Pieces(f4, f5, f5, f3)
    beliefs = kalman.Beliefs(f2, f3, f2, f1)
    return [
        (interpolants.fit_series, (series, f3, f3)),
        (steps.hold_still, (series, i1, step, orbits)),
        (sweep.sweep_runs, (sweep.Cells(i1, i1, f2, i1, f1, f1, 0.0), step, 0, 0, i1, b1, i2)),
        (loop.close_pairs, (orbits, step, i2)),
        (loop.minima_in_windows, (series, orbits, step, i2)),
        (secular.fill_samples, (f3, secular.MeanOrbits(f1, f1, f1, f1, f1, f1, f1, f1), i1, i1, f1)),
        (tracks.kepler_states, (f2, f2)),
        (paths.interpolate, (f3, i1, 0.0)),
        (paths.pass_point, (f2, f1)),
        (error_model.fill_own_errors, (f2, 0.0, f2, f2)),
        (path_crossings.fill_crossings, (f2, path_crossings.MomentumGrid(f2, f1, f2, f1, 0.0), f2)),
        (unit_drag, (f1, f1, f1, f1, f4)),
        (histories.fill_histories, (f5, f2, f1, f2, f1, 0.0, Air(f4, f1))),
        (relative_elements.fill_elements, (f3, f2, f2, f3)),
        (kalman.filter_pieces, (pieces, speed_laws.LAWS, i1, f3, i2, True, beliefs, f3)),
        (paths.true_positions, (f2, f1)),
    ]


def event_kernels() -> list[KernelCall]:
    """Those that a search calls only if it finds an event."""
    f2 = np.empty((0, 0))
    air = Air(table=np.empty((0, 0, 0, 0)), activity=np.empty(0))
    return [(follow_all, (f2, 0.0, air, scheme(1.0), True, f2))]


@contextmanager
def compiling_ahead() -> Iterator[None]:
    """Start a process on each spare core, as soon as a kernel is missing from the cache. They end with the block."""
    processes: list[subprocess.Popen[bytes]] = []

    def start_processes() -> None:
        if follow_all.cache_folder is None:
            return
        command = [sys.executable, "-P", "-m", __name__]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
        silent: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        # What a process fails to do, the search does itself when it gets there.
        with suppress(OSError):
            for _ in range(min(numba.config.NUMBA_NUM_THREADS - 1, _MOST_PROCESSES)):
                processes.append(subprocess.Popen(command, env=environment, **silent))

    try:
        with on_first_compilation(start_processes):
            yield
    finally:
        # Numba renames each finished file into its cache, so a process that is stopped leaves no broken entry.
        for process in processes:
            process.terminate()
            process.wait()


if __name__ == "__main__":
    collect_rarely()
    # The search works through its kernels from the front, so these processes start at the back.
    for kernel, arguments in [*reversed(search_kernels()), *event_kernels()]:
        kernel.compile(*arguments, wait=False)
