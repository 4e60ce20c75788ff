"""A result as a notebook shows it: the verdict and the events, in plain HTML that takes the notebook's own style."""

from markupsafe import Markup

from puzzle.records import Record
from puzzle.text import debris_text, epoch_text, event_text, input_text, place_text, search_text


def result_html(document: Record) -> str:
    """For the content of an ``events.json``."""
    lead = search_text.after_verdict(document)
    simulated = "Simulated data. " if document.get("simulated") else ""
    parts = [Markup("<p><b>{}{}.</b>{}</p>").format(simulated, search_text.verdict(document), lead)]
    parts.append(_list(input_text.HEADING, document.get("warnings", [])))
    if events := document["events"]:
        rows = [
            (
                event_text.title(each),
                epoch_text.when(each),
                place_text.where(each),
                event_text.fragments(each),
                event_text.odds(each),
            )
            for each in events
        ]
        head = _row("th", ("Event", "When", "Where", "Fragments", "How sure"))
        parts.append(Markup("<table>{}{}</table>").format(head, Markup().join(_row("td", row) for row in rows)))
    parts.append(_list(debris_text.HEADING, list(map(debris_text.in_full, debris_text.open_groups(document)))))
    parts.append(_list("What this search could not have seen", [] if events else document.get("limits", [])))
    return str(Markup().join(parts))


def _row(tag: str, cells: tuple[str, ...]) -> Markup:
    cell = Markup(f'<{tag} style="text-align:left">{{}}</{tag}>')
    return Markup("<tr>{}</tr>").format(Markup().join(map(cell.format, cells)))


def _list(heading: str, items: list[str]) -> Markup:
    entries = Markup().join(map(Markup("<li>{}</li>").format, items))
    return Markup("<p><b>{}</b></p><ul>{}</ul>").format(heading, entries) if items else Markup()
