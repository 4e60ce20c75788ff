"""Alerts and the watch's own problems, from the command to the receiver."""

import json
import sqlite3
from contextlib import closing

import pytest
from mock_services import Reply, Webhook, serving
from small_clouds import small_cloud
from workspace_examples import changed, explosion_days, snapshot

from puzzle.catalogue.columns import Catalogue

QUIET, FIRST = explosion_days()[:2]


def quiet(day, objects=40):
    return snapshot(range(1, objects + 1), day, "SIMULATED SAT")


def problems(webhook):
    return [
        (each["problem"]["kind"], each["problem"]["over"]) for each in webhook.messages if each["type"] == "problem"
    ]


def test_an_event_reaches_chat_and_webhook_once_each_and_its_names_stay_text(daily, chat, webhook, tmp_path):
    parent = FIRST.norad_id == 90001
    hostile = changed(FIRST.take(parent), name="<!channel> @all [x](y) R/B")
    sets = Catalogue.concatenate([FIRST.take(~parent), hostile])
    chat.scripted["hooks"] = [Reply(503)]
    assert daily(sets)["alerts"] == {
        "delivered": 1,
        "waiting": 1,
        "error": "Mattermost (--notify 1) refused the alert or could not be reached",
    }
    assert daily(sets)["alerts"] == {"delivered": 1, "waiting": 0, "error": None}
    (message,) = webhook.messages
    (text,) = chat.messages
    assert list(message) == ["id", "format_version", "type", "text", "as_of", "changes", "event"]
    assert message["text"] in text
    assert "Explosion of ‹!channel› ＠all (x)(y) R/B (90001)" in text
    assert not any(b"chat0key" in path.read_bytes() for path in (tmp_path / "w").rglob("*") if path.is_file())


def test_unexplained_new_debris_is_announced_once_and_exported(daily, chat, webhook, tmp_path):
    catalogue, truth = small_cloud()
    digests = [daily(catalogue, "--trace", 14, "--alert-watch") for _ in range(2)]
    assert [[group["members"] for group in each["unexplained_debris"]] for each in digests] == [[truth.fragments]] * 2
    assert ["10 new pieces of launch 1990-498" in text for text in chat.messages] == [True]
    assert [(each["type"], len(each["new_debris"])) for each in webhook.messages] == [("watch", 1)]
    assert json.loads((tmp_path / "w/exports/events.json").read_text())["new_debris"][0]["members"] == truth.fragments
    assert "1990-498" in (tmp_path / "w/exports/new_debris.csv").read_text()


def test_each_problem_is_told_once_and_once_when_it_is_over_and_stops_the_heartbeat(
    daily, ask, chat, webhook, tmp_path
):
    with serving(Webhook()) as heartbeat:
        options = ("--alert-problems", "--heartbeat", f"{heartbeat.url}/ping")
        told = []
        missing = tmp_path / "missing.csv"
        small = quiet(2, objects=10)
        for source in (quiet(0), missing, missing, quiet(1), quiet(1), quiet(1), quiet(1), small, small, quiet(3)):
            daily(source, *options, code=2 if source is missing else 0)
            healthy = heartbeat.requests == ["/ping"]
            assert ask("status", code=0 if healthy else 1)["healthy"] == healthy
            told.append(problems(webhook))
            heartbeat.requests.clear(), webhook.messages.clear()
    assert told == [
        [],
        [("failed run", False)],
        [],
        [("failed run", True)],
        [],
        [("stale data", False)],
        [],
        [("stale data", True), ("small delivery", False)],
        [],
        [("small delivery", True)],
    ]
    assert len(chat.messages) == 6
    assert "missing.csv: no such file" in chat.messages[0]


def test_the_webhook_hears_of_problems_only_on_request(daily, chat, webhook, tmp_path):
    daily(tmp_path / "missing.csv", code=2)
    assert (len(chat.messages), webhook.messages) == (1, [])


@pytest.mark.parametrize("damage", ["emptied", "removed", "garbled"])
def test_a_damaged_workspace_is_reported_once_and_keeps_its_exports(
    known_event, daily, ask, run, chat, tmp_path, damage
):
    file = tmp_path / "w/workspace.sqlite"
    exported = (tmp_path / "w/exports/events.json").read_bytes()
    backup = file.read_bytes()
    if damage == "garbled":
        with closing(sqlite3.connect(file)) as database, database:
            database.execute("UPDATE revisions SET record = substr(record, 1, 99)")
    else:
        file.write_bytes(b"") if damage == "emptied" else file.unlink()
    for sets in explosion_days()[1:3]:
        assert "Restore the file from a backup" in daily(sets, code=2)
    assert run("events", "--workspace", tmp_path / "w").code == 2
    assert "damaged workspace" in [problem["kind"] for problem in ask("status", code=1)["problems"]]
    assert (tmp_path / "w/exports/events.json").read_bytes() == exported
    file.write_bytes(backup)
    daily(explosion_days()[2])
    assert [("has a problem" in text, "is over" in text) for text in chat.messages] == [
        (True, False),
        (False, True),
    ]


def test_a_test_alert_goes_to_every_address_and_says_which_failed(run, chat, webhook):
    done = run("test-alert")
    assert (done.code, done.out) == (0, "Sent to the webhook.\nSent to Mattermost (--notify 1).\n")
    assert (webhook.messages[0]["type"], "test alert" in chat.messages[0]) == ("test", True)
    webhook.scripted["hooks"] = [Reply(404)]
    done = run("test-alert")
    assert (done.code, "the webhook answered status 404" in done.err, len(chat.messages)) == (2, True, 2)


def test_an_address_that_apprise_does_not_know_is_refused_without_being_shown(run):
    done = run("test-alert", "--notify", "pigeon://secret-key")
    assert (done.code, "none that apprise knows" in done.err, "secret-key" in done.err) == (2, True, False)
