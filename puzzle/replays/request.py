"""What a replay reads: only the element sets that were known by its date."""

import datetime as dt
import json
import logging
import math
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from puzzle.catalogue.issue_date import issue_times
from puzzle.catalogue.reading import Reading, read
from puzzle.catalogue.streams import NamedBytes
from puzzle.errors import PuzzleError
from puzzle.orbits.time import days_between, instant, iso
from puzzle.pipeline import MAX_WINDOW_DAYS, check_days
from puzzle.replays.download import wanted_history
from puzzle.replays.named_events import NamedEvent, find_named, named_events
from puzzle.settings import Settings
from puzzle.sources import spacetrack
from puzzle.sources.archive import find_files
from puzzle.sources.delivery import Remarks, Secrets, joined_once
from puzzle.sources.history_queries import Query
from puzzle.sources.services import SPACETRACK
from puzzle.sources.web_files import check_no_url, days_from, is_reference, web_file
from puzzle.workspace.job import Job
from puzzle.workspace.lookback import STALE_DAYS
from puzzle.workspace.store.database import open_workspace

_DAY = np.timedelta64(1, "D")
#: A named event's window opens this long before its reported time, so that an error in dating it does not lose it.
_BEFORE_EVENT_DAYS = 2.0
#: Daily files are fetched from this long before the window, so that a parent's sets from before its break-up are known.
_MARGIN = dt.timedelta(days=7)

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Request:
    """The arguments of `puzzle replay`. It is a flow's parameter, so it is plain data and holds no secret."""

    #: The name of an event in ``named_events.toml``.
    name: str | None = None
    as_of: str | None = None
    window_days: float | None = None
    #: `SPACETRACK`; or paths of files and folders, and ``env:NAME`` for the URL in that variable.
    sources: tuple[str, ...] = ()
    workspace: Path | None = None
    object_tables: tuple[Path, ...] = ()
    settings: Settings = field(default_factory=Settings)
    ignore_checksums: bool = False


class Plan(NamedTuple):
    """A request with its defaults filled in."""

    named: NamedEvent | None
    as_of: np.datetime64
    window_days: float
    #: The bundled simulation to read, if the request names no source.
    sample: str | None
    #: What it needs of Space-Track's history, if that is its source.
    history: tuple[Query, ...] = ()


def plan(request: Request) -> Plan:
    """Check a request, without reading or fetching any catalogue."""
    check_no_url(request.sources)
    named = None if request.name is None else find_named(request.name)
    if request.name is not None and named is None:
        raise PuzzleError(f"{request.name!r} is neither a date nor a named event ({', '.join(named_events())})")
    if (request.workspace and request.sources) or (SPACETRACK in request.sources and len(request.sources) > 1):
        raise PuzzleError("a replay reads from one of: files and URLs, Space-Track, a workspace")
    if request.workspace:
        with open_workspace(request.workspace):
            pass
    if SPACETRACK not in request.sources:
        find_files(map(Path, _paths(request)))
    if named is None:
        if request.as_of is None or request.sources == (SPACETRACK,) or not (request.sources or request.workspace):
            raise PuzzleError("give a named event, or a date with --source FILE or --workspace DIR")
        return Plan(
            named=None, as_of=instant(request.as_of), window_days=_window(request, Job.window_days), sample=None
        )
    sample = None if request.sources or request.workspace else named.sample
    default_as_of = json.loads(_sample_file(f"{sample}.json"))["as_of"] if sample else named.as_of
    as_of = instant(request.as_of or default_as_of)
    days_since = math.ceil(days_between(named.epoch, as_of))
    to_the_event_days = min(max(Job.window_days, days_since + _BEFORE_EVENT_DAYS), MAX_WINDOW_DAYS)
    window_days = _window(request, default=to_the_event_days)
    is_download = not (sample or request.workspace) and request.sources in ((), (SPACETRACK,))
    history = tuple(wanted_history(named, as_of)) if is_download else ()
    return Plan(named=named, as_of=as_of, window_days=window_days, sample=sample, history=history)


def read_known(request: Request, planned: Plan, secrets: Secrets, remarks: Remarks) -> Reading:
    """The sets of the sample, the files or Space-Track that had been issued by the replay's date."""
    if planned.sample:
        name = f"{planned.sample}.tle"
        reading = read(NamedBytes(_sample_file(name), f"bundled simulated sample {name}"))
    elif planned.history:
        with spacetrack.visit(spacetrack.account(secrets)) as service:
            reading = service.history(planned.history)
    else:
        reading = _read_files(request, planned, secrets, remarks)
    known = issue_times(reading.catalogue) <= planned.as_of
    if not known.any():
        raise PuzzleError(f"none of the {len(known):,} element sets had been issued by {iso(planned.as_of)}")
    if not known.all():
        _log.info("Left out %s element sets that were issued after %s", f"{(~known).sum():,}", iso(planned.as_of))
    return reading._replace(catalogue=reading.catalogue.take(known))


def _read_files(request: Request, planned: Plan, secrets: Secrets, remarks: Remarks) -> Reading:
    """The sets in the request's files, on disk and on the web."""
    # The range keeps a long archive out of memory. Epochs can lie ahead of a set's issue.
    options: dict[str, Any] = {
        "start": planned.as_of - (math.ceil(planned.window_days) + STALE_DAYS) * _DAY,
        "end": planned.as_of + STALE_DAYS * _DAY,
        "ignore_checksums": request.ignore_checksums,
    }
    readings = [read(paths, **options)] if (paths := _paths(request)) else []
    addresses = [web_file(source, secrets) for source in request.sources if is_reference(source)]
    if not addresses:
        return readings[0]
    last = (planned.as_of - np.timedelta64(1, "us")).astype(dt.datetime)  # A day that has not begun is hindsight.
    days = days_from((last - dt.timedelta(planned.window_days) - _MARGIN).date(), last.date())
    fetched = [file for address in addresses for file in address.archive(days, remarks, request.ignore_checksums)]
    if remarks.problems:
        raise PuzzleError(f"the replay lacks part of its data. {remarks.problems[0]}")
    for note in remarks.notes:
        _log.warning("%s", note)
    return joined_once([*readings, *(file.read(**options) for file in fetched)])


def _paths(request: Request) -> list[str]:
    return [source for source in request.sources if not is_reference(source)]


def _window(request: Request, default: float) -> float:
    return check_days("--window", default if request.window_days is None else request.window_days)


def _sample_file(name: str) -> bytes:
    return files("puzzle.samples").joinpath(name).read_bytes()
