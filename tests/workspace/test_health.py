"""The rules for problems and the queue of alerts, without a search."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from mock_services import Mattermost, Reply, Webhook, serving
from workspace_examples import DAY, START

from puzzle.orbits.time import iso
from puzzle.sources.delivery import Arrival
from puzzle.workspace.alerts.destinations import Destinations
from puzzle.workspace.alerts.dispatch import deliver
from puzzle.workspace.health.problems import Health, load_health, save_health
from puzzle.workspace.health.supervision import supervised
from puzzle.workspace.intake import Intake
from puzzle.workspace.job import Job
from puzzle.workspace.store import outbox
from puzzle.workspace.store.database import hold_workspace, now, open_workspace


def open_after(arrivals, earlier_size=0):
    health = Health()
    seen = []
    for arrival in arrivals:
        health.note_arrivals(Intake({"source": arrival}, {}, set(), 0), earlier_size)
        seen.append([problem.kind for problem in health.open_problems])
    return seen


def test_fresh_data_may_stand_still_for_any_number_of_runs():
    assert not any(open_after([Arrival(now() - DAY, 100)] * 24))


def test_a_folder_without_new_files_goes_stale():
    assert open_after([Arrival(START, 100), None, None]) == [[], [], ["stale data"]]


def test_a_smaller_size_becomes_the_usual_one_only_after_two_weeks():
    seen = open_after([Arrival(START + day * DAY, 20_000 if day < 3 else 9_000) for day in range(20)])
    assert [bool(kinds) for kinds in seen] == [False] * 3 + [True] * 14 + [False] * 3


def test_the_first_delivery_after_an_upgrade_is_held_against_the_workspace():
    assert open_after([Arrival(START, 100)], earlier_size=1000) == [["small delivery"]]


@pytest.mark.parametrize(
    ("debris", "whole_advances", "expected"),
    [
        (lambda day: Arrival(START, 1000), True, [("stale data", "celestrak's NAME=DEB")]),
        (lambda day: None, True, [("stale data", "celestrak's NAME=DEB")]),
        (
            lambda day: Arrival(START + day * DAY, 1 if day else 1000),
            True,
            [("small delivery", "celestrak's NAME=DEB")],
        ),
        (lambda day: Arrival(START, 1000), False, [("stale data", "celestrak")]),
    ],
)
def test_a_vital_part_is_judged_apart_unless_the_whole_has_its_problem(debris, whole_advances, expected):
    health = Health()
    for day in range(4):
        whole = Arrival(START + day * whole_advances * DAY, 20_000)
        health.note_arrivals(Intake({"celestrak": whole}, {"celestrak": {"NAME=DEB": debris(day)}}, set(), 0))
    assert [(problem.kind, problem.source) for problem in health.open_problems] == expected


def test_a_part_is_forgotten_when_its_source_drops_it_but_not_when_its_source_fails():
    health = Health()
    for _ in range(3):
        parts = {"celestrak": {"GROUP=noaa": None}}
        health.note_arrivals(Intake({"celestrak": Arrival(now(), 100)}, parts, set(), 0))
    health.note_arrivals(Intake({"celestrak": None}, {}, set(), 0))
    assert [problem.source for problem in health.open_problems] == ["celestrak's GROUP=noaa"]
    health.note_arrivals(Intake({"celestrak": Arrival(now(), 100)}, {"celestrak": {}}, set(), 0))
    assert not health.open_problems
    assert list(health.sources) == ["celestrak"]


def test_the_date_of_a_withdrawn_delivery_is_forgotten():
    health = Health()
    stray = START + 3653 * DAY
    health.note_arrivals(Intake({"source": Arrival(stray, 1)}, {}, set(), 0))
    for _ in range(3):
        health.note_arrivals(Intake({"source": Arrival(START, 100)}, {}, {iso(stray)}, 0))
    assert [problem.kind for problem in health.open_problems] == ["stale data"]


@pytest.fixture
def workspace(tmp_path):
    with hold_workspace(tmp_path / "w"):
        return tmp_path / "w"


def test_a_killed_run_is_reported_before_the_next_begins(workspace, run):
    save_health(workspace, Health(started="2024-03-01T18:17:00.000Z", running=True))
    assert "was killed" in run("status", "--workspace", workspace).out
    with serving(Webhook()) as webhook, supervised(Job(workspace, alert_problems=True), Destinations(webhook.url)):
        assert ["2024-03-01 18:17 UTC was killed" in message["text"] for message in webhook.messages] == [True]
    assert not load_health(workspace).running


def test_a_run_without_addresses_leaves_the_alert_to_one_that_has_them(workspace):
    job = Job(workspace, alert_problems=True)
    with serving(Webhook()) as webhook:
        for destinations in (Destinations(), Destinations(webhook.url), Destinations(webhook.url)):
            with supervised(job, destinations) as supervisor:
                supervisor.conclude(["A file is missing."])
    assert len(webhook.messages) == 1


def test_of_two_addresses_only_the_one_that_failed_is_tried_again_and_in_order(workspace):
    with serving(Mattermost()) as one, serving(Mattermost()) as two, open_workspace(workspace) as database:
        for text in "ab":
            outbox.add_alert(database, None, {"id": text, "type": "new", "text": text}, ["notify"])
        one.scripted["hooks"] = [Reply(500)]
        orders = (one.address, two.address), (two.address, one.address)
        rounds = [deliver(database, Destinations(notify=order))[:2] for order in orders]
    assert rounds == [(0, 2), (2, 0)]
    assert [text[-1] for text in one.messages] == [text[-1] for text in two.messages] == ["a", "b"]


def test_a_message_that_a_service_never_takes_stops_holding_up_the_rest(workspace):
    with serving(Mattermost()) as chat, open_workspace(workspace) as database:
        for text in "ab":
            outbox.add_alert(database, None, {"id": text, "type": "new", "text": text}, ["notify"])
        chat.scripted["hooks"] = [Reply(400)] * 7  # From the second round on, its stand-in is refused too.
        delivered = [deliver(database, Destinations(notify=(chat.address,))).delivered for _ in range(4)]
    assert (delivered, chat.messages[0][-1]) == ([0, 0, 0, 1], "b")


@pytest.fixture
def old(tmp_path):
    return shutil.copytree(Path(__file__).parents[1] / "store/version-1", tmp_path / "old")


def test_status_counts_a_late_run_and_a_waiting_alert_until_that_is_discarded(run, old):
    def kinds(*options):
        done = run("status", "--workspace", old, "--json", *options)
        found = [problem["kind"] for problem in json.loads(done.out)["problems"]]
        assert done.code == bool(found)
        return found

    with closing(sqlite3.connect(old / "workspace.sqlite")) as database, database:
        database.execute("UPDATE runs SET finished = ?", (int((now() - 2 * DAY).astype(int)),))
    assert kinds() == ["no recent run", "waiting alerts"]
    assert run("review", "discard-alerts", "--workspace", old, "--note", "The webhook is gone").code == 0
    assert kinds("--max-age", 72) == []


@pytest.mark.parametrize("text", ["{", "null", "[1]", "{}"])
@pytest.mark.parametrize(
    ("column", "words"),
    [("revisions.record", ["events"]), ("deliveries.files", ["review", "deliveries"]), ("alerts.message", ["status"])],
)
def test_garbled_json_is_named_without_a_traceback(run, old, column, words, text):
    with closing(sqlite3.connect(old / "workspace.sqlite")) as database, database:
        database.execute("UPDATE {} SET {} = ?".format(*column.split(".")), (text,))
    done = run(*words, "--workspace", old)
    assert done.code
    assert "workspace.sqlite: the stored JSON of" in done.out + done.err


@pytest.mark.parametrize(
    "change", [("simulated", "simulatec"), ('"2024-', '"2x24-'), ("latitude", "latitudd"), ("bstar", "b")]
)
def test_one_wrong_letter_in_an_event_is_named_too(run, old, change):
    with closing(sqlite3.connect(old / "workspace.sqlite")) as database, database:
        database.execute("UPDATE revisions SET record = replace(record, ?, ?)", change)
    assert "is garbled" in run("export", "--workspace", old, "--out", old / "out").err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["dismiss", "nothing"], "no event 'nothing'"),
        (["restore", "20240301-90303"], "is not dismissed"),
        (["remove-fragment", "20240301-90303", 90303, 5], "object 5 is no fragment"),
        (["state-epoch", "20240301-90303", "yesterday"], "yesterday"),
        (["withdraw", 9], "no delivery 9"),
        (["undo", 1], "no decision 1"),
    ],
)
def test_a_decision_that_cannot_be_made_leaves_no_record(run, old, words, cause):
    done = run("review", *words, "--workspace", old, "--note", "Why")
    assert (done.code, cause in done.err) == (2, True)
    assert run("review", "log", "--workspace", old).out == "0 decisions.\n"
