"""Charts of one object beside the members and the candidate parents of a cloud."""

import numpy as np

from puzzle.detection.explanation.standing import Passage
from puzzle.orbits.kepler import ALONG, CROSS, RADIAL
from puzzle.records import Record
from puzzle.reports.charts import drawing
from puzzle.reports.charts.drawing import BLUE, MUTED, RED, Chart, Spec, axis
from puzzle.reports.charts.event_charts import ejection_chart, ejection_points
from puzzle.text import wording

_AXES = {RADIAL: "radial", ALONG: "along-track", CROSS: "cross-track"}
_OWN_MARKER = {"color": RED, "size": 13, "symbol": "diamond", "line": {"color": "white", "width": 1.5}}
#: Where the axis of sigmas is ticked. It is linear near zero and logarithmic beyond, since errors have heavy tails.
_TICKS = np.array([-10_000, -1000, -100, -30, -10, -3, -1, 0, 1, 3, 10, 30, 100, 1000, 10_000])
#: Steps of the golden ratio scatter the markers evenly across a row, with no random draw.
_GOLDEN_SHARE = 0.618


def offsets(passage: Passage, name: str) -> Chart:
    """The object's offsets in sigmas, on a row for each axis that counts."""
    rows = [row for row in _AXES if row != ALONG or passage.with_phase]
    places = -np.arange(len(rows))
    traces = []
    if passage.members is not None and len(passage.members):
        sigmas = (passage.members.miss_km / passage.members.sigma_km)[:, rows]
        scatter = 0.5 * (np.arange(len(sigmas)) * _GOLDEN_SHARE % 1 - 0.5)
        numbers = np.repeat(passage.members.norad_id, len(rows))
        traces.append(_strip("members", sigmas, places + scatter[:, None], numbers, _member_marker(len(sigmas))))
    own = (passage.own.miss_km / passage.own.sigma_km)[:, rows]
    traces.append(_strip(name, own, places, np.repeat(passage.own.norad_id, len(rows)), _OWN_MARKER))
    band = float(np.arcsinh(3.0))
    layout = {
        "xaxis": axis("Offset (sigmas)", tickvals=drawing.numbers(np.arcsinh(_TICKS)), ticktext=_TICKS.tolist()),
        "yaxis": axis(tickvals=places.tolist(), ticktext=[_AXES[row] for row in rows], range=[0.5 - len(rows), 0.5]),
        "shapes": [drawing.vertical_band(-band, band, MUTED), drawing.vertical_line(0)],
        "showlegend": True,
    }
    caption = "Each offset is divided by that object's own sigma. The band is three sigmas wide on either side."
    return Chart("Offsets from the cloud's place", caption, traces, layout)


def velocities(passage: Passage, name: str) -> Chart:
    """The velocity with which the object would have left, among those of the members."""
    members = passage.members
    own = passage.own
    assert members is not None
    traces = [
        ejection_points("members", members.velocity_m_s, members.norad_id.tolist(), _member_marker(len(members))),
        ejection_points(drawing.literal(name), own.velocity_m_s, own.norad_id.tolist(), _OWN_MARKER),
    ]
    caption = "An object far outside the cloud needs a push that few fragments get. The radial part is not shown."
    return ejection_chart(caption, traces)


def candidates(listed: list[Record], numbers: set[int]) -> Chart:
    """The stored probabilities of a family's candidate parents, and what they leave."""
    labels = [drawing.literal(wording.label(each)) for each in listed]
    chances = [each["probability"] for each in listed]
    chances.append(max(1.0 - sum(chances), 0.0))
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": [*labels, "any other, or none in the input"],
        "x": drawing.numbers(100 * np.array(chances), 1),
        "text": list(map(wording.percent, chances)),
        "textposition": "outside",
        "hoverinfo": "skip",
        "marker": {"color": [*(RED if each["norad_id"] in numbers else BLUE for each in listed), MUTED]},
    }
    layout = {
        "xaxis": axis("Probability (%)", range=[0, 120], tickvals=[0, 25, 50, 75, 100]),
        "yaxis": axis(autorange="reversed"),
    }
    return Chart("The candidate parents", "As the result stores them.", [bars], layout)


def _member_marker(count: int) -> Spec:
    return {"color": drawing.faded(BLUE, 0.55), "size": drawing.marker_size(count)}


def _strip(name: str, sigmas: np.ndarray, places: np.ndarray, numbers: np.ndarray, marker: Spec) -> Spec:
    return drawing.points(
        drawing.literal(name),
        drawing.numbers(np.arcsinh(sigmas).ravel()),
        drawing.numbers(places.ravel()),
        marker,
        text=numbers.tolist(),
        customdata=drawing.numbers(sigmas.ravel(), 1),
        hovertemplate="%{text}<br>%{customdata} sigmas<extra></extra>",
    )
