"""A workspace's events, leads, watch list, decisions and deliveries, for the terminal and as plain data."""

import textwrap
from collections.abc import Sequence

import numpy as np

from puzzle.catalogue.text import printable
from puzzle.numerics.rounding import rough
from puzzle.orbits.time import iso
from puzzle.records import CREDIT, FORMAT_VERSION, Record, plain
from puzzle.reports.summary import event_summary
from puzzle.text import epoch_text, event_text, jump_text, lead_text, stated_text, wording
from puzzle.workspace import event_log
from puzzle.workspace.overrides import contradictions, is_dismissed
from puzzle.workspace.store import decisions, deliveries
from puzzle.workspace.store.database import Database
from puzzle.workspace.store.decisions import Decision
from puzzle.workspace.watch_list import LISTED_DAYS


def chosen_events(database: Database, event_id: str | None, with_dismissed: bool = False) -> list[Record]:
    """One event, or all."""
    if event_id is None:
        return event_log.all_events(database, with_dismissed=with_dismissed)
    return [event_log.event_by_id(database, event_id)]


def events_document(events: Sequence[Record], leads: Sequence[Record]) -> Record:
    """Events and leads in the form of ``events.json``."""
    return {"format_version": FORMAT_VERSION, "events": list(events), "leads": list(leads), "credit": CREDIT}


def unexplained_debris(open_leads: Sequence[Record], as_of: np.datetime64 | None) -> list[Record]:
    """The groups that the search of that time found for these leads, largest first, each with its ``lead``."""
    supported = [lead for lead in open_leads if as_of is not None and lead["last_supported"] == iso(as_of)]
    groups = [lead["latest"] | {"lead": lead["id"]} for lead in supported if not lead_text.is_hint(lead)]
    return sorted(groups, key=lambda group: -len(group["members"]))


def event_line(event: Record) -> str:
    """What, when and how many."""
    count = wording.count(len(event["fragments"]), "fragment") + event_text.of_which_stated(event)
    doubts = [f"doubt: {doubt.rstrip('.')}" for doubt in stated_text.doubts(event)]
    line = "; ".join([event_text.headline(event), epoch_text.when(event), count, *contradictions(event), *doubts])
    if event["simulated"]:
        line = f"SIMULATED {line}"
    return f"DISMISSED {line}" if is_dismissed(event) else line


def event_list(records: Sequence[Record], leads: Sequence[Record], searched: np.datetime64 | None) -> str:
    """A line for each event and each lead, and how recent that knowledge is."""
    reach = "No run has finished yet." if searched is None else f"Searched up to {wording.moment(iso(searched))} UTC."
    lines = [printable(f"{event['id']}  {event_line(event)}") for event in records]
    lines += [_lead_line(lead) for lead in leads]
    total = wording.count(len(records), "event") + (f" and {wording.count(len(leads), 'lead')}" if leads else "")
    return "\n".join([*lines, f"{total}. {reach}"])


def _lead_line(lead: Record) -> str:
    label = "Lead" if lead["status"] == "open" else "Former lead"
    return printable(f"{lead['id']}  {label}: {lead_text.in_full(lead)}")


def _number_lines(numbers: Sequence[int]) -> list[str]:
    """An indented list of catalogue numbers."""
    return textwrap.wrap(", ".join(map(str, numbers)), width=100, initial_indent="  ", subsequent_indent="  ")


def lead_details(lead: Record, states: Sequence[Record]) -> str:
    """One lead, with its pieces and what each run made of it."""
    lines = [_lead_line(lead), "", "Pieces:", *_number_lines(lead["members"]), "", "History:"]
    for earlier, state in zip([None, *states], states, strict=False):
        pieces = wording.count(len(state["members"]), "piece")
        lines.append(printable(f"  {wording.moment(state['as_of'])}  {pieces}. {lead_text.change(state, earlier)}"))
    return "\n".join(lines)


def event_details(event: Record) -> str:
    """One event, with its candidate parents and its fragments."""
    lines = [event_summary(event), "", "Candidate parents:" if event["parent_candidates"] else "No candidate parent."]
    for candidate in event["parent_candidates"]:
        lines.append(f"  {candidate['rank']}. {wording.label(candidate)}: {event_text.likelihood(event, candidate)}")
        lines += [f"     - {reason}" for reason in candidate["reasons"]]
    if event["fragments"]:
        lines += ["", "Fragments:", *_number_lines(event["fragments"])]
    if "review" in event:
        lines += ["", "Decisions:"]
    for each in event.get("review", ()):
        lines.append(printable(f"  {each['decision']}. {each['action']} {each['norad_id'] or 'event'}: {each['note']}"))
    return "\n".join(lines)


def watch_table(rows: Sequence[Record]) -> str:
    """A few lines for each jump."""
    lines = []
    for row in rows:
        lines += [
            f"{row['rank']}. {wording.label(row)}, {row['object_type'] or 'type unknown'}: at least "
            f"{rough(row['delta_v_m_s'])} m/s. {row['reason']} {jump_text.jump_outcome(row)}".rstrip(),
            f"   {jump_text.jump(row)}",
        ]
    total = f"{wording.count(len(rows), 'lasting jump')} found in the last {LISTED_DAYS} days."
    return "\n".join([*map(printable, lines), total + (" A jump is not a break-up." if rows else "")])


def decision_text(decision: Decision) -> str:
    """What was decided, in a phrase."""
    thing = wording.label({"norad_id": decision.number, "name": decision.name})
    details = decision.details or {}
    epoch = epoch_text.stated_time(details) if "epoch" in details else ""
    sources = [decision.lead and f"lead {decision.lead}", decision.number is not None and f"parent {thing}", epoch]
    return {
        "add-fragment": f"{thing} is a fragment of event {decision.event}",
        "state-epoch": f"the epoch of event {decision.event} is {epoch}",
        "create-event": f"event {decision.event} is created from {wording.listed([each for each in sources if each])}",
        "dismiss": f"event {decision.event} is dismissed",
        "remove-fragment": f"{thing} is no fragment of event {decision.event}",
        "confirm-parent": f"{thing} is a parent of event {decision.event}",
        "state-kind": f"the kind of event {decision.event} is {decision.name}",
        "close-lead": f"lead {decision.lead} is closed",
        "withdraw": f"delivery {decision.number} is withdrawn",
        "discard-alerts": "the alerts that were waiting are discarded",
    }[decision.action]


def decision_records(database: Database) -> list[Record]:
    """Every decision, oldest first."""
    return [plain(each) | {"text": decision_text(each)} for each in decisions.all_decisions(database)]


def decision_table(records: Sequence[Record]) -> str:
    """Each decision with its note."""
    lines = []
    for each in records:
        decided = wording.sentence(each["text"])
        lines.append(f"{each['id']:>3}  {wording.moment(each['made'])}  {decided} Note: {each['note']}")
        if each["undone"]:
            lines.append(f"{'':5}{wording.moment(each['undone'])}  Undone. Note: {each['undo_note']}")
    return "\n".join(map(printable, [*lines, f"{wording.count(len(records), 'decision')}."]))


def delivery_records(database: Database, most: int | None = None) -> list[Record]:
    """The deliveries by date, all or the latest."""
    listed = deliveries.all_deliveries(database)
    if most:
        listed = listed[-most:]
    return [plain(each) | {"files": [file.path for file in deliveries.files_of(database, each.id)]} for each in listed]


def delivery_table(records: Sequence[Record]) -> str:
    """A line for each delivery."""
    lines = [f"{'Id':>4}  {'Data up to (UTC)':<16}  {'New sets':>9}  From"]
    for each in records:
        mark = "WITHDRAWN " if each["withdrawn"] else ""
        files = wording.first_few(each["files"], 2)
        lines.append(f"{each['id']:>4}  {wording.moment(each['date'])}  {each['new_sets']:>9,}  {mark}{files}")
    return "\n".join(map(printable, lines))
