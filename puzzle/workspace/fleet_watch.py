"""A workspace's events and watch list against the operator's fleet."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from puzzle.aftermath.risk.fleet_risk import Risk
from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.objects import describe
from puzzle.errors import PuzzleError, explained
from puzzle.fleet import risk
from puzzle.records import Record, plain
from puzzle.reports.risk.risk_files import DOCUMENT, risk_files
from puzzle.reports.risk.risk_record import risk_document
from puzzle.reports.risk.risk_text import alert_line
from puzzle.reports.saved import SavedResult
from puzzle.result import Result
from puzzle.text import wording
from puzzle.workspace import lookback
from puzzle.workspace.job import Job
from puzzle.workspace.listings import chosen_events
from puzzle.workspace.store import history, object_facts, runs
from puzzle.workspace.store.database import open_workspace
from puzzle.workspace.watch_list import WatchRow, watch_rows

FOLDER = "risk"
#: An alert of the watch list has a line for so many of its entries, since each takes seconds to work out.
_ENTRIES = 3


class FleetWatch:
    """One run's forecasts for the job's fleet, each made once. Without a fleet it has nothing to say."""

    def __init__(self, job: Job, result: Result) -> None:
        self._job = job
        self._result = result
        self._events: dict[str, tuple[Risk, Record] | str] = {}

    def of_event(self, event: Record) -> str:
        """A line for the event's alert."""
        if self._job.fleet is None:
            return ""
        if event["id"] not in self._events:
            self._events[event["id"]] = self._assessed(events=_as_result([event]), as_of=self._result.as_of)
        return _line(self._events[event["id"]])

    def of_jumps(self, rows: Sequence[WatchRow]) -> str:
        """Lines for the first of these entries of the watch list, as if each had broken up."""
        return " ".join(
            f"{wording.label(plain(row))}: {_line(self._assessed(parent=row.norad_id, **_time_of(row)))}"
            for row in (rows[:_ENTRIES] if self._job.fleet else ())
        )

    def files(self, events: Sequence[Record]) -> dict[Path, str | bytes]:
        """For each of these events, the files of ``puzzle risk`` in a folder of its own."""
        files: dict[Path, str | bytes] = {}
        for event in events if self._job.fleet else ():
            self.of_event(event)
            if not isinstance(found := self._events[event["id"]], str):
                folder = self._job.workspace / FOLDER / event["id"]
                files |= {folder / name: content for name, content in risk_files(*found).items()}
        return files

    @property
    def failures(self) -> list[str]:
        """For each event that has no forecast, why."""
        return [f"Event {key}: {found}" for key, found in self._events.items() if isinstance(found, str)]

    def _assessed(self, **options: Any) -> tuple[Risk, Record] | str:
        """Or else what went wrong, which must not keep an alert from going out."""
        result = self._result
        options |= {"objects": result.objects, "settings": result.settings, "space_weather": result.space_weather}
        assert self._job.fleet is not None
        try:
            found = risk(result.catalogue, self._job.fleet, **options)
        except (PuzzleError, OSError) as error:
            return wording.sentence(f"Your fleet could not be assessed: {explained(error)}")
        return found, risk_document(found)


def _line(found: tuple[Risk, Record] | str) -> str:
    return found if isinstance(found, str) else alert_line(found[1])


def _time_of(row: WatchRow) -> dict[str, Any]:
    return {"at": row.impulse.epoch, "at_sigma_s": row.impulse.epoch_sigma_s}


def _as_result(events: Sequence[Record]) -> SavedResult:
    return SavedResult((), (), None, None, {"events": list(events)})


def stored_risk(workspace: Path, event_id: str, fresh: dict[Path, str | bytes]) -> Record | None:
    """The event's latest forecast, among the files about to be written or else in the workspace."""
    path = workspace / FOLDER / event_id / DOCUMENT
    try:
        document = json.loads(fresh.get(path) or path.read_bytes())
    except (OSError, ValueError):
        return None
    return document if isinstance(document, dict) and "sentences" in document else None


def stored_inputs(workspace: Path, parent: int | None, event_id: str | None) -> dict[str, Any]:
    """The arguments of `risk` that a workspace has: its latest catalogue, and its events or a parent's listed jump."""
    job = Job(workspace)
    with open_workspace(workspace) as database:
        if (as_of := runs.last_searched(database)) is None:
            raise PuzzleError(f"{workspace}: no run has finished yet")
        today = int(history.day_number(as_of))
        sets = history.sets_on_days(database, today - lookback.RECENT_DAYS, today + lookback.STALE_DAYS, as_of)
        inputs: dict[str, Any] = {"space_weather": job.fetched_weather if job.fetched_weather.exists() else None}
        if parent is None:
            events = chosen_events(database, event_id)
            inputs |= {"events": _as_result(events), "as_of": as_of}
        else:
            listed = [row for row in watch_rows(database) if row.norad_id == parent]
            earliest = min([as_of, *(row.impulse.epoch for row in listed)])
            first_day = int(history.day_number(earliest)) - lookback.STALE_DAYS - lookback.RECENT_DAYS
            own = history.sets_of(database, np.array([parent]), np.array([first_day]), np.array([today]), as_of)
            sets = Catalogue.concatenate([sets, own])
            inputs |= {"parent": parent} | (_time_of(max(listed, key=lambda row: row.impulse.epoch)) if listed else {})
        return inputs | {"source": sets, "objects": describe(sets, object_facts.facts(database))}
