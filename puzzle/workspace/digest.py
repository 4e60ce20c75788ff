"""What a run over a workspace tells its user: on the terminal, as JSON, and as a Prefect artifact."""

import re
from collections.abc import Collection, Sequence

from puzzle.catalogue.text import printable
from puzzle.orbits.time import iso
from puzzle.records import Record
from puzzle.reports.identification.identified_text import object_sentence
from puzzle.result import all_warnings, new_debris_records
from puzzle.sources.delivery import Remarks
from puzzle.text import attention, lead_text, wording
from puzzle.workspace.alerts.dispatch import Sent
from puzzle.workspace.health.problems import Problem
from puzzle.workspace.job import Job
from puzzle.workspace.listings import event_line, events_document, unexplained_debris
from puzzle.workspace.pages import INDEX
from puzzle.workspace.publishing import REPORT_FOLDER
from puzzle.workspace.recording import Outcome
from puzzle.workspace.watch_list import watch_records

#: Leads stay open for months, and must not bury the day's news.
_LEADS_SHOWN = 3
#: A day brings a few analyst objects, but a first run or a new source brings hundreds.
_IDENTIFIED_SHOWN = 10


def day_record(outcome: Outcome) -> Record:
    """What one day's search saw, and what it would have announced."""
    return {
        "day": str(outcome.result.as_of.astype("datetime64[D]")),
        "as_of": iso(outcome.result.as_of),
        "objects": len(outcome.result.objects),
        "seen": [{"id": event.id, "fragments": len(event.fragments)} for event in outcome.result.events],
        "notices": outcome.news["notices"],
        "lead_notices": outcome.news["lead_notices"],
    }


def digest(
    job: Job,
    outcome: Outcome,
    *,
    untold: Collection[Record],
    new_sets: int,
    remarks: Remarks,
    troubles: Sequence[Problem],
    sent: Sent,
) -> Record:
    """The document that ``puzzle daily --json`` prints. ``untold`` is the news of this run and of any killed before."""
    result = outcome.result
    live = {event["id"] for event in outcome.events}
    return events_document(outcome.events, outcome.leads) | {
        "as_of": iso(result.as_of),
        "window_days": result.window_days,
        "simulated": result.simulated,
        "objects": len(result.objects),
        "new_sets": new_sets,
        "refused": sum(len(file.refused) for file in result.inputs),
        "seen": [event.id for event in result.events],
        "notices": [notice for news in untold for notice in news["notices"] if notice["id"] in live],
        "lead_notices": [notice for news in untold for notice in news.get("lead_notices", ())],
        "identified": [each for news in untold for each in news.get("identified", ())],
        "new_debris": new_debris_records(result),
        "unexplained_debris": unexplained_debris(outcome.leads, result.as_of),
        "watch_list": watch_records(outcome.watch),
        "added_to_watch_list": [number for news in untold for number in news["added_to_watch_list"]],
        "alerts": {"delivered": sent.delivered, "waiting": sent.waiting, "error": sent.error},
        "notes": remarks.notes,
        "problems": remarks.problems,
        "warnings": [problem.text for problem in troubles if problem.kind != "failed run"] + all_warnings(result),
        "report": str(job.workspace / REPORT_FOLDER / "report.html"),
        "index": str(job.workspace / INDEX),
    }


def digest_lines(document: Record) -> list[str]:
    """A `digest` for the terminal: the verdict first, then the leads, and then how the run went."""
    lines = [
        *_event_lines(document),
        *_lead_lines(document),
        *_identified_lines(document["identified"]),
        *(f"Warning: {text}" for text in document["warnings"]),
        *_run_lines(document),
        *_remarks(document),
        f"All events: {document['index']}",
        f"Report: {document['report']}",
    ]
    return [printable(line) for line in lines]


def digest_markdown(document: Record) -> str:
    """The same lines, with a catalogue's names kept as text."""
    lines = (re.sub(r"([\\`*_\[\]<>&|~])", r"\\\1", line) for line in digest_lines(document))
    return f"# Break-up search to {document['as_of']}\n\n" + "".join(f"- {line}\n" for line in lines)


def day_lines(days: Sequence[Record]) -> list[str]:
    """A line for each day of a backfill or of a replay, and under it what would have been announced."""
    lines = []
    for day in days:
        seen = [f"{event['id']} with {wording.count(event['fragments'], 'fragment')}" for event in day["seen"]]
        lines.append(f"{day['day']}  {day['objects']:>6,} objects  {wording.listed(seen) or 'no break-up'}")
        lines += [printable(f"{'':12}{notice['text']}") for notice in day["notices"] + day["lead_notices"]]
    return lines


def backfill_lines(document: Record) -> list[str]:
    """The days of a backfill, and its outcome."""
    outcome = f"Searched {wording.count(len(document['days']), 'day')}; the workspace holds {_holdings(document)}."
    return [*day_lines(document["days"]), outcome, *_remarks(document)]


def _event_lines(document: Record) -> list[str]:
    """Whether there is a new break-up, what has changed, and the known events that the search saw again."""
    lines = []
    if document["simulated"]:
        lines.append("SIMULATED DATA: the workspace holds simulated element sets.")
    if not any(notice["type"] == "new" for notice in document["notices"]):
        is_in_doubt = document["problems"] or document["warnings"]
        lines.append("No new break-up in the data that arrived." if is_in_doubt else "No new break-up.")
    lines += [notice["text"] for notice in document["notices"]]
    unchanged = set(document["seen"]) - {notice["id"] for notice in document["notices"]}
    lines += [
        f"Known event {event['id']}: {event_line(event)}." for event in document["events"] if event["id"] in unchanged
    ]
    return lines


def _run_lines(document: Record) -> list[str]:
    """What was searched, what the workspace holds, and what was sent."""
    objects = wording.count(document["objects"], "object")
    new_sets = wording.count(document["new_sets"], "new element set")
    jumps = wording.count(len(document["watch_list"]), "jump")
    window = wording.days(document["window_days"])
    lines = [
        f"Searched {objects} over {window} to {wording.moment(document['as_of'])} UTC, with {new_sets}.",
        f"The workspace holds {_holdings(document)}, and has {jumps} on its watch list.",
    ]
    added = set(document["added_to_watch_list"])
    if names := dict.fromkeys(wording.label(row) for row in document["watch_list"] if row["norad_id"] in added):
        lines.append(f"New on the watch list: {wording.first_few(list(names))}.")
    alerts = document["alerts"]
    if alerts["delivered"]:
        lines.append(f"Sent {wording.count(alerts['delivered'], 'alert')}.")
    if alerts["waiting"]:
        lines.append(f"{wording.count(alerts['waiting'], 'alert')} left for the next run: {alerts['error']}.")
    return lines


def _holdings(document: Record) -> str:
    events = wording.count(len(document["events"]), "event")
    return f"{events} and {wording.count(len(document['leads']), 'open lead')}" if document["leads"] else events


def _lead_lines(document: Record) -> list[str]:
    """What has happened to leads, and then the likeliest of the others that are open."""
    told = {notice["id"] for notice in document["lead_notices"]}
    others = [lead for lead in attention.likeliest_first(document["leads"]) if lead["id"] not in told]
    lines = [notice["text"] for notice in document["lead_notices"]]
    lines += [f"Open lead {lead['id']}: {lead_text.in_full(lead)}" for lead in others[:_LEADS_SHOWN]]
    if more := others[_LEADS_SHOWN:]:
        lines.append(f"Also open: {wording.first_few([lead['id'] for lead in more])}; `puzzle events` lists them.")
    return lines


def _identified_lines(objects: Sequence[Record]) -> list[str]:
    """Where the new objects without designators probably belong."""
    lines = [f"New without a designator: {object_sentence(each)}" for each in objects[:_IDENTIFIED_SHOWN]]
    if more := objects[_IDENTIFIED_SHOWN:]:
        command = "puzzle explain NUMBER --workspace DIR"
        lines.append(f"{len(more):,} more are new without a designator; `{command}` tells of each.")
    return lines


def _remarks(document: Record) -> list[str]:
    lines = [*(f"Problem: {text}" for text in document["problems"]), *(f"Note: {text}" for text in document["notes"])]
    return [printable(line) for line in lines]
