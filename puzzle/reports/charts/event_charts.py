"""Charts of the evidence for one event: how its cloud converges, on which revolution, and how the pieces left."""

from typing import Any

import numpy as np

from puzzle.numerics.arrays import Floats, Ints
from puzzle.orbits.kepler import ALONG, CROSS
from puzzle.records import Record
from puzzle.reports.charts import drawing
from puzzle.reports.charts.drawing import INK, MUTED, VIOLET, Chart, Spec, axis
from puzzle.text import epoch_text, event_text, stated_text, wording

#: The units of an axis of time, with their lengths in seconds.
_UNITS = (("Days", 86400.0), ("Hours", 3600.0), ("Minutes", 60.0))
#: An axis takes the largest unit of which it reaches at least this many.
_LEAST_UNITS = 6


def time_unit(reach_s: float) -> tuple[str, float]:
    """The name and the length in seconds of the unit for an axis that reaches up to ``reach_s``."""
    for name, size_s in _UNITS:
        if reach_s >= _LEAST_UNITS * size_s:
            return name, size_s
    return "Seconds", 1.0


def spread(record: Record) -> Chart | None:
    """The cloud's size around the epoch, if the record holds it."""
    if not record.get("spread", {}).get("offset_s"):
        return None
    offset_s = np.array(record["spread"]["offset_s"], np.float64)
    position_km = np.array(record["spread"]["position_km"], np.float64)
    path_km = np.array(record["spread"]["path_km"], np.float64)
    unit, size_s = time_unit(np.abs(offset_s).max(initial=0.0))
    x = drawing.numbers(offset_s / size_s, 4)
    curves = (("positions", position_km, INK), ("paths", path_km, VIOLET))
    traces = [
        drawing.line(name, x, drawing.numbers(km), colour) for name, km, colour in curves if np.isfinite(km).any()
    ]
    layout = {
        "xaxis": axis(f"{unit} from the epoch"),
        "yaxis": drawing.log_axis("Median distance from the centre (km)", [position_km, path_km]),
        "shapes": [drawing.vertical_line(0)],
    }
    caption = (
        "Traced back, the pieces of a break-up draw together at its epoch. The distance between paths leaves out the "
        "error along the track, which drag makes large."
    )
    if record["dated_by"] == "planes":
        caption += " This cloud is dated by its orbits' planes, sizes and apsides, so the dip need not be at the epoch."
    else:
        caption += (
            " The paths cross again on the revolutions nearby, so their dips give the place, and the deepest need not "
            "be the epoch. Only the positions tell the revolutions apart. Both curves are of the best-tracked pieces."
        )
    if record.get("sharpened_by_jump") or stated_text.is_epoch_stated(record):
        caption += " The epoch also rests on evidence that is not drawn: the parent's jump, or what was stated."
    return Chart("The cloud's spread around the epoch", caption, traces, layout)


def revolutions(record: Record) -> Chart:
    """The probability of the epoch beside that of its rivals."""
    chosen = {"epoch": record["epoch"], "probability": epoch_text.revolution_probability(record)}
    traces = [_stems("the epoch given", [chosen], VIOLET), _stems("rivals", record["rival_epochs"], MUTED)]
    return Chart(
        "Which revolution?",
        "The paths cross at the same point of the orbit on every revolution. Only the pieces' positions along the "
        "track tell one from another, and here they leave more than one possible. The epoch's sigma covers them.",
        traces,
        {"xaxis": axis("UTC", type="date"), "yaxis": axis("Probability (%)", rangemode="tozero")},
    )


def _stems(name: str, epochs: list[Record], colour: str) -> Spec:
    """A marker at each epoch's probability, on a stem that is drawn as an error bar."""
    times = [drawing.date(each["epoch"]) for each in epochs]
    percents = [round(100 * each["probability"], 2) for each in epochs]
    stems = {"symmetric": False, "array": [0] * len(epochs), "arrayminus": percents, "width": 0}
    return drawing.points(name, times, percents, {"color": colour, "size": 8}, error_y=stems)


def ejection(record: Record) -> Chart:
    """Each piece's velocity of ejection, in the horizontal plane."""
    labels = np.array([drawing.literal(wording.label(piece)) for piece in record["fragment_details"]], object)
    ejection_m_s = piece_vectors(record, "ejection_m_s")
    families = piece_families(record)
    size = drawing.marker_size(len(record["fragments"]))
    traces = []
    for family in np.unique(families).tolist():
        own = families == family
        marker = {"color": drawing.faded(drawing.series_colour(family), 0.75), "size": size}
        traces.append(ejection_points(family_name(record, family), ejection_m_s[own], labels[own].tolist(), marker))
    caption = (
        f"Measured from {event_text.ejection_origin(record)}. "
        "A break-up throws pieces every way at tens to hundreds of m/s. A deployment spreads slowly, and mostly along "
        "the track."
    )
    return ejection_chart(caption, traces)


def ejection_points(name: str, velocity_m_s: Floats, labels: list[Any], marker: Spec) -> Spec:
    """A trace for `ejection_chart`, from velocities in the local axes."""
    return drawing.points(
        name,
        drawing.numbers(velocity_m_s[:, ALONG], 1),
        drawing.numbers(velocity_m_s[:, CROSS], 1),
        marker,
        text=labels,
        hovertemplate="%{text}<br>%{x} m/s along, %{y} m/s across<extra></extra>",
    )


def ejection_chart(caption: str, traces: list[Spec]) -> Chart:
    """Velocities along and across the track, at one scale."""
    zero = {"zeroline": True, "zerolinecolor": drawing.faded(INK, 0.4)}
    layout = {
        "xaxis": axis("Along the track (m/s)", **zero),
        "yaxis": axis("Across the track (m/s)", scaleanchor="x", **zero),
        "showlegend": True,
    }
    return Chart("Ejection velocities", caption, traces, layout)


def family_name(event: Record, index: int) -> str:
    """A family's name in a legend."""
    return drawing.literal(event_text.family_label(event, index))


def piece_families(record: Record) -> Ints:
    """The index of each fragment's family."""
    return np.array([piece["family"] for piece in record["fragment_details"]], np.int64)


def piece_vectors(record: Record, key: str) -> Floats:
    """One of the fragments' vectors, with the shape (n, 3)."""
    return np.array([piece[key] for piece in record["fragment_details"]], np.float64).reshape(-1, 3)
