"""What every command shows on a console, whatever the console and the installation."""

import os
import pty
import re
import subprocess
import sys

import pytest
from manual import ROOT
from numba.core import caching

from puzzle.numerics import compiled

SAMPLE = ROOT / "tle_samples/explosion.tle"


def test_no_help_page_shows_a_python_type(run):
    waiting = [[]]
    pages = 0
    while waiting:
        text = run(*(words := waiting.pop()), "--help").out
        assert not re.search(r"<[\w\[\] |]+>|[{}]", text), text
        waiting += [[*words, name] for name in re.findall(r"^  ([a-z-]+) ", text.partition("Commands:")[2], re.M)]
        pages += 1
    assert pages > 30


@pytest.mark.parametrize(
    "words", [["detect", SAMPLE], ["breakup", "explosion", "--mass", 9, "--min-size", 1], ["simulate"]]
)
def test_a_folder_that_cannot_be_made_is_named_without_an_error_number(run, tmp_path, words):
    (tmp_path / "file").touch()
    done = run(*words, "--out", tmp_path / "file/below")
    assert (done.code, "Errno" in done.err, str(tmp_path / "file") in done.err) == (2, False, True)


def test_a_terminal_that_is_not_utf_8_gets_a_bar_with_a_count_and_the_whole_summary(tmp_path):
    reader, terminal = pty.openpty()
    environment = os.environ | {"PYTHONIOENCODING": "ascii", "TERM": "xterm"}
    command = [sys.executable, "-m", "puzzle", "detect", SAMPLE, "--out", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=environment) as process:
        os.close(terminal)
        shown = b""
        with open(reader, "rb", 0) as screen, pytest.raises(OSError):  # noqa: PTH123  That is how a terminal ends.
            while block := screen.read(4096):
                shown += block
            raise OSError
        assert b"UTC +/- " in process.stdout.read()
    assert (process.returncode, b"3/5" in shown) == (0, True)


def test_a_kernel_runs_where_no_cache_can_be_written(monkeypatch, caplog):
    def refuse(_):
        raise PermissionError

    def double(value):
        return 2 * value

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    assert compiled.kernel(double)(4) == 8
    assert "NUMBA_CACHE_DIR" in caplog.text


def test_running_out_of_memory_ends_with_a_message(run, monkeypatch):
    monkeypatch.setattr("puzzle.pipeline.detect", lambda *_, **__: bytearray(1 << 62))
    done = run("detect", SAMPLE)
    assert (done.code, done.err.startswith("puzzle: the memory has run out")) == (2, True)
