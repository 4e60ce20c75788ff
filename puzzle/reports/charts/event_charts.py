"""Charts of the evidence for one event: how its cloud converges, on which revolution, and how the pieces left."""

import numpy as np

from puzzle.numerics.arrays import Floats, Ints
from puzzle.records import Record
from puzzle.reports.charts import drawing
from puzzle.reports.charts.drawing import INK, MUTED, VIOLET, Chart, axis
from puzzle.text import epoch_text, event_text, stated_text, wording

#: Time is shown in the largest unit of which the chart reaches so many.
_UNITS = (("Days", 86400.0), ("Hours", 3600.0), ("Minutes", 60.0), ("Seconds", 1.0))
_LEAST_UNITS = 6


def time_unit(reach_s: float) -> tuple[str, float]:
    """The name and the length of the unit for an axis that reaches so far."""
    return next(each for each in _UNITS if reach_s >= _LEAST_UNITS * each[1] or each is _UNITS[-1])


def spread(record: Record) -> Chart | None:
    """The cloud's size around the epoch, if the record holds it."""
    if not record.get("spread", {}).get("offset_s"):
        return None
    offset_s, position_km, path_km = (
        np.array(record["spread"][key], np.float64) for key in ("offset_s", "position_km", "path_km")
    )
    unit, size_s = time_unit(np.abs(offset_s).max(initial=0.0))
    x = drawing.numbers(offset_s / size_s, 4)
    curves = (("positions", position_km, INK), ("paths", path_km, VIOLET))
    traces = [
        drawing.line(name, x, drawing.numbers(km), colour) for name, km, colour in curves if np.isfinite(km).any()
    ]
    layout = {
        "xaxis": axis(f"{unit} from the epoch"),
        "yaxis": drawing.log_axis("Median distance from the centre (km)", [position_km, path_km]),
        "shapes": [drawing.upright(0)],
    }
    caption = (
        "Traced back, the pieces of a break-up draw together at its epoch. The distance between paths leaves out the "
        "error along the track, which drag makes large."
    )
    if record["dated_by"] != "planes":
        caption += (
            " The paths cross again on the revolutions nearby, so their dips give the place, and the deepest need not "
            "be the epoch. Only the positions tell the revolutions apart. Both curves are of the best-tracked pieces."
        )
    if record.get("sharpened_by_jump") or stated_text.is_epoch_stated(record):
        caption += " The epoch also rests on evidence that is not drawn: the parent's jump, or what was stated."
    return Chart("The cloud's spread around the epoch", caption, traces, layout)


def revolutions(record: Record) -> Chart:
    """The probability of the epoch beside that of its rivals."""
    rivals = record["rival_epochs"]
    chosen = {"epoch": record["epoch"], "probability": epoch_text.revolution_probability(record)}
    traces = [
        drawing.points(
            name,
            [drawing.date(each["epoch"]) for each in epochs],
            (heights := [round(100 * each["probability"], 2) for each in epochs]),
            {"color": colour, "size": 8},
            error_y={"symmetric": False, "array": [0] * len(epochs), "arrayminus": heights, "width": 0},
        )
        for name, epochs, colour in (("the epoch given", [chosen], VIOLET), ("rivals", rivals, MUTED))
    ]
    return Chart(
        "Which revolution?",
        "The paths cross at the same point of the orbit on every revolution. Only the pieces' positions along the "
        "track tell one from another, and here they leave more than one possible. The epoch's sigma covers them.",
        traces,
        {"xaxis": axis("UTC", type="date"), "yaxis": axis("Probability (%)", rangemode="tozero")},
    )


def ejection(record: Record) -> Chart:
    """Each piece's velocity of ejection, in the horizontal plane."""
    labels = piece_labels(record)
    ejection_m_s = piece_vectors(record, "ejection_m_s")
    traces = [
        drawing.points(
            family_name(record, index),
            drawing.numbers(ejection_m_s[own, 1], 1),
            drawing.numbers(ejection_m_s[own, 2], 1),
            {"color": drawing.faded(drawing.series_colour(index), 0.75), "size": marker_size(record)},
            text=labels[own].tolist(),
            hovertemplate="%{text}<br>%{x} m/s along, %{y} m/s across<extra></extra>",
        )
        for index in range(len(record["families"]))
        if (own := piece_families(record) == index).any()
    ]
    zero = {"zeroline": True, "zerolinecolor": drawing.faded(INK, 0.4)}
    layout = {
        "xaxis": axis("Along the track (m/s)", **zero),
        "yaxis": axis("Across the track (m/s)", scaleanchor="x", **zero),
        "showlegend": True,
    }
    caption = (
        f"Measured from {event_text.ejection_origin(record)}. "
        "A break-up throws pieces every way at tens to hundreds of m/s. A deployment spreads slowly, and mostly along "
        "the track."
    )
    return Chart("Ejection velocities", caption, traces, layout)


def family_name(event: Record, index: int) -> str:
    """For a legend."""
    return drawing.literal(event_text.family_label(event, index))


def piece_labels(record: Record) -> np.ndarray:
    """What a pointer over each fragment shows."""
    return np.array([drawing.literal(wording.label(piece)) for piece in record["fragment_details"]], object)


def piece_families(record: Record) -> Ints:
    """The index of each fragment's family."""
    return np.array([piece["family"] for piece in record["fragment_details"]], np.int64)


def piece_vectors(record: Record, key: str) -> Floats:
    """One of the fragments' vectors, with the shape (n, 3)."""
    return np.array([piece[key] for piece in record["fragment_details"]], np.float64).reshape(-1, 3)


def marker_size(record: Record) -> int:
    """Smaller in a crowd."""
    return 7 if len(record["fragments"]) < 200 else 4
