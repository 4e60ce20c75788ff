import pytest

from puzzle.workspace.store.database import hold_workspace, open_workspace


@pytest.fixture
def database(tmp_path):
    """An empty workspace in ``tmp_path``."""
    with hold_workspace(tmp_path), open_workspace(tmp_path) as database:
        database.execute("PRAGMA synchronous = OFF")
        yield database
