import os
from pathlib import Path
from types import SimpleNamespace

import pytest

from puzzle.cli import main


@pytest.fixture(scope="session")
def validation():
    """The folder of real catalogues with known answers, which is not part of the project."""
    folder = os.environ.get("PUZZLE_VALIDATION")
    if not folder:
        pytest.skip("needs real data: set PUZZLE_VALIDATION to its folder")
    return Path(folder).resolve()


@pytest.fixture
def run(capsys):
    """Run a command in this process; gives its exit code, standard output and standard error."""

    def run(*words):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(word) for word in words])
        out, err = capsys.readouterr()
        return SimpleNamespace(code=stop.value.code or 0, out=out, err=err)

    return run
