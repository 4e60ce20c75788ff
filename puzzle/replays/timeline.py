"""The input of a replay day by day, to show when the alert would have come."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.objects import ObjectTable
from puzzle.numerics.arrays import Times
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.time import after
from puzzle.replays.request import Plan
from puzzle.settings import Settings
from puzzle.sources.archive import by_day, end_of
from puzzle.workspace.job import Job
from puzzle.workspace.lookback import RECENT_DAYS
from puzzle.workspace.store import history, object_facts
from puzzle.workspace.store.database import hold_workspace, open_workspace


@contextmanager
def scratch_workspace(
    catalogue: Catalogue, issued: Times, table: ObjectTable, planned: Plan, settings: Settings
) -> Iterator[Job]:
    """A workspace that got the sets on the days they were issued. What precedes the window is its first delivery."""
    start = after(planned.as_of, -planned.window_days * DAY_S)
    with tempfile.TemporaryDirectory(prefix="puzzle-replay-") as folder, hold_workspace(Path(folder)):
        with open_workspace(Path(folder)) as database:
            object_facts.add_facts(database, table)
            for day, sets in by_day(catalogue, np.maximum(issued, start)).items():
                history.add_delivery(database, sets, min(end_of(day), planned.as_of))
        yield Job(Path(folder), settings=settings)


def sets_as_they_came(workspace: Path, planned: Plan) -> tuple[Catalogue, Times]:
    """The sets that the days of the window need, and when the workspace received each."""
    first_day = int(history.day_number(planned.as_of) - planned.window_days) - RECENT_DAYS
    with open_workspace(workspace) as database:
        return history.sets_as_they_came(database, first_day, planned.as_of)
