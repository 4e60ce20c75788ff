"""The report's figures, by name."""

from typing import Any

from puzzle.aftermath.assessment import Assessment
from puzzle.errors import PuzzleError
from puzzle.events import Event
from puzzle.records import Record
from puzzle.reports.charts import effect_charts, event_charts, gabbard_charts, model_charts, orbit_charts, place_charts
from puzzle.reports.charts.drawing import Chart
from puzzle.reports.charts.search_charts import search_charts
from puzzle.reports.saved import SavedResult, document_of
from puzzle.result import Result


def figures(result: Result | SavedResult, event: Event | None = None) -> dict[str, Any]:
    """The plotly figures of the search and of one of its events, by default the first.

    The names are listed in ``docs/api.md``. A figure that has nothing to show is left out. So are those of the
    modelled pieces for a loaded result, since its file does not hold them.

    Args:
        result: What `detect` or `load_result` gave.
        event: One of its ``events``.
    """
    document = document_of(result)
    found = search_charts(document)
    ids = [each.id for each in result.events]
    if event is not None and event.id not in ids:
        raise PuzzleError(f"event {event.id} is not one of this result's")
    is_simulated = document.get("simulated", False)
    if ids:
        record = document["events"][0 if event is None else ids.index(event.id)]
        assessment = None if isinstance(result, SavedResult) else result.assessments.get(record["id"])
        found |= charts_of_event(record, document.get("as_of"), assessment)
        is_simulated |= record["simulated"]
    drawn = {name: chart.figure(captioned=False) for name, chart in found.items()}
    if is_simulated:
        for figure in drawn.values():
            figure.layout.title.text += " (simulated data)"
    return drawn


def charts_of_event(record: Record, as_of: str | None, assessment: Assessment | None = None) -> dict[str, Chart]:
    """Every chart that has something to show. Only those of the modelled pieces need more than a stored event."""
    model = None if assessment is None else assessment.model
    assessed = record["assessment"] or {}
    band = assessed.get("band")
    outlook = assessed.get("outlook")
    found = {
        "spread": event_charts.spread(record),
        "revolutions": event_charts.revolutions(record) if record["rival_epochs"] else None,
        "gabbard": gabbard_charts.at_event(record, model) if record["fragments"] else None,
        "gabbard_today": gabbard_charts.today(record, as_of),
        "orbits": orbit_charts.orbits(record),
        "map": place_charts.place_map(record),
        "ejection": event_charts.ejection(record) if record["fragments"] else None,
        **({} if model is None else model_charts.distributions(record, model)),
        "heights": effect_charts.added_by_height(band) if band else None,
        "persistence": effect_charts.persistence(band, outlook),
    }
    return {name: chart for name, chart in found.items() if chart is not None}
