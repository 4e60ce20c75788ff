"""What the search of one day leaves in a workspace: its run, events, leads and jumps, its alerts, and its files."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

from puzzle.records import Record, plain
from puzzle.reports.files import result_files
from puzzle.result import Result, event_record, new_debris_records, result_record
from puzzle.sources.delivery import Remarks
from puzzle.workspace import arrivals, event_log, event_statements, lead_log, publishing
from puzzle.workspace.alerts import messages
from puzzle.workspace.alerts.dispatch import optional_channels
from puzzle.workspace.association import event_updates, lead_updates
from puzzle.workspace.association.event_updates import Notice
from puzzle.workspace.association.lead_updates import LeadNotice
from puzzle.workspace.association.relabelling import Relabeller
from puzzle.workspace.day import DaySearch
from puzzle.workspace.event_statements import EventStatement
from puzzle.workspace.fleet_watch import FleetWatch
from puzzle.workspace.job import Job
from puzzle.workspace.overrides import reviewed
from puzzle.workspace.store import decisions, deliveries, outbox, runs
from puzzle.workspace.store.database import Database, open_workspace, transaction
from puzzle.workspace.watch_list import WatchRow, update_jumps, watch_records, watch_rows


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    """A day as the workspace now has it."""

    run: int
    #: With the events' lasting ids, and without those that are dismissed.
    result: Result
    #: Every event of the workspace that is not dismissed, whether this search saw it or not.
    events: list[Record]
    watch: list[WatchRow]
    #: The open leads, whether this search saw them or not.
    leads: list[Record]
    #: What this run has to announce: its ``notices`` and ``lead_notices``, the objects ``identified``, and the numbers
    #: ``added_to_watch_list``.
    news: Record
    fleet: FleetWatch


@dataclass(frozen=True)
class _Changes:
    """What storing a search has changed."""

    run: int
    #: The lasting id of each event that the search found, in their order.
    ids: tuple[str, ...]
    #: The ids of the events that were fitted again with the operator's statements.
    refitted: frozenset[str]
    notices: tuple[Notice, ...]
    lead_notices: list[LeadNotice]
    #: The objects without designators that are new, each with its candidate launches.
    identified: list[Record]
    watch: list[WatchRow]
    added_to_watch_list: list[WatchRow]


def record(job: Job, search: DaySearch, remarks: Remarks, channels: Sequence[str] = ()) -> Outcome:
    """Store the run with its events, leads and jumps, and its alerts for these channels: all or none.

    A forecast for the fleet takes seconds, during which no transaction should keep readers out. So the alerts are
    stored without it, and are then replaced. If the run dies in between, they go out as they are.
    """
    result = search.result
    remarks.notes += search.unfollowed
    fleet = FleetWatch(job, result)
    with open_workspace(job.workspace) as database:
        unknown = arrivals.identified(database, result, search.arrived)
        with transaction(database):
            changes = _store(database, job, search, unknown, remarks)
            news = _announce(database, job, result, changes, channels, event_risks={}, jump_risks="")
        if job.fleet:
            event_risks = {notice.event["id"]: fleet.of_event(notice.event) for notice in changes.notices}
            jump_risks = fleet.of_jumps(changes.added_to_watch_list) if job.alert_watch else ""
            if event_risks or jump_risks:
                with transaction(database):
                    outbox.remove_alerts_of(database, changes.run)
                    news = _announce(database, job, result, changes, channels, event_risks, jump_risks)
        live = {event["id"]: event for event in event_log.all_events(database)}
        open_leads = lead_log.open_leads(database)
        inputs = deliveries.delivered_files(database, result.as_of)

    result = _with_lasting_ids(result, changes.ids)
    if search.as_stated:
        followed = [each for each in search.statements if each.event in changes.refitted and each.event in live]
        result = _with_refits(result, followed, search.as_stated)
    dismissed = _seen_though_dismissed(result, live)
    limits = (*dismissed, *remarks.problems, *remarks.notes, *_seen_in_part(result, live), *result.limits)
    remarks.notes += dismissed
    seen = tuple(event for event in result.events if event.id in live)
    return Outcome(
        run=changes.run,
        result=dataclasses.replace(result, events=seen, inputs=inputs, limits=limits),
        events=list(live.values()),
        watch=changes.watch,
        leads=open_leads,
        news=news,
        fleet=fleet,
    )


def write_files(job: Job, outcome: Outcome) -> list[str]:
    """Write the day's report, the exports, and the page of every event and lead. Gives notes about them."""
    with open_workspace(job.workspace) as database:
        decided = decisions.standing(database)
    document = result_record(outcome.result, watch_records(outcome.watch))
    document["events"] = [reviewed(event, decided) for event in document["events"]]
    document["leads"] = outcome.leads
    seen = {event.id for event in outcome.result.events}
    risks = outcome.fleet.files([event for event in outcome.events if event["id"] in seen])
    report = result_files(outcome.result, document, outcome.events)
    return [*outcome.fleet.failures, *publishing.publish(job.workspace, report, risks)]


def _store(database: Database, job: Job, search: DaySearch, unknown: arrivals.Arrivals, remarks: Remarks) -> _Changes:
    """A search of older data than the last neither relabels an event nor announces a jump."""
    result = search.result
    last_searched = runs.last_searched(database)
    is_latest = last_searched is None or result.as_of >= last_searched
    listed_before = {(row.norad_id, row.after) for row in watch_rows(database)}
    details = {
        "window_days": result.window_days,
        "trace_days": job.trace_days,
        "settings": job.settings,
        "stages": result.stages,
        "notes": remarks.notes,
        "problems": remarks.problems,
    }
    run = runs.add_run(database, result.as_of, plain(details))

    fitted = event_statements.refits_of(search.statements, search.as_stated) if search.as_stated else {}
    fitted = event_updates.true_to_their_events(database, fitted)
    update = event_updates.update_events(
        database,
        run,
        found=[event_record(event, result) for event in result.events],
        relabelled=Relabeller(database, result) if is_latest else None,
        fitted=fitted,
    )

    update_jumps(database, search.jumps, result.objects, result.as_of)
    watch = watch_rows(database, result.as_of)
    added = [row for row in watch if is_latest and (row.norad_id, row.after) not in listed_before]

    groups = [*new_debris_records(result), *unknown.groups]
    lead_notices = lead_updates.update_leads(database, run, result, groups, event_log.measured_events(database))
    return _Changes(
        run=run,
        ids=update.ids,
        refitted=frozenset(fitted),
        notices=update.notices,
        lead_notices=lead_notices,
        identified=unknown.objects,
        watch=watch,
        added_to_watch_list=added,
    )


def _announce(
    database: Database,
    job: Job,
    result: Result,
    changes: _Changes,
    channels: Sequence[str],
    event_risks: dict[str, str],
    jump_risks: str,
) -> Record:
    """Queue the run's alerts, and store and give its news. The risks are sentences about the operator's fleet."""
    as_of = result.as_of
    notice_records = []
    for notice in changes.notices:
        risk = event_risks.get(notice.event["id"], "")
        outbox.add_alert(database, changes.run, messages.event_message(notice, as_of, risk), channels)
        notice_records.append(messages.notice_record(notice, risk))
    if changes.added_to_watch_list and job.alert_watch:
        message = messages.watch_message(changes.added_to_watch_list, as_of, jump_risks)
        outbox.add_alert(database, changes.run, message, channels)
    if opened := lead_updates.notices_to_alert(database, changes.lead_notices, as_of):
        message = messages.debris_message(opened, as_of, result.simulated)
        outbox.add_alert(database, changes.run, message, optional_channels(channels, job.alert_watch))
    news = {
        "notices": notice_records,
        "lead_notices": [messages.lead_notice_record(notice) for notice in changes.lead_notices],
        "identified": changes.identified,
        "added_to_watch_list": [row.norad_id for row in changes.added_to_watch_list],
    }
    runs.add_news(database, changes.run, news)
    return news


def _with_lasting_ids(result: Result, ids: tuple[str, ...]) -> Result:
    """Where a search has split one event, its largest part stands for it."""
    smallest_first = sorted(zip(ids, result.events, strict=True), key=lambda pair: len(pair[1].fragments))
    largest = dict(smallest_first)
    lasting_id = {event.id: key for key, event in smallest_first}
    return dataclasses.replace(
        result,
        events=tuple(dataclasses.replace(largest[key], id=key) for key in dict.fromkeys(ids)),
        assessments={
            key: result.assessments[event.id] for key, event in largest.items() if event.id in result.assessments
        },
        new_debris=tuple(
            dataclasses.replace(group, event=lasting_id.get(group.event or "")) for group in result.new_debris
        ),
    )


def _with_refits(result: Result, stated: Sequence[EventStatement], as_stated: Result) -> Result:
    """The day's events as the statements leave them. ``result`` has the lasting ids."""
    events = {event.id: event for event in result.events}
    assessments = dict(result.assessments)
    for key, refit in event_statements.answers(stated, as_stated).items():
        events[key] = dataclasses.replace(refit, id=key)
        assessments.pop(key, None)
        if refit.id in as_stated.assessments:
            assessments[key] = as_stated.assessments[refit.id]
    event_of_piece = {number: key for key, event in events.items() for number in event.fragments.norad_id.tolist()}
    groups = tuple(
        dataclasses.replace(group, event=event_of_piece.get(group.members[0]) if group.event else None)
        for group in as_stated.new_debris
    )
    by_epoch = tuple(sorted(events.values(), key=lambda event: event.epoch))
    return dataclasses.replace(result, events=by_epoch, assessments=assessments, new_debris=groups)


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
