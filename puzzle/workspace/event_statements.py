"""What the operator has stated of events, as a search takes it; and the search's answer to each statement."""

import dataclasses
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from puzzle.detection.population.working_sets import LOST_AFTER_DAYS
from puzzle.detection.priors import COHORT_DAYS
from puzzle.events import Event, Statement
from puzzle.orbits.time import days_between, instant
from puzzle.records import Record
from puzzle.result import Result, event_record
from puzzle.workspace import event_log
from puzzle.workspace.overrides import named_parents
from puzzle.workspace.store import decisions, leads
from puzzle.workspace.store.database import Database
from puzzle.workspace.store.decisions import STATEMENTS, Decision
from puzzle.workspace.store.refits import Refit


class EventStatement(NamedTuple):
    """All the statements that stand about one event, as one."""

    event: str
    decisions: tuple[int, ...]
    statement: Statement
    #: The stated epoch, or else the event's. None for a lead that has yet to be dated.
    epoch: np.datetime64 | None

    def is_within_reach(self, as_of: np.datetime64) -> bool:
        """Whether a search up to that time can follow it. A notice can be ahead of the data."""
        return self.epoch is None or bool(-LOST_AFTER_DAYS <= days_between(self.epoch, as_of) <= COHORT_DAYS)

    def without(self, numbers: Collection[int]) -> "EventStatement":
        """The statement without these pieces, whose numbers have passed to other objects."""
        fragments = tuple(number for number in self.statement.fragments if number not in numbers)
        group = tuple(number for number in self.statement.group if number not in numbers)
        return self._replace(statement=dataclasses.replace(self.statement, fragments=fragments, group=group))


def standing_statements(database: Database) -> list[EventStatement]:
    """What stands of each event that is not dismissed."""
    decided = decisions.standing(database)
    dismissed = {each.event for each in decided if each.action == "dismiss"}
    stated = dict.fromkeys(each.event for each in decided if each.action in STATEMENTS)
    return [statement_of(database, key) for key in stated if key and key not in dismissed]


def statement_of(database: Database, event_id: str) -> EventStatement:
    """What stands of one event. Of several stated epochs, the last holds.

    Its group is what the searches have measured, so that no refit feeds on itself.
    """
    decided = [each for each in decisions.standing(database) if each.event == event_id]
    own = [each for each in decided if each.action in STATEMENTS]
    measured = event_log.measured_event(database, event_id)
    group = set(measured["fragments"] if measured else ())
    if made_of := {each.lead for each in own if each.lead}:
        for lead in leads.stored_leads(database):
            if lead["id"] in made_of:
                group.update(lead["members"])
    parents = tuple(dict.fromkeys(each.number for each in named_parents(own) if each.number is not None))
    excluded = {*parents, *_numbers(decided, "remove-fragment")}
    stated_epoch: Record = next((each.details for each in reversed(own) if each.details), {})
    statement = Statement(
        parents=parents[-2:],
        fragments=tuple(number for number in _numbers(own, "add-fragment") if number not in excluded),
        group=tuple(sorted(group - excluded)),
        **stated_epoch,
    )
    shown = event_log.shown_event(database, event_id)
    epoch = statement.epoch or (shown and shown["epoch"])
    return EventStatement(
        event=event_id,
        decisions=tuple(each.id for each in own),
        statement=statement,
        epoch=instant(epoch) if epoch else None,
    )


def answers(statements: Sequence[EventStatement], result: Result) -> dict[str, Event]:
    """The event of the search that follows each statement, by the lasting id. One that was not followed has none."""
    left = [event for event in result.events if event.stated]
    found = {}
    for each in statements:
        statement = each.statement
        parents = tuple(result.renumbered.get(number, number) for number in statement.parents)
        pieces = [result.renumbered.get(number, number) for number in (*statement.group, *statement.fragments)]
        epoch = None if statement.epoch is None else instant(statement.epoch)
        shared = {
            event: int(np.isin(event.fragments.norad_id, pieces).sum())
            for event in left
            if event.stated and event.stated.parents == parents and event.stated.epoch == epoch
        }
        event = max(shared, key=shared.__getitem__, default=None)
        if event and (shared[event] or parents or epoch is not None):
            found[each.event] = event
            left.remove(event)
    return found


def refits_of(statements: Sequence[EventStatement], result: Result) -> dict[str, Refit]:
    """The `answers` as the workspace stores them."""
    decided = {each.event: each.decisions for each in statements}
    refits = {}
    for key, event in answers(statements, result).items():
        record = event_record(event, result) | {"id": key}
        refits[key] = Refit(record, basis=len(record["fragments"]), decisions=decided[key])
    return refits


def unfollowed(result: Result) -> tuple[str, ...]:
    """The search's reasons for not following statements."""
    return tuple(text for text in result.warnings if text.startswith("The statement of"))


def _numbers(decided: Sequence[Decision], action: str) -> list[int]:
    return [each.number for each in decided if each.action == action and each.number is not None]
