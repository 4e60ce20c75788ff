"""Charts of what an event means: for the heights around it, and in the years to come."""

from typing import NamedTuple

import numpy as np

from puzzle.aftermath.assessment.band import NEARBY_KM
from puzzle.numerics.arrays import Floats
from puzzle.records import Record
from puzzle.reports.charts import drawing
from puzzle.reports.charts.drawing import INK, MUTED, VIOLET, Chart, Spec, axis

#: The axis of counts is logarithmic, so that a small cloud shows beside a constellation. It starts here.
_LEAST_SHOWN = 0.1
#: A smaller share of the pieces than this cannot be told from zero on the chart.
_LEAST_SHARE = 0.005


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
        "shapes": [drawing.horizontal_band(band["floor_km"], band["ceiling_km"])],
    }
    caption = "Just after the event, against the catalogue that was searched. The event's band is shaded."
    return Chart("Pieces added by height", caption, traces, layout)


class _Survival(NamedTuple):
    """A curve of the share of the pieces that is left."""

    name: str
    years: Floats
    share: Floats
    colour: str
    dash: str = "solid"

    def trace(self) -> Spec:
        """The axis is logarithmic, and has no place for the event itself."""
        later = self.years > 0
        years = drawing.numbers(self.years[later], 4)
        percents = drawing.numbers(100 * self.share[later], 1)
        return drawing.line(self.name, years, percents, self.colour, self.dash)


def persistence(band: Record | None, outlook: Record | None) -> Chart | None:
    """The share of the pieces that is left as time passes, if anything is known of it."""
    found = []
    if outlook is not None and outlook["years"]:
        found = [_Survival("found, in orbit", np.array(outlook["years"]), np.array(outlook["share_in_orbit"]), INK)]
    modelled = [] if band is None else _modelled_survival(band)
    curves = found + modelled
    if not curves:
        return None

    traces = [curve.trace() for curve in curves]
    caption = "A forecast."
    if outlook is not None and outlook.get("share_high") != outlook.get("share_low"):
        traces.insert(0, _forecast_range(outlook))
        caption += " In tests on real clouds, the true share lay outside the grey band one time in four."
    if found and modelled:
        caption += (
            " Trust the black curve: it follows each fragment's own decay as solar activity changes. The violet ones "
            "have the model's areas and masses, and constant solar activity."
        )

    all_gone_years = max(curve.years[curve.share > _LEAST_SHARE].max(initial=1.0) for curve in curves)
    forecast_years = max(curve.years[-1] for curve in curves)
    view = [0.01, min(2.0 * all_gone_years, forecast_years)]
    layout = {
        "xaxis": drawing.log_axis("Years after the event", view) | {"range": np.log10(view).tolist()},
        "yaxis": axis("Left (%)", rangemode="tozero"),
        "showlegend": True,
    }
    return Chart("How long the pieces stay", caption, traces, layout)


def _modelled_survival(band: Record) -> list[_Survival]:
    stay = _columns(band["persistence"])
    curves = []
    for name, count, dash in (("in orbit", stay["in_orbit"], "solid"), ("in the band", stay["in_band"], "dot")):
        if count[0] > 0.0:
            curves.append(_Survival(f"modelled, {name}", stay["years"], count / count[0], VIOLET, dash))
    return curves


def _columns(rows: list[Record]) -> dict[str, Floats]:
    return {key: np.array([row[key] for row in rows], np.float64) for key in rows[0]}


def _forecast_range(outlook: Record) -> Spec:
    return drawing.ribbon(
        "80 % band",
        drawing.numbers(outlook["years"][1:], 4),
        low=drawing.numbers(100 * np.array(outlook["share_low"][1:]), 1),
        high=drawing.numbers(100 * np.array(outlook["share_high"][1:]), 1),
        edge=drawing.faded(INK, 0.0),
        fill=drawing.faded(INK, 0.15),
        showlegend=False,
        hoverinfo="skip",
    )
