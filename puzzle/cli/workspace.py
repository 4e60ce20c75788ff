"""The commands of a workspace: ``daily``, ``serve``, ``backfill``, ``events``, ``watch`` and ``export``."""

import datetime as dt
from pathlib import Path
from typing import Annotated

import typer

from puzzle.cli.options import (
    AsJson,
    Groups,
    IgnoreChecksums,
    Notify,
    ObjectFiles,
    Overrides,
    SettingsFile,
    SpaceWeatherFile,
    Webhook,
    Workspace,
    load_settings,
    set_destinations,
)
from puzzle.cli.progress import showing_progress
from puzzle.errors import PuzzleError

_Sources = Annotated[
    list[str],
    typer.Option(
        metavar="FILE|URL|celestrak|spacetrack",
        help="A file, a folder, a URL, env:NAME for the URL in that variable, or a service; may be repeated.",
    ),
]
_Window = Annotated[float, typer.Option(metavar="DAYS", help="How far back to search among all objects.")]
_Trace = Annotated[float, typer.Option(metavar="DAYS", help="How far back to follow newly catalogued objects.")]
_AlertWatch = Annotated[
    bool, typer.Option("--alert-watch", help="Announce jumps too, and post new leads to the webhook.")
]
_AlertProblems = Annotated[bool, typer.Option("--alert-problems", help="Post the watch's problems to the webhook too.")]
_Heartbeat = Annotated[
    str | None, typer.Option(metavar="URL", help="A URL to call after each good run. Or set PUZZLE_HEARTBEAT_URL.")
]
_Fleet = Annotated[
    Path | None,
    typer.Option(metavar="LIST", help="Your satellites, as for `puzzle risk`. Alerts then give the risk to them."),
]
_EventId = Annotated[str | None, typer.Argument(metavar="[ID]", help="Only this event.")]


def daily(
    workspace: Workspace,
    source: _Sources,
    group: Groups = None,
    window: _Window = 14.0,
    trace: _Trace = 180.0,
    notify: Notify = None,
    webhook: Webhook = None,
    heartbeat: _Heartbeat = None,
    alert_watch: _AlertWatch = False,
    alert_problems: _AlertProblems = False,
    fleet: _Fleet = None,
    ignore_checksums: IgnoreChecksums = False,
    objects: ObjectFiles = None,
    space_weather: SpaceWeatherFile = None,
    settings_file: SettingsFile = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Fetch a day's data, search it, and alert."""
    from puzzle.flows.server import preloaded_server

    with preloaded_server() as server, showing_progress():
        from puzzle.flows.daily import run_daily
        from puzzle.sources.web_files import with_urls_in_environment
        from puzzle.workspace.job import Job

        job = Job(
            workspace,
            sources=with_urls_in_environment(source),
            groups=tuple(group or ()),
            object_tables=tuple(objects or ()),
            window_days=window,
            trace_days=trace,
            settings=load_settings(settings_file, overrides),
            alert_watch=alert_watch,
            alert_problems=alert_problems,
            ignore_checksums=ignore_checksums,
            space_weather=space_weather,
            fleet=fleet,
        )
        set_destinations(webhook, notify, heartbeat)
        run_daily(job, as_json, server)


def serve(
    workspace: Workspace,
    source: _Sources,
    cron: Annotated[str, typer.Option(metavar="EXPRESSION", help="When to run, in UTC.")] = "17 18 * * *",
    port: Annotated[
        int | None,
        typer.Option(
            metavar="NUMBER", min=0, max=65535, help="The port of the Prefect server. [default: 4200, if it is free]"
        ),
    ] = None,
    group: Groups = None,
    window: _Window = 14.0,
    trace: _Trace = 180.0,
    notify: Notify = None,
    webhook: Webhook = None,
    heartbeat: _Heartbeat = None,
    alert_watch: _AlertWatch = False,
    alert_problems: _AlertProblems = False,
    fleet: _Fleet = None,
    ignore_checksums: IgnoreChecksums = False,
    objects: ObjectFiles = None,
    space_weather: SpaceWeatherFile = None,
    settings_file: SettingsFile = None,
    overrides: Overrides = None,
) -> None:
    """Run `daily` on a schedule."""
    from puzzle.flows import serve as schedule
    from puzzle.sources.web_files import with_urls_in_environment
    from puzzle.workspace.job import Job

    job = Job(
        workspace,
        sources=with_urls_in_environment(source),
        groups=tuple(group or ()),
        object_tables=tuple(objects or ()),
        window_days=window,
        trace_days=trace,
        settings=load_settings(settings_file, overrides),
        alert_watch=alert_watch,
        alert_problems=alert_problems,
        ignore_checksums=ignore_checksums,
        space_weather=space_weather,
        fleet=fleet,
    )
    set_destinations(webhook, notify, heartbeat)
    with showing_progress():
        schedule.serve(job, cron, port)


def backfill(
    archive: Annotated[list[str], typer.Argument(metavar="FILE...", help="Files, folders and URLs of many days.")],
    workspace: Workspace,
    start: Annotated[str | None, typer.Option(metavar="DATE", help="The first day to fetch from a dated URL.")] = None,
    end: Annotated[str | None, typer.Option(metavar="DATE", help="The last such day. [default: today]")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Search on this Dask cluster.")] = None,
    window: _Window = 14.0,
    trace: _Trace = 180.0,
    ignore_checksums: IgnoreChecksums = False,
    objects: ObjectFiles = None,
    space_weather: SpaceWeatherFile = None,
    settings_file: SettingsFile = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Search an archive day after day; resumable."""
    from puzzle.flows.server import preloaded_server

    with preloaded_server() as server, showing_progress():
        from puzzle.flows.backfill import run_backfill
        from puzzle.records import to_json
        from puzzle.sources.web_files import with_urls_in_environment
        from puzzle.workspace.digest import backfill_lines
        from puzzle.workspace.job import Job

        job = Job(
            workspace,
            sources=with_urls_in_environment(archive),
            object_tables=tuple(objects or ()),
            window_days=window,
            trace_days=trace,
            settings=load_settings(settings_file, overrides),
            ignore_checksums=ignore_checksums,
            space_weather=space_weather,
        )
        document = run_backfill(job, scheduler, start=_day(start), end=_day(end), server=server)
    print(to_json(document).rstrip() if as_json else "\n".join(backfill_lines(document)))
    if document["problems"]:
        raise PuzzleError(f"part of the archive could not be read. {document['problems'][0]}")


def _day(text: str | None) -> dt.date | None:
    from puzzle.orbits.time import instant

    return None if text is None else instant(text).astype(dt.datetime).date()


def events(
    workspace: Workspace,
    event_id: Annotated[str | None, typer.Argument(metavar="[ID]", help="Only this event or lead.")] = None,
    with_dismissed: Annotated[bool, typer.Option("--all", help="List dismissed events and former leads too.")] = False,
    as_json: AsJson = False,
) -> None:
    """List a workspace's events and leads, or show one."""
    from puzzle.records import to_json
    from puzzle.workspace import lead_log
    from puzzle.workspace.listings import chosen_events, event_details, event_list, events_document, lead_details
    from puzzle.workspace.store import leads, runs
    from puzzle.workspace.store.database import open_workspace

    with open_workspace(workspace) as database:
        if event_id is None:
            found = chosen_events(database, None, with_dismissed)
            listed = lead_log.all_leads(database) if with_dismissed else lead_log.open_leads(database)
            document = events_document(found, listed)
            text = event_list(found, listed, runs.last_searched(database))
        elif leads.is_lead_id(event_id):
            lead = lead_log.lead_by_id(database, event_id)
            document = events_document([], [lead])
            text = lead_details(lead, leads.history(database, event_id))
        else:
            found = chosen_events(database, event_id)
            document = events_document(found, [])
            text = event_details(found[0])
    print(to_json(document).rstrip() if as_json else text)


def watch(workspace: Workspace, as_json: AsJson = False) -> None:
    """List the objects whose orbit has jumped without a manoeuvre."""
    from puzzle.records import FORMAT_VERSION, to_json
    from puzzle.workspace.listings import watch_table
    from puzzle.workspace.store.database import open_workspace
    from puzzle.workspace.watch_list import watch_records, watch_rows

    with open_workspace(workspace) as database:
        rows = watch_records(watch_rows(database))
    print(to_json({"format_version": FORMAT_VERSION, "watch_list": rows}).rstrip() if as_json else watch_table(rows))


def export(
    workspace: Workspace,
    event_id: _EventId = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the files.")] = Path("puzzle-out"),
    omm: Annotated[str, typer.Option(metavar="json|csv|xml|kvn", help="The encoding of the OMM files.")] = "json",
    history: Annotated[bool, typer.Option("--history", help="Every set since the event, not only the newest.")] = False,
) -> None:
    """Write parents, fragments and their element sets."""
    from puzzle.reports.atomic import write_together
    from puzzle.workspace.exports import export_files
    from puzzle.workspace.listings import chosen_events
    from puzzle.workspace.overrides import is_dismissed
    from puzzle.workspace.store.database import open_workspace

    with open_workspace(workspace) as database:
        chosen = chosen_events(database, event_id)
        if any(map(is_dismissed, chosen)):
            raise PuzzleError(f"event {event_id} is dismissed; `puzzle review restore` brings it back")
        files, notes = export_files(database, chosen, whole_history=history, omm=omm)
    paths = write_together({out / name: content for name, content in files.items()})
    print(*paths, *(f"Note: {note}" for note in notes), sep="\n")
