import os
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import httpx
import psutil
import pytest
from mock_services import PASSWORD, Reply, Webhook, serving, with_password

from puzzle.errors import PuzzleError
from puzzle.flows.runtime import session, session_environment
from puzzle.flows.server import local_server, preloaded_server

#: Starts a server as a command would, prints where, and ends when its input does.
STARTER = """
import os, sys
from puzzle.flows.server import local_server
with local_server():
    print(os.environ["PREFECT_HOME"], os.environ["DO_NOT_TRACK"], flush=True)
    sys.stdin.read()
"""


#: As ``sitecustomize``, it takes Prefect's application away from our server's program, and from no other process.
WITHOUT_THE_APPLICATION = """
import sys
if "puzzle.flows.server_main" in sys.orig_argv:
    sys.modules["prefect.server.api.server"] = None
"""


def test_with_a_damaged_database_and_without_prefects_internals_a_search_runs_on_a_server_behind_a_password(
    run, archive, monkeypatch, tmp_path
):
    """Both fallbacks share one test, since a server with a new database takes ten seconds to start."""
    from prefect.settings import PREFECT_API_URL, temporary_settings

    database = tmp_path / "prefect/prefect.db"
    database.parent.mkdir()
    database.write_bytes(damage := b"no database " * 400)
    monkeypatch.setenv("PREFECT_HOME", str(database.parent))
    (tmp_path / "sitecustomize.py").write_text(WITHOUT_THE_APPLICATION)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setitem(sys.modules, "prefect.events.worker", None)
    others = set(psutil.Process().children(recursive=True))

    with temporary_settings({PREFECT_API_URL: ""}), session() as url:
        servers = set(psutil.Process().children(recursive=True)) - others
        monkeypatch.setenv("PREFECT_API_URL", url)
        done = run("daily", "--workspace", tmp_path / "w", "--source", archive / "day-1.csv")
        credentials = tuple(session_environment()["PREFECT_API_AUTH_STRING"].split(":"))
        assert httpx.post(f"{url}/flow_runs/count", json={}).status_code == 401
        assert httpx.post(f"{url}/flow_runs/count", json={}, auth=credentials).json() == 1
    assert (done.code, "New event" in done.out) == (0, True), done.err
    assert "A temporary database takes its place" in done.out
    assert database.read_bytes() == damage
    assert [server.is_running() for server in servers] == [False, False]


def test_first_runs_at_once_share_a_home_of_our_own_and_a_killed_one_leaves_no_server(tmp_path):
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("PREFECT_", "XDG_", "DO_NOT_TRACK"))}
    options = {"env": environment | {"HOME": str(tmp_path)}, "stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    command = [sys.executable, "-c", STARTER]
    with subprocess.Popen(command, text=True, **options) as one, subprocess.Popen(command, text=True, **options) as two:
        ((home, untracked),) = {tuple(process.stdout.readline().rsplit(maxsplit=1)) for process in (one, two)}
        (server,) = psutil.Process(one.pid).children()
        one.kill()
    assert (home.startswith(str(tmp_path)), untracked, two.returncode) == (True, "1", 0)
    assert not (tmp_path / ".prefect").exists()
    with pytest.raises(psutil.NoSuchProcess):
        for _ in range(600):
            if server.status() == psutil.STATUS_ZOMBIE:  # In a container, nothing may be there to reap it.
                raise psutil.ZombieProcess(server.pid)
            time.sleep(0.1)
    with closing(sqlite3.connect(f"{home}/prefect.db")) as database:
        assert database.execute("PRAGMA integrity_check").fetchone() == ("ok",)


def test_a_server_that_was_loaded_in_vain_is_ended_and_leaves_no_file(monkeypatch, tmp_path):
    monkeypatch.delenv("PREFECT_API_URL", raising=False)
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path))
    others = set(psutil.Process().children())
    with preloaded_server():
        (server,) = set(psutil.Process().children()) - others
    assert (server.is_running(), list(tmp_path.iterdir())) == (False, [])


def test_a_port_that_is_taken_is_bad_input():
    with serving(Webhook()) as other:
        port = int(other.url.rpartition(":")[2])
        with pytest.raises(PuzzleError, match=f"port {port} cannot be used"), local_server(port=port):
            pass


def test_a_configured_server_that_is_none_is_bad_input_and_its_password_is_not_shown():
    from prefect.settings import PREFECT_API_URL, temporary_settings

    with serving(Webhook()) as other, temporary_settings({PREFECT_API_URL: f"{with_password(other.url)}/api"}):
        other.scripted["/api"] = [Reply(404)] * 9
        with pytest.raises(PuzzleError, match="does not answer") as refusal, session():
            pass
    assert PASSWORD not in str(refusal.value)


def test_a_server_that_answers_and_cannot_begin_a_run_does_not_stop_the_search(run, archive, tmp_path):
    from prefect.settings import PREFECT_API_URL, temporary_settings

    with serving(Webhook()) as broken, temporary_settings({PREFECT_API_URL: f"{broken.url}/api"}):
        broken.scripted = {"/health": [Reply(200, b"true")], "/api": [Reply(500, b"{}")] * 99}
        done = run("daily", "--workspace", tmp_path, "--source", archive / "day-1.csv")
    assert (done.code, "New event" in done.out, "went on without Prefect" in done.out) == (0, True, True)
