"""Briefings as a page of their own, and the parts of one for any page that includes ``briefing.html``."""

from collections.abc import Sequence
from typing import Any

from puzzle.records import CREDIT, Record
from puzzle.reports.briefing import briefing_text, gabbard_panels, height_table, station_text
from puzzle.reports.page import render
from puzzle.reports.tables import event_tables, search_tables
from puzzle.text import event_text, search_text

BRIEFING_FILE = "briefing.html"
#: The modules that a page with a briefing and its evidence calls, beside those that every template has.
HELPERS: dict[str, Any] = {
    "briefing_text": briefing_text,
    "gabbard_panels": gabbard_panels,
    "height_table": height_table,
    "station_text": station_text,
    "event_tables": event_tables,
    "search_tables": search_tables,
}


def result_briefings(document: Record) -> bytes:
    """A sheet for each event of a search. Without an event, one that says what the search could not have seen."""
    doubts = search_text.input_doubts(document)
    caveats = [f"Doubts about the input ({len(doubts)}; see the report): {doubts[0]}"] if doubts else []
    title = f"Briefing: {search_text.verdict(document)}, {document['as_of'][:10]}"
    return _page(title, document["events"], document["as_of"], caveats, document)


def event_briefing(event: Record, as_of: str | None, dismissed: bool) -> bytes:
    """The sheet of a workspace's event. ``as_of`` is the date of the workspace's data."""
    caveats = ["Dismissed: the operator does not take this for a break-up."] if dismissed else []
    return _page(f"Briefing: {event_text.title(event)}, {event['epoch'][:10]}", [event], as_of, caveats, None)


def _page(
    title: str, events: Sequence[Record], as_of: str | None, caveats: list[str], document: Record | None
) -> bytes:
    content = {"events": events, "as_of": as_of, "caveats": caveats, "document": document}
    return render("briefings.html", [], title=title, credit=CREDIT, **content, **HELPERS)
