"""The HTML tables of a workspace: its events and their states, the operator's decisions, and the deliveries."""

from collections.abc import Sequence

from markupsafe import Markup

from puzzle.records import Record
from puzzle.reports.page_paths import event_path
from puzzle.reports.tables.html_table import NUMBER, PROSE, TEXT, html_table
from puzzle.reports.tables.search_tables import event_list
from puzzle.text import epoch_text, event_text, stated_text, wording

_WITH_NOTE = Markup("{}<br><small>{}</small>")


def events(records: Sequence[Record]) -> Markup:
    """A row for each event, with a link to its page."""
    return event_list(records, title_of=_link)


def _link(event: Record) -> Markup:
    return Markup('<a href="{}">{}</a>').format(event_path(event["id"]), event_text.title(event))


def development(states: Sequence[Record]) -> Markup:
    """An event's states, newest first."""
    columns = {
        "Data up to (UTC)": TEXT,
        "Fragments": NUMBER,
        "Epoch": TEXT,
        "Dated by": TEXT,
        "Kind": TEXT,
        "Parents": TEXT,
        "Announced": TEXT,
    }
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
    return html_table(columns, rows)


def decisions(records: Sequence[Record]) -> Markup:
    """The operator's decisions, newest first."""
    rows = [
        (
            each["id"],
            wording.moment(each["made"]),
            _WITH_NOTE.format(wording.sentence(each["text"]), each["note"]),
            _WITH_NOTE.format(wording.moment(each["undone"]), each["undo_note"]) if each["undone"] else "",
        )
        for each in reversed(records)
    ]
    return html_table({"Decision": NUMBER, "Made (UTC)": TEXT, "What, and why": PROSE, "Undone (UTC)": TEXT}, rows)


def deliveries(records: Sequence[Record]) -> Markup:
    """The deliveries of element sets, newest first."""
    columns = {"Delivery": NUMBER, "Data up to (UTC)": TEXT, "New sets": NUMBER, "State": TEXT, "From": PROSE}
    rows = [
        (
            each["id"],
            wording.moment(each["date"]),
            f"{each['new_sets']:,}",
            "withdrawn" if each["withdrawn"] else "in use",
            wording.first_few(each["files"], 2),
        )
        for each in reversed(records)
    ]
    return html_table(columns, rows)
