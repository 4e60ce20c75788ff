import os
import subprocess
import sys
import threading
from pathlib import Path

from filelock import FileLock

from puzzle.numerics.compiled import kernel
from puzzle.numerics.kernel_cache import source_digest


def test_a_search_leaves_nothing_installed_in_the_host_program(tmp_path):
    script = """
import gc, importlib.resources, logging, os, signal, sys, threading
import numba, numpy
from numba.core import event

def state():
    hooks = sys.excepthook, threading.excepthook, signal.getsignal(signal.SIGINT), signal.getsignal(signal.SIGTERM)
    settings = {name: value for name, value in vars(numba.config).items() if name.isupper()}
    listeners = {kind: list(each) for kind, each in event._registered.items() if each}
    return hooks, settings, listeners, gc.get_threshold(), numpy.geterr(), list(logging.root.handlers), sys.path[:]

before = state()
import puzzle
puzzle.detect(str(importlib.resources.files("puzzle.samples") / "explosion.tle"))
assert state() == before
made = {}
exec("def double(x): return 2 * x", made)
print(numba.njit(made["double"])(21))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True, cwd=tmp_path) == "42\n"


def test_only_the_run_that_compiles_says_so(tmp_path):
    script = (
        "import logging; logging.basicConfig(level='INFO'); from puzzle.orbits.j2 import secular_rates_rad_day as f;"
        "f(7000.0, 0.0, 0.5)"
    )
    options = {"env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, "capture_output": True, "text": True}
    runs = [subprocess.run([sys.executable, "-c", script], check=True, **options) for _ in range(2)]
    assert [each.stderr.count("Compiling for this machine") for each in runs] == [1, 0]


def test_a_kernel_that_another_process_is_compiling_is_left_to_it_or_waited_for():
    @kernel
    def halve(value):
        return value / 2

    lock = f"test_compiled.halve_{source_digest(Path(__file__))}.lock"
    with FileLock(Path(halve.for_python.stats.cache_path, lock)):
        halve.compile(1.0, wait=False)
        caller = threading.Thread(target=halve, args=(1.0,))
        caller.start()
        caller.join(0.3)
        assert not halve.for_python.signatures
    caller.join()
    assert len(halve.for_python.signatures) == 1
