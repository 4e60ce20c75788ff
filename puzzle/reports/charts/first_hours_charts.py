"""Charts of a break-up's first 48 hours, from the record of a fleet's risk."""

import math

from puzzle.records import Record
from puzzle.reports.charts import drawing
from puzzle.reports.charts.drawing import BLUE, RED, Chart, axis
from puzzle.text import wording

#: The most satellites that have a row in the timeline, the crewed stations included.
_ROWS = 14
#: The diameters of the marks, in pixels.
_LARGEST = 20.0
_SMALLEST = 3.0


def first_hours_charts(document: Record) -> dict[str, Chart]:
    """The timeline of crossings, and the cloud's spread. Records of earlier releases have neither."""
    found = {"crossings": _timeline(document)} if document.get("crossings") else {}
    if not any(hours["spread"] for hours in document.get("first_hours", ())):
        return found
    along = "From where the parent would be. Once it spans 360°, the cloud is a ring."
    heights = "The cloud narrows whenever its pieces pass the place of the break-up, and is widest opposite."
    return found | {
        "length": _spread(
            document, "Its spread along the orbit", along, "Degrees ahead", low="behind_deg", high="ahead_deg"
        ),
        "heights": _spread(
            document, "Its spread in height", heights, "Height (km)", low="lowest_km", high="highest_km"
        ),
    }


def _timeline(document: Record) -> Chart:
    listed = {each["satellite"] for each in document["crossings"]}
    ranked = sorted(
        (each for each in document["satellites"] if each["norad_id"] in listed),
        key=lambda each: (not each["crewed"], -each["crossing_approaches"]),
    )
    labels = {each["norad_id"]: drawing.literal(wording.label(each)) for each in ranked[:_ROWS]}
    shown = [each for each in document["crossings"] if each["satellite"] in labels]
    most = max(each["approaches"] for each in shown)
    traces = []
    for name, crewed, colour in (("crewed stations", True, RED), ("satellites", False, BLUE)):
        if not (own := [each for each in shown if each["crewed"] == crewed]):
            continue
        sizes = [max(_LARGEST * math.sqrt(each["approaches"] / most), _SMALLEST) for each in own]
        marker = {"color": drawing.faded(colour, 0.7), "size": drawing.numbers(sizes, 1), "line": {"width": 0}}
        notes = [f"{each['start'][11:19]} to {each['end'][11:19]}: {each['approaches']:.2g} approaches" for each in own]
        starts = [drawing.date(each["start"]) for each in own]
        rows = [labels[each["satellite"]] for each in own]
        traces.append(drawing.points(name, starts, rows, marker, text=notes, hoverinfo="text"))
    hours = document["first_hours"]
    span = [drawing.date(min(each["start"] for each in hours)), drawing.date(max(each["end"] for each in hours))]
    layout = {
        "xaxis": axis("UTC", type="date", range=span),
        "yaxis": axis(type="category", categoryorder="array", categoryarray=list(labels.values())[::-1], dtick=1),
        "showlegend": len(traces) > 1,
    }
    caption = f"Each mark is a crossing. Its area shows the expected approaches, and the largest has {most:.2g}."
    if len(ranked) > _ROWS:
        caption += " Only crewed stations and the most exposed satellites are shown."
    return Chart("Crossings of the modelled cloud", caption, traces, layout)


def _spread(document: Record, title: str, caption: str, unit: str, low: str, high: str) -> Chart:
    """A ribbon for each body's cloud. ``low`` and ``high`` are the keys of its edges in the record."""
    clouds: dict[tuple[int, int], list[Record]] = {}
    for index, hours in enumerate(document["first_hours"]):
        for row in hours["spread"]:
            clouds.setdefault((index, row["body"]), []).append(row)
    traces = []
    for index, rows in enumerate(clouds.values()):
        colour = drawing.series_colour(index)
        traces.append(
            drawing.ribbon(
                f"cloud {index + 1}",
                [row["hours"] for row in rows],
                low=[row[low] for row in rows],
                high=[row[high] for row in rows],
                edge=colour,
                fill=drawing.faded(colour, 0.2),
                hoveron="points",
            )
        )
    layout = {"xaxis": axis("Hours after the break-up"), "yaxis": axis(unit), "showlegend": len(traces) > 1}
    return Chart(title, f"The middle 80 % of the modelled pieces, at each hour. {caption}", traces, layout)
