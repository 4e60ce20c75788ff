"""The commands of a workspace, with one Dask cluster and stand-ins for the services, all on loopback."""

import json
import os
import time
from contextlib import nullcontext

import httpx
import pytest
from mock_services import Mattermost, Webhook, mocked_services, serving
from workspace_examples import explosion_days

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.writing import to_omm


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


@pytest.fixture(scope="session")
def dask_cluster(prefect_server):
    """The scheduler address of two worker processes."""
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        memory_limit=0,
    ) as cluster:
        yield cluster.scheduler_address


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

    Prefect's records take as long as a small day's search, so it takes part only if the test asks for its server.
    """
    if "prefect_server" not in request.fixturenames:
        from puzzle.flows.daily import daily as flow

        monkeypatch.setattr("puzzle.flows.daily.run_daily", lambda job, as_json, server: flow.fn(job, as_json))
        monkeypatch.setattr("puzzle.flows.daily.secret", os.environ.get)
        monkeypatch.setattr("puzzle.flows.server.preloaded_server", nullcontext)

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
