"""Lasting jumps of objects' own orbits, manoeuvres included."""

import json
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from puzzle.jumps.habits import Examined, Habit
from puzzle.jumps.impulses import Impulse
from puzzle.orbits.time import instant
from puzzle.records import plain
from puzzle.workspace.store.database import Database, decoded, microseconds

_IMPULSE_SHAPE = dict.fromkeys(Impulse._fields, object) | {"epoch": instant, "epoch_sigma_s": float}
_COLUMNS = "norad_id, epoch_before, epoch_after, delta_v_m_s, habit, found"


class StoredJump(NamedTuple):
    """A jump without its impulse. Its object and ``after`` identify it."""

    norad_id: int
    #: The epochs of the element sets on both sides of the jump.
    before: np.datetime64
    after: np.datetime64
    delta_v_m_s: float
    habit: Habit
    #: The date of the data of the first run that saw it.
    found: np.datetime64


class JumpingObject(NamedTuple):
    """What the workspace knows of the object that made a jump."""

    name: str
    object_type: str
    #: ``working`` or ``dead``, if an object table has said so.
    status: str | None
    first_epoch: np.datetime64


def add_jump(database: Database, jump: Examined, *, name: str, object_type: str, found: np.datetime64) -> None:
    """Store a jump, with the labels that its object has at the time."""
    span = (jump.norad_id, microseconds(jump.before), microseconds(jump.after))
    labels = (name.encode(errors="replace").decode(), object_type)
    row = (*span, jump.delta_v_m_s, *labels, microseconds(found), jump.habit, _impulse_json(jump))
    database.execute("INSERT INTO jumps VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", row)


def revise(database: Database, stored: StoredJump, jump: Examined) -> None:
    """Give a stored jump the habit of a later examination, and its impulse if it has one."""
    database.execute(
        "UPDATE jumps SET habit = ?, impulse = coalesce(?, impulse) WHERE norad_id = ? AND epoch_after = ?",
        (jump.habit, _impulse_json(jump), *_key(stored)),
    )


def remove(database: Database, jumps: Iterable[StoredJump]) -> None:
    """Delete these jumps."""
    database.executemany("DELETE FROM jumps WHERE norad_id = ? AND epoch_after = ?", map(_key, jumps))


def of_object(database: Database, norad_id: int) -> list[StoredJump]:
    """Every jump of one object."""
    return [_jump(*row) for row in database.execute(f"SELECT {_COLUMNS} FROM jumps WHERE norad_id = ?", (norad_id,))]


def overlapping(database: Database, jump: Examined) -> list[StoredJump]:
    """The stored jumps of its object whose spans meet its own."""
    query = f"SELECT {_COLUMNS} FROM jumps WHERE norad_id = ? AND epoch_after >= ? AND epoch_before <= ?"
    span = (jump.norad_id, microseconds(jump.before), microseconds(jump.after))
    return [_jump(*row) for row in database.execute(query, span)]


def found_between(database: Database, first: np.datetime64, last: np.datetime64) -> list[StoredJump]:
    """The jumps that the runs of these dates saw first, both dates included."""
    query = f"SELECT {_COLUMNS} FROM jumps WHERE found BETWEEN ? AND ?"
    return [_jump(*row) for row in database.execute(query, (microseconds(first), microseconds(last)))]


def sizeable_jumps(
    database: Database, first: np.datetime64, last: np.datetime64, least_m_s: float
) -> list[tuple[StoredJump, JumpingObject]]:
    """Those `found_between` the dates that are at least this large, and that rest on no withdrawn set."""
    rows = database.execute(
        f"""
        SELECT coalesce(facts.name, jumps.name), coalesce(facts.object_type, jumps.object_type), status, first_epoch,
            {_COLUMNS}
        FROM jumps JOIN objects USING (norad_id) LEFT JOIN object_facts AS facts USING (norad_id)
        WHERE found BETWEEN ? AND ? AND delta_v_m_s >= ? AND NOT EXISTS (
            SELECT 1 FROM withdrawn_sets AS gone
            WHERE gone.norad_id = jumps.norad_id AND gone.epoch IN (epoch_before, epoch_after) AND NOT EXISTS (
                SELECT 1 FROM element_sets AS kept
                WHERE (kept.day, kept.norad_id, kept.epoch) = (gone.day, gone.norad_id, gone.epoch)
            )
        )
        """,
        (microseconds(first), microseconds(last), least_m_s),
    )
    return [
        (_jump(*columns), JumpingObject(name, object_type, status, np.datetime64(first_epoch, "us")))
        for name, object_type, status, first_epoch, *columns in rows
    ]


def impulse_of(database: Database, jump: StoredJump) -> Impulse | None:
    """None for a jump that was too small or too usual to be dated, or that a workspace of version 2 stored."""
    query = "SELECT impulse FROM jumps WHERE norad_id = ? AND epoch_after = ?"
    (text,) = database.execute(query, _key(jump)).fetchone()
    if text is None:
        return None
    record = decoded(text, f"a jump of object {jump.norad_id}", _IMPULSE_SHAPE)
    record["epoch"] = instant(record["epoch"])
    return Impulse(**{name: record[name] for name in Impulse._fields})


def _jump(norad_id: int, before: int, after: int, delta_v_m_s: float, habit: Habit, found: int) -> StoredJump:
    return StoredJump(
        norad_id=norad_id,
        before=np.datetime64(before, "us"),
        after=np.datetime64(after, "us"),
        delta_v_m_s=delta_v_m_s,
        habit=habit,
        found=np.datetime64(found, "us"),
    )


def _key(jump: StoredJump) -> tuple[int, int]:
    return jump.norad_id, microseconds(jump.after)


def _impulse_json(jump: Examined) -> str | None:
    return None if jump.impulse is None else json.dumps(plain(jump.impulse))
