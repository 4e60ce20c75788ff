"""Events as they were fitted with the operator's statements. What the searches measured is kept apart from these.

A refit counts only while every decision that it rests on stands, so an undo needs to erase nothing.
"""

import json
from collections.abc import Sequence
from typing import NamedTuple

from puzzle.records import Record
from puzzle.workspace.store import decisions
from puzzle.workspace.store.database import Database, decoded
from puzzle.workspace.store.event_shape import EVENT_SHAPE


class Refit(NamedTuple):
    """An event's record, with its ``stated``."""

    record: Record
    #: The most fragments that one fit has had.
    basis: int
    decisions: tuple[int, ...]


class Row(NamedTuple):
    """A stored refit, without its record."""

    id: int
    #: The present id of its event.
    event: str
    run: int
    #: Whether the operator knows this state, from an alert or by having made it.
    is_told: bool
    basis: int
    decisions: tuple[int, ...]
    #: The leads whose pieces the event holds.
    leads: tuple[str, ...]


def standing_rows(database: Database) -> list[Row]:
    """The refits whose decisions all stand, oldest first."""
    standing = {each.id for each in decisions.standing(database)}
    stored = database.execute(
        "SELECT refits.id, coalesce(merged_into, event), run, told, basis, decisions, leads FROM refits "
        "JOIN events ON events.id = event ORDER BY refits.id"
    )
    rows = [
        Row(
            id=key,
            event=event,
            run=run,
            is_told=bool(told),
            basis=basis,
            decisions=tuple(decoded(decided, f"refit {key}", (int,))),
            leads=tuple(decoded(leads, f"refit {key}", (str,))),
        )
        for key, event, run, told, basis, decided, leads in stored
    ]
    return [row for row in rows if standing.issuperset(row.decisions)]


def present_rows(database: Database) -> dict[str, Row]:
    """The newest refit that counts, by event."""
    return {row.event: row for row in standing_rows(database)}


def present(database: Database) -> dict[str, Refit]:
    """The state of each event that has a refit which counts."""
    return {key: refit_of(database, row) for key, row in present_rows(database).items()}


def refit_of(database: Database, row: Row) -> Refit:
    """The row with its record."""
    (text,) = database.execute("SELECT record FROM refits WHERE id = ?", (row.id,)).fetchone()
    record = decoded(text, f"refit {row.id}, of event {row.event},", EVENT_SHAPE | {"stated": dict})
    return Refit(record | {"id": row.event}, row.basis, row.decisions)


def add_refit(database: Database, run: int, refit: Refit, *, is_told: bool) -> None:
    """Store a refit. ``run`` is the one whose data it was fitted to."""
    record = json.dumps(refit.record, allow_nan=False)
    row = (refit.record["id"], run, is_told, refit.basis, json.dumps(refit.decisions), record)
    database.execute("INSERT INTO refits VALUES (NULL, ?, ?, ?, ?, ?, '[]', ?)", row)


def remove(database: Database, row: Row) -> None:
    """Delete a refit that a newer one makes needless."""
    database.execute("DELETE FROM refits WHERE id = ?", (row.id,))


def set_leads(database: Database, row: Row, leads: Sequence[str]) -> None:
    """These leads are the event's for as long as the refit counts."""
    database.execute("UPDATE refits SET leads = ? WHERE id = ?", (json.dumps(list(leads)), row.id))


def held_leads(database: Database) -> dict[str, str]:
    """The id of each lead whose pieces a refitted event holds, with that event's."""
    return {lead: key for key, row in present_rows(database).items() for lead in row.leads}
