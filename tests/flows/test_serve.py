import datetime as dt
import json
import os
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager

import pytest

from puzzle.flows import serve
from puzzle.flows.serve import _is_overdue
from puzzle.workspace.health.problems import Health, save_health
from puzzle.workspace.job import Job


@contextmanager
def serving_command(folder, *words):
    """Gives a function that reads the command's output up to the line that holds some words."""
    environment = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"}
    environment |= {"PREFECT_HOME": str(folder / "prefect"), "PREFECT_SERVER_UI_ENABLED": "false"}
    command = [
        sys.executable,
        "-m",
        "puzzle",
        "serve",
        "--workspace",
        "w",
        "--source",
        "day.csv",
        "--port",
        "0",
        *words,
    ]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, env=environment, cwd=folder, text=True, **pipes) as process:
        watchdog = threading.Timer(400, process.kill)
        lines = []

        def until(words):
            for line in process.stdout:
                lines.append(line)
                if words in line:  # Prefect can leave a line of its own unfinished before it.
                    return "".join(lines)
            raise AssertionError("".join(lines))

        watchdog.start()
        try:
            yield until
        finally:
            process.send_signal(signal.SIGTERM)
            lines.append(process.stdout.read())
            watchdog.cancel()
    assert (process.returncode, "Traceback" in "".join(lines)) == (0, False), "".join(lines)


def test_a_missed_run_starts_at_once_with_the_commands_options(archive, webhook, tmp_path):
    (tmp_path / "day.csv").write_bytes((archive / "day-1.csv").read_bytes())
    with serving_command(tmp_path, "--set", "search.min_fragments=5") as until:
        assert "so one starts now" in until("Report:")
    assert [message["type"] for message in webhook.messages] == ["new"]
    assert json.loads((tmp_path / "w/report/events.json").read_text())["settings"]["search"]["min_fragments"] == 5


@pytest.fixture
def idle_runner(monkeypatch):
    """In place of Prefect's runner, a process that does nothing. Gives the list of those that are started."""
    started = []

    @contextmanager
    def runner(order):
        with subprocess.Popen(["cat"], stdin=subprocess.PIPE, start_new_session=True) as process:
            started.append(process)
            yield process

    monkeypatch.setattr(serve, "_runner", runner)
    monkeypatch.setattr(serve, "_CHECK_S", 0.0)
    return started


def test_the_schedule_outlives_its_server_and_keeps_its_port(
    idle_runner, without_prefect, monkeypatch, capsys, tmp_path
):
    ports = []

    @contextmanager
    def session(port, scheduler, trouble):
        ports.append(port)
        if len(ports) == 3:
            raise KeyboardInterrupt
        yield f"http://127.0.0.1:{port or 4321}/api"

    monkeypatch.setattr(serve, "session", session)
    monkeypatch.setattr(serve, "why_unreachable", lambda: "connection refused")
    serve.serve(Job(tmp_path), "17 18 * * *", port=0)
    assert ports == [0, 4321, 4321]
    assert [process.returncode for process in idle_runner] == [-signal.SIGKILL] * 2
    assert capsys.readouterr().err.count("The Prefect server has stopped answering") == 2


def test_a_run_is_overdue_only_if_none_has_started_since_its_time(tmp_path):
    job = Job(tmp_path)
    yesterday = dt.datetime.now(dt.UTC) - dt.timedelta(days=1)
    assert _is_overdue(job, "0 * * * *", yesterday)
    save_health(tmp_path, Health(started=dt.datetime.now(dt.UTC).isoformat()))
    assert not _is_overdue(job, "0 * * * *", yesterday)


def test_without_the_schedulers_reading_of_cron_no_run_is_called_overdue(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "prefect.server.schemas.schedules", None)
    assert not _is_overdue(Job(tmp_path), "0 * * * *", dt.datetime.now(dt.UTC) - dt.timedelta(days=1))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--source", "celestrak", "--cron", "daily"], "not a cron expression"),
        (["--source", "missing"], "no such file"),
        (["--source", "spacetrack"], "needs an account"),
    ],
)
def test_what_is_wrong_is_said_before_the_first_run(run, prefect_server, tmp_path, words, cause):
    done = run("serve", "--workspace", tmp_path, "--port", 0, *words)
    assert done.code == 2
    assert cause in done.err


def test_a_deployment_of_the_first_release_still_finds_its_flow_and_its_parameter(prefect_server):
    from prefect.flows import load_flow_from_entrypoint

    flow = load_flow_from_entrypoint("puzzle.flows.serve.scheduled_daily")
    assert (flow.name, flow.parameters.required) == ("puzzle-daily", ["job"])
