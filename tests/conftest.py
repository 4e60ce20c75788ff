import atexit
import os
import shutil
import tempfile
from pathlib import Path
from types import SimpleNamespace

import pytest

from puzzle.cli import main
from puzzle.startup.garbage import collect_rarely

collect_rarely()
# Prefect reads its environment on import, so a developer's own server and home are hidden before any test is collected.
for name in [
    name
    for name in os.environ
    if name.startswith(("PREFECT_", "SPACETRACK_", "PUZZLE_WEBHOOK", "PUZZLE_NOTIFY", "PUZZLE_HEARTBEAT"))
]:
    del os.environ[name]
os.environ["PREFECT_HOME"] = tempfile.mkdtemp(prefix="puzzle-test-prefect-")
atexit.register(shutil.rmtree, os.environ["PREFECT_HOME"], ignore_errors=True)


#: These wait for other processes, or are long, so they go first and the rest fills the time.
FIRST = ("test_serve.py", "prefect", "test_report_page.py", "test_pipeline.py", "test_docs.py", "test_notebooks.py")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One worker takes all the tests that need Prefect's server. The others go by file, to share their fixtures."""

    def group(item):
        return "prefect" if "prefect_server" in item.fixturenames else item.path.name

    for item in items:
        item.add_marker(pytest.mark.xdist_group(group(item)))
    items.sort(key=lambda item: FIRST.index(group(item)) if group(item) in FIRST else len(FIRST))


@pytest.fixture(scope="session")
def prefect_server():
    """The URL of a real server, which flows in this process and in its children then use."""
    from puzzle.flows.runtime import session
    from puzzle.flows.server import preloaded_server

    with preloaded_server() as server, session(server) as url, pytest.MonkeyPatch.context() as patch:
        patch.setenv("PREFECT_API_URL", url)
        yield url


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
