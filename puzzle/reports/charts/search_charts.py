"""Charts of a whole search."""

import numpy as np

from puzzle.events import EncounterRate
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.time import after, instant, seconds_between
from puzzle.records import Record
from puzzle.reports.charts import drawing
from puzzle.reports.charts.drawing import BLUE, INK, MUTED, RED, Chart, axis
from puzzle.text import wording

#: A lighter blue, behind which the curve of chance still shows.
_COUNTED = "#4d9bc9"
#: Under a peak this many times as high, the level of chance would vanish from a linear axis.
_STEEP = 20.0


def search_charts(document: Record) -> dict[str, Chart]:
    """The charts by name. The events of a workspace come from many searches, and have none."""
    found = {"stages": _stages(document)} if "stages" in document else {}
    if document.get("encounter_rate"):
        found["encounters"] = _encounters(document)
    return found


def _stages(document: Record) -> Chart:
    stages = document["stages"]
    counts = [stage["objects"] for stage in stages]
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": counts,
        "y": [drawing.literal(stage["name"]) for stage in stages],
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


def _rate(record: Record) -> EncounterRate:
    first = instant(record["first"])
    offsets_s = np.linspace(0.0, seconds_between(first, instant(record["last"])), len(record["count"]))
    return EncounterRate(after(first, offsets_s), np.array(record["count"]), np.array(record["expected"], np.float64))


def _encounters(document: Record) -> Chart:
    rate = _rate(document["encounter_rate"])
    window_days = document["window_days"]
    times = drawing.dates(rate.time)
    peak = max(float(rate.count.max()), float(rate.expected.max()), 1.0)
    paint = {"line": {"color": _COUNTED, "width": 1}, "fill": "tozeroy", "fillcolor": drawing.faded(_COUNTED, 0.35)}
    traces = [
        drawing.line("counted", times, rate.count.tolist(), _COUNTED) | paint,
        drawing.line("by chance", times, drawing.numbers(rate.expected), INK),
    ]
    steep = peak > _STEEP * max(float(np.median(rate.expected)), 1.0)
    top = peak * (1.6 if steep else 1.08)
    span_s = float(seconds_between(rate.time[0], rate.time[-1]))
    bin_s = span_s / (len(rate) - 1) if span_s else window_days * DAY_S
    for name, colour, key in (("break-up", RED, "events"), ("set aside", MUTED, "other_groups")):
        epochs = np.array([instant(each["epoch"]) for each in document[key] if each["epoch"]], "datetime64[us]")
        shown = drawing.dates(epochs[epochs >= after(rate.time[0], -bin_s)])
        if shown:
            marker = {"symbol": "triangle-down", "size": 10, "color": colour}
            traces.append(drawing.points(name, shown, [top] * len(shown), marker, hoverinfo="x+name"))
    title = f"Encounters in {wording.duration(bin_s)}"
    counts = axis(title, rangemode="nonnegative")
    if steep:
        counts = drawing.log_axis(title, [1.0, top]) | {"range": np.log10([0.5, 1.5 * top]).tolist()}
    caption = (
        "A fresh cloud makes a peak. So does a launch, which is why a peak alone is no detection. A cloud that is old, "
        "or slowed by drag, may make none: it is found by its paths. Of a very large cloud, only a sample is counted."
    )
    if (counted_days := bin_s * len(rate) / DAY_S) < window_days - 1.0:
        caption += f" Encounters are counted in the last {counted_days:.0f} days of the window."
    return Chart(
        "Slow close encounters over time", caption, traces, {"xaxis": axis("UTC", type="date"), "yaxis": counts}
    )
