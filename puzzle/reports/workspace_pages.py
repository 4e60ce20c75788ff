"""A workspace's index and the lasting pages of its events and leads, from plain records."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from markupsafe import Markup

from puzzle.records import CREDIT, Record
from puzzle.reports.briefing import briefing_page
from puzzle.reports.charts.development_charts import development_charts
from puzzle.reports.figures import charts_of_event
from puzzle.reports.page import Frames, render
from puzzle.reports.risk import risk_files
from puzzle.reports.tables import lead_tables
from puzzle.reports.tables.html_table import table
from puzzle.text import attention, debris_text, epoch_text, event_text, stated_text, wording


def event_path(event_id: str) -> str:
    """Within the workspace."""
    return f"events/{event_id}.html"


def briefing_path(event_id: str) -> str:
    """Within the workspace."""
    return f"briefings/{event_id}.html"


def lead_path(lead_id: str) -> str:
    """Within the workspace."""
    return f"leads/{lead_id}.html"


def index_html(name: str, events: Sequence[Record], leads: Sequence[Record], health: Record, **content: Any) -> bytes:
    """``leads`` are the open ones. ``content`` is what else the template names, such as the decisions."""
    tables = {"events_table": _events, "decisions_table": _decisions, "deliveries_table": _deliveries}
    return _render(
        "index.html",
        Frames(),
        title=f"Break-up watch: {name}",
        attention=attention.ranked(leads, events, health["data_as_of"], _path_of),
        health=health,
        events=events,
        leads=leads,
        leads_table=partial(lead_tables.leads, path_of=lead_path),
        **content,
        **tables,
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
    return _render(
        "lasting_event.html",
        Frames(),
        title=f"{event_text.title(event)}, {event['epoch'][:10]}",
        event=event,
        as_of=as_of,
        briefing_path=briefing_path(event["id"]),
        found=charts_of_event(event, as_of) | development_charts([each for each in development if not each["stated"]]),
        development=_development(development),
        first_seen=next((each["as_of"] for each in development if not each["stated"]), None),
        decisions=_decisions(decisions) if decisions else None,
        dismissed=dismissed,
        **(risk_files.section(risk) if risk else {"risk": None}),
    )


def lead_html(lead: Record, states: Sequence[Record], decisions: Sequence[Record]) -> bytes:
    """The lead's present state, the states that it has had, its pieces, and the decisions about it."""
    return _render(
        "lead.html",
        Frames(),
        title=f"Lead {lead['id']}: {debris_text.pieces(lead)}",
        lead=lead,
        successor=event_path(lead["event"])
        if lead["event"]
        else lead["merged_into"] and lead_path(lead["merged_into"]),
        history=lead_tables.history(states),
        pieces=lead_tables.pieces(lead),
        decisions=_decisions(decisions) if decisions else None,
    )


def merged_html(event_id: str, merged_into: str) -> bytes:
    """For the id of an event that proved to be part of another."""
    return _render("merged_event.html", Frames(), title=f"Event {event_id}", merged_into=merged_into)


def undone_html(event_id: str) -> bytes:
    """For the id of an event whose creation was undone."""
    return _render("merged_event.html", Frames(), title=f"Event {event_id}", merged_into=None)


def _render(template: str, frames: Frames, **context: Any) -> bytes:
    return render(template, frames.specs, place=frames.place, credit=CREDIT, **briefing_page.HELPERS, **context)


def _events(events: Sequence[Record]) -> Markup:
    link = Markup('<a href="{}">{}</a>')
    rows = [
        (
            epoch_text.when(each),
            link.format(event_path(each["id"]), event_text.title(each)),
            len(each["fragments"]),
            each["id"],
        )
        for each in events
    ]
    return table([0, 3], ["When", "What", "Fragments", "Event id"], rows, prose=1)


def _development(states: Sequence[Record]) -> Markup:
    rows = [
        (
            wording.moment(state["as_of"]) + (", with statements" if state["stated"] else ""),
            state["fragment_count"],
            epoch_text.when(state | {"rival_epochs": []}),
            "statement" if stated_text.is_epoch_stated(state) else state["dated_by"],
            event_text.KIND_NAMES[state["kind"]].lower(),
            wording.listed(list(map(str, state["parents"]))) or "none named",
            "yes" if state["announced"] else "",
        )
        for state in reversed(states)
    ]
    headings = ["Data up to (UTC)", "Fragments", "Epoch", "Dated by", "Kind", "Parents", "Announced"]
    return table([0, 2, 3, 4, 5, 6], headings, rows)


def _decisions(decisions: Sequence[Record]) -> Markup:
    rows = [
        (
            each["id"],
            wording.moment(each["made"]),
            Markup("{}<br><small>{}</small>").format(wording.sentence(each["text"]), each["note"]),
            Markup("{}<br><small>{}</small>").format(wording.moment(each["undone"]), each["undo_note"])
            if each["undone"]
            else "",
        )
        for each in reversed(decisions)
    ]
    return table([1, 3], ["Decision", "Made (UTC)", "What, and why", "Undone (UTC)"], rows, prose=2)


def _deliveries(deliveries: Sequence[Record]) -> Markup:
    rows = [
        (
            *(each["id"], wording.moment(each["date"]), f"{each['new_sets']:,}"),
            *("withdrawn" if each["withdrawn"] else "in use", wording.first_few(each["files"], 2)),
        )
        for each in reversed(deliveries)
    ]
    return table([1, 3], ["Delivery", "Data up to (UTC)", "New sets", "State", "From"], rows, prose=4)
