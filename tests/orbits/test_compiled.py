import os
import subprocess
import sys
import threading
from pathlib import Path

from filelock import FileLock

from puzzle.orbits.compiled import kernel


def test_loading_the_kernels_leaves_numbas_blas_to_the_host_program():
    script = "import puzzle.orbits.compiled, numba.np.arraymath as host; print(host._HAVE_BLAS)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "True\n"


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

    with FileLock(Path(halve.for_python.stats.cache_path, f"{__name__}.halve.lock")):
        halve.compile(1.0, wait=False)
        caller = threading.Thread(target=halve, args=(1.0,))
        caller.start()
        caller.join(0.3)
        assert not halve.for_python.signatures
    caller.join()
    assert len(halve.for_python.signatures) == 1
