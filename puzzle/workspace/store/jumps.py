"""Lasting jumps of objects' own orbits, and the watch list that is chosen from them."""

import numpy as np

from puzzle.catalogue.objects import DEBRIS, ROCKET_BODY, ObjectTable
from puzzle.catalogue.prefilter import Jumps
from puzzle.reports.records import WatchRow
from puzzle.workspace.store.database import DAY_US, Database, microseconds

#: First fragments are catalogued one week to two months after an event.
LISTED_DAYS = 60
#: A payload of unknown status passes for dead if it has been followed this long before its jump, and has made no other
#: for a year. Most working satellites in low orbit manoeuvre more often than every two weeks.
_FOLLOWED_DAYS, _QUIET_DAYS = 14, 365
#: For this long, later sets may show that a jump did not last.
_REVISABLE_DAYS = 7


def update_jumps(database: Database, jumps: Jumps, objects: ObjectTable, as_of: np.datetime64) -> None:
    """Store the jumps that are new, and drop recent ones of these objects that no longer show."""
    now, known = microseconds(as_of), objects.lookup(jumps.norad_id)
    spans = np.column_stack([jumps.norad_id, jumps.before.astype(np.int64), jumps.after.astype(np.int64)]).tolist()
    confirmed = set()
    for (number, before, after), delta_v, name, kind in zip(
        spans, jumps.delta_v_m_s.tolist(), known.name, known.object_type, strict=True
    ):
        # With more sets the filter may put the same jump one set earlier or later.
        same = "SELECT norad_id, epoch_after FROM jumps WHERE norad_id = ? AND epoch_after >= ? AND epoch_before <= ?"
        stored = database.execute(same, (number, before, after)).fetchall()
        if not stored:
            row = (number, before, after, delta_v, name.encode(errors="replace").decode(), kind, now)
            database.execute("INSERT INTO jumps VALUES (?, ?, ?, ?, ?, ?, ?)", row)
        confirmed.update(stored or [(number, after)])
    since = now - _REVISABLE_DAYS * DAY_US
    recent = "SELECT norad_id, epoch_after FROM jumps WHERE found BETWEEN ?1 AND ?2 AND epoch_before >= ?1"
    seen = set(objects.norad_id.tolist())
    refuted = [key for key in database.execute(recent, (since, now)) if key[0] in seen and key not in confirmed]
    database.executemany("DELETE FROM jumps WHERE norad_id = ? AND epoch_after = ?", refuted)


def watch_list(database: Database, as_of: np.datetime64) -> list[WatchRow]:
    """Rocket bodies, debris and dead payloads whose jump was found in the last `LISTED_DAYS` days, newest first.

    A jump that rests on a withdrawn set is left out.
    """
    rows = database.execute(
        f"""
        SELECT norad_id, coalesce(facts.name, jumps.name), coalesce(facts.object_type, jumps.object_type) AS kind,
            epoch_before, epoch_after, delta_v_m_s
        FROM jumps JOIN objects USING (norad_id) LEFT JOIN object_facts AS facts USING (norad_id)
        WHERE found BETWEEN :now - {LISTED_DAYS * DAY_US} AND :now AND NOT EXISTS (
            SELECT 1 FROM withdrawn_sets AS gone
            WHERE gone.norad_id = jumps.norad_id AND gone.epoch IN (epoch_before, epoch_after) AND NOT EXISTS (
                SELECT 1 FROM element_sets AS kept
                WHERE (kept.day, kept.norad_id, kept.epoch) = (gone.day, gone.norad_id, gone.epoch)
            )
        ) AND (
            kind IN (:stage, :debris) OR status = 'dead' OR (
                status IS NULL AND epoch_before - first_epoch >= {_FOLLOWED_DAYS * DAY_US} AND NOT EXISTS (
                    SELECT 1 FROM jumps AS other WHERE other.norad_id = jumps.norad_id
                    AND other.epoch_after BETWEEN jumps.epoch_after - {_QUIET_DAYS * DAY_US} AND jumps.epoch_after - 1
                )
            )
        )
        ORDER BY epoch_after DESC, norad_id
        """,
        {"now": microseconds(as_of), "stage": ROCKET_BODY, "debris": DEBRIS},
    )
    return [
        WatchRow(number, name, kind, np.datetime64(before, "us"), np.datetime64(after, "us"), delta_v)
        for number, name, kind, before, after, delta_v in rows
    ]
