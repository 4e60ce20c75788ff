"""A workspace's events, leads and watch list as files."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from puzzle.catalogue.columns import Catalogue, repeated_rows
from puzzle.catalogue.identity import MAX_TLE_NUMBER
from puzzle.catalogue.reuse import holders
from puzzle.errors import PuzzleError
from puzzle.orbits.time import instant
from puzzle.records import CREDIT, FORMAT_VERSION, SAME_INCLINATION_DEG, Record, set_records, to_json
from puzzle.reports.files import element_set_files
from puzzle.reports.tables.csv_tables import (
    DEBRIS_HEADER,
    FRAGMENT_HEADER,
    LEAD_HEADER,
    PARENT_HEADER,
    csv_text,
    debris_rows,
    fragment_rows,
    parent_rows,
)
from puzzle.workspace import lead_log, watch_list
from puzzle.workspace.association.fragments import is_analyst
from puzzle.workspace.listings import events_document, unexplained_debris
from puzzle.workspace.store import history, object_facts, runs
from puzzle.workspace.store.database import Database
from puzzle.workspace.store.history import day_number
from puzzle.workspace.watch_list import WatchRow

_OMM_ENCODINGS = ("json", "csv", "xml", "kvn")
#: A history starts this long before the event, to show the parents' old orbits.
_BEFORE_EVENT = np.timedelta64(14, "D")
#: The resolution of the times in a record.
_PRINTED_TIME = np.timedelta64(1, "ms")


class _Member(NamedTuple):
    """A fragment or a candidate parent."""

    norad_id: int
    event_epoch: np.datetime64
    #: It has a set of this time or later, which tells it from earlier holders of an analyst number.
    seen: np.datetime64
    #: That set has about this inclination, where one is known.
    inclination_deg: float | None = None


def watch_list_csv(rows: Sequence[WatchRow]) -> str:
    """The watch list as CSV."""
    return csv_text(watch_list.FIELDS, [list(row.values()) for row in watch_list.watch_records(rows)])


def export_files(
    database: Database, events: Sequence[Record], *, whole_history: bool = False, omm: str = "json"
) -> tuple[dict[str, str], list[str]]:
    """The events, their candidate parents and fragments, those objects' sets, and the open leads.

    Gives each file's content by its name, and notes.
    """
    if omm not in _OMM_ENCODINGS:
        raise PuzzleError(f"--omm must be one of {', '.join(_OMM_ENCODINGS)}, not {omm!r}")
    open_leads = lead_log.open_leads(database)
    debris = unexplained_debris(open_leads, runs.last_searched(database))
    files = {
        "events.json": to_json(events_document(events, open_leads) | {"new_debris": debris}),
        "new_debris.csv": csv_text(DEBRIS_HEADER, debris_rows(debris)),
        "leads.csv": csv_text(LEAD_HEADER, debris_rows(open_leads, LEAD_HEADER)),
    }
    notes = []
    parents = []
    fragments = []
    for event in events:
        epoch = instant(event["epoch"])
        for candidate in event["parent_candidates"]:
            parents.append(
                _Member(candidate["norad_id"], event_epoch=epoch, seen=instant(candidate["set_epoch"] or epoch))
            )
        fragments += _fragments(event)
    for name, header, rows, members in (
        ("parents", PARENT_HEADER, list(parent_rows(events)), parents),
        ("fragments", FRAGMENT_HEADER, list(fragment_rows(events)), fragments),
    ):
        table = {"format_version": FORMAT_VERSION, name: [dict(zip(header, row, strict=True)) for row in rows]}
        sets = _element_sets(database, members, whole_history)
        files |= {
            f"{name}.csv": csv_text(header, rows),
            f"{name}.json": to_json(table | {"credit": CREDIT}),
            **element_set_files(name, sets, omm),
        }
        if lacking := len({member.norad_id for member in members} - set(sets.norad_id.tolist())):
            notes.append(f"The workspace has no element set of {lacking} of the {name}.")
        if too_high := len(np.unique(sets.norad_id[sets.norad_id > MAX_TLE_NUMBER])):
            notes.append(
                f"{name}.tle lacks {too_high} whose numbers are above {MAX_TLE_NUMBER}; the OMM file has them."
            )
    return files | {"CREDIT.txt": CREDIT + "\n"}, notes


def with_newest_sets(database: Database, event: Record) -> Record:
    """The event with each fragment's newest set. Its stored record has those of the search that dated it best."""
    newest = set_records(_element_sets(database, _fragments(event), whole_history=False))
    pieces = [piece | newest.get(piece["norad_id"], {}) for piece in event["fragment_details"]]
    return event | {"fragment_details": pieces}


def _fragments(event: Record) -> list[_Member]:
    epoch = instant(event["epoch"])
    return [
        _Member(piece["norad_id"], event_epoch=epoch, seen=epoch, inclination_deg=piece["inclination_deg"])
        for piece in event["fragment_details"]
    ]


def _element_sets(database: Database, members: Sequence[_Member], whole_history: bool) -> Catalogue:
    """Each object's newest set, or all since shortly before its event."""
    extents = object_facts.extents(database)
    last_days = dict(zip(extents.norad_id.tolist(), day_number(extents.last_epoch).tolist(), strict=True))
    members = [member for member in members if member.norad_id in last_days]

    def stored(chosen: Sequence[_Member], since_event: bool) -> Catalogue:
        numbers = np.array([member.norad_id for member in chosen], np.int64)
        last_day = np.array([last_days[member.norad_id] for member in chosen], np.int64)
        starts = [min(member.event_epoch - _BEFORE_EVENT, member.seen) for member in chosen]
        first_day = np.minimum(day_number(np.array(starts, "datetime64[us]")), last_day)
        return history.sets_of(database, numbers, first_day if since_event else last_day, last_day)

    lasting = stored([member for member in members if not is_analyst(member.norad_id)], whole_history)
    parts = [lasting if whole_history else lasting.latest()]
    for member in (member for member in members if is_analyst(member.norad_id)):
        own = _while_it_held_the_number(stored([member], since_event=True), member)
        parts.append(own if whole_history else own.latest())
    sets = Catalogue.concatenate(parts)
    return sets.take(np.delete(np.arange(len(sets)), repeated_rows(sets))).sorted()


def _while_it_held_the_number(sets: Catalogue, member: _Member) -> Catalogue:
    """Of the sets under an analyst number, those of the first holder that fits the member."""
    fits = sets.epoch >= member.seen - _PRINTED_TIME
    if member.inclination_deg is not None:
        fits &= np.abs(np.degrees(sets.inclination_rad) - member.inclination_deg) <= SAME_INCLINATION_DEG
    labels = holders(sets)
    return sets.take(np.isin(labels, labels[fits][:1]))
