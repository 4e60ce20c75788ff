"""The record of what the operator has decided."""

import json
from typing import Any, Literal, NamedTuple

import numpy as np

from puzzle.catalogue.text import printable
from puzzle.workspace.store.database import Database, clock, decoded

Action = Literal[
    "dismiss",
    "remove-fragment",
    "add-fragment",
    "confirm-parent",
    "state-epoch",
    "create-event",
    "state-kind",
    "close-lead",
    "withdraw",
    "discard-alerts",
]
#: The decisions with which an event is fitted again.
STATEMENTS = ("add-fragment", "confirm-parent", "state-epoch", "create-event")


class Decision(NamedTuple):
    """One decision of the operator, with its note."""

    id: int
    made: np.datetime64
    action: Action
    #: The present id of the event, if it has since proved to be part of another.
    event: str | None
    #: The object, the delivery, or the last alert that is discarded.
    number: int | None
    #: The object's name, or the kind that is stated.
    name: str
    note: str
    #: NaT while the decision stands.
    undone: np.datetime64
    undo_note: str | None
    lead: str | None = None
    #: What else the decision states or rests on.
    details: dict[str, Any] | None = None


def add_decision(
    database: Database,
    action: Action,
    note: str,
    event: str | None = None,
    number: int | None = None,
    name: str = "",
    *,
    lead: str | None = None,
    details: dict[str, Any] | None = None,
) -> Decision:
    """Store a decision. Call it inside the transaction that carries the decision out."""
    stated = None if details is None else json.dumps(details, allow_nan=False)
    row = (clock(), action, event, number, name, printable(note), lead, stated)
    database.execute("INSERT INTO decisions VALUES (NULL, ?, ?, ?, ?, ?, ?, NULL, NULL, ?, ?)", row)
    return all_decisions(database)[-1]


def mark_undone(database: Database, decision: Decision, note: str) -> None:
    """Mark a decision as undone. It stays on record."""
    row = (clock(), printable(note), decision.id)
    database.execute("UPDATE decisions SET undone = ?, undo_note = ? WHERE id = ?", row)


def all_decisions(database: Database) -> list[Decision]:
    """Oldest first, with those that were undone. Notes that earlier releases stored can hold control characters."""
    rows = database.execute(
        "SELECT decisions.id, made, action, coalesce(merged_into, event), number, name, note, undone, undo_note, "
        "lead, details FROM decisions LEFT JOIN events ON events.id = event ORDER BY decisions.id"
    )
    return [
        Decision(
            id=key,
            made=np.datetime64(made, "us"),
            action=action,
            event=event,
            number=number,
            name=name,
            note=printable(note),
            undone=np.datetime64(undone, "us"),
            undo_note=undo_note and printable(undo_note),
            lead=lead,
            details=None if details is None else decoded(details, f"decision {key}"),
        )
        for key, made, action, event, number, name, note, undone, undo_note, lead, details in rows
    ]


def standing(database: Database, action: Action | None = None) -> list[Decision]:
    """The decisions that have not been undone, all or those of one kind."""
    return [each for each in all_decisions(database) if np.isnat(each.undone) and action in (None, each.action)]
