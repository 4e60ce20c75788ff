"""The events of a workspace, each with one id for good."""

import itertools
import json
from collections.abc import Sequence
from typing import Literal, NamedTuple

from puzzle.errors import PuzzleError
from puzzle.workspace.store import matching
from puzzle.workspace.store.database import Database
from puzzle.workspace.store.matching import Record


class Notice(NamedTuple):
    """Something about an event that is worth an alert."""

    type: Literal["new", "changed"]
    event: Record
    changes: tuple[str, ...]


class Update(NamedTuple):
    """What a search did to the workspace's events."""

    #: The lasting id of each event that the search found, in their order.
    ids: tuple[str, ...]
    notices: tuple[Notice, ...]


class _State(NamedTuple):
    record: Record
    #: The number of fragments in the search that gave the epoch and the parents.
    basis: int


def all_events(database: Database) -> list[Record]:
    """The present state of every event, newest first."""
    return sorted((state.record for state in _states(database).values()), key=lambda e: e["epoch"], reverse=True)


def event_by_id(database: Database, event_id: str) -> Record:
    """The present state of one event. The id of a merged event gives the one that it became part of."""
    row = database.execute("SELECT coalesce(merged_into, id) FROM events WHERE id = ?", (event_id,)).fetchone()
    if row is None:
        raise PuzzleError(f"the workspace has no event {event_id!r}; `puzzle events` lists them")
    return _states(database)[row[0]].record


def update_events(database: Database, run: int, found: Sequence[Record]) -> Update:
    """Add what a search found to what is known. Call it inside the run's transaction."""
    before = _states(database)
    states, ids = dict(before), []
    absorbed: dict[str, str] = {}
    for record in found:
        matches = [key for key, state in states.items() if matching.same_event(state.record, record)]
        event_id = matches[0] if matches else _add_event(database, run, record["id"])
        state = _State(record, len(record["fragments"]))
        for key in reversed(matches):
            state = _combined(states[key], state)
        for key in matches[1:]:
            database.execute("UPDATE events SET merged_into = ? WHERE ? IN (id, merged_into)", (event_id, key))
            absorbed = {old: event_id if new == key else new for old, new in absorbed.items()} | {key: event_id}
            del states[key]
        states[event_id] = state._replace(record=state.record | {"id": event_id})
        ids.append(event_id)
    notices = [
        _revise(database, run, state, [old for old, new in absorbed.items() if new == key and old in before])
        for key, state in states.items()
        if state != before.get(key)
    ]
    return Update(tuple(absorbed.get(key, key) for key in ids), tuple(filter(None, notices)))


def _states(database: Database) -> dict[str, _State]:
    """By id, in the order in which they were found."""
    rows = database.execute(
        "SELECT events.id, record, basis FROM events JOIN revisions "
        "ON revisions.id = (SELECT max(id) FROM revisions WHERE event = events.id) "
        "WHERE merged_into IS NULL ORDER BY first_run, events.id"
    )
    return {key: _State(json.loads(record), basis) for key, record, basis in rows}


def _add_event(database: Database, run: int, proposed: str) -> str:
    candidates = itertools.chain([proposed], (f"{proposed}-{number}" for number in itertools.count(2)))
    query = "INSERT OR IGNORE INTO events VALUES (?, ?, NULL)"
    return next(key for key in candidates if database.execute(query, (key, run)).rowcount)


def _combined(known: _State, found: _State) -> _State:
    better, other = (found, known) if matching.supersedes(found.record, known.record, known.basis) else (known, found)
    return _State(matching.with_fragments_of(better.record, other.record), better.basis)


def _revise(database: Database, run: int, state: _State, absorbed: list[str]) -> Notice | None:
    record = state.record
    query = "SELECT record FROM revisions WHERE event = ? AND announced ORDER BY id DESC LIMIT 1"
    announced = database.execute(query, (record["id"],)).fetchone()
    notice: Notice | None = Notice("new", record, ())
    if announced:
        changes = matching.material_changes(json.loads(announced[0]), record)
        changes += [f"event {key} proved to be part of it" for key in absorbed]
        notice = Notice("changed", record, tuple(changes)) if changes else None
    database.execute(
        "INSERT INTO revisions VALUES (NULL, ?, ?, ?, ?, ?)",
        (record["id"], run, state.basis, notice is not None, json.dumps(record, allow_nan=False)),
    )
    return notice
