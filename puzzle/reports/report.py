"""``report.html``: the verdict and each event's briefing first, then the evidence."""

from collections.abc import Sequence

from puzzle.records import Record
from puzzle.reports.briefing import briefing_page
from puzzle.reports.charts.search_charts import search_charts
from puzzle.reports.figures import charts_of_event
from puzzle.reports.page import Frames, render
from puzzle.reports.page_paths import lead_path
from puzzle.reports.tables import search_tables
from puzzle.result import Result
from puzzle.settings import flattened
from puzzle.text import attention, debris_text, search_text


def report_html(result: Result, document: Record, earlier: Sequence[Record] = ()) -> bytes:
    """The page for a result and its record. Those of the ``earlier`` events that it does not hold are listed."""
    frames = Frames()
    current = {event["id"] for event in document["events"]}
    leads = document["leads"] if "leads" in document else debris_text.open_groups(document)
    return render(
        "report.html",
        frames.specs,
        title=f"{search_text.verdict(document)}, {document['as_of'][:10]}{' (simulated)' if result.simulated else ''}",
        document=document,
        attention=attention.ranked(leads, document["events"], document["as_of"], _address),
        search_charts=search_charts(document),
        event_charts=[
            charts_of_event(record, document["as_of"], result.assessments.get(event.id))
            for event, record in zip(result.events, document["events"], strict=True)
        ],
        earlier=[event for event in earlier if event["id"] not in current],
        settings=_setting_lines(document["settings"]),
        place=frames.place,
        as_of=document["as_of"],
        **briefing_page.HELPERS,
    )


def _address(record: Record) -> str:
    """An event is on this page, and so is a group of new debris. A workspace's lead has its own."""
    if "members" not in record:
        return ""
    return f"../{lead_path(record['id'])}" if "id" in record else f"#{search_tables.debris_anchor(record)}"


def _setting_lines(settings: Record) -> list[tuple[str, str]]:
    """The full name of each setting, and its value as text."""
    return [(name, "none" if value in (None, []) else str(value)) for name, value in flattened(settings).items()]
