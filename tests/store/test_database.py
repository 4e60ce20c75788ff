import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from workspace_examples import DAY, START, snapshot

from puzzle.errors import PuzzleError
from puzzle.workspace.store.database import FILE_NAME, hold_workspace, open_workspace
from puzzle.workspace.store.history import add_delivery

#: Stores a day in the workspace of its first argument, and kills itself after as many steps as the second says.
WRITER = """
import itertools, os, signal, sys
from pathlib import Path
from workspace_examples import DAY, START, snapshot
from puzzle.workspace.store.database import hold_workspace, open_workspace
from puzzle.workspace.store.history import add_delivery

folder, last, steps = Path(sys.argv[1]), int(sys.argv[2]), itertools.count()
with hold_workspace(folder), open_workspace(folder) as database:
    database.execute("PRAGMA cache_size = 10")  # so that the file itself is half written
    database.set_progress_handler(lambda: next(steps) == last and os.kill(os.getpid(), signal.SIGKILL), 1000)
    add_delivery(database, snapshot(range(1, 5000), 1), START + DAY)
"""


def writer(folder, steps):
    return subprocess.Popen([sys.executable, "-c", WRITER, folder, str(steps)], cwd=Path(__file__).parents[1])


def content(folder):
    with open_workspace(folder) as database:
        assert database.execute("PRAGMA integrity_check").fetchone() == ("ok",)
        tables = ("element_sets", "objects", "deliveries")
        return [database.execute(f"SELECT count(*) FROM {table}").fetchone()[0] for table in tables]


@pytest.fixture
def folder(tmp_path):
    with hold_workspace(tmp_path), open_workspace(tmp_path) as database:
        add_delivery(database, snapshot(range(1, 11)), START)
    return tmp_path


def test_a_killed_writer_loses_nothing_and_the_next_completes(folder):
    for steps in (5, 150, 300):
        assert writer(folder, steps).wait() == -signal.SIGKILL
        assert content(folder) == [10, 10, 1]
    assert writer(folder, -1).wait() == 0
    assert content(folder) == [5009, 4999, 2]


def test_writers_that_start_at_once_on_a_new_workspace_store_the_day_once(tmp_path):
    assert [process.wait() for process in [writer(tmp_path / "new", -1) for _ in range(3)]] == [0, 0, 0]
    assert content(tmp_path / "new") == [4999, 4999, 1]


def test_a_full_disk_is_a_plain_error_and_loses_nothing(folder):
    with pytest.raises(PuzzleError, match="disk is full"), open_workspace(folder) as database:
        database.execute("PRAGMA max_page_count = 40")
        add_delivery(database, snapshot(range(1, 5000), 1), START + DAY)
    assert content(folder) == [10, 10, 1]


def test_a_newer_format_is_refused_and_left_alone(folder):
    with closing(sqlite3.connect(folder / FILE_NAME)) as database:
        database.execute("PRAGMA user_version = 99")
    before = (folder / FILE_NAME).read_bytes()
    for opening in (open_workspace, hold_workspace):
        with pytest.raises(PuzzleError, match="format version 99, which is newer"), opening(folder):
            pass
    assert (folder / FILE_NAME).read_bytes() == before


def test_what_is_not_a_workspace_is_refused(tmp_path):
    with pytest.raises(PuzzleError, match="no workspace here"), open_workspace(tmp_path):
        pass
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as database:
        database.execute("CREATE TABLE recipes (name)")
    with pytest.raises(PuzzleError, match="not a puzzle workspace"), hold_workspace(tmp_path):
        pass
    (tmp_path / FILE_NAME).write_text("Dear diary, " * 100)
    with pytest.raises(PuzzleError, match="not a database"), hold_workspace(tmp_path):
        pass
