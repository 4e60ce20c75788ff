"""The decisions that state a part of an event. Each is recorded, and the event is fitted again with it at once.

As in `reviewing`, every function takes a database inside a transaction, and gives what it did in sentences.
"""

from collections.abc import Sequence

from puzzle.detection.priors import WITHIN_REVOLUTION_S
from puzzle.detection.stated.statements import SIGMA_RANGE_S
from puzzle.errors import PuzzleError, check_range
from puzzle.events import Statement
from puzzle.orbits.time import instant, iso
from puzzle.records import Record
from puzzle.text import wording
from puzzle.workspace import event_log, lead_log, refitting
from puzzle.workspace.association import event_updates, matching
from puzzle.workspace.event_statements import EventStatement
from puzzle.workspace.overrides import is_dismissed, named_parents
from puzzle.workspace.refitting import NotFollowedError
from puzzle.workspace.reviewing import recorded
from puzzle.workspace.store import decisions, object_facts
from puzzle.workspace.store.database import Database


def confirm_parent(database: Database, event_id: str, number: int, note: str) -> list[str]:
    """Name a parent, which need be neither a candidate nor known. It stands even if the event cannot be refitted."""
    event = event_log.event_by_id(database, event_id)
    names = {each["norad_id"]: each["name"] for each in event["parent_candidates"]}
    name = names.get(number) or object_facts.name_of(database, number) or ""
    earlier = [each for each in named_parents(decisions.standing(database)) if each.event == event["id"]]
    line = recorded(database, "confirm-parent", note, event["id"], number, name)
    parents = event_log.event_by_id(database, event_id)["parents"]
    for decision in earlier:
        if decision.number == number or decision.number not in parents:
            raise PuzzleError(f"decision {decision.id} has confirmed {decision.number} as that parent; undo it first")
    try:
        return [line, *_refitted(database, event)]
    except NotFollowedError as error:
        return [line, f"Doubt: The orbits cannot check it, and the event's figures stay as they were: {error}."]


def add_fragments(database: Database, event_id: str, numbers: Sequence[int], note: str) -> list[str]:
    """Add objects, with a decision for each so that each can be undone. A doubtful member becomes a certain one."""
    event = _live_event(database, event_id)
    for decision in decisions.standing(database):
        if decision.event == event["id"] and decision.number in numbers and decision.action.endswith("-fragment"):
            verb = "added" if decision.action == "add-fragment" else "removed"
            raise PuzzleError(f"decision {decision.id} has {verb} {decision.number} already; undo it first")
    if parents := set(numbers) & set(event["parents"]):
        raise PuzzleError(f"object {min(parents)} is a parent of event {event['id']}")
    for other in event_log.all_events(database):
        if other["id"] != event["id"] and (taken := set(numbers) & set(other["fragments"])):
            raise PuzzleError(f"object {min(taken)} is a fragment of event {other['id']}; remove it there first")
    lines = []
    for number in dict.fromkeys(numbers):
        name = object_facts.name_of(database, number) or ""
        lines.append(recorded(database, "add-fragment", note, event["id"], number, name))
    return lines + _refitted(database, event)


def state_epoch(
    database: Database, event_id: str, time: str | None, sigma_s: float | None, rival: int | None, note: str
) -> list[str]:
    """State a time, or one of the rival revolutions, counted from the likeliest. The last such decision holds."""
    if (time is None) == (rival is None):
        raise PuzzleError("give either a time or --rival")
    event = _live_event(database, event_id)
    if rival is not None:
        time = _rival_epoch(event_log.measured_event(database, event["id"]), event, rival)
        sigma_s = WITHIN_REVOLUTION_S if sigma_s is None else sigma_s
    line = recorded(database, "state-epoch", note, event["id"], details=_epoch_details(time, sigma_s))
    return [line, *_refitted(database, event)]


def create_event(
    database: Database, lead_id: str | None, parent: int | None, time: str | None, sigma_s: float | None, note: str
) -> list[str]:
    """Make an event of an open or a closed lead, with or without a parent and a time; or of those two alone."""
    if lead_id is None and (parent is None or time is None):
        raise PuzzleError("give a lead, or both --parent and --at")
    details = _epoch_details(time, sigma_s)
    lead = None if lead_id is None else lead_log.lead_by_id(database, lead_id)
    if lead and lead["status"] in ("event", "merged"):
        raise PuzzleError(f"lead {lead_id} is not open. {lead['outcome']}")
    group = tuple(number for number in (lead["members"] if lead else ()) if number != parent)
    statement = Statement(parents=() if parent is None else (parent,), group=group, **(details or {}))
    stated = EventStatement(event="", decisions=(), statement=statement, epoch=instant(time) if time else None)
    try:
        run, fitted = refitting.fit(database, stated)
    except NotFollowedError as error:
        raise PuzzleError(f"no event was created: {error}") from None
    for known in event_log.all_events(database, with_dismissed=True):
        if matching.same_event(known, fitted.record):
            advice = "restore it" if is_dismissed(known) else "use state-epoch, confirm-parent or add-fragment on it"
            raise PuzzleError(f"that is event {known['id']}, which the workspace has already; {advice}")

    pieces = fitted.record["fragments"] or fitted.record["parents"]
    date = fitted.record["epoch"][:10].replace("-", "")
    event_id = event_updates.add_event(database, run, proposed=f"{date}-{pieces[0]}")
    name = "" if parent is None else object_facts.name_of(database, parent) or ""
    open_before = [each["id"] for each in lead_log.open_leads(database)]
    lines = [recorded(database, "create-event", note, event_id, parent, name, lead=lead_id, details=details)]
    decision = decisions.all_decisions(database)[-1]
    refitting.store(database, run, fitted._replace(record=fitted.record | {"id": event_id}, decisions=(decision.id,)))
    lines += refitting.outcome_lines(None, event_log.event_by_id(database, event_id))
    still_open = {each["id"] for each in lead_log.open_leads(database)}
    return lines + [f"Lead {key} has become this event." for key in open_before if key not in still_open]


def _live_event(database: Database, event_id: str) -> Record:
    event = event_log.event_by_id(database, event_id)
    if is_dismissed(event):
        raise PuzzleError(f"event {event['id']} is dismissed; restore it first")
    return event


def _refitted(database: Database, before: Record) -> list[str]:
    refitting.refit(database, before["id"])
    return refitting.outcome_lines(before, event_log.event_by_id(database, before["id"]))


def _epoch_details(time: str | None, sigma_s: float | None) -> Record | None:
    """A stated time and its sigma, under the names that a `Statement` has for them."""
    if time is None:
        if sigma_s is not None:
            raise PuzzleError("--sigma needs a time")
        return None
    sigma_s = Statement().epoch_sigma_s if sigma_s is None else sigma_s
    check_range("--sigma", sigma_s, SIGMA_RANGE_S, "s")
    return {"epoch": iso(instant(time)), "epoch_sigma_s": sigma_s}


def _rival_epoch(measured: Record | None, shown: Record, rival: int) -> str:
    """A stated epoch has no rivals, so those that were measured stay on offer."""
    listed = shown["rival_epochs"] or (measured["rival_epochs"] if measured else [])
    rivals = sorted(listed, key=lambda each: -each["probability"])
    if not 1 <= rival <= len(rivals):
        raise PuzzleError(f"event {shown['id']} has {wording.count(len(rivals), 'rival revolution')}")
    return rivals[rival - 1]["epoch"]
