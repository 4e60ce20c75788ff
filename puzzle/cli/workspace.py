"""The commands of a workspace: ``daily``, ``serve``, ``backfill``, ``events``, ``watch`` and ``export``."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from puzzle.cli.options import AsJson, ObjectFiles, Overrides, SettingsFile, load_settings
from puzzle.errors import PuzzleError

if TYPE_CHECKING:
    from puzzle.workspace.job import Job

_Workspace = Annotated[Path, typer.Option(metavar="DIR", help="The folder that holds the history and the events.")]
_Sources = Annotated[
    list[str], typer.Option(metavar="FILE|celestrak|spacetrack", help="A file, a folder or a service; may be repeated.")
]
_Groups = Annotated[
    list[str] | None, typer.Option(metavar="NAME", help="A group of CelesTrak. No group is the whole catalogue.")
]
_Window = Annotated[float, typer.Option(metavar="DAYS", help="How far back to search among all objects.")]
_Trace = Annotated[float, typer.Option(metavar="DAYS", help="How far back to follow newly catalogued objects.")]
_Webhook = Annotated[
    str | None, typer.Option(metavar="URL", help="Where to post alerts. PUZZLE_WEBHOOK_URL keeps it out of sight.")
]
_AlertWatch = Annotated[bool, typer.Option("--alert-watch", help="Post additions to the watch list too.")]
_EventId = Annotated[str | None, typer.Argument(metavar="[ID]", help="Only this event.")]


def daily(
    workspace: _Workspace,
    source: _Sources,
    group: _Groups = None,
    window: _Window = 14.0,
    trace: _Trace = 180.0,
    webhook: _Webhook = None,
    alert_watch: _AlertWatch = False,
    objects: ObjectFiles = None,
    settings_file: SettingsFile = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Fetch a day's data, search it, and alert."""
    from puzzle.cli.progress import showing_progress
    from puzzle.flows.daily import run_daily

    job = _job(workspace, source, group, objects, window, trace, settings_file, overrides, alert_watch)
    _set_webhook(webhook)
    with showing_progress():
        run_daily(job, as_json)


def serve(
    workspace: _Workspace,
    source: _Sources,
    cron: Annotated[str, typer.Option(metavar="EXPRESSION", help="When to run, in UTC.")] = "17 18 * * *",
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="Of the Prefect server. [default: 4200, if it is free]")
    ] = None,
    group: _Groups = None,
    window: _Window = 14.0,
    trace: _Trace = 180.0,
    webhook: _Webhook = None,
    alert_watch: _AlertWatch = False,
    objects: ObjectFiles = None,
    settings_file: SettingsFile = None,
    overrides: Overrides = None,
) -> None:
    """Run `daily` on a schedule."""
    from puzzle.cli.progress import showing_progress
    from puzzle.flows import serve as schedule

    job = _job(workspace, source, group, objects, window, trace, settings_file, overrides, alert_watch)
    _set_webhook(webhook)
    with showing_progress():
        schedule.serve(job, cron, port)


def backfill(
    archive: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Files and folders of many days.")],
    workspace: _Workspace,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Search on this Dask cluster.")] = None,
    window: _Window = 14.0,
    trace: _Trace = 180.0,
    objects: ObjectFiles = None,
    settings_file: SettingsFile = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Search an archive day after day; resumable."""
    from puzzle.cli.progress import showing_progress
    from puzzle.flows.backfill import run_backfill
    from puzzle.reports.records import to_json
    from puzzle.workspace.digest import backfill_lines

    job = _job(workspace, list(map(str, archive)), None, objects, window, trace, settings_file, overrides, False)
    with showing_progress():
        document = run_backfill(job, scheduler)
    print(to_json(document).rstrip() if as_json else "\n".join(backfill_lines(document)))
    if document["problems"]:
        raise PuzzleError(f"part of the archive could not be read. {document['problems'][0]}")


def events(workspace: _Workspace, event_id: _EventId = None, as_json: AsJson = False) -> None:
    """List a workspace's events, or show one."""
    from puzzle.reports.records import to_json
    from puzzle.workspace.listings import chosen_events, event_details, event_list, events_document
    from puzzle.workspace.store.database import open_workspace
    from puzzle.workspace.store.runs import last_searched

    with open_workspace(workspace) as database:
        found, searched = chosen_events(database, event_id), last_searched(database)
    if as_json:
        print(to_json(events_document(found)), end="")
    else:
        print(event_details(found[0]) if event_id else event_list(found, searched))


def watch(workspace: _Workspace, as_json: AsJson = False) -> None:
    """List passive objects whose orbit has jumped."""
    from puzzle.reports.records import FORMAT_VERSION, plain, to_json
    from puzzle.workspace.listings import watch_rows, watch_table
    from puzzle.workspace.store.database import open_workspace

    with open_workspace(workspace) as database:
        rows = plain(watch_rows(database))
    print(to_json({"format_version": FORMAT_VERSION, "watch_list": rows}).rstrip() if as_json else watch_table(rows))


def export(
    workspace: _Workspace,
    event_id: _EventId = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the files.")] = Path("puzzle-out"),
    omm: Annotated[str, typer.Option(metavar="json|csv|xml|kvn", help="The encoding of the OMM files.")] = "json",
    history: Annotated[bool, typer.Option("--history", help="Every set since the event, not only the newest.")] = False,
) -> None:
    """Write parents, fragments and their element sets."""
    from puzzle.workspace.exports import export_events
    from puzzle.workspace.listings import chosen_events
    from puzzle.workspace.store.database import open_workspace

    with open_workspace(workspace) as database:
        paths, notes = export_events(database, chosen_events(database, event_id), out, whole_history=history, omm=omm)
    print(*paths, *(f"Note: {note}" for note in notes), sep="\n")


def _job(
    workspace: Path,
    sources: list[str],
    groups: list[str] | None,
    tables: list[Path] | None,
    window: float,
    trace: float,
    settings_file: Path | None,
    overrides: list[str] | None,
    alert_watch: bool,
) -> Job:
    from puzzle.workspace.job import Job

    settings = load_settings(settings_file, overrides)
    return Job(
        workspace, tuple(sources), tuple(groups or ()), tuple(tables or ()), window, trace, settings, alert_watch
    )


def _set_webhook(url: str | None) -> None:
    """Through the environment, since a flow's parameters are stored on the server."""
    from puzzle.workspace.alerts import WEBHOOK_VARIABLE, check_webhook

    if url is not None:
        check_webhook(url)
        os.environ[WEBHOOK_VARIABLE] = url
