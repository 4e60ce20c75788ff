"""What ``puzzle status`` says of a watch."""

import contextlib
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from puzzle.catalogue.text import printable
from puzzle.errors import PuzzleError
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.time import instant
from puzzle.records import FORMAT_VERSION, Record, plain
from puzzle.sources.cache import STALE_DAYS
from puzzle.sources.services import age_days
from puzzle.text import wording
from puzzle.workspace import event_log
from puzzle.workspace.health import MAX_AGE_HOURS, problems
from puzzle.workspace.intake import FILES
from puzzle.workspace.misdating import misdated
from puzzle.workspace.store import outbox, runs
from puzzle.workspace.store.database import FILE_NAME, is_locked, open_workspace

#: A day of a whole catalogue adds some 30 MB with its report, so this leaves a week to make room.
_LEAST_FREE_BYTES = 200e6


@dataclass
class _Stored:
    """What the database says of the watch. The defaults are for one that cannot be read."""

    last_good_run: np.datetime64 | None = None
    as_of: np.datetime64 | None = None
    waiting: Sequence[outbox.Alert] = ()
    events: int | None = None
    #: A sentence for each delivery whose date cannot be right.
    misdated: Sequence[str] = ()
    damage: str | None = None


def status(workspace: Path, max_age_hours: float = MAX_AGE_HOURS, events: Sequence[Record] | None = None) -> Record:
    """The document of ``puzzle status --json``. The watch is healthy if it lists no problem.

    ``events`` are those that are not dismissed, if the caller has read them already.
    """
    if not any((workspace / name).exists() for name in (FILE_NAME, problems.FILE_NAME)):
        with open_workspace(workspace):  # It says what is wrong.
            pass
    health = problems.load_health(workspace)
    stored = _read(workspace, events)
    running = health.running and is_locked(workspace)
    free_bytes = shutil.disk_usage(workspace).free

    listed: list[Record] = [
        {"kind": each.kind, "text": each.text, "since": each.since} for each in health.open_problems
    ]
    for kind, text in _present_problems(health, stored, running, free_bytes, max_age_hours):
        listed.append({"kind": kind, "text": text, "since": None})
    return {
        "format_version": FORMAT_VERSION,
        "healthy": not listed,
        "problems": listed,
        "running": running,
        "last_good_run": plain(stored.last_good_run),
        "data_as_of": plain(stored.as_of),
        "data_age_days": None if stored.as_of is None else round(age_days(stored.as_of), 3),
        "events": stored.events,
        "waiting_alerts": len(stored.waiting),
        "disk": {"used_bytes": _used_bytes(workspace), "free_bytes": free_bytes},
    }


def _read(workspace: Path, events: Sequence[Record] | None) -> _Stored:
    """As much as can be read before any damage is met."""
    stored = _Stored()
    try:
        with open_workspace(workspace) as database:
            stored.last_good_run = runs.last_complete(database)
            stored.as_of = runs.last_searched(database)
            stored.waiting = outbox.waiting_alerts(database)
            stored.events = len(event_log.all_events(database) if events is None else events)
            stored.misdated = [
                f"The next run will set delivery {delivery.id} aside: {reason}."
                for delivery, reason in misdated(database)
            ]
    except PuzzleError as error:
        stored.damage = f"{error}."
    return stored


def _present_problems(
    health: problems.Health, stored: _Stored, running: bool, free_bytes: int, max_age_hours: float
) -> Iterator[tuple[str, str]]:
    """The kind and the text of each problem that shows now, and that no run has put on record."""
    for text in stored.misdated:
        yield "misdated delivery", text
    if stored.damage:
        yield "damaged workspace", stored.damage
    if health.running and not running and health.started:
        yield "failed run", f"The run of {wording.moment(health.started)} UTC was killed."
    if stored.events is not None and (stored.last_good_run is None or stored.as_of is None):
        yield "no recent run", "No run has yet finished on complete data that is still in the workspace."
    if stored.last_good_run is not None and 24 * age_days(stored.last_good_run) > max_age_hours:
        yield "no recent run", f"The last good run was {_age(stored.last_good_run)} ago."
    for text in _old_downloads(health):
        yield "stale data", text
    if stored.waiting and not running:
        cause = next((each.last_error for each in stored.waiting if each.last_error), "no run was given its address")
        yield "waiting alerts", f"{wording.count(len(stored.waiting), 'alert')} could not be sent: {cause}."
    if free_bytes < _LEAST_FREE_BYTES:
        yield "low disk", f"Only {_size(free_bytes)} of the disk are free."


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
    """The figures of a `status` in words, by their headings."""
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
    """A `status` for the terminal, with the verdict first."""
    lines = ["The watch is healthy." if document["healthy"] else "The watch is NOT healthy."]
    lines += [f"  - {text}" for text in status_remarks(document)]
    lines += [f"{name:<16}{value}" for name, value in status_facts(document).items()]
    if document["running"]:
        lines.append("A run is in progress.")
    return "\n".join(map(printable, lines))


def _age(time: np.datetime64) -> str:
    return wording.duration(max(DAY_S * age_days(time), 1.0))


def _size(size_bytes: float) -> str:
    return f"{size_bytes / 1e9:,.1f} GB" if size_bytes >= 1e9 else f"{size_bytes / 1e6:,.0f} MB"


def _used_bytes(workspace: Path) -> int:
    total = 0
    for path in workspace.rglob("*"):
        with contextlib.suppress(OSError):  # A run in progress replaces files.
            total += path.stat().st_size if path.is_file() else 0
    return total
