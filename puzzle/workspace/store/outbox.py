"""The alerts that wait to be sent."""

import json
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from puzzle.workspace.store import decisions
from puzzle.workspace.store.database import Database, clock, decoded

_MESSAGE = {"id": str, "type": str, "text": str}
#: It stands among the marks of an alert that stays undelivered and no longer waits.
_GIVEN_UP = "given-up"
_WAITS = f"delivered IS NULL AND id > ? AND instr(reached, '{_GIVEN_UP}') = 0"


class Alert(NamedTuple):
    """A message that waits on one channel."""

    id: int
    channel: str
    message: dict[str, Any]
    #: Marks of the addresses that have it already.
    reached: frozenset[str]
    attempts: int
    last_error: str | None


def add_alert(database: Database, run: int | None, message: Mapping[str, Any], channels: Iterable[str]) -> None:
    """Queue a message in the run's transaction, so that no event is stored without its alert."""
    rows = [(run, json.dumps(message, allow_nan=False), channel) for channel in channels]
    database.executemany("INSERT INTO alerts (run, message, channel) VALUES (?, ?, ?)", rows)


def remove_alerts_of(database: Database, run: int) -> None:
    """Take a run's alerts out of the queue, before any has been sent."""
    database.execute("DELETE FROM alerts WHERE run = ?", (run,))


def waiting_alerts(database: Database) -> list[Alert]:
    """Oldest first, without those that are given up or discarded, and those about a dismissed event."""
    dismissed = {each.event for each in decisions.standing(database, "dismiss")}
    rows = database.execute(
        f"SELECT id, channel, message, reached, attempts, last_error FROM alerts WHERE {_WAITS} ORDER BY id",
        (_discarded_up_to(database),),
    )
    alerts = [
        Alert(
            id=key,
            channel=channel,
            message=decoded(text, f"alert {key}", _MESSAGE),
            reached=frozenset(marks.split()),
            attempts=attempts,
            last_error=last_error,
        )
        for key, channel, text, marks, attempts, last_error in rows
    ]
    return [alert for alert in alerts if alert.message.get("event", {}).get("id") not in dismissed]


def note_attempt(
    database: Database, alert: Alert, reached: Iterable[str], error: str | None, *, given_up: bool = False
) -> None:
    """Record which addresses have the alert now, and why the others have not."""
    marks = [*reached, _GIVEN_UP] if given_up else reached
    database.execute(
        "UPDATE alerts SET attempts = attempts + 1, reached = ?, last_error = ?, delivered = ? WHERE id = ?",
        (" ".join(sorted(marks)), error, None if error else clock(), alert.id),
    )


def last_undelivered(database: Database) -> int | None:
    """The id of the newest alert that still waits, even if it is garbled."""
    query = f"SELECT max(id) FROM alerts WHERE {_WAITS}"
    return database.execute(query, (_discarded_up_to(database),)).fetchone()[0]


def _discarded_up_to(database: Database) -> int:
    return max((each.number or 0 for each in decisions.standing(database, "discard-alerts")), default=0)
