"""The events of a workspace as they stand, each under one id for good.

An event's revisions are what the searches measured. Where it has a refit with the operator's statements, that is shown
instead. The operator's other decisions are applied on reading.
"""

from collections.abc import Sequence

from puzzle.errors import PuzzleError
from puzzle.orbits.time import iso
from puzzle.records import Record
from puzzle.workspace.overrides import is_dismissed, reviewed
from puzzle.workspace.store import decisions, refits, revisions, runs
from puzzle.workspace.store.database import Database
from puzzle.workspace.store.decisions import Decision
from puzzle.workspace.store.revisions import Revision


def all_events(database: Database, *, with_dismissed: bool = False) -> list[Record]:
    """The present state of every event, with the operator's decisions applied, newest first."""
    decided = decisions.standing(database)
    events = [reviewed(record, decided) for record in shown_records(database).values()]
    listed = [event for event in events if with_dismissed or not is_dismissed(event)]
    return sorted(listed, key=lambda event: event["epoch"], reverse=True)


def event_by_id(database: Database, event_id: str) -> Record:
    """The present state of one event, dismissed or not. The id of a merged event gives the one that it is part of."""
    present_id = revisions.present_id(database, event_id)
    event = None if present_id is None else shown_event(database, present_id)
    if event is None:
        raise PuzzleError(f"the workspace has no event {event_id!r}; `puzzle events` lists them")
    return event


def shown_event(database: Database, event_id: str) -> Record | None:
    """The present state of the event that has this very id, if there is one."""
    record = shown_records(database).get(event_id)
    return None if record is None else reviewed(record, decisions.standing(database))


def shown_records(database: Database) -> dict[str, Record]:
    """Each event's refit, or else its newest revision, by id. No decision is applied."""
    measured = {key: each.record for key, each in revisions.present(database).items()}
    refitted = {key: each.record for key, each in refits.present(database).items()}
    return measured | refitted


def measured_events(database: Database) -> list[Record]:
    """Those that the searches have found by themselves, dismissed or not, without the fragments that are removed."""
    decided = decisions.standing(database)
    return [without_statements(each.record, decided) for each in revisions.present(database).values()]


def measured_event(database: Database, event_id: str) -> Record | None:
    """One of the `measured_events`."""
    return next((each for each in measured_events(database) if each["id"] == event_id), None)


def without_statements(record: Record, decided: Sequence[Decision]) -> Record:
    """The record with every decision but the statements. A fragment that is removed may then be another event's."""
    return reviewed(record, [each for each in decided if each.action not in decisions.STATEMENTS])


def undone_events(database: Database) -> list[str]:
    """The ids of those that the operator has created and taken back, and that no search has found."""
    shown = shown_records(database)
    return [key for key in revisions.unmerged_ids(database) if key not in shown]


def development(database: Database, event_id: str) -> list[Record]:
    """The states that an event has had, oldest first, each with the date of its run's data. A refit is ``stated``."""
    last_refit_by_run = {row.run: row for row in refits.standing_rows(database) if row.event == event_id}
    refitted = [
        Revision(run, is_announced=False, record=refits.refit_of(database, row).record)
        for run, row in last_refit_by_run.items()
    ]
    states = sorted([*revisions.of_event(database, event_id), *refitted], key=lambda each: each.run)
    dates = runs.dates(database)
    return [
        {
            **{key: state.record[key] for key in ("kind", "epoch", "epoch_sigma_s", "dated_by", "parents")},
            "as_of": iso(dates[state.run]),
            "announced": state.is_announced,
            "fragment_count": len(state.record["fragments"]),
            "stated": state.record.get("stated"),
        }
        for state in states
    ]
