import subprocess
import sys


def test_loading_the_kernels_leaves_numbas_blas_to_the_host_program():
    script = "import puzzle.orbits.compiled, numba.np.arraymath as host; print(host._HAVE_BLAS)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "True\n"
