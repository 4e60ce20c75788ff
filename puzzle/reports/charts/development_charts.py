"""How an event's count and date have developed from run to run."""

from collections.abc import Sequence

from puzzle.orbits.time import instant, seconds_between
from puzzle.records import Record
from puzzle.reports.charts import drawing
from puzzle.reports.charts.drawing import BLUE, VIOLET, Chart, axis
from puzzle.reports.charts.event_charts import time_unit


def development_charts(states: Sequence[Record]) -> dict[str, Chart]:
    """The charts by name. An event that has had only one state has none."""
    if len(states) < 2:
        return {}
    days = [drawing.date(state["as_of"]) for state in states]
    by_run = axis("Date of the data (UTC)", type="date")
    counts = drawing.line("fragments", days, [state["fragment_count"] for state in states], BLUE, shape="hv")
    offsets_s = [seconds_between(instant(states[-1]["epoch"]), instant(state["epoch"])) for state in states]
    sigmas_s = [state["epoch_sigma_s"] for state in states]
    unit, size_s = time_unit(max(abs(offset) + sigma for offset, sigma in zip(offsets_s, sigmas_s, strict=True)))
    bars = {"array": drawing.numbers([sigma / size_s for sigma in sigmas_s]), "color": VIOLET}
    offsets = drawing.numbers([offset / size_s for offset in offsets_s])
    return {
        "count": Chart(
            "The number of fragments",
            "As the searches found it, before any decision of the operator.",
            [counts | {"mode": "lines+markers"}],
            {"xaxis": by_run, "yaxis": axis("Catalogued fragments", rangemode="tozero")},
        ),
        "date": Chart(
            "The epoch",
            "Each estimate against the present one, with one sigma.",
            [drawing.points("epoch", days, offsets, {"color": VIOLET, "size": 8}, error_y=bars)],
            {"xaxis": by_run, "yaxis": axis(f"{unit} from the present epoch", zeroline=True)},
        ),
    }
