"""The operator's decisions: checking each, recording it with its note, and carrying it out or undoing it.

Every function takes a database inside a transaction, and gives what it did in sentences.
"""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from puzzle.catalogue.text import printable
from puzzle.detection.stated.stated_kinds import check_kinds
from puzzle.errors import PuzzleError, explained
from puzzle.records import Record
from puzzle.text import stated_text
from puzzle.workspace import event_log, lead_log, publishing, refitting
from puzzle.workspace.association import lead_updates
from puzzle.workspace.listings import decision_text
from puzzle.workspace.overrides import is_dismissed, objection_to_kind
from puzzle.workspace.store import decisions, deliveries, leads, object_facts, outbox
from puzzle.workspace.store.database import Database, locked, open_workspace, transaction
from puzzle.workspace.store.decisions import STATEMENTS, Action, Decision


def decide(workspace: Path, change: Callable[[Database], list[str]]) -> list[str]:
    """Make one of the changes below, and write the exports and the pages again."""
    with open_workspace(workspace) as database, locked(workspace):
        with transaction(database):
            lines = change(database)
        try:
            return lines + publishing.publish(workspace, index=True)
        except OSError as error:
            raise PuzzleError(f"{lines[0]} But the exports and pages are out of date: {explained(error)}") from None


def dismiss(database: Database, event_id: str, note: str) -> list[str]:
    """Take an event out of the lists, exports and alerts, for as long as searches find no more than they had."""
    event = event_log.event_by_id(database, event_id)
    if is_dismissed(event):
        raise PuzzleError(f"event {event['id']} is dismissed already")
    return [recorded(database, "dismiss", note, event["id"])]


def restore(database: Database, event_id: str, note: str) -> list[str]:
    """Undo the event's dismissal."""
    event = event_log.event_by_id(database, event_id)
    for decision in decisions.standing(database, "dismiss"):
        if decision.event == event["id"]:
            return undo(database, decision.id, note)
    raise PuzzleError(f"event {event['id']} is not dismissed")


def remove_fragments(database: Database, event_id: str, numbers: Sequence[int], note: str) -> list[str]:
    """Take objects out of an event, with a decision for each so that each can be undone."""
    event = event_log.event_by_id(database, event_id)
    names = {piece["norad_id"]: piece["name"] for piece in event["fragment_details"]}
    if unknown := [number for number in numbers if number not in names]:
        raise PuzzleError(f"object {unknown[0]} is no fragment of event {event['id']}")
    for decision in decisions.standing(database, "add-fragment"):
        if decision.event == event["id"] and decision.number in numbers:
            raise PuzzleError(f"decision {decision.id} has added {decision.number}; undo that instead")
    is_announced = stated_text.is_only_stated(event) and stated_text.parents(event)
    if names.keys() <= set(numbers) and not is_announced:
        raise PuzzleError(f"that would leave event {event['id']} no fragment; dismiss it instead")
    return [
        recorded(database, "remove-fragment", note, event["id"], number, names[number])
        for number in dict.fromkeys(numbers)
    ]


def state_kind(database: Database, event_id: str, kind: str, note: str) -> list[str]:
    """Give an event its kind. Of several such decisions about one event, the last holds."""
    check_kinds(kind)
    event = event_log.event_by_id(database, event_id)
    if objection := objection_to_kind(event, kind):
        raise PuzzleError(f"event {event['id']} is no {kind}: {objection}")
    return [recorded(database, "state-kind", note, event["id"], name=kind)]


def close_lead(database: Database, lead_id: str, note: str) -> list[str]:
    """Take a lead out of the lists and the exports, for as long as searches find no more than they had."""
    lead = lead_log.lead_by_id(database, lead_id)
    if lead["status"] != "open":
        raise PuzzleError(f"lead {lead_id} is not open. {lead['outcome']}")
    closed = lead_updates.strength(leads.history(database, lead_id))
    return [recorded(database, "close-lead", note, lead=lead_id, details=closed)]


def withdraw(database: Database, delivery_id: int, note: str) -> list[str]:
    """Take a delivery's sets out of the history. The same files are not stored again."""
    found = {each.id: each for each in deliveries.all_deliveries(database)}.get(delivery_id)
    if found is None:
        raise PuzzleError(f"the workspace has no delivery {delivery_id}; `puzzle review deliveries` lists them")
    if found.withdrawn:
        raise PuzzleError(f"delivery {delivery_id} is withdrawn already")
    lines = [recorded(database, "withdraw", note, number=delivery_id)]
    open_before = [lead["id"] for lead in lead_log.open_leads(database)]
    deliveries.set_withdrawn(database, delivery_id, withdrawn=True)
    remaining = {lead["id"] for lead in lead_log.all_leads(database)}
    lines += [
        f"Lead {key} rested on it alone, and is withdrawn with it." for key in open_before if key not in remaining
    ]
    left = object_facts.extents(database).norad_id
    for event in event_log.all_events(database):
        if lost := np.count_nonzero(~np.isin(event["fragments"], left)):
            lines.append(
                f"Event {event['id']} stays, though {lost} of its {len(event['fragments'])} fragments now have no "
                "element set. Dismiss it if it was false."
            )
    return lines


def discard_alerts(database: Database, note: str) -> list[str]:
    """Give up the waiting alerts, as when their address has gone out of use."""
    last = outbox.last_undelivered(database)
    if last is None:
        raise PuzzleError("no alert is waiting")
    return [recorded(database, "discard-alerts", note, number=last)]


def undo(database: Database, decision_id: int, note: str) -> list[str]:
    """Take a decision back, so that all is as if it had not been made."""
    decision: Decision | None = {each.id: each for each in decisions.all_decisions(database)}.get(decision_id)
    if decision is None:
        raise PuzzleError(f"the workspace has no decision {decision_id}; `puzzle review log` lists them")
    if not np.isnat(decision.undone):
        raise PuzzleError(f"decision {decision_id} is undone already")
    before = event_log.shown_event(database, decision.event) if decision.event else None
    decisions.mark_undone(database, decision, _checked(note))
    if decision.action == "withdraw" and decision.number is not None:
        deliveries.set_withdrawn(database, decision.number, withdrawn=False)
    lines = [_undone(decision)]
    if before and decision.action in STATEMENTS:
        lines += _without_statement(database, before, note)
    return lines


def _undone(decision: Decision) -> str:
    return f"Decision {decision.id} is undone. It was: {decision_text(decision)}."


def _without_statement(database: Database, before: Record, note: str) -> list[str]:
    """The event is fitted with the statements that are left. If nothing is left of it, its other decisions go too."""
    key = before["id"]
    left = [each for each in decisions.standing(database) if each.event == key]
    if event_log.shown_event(database, key) is None:
        for decision in left:
            decisions.mark_undone(database, decision, _checked(note))
        return [*map(_undone, left), f"Event {key} is gone, since no search has found it by itself."]
    lines = []
    if any(each.action in STATEMENTS for each in left):
        try:
            refitting.refit(database, key)
        except refitting.NotFollowedError as error:
            lines.append(f"The event could not be fitted with the statements that are left: {error}.")
    return lines + refitting.outcome_lines(before, event_log.event_by_id(database, key))


def recorded(
    database: Database,
    action: Action,
    note: str,
    event: str | None = None,
    number: int | None = None,
    name: str = "",
    **more: Any,
) -> str:
    """Store a decision, and say what it is."""
    decision = decisions.add_decision(database, action, _checked(note), event, number, name, **more)
    return f"Decision {decision.id}: {decision_text(decision)}."


def _checked(note: str) -> str:
    if not printable(note).strip():
        raise PuzzleError("--note must say why")
    return note.strip()
