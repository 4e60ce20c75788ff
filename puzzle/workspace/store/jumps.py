"""Lasting jumps of objects' own orbits, and the watch list that is chosen from them."""

import json
from collections.abc import Sequence

import numpy as np

from puzzle.catalogue.objects import DEBRIS, ROCKET_BODY, ObjectTable
from puzzle.jumps.habits import WATCHED_M_S, Examined
from puzzle.jumps.impulses import Impulse
from puzzle.orbits.time import instant
from puzzle.records import WatchRow, plain
from puzzle.workspace.store.database import DAY_US, Database, decoded, microseconds

#: First fragments are catalogued one week to two months after an event.
LISTED_DAYS = 60
#: A payload of unknown status passes for dead if it has been followed this long before its jump, and has made no other
#: for a year. Most working satellites in low orbit manoeuvre more often than every two weeks.
_FOLLOWED_DAYS = 14
_QUIET_DAYS = 365
#: For this long, later sets may show that a jump did not last, or date it better.
_REVISABLE_DAYS = 7
_IMPULSE_SHAPE = dict.fromkeys(Impulse._fields, object) | {"epoch": instant, "epoch_sigma_s": float}

#: Why an object is listed, the strongest reason first.
_REASONS = (
    "It cannot manoeuvre.",
    "Its orbit changed far more than is usual for it or for any object of its launch.",
    "It had made no jump before, and may be dead.",
)


def update_jumps(database: Database, jumps: Sequence[Examined], objects: ObjectTable, as_of: np.datetime64) -> None:
    """Store the jumps that are new, revise the recent ones, and drop those of these objects that no longer show."""
    now = microseconds(as_of)
    known = objects.lookup(np.array([jump.norad_id for jump in jumps], np.int64))
    since = now - _REVISABLE_DAYS * DAY_US
    confirmed = set()
    for jump, name, kind in zip(jumps, known.name, known.object_type, strict=True):
        span = jump.norad_id, microseconds(jump.before), microseconds(jump.after)
        judged = jump.habit, jump.impulse and json.dumps(plain(jump.impulse))
        # With more sets the filter may put the same jump one set earlier or later.
        same = "norad_id = ? AND epoch_after >= ? AND epoch_before <= ?"
        stored = database.execute(f"SELECT norad_id, epoch_after FROM jumps WHERE {same}", span).fetchall()
        if stored:
            revise = (
                f"UPDATE jumps SET habit = ?, impulse = coalesce(?, impulse) WHERE {same} AND found BETWEEN ? AND ?"
            )
            database.execute(revise, (*judged, *span, since, now))
        else:
            row = (*span, jump.delta_v_m_s, name.encode(errors="replace").decode(), kind, now, *judged)
            database.execute("INSERT INTO jumps VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", row)
        confirmed.update(stored or [(jump.norad_id, span[2])])
    recent = "SELECT norad_id, epoch_after FROM jumps WHERE found BETWEEN ?1 AND ?2 AND epoch_before >= ?1"
    seen = set(objects.norad_id.tolist())
    refuted = [key for key in database.execute(recent, (since, now)) if key[0] in seen and key not in confirmed]
    database.executemany("DELETE FROM jumps WHERE norad_id = ? AND epoch_after = ?", refuted)


def watch_list(database: Database, as_of: np.datetime64, days: float = LISTED_DAYS) -> list[WatchRow]:
    """The jumps worth watching that were found in the last ``days``: by the strength of the reason, then by size.

    A jump that rests on a withdrawn set is left out. So is a departure like one that the object has made before.
    """
    earlier = f"""
        SELECT 1 FROM jumps AS other WHERE other.norad_id = jumps.norad_id
        AND other.epoch_after BETWEEN jumps.epoch_after - {_QUIET_DAYS * DAY_US} AND jumps.epoch_after - 1
    """
    # The first days after a break-up can bring further jumps. After those, another one shows that it is steered.
    later = f"""
        SELECT 1 FROM jumps AS other WHERE other.norad_id = jumps.norad_id AND other.found <= :now
        AND other.epoch_before > jumps.epoch_after + {_REVISABLE_DAYS * DAY_US} AND other.delta_v_m_s >= {WATCHED_M_S}
    """
    rows = database.execute(
        f"""
        SELECT norad_id, coalesce(facts.name, jumps.name), coalesce(facts.object_type, jumps.object_type),
            epoch_before, epoch_after, delta_v_m_s, impulse,
            CASE
                WHEN coalesce(facts.object_type, jumps.object_type) IN (:stage, :debris) OR status = 'dead' THEN 0
                WHEN habit = 'departs' AND NOT EXISTS (
                    {earlier} AND other.habit = 'departs' AND 3 * other.delta_v_m_s > jumps.delta_v_m_s
                ) THEN 1
                WHEN status IS NULL AND habit = '' AND epoch_before - first_epoch >= {_FOLLOWED_DAYS * DAY_US}
                    AND NOT EXISTS ({earlier}) AND NOT EXISTS ({later}) THEN 2
            END AS reason
        FROM jumps JOIN objects USING (norad_id) LEFT JOIN object_facts AS facts USING (norad_id)
        WHERE found BETWEEN :since AND :now AND delta_v_m_s >= {WATCHED_M_S} AND reason IS NOT NULL AND NOT EXISTS (
            SELECT 1 FROM withdrawn_sets AS gone
            WHERE gone.norad_id = jumps.norad_id AND gone.epoch IN (epoch_before, epoch_after) AND NOT EXISTS (
                SELECT 1 FROM element_sets AS kept
                WHERE (kept.day, kept.norad_id, kept.epoch) = (gone.day, gone.norad_id, gone.epoch)
            )
        )
        ORDER BY reason = 2, delta_v_m_s DESC, epoch_after DESC, norad_id
        """,
        {
            "since": microseconds(as_of) - days * DAY_US,
            "now": microseconds(as_of),
            "stage": ROCKET_BODY,
            "debris": DEBRIS,
        },
    )
    listed = []
    for rank, (number, name, kind, *span, delta_v, text, reason) in enumerate(rows, 1):
        before, after = (np.datetime64(each, "us") for each in span)
        impulse = Impulse.between(before, after) if text is None else _impulse(text, number)
        listed.append(WatchRow(number, name, kind, before, after, delta_v, rank, _REASONS[reason], *impulse))
    return listed


def _impulse(text: str, number: int) -> Impulse:
    record = decoded(text, f"a jump of object {number}", _IMPULSE_SHAPE)
    return Impulse(instant(record["epoch"]), *(record[name] for name in Impulse._fields[1:]))
