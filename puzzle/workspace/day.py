"""The search of one day in a workspace, and what it leaves behind. Plain functions, which the flows call as tasks."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from puzzle import pipeline
from puzzle.aftermath.assessment import assess
from puzzle.catalogue.weather_tables import read_space_weather
from puzzle.detection.stated.stated_kinds import with_stated_kinds
from puzzle.errors import PuzzleError
from puzzle.events import Statement
from puzzle.jumps.habits import Examined
from puzzle.records import Record, plain
from puzzle.reports.files import result_files
from puzzle.result import Result, event_record, new_debris_records, result_record
from puzzle.sources.delivery import Remarks
from puzzle.workspace import arrivals, event_log, event_statements, lead_log, lookback, publishing
from puzzle.workspace.alerts import messages
from puzzle.workspace.alerts.dispatch import optional_channels
from puzzle.workspace.association import event_updates, lead_updates
from puzzle.workspace.association.fragments import numbers_of
from puzzle.workspace.association.relabelling import Relabeller
from puzzle.workspace.event_statements import EventStatement
from puzzle.workspace.fleet_watch import FleetWatch
from puzzle.workspace.job import Job
from puzzle.workspace.lookback import SearchInput
from puzzle.workspace.overrides import is_dismissed, reviewed
from puzzle.workspace.store import decisions, deliveries, object_facts, outbox, runs
from puzzle.workspace.store.database import Database, open_workspace, transaction
from puzzle.workspace.watch_list import WatchRow, lasting_jumps, update_jumps, watch_records, watch_rows


class DaySearch(NamedTuple):
    """What the search of one day saw."""

    #: Without any statement.
    result: Result
    jumps: list[Examined]
    #: When each of the new objects came to the workspace.
    arrived: dict[int, np.datetime64]
    #: The same data searched with the operator's statements, if any stand.
    as_stated: Result | None = None
    statements: tuple[EventStatement, ...] = ()
    #: A sentence for each that it could not follow.
    unfollowed: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    """A day as the workspace now has it."""

    run: int
    #: With the events' lasting ids, and without those that are dismissed.
    result: Result
    #: Every event of the workspace that is not dismissed, whether this search saw it or not.
    events: list[Record]
    watch: list[WatchRow]
    #: The open ones, whether this search saw them or not.
    leads: list[Record]
    #: What this run has to announce: its ``notices`` and ``lead_notices``, the objects ``identified``, and the numbers
    #: ``added_to_watch_list``.
    news: Record
    fleet: FleetWatch


def load(job: Job, as_of: np.datetime64, *, follows_another: bool = False) -> SearchInput:
    """What the search of that day needs from the workspace.

    Nothing is new to a workspace on its first day, so that day's window reaches as far as new objects are traced.
    ``follows_another`` says that an earlier day is being searched, though it is not on record yet.
    """
    with open_workspace(job.workspace) as database:
        first = runs.first_searched(database)
        if not follows_another and (first is None or as_of <= first):
            job = dataclasses.replace(job, window_days=max(job.window_days, job.trace_days))
        focus = lookback.focus_of(database, job, as_of)
        return with_weather(job, lookback.gather(database, job, as_of, focus, object_facts.facts(database)))


def with_weather(job: Job, given: SearchInput) -> SearchInput:
    """With the job's table of space weather, or else the workspace's if that reaches the day and is sound."""
    if job.space_weather or not job.fetched_weather.exists():
        return dataclasses.replace(given, weather=read_space_weather(job.space_weather))
    try:
        weather = read_space_weather(job.fetched_weather)
    except PuzzleError as error:
        return dataclasses.replace(given, notes=(*given.notes, f"{error}. A nominal solar cycle was used instead."))
    return dataclasses.replace(given, weather=weather) if weather.covers(given.as_of) else given


def is_outdated(job: Job, given: SearchInput) -> bool:
    """Whether events that were stored since the input was loaded change what its search should trace."""
    with open_workspace(job.workspace) as database:
        focus = lookback.focus_of(database, job, given.as_of)
    changed = np.array(sorted(focus.fragments ^ given.focus.fragments), np.int64)
    is_restated = focus.statements != given.focus.statements
    return is_restated or focus.candidates != given.focus.candidates or not np.isin(changed, given.new).all()


def prepare(job: Job, given: SearchInput, stated: Sequence[Statement] = ()) -> pipeline.Prepared:
    """Module 1 for the day's window, with the new objects to be traced. It reads no file."""
    return pipeline.prepare(
        given.catalogue,
        as_of=given.as_of,
        window_days=given.window_days,
        objects=given.objects,
        settings=job.settings,
        trace=given.trace,
        trace_days=job.trace_days,
        space_weather=given.weather,
        stated=stated,
    )


def finding(given: SearchInput, prepared: pipeline.Prepared, result: Result) -> DaySearch:
    """The result with the look-back's notes, and the recent jumps that the pre-filter saw."""
    result = _modelled_as_stated(given, result)
    recent = lasting_jumps(prepared.filtered, result.objects, given.as_of, lookback.RECENT_DAYS)
    return DaySearch(dataclasses.replace(result, limits=(*given.notes, *result.limits)), recent, given.arrived)


def search(job: Job, given: SearchInput) -> DaySearch:
    """All five modules in one call, for a worker that takes a whole day."""
    prepared = prepare(job, given)
    return with_statements(job, given, finding(given, prepared, pipeline.run(prepared)))


def search_as_stated(job: Job, given: SearchInput) -> Result:
    """All five modules, with the operator's statements."""
    prepared = prepare(job, given, [each.statement for each in given.statements])
    return _modelled_as_stated(given, pipeline.run(prepared))


def with_statements(job: Job, given: SearchInput, found: DaySearch) -> DaySearch:
    """With a second search that follows the statements, if any stand."""
    if not given.statements:
        return found
    try:
        result = search_as_stated(job, given)
    except PuzzleError as error:
        return found._replace(unfollowed=(f"The operator's statements were not followed: {error}.",))
    return found._replace(as_stated=result, statements=given.statements, unfollowed=event_statements.unfollowed(result))


def second_look(job: Job, given: SearchInput, result: Result) -> SearchInput | None:
    """The input for another search, if the history has more to say about an old event that this one met."""
    if not result.events:
        return None
    with open_workspace(job.workspace) as database:
        return lookback.widened(database, given, result, object_facts.facts(database))


def record(job: Job, finding: DaySearch, remarks: Remarks, channels: Sequence[str] = ()) -> Outcome:
    """Store the run with its events, leads and jumps, and its alerts for these channels: all or none."""
    result = finding.result
    as_of = finding.result.as_of
    found = [event_record(event, result) for event in result.events]
    fitted = event_statements.refits_of(finding.statements, finding.as_stated) if finding.as_stated else {}
    fleet = FleetWatch(job, result)
    remarks.notes += finding.unfollowed
    details = {
        **{"window_days": result.window_days, "trace_days": job.trace_days, "settings": job.settings},
        **{"stages": result.stages, "notes": remarks.notes, "problems": remarks.problems},
    }
    with open_workspace(job.workspace) as database:
        unknown = arrivals.identified(database, result, finding.arrived)
    with open_workspace(job.workspace) as database, transaction(database):
        last_run = runs.last_searched(database)
        is_latest = last_run is None or as_of >= last_run
        listed = {(row.norad_id, row.after) for row in watch_rows(database)}
        run = runs.add_run(database, as_of, plain(details))
        fitted = event_updates.true_to_their_events(database, fitted)
        update = event_updates.update_events(
            database, run, found, Relabeller(database, result) if is_latest else None, fitted
        )
        known = event_log.all_events(database, with_dismissed=True)
        update_jumps(database, finding.jumps, result.objects, as_of)
        watch = watch_rows(database, as_of)
        added = [row for row in watch if is_latest and (row.norad_id, row.after) not in listed]
        measured = event_log.measured_events(database)
        groups = [*new_debris_records(result), *unknown.groups]
        lead_notices = lead_updates.update_leads(database, run, result, groups, measured)

        for notice in update.notices:
            outbox.add_alert(
                database, run, messages.event_message(notice, as_of, fleet.of_event(notice.event)), channels
            )
        if added and job.alert_watch:
            outbox.add_alert(database, run, messages.watch_message(added, as_of, fleet.of_jumps(added)), channels)
        if opened := _worth_an_alert(database, lead_notices, as_of):
            message = messages.debris_message(opened, as_of, result.simulated)
            outbox.add_alert(database, run, message, optional_channels(channels, job.alert_watch))
        news = {
            "notices": [messages.notice_record(notice, fleet.of_event(notice.event)) for notice in update.notices],
            "lead_notices": [messages.lead_notice_record(notice) for notice in lead_notices],
            "identified": unknown.objects,
            "added_to_watch_list": [row.norad_id for row in added],
        }
        runs.add_news(database, run, news)
        open_leads = lead_log.open_leads(database)
        inputs = deliveries.delivered_files(database, as_of)
    result = _with_ids(result, update.ids)
    live = {event["id"]: event for event in known if not is_dismissed(event)}
    if finding.as_stated:
        followed = [each for each in finding.statements if each.event in fitted and each.event in live]
        result = _with_refits(result, followed, finding.as_stated)
    limits = (*remarks.problems, *remarks.notes, *_seen_in_part(result, live), *result.limits)
    events = tuple(event for event in result.events if event.id in live)
    remarks.notes += (dismissed := _seen_though_dismissed(result, live))
    result = dataclasses.replace(result, events=events, inputs=inputs, limits=(*dismissed, *limits))
    return Outcome(run, result, list(live.values()), watch, open_leads, news, fleet)


def write_files(job: Job, outcome: Outcome) -> list[str]:
    """The day's report, and the exports and the page of every event and lead. Gives notes about them."""
    with open_workspace(job.workspace) as database:
        decided = decisions.standing(database)
    document = result_record(outcome.result, watch_records(outcome.watch))
    document["events"] = [reviewed(event, decided) for event in document["events"]]
    document["leads"] = outcome.leads
    seen = {event.id for event in outcome.result.events}
    risks = outcome.fleet.files([event for event in outcome.events if event["id"] in seen])
    report = result_files(outcome.result, document, outcome.events)
    return [*outcome.fleet.failures, *publishing.publish(job.workspace, report, risks)]


def _modelled_as_stated(given: SearchInput, result: Result) -> Result:
    """An event is modelled as the kind that the operator has stated. It keeps the search's kind, for an undo."""
    context = result.catalogue, result.objects, result.settings.model, given.weather
    pairs = zip(result.events, with_stated_kinds(result.events, given.kinds)[0], strict=True)
    anew = {stated.id: assess(stated, *context) for found, stated in pairs if stated.kind != found.kind}
    return dataclasses.replace(result, assessments={**result.assessments, **anew})


def _with_refits(result: Result, stated: Sequence[EventStatement], as_stated: Result) -> Result:
    """The day's events as the statements leave them. ``result`` has the lasting ids."""
    answers = event_statements.answers(stated, as_stated)
    events = {event.id: event for event in result.events}
    events |= {key: dataclasses.replace(event, id=key) for key, event in answers.items()}
    assessments = {key: each for key, each in result.assessments.items() if key not in answers}
    assessments |= {key: as_stated.assessments[e.id] for key, e in answers.items() if e.id in as_stated.assessments}
    owners = {number: key for key, event in events.items() for number in event.fragments.norad_id.tolist()}
    groups = tuple(
        dataclasses.replace(each, event=owners.get(each.members[0]) if each.event else None)
        for each in as_stated.new_debris
    )
    by_epoch = tuple(sorted(events.values(), key=lambda event: event.epoch))
    return dataclasses.replace(result, events=by_epoch, assessments=assessments, new_debris=groups)


def _worth_an_alert(
    database: Database, notices: Sequence[lead_updates.LeadNotice], as_of: np.datetime64
) -> list[lead_updates.LeadNotice]:
    """Those of leads that have opened, unless they are weak or an earlier release has announced their pieces."""
    notices = [each for each in notices if lead_updates.is_worth_an_alert(each.lead)]
    told = runs.announced_without_a_lead(database, as_of)

    def is_untold(lead: Record) -> bool:
        return told.isdisjoint(number for piece in lead["member_details"] for number in numbers_of(piece))

    return [
        each
        for each in notices
        if each.type in ("reopened", "stronger") or (each.type == "new" and is_untold(each.lead))
    ]


def _with_ids(result: Result, ids: tuple[str, ...]) -> Result:
    """Where a search has split one event, its largest part stands for it."""
    by_size = sorted(zip(ids, result.events, strict=True), key=lambda pair: len(pair[1].fragments))
    largest = dict(by_size)
    lasting = {event.id: key for key, event in by_size}
    return dataclasses.replace(
        result,
        new_debris=tuple(dataclasses.replace(each, event=lasting.get(each.event or "")) for each in result.new_debris),
        events=tuple(dataclasses.replace(largest[key], id=key) for key in dict.fromkeys(ids)),
        assessments={key: result.assessments[e.id] for key, e in largest.items() if e.id in result.assessments},
    )


def _seen_in_part(result: Result, live: dict[str, Record]) -> list[str]:
    return [
        f"This search saw {len(event.fragments):,} of the {total:,} fragments that the workspace holds for "
        f"event {event.id}; `puzzle events` and the exports have them all."
        for event in result.events
        if event.id in live and len(event.fragments) < (total := len(live[event.id]["fragments"]))
    ]


def _seen_though_dismissed(result: Result, live: dict[str, Record]) -> list[str]:
    return [
        f"Event {event.id}, which the operator has dismissed, was seen again with {len(event.fragments):,} fragments."
        for event in result.events
        if event.id not in live
    ]
