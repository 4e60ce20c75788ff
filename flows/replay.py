"""The replay flow: the five modules of PUZZLE as its tasks, on what was known at a past date."""

from __future__ import annotations

import dataclasses
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from puzzle import pipeline
from puzzle.catalogue.issue_date import issue_times
from puzzle.catalogue.object_tables import ObjectReading, read_objects
from puzzle.catalogue.objects import ObjectTable
from puzzle.flows.backfill import search_days
from puzzle.flows.modules import five_modules, five_modules_of_a_day
from puzzle.flows.runtime import flow, session
from puzzle.flows.secrets import secret
from puzzle.flows.server import ServerProcess
from puzzle.records import Record
from puzzle.replays.request import Plan, Request, plan, read_known
from puzzle.replays.timeline import scratch_workspace, sets_as_they_came
from puzzle.result import Result
from puzzle.sources.delivery import Remarks
from puzzle.workspace import lookback
from puzzle.workspace.digest import day_record
from puzzle.workspace.job import Job
from puzzle.workspace.store import deliveries
from puzzle.workspace.store.database import open_workspace


class Replay(NamedTuple):
    """What a replay found."""

    result: Result
    #: What each day would have seen and announced, if that was asked for.
    days: list[Record] | None


def run_replay(request: Request, day_by_day: bool = False, server: ServerProcess | None = None) -> Replay:
    """Run `replay` on the configured Prefect server, or on one of its own."""
    plan(request)  # A bad request is refused before any server starts.
    with session(server):
        return replay(request, day_by_day)


@flow(name="puzzle-replay")
def replay(request: Request, day_by_day: bool = False) -> Replay:
    """Search the past without hindsight."""
    planned = plan(request)
    nothing = ObjectReading(ObjectTable.build(np.zeros(0, np.int64)), ())
    table, table_files = read_objects(request.object_tables) if request.object_tables else nothing
    if request.workspace:
        result = _search_workspace(request, planned, request.workspace, table)
    else:
        remarks = Remarks()
        catalogue, files = read_known(request, planned, secret, remarks)
        prepare = partial(
            pipeline.prepare,
            catalogue,
            as_of=planned.as_of,
            window_days=planned.window_days,
            objects=table,
            settings=request.settings,
        )
        found = five_modules(prepare).result.value
        result = dataclasses.replace(found, inputs=files, limits=(*remarks.notes, *found.limits))
    days = None
    if day_by_day:
        if request.workspace:
            catalogue, issued = sets_as_they_came(request.workspace, planned)
        else:
            issued = issue_times(catalogue)
        with scratch_workspace(catalogue, issued, table, planned, request.settings) as job:
            days = [day_record(outcome) for outcome in search_days(job)]
    return Replay(dataclasses.replace(result, inputs=(*result.inputs, *table_files)), days)


def _search_workspace(request: Request, planned: Plan, workspace: Path, table: ObjectTable) -> Result:
    """As that day's run did, but without the stored events and object tables, which may be of a later date."""
    job = Job(workspace, window_days=planned.window_days, settings=request.settings)
    with open_workspace(workspace) as database:
        given = lookback.gather(database, job, planned.as_of, lookback.Focus(), table)
        result = five_modules_of_a_day(job, given).result
        if wider := lookback.widened(database, given, result.value, table):
            result = five_modules_of_a_day(job, wider, after=[result]).result
        files = deliveries.delivered_files(database, planned.as_of)
    return dataclasses.replace(result.value, inputs=files)
