"""A workspace's events and watch list against the operator's fleet."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from puzzle.aftermath.risk.fleet_risk import Risk
from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.objects import describe
from puzzle.errors import PuzzleError, explained
from puzzle.fleet import risk
from puzzle.records import Record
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
#: The most entries of the watch list that get a forecast in one alert, since each takes seconds to work out.
_MOST_FORECASTS = 3


class _Forecast(NamedTuple):
    risk: Risk
    document: Record


class FleetWatch:
    """One run's forecasts for the job's fleet, each made once. Without a fleet it has nothing to say."""

    def __init__(self, job: Job, result: Result) -> None:
        self._job = job
        self._result = result
        #: By event: its forecast, or a sentence on why it has none.
        self._forecasts: dict[str, _Forecast | str] = {}

    def of_event(self, event: Record) -> str:
        """A line for the event's alert."""
        return _line(self._forecast_of(event)) if self._job.fleet else ""

    def of_jumps(self, rows: Sequence[WatchRow]) -> str:
        """Lines for the first of these entries of the watch list, as if each had broken up."""
        if not self._job.fleet:
            return ""
        lines = []
        for row in rows[:_MOST_FORECASTS]:
            forecast = self._forecast(parent=row.norad_id, **_time_of(row))
            lines.append(f"{wording.label(row._asdict())}: {_line(forecast)}")
        return " ".join(lines)

    def files(self, events: Sequence[Record]) -> dict[Path, str | bytes]:
        """For each of these events, the files of ``puzzle risk`` in a folder of its own."""
        if not self._job.fleet:
            return {}
        files: dict[Path, str | bytes] = {}
        for event in events:
            forecast = self._forecast_of(event)
            if isinstance(forecast, _Forecast):
                folder = self._job.workspace / FOLDER / event["id"]
                files |= {folder / name: content for name, content in risk_files(*forecast).items()}
        return files

    @property
    def failures(self) -> list[str]:
        """For each event that has no forecast, why."""
        return [f"Event {key}: {reason}" for key, reason in self._forecasts.items() if isinstance(reason, str)]

    def _forecast_of(self, event: Record) -> _Forecast | str:
        if event["id"] not in self._forecasts:
            self._forecasts[event["id"]] = self._forecast(events=_as_result([event]), as_of=self._result.as_of)
        return self._forecasts[event["id"]]

    def _forecast(self, **breakup: Any) -> _Forecast | str:
        """The forecast for a break-up, or else what went wrong, which must not keep an alert from going out."""
        result = self._result
        assert self._job.fleet is not None
        try:
            found = risk(
                result.catalogue,
                self._job.fleet,
                objects=result.objects,
                settings=result.settings,
                space_weather=result.space_weather,
                **breakup,
            )
        except (PuzzleError, OSError) as error:
            return wording.sentence(f"Your fleet could not be assessed: {explained(error)}")
        return _Forecast(found, risk_document(found))


def _line(forecast: _Forecast | str) -> str:
    return forecast if isinstance(forecast, str) else alert_line(forecast.document)


def _time_of(row: WatchRow) -> dict[str, Any]:
    return {"at": row.impulse.epoch, "at_sigma_s": row.impulse.epoch_sigma_s}


def _as_result(events: Sequence[Record]) -> SavedResult:
    return SavedResult(events=(), new_debris=(), as_of=None, window_days=None, document={"events": list(events)})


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
            inputs["parent"] = parent
            if listed:
                inputs |= _time_of(max(listed, key=lambda row: row.impulse.epoch))
        return inputs | {"source": sets, "objects": describe(sets, object_facts.facts(database))}
