"""A workspace's events and watch list, for the terminal and as plain data."""

import textwrap
from collections.abc import Sequence

import numpy as np

from puzzle.orbits.time import iso
from puzzle.reports import wording
from puzzle.reports.records import CREDIT, FORMAT_VERSION, Record, WatchRow
from puzzle.reports.summary import event_text
from puzzle.workspace.store import event_log, jumps, runs
from puzzle.workspace.store.database import Database


def chosen_events(database: Database, event_id: str | None) -> list[Record]:
    """One event, or all."""
    return event_log.all_events(database) if event_id is None else [event_log.event_by_id(database, event_id)]


def events_document(records: Sequence[Record]) -> Record:
    """Events in the form of ``events.json``."""
    return {"format_version": FORMAT_VERSION, "events": list(records), "credit": CREDIT}


def event_line(event: Record) -> str:
    """What, when and how many."""
    facts = [wording.headline(event), wording.when(event), wording.count(len(event["fragments"]), "fragment")]
    return ("SIMULATED " if event["simulated"] else "") + "; ".join(facts)


def event_list(records: Sequence[Record], searched: np.datetime64 | None) -> str:
    """A line for each event, and how recent that knowledge is."""
    reach = "No run has finished yet." if searched is None else f"Searched up to {wording.moment(iso(searched))} UTC."
    lines = [f"{event['id']}  {event_line(event)}" for event in records]
    return "\n".join([*lines, f"{wording.count(len(records), 'event')}. {reach}"])


def event_details(event: Record) -> str:
    """One event, with its candidate parents and its fragments."""
    lines = [event_text(event), "", "Candidate parents:" if event["parent_candidates"] else "No candidate parent."]
    for candidate in event["parent_candidates"]:
        lines.append(f"  {candidate['rank']}. {wording.label(candidate)}: {wording.percent(candidate['probability'])}")
        lines += [f"     - {reason}" for reason in candidate["reasons"]]
    numbers = textwrap.wrap(", ".join(map(str, event["fragments"])), 98)
    return "\n".join([*lines, "", "Fragments:", *(f"  {line}" for line in numbers)])


def watch_rows(database: Database, as_of: np.datetime64 | None = None) -> list[WatchRow]:
    """The watch list at that time, or else at the latest run."""
    as_of = runs.last_searched(database) if as_of is None else as_of
    return [] if as_of is None else jumps.watch_list(database, as_of)


def watch_table(rows: Sequence[Record]) -> str:
    """A line for each jump."""
    lines = [
        f"{wording.label(row)}, {row['object_type'] or 'type unknown'}: {wording.rough(row['delta_v_m_s'])} m/s "
        f"between the sets of {wording.moment(row['before'])} and {wording.moment(row['after'])}"
        for row in rows
    ]
    total = f"{wording.count(len(rows), 'lasting jump')} found in the last {jumps.LISTED_DAYS} days."
    return "\n".join([*lines, total + (" A jump is not a break-up." if rows else "")])
