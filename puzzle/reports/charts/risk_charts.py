"""Charts of a fleet's risk, from its record."""

from puzzle.records import Record
from puzzle.reports.charts import drawing
from puzzle.reports.charts.drawing import BLUE, MUTED, RED, Chart, Spec, axis


def risk_charts(document: Record) -> dict[str, Chart]:
    """The timeline, unless nothing comes near; and the pieces that are left. Two days make no curve."""
    if len(document["days"]) <= 2:
        return {}
    near = document["fleet"]["approaches_a_day"]["high"] > 0.0
    return ({"timeline": _timeline(document)} if near else {}) | {"left": _left(document)}


def _timeline(document: Record) -> Chart:
    days = document["days"]
    usual = document["fleet"]["background_a_day"]
    dates = [day["date"] for day in days]
    low, median, high = ([day[key] for day in days] for key in ("approaches_low", "approaches", "approaches_high"))
    top = 1.5 * max(*high, usual)
    bottom = max(min(each for each in (*low, *high, usual) if each > 0.0) / 1.5, max(median) / 1e3, top / 1e6)
    low, median, high = ([max(each, bottom) for each in series] for series in (low, median, high))
    paint: Spec = {"fill": "toself", "fillcolor": drawing.faded(BLUE, 0.15), "hoverinfo": "skip"}
    traces = [
        drawing.line("range", dates + dates[::-1], high + low[::-1], drawing.faded(BLUE, 0.0), **paint),
        drawing.line("modelled pieces" if document["modelled"] else "catalogued fragments", dates, median, BLUE),
    ]
    if usual:
        traces.append(drawing.line("all other objects", [dates[0], dates[-1]], [usual] * 2, MUTED, "dash"))
    layout = {
        "xaxis": axis(type="date"),
        "yaxis": drawing.log_axis(f"Approaches a day within {document['distance_km']:g} km", [bottom, top]),
        "shapes": [drawing.upright_band(each["first"], f"{each['last']} 23:59", RED) for each in document["squalls"]],
        "showlegend": True,
    }
    doubt = "the number of pieces and the kind of event" if document["modelled"] else "weaker and stronger drag"
    caption = f"For the whole fleet. The range covers the doubt about {doubt}."
    caption += " Squalls are shaded orange." if document["squalls"] else ""
    return Chart("Expected approaches", caption, traces, layout)


def _left(document: Record) -> Chart:
    dates, counts = ([day[key] for day in document["days"]] for key in ("date", "fragments_in_orbit"))
    layout = {"xaxis": axis(type="date"), "yaxis": axis("Pieces in orbit", rangemode="tozero"), "showlegend": False}
    caption = "With the median number of modelled pieces." if document["modelled"] else "Of the catalogued fragments."
    return Chart("The cloud as it decays", caption, [drawing.line("in orbit", dates, counts, BLUE)], layout)
