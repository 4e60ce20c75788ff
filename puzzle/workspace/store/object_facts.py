"""What the workspace knows about objects, apart from their element sets."""

from dataclasses import dataclass

import numpy as np

from puzzle.catalogue.objects import ObjectTable
from puzzle.numerics.arrays import Columns, Ints, Times
from puzzle.workspace.store.database import DAY_US, Database, transaction

_TEXTS = ("name", "designator", "object_type", "status")
_DATES = ("launch_date", "decay_date")
_MEASURES = ("rcs_m2", "mass_kg")
_FACTS = (*_TEXTS, *_DATES, *_MEASURES)


@dataclass(frozen=True, eq=False, repr=False)
class Extents(Columns):
    """How far each object's stored history reaches, by number."""

    norad_id: Ints
    first_epoch: Times
    last_epoch: Times
    #: When the workspace first knew of the object.
    first_known: Times


def extents(database: Database) -> Extents:
    """A row for every object that has a set."""
    rows = database.execute("SELECT norad_id, first_epoch, last_epoch, first_known FROM objects ORDER BY norad_id")
    numbers, *times = np.array(rows.fetchall(), np.int64).reshape(-1, 4).T
    return Extents(numbers, *(column.astype("datetime64[us]") for column in times))


def add_facts(database: Database, table: ObjectTable) -> None:
    """Store an object table. What it does not know stays as it was."""
    columns = [[text.encode(errors="replace").decode() or None for text in getattr(table, name)] for name in _TEXTS]
    for dates in (getattr(table, name) for name in _DATES):
        columns.append(np.where(np.isnat(dates), np.array(None), dates.astype(np.int64).astype(object)).tolist())
    columns += [getattr(table, name).tolist() for name in _MEASURES]  # SQLite stores NaN as NULL.
    updates = ", ".join(f"{name} = coalesce(excluded.{name}, {name})" for name in _FACTS)
    with transaction(database):
        database.executemany(
            f"INSERT INTO object_facts (norad_id, {', '.join(_FACTS)}) VALUES (?{', ?' * len(_FACTS)}) "
            f"ON CONFLICT (norad_id) DO UPDATE SET {updates}",
            zip(table.norad_id.tolist(), *columns, strict=True),
        )


def facts(database: Database) -> ObjectTable:
    """What object tables have said about the objects that have a set."""
    rows = database.execute(f"SELECT norad_id, {', '.join(_FACTS)} FROM objects JOIN object_facts USING (norad_id)")
    numbers, *values = np.array(rows.fetchall(), object).reshape(-1, 1 + len(_FACTS)).T
    columns = dict(zip(_FACTS, values, strict=True))
    return ObjectTable.build(
        numbers.astype(np.int64),
        **{name: np.array([text or "" for text in columns[name]], object) for name in _TEXTS},
        **{name: np.array(columns[name].tolist(), "datetime64[us]") for name in _DATES},
        **{name: np.array(columns[name].tolist(), np.float64) for name in _MEASURES},
    )


def name_of(database: Database, norad_id: int) -> str | None:
    """From an object table, or else from the object's newest set. None if the workspace knows no such object."""
    rows = database.execute(
        "SELECT coalesce(name, '') FROM object_facts WHERE norad_id = :number UNION ALL "
        "SELECT name FROM objects JOIN element_sets AS sets "
        f"ON (day, sets.norad_id, epoch) = (last_epoch / {DAY_US}, objects.norad_id, last_epoch) "
        "JOIN labels ON labels.id = label WHERE objects.norad_id = :number",
        {"number": norad_id},
    )
    return max((name for (name,) in rows), key=bool, default=None)
