"""The replay flow: the five modules of PUZZLE as its tasks, on what was known at a past date."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from puzzle import pipeline
from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.object_tables import ObjectReading, read_objects
from puzzle.catalogue.objects import ObjectTable
from puzzle.flows.backfill import search_days
from puzzle.flows.runtime import flow, session, step
from puzzle.flows.secrets import spacetrack_credentials
from puzzle.replays.request import Plan, Request, plan, read_known
from puzzle.replays.timeline import scratch_workspace, sets_as_they_came
from puzzle.reports.records import Record
from puzzle.result import Result
from puzzle.workspace import lookback
from puzzle.workspace.digest import day_record
from puzzle.workspace.job import Job
from puzzle.workspace.store import history
from puzzle.workspace.store.database import open_workspace


class Replay(NamedTuple):
    """What a replay found."""

    result: Result
    #: What each day would have seen and announced, if that was asked for.
    days: list[Record] | None


def run_replay(request: Request, day_by_day: bool = False) -> Replay:
    """Run `replay` on the configured Prefect server, or on one of its own."""
    plan(request)
    with session():
        return replay(request, day_by_day)


@flow(name="puzzle-replay")
def replay(request: Request, day_by_day: bool = False) -> Replay:
    """Search the past without hindsight."""
    planned = plan(request)
    nothing = ObjectReading(ObjectTable.build(np.zeros(0, np.int64)), ())
    table, table_files = read_objects(request.object_tables) if request.object_tables else nothing
    if request.workspace:
        result = _search_workspace(request, planned, request.workspace, table)
        catalogue = sets_as_they_came(request.workspace, planned) if day_by_day else result.catalogue
    else:
        catalogue, files = read_known(request, planned, spacetrack_credentials)
        result = dataclasses.replace(_five_modules(request, planned, catalogue, table), inputs=files)
    days = None
    if day_by_day:
        with scratch_workspace(catalogue, table, planned, request.settings) as job:
            days = [day_record(outcome) for outcome in search_days(job)]
    return Replay(dataclasses.replace(result, inputs=(*result.inputs, *table_files)), days)


def _five_modules(
    request: Request, planned: Plan, catalogue: Catalogue, objects: ObjectTable, trace: Sequence[int] = ()
) -> Result:
    options: dict[str, Any] = {"as_of": planned.as_of, "window_days": planned.window_days, "settings": request.settings}
    prepared = step("read and pre-filter", pipeline.prepare, catalogue, objects=objects, trace=trace, **options)
    windows = step("prune", pipeline.prune, prepared)
    encounters = step("propagate", pipeline.propagate, prepared, windows)
    findings = step("search", pipeline.search, prepared, encounters)
    return step("characterise", pipeline.characterise, prepared, findings)


def _search_workspace(request: Request, planned: Plan, workspace: Path, table: ObjectTable) -> Result:
    """As that day's run did, but without the stored events and object tables, which may be of a later date."""
    job = Job(workspace, window_days=planned.window_days, settings=request.settings)
    with open_workspace(workspace) as database:
        given = lookback.gather(database, job, planned.as_of, lookback.Focus(), table)
        result = _five_modules(request, planned, given.catalogue, given.objects, given.trace)
        if wider := lookback.widened(database, given, result, table):
            result = _five_modules(request, planned, wider.catalogue, wider.objects, wider.trace)
        files = history.delivered_files(database, planned.as_of)
    return dataclasses.replace(result, inputs=files, limits=(*given.notes, *result.limits))
