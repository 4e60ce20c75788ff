"""What a replay reads: only the element sets that were known by its date."""

import json
import logging
import math
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import numpy as np

from puzzle.catalogue.issue_date import issue_times
from puzzle.catalogue.reading import Reading, read, read_bytes
from puzzle.errors import PuzzleError
from puzzle.orbits.time import days_between, instant, iso
from puzzle.pipeline import MAX_WINDOW_DAYS, check_days
from puzzle.replays.download import wanted_history
from puzzle.replays.named_events import NamedEvent, find_named, named_events
from puzzle.settings import Settings
from puzzle.sources import spacetrack
from puzzle.sources.archive import find_files
from puzzle.sources.delivery import Secrets
from puzzle.sources.history_queries import Query
from puzzle.sources.services import SPACETRACK
from puzzle.workspace.lookback import STALE_DAYS
from puzzle.workspace.store.database import open_workspace

_DAY = np.timedelta64(1, "D")

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Request:
    """The arguments of `puzzle replay`. It is a flow's parameter, so it is plain data and holds no secret."""

    #: Of a named event.
    name: str | None = None
    as_of: str | None = None
    window_days: float | None = None
    #: `SPACETRACK`, or paths of files and folders.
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
    named = None if request.name is None else find_named(request.name)
    if request.name is not None and named is None:
        raise PuzzleError(f"{request.name!r} is neither a date nor a named event ({', '.join(named_events())})")
    if (request.workspace and request.sources) or (SPACETRACK in request.sources and len(request.sources) > 1):
        raise PuzzleError("a replay reads from one of: files, Space-Track, a workspace")
    if request.workspace:
        with open_workspace(request.workspace):
            pass
    if SPACETRACK not in request.sources:
        find_files(map(Path, request.sources))
    if named is None:
        if request.as_of is None or request.sources == (SPACETRACK,) or not (request.sources or request.workspace):
            raise PuzzleError("give a named event, or a date with --source FILE or --workspace DIR")
        return Plan(None, instant(request.as_of), _window(request, 14.0), None)
    sample = None if request.sources or request.workspace else named.sample
    default_as_of = json.loads(_sample_file(f"{sample}.json"))["as_of"] if sample else named.as_of
    as_of = instant(request.as_of or default_as_of)
    days_since = math.ceil(days_between(named.epoch, as_of))
    window_days = _window(request, min(max(14.0, days_since + 2.0), MAX_WINDOW_DAYS))
    is_download = not (sample or request.workspace) and request.sources in ((), (SPACETRACK,))
    return Plan(named, as_of, window_days, sample, tuple(wanted_history(named, as_of)) if is_download else ())


def read_known(request: Request, planned: Plan, secrets: Secrets) -> Reading:
    """The sets of the sample, the files or Space-Track that had been issued by the replay's date."""
    if planned.sample:
        name = f"{planned.sample}.tle"
        reading = read_bytes(_sample_file(name), f"bundled simulated sample {name}")
    elif planned.history:
        with spacetrack.visit(spacetrack.account(secrets)) as service:
            reading = service.history(planned.history)
    else:
        # The range keeps a long archive out of memory. Epochs can lie ahead of a set's issue.
        start = planned.as_of - (math.ceil(planned.window_days) + STALE_DAYS) * _DAY
        end = planned.as_of + STALE_DAYS * _DAY
        reading = read(request.sources, start=start, end=end, ignore_checksums=request.ignore_checksums)
    known = issue_times(reading.catalogue) <= planned.as_of
    if not known.any():
        raise PuzzleError(f"none of the {len(known):,} element sets had been issued by {iso(planned.as_of)}")
    if not known.all():
        _log.info("Left out %s element sets that were issued after %s", f"{(~known).sum():,}", iso(planned.as_of))
    return reading._replace(catalogue=reading.catalogue.take(known))


def _window(request: Request, default: float) -> float:
    return check_days("--window", default if request.window_days is None else request.window_days)


def _sample_file(name: str) -> bytes:
    return files("puzzle.samples").joinpath(name).read_bytes()
