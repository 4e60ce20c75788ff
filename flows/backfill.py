"""Searching an archive day after day, with the same events as if `puzzle daily` had run on each."""

from __future__ import annotations

import datetime as dt
import logging
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from puzzle.errors import PuzzleError
from puzzle.flows.runtime import flow, session, step, task, task_runner
from puzzle.flows.secrets import secret
from puzzle.flows.server import ServerProcess
from puzzle.records import Record
from puzzle.sources.archive import ArchiveFile
from puzzle.sources.delivery import Remarks
from puzzle.sources.services import SERVICES
from puzzle.sources.web_files import days_from, web_file
from puzzle.workspace import day, event_log, intake, lead_log, pages, recording
from puzzle.workspace.day import DaySearch
from puzzle.workspace.digest import day_record
from puzzle.workspace.job import Job
from puzzle.workspace.listings import events_document
from puzzle.workspace.lookback import SearchInput
from puzzle.workspace.recording import Outcome
from puzzle.workspace.store import runs
from puzzle.workspace.store.database import hold_workspace, open_workspace

#: Days on the cluster at once. Each holds three weeks of the catalogue in this process too, about 100 MB.
_DAYS_AHEAD = 8

_log = logging.getLogger(__name__)


class _StartedDay(NamedTuple):
    """A day whose search has been submitted."""

    given: SearchInput
    #: Waits for the search, and gives what it saw.
    result: Callable[[], DaySearch]


@task(name="search")
def _search(work: Callable[[], DaySearch]) -> DaySearch:
    """Prefect and Dask both take arguments apart in search of futures, but leave a bound call whole."""
    return work()


def run_backfill(
    job: Job,
    scheduler_address: str | None = None,
    start: dt.date | None = None,
    end: dt.date | None = None,
    server: ServerProcess | None = None,
) -> Record:
    """Run `backfill` in this process, or with its searches on the Dask cluster at that address."""
    if any(source in SERVICES for source in job.sources):
        raise PuzzleError("backfill reads files, folders and URLs; the services do not allow years to be downloaded")
    intake.check_files(job)
    on_runner = backfill.with_options(task_runner=task_runner(scheduler_address))
    days_ahead = 1 if scheduler_address is None else _DAYS_AHEAD
    with session(server):
        return on_runner(job, days_ahead=days_ahead, start=start, end=end)


@flow(name="puzzle-backfill")
def backfill(job: Job, days_ahead: int = 1, start: dt.date | None = None, end: dt.date | None = None) -> Record:
    """Store the archive, then search each day that no run has searched. It sends no alert.

    ``start`` and ``end`` are the first and last day to fetch from a URL that has a file for each day.
    """
    remarks = Remarks()
    days = []
    shown = []
    outcome = None
    fetched = step("fetch", _fetch, job, start, end, remarks)
    with hold_workspace(job.workspace):
        step("ingest", intake.ingest_archive, job, fetched, remarks)
        for outcome in search_days(job, days_ahead):
            days.append(day_record(outcome))
            shown.append(outcome.run)
        if outcome:
            remarks.notes += step("write report and exports", recording.write_files, job, outcome).value
        pages.write_index(job.workspace)
        with open_workspace(job.workspace) as database:
            known = events_document(event_log.all_events(database), lead_log.open_leads(database))
            runs.mark_shown(database, shown)
    return known | {"days": days, "notes": remarks.notes, "problems": remarks.problems}


def _fetch(job: Job, start: dt.date | None, end: dt.date | None, remarks: Remarks) -> list[ArchiveFile]:
    """The files at the job's URLs. It needs no lock on the workspace."""
    addresses = [web_file(source, secret) for source in job.services]
    days = []
    if any(address.has_days for address in addresses):
        if start is None:
            raise PuzzleError("a URL with {date} needs --start, the first day to fetch")
        end = end or dt.datetime.now(dt.UTC).date()
        if not (days := days_from(start, end)):
            raise PuzzleError(f"--start {start} is after the last day, {end}")
    elif start or end:
        raise PuzzleError("--start and --end choose the days of a URL with {date}, and no source is one")
    return [file for address in addresses for file in address.archive(days, remarks, job.ignore_checksums)]


def search_days(job: Job, days_ahead: int = 1) -> Iterator[Outcome]:
    """Search and record the unsearched days in order. Call it inside a flow.

    A search depends on the events of the days before it, which seldom change. So later days start early on the events
    known so far, and one is started again if those have changed by the time its turn comes.
    """
    with open_workspace(job.workspace) as database:
        waiting = deque(runs.unsearched_dates(database))
    total = len(waiting)
    started = deque[_StartedDay]()
    _log.info("Searching %d days ...", total, extra={"progress": (0, total)})
    while waiting or started:
        while waiting and len(started) < days_ahead:
            given = day.load(job, waiting.popleft(), follows_another=bool(started))
            started.append(_start(job, given))
        current = started.popleft()
        if day.is_outdated(job, current.given):
            current = _start(job, day.load(job, current.given.as_of))
        search = current.result()
        if wider := day.second_look(job, current.given, search.result):
            search = _start(job, wider).result()
        outcome = recording.record(job, search, Remarks())
        done = total - len(waiting) - len(started)
        searched = np.datetime_as_string(current.given.as_of, "D")
        _log.info("Searched %s, day %d of %d", searched, done, total, extra={"progress": (done, total)})
        yield outcome


def _start(job: Job, given: SearchInput) -> _StartedDay:
    future: Any = _search.submit(partial(day.search, job, given))
    return _StartedDay(given, future.result)
