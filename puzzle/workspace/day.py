"""The search of one day in a workspace, and what it leaves behind. Plain functions, which the flows call as tasks."""

import dataclasses
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from puzzle import pipeline
from puzzle.catalogue.prefilter import Jumps
from puzzle.orbits.time import days_between, iso
from puzzle.reports.debris_text import needing_a_look
from puzzle.reports.files import write_result
from puzzle.reports.records import Record, WatchRow, event_record, new_debris_records, plain
from puzzle.result import Result
from puzzle.sources.delivery import Remarks
from puzzle.workspace import alerts, lookback
from puzzle.workspace.exports import export_events, write_watch_list
from puzzle.workspace.job import Job
from puzzle.workspace.listings import watch_rows
from puzzle.workspace.lookback import SearchInput
from puzzle.workspace.store import event_log, history, jumps, object_facts, runs
from puzzle.workspace.store.database import open_workspace, transaction
from puzzle.workspace.store.event_log import Notice

REPORT_FOLDER, EXPORT_FOLDER = "report", "exports"


class DaySearch(NamedTuple):
    """What the search of one day saw."""

    result: Result
    jumps: Jumps


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    """A day as the workspace now has it."""

    #: With the events' lasting ids.
    result: Result
    notices: tuple[Notice, ...]
    #: Every event of the workspace, whether this search saw it or not.
    events: list[Record]
    watch: list[WatchRow]
    added_to_watch: list[WatchRow]


def load(job: Job, as_of: np.datetime64) -> SearchInput:
    """What the search of that day needs from the workspace."""
    with open_workspace(job.workspace) as database:
        return lookback.gather(
            database, job, as_of, lookback.focus_of(database, job, as_of), object_facts.facts(database)
        )


def is_outdated(job: Job, given: SearchInput) -> bool:
    """Whether events that were stored since the input was loaded change what its search should trace."""
    with open_workspace(job.workspace) as database:
        focus = lookback.focus_of(database, job, given.as_of)
    changed = np.array(sorted(focus.fragments ^ given.focus.fragments), np.int64)
    return focus.candidates != given.focus.candidates or not np.isin(changed, given.new).all()


def prepare(job: Job, given: SearchInput) -> pipeline.Prepared:
    """Module 1 for the day's window, with the new objects to be traced. It reads no file."""
    return pipeline.prepare(
        given.catalogue,
        as_of=given.as_of,
        window_days=job.window_days,
        objects=given.objects,
        settings=job.settings,
        trace=given.trace,
        trace_days=job.trace_days,
    )


def finding(given: SearchInput, prepared: pipeline.Prepared, result: Result) -> DaySearch:
    """The result with the look-back's notes, and the recent jumps that the pre-filter saw."""
    found = lookback.lasting_jumps(prepared.filtered.jumps)
    recent = found.take(days_between(found.before, given.as_of) <= lookback.RECENT_DAYS)
    return DaySearch(dataclasses.replace(result, limits=(*given.notes, *result.limits)), recent)


def search(job: Job, given: SearchInput) -> DaySearch:
    """All five modules in one call, for a worker that takes a whole day."""
    prepared = prepare(job, given)
    return finding(given, prepared, pipeline.run(prepared))


def second_look(job: Job, given: SearchInput, result: Result) -> SearchInput | None:
    """The input for another search, if the history has more to say about an old event that this one met."""
    if not result.events:
        return None
    with open_workspace(job.workspace) as database:
        return lookback.widened(database, given, result, object_facts.facts(database))


def record(job: Job, finding: DaySearch, remarks: Remarks, *, alert: bool) -> Outcome:
    """Store the run with its events, jumps and alerts, all or none."""
    result, as_of = finding.result, finding.result.as_of
    found = [event_record(event, result) for event in result.events]
    details = {
        **{"window_days": job.window_days, "trace_days": job.trace_days, "settings": job.settings},
        **{"stages": result.stages, "notes": remarks.notes, "problems": remarks.problems},
        "new_debris": needing_a_look(new_debris_records(result), iso(as_of)),
    }
    with open_workspace(job.workspace) as database, transaction(database):
        last_run = runs.last_searched(database)
        listed = {(row.norad_id, row.after) for row in watch_rows(database)}
        run = runs.add_run(database, as_of, plain(details))
        update = event_log.update_events(database, run, found)
        jumps.update_jumps(database, finding.jumps, result.objects, as_of)
        watch = watch_rows(database, as_of)
        is_latest = last_run is None or as_of >= last_run
        added = [row for row in watch if is_latest and (row.norad_id, row.after) not in listed]
        messages = [alerts.event_message(notice, as_of) for notice in update.notices]
        messages += [alerts.watch_message(added, as_of)] if added and job.alert_watch else []
        for message in messages if alert else []:
            runs.add_alert(database, run, message)
        known, inputs = event_log.all_events(database), history.delivered_files(database, as_of)
    result = _with_ids(result, update.ids)
    limits = (*remarks.problems, *remarks.notes, *_seen_in_part(result, known), *result.limits)
    return Outcome(dataclasses.replace(result, inputs=inputs, limits=limits), update.notices, known, watch, added)


def write_files(job: Job, outcome: Outcome) -> list[str]:
    """The day's report, and the exports of every event. Gives notes about them."""
    seen = {event.id for event in outcome.result.events}
    earlier = [event for event in outcome.events if event["id"] not in seen]
    write_result(outcome.result, job.workspace / REPORT_FOLDER, watch=outcome.watch, earlier=earlier)
    write_watch_list(outcome.watch, job.workspace / EXPORT_FOLDER / "watch.csv")
    with open_workspace(job.workspace) as database:
        return export_events(database, outcome.events, job.workspace / EXPORT_FOLDER)[1]


def _with_ids(result: Result, ids: tuple[str, ...]) -> Result:
    """Where a search has split one event, its largest part stands for it."""
    by_size = sorted(zip(ids, result.events, strict=True), key=lambda pair: len(pair[1].fragments))
    largest, lasting = dict(by_size), {event.id: key for key, event in by_size}
    return dataclasses.replace(
        result,
        new_debris=tuple(dataclasses.replace(each, event=lasting.get(each.event or "")) for each in result.new_debris),
        events=tuple(dataclasses.replace(largest[key], id=key) for key in dict.fromkeys(ids)),
        assessments={key: result.assessments[e.id] for key, e in largest.items() if e.id in result.assessments},
    )


def _seen_in_part(result: Result, known: list[Record]) -> list[str]:
    totals = {event["id"]: len(event["fragments"]) for event in known}
    return [
        f"This search saw {len(event.fragments):,} of the {totals[event.id]:,} fragments that the workspace holds for "
        f"event {event.id}; `puzzle events` and the exports have them all."
        for event in result.events
        if len(event.fragments) < totals[event.id]
    ]
