"""A workspace's events and watch list as files."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.identity import MAX_TLE_NUMBER
from puzzle.catalogue.writing import to_omm, to_tle
from puzzle.errors import PuzzleError
from puzzle.orbits.time import instant
from puzzle.reports.atomic import write_atomically
from puzzle.reports.csv_tables import (
    DEBRIS_HEADER,
    FRAGMENT_HEADER,
    PARENT_HEADER,
    debris_rows,
    fragment_rows,
    parent_rows,
    write_csv,
)
from puzzle.reports.records import CREDIT, FORMAT_VERSION, Record, WatchRow, plain, to_json
from puzzle.workspace.listings import events_document
from puzzle.workspace.store import history, object_facts, runs
from puzzle.workspace.store.database import Database
from puzzle.workspace.store.history import day_number

_WATCH_HEADER = [field.name for field in dataclasses.fields(WatchRow)]
_OMM_ENCODINGS = ("json", "csv", "xml", "kvn")
#: A history starts this long before the event, to show the parents' old orbits.
_DAYS_BEFORE_EVENT = 14


def write_watch_list(rows: Sequence[WatchRow], path: Path) -> Path:
    """The watch list as CSV."""
    return write_csv(path, _WATCH_HEADER, [list(row.values()) for row in plain(list(rows))])


def export_events(
    database: Database, events: Sequence[Record], folder: Path, *, whole_history: bool = False, omm: str = "json"
) -> tuple[list[Path], list[str]]:
    """Write the events, their candidate parents and fragments, those objects' sets, and the unexplained new debris.

    Gives the paths and notes.
    """
    if omm not in _OMM_ENCODINGS:
        raise PuzzleError(f"--omm must be one of {', '.join(_OMM_ENCODINGS)}, not {omm!r}")
    debris = runs.open_debris(database)
    written = [
        write_atomically(folder / "events.json", to_json(events_document(events) | {"new_debris": debris})),
        write_csv(folder / "new_debris.csv", DEBRIS_HEADER, debris_rows(debris)),
    ]
    notes = []
    parents = [(event, each["norad_id"]) for event in events for each in event["parent_candidates"]]
    fragments = [(event, number) for event in events for number in event["fragments"]]
    for name, header, rows, members in (
        ("parents", PARENT_HEADER, list(parent_rows(events)), parents),
        ("fragments", FRAGMENT_HEADER, list(fragment_rows(events)), fragments),
    ):
        table = {"format_version": FORMAT_VERSION, name: [dict(zip(header, row, strict=True)) for row in rows]}
        sets = _element_sets(database, members, whole_history)
        fits = sets.norad_id <= MAX_TLE_NUMBER
        written += [
            write_csv(folder / f"{name}.csv", header, rows),
            write_atomically(folder / f"{name}.json", to_json(table | {"credit": CREDIT})),
            write_atomically(folder / f"{name}.omm.{omm}", to_omm(sets, omm)),
            write_atomically(folder / f"{name}.tle", to_tle(sets.take(fits))),
        ]
        if too_high := len(np.unique(sets.norad_id[~fits])):
            notes.append(
                f"{name}.tle lacks {too_high} whose numbers are above {MAX_TLE_NUMBER}; the OMM file has them."
            )
    return [*written, write_atomically(folder / "CREDIT.txt", CREDIT + "\n")], notes


def _element_sets(database: Database, members: Sequence[tuple[Record, int]], whole_history: bool) -> Catalogue:
    """Each object's newest set, or all since shortly before its event."""
    extents = object_facts.extents(database)
    numbers = np.array([number for _, number in members], np.int64)
    last_day = day_number(extents.last_epoch[np.searchsorted(extents.norad_id, numbers)])
    if not whole_history:
        return history.sets_of(database, numbers, last_day, last_day).latest()
    event_day = day_number(np.array([instant(event["epoch"]) for event, _ in members], "datetime64[us]"))
    return history.sets_of(database, numbers, np.minimum(event_day - _DAYS_BEFORE_EVENT, last_day), last_day)
