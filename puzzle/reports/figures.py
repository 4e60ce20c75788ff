"""The report's figures, by name."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from puzzle.errors import PuzzleError
from puzzle.events import Event
from puzzle.reports.charts import Chart, effect_charts, event_charts, model_charts, place_charts
from puzzle.reports.charts.search_charts import search_charts
from puzzle.reports.records import Record, result_record

if TYPE_CHECKING:
    from puzzle.aftermath.assessment import Assessment
    from puzzle.result import Result


def figures(result: Result, event: Event | None = None) -> dict[str, Any]:
    """The plotly figures of the search and of one of its events, by default the first.

    The names are listed in ``docs/outputs.md``. A figure that has nothing to show is left out.

    Args:
        result: What `detect` gave.
        event: One of its ``events``.
    """
    document = result_record(result)
    found = search_charts(result, document)
    ids = [each.id for each in result.events]
    if event is not None and event.id not in ids:
        raise PuzzleError(f"event {event.id} is not one of this result's")
    if ids:
        index = 0 if event is None else ids.index(event.id)
        found |= charts_of_event(result.events[index], document["events"][index], result.assessments.get(ids[index]))
    drawn = {name: chart.figure(captioned=False) for name, chart in found.items()}
    if result.simulated:
        for figure in drawn.values():
            figure.layout.title.text += " (simulated data)"
    return drawn


def charts_of_event(event: Event, record: Record, assessment: Assessment | None) -> dict[str, Chart]:
    """Every chart that has something to show."""
    found: dict[str, Chart | None] = {"spread": event_charts.spread(event) if len(event.spread) else None}
    found |= charts_of_record(record)
    if assessment is not None:
        found["gabbard"] = model_charts.gabbard(record, assessment.model)
        found |= model_charts.distributions(record, assessment.model)
        found["heights"] = effect_charts.added_by_height(assessment.band) if assessment.band else None
        found["persistence"] = effect_charts.persistence(assessment.band, assessment.outlook)
    return {name: chart for name, chart in found.items() if chart is not None}


def charts_of_record(record: Record) -> dict[str, Chart]:
    """Those that need no more than a stored event."""
    found = {
        "revolutions": event_charts.revolutions(record) if record["rival_epochs"] else None,
        "gabbard": model_charts.gabbard(record, None) if record["fragments"] else None,
        "orbits": place_charts.orbits(record),
        "map": place_charts.place_map(record),
        "ejection": event_charts.ejection(record) if record["fragments"] else None,
    }
    return {name: chart for name, chart in found.items() if chart is not None}
