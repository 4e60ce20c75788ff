"""The watch list: the lasting jumps of objects' own orbits that no manoeuvre explains."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from puzzle.catalogue.identity import ANALYST_NUMBERS, in_ranges
from puzzle.catalogue.objects import DEBRIS, ROCKET_BODY, ObjectTable
from puzzle.catalogue.prefilter import Filtered
from puzzle.jumps.habits import WATCHED_M_S, Examined, examine
from puzzle.jumps.impulses import Impulse
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.time import after, days_between, instant
from puzzle.records import Record, plain
from puzzle.workspace import event_log
from puzzle.workspace.store import jumps, runs
from puzzle.workspace.store.database import Database
from puzzle.workspace.store.jumps import JumpingObject, StoredJump

#: First fragments are catalogued one week to two months after an event.
LISTED_DAYS = 60
#: A payload of unknown status passes for dead only if it has been followed this long before its jump. Most working
#: satellites in low orbit manoeuvre more often than every two weeks.
_FOLLOWED = np.timedelta64(14, "D")
#: An object's jumps in this time before another one tell what is usual for it.
_REMEMBERED = np.timedelta64(365, "D")
#: For this long, later sets may show that a jump did not last, or date it better.
_REVISABLE = np.timedelta64(7, "D")
#: A departure repeats an earlier one unless it is at least this many times as large.
_UNLIKE_FACTOR = 3

_CANNOT_MANOEUVRE = "It cannot manoeuvre."
_DEPARTS = "Its orbit changed far more than is usual for it or for any object of its launch."
_MAY_BE_DEAD = "It had made no jump before, and may be dead."


class WatchRow(NamedTuple):
    """An object whose own orbit made a lasting jump. That is no event, though it can precede one by weeks."""

    norad_id: int
    name: str
    object_type: str
    #: The epochs of the element sets on both sides of the jump.
    before: np.datetime64
    after: np.datetime64
    delta_v_m_s: float
    #: Its place on the list, from 1.
    rank: int
    reason: str
    impulse: Impulse
    #: The id of the event whose fragments followed.
    event: str | None = None


#: The fields of a row in JSON and CSV, where those of its impulse stand among the others.
FIELDS = tuple(name for field in WatchRow._fields for name in (Impulse._fields if field == "impulse" else [field]))


def watch_records(rows: Sequence[WatchRow]) -> list[Record]:
    """The rows as plain data."""
    values = [row._asdict() | row.impulse._asdict() for row in rows]
    return [{name: plain(each[name]) for name in FIELDS} for each in values]


def lasting_jumps(filtered: Filtered, objects: ObjectTable, as_of: np.datetime64, days: float) -> list[Examined]:
    """Those of the last ``days``, but not of analyst objects, where a jump may be another object under one number."""
    found = filtered.jumps
    wanted = ~in_ranges(found.norad_id, ANALYST_NUMBERS) & (days_between(found.before, as_of) <= days)
    return examine(filtered._replace(jumps=found.take(wanted)), objects)


def update_jumps(database: Database, found: Sequence[Examined], objects: ObjectTable, as_of: np.datetime64) -> None:
    """Store the jumps that are new, revise the recent ones, and drop those of these objects that no longer show."""
    since = as_of - _REVISABLE
    labels = objects.lookup(np.array([jump.norad_id for jump in found], np.int64))
    confirmed = set()
    for jump, name, object_type in zip(found, labels.name, labels.object_type, strict=True):
        # With more sets the filter may put the same jump one set earlier or later.
        same = jumps.overlapping(database, jump)
        if not same:
            jumps.add_jump(database, jump, name=name, object_type=object_type, found=as_of)
            confirmed.add((jump.norad_id, jump.after))
        for each in same:
            confirmed.add((each.norad_id, each.after))
            if since <= each.found <= as_of:
                jumps.revise(database, each, jump)
    searched = set(objects.norad_id.tolist())
    refuted = [
        each
        for each in jumps.found_between(database, since, as_of)
        if each.before >= since and each.norad_id in searched and (each.norad_id, each.after) not in confirmed
    ]
    jumps.remove(database, refuted)


def watch_rows(database: Database, as_of: np.datetime64 | None = None) -> list[WatchRow]:
    """The watch list at that time, or else at the latest run, with the event that followed each jump."""
    if as_of is None:
        as_of = runs.last_searched(database)
    rows = [] if as_of is None else listed_jumps(database, as_of)
    events = event_log.all_events(database) if rows else []
    return [row._replace(event=next((each["id"] for each in events if _led_to(row, each)), None)) for row in rows]


def listed_jumps(database: Database, as_of: np.datetime64, days: float = LISTED_DAYS) -> list[WatchRow]:
    """The jumps worth watching that were found in the last ``days``: the largest first, and the weakest reason last."""
    rows = [
        WatchRow(
            norad_id=jump.norad_id,
            name=body.name,
            object_type=body.object_type,
            before=jump.before,
            after=jump.after,
            delta_v_m_s=jump.delta_v_m_s,
            rank=0,
            reason=reason,
            impulse=jumps.impulse_of(database, jump) or Impulse.between(jump.before, jump.after),
        )
        for jump, body in jumps.sizeable_jumps(database, after(as_of, -days * DAY_S), as_of, least_m_s=WATCHED_M_S)
        if (reason := _reason(database, jump, body, as_of))
    ]
    rows.sort(key=lambda row: (row.reason == _MAY_BE_DEAD, -row.delta_v_m_s, as_of - row.after, row.norad_id))
    return [row._replace(rank=rank) for rank, row in enumerate(rows, 1)]


def _reason(database: Database, jump: StoredJump, body: JumpingObject, as_of: np.datetime64) -> str | None:
    """Why the jump is listed, if it is."""
    if body.object_type in (ROCKET_BODY, DEBRIS) or body.status == "dead":
        return _CANNOT_MANOEUVRE
    may_be_dead = body.status is None and not jump.habit and jump.before - body.first_epoch >= _FOLLOWED
    if jump.habit != "departs" and not may_be_dead:
        return None
    own = jumps.of_object(database, jump.norad_id)
    earlier = [each for each in own if jump.after - _REMEMBERED <= each.after < jump.after]
    if jump.habit == "departs":
        departures = [each for each in earlier if each.habit == "departs"]
        is_repeated = any(_UNLIKE_FACTOR * each.delta_v_m_s > jump.delta_v_m_s for each in departures)
        return None if is_repeated else _DEPARTS
    # The first days after a break-up can bring further jumps. After those, another one shows that it is steered.
    later = [each for each in own if each.found <= as_of and each.before > jump.after + _REVISABLE]
    is_steered = any(each.delta_v_m_s >= WATCHED_M_S for each in later)
    return None if earlier or is_steered else _MAY_BE_DEAD


def _led_to(row: WatchRow, event: Record) -> bool:
    """The object is the event's parent or, failing any, its first candidate; and the dates agree."""
    suspects = event["parents"] or [each["norad_id"] for each in event["parent_candidates"][:1]]
    return row.norad_id in suspects and row.impulse.agrees_with(instant(event["epoch"]), event["epoch_sigma_s"])
