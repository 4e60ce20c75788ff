import subprocess
import sys

import numba
import pytest

import puzzle
from puzzle.numerics.compiled import kernel
from puzzle.startup import precompile


def test_each_kernel_is_compiled_ahead_for_the_types_that_a_search_gives_it(tmp_path):
    script = """
import gc, importlib.resources, numba, puzzle
from puzzle.startup.precompile import event_kernels, search_kernels
from puzzle.numerics.compiled import Kernel
puzzle.detect(str(importlib.resources.files("puzzle.samples") / "iridium_cosmos.tle"))
listed = {(kernel, tuple(map(numba.typeof, arguments))) for kernel, arguments in search_kernels() + event_kernels()}
kernels = [each for each in gc.get_objects() if type(each) is Kernel]
used = {(kernel, types) for kernel in kernels for types in kernel.for_python.signatures}
print(len(used), [kernel.__name__ for kernel, _ in used - listed])
"""
    count, unlisted = subprocess.check_output([sys.executable, "-c", script], text=True, cwd=tmp_path).split(" ", 1)
    assert (int(count) > 10, unlisted) == (True, "[]\n")


@pytest.mark.parametrize(("threads", "processes"), [(1, 0), (2, 1), (64, 4)])
def test_processes_start_only_to_compile_and_end_with_the_search(monkeypatch, tmp_path, threads, processes):
    started = []
    start = subprocess.Popen

    def start_a_sleeper(*_, **__):
        started.append(start([sys.executable, "-c", "import time; time.sleep(600)"]))
        return started[-1]

    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(subprocess, "Popen", start_a_sleeper)
    with precompile.compiling_ahead():
        assert not started
        kernel(puzzle.numerics.angles.wrapped)(1.0, 2.0)
    assert [process.returncode is not None for process in started] == [True] * processes
