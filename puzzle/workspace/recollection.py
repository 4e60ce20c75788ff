"""What a workspace's latest search was given and what is known since, read without changing the workspace."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from puzzle.errors import PuzzleError
from puzzle.orbits.time import iso
from puzzle.records import Record
from puzzle.reports.saved import load_result
from puzzle.text import wording
from puzzle.workspace import day, event_log, lead_log, lookback
from puzzle.workspace.job import Job
from puzzle.workspace.lookback import SearchInput
from puzzle.workspace.publishing import REPORT_FOLDER
from puzzle.workspace.store import decisions, deliveries, object_facts, runs
from puzzle.workspace.store.database import (
    FILE_NAME,
    Database,
    needs_migration,
    open_workspace,
)


class Recollection(NamedTuple):
    given: SearchInput
    #: In the form of an ``events.json``, with the dismissed events and the closed leads too.
    document: Record
    #: What the workspace knows of the object beyond that input, in sentences.
    history: list[str]


def recollect(workspace: Path, number: int) -> Recollection:
    """The latest search, for a question about one object."""
    with _unchanged(workspace) as database:
        if (as_of := runs.last_searched(database)) is None:
            raise PuzzleError(f"{workspace}: no run has finished yet")
        details = runs.details_at(database, as_of)
        job = Job(workspace, **{key: details[key] for key in ("window_days", "trace_days") if key in details})
        focus = lookback.focus_of(database, job, as_of)
        given = lookback.gather(database, job, as_of, focus, object_facts.facts(database))
        document = {"new_debris": details.get("new_debris", [])} | _report(workspace, as_of)
        document |= {
            "as_of": iso(as_of),
            "window_days": job.window_days,
            "settings": details.get("settings", {}),
            "events": event_log.all_events(database, with_dismissed=True),
            "leads": [lead for lead in lead_log.all_leads(database) if lead["status"] in ("open", "closed")],
        }
        history = _history(database, number, given)
    return Recollection(day.with_weather(job, given), document, history)


@contextmanager
def _unchanged(workspace: Path) -> Iterator[Database]:
    """Opening a workspace of an earlier version would migrate it, so that is done to a copy."""
    with tempfile.TemporaryDirectory() as folder:
        if needs_migration(workspace):
            workspace = Path(shutil.copyfile(workspace / FILE_NAME, Path(folder, FILE_NAME))).parent
        with open_workspace(workspace) as database:
            yield database


def _report(workspace: Path, as_of: np.datetime64) -> Record:
    """The database keeps only the debris that needs a look. The day's report, if it is there, has every group."""
    try:
        saved = load_result(workspace / REPORT_FOLDER)
    except PuzzleError:
        return {}
    keys = ("new_debris", "other_groups", "renumbered", "space_weather")
    is_current = saved.document.get("as_of") == iso(as_of)
    return {key: saved.document[key] for key in keys if key in saved.document} if is_current else {}


def _history(database: Database, number: int, given: SearchInput) -> list[str]:
    sentences = []
    extents = object_facts.extents(database)
    if number not in given.catalogue.norad_id:
        for last in extents.last_epoch[extents.norad_id == number]:
            sentences.append(f"The workspace's last set of it is of {iso(last)[:10]}, which that search did not read.")
    withdrawn = deliveries.withdrawn_set_counts(database, number)
    for decision in decisions.standing(database, "withdraw"):
        if decision.number in withdrawn:
            sets = wording.count(withdrawn[decision.number], "set")
            sentences.append(
                f"The operator withdrew delivery {decision.number}, with {sets} of it (decision {decision.id}): "
                f"{wording.sentence(decision.note)}"
            )
    return sentences
