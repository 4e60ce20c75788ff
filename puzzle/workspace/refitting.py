"""Fitting one event again when the operator's statements about it have changed."""

import logging
from pathlib import Path

from puzzle.errors import PuzzleError
from puzzle.orbits.time import iso
from puzzle.records import Record
from puzzle.settings import stored_settings
from puzzle.text import epoch_text, event_text, place_text, stated_text, wording
from puzzle.workspace import day, event_log, event_statements, lead_log, lookback
from puzzle.workspace.association import event_updates, lead_updates
from puzzle.workspace.event_statements import EventStatement
from puzzle.workspace.job import Job
from puzzle.workspace.store import object_facts, runs
from puzzle.workspace.store.database import Database, folder_of
from puzzle.workspace.store.refits import Refit

_log = logging.getLogger(__name__)


class NotFollowedError(PuzzleError):
    """No search of the workspace's data could follow a statement."""


def fit(database: Database, stated: EventStatement) -> tuple[int, Refit]:
    """The event as fitted to the data of the last run that can reach it, with that run's id.

    If its pieces have left the source since, the data of the run that last saw them serves instead.
    """
    reaching = [run for run in runs.counting_runs(database) if stated.is_within_reach(run.as_of)]
    if not reaching:
        when = "" if stated.epoch is None else f" to {wording.moment(iso(stated.epoch))} UTC"
        raise NotFollowedError(f"no run of the workspace has data that reach{when}")
    seen = _last_seen(database, stated)
    earlier = [run for run in reaching[:-1] if seen and iso(run.as_of) == seen][-1:]
    reasons = []
    best = None
    for run in [reaching[-1], *earlier]:
        _log.info("Fitting the event to the data up to %s UTC ...", wording.moment(iso(run.as_of)))
        try:
            refit = _fitted(database, stated, run)
        except NotFollowedError as error:
            reasons.append(error)
            continue
        if best is None or refit.basis > best[1].basis:
            best = run.id, refit
        if 2 * refit.basis >= len(stated.statement.group):
            break
    if best is None:
        raise reasons[0]
    return best


def refit(database: Database, event_id: str) -> None:
    """Fit the event with all that now stands of it, and store that."""
    run, fitted = fit(database, event_statements.statement_of(database, event_id))
    store(database, run, fitted)


def store(database: Database, run: int, fitted: Refit) -> None:
    """Store a refit. The operator is shown the outcome, so it raises no alert."""
    event_updates.restate(database, run, fitted)
    lead_updates.hold_leads(database)


def outcome_lines(before: Record | None, after: Record) -> list[str]:
    """What has changed, and every doubt."""
    new = _facts(after)
    if before is None:
        lines = [f"Event {after['id']} is:", *(f"  {name}: {text}" for name, text in new.items())]
    elif (old := _facts(before)) == new:
        lines = [f"The date, parents and count of event {after['id']} stay as they were."]
    else:
        changes = [f"  {name}: {text} (was: {old[name]})" for name, text in new.items() if text != old[name]]
        lines = [f"Event {after['id']} is now:", *changes]
    if after.get("stated", {}).get("epoch") and not stated_text.is_epoch_stated(after):
        lines.append(f"The orbits agree with the stated epoch and are sharper, so it keeps {epoch_text.when(after)}.")
    return lines + [f"Doubt: {doubt}" for doubt in stated_text.doubts(after)]


def _facts(event: Record) -> dict[str, str]:
    return {
        "What": event_text.title(event),
        "When": epoch_text.when(event),
        "Where": place_text.where(event),
        "Fragments": event_text.fragments(event),
    }


def _last_seen(database: Database, stated: EventStatement) -> str | None:
    """The date of the data that last added to the event's pieces, or to those of its lead."""
    if states := [each for each in event_log.development(database, stated.event) if not each["stated"]]:
        return max(states, key=lambda state: state["fragment_count"])["as_of"]
    group = set(stated.statement.group)
    return next((each["last_grown"] for each in lead_log.all_leads(database) if group & set(each["members"])), None)


def _fitted(database: Database, stated: EventStatement, run: runs.Run) -> Refit:
    job = _job_of(folder_of(database), run)
    focus = lookback.focus_of(database, job, run.as_of, [stated])
    facts = object_facts.facts(database)
    try:
        given = day.with_weather(job, lookback.gather(database, job, run.as_of, focus, facts))
        result = day.search_as_stated(job, given)
        if wider := lookback.widened(database, given, result, facts):
            result = day.search_as_stated(job, wider)
    except PuzzleError as error:
        raise NotFollowedError(str(error)) from None
    found = event_statements.refits_of(given.statements, result)
    if stated.event not in found:
        reasons = [text.partition("followed: ")[2].rstrip(".") for text in event_statements.unfollowed(result)]
        raise NotFollowedError(reasons[0] if reasons else "none of its pieces can be traced")
    return found[stated.event]


def _job_of(workspace: Path, run: runs.Run) -> Job:
    """A job with the run's own thresholds and trace. The window does not bound a statement."""
    settings = stored_settings(run.details.get("settings", {}))
    return Job(workspace, settings=settings, trace_days=run.details.get("trace_days", Job.trace_days))
