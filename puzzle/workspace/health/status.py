"""What ``puzzle status`` says of a watch."""

import contextlib
import shutil
from pathlib import Path

import numpy as np

from puzzle.catalogue.text import printable
from puzzle.errors import PuzzleError
from puzzle.orbits.time import instant
from puzzle.records import FORMAT_VERSION, Record, plain
from puzzle.sources.cache import STALE_DAYS
from puzzle.sources.services import age_days
from puzzle.text import wording
from puzzle.workspace import event_log
from puzzle.workspace.health import problems
from puzzle.workspace.intake import FILES
from puzzle.workspace.misdating import misdated
from puzzle.workspace.store import outbox, runs
from puzzle.workspace.store.database import FILE_NAME, is_locked, open_workspace

#: A daily watch that is half a day late has missed a run.
MAX_AGE_HOURS = 36.0
#: A day of a whole catalogue adds some 30 MB with its report, so this leaves a week to make room.
_LEAST_FREE_BYTES = 200e6


def status(workspace: Path, max_age_hours: float = MAX_AGE_HOURS) -> Record:
    """The document of ``puzzle status --json``. The watch is healthy if it lists no problem."""
    if not any((workspace / name).exists() for name in (FILE_NAME, problems.FILE_NAME)):
        with open_workspace(workspace):  # It says what is wrong.
            pass
    health = problems.load_health(workspace)
    free_bytes = shutil.disk_usage(workspace).free
    troubles = [(each.kind, each.text, each.since) for each in health.open_problems]
    found: list[tuple[str, str]] = []
    finished = None
    as_of = None
    waiting = []
    events = None
    try:
        with open_workspace(workspace) as database:
            finished = runs.last_complete(database)
            as_of = runs.last_searched(database)
            waiting = outbox.waiting_alerts(database)
            events = len(event_log.all_events(database))
            for delivery, reason in misdated(database):
                found.append(("misdated delivery", f"The next run will set delivery {delivery.id} aside: {reason}."))
    except PuzzleError as error:
        found.append(("damaged workspace", f"{error}."))
    running = health.running and is_locked(workspace)
    if health.running and not running and health.started:
        found.append(("failed run", f"The run of {wording.moment(health.started)} UTC was killed."))
    if events is not None and (finished is None or as_of is None):
        found.append(("no recent run", "No run has yet finished on complete data that is still in the workspace."))
    if finished is not None and 24 * age_days(finished) > max_age_hours:
        found.append(("no recent run", f"The last good run was {_age(finished)} ago."))
    found += [("stale data", text) for text in _old_downloads(health)]
    if waiting and not running:
        cause = next((alert.last_error for alert in waiting if alert.last_error), "no run was given its address")
        found.append(("waiting alerts", f"{wording.count(len(waiting), 'alert')} could not be sent: {cause}."))
    if free_bytes < _LEAST_FREE_BYTES:
        found.append(("low disk", f"Only {_size(free_bytes)} of the disk are free."))
    listed = [*troubles, *((kind, text, None) for kind, text in found)]
    return {
        "format_version": FORMAT_VERSION,
        "healthy": not listed,
        "problems": [dict(zip(("kind", "text", "since"), each, strict=True)) for each in listed],
        "running": running,
        "last_good_run": plain(finished),
        "data_as_of": plain(as_of),
        "data_age_days": None if as_of is None else round(age_days(as_of), 3),
        "events": events,
        "waiting_alerts": len(waiting),
        "disk": {"used_bytes": _used_bytes(workspace), "free_bytes": free_bytes},
    }


def _old_downloads(health: problems.Health) -> list[str]:
    """Each remote source and each of its parts by its own age, unless it or its whole source is reported already."""
    reported = {each.source for each in health.open_problems if each.kind == "stale data"}
    old = {
        source: instant(history.date)
        for source, history in health.sources.items()
        if source != FILES and history.date and age_days(instant(history.date)) > STALE_DAYS
    }
    return [
        f"The data from {source} is {_age(date)} old."
        for source, date in old.items()
        if source not in reported and problems.whole_of(source) not in (reported | old.keys()) - {source}
    ]


def status_facts(document: Record) -> dict[str, str]:
    """Its figures in words."""
    finished = document["last_good_run"]
    as_of = document["data_as_of"]
    disk = document["disk"]
    age = f", {_age(instant(as_of))} old" if as_of and document["data_age_days"] > 0 else ""
    return {
        "Last good run": f"{wording.moment(finished)} UTC, {_age(instant(finished))} ago" if finished else "none",
        "Data": f"up to {wording.moment(as_of)} UTC{age}" if as_of else "none searched",
        "Events": "unknown" if document["events"] is None else str(document["events"]),
        "Waiting alerts": str(document["waiting_alerts"]),
        "Disk": f"{_size(disk['used_bytes'])} used, {_size(disk['free_bytes'])} free",
    }


def status_remarks(document: Record) -> list[str]:
    """The problems in words. Old files are none, since they may be an archive, but they limit the verdict."""
    remarks = [problem["text"] for problem in document["problems"]]
    if (document["data_age_days"] or 0.0) > STALE_DAYS and not remarks:
        remarks.append(f"Its data ends on {document['data_as_of'][:10]}, so it says nothing of the sky since then.")
    return remarks


def status_text(document: Record) -> str:
    """The verdict first."""
    lines = ["The watch is healthy." if document["healthy"] else "The watch is NOT healthy."]
    lines += [f"  - {text}" for text in status_remarks(document)]
    lines += [f"{name:<16}{value}" for name, value in status_facts(document).items()]
    return "\n".join(map(printable, [*lines, *["A run is in progress."] * document["running"]]))


def _age(time: np.datetime64) -> str:
    return wording.duration(max(86400.0 * age_days(time), 1.0))


def _size(size_bytes: float) -> str:
    return f"{size_bytes / 1e9:,.1f} GB" if size_bytes >= 1e9 else f"{size_bytes / 1e6:,.0f} MB"


def _used_bytes(workspace: Path) -> int:
    total = 0
    for path in workspace.rglob("*"):
        with contextlib.suppress(OSError):  # A run in progress replaces files.
            total += path.stat().st_size if path.is_file() else 0
    return total
