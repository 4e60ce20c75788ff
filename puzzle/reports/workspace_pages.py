"""A workspace's index and the lasting pages of its events and leads, from plain records."""

from collections.abc import Sequence
from typing import Any

from puzzle.records import CREDIT, Record
from puzzle.reports.briefing import briefing_page
from puzzle.reports.charts.development_charts import development_charts
from puzzle.reports.figures import charts_of_event
from puzzle.reports.page import Frames, render
from puzzle.reports.page_paths import briefing_path, event_path, lead_path
from puzzle.reports.risk import risk_files
from puzzle.reports.tables import lead_tables, workspace_tables
from puzzle.text import attention, debris_text, event_text


def index_html(name: str, events: Sequence[Record], leads: Sequence[Record], health: Record, **content: Any) -> bytes:
    """The index. ``leads`` are the open ones. ``content`` is what else the template names, such as the decisions."""
    return _render(
        "index.html",
        title=f"Break-up watch: {name}",
        attention=attention.ranked(leads, events, health["data_as_of"], _path_of),
        health=health,
        events=events,
        leads=leads,
        lead_tables=lead_tables,
        workspace_tables=workspace_tables,
        **content,
    )


def _path_of(record: Record) -> str:
    return lead_path(record["id"]) if "members" in record else event_path(record["id"])


def event_html(
    event: Record,
    development: Sequence[Record],
    decisions: Sequence[Record],
    dismissed: bool,
    risk: Record | None = None,
    as_of: str | None = None,
) -> bytes:
    """The event's present state with its evidence, the states that it has had, and the decisions about it.

    ``risk`` is the record of what it means for the operator's fleet, and ``as_of`` the date of the workspace's data.
    """
    measured = [state for state in development if not state["stated"]]
    return _render(
        "lasting_event.html",
        title=f"{event_text.title(event)}, {event['epoch'][:10]}",
        event=event,
        as_of=as_of,
        briefing_path=briefing_path(event["id"]),
        found=charts_of_event(event, as_of) | development_charts(measured),
        development=workspace_tables.development(development),
        first_seen=measured[0]["as_of"] if measured else None,
        decisions=workspace_tables.decisions(decisions) if decisions else None,
        dismissed=dismissed,
        **(risk_files.section(risk) if risk else {"risk": None}),
    )


def lead_html(lead: Record, states: Sequence[Record], decisions: Sequence[Record]) -> bytes:
    """The lead's present state, the states that it has had, its pieces, and the decisions about it."""
    return _render(
        "lead.html",
        title=f"Lead {lead['id']}: {debris_text.pieces(lead)}",
        lead=lead,
        successor=_successor_path(lead),
        history=lead_tables.history(states),
        pieces=lead_tables.pieces(lead),
        decisions=workspace_tables.decisions(decisions) if decisions else None,
    )


def _successor_path(lead: Record) -> str | None:
    """The page of the event that the lead became, or of the lead that took it in."""
    if lead["event"]:
        return event_path(lead["event"])
    return lead_path(lead["merged_into"]) if lead["merged_into"] else None


def merged_html(event_id: str, merged_into: str) -> bytes:
    """The page for the id of an event that proved to be part of another."""
    return _render("merged_event.html", title=f"Event {event_id}", merged_into=merged_into)


def undone_html(event_id: str) -> bytes:
    """The page for the id of an event whose creation was undone."""
    return _render("merged_event.html", title=f"Event {event_id}", merged_into=None)


def _render(template: str, **context: Any) -> bytes:
    frames = Frames()
    return render(template, frames.specs, place=frames.place, credit=CREDIT, **briefing_page.HELPERS, **context)
