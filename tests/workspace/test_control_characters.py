"""Text from outside cannot move the cursor, retitle the window, or start a row of a table."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

EVENT = "20240301-90303"
NOTE = "Seen\x1b[2J\x1b]0;title\x07 by\r\nradar\x9b31m\u202e"
CONTROLS = "\x1b\x07\x9b\u202e"


@pytest.fixture
def old(tmp_path):
    return shutil.copytree(Path(__file__).parents[1] / "store/version-1", tmp_path / "old")


def test_a_note_reaches_neither_the_terminal_nor_a_file_with_them(run, old):
    assert run("review", "confirm-parent", EVENT, 90001, "--workspace", old, "--note", NOTE).code == 0
    command = [sys.executable, "-m", "puzzle", "events", EVENT, "--workspace", old]
    shown = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    written = [(old / name).read_text("utf-8") for name in ("exports/parents.csv", "index.html")]
    for text in (shown, *written):
        assert "by  radar" in text
        assert not set(CONTROLS) & set(text)


def test_a_note_that_was_stored_with_them_is_shown_without(run, old):
    run("review", "confirm-parent", EVENT, 90001, "--workspace", old, "--note", "Seen")
    with closing(sqlite3.connect(old / "workspace.sqlite")) as database, database:
        database.execute("UPDATE decisions SET note = ?", (NOTE,))
    shown = run("events", EVENT, "--workspace", old).out
    assert "by  radar" in shown
    assert not set(CONTROLS) & set(shown)


def test_a_note_of_nothing_else_is_refused(run, old):
    assert "--note must say why" in run("review", "dismiss", EVENT, "--workspace", old, "--note", CONTROLS).err


def test_an_error_names_a_file_without_them(run, tmp_path):
    done = run("events", "--workspace", tmp_path / f"watch{CONTROLS}")
    assert "no workspace here" in done.err
    assert not set(CONTROLS) & set(done.err)
