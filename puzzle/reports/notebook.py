"""A result as a notebook shows it: the verdict and the events, in plain HTML that takes the notebook's own style."""

from markupsafe import Markup

from puzzle.reports import debris_text, input_text, wording
from puzzle.reports.records import Record


def result_html(document: Record) -> str:
    """For the content of an ``events.json``."""
    lead = wording.after_verdict(document)
    simulated = "Simulated data. " if document.get("simulated") else ""
    parts = [Markup("<p><b>{}{}.</b>{}</p>").format(simulated, wording.verdict(document), lead)]
    parts.append(_list(input_text.HEADING, document.get("warnings", [])))
    if events := document["events"]:
        rows = [
            (wording.title(each), wording.when(each), wording.where(each), wording.fragments(each), wording.odds(each))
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
