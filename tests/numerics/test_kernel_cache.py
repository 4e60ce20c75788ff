import ast
import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import puzzle
from puzzle.numerics.kernel_cache import visible_modules

PACKAGE = Path(puzzle.__file__).parent


@pytest.mark.parametrize("lasting_cache", [False, True])
def test_an_upgrade_of_a_constant_in_another_file_takes_effect_and_leaves_no_old_entry(tmp_path, lasting_cache):
    shutil.copytree(PACKAGE, tmp_path / "puzzle", ignore=shutil.ignore_patterns("__pycache__"))
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment |= {"NUMBA_CACHE_DIR": str(tmp_path / "cache")} if lasting_cache else {}
    script = "from puzzle.orbits.j2 import oblateness; print(oblateness(7000.0))"

    def run():
        return float(subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment))

    before = run()
    (index,) = tmp_path.rglob("*.nbi")
    of_a_removed_module = index.with_name("removed.kernel-1.py311.nbi")
    of_a_removed_module.touch()
    with (tmp_path / "puzzle/orbits/constants.py").open("a") as constants:
        constants.write("J2 *= 1.05\n")
    assert run() == pytest.approx(1.05 * before)
    assert [len(list(tmp_path.rglob(pattern))) for pattern in ("*.nbi", "*.nbc")] == [1, 1]
    assert not index.exists()


def imported_files(module):
    """By Python's own parser and import system."""
    for node in ast.walk(ast.parse(module.read_text())):
        names = []
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            names = [node.module, *(f"{node.module}.{each.name}" for each in node.names)]
        elif isinstance(node, ast.Import):
            names = [each.name for each in node.names]
        for name in (name for name in names if name.partition(".")[0] == "puzzle"):
            parent = importlib.util.find_spec(name.rpartition(".")[0] or name)
            if parent.submodule_search_locations and (spec := importlib.util.find_spec(name)):
                yield Path(spec.origin)


def test_the_digest_of_a_kernel_covers_every_module_that_it_can_see():
    with_kernels = [
        path for path in PACKAGE.rglob("*.py") if "from puzzle.numerics.compiled import" in path.read_text()
    ]
    assert PACKAGE / "orbits/constants.py" in visible_modules(PACKAGE / "orbits/j2.py")
    for module in set().union(*map(visible_modules, with_kernels)):
        assert set(imported_files(module)) <= visible_modules(module), module
