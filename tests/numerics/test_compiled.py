import os
import subprocess
import sys
import threading
from pathlib import Path

import numba
import numpy as np
from filelock import FileLock

from puzzle.numerics.compiled import kernel
from puzzle.numerics.kernel_cache import source_digest


def test_only_the_run_that_compiles_says_so(tmp_path):
    script = (
        "import logging; logging.basicConfig(level='INFO'); from puzzle.numerics.vectors import cos_sin; cos_sin(0.5)"
    )
    options = {"env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, "capture_output": True, "text": True}
    runs = [subprocess.run([sys.executable, "-c", script], check=True, **options) for _ in range(2)]
    assert [each.stderr.count("Compiling for this machine") for each in runs] == [1, 0]


def test_a_kernel_that_another_process_is_compiling_is_left_to_it_or_waited_for():
    @kernel
    def halve(value):
        return value / 2

    with FileLock(halve.cache_folder / f"test_compiled.halve_{source_digest(Path(__file__))}.lock"):
        halve.compile(1.0, wait=False)
        caller = threading.Thread(target=halve, args=(1.0,))
        caller.start()
        caller.join(0.3)
        assert not halve.for_python.signatures
    caller.join()
    assert len(halve.for_python.signatures) == 1


def test_a_later_release_of_numba_is_given_documented_options_alone(monkeypatch, tmp_path):
    given = set()
    njit = numba.njit
    monkeypatch.setattr(numba, "__version__", "1.0.0rc1")
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(numba, "njit", lambda **options: given.update(options) or njit(**options))

    @kernel
    def first(values):
        return values[0]

    @kernel
    def twice_the_first(values):
        return 2 * first(values)

    assert twice_the_first(np.array([21.0])) == 42.0
    assert given == {"cache", "nogil", "fastmath", "forceinline", "error_model"}
