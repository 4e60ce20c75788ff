"""Charts of what an event means: for the heights around it, and in the years to come."""

import numpy as np

from puzzle.aftermath.assessment.band import NEARBY_KM
from puzzle.numerics.arrays import Floats
from puzzle.records import Record
from puzzle.reports.charts import drawing
from puzzle.reports.charts.drawing import INK, MUTED, VIOLET, Chart, Spec, axis

#: The axis of counts is logarithmic, so that a small cloud shows beside a constellation. It starts here.
_LEAST_SHOWN = 0.1


def added_by_height(band: Record) -> Chart | None:
    """The event's pieces beside everything else, by height."""
    if not band["added"]:
        return None
    added = _columns(band["added"])
    heights = drawing.numbers(added["height_km"])
    curves = (
        ("all other objects", added["background"], MUTED),
        ("modelled", added["modelled"], VIOLET),
        ("found", added["catalogued"], INK),
    )
    traces = [
        drawing.line(name, drawing.numbers(np.maximum(count, _LEAST_SHOWN), 2), heights, colour)
        for name, count, colour in curves
    ]
    view = [_LEAST_SHOWN, 1.5 * max(1.0, *(count.max() for _, count, _ in curves))]
    view_km = [max(band["floor_km"] - NEARBY_KM, heights[0]), min(band["ceiling_km"] + NEARBY_KM, heights[-1])]
    layout = {
        "xaxis": drawing.log_axis("Objects in each 10 km, on average", view) | {"range": np.log10(view).tolist()},
        "yaxis": axis("Height (km)", range=view_km, tickformat=",d"),
        "shapes": [drawing.level_band(band["floor_km"], band["ceiling_km"])],
    }
    caption = "Just after the event, against the catalogue that was searched. The event's band is shaded."
    return Chart("Pieces added by height", caption, traces, layout)


def persistence(band: Record | None, outlook: Record | None) -> Chart | None:
    """The share of the pieces that is left as time passes, if anything is known of it."""
    curves = []
    if outlook is not None and outlook["years"]:
        curves.append(
            ("found, in orbit", np.array(outlook["years"]), np.array(outlook["share_in_orbit"]), INK, "solid")
        )
    if band is not None:
        stay = _columns(band["persistence"])
        for name, number, dash in (("in orbit", stay["in_orbit"], "solid"), ("in the band", stay["in_band"], "dot")):
            if number[0] > 0.0:
                curves.append((f"modelled, {name}", stay["years"], number / number[0], VIOLET, dash))
    if not curves:
        return None
    traces = [
        drawing.line(
            name, drawing.numbers(years[years > 0], 4), drawing.numbers(100 * share[years > 0], 1), colour, dash
        )
        for name, years, share, colour, dash in curves
    ]
    if outlook is not None and outlook.get("share_high") != outlook.get("share_low"):
        traces.insert(0, _doubt(outlook))
    last_year = max(years[share > 0.005].max(initial=1.0) for _, years, share, _, _ in curves)
    view = [0.01, min(2.0 * last_year, max(years[-1] for _, years, *_ in curves))]
    layout = {
        "xaxis": drawing.log_axis("Years after the event", view) | {"range": np.log10(view).tolist()},
        "yaxis": axis("Left (%)", rangemode="tozero"),
        "showlegend": True,
    }
    caption = (
        "A forecast. In tests on real clouds, the true share lay outside the grey band one time in four."
        if len(traces) > len(curves)
        else "A forecast."
    )
    if {colour for *_, colour, _ in curves} == {INK, VIOLET}:
        caption += (
            " Trust the black curve: it follows each fragment's own decay as solar activity changes. The violet ones "
            "have the model's areas and masses, and constant solar activity."
        )
    return Chart("How long the pieces stay", caption, traces, layout)


def _columns(rows: list[Record]) -> dict[str, Floats]:
    return {key: np.array([row[key] for row in rows], np.float64) for key in rows[0]}


def _doubt(outlook: Record) -> Spec:
    years = drawing.numbers(outlook["years"][1:], 4)
    low, high = (drawing.numbers(100 * np.array(outlook[key][1:]), 1) for key in ("share_low", "share_high"))
    paint: Spec = {"fill": "toself", "fillcolor": drawing.faded(INK, 0.15), "showlegend": False, "hoverinfo": "skip"}
    return drawing.line("80 % band", years + years[::-1], high + low[::-1], drawing.faded(INK, 0.0), **paint)
