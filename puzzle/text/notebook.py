"""A result as a notebook shows it: the verdict and the events, in plain HTML that takes the notebook's own style."""

from collections.abc import Iterable

from markupsafe import Markup

from puzzle.records import Record
from puzzle.text import debris_text, epoch_text, event_text, input_text, place_text, search_text

_COLUMNS = {
    "Event": event_text.title,
    "When": epoch_text.when,
    "Where": place_text.where,
    "Fragments": event_text.fragments,
    "How sure": event_text.odds,
}


def result_html(document: Record) -> str:
    """The HTML for the content of an ``events.json``."""
    events = document["events"]
    simulated = "Simulated data. " if document.get("simulated") else ""
    verdict = search_text.verdict(document)
    leads = [debris_text.in_full(group) for group in debris_text.open_groups(document)]
    parts = [
        Markup("<p><b>{}{}.</b>{}</p>").format(simulated, verdict, search_text.after_verdict(document)),
        _list(input_text.HEADING, document.get("warnings", [])),
        _table(events),
        _list(debris_text.HEADING, leads),
        _list(search_text.LIMITS_HEADING, [] if events else document.get("limits", [])),
    ]
    return str(Markup().join(parts))


def _table(events: list[Record]) -> Markup:
    if not events:
        return Markup()
    rows = [_row("th", _COLUMNS)]
    rows += [_row("td", (tell(event) for tell in _COLUMNS.values())) for event in events]
    return Markup("<table>{}</table>").format(Markup().join(rows))


def _row(tag: str, cells: Iterable[str]) -> Markup:
    cell = Markup(f'<{tag} style="text-align:left">{{}}</{tag}>')
    return Markup("<tr>{}</tr>").format(Markup().join(map(cell.format, cells)))


def _list(heading: str, items: list[str]) -> Markup:
    entries = Markup().join(map(Markup("<li>{}</li>").format, items))
    return Markup("<p><b>{}</b></p><ul>{}</ul>").format(heading, entries) if items else Markup()
