"""``report.html``: the verdict first, then the evidence."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from markupsafe import Markup, escape

from puzzle.reports import debris_text, report_tables, wording
from puzzle.reports.charts import Chart, Spec
from puzzle.reports.charts.search_charts import search_charts
from puzzle.reports.figures import charts_of_event
from puzzle.reports.page import render
from puzzle.reports.records import Record

if TYPE_CHECKING:
    from puzzle.result import Result


def report_html(result: Result, document: Record, earlier: Sequence[Record] = ()) -> bytes:
    """The page for a result and its record. Those of the ``earlier`` events that it does not hold are listed."""
    specs: list[Spec] = []

    def place(found: Mapping[str, Chart], *names: str) -> Markup:
        """The frames of those of the named charts that exist. Their specifications join the page's."""
        frames = Markup()
        for chart in (found[name] for name in names if name in found):
            frames += _frame(chart, len(specs))
            specs.append(chart.spec())
        return frames

    current = {event["id"] for event in document["events"]}
    return render(
        "report.html",
        specs,
        title=f"{wording.verdict(document)}, {document['as_of'][:10]}{' (simulated)' if result.simulated else ''}",
        document=document,
        search_charts=search_charts(result, document),
        event_charts=[
            charts_of_event(event, record, result.assessments.get(event.id))
            for event, record in zip(result.events, document["events"], strict=True)
        ],
        earlier=[event for event in earlier if event["id"] not in current],
        settings=list(_flattened(document["settings"])),
        refused=sum(len(file["refused"]) for file in document["inputs"]),
        place=place,
        unbroken=_unbroken,
        tables=report_tables,
        wording=wording,
        debris_text=debris_text,
    )


def _frame(chart: Chart, index: int) -> Markup:
    caption = Markup('<p class="note">{}</p>').format(chart.caption) if chart.caption else ""
    frame = Markup('<figure><figcaption><b>{}</b></figcaption><div class="plot" data-figure="{}"></div>{}</figure>')
    return frame.format(chart.title, index, caption)


def _unbroken(text: str) -> Markup:
    """Text in which no line breaks inside a date or a percentage."""
    return Markup(re.sub(r"\d{4}-\d\d-\d\d|\d+ %", r'<span class="unbroken">\g<0></span>', str(escape(text))))


def _flattened(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, "none" if value in (None, []) else str(value)
