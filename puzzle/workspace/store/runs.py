"""Finished runs, and the alerts that they leave to be sent."""

import json
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

import numpy as np

from puzzle.orbits.arrays import Times
from puzzle.workspace.store.database import Database, clock, microseconds


def add_run(database: Database, as_of: np.datetime64, details: Mapping[str, Any]) -> int:
    """Record a run and give its id. Call it inside the transaction that stores what the run found."""
    cursor = database.execute(
        "INSERT INTO runs VALUES (NULL, ?, ?, (SELECT max(id) FROM deliveries), ?, ?)",
        (microseconds(as_of), clock(), version("puzzle-ssa"), json.dumps(details, allow_nan=False)),
    )
    assert cursor.lastrowid
    return cursor.lastrowid


def last_searched(database: Database) -> np.datetime64 | None:
    """The latest time up to which a run has searched."""
    (as_of,) = database.execute("SELECT max(as_of) FROM runs").fetchone()
    return None if as_of is None else np.datetime64(as_of, "us")


def open_debris(database: Database) -> list[dict[str, Any]]:
    """The new debris that stood beside the verdict of the latest search."""
    row = database.execute("SELECT details FROM runs ORDER BY as_of DESC, id DESC LIMIT 1").fetchone()
    return json.loads(row[0]).get("new_debris", []) if row else []


def unsearched_dates(database: Database) -> Times:
    """The dates of the deliveries that no run has searched, in order."""
    rows = database.execute(
        "SELECT DISTINCT date FROM deliveries WHERE NOT EXISTS "
        "(SELECT 1 FROM runs WHERE as_of = date AND last_delivery >= deliveries.id) ORDER BY date"
    )
    return np.array([date for (date,) in rows], "datetime64[us]")


def add_alert(database: Database, run: int, message: Mapping[str, Any]) -> None:
    """Queue a message in the run's transaction, so that no event is stored without its alert."""
    database.execute("INSERT INTO alerts (run, message) VALUES (?, ?)", (run, json.dumps(message, allow_nan=False)))


def waiting_alerts(database: Database) -> list[tuple[int, dict[str, Any]]]:
    """The ids and messages that have not been delivered, oldest first."""
    rows = database.execute("SELECT id, message FROM alerts WHERE delivered IS NULL ORDER BY id")
    return [(alert, json.loads(message)) for alert, message in rows]


def note_attempt(database: Database, alert: int, error: str | None) -> None:
    """Record a delivery, or why it failed."""
    database.execute(
        "UPDATE alerts SET attempts = attempts + 1, last_error = ?, delivered = ? WHERE id = ?",
        (error, None if error else clock(), alert),
    )
