"""The pages of a workspace: its index, and a lasting one for each event and each lead."""

from collections.abc import Sequence
from pathlib import Path

from puzzle.orbits.time import iso
from puzzle.records import Record, plain
from puzzle.reports import page_paths, workspace_pages
from puzzle.reports.atomic import write_atomically
from puzzle.reports.briefing.briefing_page import event_briefing
from puzzle.workspace import event_log, lead_log
from puzzle.workspace.exports import with_newest_sets
from puzzle.workspace.fleet_watch import stored_risk
from puzzle.workspace.health.status import status, status_facts, status_remarks
from puzzle.workspace.listings import decision_records, delivery_records
from puzzle.workspace.overrides import is_dismissed
from puzzle.workspace.store import leads, revisions, runs
from puzzle.workspace.store.database import Database, now, open_workspace
from puzzle.workspace.watch_list import watch_records, watch_rows

INDEX = "index.html"
_DELIVERIES_SHOWN = 30


def write_index(workspace: Path) -> None:
    """Write the index page, with the health of the watch as it is now."""
    with open_workspace(workspace) as database:
        events = event_log.all_events(database, with_dismissed=True)
        live = [event for event in events if not is_dismissed(event)]
        health = status(workspace, events=live)
        known_leads = lead_log.all_leads(database)
        page = workspace_pages.index_html(
            name=workspace.resolve().name,
            written=iso(now()),
            health=health,
            remarks=status_remarks(health),
            facts=status_facts(health),
            events=live,
            dismissed=[event for event in events if is_dismissed(event)],
            leads=[lead for lead in known_leads if lead["status"] == "open"],
            former_leads=[lead for lead in known_leads if lead["status"] != "open"],
            watch_list=watch_records(watch_rows(database)),
            decisions=decision_records(database),
            deliveries=delivery_records(database, _DELIVERIES_SHOWN),
        )
    write_atomically(workspace / INDEX, page)


def changed_pages(
    database: Database, events: Sequence[Record], workspace: Path, risks: dict[Path, str | bytes]
) -> dict[Path, bytes]:
    """The pages and briefings that differ from the files. Those of a merged event point to the other event.

    ``risks`` are the files of the fleet's forecasts that are about to be written.
    """
    decisions = decision_records(database)
    merged = revisions.merged_ids(database)
    pages = {old: workspace_pages.merged_html(old, new) for old, new in merged.items()}
    pages |= {key: workspace_pages.undone_html(key) for key in event_log.undone_events(database)}
    briefings = dict(pages)
    as_of = plain(runs.last_searched(database))
    for event in (with_newest_sets(database, each) for each in events):
        briefings[event["id"]] = event_briefing(event, as_of, is_dismissed(event))
        development = event_log.development(database, event["id"])
        pages[event["id"]] = workspace_pages.event_html(
            event,
            development,
            [decision for decision in decisions if decision["event"] == event["id"]],
            is_dismissed(event),
            stored_risk(workspace, event["id"], risks),
            as_of,
        )
    files = {workspace / page_paths.event_path(key): page for key, page in pages.items()}
    files |= {workspace / page_paths.briefing_path(key): page for key, page in briefings.items()}
    for lead in lead_log.all_leads(database):
        about = [decision for decision in decisions if decision["lead"] == lead["id"]]
        page = workspace_pages.lead_html(lead, leads.history(database, lead["id"]), about)
        files[workspace / page_paths.lead_path(lead["id"])] = page
    return {path: page for path, page in files.items() if not (path.is_file() and path.read_bytes() == page)}
