"""The ids of a workspace's events, and each state that the searches have measured for them without any statement."""

import itertools
import json
from typing import NamedTuple

import numpy as np

from puzzle.records import Record
from puzzle.workspace.store.database import Database, decoded, microseconds
from puzzle.workspace.store.event_shape import EVENT_SHAPE


class Measurement(NamedTuple):
    """An event as the searches have measured it."""

    record: Record
    #: The number of fragments in the search that gave the parents.
    basis: int


class Revision(NamedTuple):
    """One stored state of an event."""

    run: int
    is_announced: bool
    record: Record


def add_id(database: Database, run: int, proposed: str) -> str:
    """Store a new event under the proposed id, with a suffix if that is taken. Gives the id."""
    candidates = itertools.chain([proposed], (f"{proposed}-{number}" for number in itertools.count(2)))
    query = "INSERT OR IGNORE INTO events VALUES (?, ?, NULL)"
    return next(key for key in candidates if database.execute(query, (key, run)).rowcount)


def merge(database: Database, part: str, into: str) -> None:
    """Record that one event, with all that were merged into it, is part of another."""
    database.execute("UPDATE events SET merged_into = ? WHERE ? IN (id, merged_into)", (into, part))


def present_id(database: Database, event_id: str) -> str | None:
    """The id itself, or that of the event into which it was merged. None if it was never given out."""
    row = database.execute("SELECT coalesce(merged_into, id) FROM events WHERE id = ?", (event_id,)).fetchone()
    return row[0] if row else None


def unmerged_ids(database: Database) -> list[str]:
    """The ids of the events that are part of no other, in the order in which they were found."""
    rows = database.execute("SELECT id FROM events WHERE merged_into IS NULL ORDER BY first_run, id")
    return [key for (key,) in rows]


def merged_ids(database: Database) -> dict[str, str]:
    """The id of each event that proved to be part of another, with that one's."""
    return dict(database.execute("SELECT id, merged_into FROM events WHERE merged_into IS NOT NULL"))


def add_revision(database: Database, run: int, measurement: Measurement, *, is_announced: bool) -> None:
    """Store an event's new state. Call it inside the run's transaction."""
    record = measurement.record
    row = (record["id"], run, measurement.basis, is_announced, json.dumps(record, allow_nan=False))
    database.execute("INSERT INTO revisions VALUES (NULL, ?, ?, ?, ?, ?)", row)


def present(database: Database) -> dict[str, Measurement]:
    """The newest state of each unmerged event, by id, in the order in which they were found."""
    rows = database.execute(
        "SELECT events.id, revisions.id, record, basis FROM events JOIN revisions "
        "ON revisions.id = (SELECT max(id) FROM revisions WHERE event = events.id) "
        "WHERE merged_into IS NULL ORDER BY first_run, events.id"
    )
    return {key: Measurement(_decoded(text, revision, key), basis) for key, revision, text, basis in rows}


def of_event(database: Database, event_id: str) -> list[Revision]:
    """Every state of one event, oldest first."""
    rows = database.execute("SELECT id, run, announced, record FROM revisions WHERE event = ? ORDER BY id", (event_id,))
    return [Revision(run, bool(announced), _decoded(text, key, event_id)) for key, run, announced, text in rows]


def last_announced(database: Database, event_id: str) -> Record | None:
    """The state that the event's last alert told of."""
    query = "SELECT record, id FROM revisions WHERE event = ? AND announced ORDER BY id DESC LIMIT 1"
    row = database.execute(query, (event_id,)).fetchone()
    return _decoded(row[0], row[1], event_id) if row else None


def state_at(database: Database, event_id: str, time: np.datetime64) -> Record | None:
    """The state that an event had at a time by the clock. If the clock has been set back since, its first state."""
    rows = database.execute(
        "SELECT revisions.id, record, finished FROM revisions JOIN runs ON runs.id = run WHERE event = ? "
        "ORDER BY revisions.id",
        (event_id,),
    ).fetchall()
    if not rows:
        return None
    earlier = [(key, text, finished) for key, text, finished in rows if finished <= microseconds(time)]
    key, text, _ = earlier[-1] if earlier else rows[0]
    return _decoded(text, key, event_id)


def _decoded(text: str, revision: int, event_id: str) -> Record:
    return decoded(text, f"revision {revision}, of event {event_id},", EVENT_SHAPE)
