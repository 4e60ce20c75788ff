import json
import sqlite3
from contextlib import closing
from importlib.resources import files

import httpx
import numpy as np
import pytest
from jumped_orbits import jumped
from mock_services import IDENTITY, NOT_UPDATED, PASSWORD, Reply
from small_clouds import small_cloud
from workspace_examples import DAY, START, explosion_days, sample, snapshot

from puzzle.catalogue import prefilter
from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.writing import to_omm
from puzzle.flows.daily import daily as daily_flow
from puzzle.flows.runtime import flush_records
from puzzle.orbits.time import instant, seconds_between
from puzzle.workspace import fleet_watch
from puzzle.workspace.job import Job
from puzzle.workspace.store import outbox

TRUTH = sample("explosion")[1]


def test_an_event_keeps_its_id_and_alerts_when_new_and_when_it_has_grown(
    daily, archive, webhook, run, tmp_path, with_report
):
    digests = [daily(archive / f"day-{number}.csv") for number in (0, 1, 1, 2, 3)]
    assert [[len(event["fragments"]) for event in digest["events"]] for digest in digests] == [
        [],
        [12],
        [12],
        [15],
        [40],
    ]
    (event_id,) = {event["id"] for digest in digests for event in digest["events"]}
    assert [(message["type"], message["event"]["id"]) for message in webhook.messages] == [
        ("new", event_id),
        ("changed", event_id),
    ]
    assert digests[2]["new_sets"] == 0
    (event,) = json.loads(run("events", "--workspace", tmp_path / "w", "--json").out)["events"]
    assert (event["fragments"], event["parents"]) == (TRUTH["fragments"], TRUTH["parents"])
    assert abs(seconds_between(instant(event["epoch"]), instant(TRUTH["epoch"]))) < 10
    for folder in ("report", "exports"):
        assert json.loads((tmp_path / "w" / folder / "events.json").read_text())["events"][0]["id"] == event_id
    assert event_id in (tmp_path / "w/report/report.html").read_text()


def test_the_five_modules_are_tasks_in_one_graph_and_the_sets_are_filtered_once(
    daily, archive, task_graph, monkeypatch
):
    passes = []
    judge = prefilter.judge
    monkeypatch.setattr(prefilter, "judge", lambda *arguments: passes.append(1) or judge(*arguments))
    assert len(daily(archive / "day-1.csv")["events"]) == len(passes) == 1
    assert task_graph("puzzle-daily", 12) == {
        "fetch": set(),
        "ingest": {"fetch"},
        "load history": {"ingest"},
        "read and pre-filter": {"load history"},
        "prune": {"read and pre-filter"},
        "propagate": {"read and pre-filter", "prune"},
        "search": {"read and pre-filter", "propagate"},
        "characterise": {"read and pre-filter", "search"},
        "update events": {"characterise"},
        "alert": {"update events"},
        "write report and exports": {"update events"},
        "publish": {"update events", "alert"},
    }


def test_fragments_catalogued_after_the_window_are_traced_and_the_event_outlives_them(daily, tmp_path):
    digests = []
    for number, sets in enumerate([*explosion_days((0, 30, 40), gap_days=20), explosion_days((0, 40), 400)[1]]):
        (tmp_path / f"{number}.csv").write_text(to_omm(sets, "csv"))
        digests.append(daily(tmp_path / f"{number}.csv", "--window", 3))
    assert [[len(event["fragments"]) for event in digest["events"]] for digest in digests] == [[], [30], [40], [40]]
    assert [[notice["type"] for notice in digest["notices"]] for digest in digests] == [[], ["new"], [], []]
    assert digests[-1]["events"][0]["parents"] == TRUTH["parents"]


def test_a_failed_delivery_is_tried_again_even_by_a_run_whose_download_fails(daily, archive, webhook, services):
    webhook.scripted["hooks"] = [Reply(503)]
    alerts = daily(archive / "day-1.csv")["alerts"]
    assert alerts == {"delivered": 0, "waiting": 1, "error": "the webhook answered status 503"}
    services.celestrak.scripted["gp.php"] = [Reply(500)]
    assert "status 500" in daily("celestrak", code=2)
    daily(archive / "day-1.csv")
    assert [message["type"] for message in webhook.messages] == ["new"]


def test_a_run_that_dies_while_it_records_loses_neither_data_nor_alert(daily, archive, webhook, monkeypatch, tmp_path):
    def full_disk(*_):
        raise sqlite3.OperationalError("database or disk is full")

    with monkeypatch.context() as patch:
        patch.setattr(outbox, "add_alert", full_disk)
        assert "disk is full" in daily(archive / "day-1.csv", code=2)
    with closing(sqlite3.connect(tmp_path / "w/workspace.sqlite")) as database:
        counts = [database.execute(f"SELECT count(*) FROM {name}").fetchone()[0] for name in ("runs", "events")]
    assert counts == [0, 0]
    digest = daily(archive / "day-1.csv")
    assert (digest["new_sets"], len(digest["events"]), len(webhook.messages)) == (0, 1, 1)


def test_a_report_that_cannot_be_written_does_not_hide_the_event(daily, archive, run, with_report, tmp_path):
    (tmp_path / "w").mkdir()
    (tmp_path / "w/report").touch()
    digest = daily(archive / "day-1.csv", code=2)
    assert ([notice["type"] for notice in digest["notices"]], len(digest["problems"])) == (["new"], 1)
    (tmp_path / "w/report").unlink()
    assert "Known event" in run("daily", "--workspace", tmp_path / "w", "--source", archive / "day-1.csv").out


def test_a_file_or_an_object_table_that_is_cut_short_is_used_and_is_a_problem(daily, tmp_path):
    (tmp_path / "sets.csv").write_text(to_omm(snapshot(range(1, 30), name="SIMULATED SAT"), "csv")[:-60])
    (tmp_path / "satcat.csv").write_text("OBJECT_NAME,NORAD_CAT_ID,OBJECT_TYPE\nSIMULATED SAT,1,PAY\nSIMUL")
    digest = daily(tmp_path / "sets.csv", "--objects", tmp_path / "satcat.csv", code=2)
    assert digest["objects"] == 28
    assert [problem.split(" is cut short")[0] for problem in digest["problems"]] == [
        str(tmp_path / name) for name in ("satcat.csv", "sets.csv")
    ]


def test_a_folder_gives_only_its_new_files(daily, archive, tmp_path):
    (folder := tmp_path / "inbox").mkdir()
    for number in (0, 1):
        (folder / f"{number}.csv").write_bytes((archive / f"day-{number}.csv").read_bytes())
    first = daily(folder)
    second = daily(folder)
    assert (len(first["events"]), first["as_of"]) == (1, second["as_of"])
    assert "no new file" in second["notes"][0]


def test_celestrak_says_what_it_lacks_and_a_failure_is_no_quiet_day(daily, services, with_report, tmp_path):
    services.celestrak.groups["active"] = explosion_days()[0]
    assert "not the whole catalogue" in daily("celestrak", "--group", "active")["notes"][0]
    assert "Space weather: SW-Last5Years.csv" in (tmp_path / "w/report/report.html").read_text()
    for reply, code in ((Reply(403, NOT_UPDATED), 0), (Reply(200, b'[{"OBJECT_NAME": "SIMUL'), 2)):
        services.clock.sleep(3 * 3600)
        services.celestrak.scripted["GROUP=active"] = [reply]
        assert bool(daily("celestrak", "--group", "active", code=code)["problems"]) == bool(code)
        assert "using the stored copy" in (tmp_path / "w/report/report.html").read_text()


@pytest.mark.parametrize("kept_in", ["environment", "prefect"])
def test_secrets_are_used_and_reach_no_record(kept_in, run, services, webhook, prefect_server, monkeypatch, tmp_path):
    from prefect.blocks.system import Secret

    services.spacetrack.sets = explosion_days()[1]
    for name, value in (("identity", IDENTITY), ("password", PASSWORD)):
        if kept_in == "prefect":
            Secret(value=value).save(f"spacetrack-{name}")
        else:
            monkeypatch.setenv(f"SPACETRACK_{name.upper()}", value)
    try:
        done = run("daily", "--workspace", tmp_path, "--source", "spacetrack", "--webhook", f"{webhook.url}/flag-key")
    finally:
        for name in ("identity", "password") if kept_in == "prefect" else ():
            Secret.delete(f"spacetrack-{name}")
    assert (done.code, webhook.requests) == (0, ["/flag-key"])
    flush_records()
    records = {
        kind: httpx.post(f"{prefect_server}/{kind}/filter", json={}).raise_for_status().text
        for kind in ("flow_runs", "task_runs", "logs", "artifacts")
    }
    assert "New event" in records["artifacts"]
    files = [path.read_bytes().decode("latin-1") for path in tmp_path.rglob("*") if path.is_file()]
    for text in (done.out, done.err, *records.values(), *files):
        assert not any(secret in text for secret in (IDENTITY, PASSWORD, "flag-key"))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--source", "celestrack"], "celestrack: no such file"),
        (["--source", "spacetrack"], "needs an account"),
        (["--source", "celestrak", "--window", "nan"], "--window must be"),
        (["--source", "celestrak", "--trace", "-1"], "--trace must be"),
        (["--source", "spacetrack", "--group", "active"], "--group needs"),
        (["--source", "celestrak", "--webhook", "chat.example.org/key"], "must be an http"),
    ],
)
def test_bad_arguments_are_refused_before_any_request(run, without_prefect, tmp_path, services, options, cause):
    done = run("daily", "--workspace", tmp_path, *options)
    assert (done.code, done.out) == (2, "")
    assert cause in done.err
    assert not services.celestrak.requests + services.spacetrack.requests


def test_cosmos_2251_is_on_the_watch_list_which_alerts_only_on_request(
    validation, run, without_prefect, webhook, tmp_path
):
    history = validation / "histories/iridium33_cosmos2251.tle"
    for name, options, messages in (("a", [], []), *[("b", ["--alert-watch"], ["watch"])] * 2):
        folder = tmp_path / name
        assert run("daily", "--workspace", folder, "--source", history, *options).code == 0
        listed = json.loads(run("watch", "--workspace", folder, "--json").out)["watch_list"]
        assert [row["before"][:10] for row in listed if row["norad_id"] == 22675] == ["2009-02-10"]
        assert json.loads(run("events", "--workspace", folder, "--json").out)["events"] == []
        assert [message["type"] for message in webhook.messages] == messages


def test_a_jump_is_linked_to_its_fragments_and_the_fleet_is_in_each_alert(daily, ask, webhook, tmp_path):
    options = "--alert-watch", "--fleet", files("puzzle.samples") / "fleet.txt"
    sample_sets, truth = sample("explosion")
    history = jumped([0.5, 3.0, 1.0], sample_sets.take(sample_sets.norad_id == 90001).take([0]), number=90001)
    others = sample_sets.take(~np.isin(sample_sets.norad_id, [90001, *truth["fragments"]]))
    (entry,) = daily(Catalogue.concatenate([history, others]), *options)["watch_list"]
    assert (entry["rank"], entry["epoch"][:15], entry["event"]) == (1, "2024-03-01T12:3", None)
    assert "Your fleet, MODELLED in case it broke up" in webhook.messages[-1]["text"]
    assert ask("risk", "--parent", 90001, *options[1:], "--days", 2, "--out", tmp_path)["start"] == entry["epoch"]

    (event,) = daily(sample_sets.take(sample_sets.norad_id != 90001), *options)["events"]
    assert ask("watch")["watch_list"][0]["event"] == event["id"]
    assert ["Your fleet: " in message["text"] for message in webhook.messages if message["type"] == "new"] == [True]
    assert "What it means for your fleet" in (tmp_path / f"w/events/{event['id']}.html").read_text()
    assert ask("risk", *options[1:], "--days", 2, "--out", tmp_path)["breakups"][0]["event"] == event["id"]


def test_the_fleet_is_assessed_after_the_event_is_stored_with_its_alert(
    without_prefect, archive, webhook, monkeypatch, tmp_path
):
    def dying_forecast(*_, **__):
        with closing(sqlite3.connect(tmp_path / "w/workspace.sqlite", timeout=0)) as database:
            database.execute("BEGIN EXCLUSIVE")
        raise MemoryError

    monkeypatch.setattr(fleet_watch, "risk", dying_forecast)
    with pytest.raises(MemoryError):
        daily_flow.fn(Job(tmp_path / "w", (str(archive / "day-1.csv"),), fleet=files("puzzle.samples") / "fleet.txt"))
    assert [(message["type"], "Your fleet" in message["text"]) for message in webhook.messages] == [("new", False)]


def test_the_first_run_alone_looks_back_as_far_as_new_objects_are_traced(daily):
    catalogue, truth = small_cloud()
    first = daily(catalogue)
    assert (first["window_days"], first["events"][0]["fragments"]) == (180, truth.fragments)
    second = daily(snapshot(range(1, 100), (truth.as_of - START) / DAY + 1, "SIMULATED SAT"))
    assert (second["window_days"], second["seen"], second["notices"]) == (14, first["seen"], [])
