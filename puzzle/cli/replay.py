"""``puzzle replay``: a named event or a past date, with only what was known by then."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from puzzle.cli.options import IgnoreChecksums, ObjectFiles, Overrides, SettingsFile, check_out_folder, load_settings
from puzzle.errors import PuzzleError

if TYPE_CHECKING:
    from puzzle.flows.replay import Replay
    from puzzle.replays.named_events import NamedEvent
    from puzzle.replays.request import Plan


def replay(
    what: Annotated[
        str | None, typer.Argument(metavar="[NAME|TIME]", help="A named event or a date. Without one, list the names.")
    ] = None,
    source: Annotated[
        list[str] | None, typer.Option(metavar="FILE|URL|spacetrack", help="Where the element sets come from.")
    ] = None,
    workspace: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Take the element sets from a workspace instead.")
    ] = None,
    as_of: Annotated[str | None, typer.Option(metavar="TIME", help="Replay a named event up to this time.")] = None,
    window: Annotated[
        float | None, typer.Option(metavar="DAYS", help="How far back to search. [default: 14, or to the event]")
    ] = None,
    day_by_day: Annotated[bool, typer.Option("--day-by-day", help="Also show when the alert would have come.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only list what Space-Track would be asked.")] = False,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the results.")] = Path("puzzle-out"),
    ignore_checksums: IgnoreChecksums = False,
    objects: ObjectFiles = None,
    settings_file: SettingsFile = None,
    overrides: Overrides = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document instead of the summary.")] = False,
) -> None:
    """Replay a named event or a past date."""
    if what is None and as_of is None and not source and workspace is None:
        return _list(as_json)
    name = what
    if what and what[0].isdigit():
        if as_of:
            raise PuzzleError("give the date once: as the argument, or with --as-of")
        name = None
        as_of = what

    from puzzle.cli.progress import showing_progress
    from puzzle.flows.server import preloaded_server
    from puzzle.replays.request import Request, plan
    from puzzle.sources.web_files import with_urls_in_environment

    check_out_folder(out)
    request = Request(
        name=name,
        as_of=as_of,
        window_days=window,
        settings=load_settings(settings_file, overrides),
        sources=with_urls_in_environment(source or ()),
        workspace=workspace,
        object_tables=tuple(objects or ()),
        ignore_checksums=ignore_checksums,
    )
    planned = plan(request)
    if dry_run:
        return _list_requests(planned, as_json)
    if planned.history:
        _announce_requests(planned)

    with preloaded_server() as server, showing_progress():
        from puzzle.flows.replay import run_replay

        found = run_replay(request, day_by_day, server)
    _publish(found, planned.named, out, as_json)


def _list_requests(planned: Plan, as_json: bool) -> None:
    from puzzle.records import to_json
    from puzzle.replays.download import request_lines
    from puzzle.sources.spacetrack import history_requests

    queries = history_requests(planned.history) if planned.history else []
    if as_json:
        return print(to_json({"requests": [query.path for query in queries]}), end="")
    print(*(request_lines(queries) if planned.history else ["This replay does not use Space-Track."]), sep="\n")


def _announce_requests(planned: Plan) -> None:
    """Someone at a terminal is asked before a large download. A script is only told."""
    from puzzle.replays.download import LARGE_REQUESTS, request_lines
    from puzzle.sources.spacetrack import history_requests

    queries = history_requests(planned.history)
    print(request_lines(queries)[0], file=sys.stderr)
    if len(queries) >= LARGE_REQUESTS and sys.stdin.isatty() and sys.stderr.isatty():
        typer.confirm("Go on?", abort=True, err=True)


def _list(as_json: bool) -> None:
    from puzzle.orbits.time import iso
    from puzzle.records import to_json
    from puzzle.replays.named_events import named_events

    rows = [
        {"name": each.name, "title": each.title, "epoch": iso(each.epoch), "sample": each.sample is not None}
        for each in named_events().values()
    ]
    if as_json:
        return print(to_json({"named_events": rows}), end="")
    for row in rows:
        data = "bundled simulated sample, or Space-Track" if row["sample"] else "Space-Track"
        print(f"{row['name']:<16}{row['epoch']!s:.10}  {row['title']} ({data})")


def _publish(found: Replay, named: NamedEvent | None, out: Path, as_json: bool) -> None:
    from puzzle.records import FORMAT_VERSION, to_json
    from puzzle.replays.named_events import comparison, comparison_text
    from puzzle.reports.atomic import write_atomically
    from puzzle.reports.files import write_result
    from puzzle.reports.summary import summary_text
    from puzzle.result import result_record
    from puzzle.workspace.digest import day_lines

    write_result(found.result, out)
    document = result_record(found.result)
    blocks = [summary_text(found.result)]
    if found.days is not None:
        document["days"] = found.days
        timeline = {"format_version": FORMAT_VERSION, "simulated": document["simulated"], "days": found.days}
        write_atomically(out / "timeline.json", to_json(timeline))
        blocks.append("\n".join(["Day by day:", *day_lines(found.days)]))
    if named:
        document["comparison"] = comparison(named, document["events"])
        blocks.append(comparison_text(document["comparison"]))
    print(to_json(document).rstrip() if as_json else "\n\n".join([*blocks, f"Report: {out / 'report.html'}"]))
