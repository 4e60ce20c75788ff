"""Charts of the evidence for one event: how its cloud converges, on which revolution, and how the pieces left."""

import numpy as np

from puzzle.events import Event
from puzzle.orbits.time import seconds_between
from puzzle.reports import charts, wording
from puzzle.reports.charts import INK, MUTED, VIOLET, Chart, axis
from puzzle.reports.records import Record

#: Time is shown in the largest unit of which the chart reaches so many.
_UNITS, _LEAST_UNITS = (("Days", 86400.0), ("Hours", 3600.0), ("Minutes", 60.0)), 6


def spread(event: Event) -> Chart:
    """The cloud's size around the epoch."""
    offset_s = seconds_between(event.epoch, event.spread.time)
    reach_s = np.abs(offset_s).max(initial=0.0)
    unit, size_s = next(each for each in _UNITS if reach_s >= _LEAST_UNITS * each[1] or each is _UNITS[-1])
    x = charts.numbers(offset_s / size_s, 4)
    curves = (("positions", event.spread.position_km, INK), ("paths", event.spread.path_km, VIOLET))
    traces = [charts.line(name, x, charts.numbers(km), colour) for name, km, colour in curves if np.isfinite(km).any()]
    layout = {
        "xaxis": axis(f"{unit} from the epoch"),
        "yaxis": charts.log_axis(
            "Median distance from the centre (km)", [event.spread.position_km, event.spread.path_km]
        ),
        "shapes": [charts.upright(0)],
    }
    caption = (
        "Traced back, the pieces of a break-up draw together at its epoch. The distance between paths leaves out the "
        "error along the track, which drag makes large."
    )
    return Chart("The cloud's spread around the epoch", caption, traces, layout)


def revolutions(record: Record) -> Chart:
    """The probability of the epoch beside that of its rivals."""
    rivals = record["rival_epochs"]
    chosen = {"epoch": record["epoch"], "probability": wording.revolution_probability(record)}
    traces = [
        charts.points(
            name,
            [charts.date(each["epoch"]) for each in epochs],
            (heights := [round(100 * each["probability"], 2) for each in epochs]),
            {"color": colour, "size": 8},
            error_y={"symmetric": False, "array": [0] * len(epochs), "arrayminus": heights, "width": 0},
        )
        for name, epochs, colour in (("the epoch given", [chosen], VIOLET), ("rivals", rivals, MUTED))
    ]
    return Chart(
        "Which revolution?",
        "The paths cross at the same point of the orbit on every revolution. Only the pieces' phases tell one from "
        "another, and here they leave more than one possible. The epoch's sigma covers them.",
        traces,
        {"xaxis": axis("UTC", type="date"), "yaxis": axis("Probability (%)", rangemode="tozero")},
    )


def ejection(event: Event, record: Record) -> Chart:
    """Each piece's velocity relative to its family, in the horizontal plane."""
    pieces = event.fragments
    labels = piece_labels(record)
    traces = [
        charts.points(
            charts.family_name(record, index),
            charts.numbers(pieces.ejection_m_s[own, 1], 1),
            charts.numbers(pieces.ejection_m_s[own, 2], 1),
            {"color": charts.faded(charts.series_colour(index), 0.75), "size": marker_size(event)},
            text=labels[own].tolist(),
            hovertemplate="%{text}<br>%{x} m/s along, %{y} m/s across<extra></extra>",
        )
        for index in range(len(event.families))
        if (own := pieces.family == index).any()
    ]
    zero = {"zeroline": True, "zerolinecolor": charts.faded(INK, 0.4)}
    layout = {
        "xaxis": axis("Along the track (m/s)", **zero),
        "yaxis": axis("Across the track (m/s)", scaleanchor="x", **zero),
        "showlegend": True,
    }
    caption = (
        "A break-up throws pieces every way at tens to hundreds of m/s. A deployment spreads slowly, and mostly along "
        "the track."
    )
    return Chart("Ejection velocities", caption, traces, layout)


def piece_labels(record: Record) -> np.ndarray:
    """What a pointer over each fragment shows."""
    return np.array([charts.literal(wording.label(piece)) for piece in record["fragment_details"]], object)


def marker_size(event: Event) -> int:
    """Smaller in a crowd."""
    return 7 if len(event.fragments) < 200 else 4
