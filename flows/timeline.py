"""A replay day by day, to show when the alert would have come."""

from __future__ import annotations

import dataclasses
import tempfile
from pathlib import Path

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.objects import ObjectTable
from puzzle.flows.backfill import day_record, search_days
from puzzle.flows.job import Job
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.time import after
from puzzle.reports.records import Record
from puzzle.settings import Settings
from puzzle.sources.archive import by_day, end_of, issue_times
from puzzle.store import history, objects
from puzzle.store.database import hold_workspace, open_workspace


def timeline(
    catalogue: Catalogue, table: ObjectTable | None, as_of: np.datetime64, window_days: float, settings: Settings
) -> list[Record]:
    """Feed the sets to a scratch workspace on the days they were issued, and run each day. Call it inside a flow.

    What was issued before the window is the first day's delivery. The days themselves run as `puzzle daily` would.
    """
    start = after(as_of, -window_days * DAY_S)
    issued = dataclasses.replace(catalogue, created=np.maximum(issue_times(catalogue), start))
    with tempfile.TemporaryDirectory(prefix="puzzle-replay-") as folder, hold_workspace(Path(folder)):
        job = Job(Path(folder), settings=settings)
        with open_workspace(job.workspace) as database:
            if table is not None:
                objects.add_facts(database, table)
            for day, sets in by_day(issued).items():
                history.add_delivery(database, sets, min(end_of(day), as_of))
        return [day_record(outcome) for outcome in search_days(job)]
