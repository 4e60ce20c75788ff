"""Charts of a fleet's risk, from its record."""

from puzzle.records import Record
from puzzle.reports.charts import drawing
from puzzle.reports.charts.drawing import BLUE, MUTED, RED, Chart, axis


def risk_charts(document: Record) -> dict[str, Chart]:
    """The timeline, unless nothing comes near; and the pieces that are left. Two days make no curve."""
    if len(document["days"]) <= 2:
        return {}
    if document["fleet"]["approaches_a_day"]["high"] > 0.0:
        return {"timeline": _timeline(document), "left": _left(document)}
    return {"left": _left(document)}


def _timeline(document: Record) -> Chart:
    days = document["days"]
    usual = document["fleet"]["background_a_day"]
    dates = [day["date"] for day in days]
    low = [day["approaches_low"] for day in days]
    median = [day["approaches"] for day in days]
    high = [day["approaches_high"] for day in days]
    # The logarithmic axis goes down to the least rate, but no more than three decades under the median's peak and six
    # under its own top. Lower rates are drawn at the bottom.
    top = 1.5 * max(*high, usual)
    least = min(rate for rate in (*low, *high, usual) if rate > 0.0)
    bottom = max(least / 1.5, max(median) / 1e3, top / 1e6)
    low, median, high = ([max(rate, bottom) for rate in series] for series in (low, median, high))
    edge = drawing.faded(BLUE, 0.0)
    traces = [
        drawing.ribbon("range", dates, low, high, edge, fill=drawing.faded(BLUE, 0.15), hoverinfo="skip"),
        drawing.line("modelled pieces" if document["modelled"] else "catalogued fragments", dates, median, BLUE),
    ]
    if usual:
        traces.append(drawing.line("all other objects", [dates[0], dates[-1]], [usual] * 2, MUTED, "dash"))
    layout = {
        "xaxis": axis(type="date"),
        "yaxis": drawing.log_axis(f"Approaches a day within {document['distance_km']:g} km", [bottom, top]),
        "shapes": [drawing.vertical_band(each["first"], f"{each['last']} 23:59", RED) for each in document["squalls"]],
        "showlegend": True,
    }
    doubt = "the number of pieces and the kind of event" if document["modelled"] else "weaker and stronger drag"
    caption = f"For the whole fleet. The range covers the doubt about {doubt}."
    if document["squalls"]:
        caption += " Squalls are shaded orange."
    return Chart("Expected approaches", caption, traces, layout)


def _left(document: Record) -> Chart:
    dates = [day["date"] for day in document["days"]]
    counts = [day["fragments_in_orbit"] for day in document["days"]]
    layout = {"xaxis": axis(type="date"), "yaxis": axis("Pieces in orbit", rangemode="tozero"), "showlegend": False}
    caption = "With the median number of modelled pieces." if document["modelled"] else "Of the catalogued fragments."
    return Chart("The cloud as it decays", caption, [drawing.line("in orbit", dates, counts, BLUE)], layout)
