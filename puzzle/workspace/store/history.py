"""Element sets in and out of the workspace."""

import dataclasses
import json
from collections.abc import Iterable, Sequence

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.issue_date import issue_times
from puzzle.catalogue.journal import FileReport
from puzzle.numerics.arrays import Ints, Times
from puzzle.workspace.store.database import Database, clock, microseconds, transaction

#: Columns that `Catalogue` and the table have in common, with the type in which they travel.
_NUMBERS = {
    "norad_id": np.int64,
    "epoch": np.int64,
    "mean_motion_rad_s": np.float64,
    "mean_anomaly_rad": np.float64,
    "bstar": np.float64,
    "eccentricity": np.float64,
    "inclination_rad": np.float64,
    "raan_rad": np.float64,
    "argp_rad": np.float64,
    "mean_motion_dot": np.float64,
    "mean_motion_ddot": np.float64,
    "element_set_number": np.int64,
    "revolution_number": np.int64,
    "created": np.int64,
}
_TEXTS = ("name", "designator", "object_type", "classification")
#: NumPy's NaT as an integer. The table has NULL in its place.
_NAT = int(np.iinfo(np.int64).min)
_ROW = np.dtype([*_NUMBERS.items(), ("label", np.int64), ("known", np.int64)])
_SELECTED = ", ".join(f"coalesce(created, {_NAT})" if name == "created" else name for name in _ROW.names or ())
#: The sets that are inserted in one call, which bounds the Python objects that exist at once.
_BATCH_ROWS = 50_000
#: A number and a day travel to SQLite as one integer. Catalogue numbers have at most nine digits.
_NUMBER_BITS = 30


def day_number(times: Times | np.datetime64) -> Ints:
    """Whole days since 1970."""
    return np.asarray(times).astype("datetime64[D]").astype(np.int64)


def add_delivery(
    database: Database,
    catalogue: Catalogue,
    date: np.datetime64,
    files: Sequence[FileReport] = (),
    stamps: Iterable[str] = (),
) -> int:
    """Store the sets that are not there yet, all or none, and say how many those were."""
    with transaction(database):
        (delivery,) = database.execute("SELECT coalesce(max(id), 0) + 1 FROM deliveries").fetchone()
        known = _known_times(database, catalogue, date)
        order = np.lexsort((catalogue.norad_id, day_number(catalogue.epoch)))
        added = 0
        for start in range(0, len(order), _BATCH_ROWS):
            rows = order[start : start + _BATCH_ROWS]
            added += _insert(database, catalogue.take(rows), known[rows], delivery)
        if added:
            _extend_objects(database, catalogue, known)
            reports = json.dumps([dataclasses.asdict(file) for file in files])
            database.execute(
                "INSERT INTO deliveries VALUES (?, ?, ?, ?, ?, 0)",
                (delivery, microseconds(date), clock(), added, reports),
            )
        database.executemany("INSERT OR IGNORE INTO file_stamps VALUES (?)", [(stamp,) for stamp in stamps])
    return added


def _known_times(database: Database, catalogue: Catalogue, date: np.datetime64) -> Ints:
    """A set is known from its time of issue, but not before a delivery that lacked it."""
    issued = issue_times(catalogue).astype(np.int64)
    now = microseconds(date)
    (previous,) = database.execute(
        "SELECT max(date) FROM deliveries WHERE date < ? AND NOT withdrawn", (now,)
    ).fetchone()
    was_lacking = issued <= (_NAT if previous is None else previous)
    return np.where(was_lacking, now, np.minimum(issued, now))


def _insert(database: Database, sets: Catalogue, known: Ints, delivery: int) -> int:
    texts = list(zip(*(getattr(sets, name) for name in _TEXTS), strict=True))
    labels = {text: _label_id(database, text) for text in dict.fromkeys(texts)}
    columns = [np.nan_to_num(getattr(sets, name).astype(kind)).tolist() for name, kind in _NUMBERS.items()]
    rows = zip(*columns, day_number(sets.epoch).tolist(), known.tolist(), map(labels.get, texts), strict=True)
    return database.executemany(
        f"INSERT INTO element_sets ({', '.join(_NUMBERS)}, day, known, label, delivery) "
        f"VALUES ({'?, ' * (len(_NUMBERS) - 1)} nullif(?, {_NAT}), ?, ?, ?, {delivery}) ON CONFLICT DO NOTHING",
        rows,
    ).rowcount


def _label_id(database: Database, text: tuple[str, ...]) -> int | None:
    text = tuple(part.encode(errors="replace").decode() for part in text)
    row = database.execute(f"SELECT id FROM labels WHERE ({', '.join(_TEXTS)}) = (?, ?, ?, ?)", text).fetchone()
    return row[0] if row else database.execute("INSERT INTO labels VALUES (NULL, ?, ?, ?, ?)", text).lastrowid


def _extend_objects(database: Database, catalogue: Catalogue, known: Ints) -> None:
    order = np.argsort(catalogue.norad_id)
    numbers, starts = np.unique(catalogue.norad_id[order], return_index=True)
    epochs = catalogue.epoch[order].astype(np.int64)
    first = np.minimum.reduceat(epochs, starts)
    last = np.maximum.reduceat(epochs, starts)
    database.executemany(
        "INSERT INTO objects VALUES (?, ?, ?, ?) ON CONFLICT (norad_id) DO UPDATE SET "
        "first_epoch = min(first_epoch, excluded.first_epoch), last_epoch = max(last_epoch, excluded.last_epoch), "
        "first_known = min(first_known, excluded.first_known)",
        np.column_stack([numbers, first, last, np.minimum.reduceat(known[order], starts)]).tolist(),
    )


def sets_on_days(database: Database, first_day: int, last_day: int, known_by: np.datetime64) -> Catalogue:
    """The sets of every object with epochs on these days, both included."""
    condition = "element_sets WHERE day BETWEEN ? AND ? AND known <= ?"
    return _load(database, condition, (int(first_day), int(last_day), microseconds(known_by)))[0]


def sets_as_they_came(database: Database, first_day: int, known_by: np.datetime64) -> tuple[Catalogue, Times]:
    """The sets from that day on, and the time from which each was known."""
    condition = "element_sets WHERE day >= ? AND known <= ?"
    return _load(database, condition, (int(first_day), microseconds(known_by)))


def sets_of(
    database: Database, norad_id: Ints, first_day: Ints, last_day: Ints, known_by: np.datetime64 | None = None
) -> Catalogue:
    """The sets of each object on its own span of days, both ends included. Spans may overlap."""
    norad_id, first_day, last_day = np.broadcast_arrays(norad_id, first_day, last_day)
    lengths = np.maximum(last_day - first_day + 1, 0)
    offsets = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    days = np.repeat(first_day, lengths) + offsets
    keys = np.unique((days << _NUMBER_BITS) + np.repeat(norad_id, lengths))
    condition = (
        "json_each(?) AS wanted CROSS JOIN element_sets "
        f"ON day = wanted.value >> {_NUMBER_BITS} AND norad_id = wanted.value & {2**_NUMBER_BITS - 1} "
        "WHERE known <= coalesce(?, known)"
    )
    parameters = json.dumps(keys.tolist()), None if known_by is None else microseconds(known_by)
    return _load(database, condition, parameters)[0]


def _load(database: Database, source: str, parameters: Sequence[object]) -> tuple[Catalogue, Times]:
    """The sets by object and epoch, and when each became known. Of two with one epoch, the later known comes later."""
    rows = np.fromiter(database.execute(f"SELECT {_SELECTED} FROM {source}", parameters), _ROW)
    rows = rows[np.lexsort((rows["known"], rows["epoch"], rows["norad_id"]))]
    used, index = np.unique(rows["label"], return_inverse=True)
    labels = database.execute(
        f"SELECT {', '.join(_TEXTS)} FROM labels WHERE id IN (SELECT value FROM json_each(?)) ORDER BY id",
        (json.dumps(used.tolist()),),
    ).fetchall()
    texts = np.array(labels, object).reshape(-1, len(_TEXTS))
    columns = {name: np.ascontiguousarray(rows[name]) for name in _NUMBERS}
    columns |= {name: rows[name].astype("datetime64[us]") for name in ("epoch", "created")}
    columns |= {name: texts[index, column] for column, name in enumerate(_TEXTS)}
    return Catalogue(**columns), rows["known"].astype("datetime64[us]")


def has_stamp(database: Database, stamp: str) -> bool:
    """Whether the file with this stamp has been stored whole."""
    return database.execute("SELECT 1 FROM file_stamps WHERE stamp = ?", (stamp,)).fetchone() is not None
