"""The leads of a workspace as they stand: what the searches left, with the operator's decisions applied."""

from collections.abc import Sequence

from puzzle.errors import PuzzleError
from puzzle.records import Record
from puzzle.workspace.overrides import review_entry
from puzzle.workspace.store import decisions, leads, refits
from puzzle.workspace.store.database import Database
from puzzle.workspace.store.decisions import Decision


def all_leads(database: Database) -> list[Record]:
    """The present state of every lead, newest first."""
    decided = decisions.standing(database, "close-lead")
    held = refits.held_leads(database)
    return [_reviewed(record, decided, held.get(record["id"])) for record in reversed(leads.stored_leads(database))]


def open_leads(database: Database) -> list[Record]:
    """Those that have not become an event, and that neither a run nor the operator has closed."""
    return [lead for lead in all_leads(database) if lead["status"] == "open"]


def lead_by_id(database: Database, lead_id: str) -> Record:
    """The present state of one lead, open or not."""
    for lead in all_leads(database):
        if lead["id"] == lead_id:
            return lead
    raise PuzzleError(f"the workspace has no lead {lead_id!r}; `puzzle events --all` lists them")


def closing_decision(record: Record, decided: Sequence[Decision]) -> Decision | None:
    """The one among these that has closed the lead, unless later evidence has overtaken it."""
    own = (each for each in decided if each.action == "close-lead" and each.lead == record["id"])
    return next((each for each in own if each.id > record["reopened_after_decision"]), None)


def _reviewed(record: Record, decided: Sequence[Decision], event: str | None) -> Record:
    """``event`` holds its pieces by a statement. Runs go on following such a lead, for the case of an undo."""
    if record["status"] in ("event", "merged"):
        return record
    if event:
        return record | {"status": "event", "event": event, "outcome": f"It has become event {event}, as stated."}
    if (decision := closing_decision(record, decided)) is None:
        return record
    outcome = f"The operator closed it: {decision.note}"
    return record | {"status": "closed", "outcome": outcome, "review": [review_entry(decision)]}
