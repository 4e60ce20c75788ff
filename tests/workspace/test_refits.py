"""Fits with the operator's statements, beside what the searches measured."""

import pytest
from workspace_examples import START, event, snapshot

from puzzle.errors import PuzzleError
from puzzle.orbits.time import after, iso
from puzzle.workspace import event_log, refitting, reviewing, stating
from puzzle.workspace.association import event_updates
from puzzle.workspace.association.restating import restated
from puzzle.workspace.event_statements import standing_statements
from puzzle.workspace.listings import event_line
from puzzle.workspace.store import decisions, history, leads, refits
from puzzle.workspace.store.database import transaction
from puzzle.workspace.store.refits import Refit
from puzzle.workspace.store.runs import add_run


def fitted(record, *decided, epoch=False, is_found=True, doubts=()):
    """The record as a search with statements gives it. With ``epoch``, its date is the stated one."""
    date = {key: record[key] if epoch else None for key in ("epoch", "epoch_sigma_s")}
    stated = {"parents": [], "fragments": [], "gives_epoch": epoch, "is_found": is_found, "doubts": list(doubts)}
    return Refit(record | {"stated": stated | date}, len(record["fragments"]), decided)


@pytest.fixture
def day(database):
    history.add_delivery(database, snapshot([1]), START)

    def day(*found, refit=None):
        run = add_run(database, START, {})
        return event_updates.update_events(database, run, found, fitted=refit and {refit.record["id"]: refit})

    return day


@pytest.fixture
def created(database, day):
    """An announced event, ``made``, of decision 1."""
    day()
    event_updates.add_event(database, 1, "made")
    decisions.add_decision(
        database, "create-event", "A notice", "made", 50, details={"epoch": iso(START), "epoch_sigma_s": 60}
    )
    event_updates.restate(
        database, 1, fitted(event([], id="made", parents=[50], sigma_s=60), 1, epoch=True, is_found=False)
    )


def state_epoch(database, seconds, sigma_s):
    record = event(range(8), seconds=seconds, sigma_s=sigma_s)
    details = {key: record[key] for key in ("epoch", "epoch_sigma_s")}
    decisions.add_decision(database, "state-epoch", "A notice", "first", details=details)
    refit = fitted(record, *(each.id for each in decisions.standing(database)), epoch=True)
    event_updates.restate(database, 1, refit)
    return refit


def only(database):
    (found,) = event_log.all_events(database)
    return found


def test_a_stated_sigma_does_not_outlast_its_statement_or_keep_out_a_better_measurement(day, database):
    day(event(range(8), sigma_s=9000))
    refit = state_epoch(database, 500, 10)
    assert not day(event(range(8), seconds=400, sigma_s=900), refit=refit).notices
    assert "± 10 s (stated)" in event_line(only(database))
    reviewing.undo(database, 1, "Withdrawn")
    assert only(database) == event(range(8), seconds=400, sigma_s=900)


def test_the_last_stated_epoch_holds_though_an_earlier_one_was_sharper(day, database):
    day(event(range(8), sigma_s=9000))
    state_epoch(database, 500, 10)
    state_epoch(database, 520, 600)
    assert only(database)["epoch_sigma_s"] == standing_statements(database)[0].statement.epoch_sigma_s == 600


def test_a_sharp_measurement_of_an_earlier_day_is_kept_if_it_agrees_and_objects_if_not():
    measured = event(range(8), parents=[50])
    agreed = restated(measured, 8, fitted(event(range(8), seconds=100, sigma_s=600), epoch=True)).record
    assert (agreed["epoch_sigma_s"], agreed["stated"]["gives_epoch"], agreed["stated"]["doubts"]) == (1, False, [])
    other = restated(measured, 8, fitted(event(range(8), seconds=9e4, sigma_s=600), epoch=True)).record
    assert (other["epoch_sigma_s"], other["parents"]) == (600, [50])
    assert "speak against the stated epoch" in other["stated"]["doubts"][0]


def test_a_refit_at_another_place_loses_no_fragment_and_invents_no_family():
    refit = fitted(event(range(4), seconds=3000, sigma_s=60, vx=-7.5), epoch=True)
    record = restated(event(range(8), sigma_s=9000), 8, refit).record
    assert (record["fragments"], len(record["families"])) == (list(range(8)), 1)
    assert record["fragment_details"][-1]["miss_km"] == [None] * 3


def test_first_pieces_and_the_searchs_own_finding_are_each_told_once_under_the_created_id(created, day, database):
    few = fitted(event(range(2), id="made", parents=[50], sigma_s=60), 1, epoch=True, is_found=False)
    assert [each.changes for each in day(refit=few).notices] == [("its first fragments are catalogued",)]
    assert not day(refit=few).notices
    update = day(event(range(5), sigma_s=9000), refit=few)
    assert update.ids == ("made",)
    assert [(each.type, each.changes) for each in update.notices] == [
        ("changed", ("the orbits alone now make it an event",))
    ]
    assert (only(database)["fragments"], only(database)["epoch_sigma_s"]) == (list(range(5)), 60)


def test_a_finding_joins_an_event_without_fragments_by_its_parent_and_time_alone(created, day):
    same = event(range(5), parents=[50], sigma_s=900)
    other = event(range(9, 15), id="b", parents=[50], seconds=9e5)
    assert day(same, other).ids == ("made", "b")


def test_a_fit_of_another_cloud_is_not_taken_for_the_event(day, database):
    day(event(range(8)))
    own, other = ({"first": fitted(record, 1)} for record in (event(range(9)), event(range(20, 28), seconds=9e6)))
    assert [event_updates.true_to_their_events(database, each) for each in (own, other)] == [own, {}]


def test_a_dismissed_event_that_was_only_stated_does_not_silence_a_finding(created, day, database):
    reviewing.dismiss(database, "made", "A false notice")
    assert standing_statements(database) == []
    assert [each.type for each in day(event(range(5), parents=[50])).notices] == ["new"]


def test_a_lead_is_the_events_only_while_the_statement_stands(created, database):
    key = leads.add_lead(database, 1, iso(START), 7)
    refits.set_leads(database, refits.present_rows(database)["made"], [key])
    assert refits.held_leads(database) == {key: "made"}
    reviewing.undo(database, 1, "Withdrawn")
    assert (refits.held_leads(database), event_log.undone_events(database)) == ({}, ["made"])


def test_a_rival_counts_from_the_likeliest(day, database, monkeypatch):
    rivals = [{"epoch": iso(after(START, 6000 * k)), "probability": chance} for k, chance in ((1, 0.1), (-1, 0.3))]
    day(event(range(8), sigma_s=4000) | {"rival_epochs": rivals})
    monkeypatch.setattr(refitting, "refit", lambda *_: None)
    stating.state_epoch(database, "first", None, None, 1, "Radar")
    assert standing_statements(database)[0].statement.epoch == rivals[1]["epoch"]


@pytest.mark.parametrize(
    ("decide", "cause"),
    [
        (lambda db: stating.state_epoch(db, "first", "2019-01-01", None, None, "x"), "no run of the workspace"),
        (lambda db: stating.state_epoch(db, "first", None, None, 1, "x"), "0 rival revolutions"),
        (lambda db: stating.state_epoch(db, "first", None, None, None, "x"), "either a time or --rival"),
        (lambda db: stating.state_epoch(db, "first", "2024-03-01", 0.0, None, "x"), "--sigma"),
        (lambda db: stating.add_fragments(db, "first", [50], "x"), "is a parent"),
        (lambda db: stating.add_fragments(db, "first", [21], "x"), "fragment of event other"),
        (lambda db: stating.create_event(db, None, 50, None, None, "x"), "both --parent and --at"),
    ],
)
def test_a_statement_that_cannot_be_followed_leaves_no_decision(day, database, decide, cause):
    day(event(range(8), parents=[50]), event(range(20, 28), id="other", seconds=9e6))
    with pytest.raises(PuzzleError, match=cause), transaction(database):
        decide(database)
    assert decisions.all_decisions(database) == []
