"""The commands of a workspace, with stand-ins for the services, all on loopback."""

import json
import shutil
import time
from contextlib import nullcontext
from types import SimpleNamespace

import httpx
import pytest
from mock_services import Mattermost, Webhook, mocked_services, serving
from workspace_examples import explosion_days

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.issue_date import catalogue_date
from puzzle.catalogue.writing import to_omm
from puzzle.sources.delivery import Remarks
from puzzle.workspace import day, recording
from puzzle.workspace.job import Job
from puzzle.workspace.store import history, runs
from puzzle.workspace.store.database import hold_workspace, open_workspace


@pytest.fixture
def task_graph(prefect_server):
    """The tasks of a flow's last run in order, each with those that it depends on."""

    def task_graph(flow, count):
        query = {"flows": {"name": {"any_": [flow]}}, "sort": "START_TIME_DESC", "limit": 1}
        (flow_run,) = httpx.post(f"{prefect_server}/flow_runs/filter", json=query).json()
        query = {"flow_runs": {"id": {"any_": [flow_run["id"]]}}, "sort": "EXPECTED_START_TIME_ASC"}
        for _ in range(600):  # Task runs reach the server's tables a moment after they end.
            if len(tasks := httpx.post(f"{prefect_server}/task_runs/filter", json=query).json()) >= count:
                break
            time.sleep(0.1)
        names = {task["id"]: task["name"].rpartition("-")[0] for task in tasks}
        inputs = {task["id"]: [each for group in task["task_inputs"].values() for each in group] for task in tasks}
        return {name: {names[each["id"]] for each in inputs[key]} for key, name in names.items()}

    return task_graph


@pytest.fixture
def without_prefect(monkeypatch):
    """The commands call their flows as plain functions. Prefect's records take as long as a small day's search."""
    from puzzle.flows import backfill, daily, replay, secrets, server

    plain_backfill = backfill.backfill.fn
    monkeypatch.setattr(server, "preloaded_server", nullcontext)
    monkeypatch.setattr(secrets, "stored_secret", lambda name: None)
    monkeypatch.setattr(daily, "run_daily", lambda job, as_json, server: daily.daily.fn(job, as_json))
    monkeypatch.setattr(replay, "session", nullcontext)
    monkeypatch.setattr(replay, "replay", replay.replay.fn)
    monkeypatch.setattr(backfill, "session", nullcontext)
    monkeypatch.setattr(backfill.backfill, "with_options", lambda task_runner: plain_backfill)
    monkeypatch.setattr(backfill._search, "submit", lambda work: SimpleNamespace(result=work))


@pytest.fixture
def with_report():
    """The `daily` fixture writes the day's report, a quarter of its time, only for a test that asks for this one."""


@pytest.fixture(autouse=True)
def services(monkeypatch, tmp_path_factory):
    """No test can reach a real service, and an address that a command sets ends with the test."""
    for name in ("PUZZLE_WEBHOOK_URL", "PUZZLE_NOTIFY_URLS", "PUZZLE_HEARTBEAT_URL"):
        monkeypatch.setenv(name, "")
    with mocked_services(monkeypatch, tmp_path_factory.mktemp("cache")) as services:
        yield services


@pytest.fixture
def webhook(monkeypatch):
    """A receiver of alerts, whose URL holds a key."""
    with serving(Webhook()) as receiver:
        monkeypatch.setenv("PUZZLE_WEBHOOK_URL", f"{receiver.url}/hooks/webhook-key")
        yield receiver


@pytest.fixture
def chat(monkeypatch):
    """A chat service that `--notify` reaches through apprise."""
    with serving(Mattermost()) as receiver:
        monkeypatch.setenv("PUZZLE_NOTIFY_URLS", receiver.address)
        yield receiver


@pytest.fixture
def daily(run, tmp_path, request, monkeypatch):
    """Run a day in ``tmp_path / "w"`` and give its digest. The source may be a catalogue.

    Prefect takes part only if the test asks for its server.
    """
    if "prefect_server" not in request.fixturenames:
        request.getfixturevalue("without_prefect")
    if "with_report" not in request.fixturenames:
        monkeypatch.setattr(recording, "result_files", lambda *_: {})

    def daily(source, *options, code=0):
        if isinstance(source, Catalogue):
            (tmp_path / "today.csv").write_text(to_omm(source, "csv"))
            source = tmp_path / "today.csv"
        done = run("daily", "--workspace", tmp_path / "w", "--source", source, "--json", *options)
        assert done.code == code, done.err
        return json.loads(done.out) if done.out else done.err

    return daily


@pytest.fixture
def ask(run, tmp_path):
    """Run a command on that workspace and give its JSON."""

    def ask(*words, code=0):
        done = run(*words, "--workspace", tmp_path / "w", "--json")
        assert done.code == code, done.err + done.out
        return json.loads(done.out)

    return ask


@pytest.fixture(scope="session")
def archive(tmp_path_factory):
    """Four simulated days: the background and the parent, then 12 fragments, 3 more, and the other 25."""
    folder = tmp_path_factory.mktemp("archive")
    for number, sets in enumerate(explosion_days()):
        (folder / f"day-{number}.csv").write_text(to_omm(sets, "csv"))
    return folder


@pytest.fixture(scope="session")
def searched_workspace(tmp_path_factory):
    """A workspace that has searched the day of the first 12 fragments, and the event that it found."""
    job = Job(tmp_path_factory.mktemp("searched"))
    sets = explosion_days()[1]
    with hold_workspace(job.workspace), open_workspace(job.workspace) as database:
        history.add_delivery(database, sets, catalogue_date(sets))
        outcome = recording.record(job, day.search(job, day.load(job, catalogue_date(sets))), Remarks())
        recording.write_files(job, outcome)
        runs.mark_shown(database, [outcome.run])
    return job.workspace, outcome.events[0]


@pytest.fixture
def known_event(searched_workspace, tmp_path):
    """That event, with a copy of its workspace in ``tmp_path / "w"``."""
    folder, event = searched_workspace
    shutil.copytree(folder, tmp_path / "w")
    return event
