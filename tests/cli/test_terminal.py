"""What every command shows on a console, whatever the console and the installation."""

import io
import re
from contextlib import redirect_stderr, redirect_stdout

import pytest
from manual import ROOT
from numba.core import caching

from puzzle.cli import main
from puzzle.errors import explained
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
    "words",
    [
        ["detect", SAMPLE],
        ["replay", "iridium-cosmos"],
        ["screen", SAMPLE],
        ["simulate"],
        ["breakup", "explosion", "--mass", 9],
        ["consequence", "--primary-mass", 9, "--secondary-mass", 1, "--speed", 1],
        ["stability", SAMPLE],
        ["evolve", "gps-explosion"],
    ],
    ids=lambda words: words[0],
)
def test_an_out_below_a_file_is_refused_before_the_work(run, tmp_path, words):
    file = tmp_path / "file"
    file.touch()
    done = run(*words, "--out", file / "below")
    assert (done.code, done.out) == (2, "")
    assert done.err == f"puzzle: --out {file / 'below'}: {file} is a file, and a folder is needed\n"


def test_an_error_of_the_system_names_its_file_and_not_its_number(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(OSError) as raised:
        (tmp_path / "file/below").mkdir()
    assert explained(raised.value) == f"{tmp_path / 'file/below'}: Not a directory"


class AsciiTerminal(io.TextIOWrapper):
    def __init__(self):
        super().__init__(io.BytesIO(), "ascii", write_through=True)

    def isatty(self):
        return True


def test_a_terminal_that_is_not_utf_8_gets_a_bar_with_a_count_and_the_whole_summary(tmp_path, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    out = AsciiTerminal()
    err = AsciiTerminal()
    with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as stop:
        main(["detect", str(SAMPLE), "--out", str(tmp_path)])
    assert not stop.value.code
    assert b"UTC +/- " in out.buffer.getvalue()
    assert b"3/5" in err.buffer.getvalue()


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
