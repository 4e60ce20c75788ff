"""The deliveries of a workspace, and taking one out of use."""

from typing import NamedTuple

import numpy as np

from puzzle.catalogue.journal import FileReport, Refusal
from puzzle.numerics.arrays import Times
from puzzle.workspace.store.database import DAY_US, Database, decoded, microseconds

_FILE = {"path": str, "sha256": str, "format": str, "records": int, "refused": (list,), "notes": (str,)}


class StoredDelivery(NamedTuple):
    """Element sets that arrived together."""

    id: int
    #: When the data was taken, by its own account.
    date: np.datetime64
    #: When it was stored, by the clock.
    stored: np.datetime64
    new_sets: int
    withdrawn: bool


def all_deliveries(database: Database) -> list[StoredDelivery]:
    """Every delivery by date, the withdrawn ones included."""
    rows = database.execute("SELECT id, date, stored, new_sets, withdrawn FROM deliveries ORDER BY date, id")
    return [
        StoredDelivery(key, np.datetime64(date, "us"), np.datetime64(stored, "us"), new_sets, bool(withdrawn))
        for key, date, stored, new_sets, withdrawn in rows
    ]


def delivery_dates(database: Database) -> Times:
    """The dates of the deliveries in use, in order and each once."""
    rows = database.execute("SELECT DISTINCT date FROM deliveries WHERE NOT withdrawn ORDER BY date")
    return np.array([date for (date,) in rows], "datetime64[us]")


def files_of(database: Database, delivery: int) -> tuple[FileReport, ...]:
    """What came in one delivery."""
    (text,) = database.execute("SELECT files FROM deliveries WHERE id = ?", (delivery,)).fetchone()
    return tuple(
        FileReport(
            **{key: file[key] for key in ("path", "sha256", "format", "records")},
            refused=tuple(Refusal(*refusal) for refusal in file["refused"]),
            notes=tuple(file["notes"]),
            warnings=tuple(file.get("warnings", ())),
        )
        for file in decoded(text, f"delivery {delivery}", (_FILE,))
    )


def delivered_files(database: Database, as_of: np.datetime64) -> tuple[FileReport, ...]:
    """The files of the last delivery up to that time."""
    query = "SELECT id FROM deliveries WHERE date <= ? AND NOT withdrawn ORDER BY date DESC, id DESC LIMIT 1"
    row = database.execute(query, (microseconds(as_of),)).fetchone()
    return files_of(database, row[0]) if row else ()


def withdrawn_twin(database: Database, date: np.datetime64, files: tuple[FileReport, ...]) -> int | None:
    """The withdrawn delivery that had this date and the content of these files, if there is one."""
    rows = database.execute("SELECT id FROM deliveries WHERE withdrawn AND date = ?", (microseconds(date),)).fetchall()
    hashes = {file.sha256 for file in files}
    return next((key for (key,) in rows if hashes == {file.sha256 for file in files_of(database, key)}), None)


def objects_last_updated(database: Database) -> int:
    """How many objects got a set of the last week from the latest delivery."""
    (count,) = database.execute(
        "SELECT count(DISTINCT norad_id) FROM "
        f"(SELECT id, date / {DAY_US} AS today FROM deliveries WHERE NOT withdrawn ORDER BY date DESC LIMIT 1) "
        "CROSS JOIN element_sets ON day BETWEEN today - 7 AND today AND delivery = id"
    ).fetchone()
    return int(count)


def withdrawn_set_counts(database: Database, norad_id: int) -> dict[int, int]:
    """How many sets of one object each withdrawn delivery has, by its id."""
    query = "SELECT delivery, count(*) FROM withdrawn_sets WHERE norad_id = ? GROUP BY delivery"
    return dict(database.execute(query, (norad_id,)))


def set_withdrawn(database: Database, delivery: int, *, withdrawn: bool) -> None:
    """Move the sets that a delivery brought out of the history, or back. Call it inside a transaction."""
    source = "element_sets" if withdrawn else "withdrawn_sets"
    target = "withdrawn_sets" if withdrawn else "element_sets"
    database.execute(f"CREATE TEMP TABLE moved AS SELECT * FROM {source} WHERE delivery = ?", (delivery,))
    database.execute(f"DELETE FROM {source} WHERE delivery = ?", (delivery,))
    database.execute(f"INSERT OR IGNORE INTO {target} SELECT * FROM moved")
    database.execute("DELETE FROM objects WHERE norad_id IN (SELECT norad_id FROM moved)")
    database.execute(
        "INSERT INTO objects SELECT norad_id, min(epoch), max(epoch), min(known) FROM element_sets "
        "WHERE norad_id IN (SELECT norad_id FROM moved) GROUP BY norad_id"
    )
    database.execute("DROP TABLE moved")
    database.execute("UPDATE deliveries SET withdrawn = ? WHERE id = ?", (withdrawn, delivery))
