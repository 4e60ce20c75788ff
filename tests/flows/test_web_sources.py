"""Sources on the web, from the command to the workspace."""

import json
import socket

import httpx
import pytest
from mock_services import NOT_UPDATED, PASSWORD, QUERY_KEY, Mirror, Reply, Webhook, serving, with_password
from workspace_examples import DAY, START, explosion_days, snapshot

from puzzle.catalogue.writing import to_omm
from puzzle.flows.runtime import flush_records
from puzzle.workspace.store.database import now

#: The samples' four days.
DATES = ("2024-03-09", "2024-03-10", "2024-03-11", "2024-03-12")


@pytest.fixture
def mirror():
    with serving(Mirror()) as mirror:
        for date, sets in zip(DATES, explosion_days(), strict=True):
            mirror.files[f"/{date}.csv"] = to_omm(sets, "csv").encode()
        yield mirror


def test_no_key_in_an_address_reaches_the_terminal_an_alert_a_file_or_prefect(
    mirror, run, chat, prefect_server, monkeypatch, tmp_path
):

    sources = ["celestrak", mirror.address("/2024-03-10.csv"), mirror.address("/missing.csv")]
    with socket.socket() as refusing:
        refusing.bind(("127.0.0.1", 0))
        celestrak = f"http://127.0.0.1:{refusing.getsockname()[1]}"
        monkeypatch.setenv("PUZZLE_CELESTRAK_URL", with_password(celestrak))
        monkeypatch.setenv("PUZZLE_CACHE", str(tmp_path / "cache"))
        done = run("daily", "--workspace", tmp_path, *(word for source in sources for word in ("--source", source)))
    assert done.code == 2
    assert "New event" in done.out
    assert f"cannot connect to {celestrak}" in chat.messages[-1]
    flush_records()
    records = [
        httpx.post(f"{prefect_server}/{kind}/filter", json={}).raise_for_status().text
        for kind in ("flow_runs", "task_runs", "logs", "artifacts")
    ]
    files = [path.read_bytes().decode("latin-1") for path in tmp_path.rglob("*") if path.is_file()]
    for text in (done.out, done.err, *chat.messages, *records, *files):
        assert PASSWORD not in text
        assert QUERY_KEY not in text


def test_backfill_and_replay_fetch_each_day_once_and_none_from_the_future(mirror, run, without_prefect, tmp_path):
    address = mirror.address("/{date}.csv")
    done = run("backfill", address, "--workspace", tmp_path / "w", "--start", DATES[0], "--end", DATES[1], "--json")
    assert done.code == 0, done.err
    assert [(day["day"], len(day["seen"])) for day in json.loads(done.out)["days"]] == [(DATES[0], 0), (DATES[1], 1)]
    done = run("replay", DATES[3], "--source", address, "--out", tmp_path / "replay", "--json")
    assert done.code == 0, done.err
    replayed = json.loads(done.out)
    assert len(replayed["events"]) == 1
    assert "has no file for 2024-02-19 to 2024-03-08" in replayed["limits"][0]
    assert [mirror.count(date) for date in DATES] == [1, 1, 1, 0]


@pytest.mark.parametrize(
    ("path", "options", "cause"),
    [
        ("/{date}.csv", [], "needs --start"),
        ("/{date}.csv", ["--start", DATES[1], "--end", DATES[0]], "is after the last day"),
        ("/sky.csv", ["--start", DATES[0]], "no source is one"),
    ],
)
def test_days_that_make_no_sense_ask_nothing(mirror, run, without_prefect, tmp_path, path, options, cause):
    assert cause in run("backfill", mirror.address(path), "--workspace", tmp_path, *options).err
    assert not mirror.requests


def test_an_old_group_among_fresh_ones_withholds_the_heartbeat_and_shows_in_the_status(daily, ask, services):
    today = (now() - START) / DAY
    server = services.celestrak
    server.groups["active"] = snapshot(range(1, 30), today - 40, "SIMULATED SAT")
    server.sets = snapshot(range(100, 200), today, "SIMULATED R/B DEB")
    daily("celestrak", "--group", "active")
    (problem,) = ask("status", code=1)["problems"]
    assert problem["text"].startswith("The data from celestrak's GROUP=active is 40")
    services.clock.sleep(40 * 86400)
    server.scripted["GROUP=active"] = [Reply(403, NOT_UPDATED)]
    with serving(Webhook()) as heartbeat:
        digest = daily("celestrak", "--group", "active", "--heartbeat", heartbeat.url, code=2)
    assert "40.0 days old" in digest["problems"][0]
    assert not heartbeat.requests
