"""Finished runs, with what each had to tell."""

import json
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from typing import Any, NamedTuple

import numpy as np

from puzzle.numerics.arrays import Times
from puzzle.workspace.store.database import Database, clock, decoded, microseconds

#: A run does not count once the delivery that gave it its date is withdrawn.
COUNTS = (
    "(as_of NOT IN (SELECT date FROM deliveries WHERE withdrawn) "
    "OR as_of IN (SELECT date FROM deliveries WHERE NOT withdrawn))"
)
_NEWS = {"notices": ({"type": str, "id": str, "text": str},), "added_to_watch_list": (int,)}


class Run(NamedTuple):
    """A finished search."""

    id: int
    as_of: np.datetime64
    details: dict[str, Any]


def add_run(database: Database, as_of: np.datetime64, details: Mapping[str, Any]) -> int:
    """Record a run and give its id. Call it inside the transaction that stores what the run found."""
    cursor = database.execute(
        "INSERT INTO runs VALUES (NULL, ?, ?, (SELECT max(id) FROM deliveries), ?, ?, 1)",
        (microseconds(as_of), clock(), version("puzzle-ssa"), json.dumps(details, allow_nan=False)),
    )
    assert cursor.lastrowid
    return cursor.lastrowid


def add_news(database: Database, run: int, news: Mapping[str, Any]) -> None:
    """Add to a run's details what it has to tell. That is untold until `mark_shown`, whatever happens in between."""
    (text,) = database.execute("SELECT details FROM runs WHERE id = ?", (run,)).fetchone()
    details = json.dumps({**json.loads(text), **news}, allow_nan=False)
    database.execute("UPDATE runs SET details = ?, shown = 0 WHERE id = ?", (details, run))


def untold_news(database: Database) -> dict[int, dict[str, Any]]:
    """The details of the runs that no digest has shown, by id."""
    rows = database.execute("SELECT id, details FROM runs WHERE NOT shown ORDER BY id")
    return {run: decoded(text, f"run {run}", _NEWS) for run, text in rows}


def mark_shown(database: Database, runs: Iterable[int]) -> None:
    """Mark the news of these runs as told. Call it after the digest is out."""
    database.execute(
        "UPDATE runs SET shown = 1 WHERE id IN (SELECT value FROM json_each(?))", (json.dumps(list(runs)),)
    )


def first_searched(database: Database) -> np.datetime64 | None:
    """The earliest time up to which a run has searched."""
    (first,) = database.execute(f"SELECT min(as_of) FROM runs WHERE {COUNTS}").fetchone()
    return None if first is None else np.datetime64(first, "us")


def counting_runs(database: Database) -> list[Run]:
    """The runs whose deliveries are in use, in the order of the dates of their data."""
    rows = database.execute(f"SELECT id, as_of, details FROM runs WHERE {COUNTS} ORDER BY as_of, id")
    return [Run(run, np.datetime64(as_of, "us"), decoded(text, f"run {run}")) for run, as_of, text in rows]


def dates(database: Database) -> dict[int, np.datetime64]:
    """The date of each run's data, by its id."""
    return {run: np.datetime64(as_of, "us") for run, as_of in database.execute("SELECT id, as_of FROM runs")}


def details_at(database: Database, as_of: np.datetime64) -> dict[str, Any]:
    """The details of the last run that searched up to just that time."""
    query = "SELECT id, details FROM runs WHERE as_of = ? ORDER BY id DESC"
    run, text = database.execute(query, (microseconds(as_of),)).fetchone()
    return decoded(text, f"run {run}")


def last_searched(database: Database, *, before: np.datetime64 | None = None) -> np.datetime64 | None:
    """The latest time up to which a run has searched, or the latest such time before a given one."""
    query = f"SELECT max(as_of) FROM runs WHERE {COUNTS} AND (:before IS NULL OR as_of < :before)"
    (last,) = database.execute(query, {"before": None if before is None else microseconds(before)}).fetchone()
    return None if last is None else np.datetime64(last, "us")


def last_finished(database: Database) -> np.datetime64 | None:
    """When, by the clock, the last run finished."""
    (finished,) = database.execute("SELECT max(finished) FROM runs").fetchone()
    return None if finished is None else np.datetime64(finished, "us")


def last_complete(database: Database) -> np.datetime64 | None:
    """When, by the clock, the last run finished that had all its data."""
    for run, finished, text in database.execute("SELECT id, finished, details FROM runs ORDER BY id DESC"):
        if not decoded(text, f"run {run}").get("problems"):
            return np.datetime64(finished, "us")
    return None


def announced_without_a_lead(database: Database, since: np.datetime64) -> set[int]:
    """The pieces that a release without leads has announced as new debris, and has listed since that time."""
    query = "SELECT norad_id FROM announced_debris WHERE as_of >= ?"
    return {number for (number,) in database.execute(query, (microseconds(since),))}


def unsearched_dates(database: Database) -> Times:
    """The dates of the deliveries that no run has searched, in order."""
    rows = database.execute(
        "SELECT DISTINCT date FROM deliveries WHERE NOT withdrawn AND NOT EXISTS "
        "(SELECT 1 FROM runs WHERE as_of = date AND last_delivery >= deliveries.id) ORDER BY date"
    )
    return np.array([date for (date,) in rows], "datetime64[us]")
