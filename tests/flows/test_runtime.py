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
from puzzle.flows.runtime import flow, session, session_environment, step, task, task_runner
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


def test_without_prefects_internals_its_command_serves_behind_a_password_and_records_a_run(monkeypatch, tmp_path):
    from prefect.settings import PREFECT_API_URL, temporary_settings

    (tmp_path / "sitecustomize.py").write_text(WITHOUT_THE_APPLICATION)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setitem(sys.modules, "prefect.events.worker", None)
    others = set(psutil.Process().children(recursive=True))
    with temporary_settings({PREFECT_API_URL: ""}), session() as url:
        assert flow(name="sum")(lambda: step("add", sum, [1, 2]).value)() == 3
        credentials = tuple(session_environment()["PREFECT_API_AUTH_STRING"].split(":"))
        query = {"url": f"{url}/flow_runs/count", "json": {"flows": {"name": {"any_": ["sum"]}}}}
        assert httpx.post(**query).status_code == 401
        assert httpx.post(**query, auth=credentials).json() == 1
        servers = set(psutil.Process().children(recursive=True)) - others
    assert [server.is_running() for server in servers] == [False, False]


def test_tasks_run_in_the_workers_of_the_cluster(dask_cluster):
    @task()
    def process_id(_):
        return os.getpid()

    @flow(task_runner=task_runner(dask_cluster))
    def where():
        return process_id.map(range(2)).result()

    with session():
        assert os.getpid() not in where()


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


def test_a_damaged_database_of_prefect_does_not_stop_the_search_and_is_left_alone(archive, tmp_path):
    (home := tmp_path / "prefect").mkdir()
    (home / "prefect.db").write_bytes(damage := b"no database " * 400)
    environment = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"}
    command = [
        sys.executable,
        "-m",
        "puzzle",
        "daily",
        "--workspace",
        tmp_path / "w",
        "--source",
        archive / "day-1.csv",
    ]
    done = subprocess.run(command, env=environment | {"PREFECT_HOME": str(home)}, capture_output=True, text=True)
    assert (done.returncode, "New event" in done.stdout) == (0, True), done.stderr
    assert "A temporary database takes its place" in done.stdout
    assert (home / "prefect.db").read_bytes() == damage


def test_a_server_that_answers_and_cannot_begin_a_run_does_not_stop_the_search(run, archive, tmp_path):
    from prefect.settings import PREFECT_API_URL, temporary_settings

    with serving(Webhook()) as broken, temporary_settings({PREFECT_API_URL: f"{broken.url}/api"}):
        broken.scripted = {"/health": [Reply(200, b"true")], "/api": [Reply(500, b"{}")] * 99}
        done = run("daily", "--workspace", tmp_path, "--source", archive / "day-1.csv")
    assert (done.code, "New event" in done.out, "went on without Prefect" in done.out) == (0, True, True)
