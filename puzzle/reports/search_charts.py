"""Charts of a whole search."""

from __future__ import annotations

from typing import TYPE_CHECKING

from puzzle.reports import charts
from puzzle.reports.charts import BLUE, INK, RED, Chart, axis
from puzzle.reports.records import Record

if TYPE_CHECKING:
    from puzzle.result import Result


def search_charts(result: Result, document: Record) -> dict[str, Chart]:
    """By name."""
    found = {"stages": _stages(document)}
    if len(result.encounter_rate):
        found["encounters"] = _encounters(result, document)
    return found


def _stages(document: Record) -> Chart:
    stages = document["stages"]
    counts = [stage["objects"] for stage in stages]
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": counts,
        "y": [charts.literal(stage["name"]) for stage in stages],
        "text": [f"{count:,}" for count in counts],
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "skip",
        "marker": {"color": BLUE},
    }
    layout = {
        "xaxis": axis("Objects", range=[0, 1.2 * max([*counts, 1])], tickformat=",d"),
        "yaxis": axis(type="category", autorange="reversed", ticklabelstandoff=6, tickfont={"color": INK}),
        "bargap": 0.4,
    }
    return Chart("Objects left after each stage", "", [bars], layout)


def _encounters(result: Result, document: Record) -> Chart:
    rate = result.encounter_rate
    times = charts.dates(rate.time)
    traces = [
        charts.line("counted", times, rate.count.tolist(), BLUE, shape="hvh", fill="tozeroy"),
        charts.line("expected by chance", times, charts.numbers(rate.expected), INK, "dot"),
    ]
    epochs = [charts.date(event["epoch"]) for event in document["events"]]
    if epochs:
        marker = {"symbol": "triangle-down", "size": 11, "color": RED}
        top = 1.08 * max(float(rate.count.max()), float(rate.expected.max()), 1.0)
        traces.append(charts.points("break-up", epochs, [top] * len(epochs), marker, hoverinfo="x+name"))
    return Chart(
        "Slow close encounters over time",
        "A fresh cloud makes a peak, with echoes every half revolution. So does a launch, which is why a peak alone "
        "is no detection. A cloud that is old, or slowed by drag, may make none: it is found by its paths.",
        traces,
        {"xaxis": axis("UTC", type="date"), "yaxis": axis("Encounters in each bin", rangemode="nonnegative")},
    )
