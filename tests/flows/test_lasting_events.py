"""Through whole runs, an event is neither lost nor doubled, and the operator has the last word."""

import csv
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from workspace_examples import DAY, START, explosion_days, renumbered, sample, snapshot

from puzzle.catalogue.reading import read
from puzzle.flows import daily as daily_flow
from puzzle.simulation import Parent, simulate
from puzzle.simulation.examples import invented_parent

DAYS = explosion_days()
TRUTH = sample("explosion")[1]
PIECES = TRUTH["fragments"]


def exported(tmp_path, name):
    with (tmp_path / "w/exports" / name).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def review(run, tmp_path):
    def review(*words, code=0):
        done = run("review", *words, "--workspace", tmp_path / "w", "--note", f"Because of {words[0]}")
        assert done.code == code, done.err
        return done.out + done.err

    return review


def test_a_reused_analyst_number_is_another_piece_in_the_events_and_in_their_exports(daily, tmp_path):
    (first,) = daily(renumbered(DAYS[3], PIECES, 81_000, analyst=True))["events"]
    rng = np.random.default_rng(3)
    epoch = START + 300 * DAY
    parent = Parent(invented_parent("leo", epoch, rng), fragments=20)
    later, truth = simulate([parent], epoch, epoch + 8 * DAY, rng, background=snapshot(range(1, 60), 308))
    second, kept = daily(renumbered(later, truth.fragments, 81_000, analyst=True))["events"]
    assert (kept, second["fragments"]) == (first, list(range(81_000, 81_020)))
    sets = read(tmp_path / "w/exports/fragments.tle").catalogue
    assert np.unique(sets.epoch.astype("datetime64[Y]"), return_counts=True)[1].tolist() == [40, 20]


def test_pieces_that_get_lasting_numbers_count_once_and_stay_removed(daily, review, webhook):
    (event,) = daily(renumbered(DAYS[1], PIECES, 81_000, analyst=True))["events"]
    review("remove-fragment", event["id"], 81_003)
    digest = daily(DAYS[2])
    assert [(each["id"], each["fragments"]) for each in digest["events"]] == [(event["id"], PIECES[:3] + PIECES[4:15])]
    assert digest["events"][0]["fragment_details"][0]["analyst_id"] == 81_000
    assert not any("grew" in message["text"] for message in webhook.messages)


def test_a_set_ten_years_ahead_is_set_aside_and_the_days_go_on(daily, ask, review):
    first = daily(DAYS[0])
    stray = daily(snapshot([77], 3653), code=2)
    assert (stray["as_of"], stray["objects"]) == (first["as_of"], first["objects"])
    assert "was set aside: it is dated 2034" in stray["problems"][0]
    assert "delivery 2 is withdrawn" in daily(snapshot([77], 3653))["notes"][0]
    digest = daily(DAYS[1])
    assert (len(digest["events"]), digest["notes"], ask("status")["data_as_of"]) == (1, [], digest["as_of"])


def test_a_version_1_workspace_with_such_a_set_is_repaired_and_goes_on(daily, ask, webhook, tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "store/version-1", tmp_path / "w")
    ahead = int(np.datetime64("2034-03-01", "us").astype(np.int64))
    with closing(sqlite3.connect(tmp_path / "w/workspace.sqlite")) as database, database:
        database.execute("INSERT INTO deliveries SELECT 9, ?, stored, 1, files FROM deliveries LIMIT 1", (ahead,))
        database.execute(
            "INSERT INTO runs SELECT 9, ?, finished, 9, program_version, details FROM runs LIMIT 1", (ahead,)
        )
    assert ask("watch")["watch_list"] == []
    digest = daily(DAYS[3], code=2)
    assert "Delivery 9" in digest["problems"][0]
    assert [(event["id"], len(event["fragments"])) for event in digest["events"]] == [("20240301-90303", 40)]
    assert [row["norad_id"] for row in ask("watch")["watch_list"]] == [21]
    assert [message["type"] for message in webhook.messages] == ["changed"]


def test_news_that_a_kill_kept_from_the_digest_is_in_the_next(daily, monkeypatch):
    def kill(*_, **__):
        raise OSError("killed")

    with monkeypatch.context() as patch:
        patch.setattr(daily_flow, "digest", kill)
        daily(DAYS[1], code=2)
    assert [[notice["type"] for notice in daily(DAYS[1])["notices"]] for _ in range(2)] == [["new"], []]


def test_a_disk_that_fills_leaves_report_and_exports_as_they_were(daily, with_report, monkeypatch, tmp_path):
    def files():
        return {path: path.read_bytes() for name in ("report", "exports") for path in (tmp_path / "w" / name).iterdir()}

    def write_bytes(path, content, write=Path.write_bytes):
        if "report.html" in path.name:
            raise OSError(28, "No space left on device")
        return write(path, content)

    daily(DAYS[0])
    before = files()
    monkeypatch.setattr(Path, "write_bytes", write_bytes)
    assert "No space left" in daily(DAYS[1], code=2)["problems"][0]
    assert files() == before


def test_exports_that_are_newer_than_a_restored_backup_are_kept(daily, tmp_path):
    daily(DAYS[0])
    backup = (tmp_path / "w/workspace.sqlite").read_bytes()
    (event,) = daily(DAYS[1])["events"]
    (tmp_path / "w/workspace.sqlite").write_bytes(backup)
    assert f"events that the database lacks ({event['id']})" in daily(DAYS[0])["notes"][-1]
    (kept,) = (tmp_path / "w").glob("exports-*")
    assert json.loads((kept / "events.json").read_text())["events"] == [event]


def test_a_dismissed_event_stays_out_of_everything_until_it_is_restored(
    known_event, daily, ask, review, webhook, with_report, tmp_path
):
    event = known_event
    review("dismiss", event["id"])
    assert exported(tmp_path, "fragments.csv") == []
    digest = daily(DAYS[2])
    assert (digest["events"], digest["notices"], digest["unexplained_debris"], webhook.messages) == ([], [], [], [])
    assert "dismissed, was seen again with 15 fragments" in digest["notes"][0]
    assert json.loads((tmp_path / "w/report/events.json").read_text())["events"] == ask("events")["events"] == []
    assert ask("events", "--all")["events"][0]["review"][0]["note"] == "Because of dismiss"
    review("restore", event["id"])
    assert [(each["id"], each["fragments"]) for each in ask("events")["events"]] == [(event["id"], PIECES[:15])]
    assert [(each["action"], each["undo_note"]) for each in ask("review", "log")["decisions"]] == [
        ("dismiss", "Because of restore")
    ]


def test_dismissing_five_vague_pieces_does_not_silence_iridium_cosmos(validation, daily, review, webhook):
    (weak,) = daily(validation / "dismissed/day1.tle")["events"]
    review("dismiss", weak["id"])
    (real,) = daily(validation / "dismissed/day2.tle")["events"]
    assert real["parents"] == [22675, 24946]
    assert [(message["type"], message["event"]["id"]) for message in webhook.messages] == [
        ("new", weak["id"]),
        ("new", real["id"]),
    ]


def test_a_removed_fragment_and_a_confirmed_parent_outlast_later_runs_and_can_be_undone(
    known_event, daily, ask, review, with_report, tmp_path
):
    event = known_event
    review("remove-fragment", event["id"], PIECES[0])
    review("confirm-parent", event["id"], 7)
    review("state-kind", event["id"], "collision")
    assert "undo it first" in review("confirm-parent", event["id"], 90001, code=2)
    (later,) = daily(DAYS[3])["events"]
    (reported,) = json.loads((tmp_path / "w/report/events.json").read_text())["events"]
    assert [(each["fragments"], each["parents"]) for each in (later, reported)] == [(PIECES[1:], [7])] * 2
    assert later["kind"] == reported["kind"] == reported["assessment"]["model"]["kind"] == "collision"
    assert [row["norad_id"] for row in exported(tmp_path, "parents.csv") if row["is_parent"] == "true"] == ["7"]
    assert read(tmp_path / "w/exports/fragments.tle").catalogue.norad_id.tolist() == PIECES[1:]
    assert "SIMULATED SAT (7): confirmed by the operator" in (tmp_path / f"w/events/{event['id']}.html").read_text()
    for decision in (1, 2, 3):
        review("undo", decision)
    (undone,) = ask("events")["events"]
    assert undone["kind"] != "collision"
    assert (undone["fragments"], undone["parents"], "review" in undone) == (PIECES, [90001], False)


def test_later_pieces_join_an_announced_event_and_an_undo_leaves_what_the_search_found(
    daily, ask, review, webhook, tmp_path
):
    daily(DAYS[0])
    create = ("create-event", "--parent", 90001, "--at", TRUTH["epoch"], "--sigma", 120)
    assert "Stated break-up of SIMULATED STAGE R/B (90001)" in review(*create)
    assert "which the workspace has already" in review(*create, code=2)
    (created,) = ask("events")["events"]
    review("state-kind", created["id"], "explosion")
    assert "is gone" in review("undo", 1)
    assert ask("events")["events"] == []
    assert all(each["undone"] for each in ask("review", "log")["decisions"])
    assert "has undone that" in (tmp_path / f"w/events/{created['id']}.html").read_text()

    review(*create)
    assert (created["fragments"], created["stated"]["is_found"], webhook.messages) == ([], False, [])
    digest = daily(DAYS[1])
    (joined,) = digest["events"]
    assert (joined["id"], joined["fragments"], digest["seen"]) == (created["id"], PIECES[:12], [created["id"]])
    ((kind, changes),) = [(message["type"], message["changes"]) for message in webhook.messages]
    assert (kind, "its first fragments are catalogued" in changes) == ("changed", True)
    review("undo", 3)
    (found,) = ask("events")["events"]
    assert (found["id"], found["fragments"], "stated" in found) == (created["id"], PIECES[:12], False)


def test_a_withdrawn_delivery_leaves_the_searches_and_exports_and_comes_back_whole(daily, ask, review, tmp_path):
    first = daily(DAYS[0])
    second = daily(DAYS[1])
    assert "12 of its 12 fragments now have no element set" in review("withdraw", 2)
    assert (tmp_path / "w/exports/fragments.tle").read_text() == ""
    again = daily(DAYS[1])
    assert (again["as_of"], again["objects"], again["seen"]) == (first["as_of"], first["objects"], [])
    assert [each["withdrawn"] for each in ask("review", "deliveries")["deliveries"]] == [False, True]
    review("undo", 1)
    back = daily(DAYS[1])
    assert (back["as_of"], back["seen"], back["new_sets"]) == (second["as_of"], second["seen"], 0)
