"""Gabbard diagrams: apogee and perigee against period."""

import numpy as np

from puzzle.aftermath.assessment.characterisation import Characterisation
from puzzle.aftermath.shells import Apsides
from puzzle.numerics.arrays import Floats
from puzzle.records import Record
from puzzle.reports.briefing import cloud_orbits
from puzzle.reports.briefing.cloud_orbits import CloudOrbits
from puzzle.reports.charts import drawing
from puzzle.reports.charts.drawing import INK, Chart, Spec, axis
from puzzle.reports.charts.event_charts import family_name
from puzzle.reports.charts.model_charts import modelled_families

#: Enough modelled pieces to show the shape of a cloud, and few enough to draw at once.
_MODELLED_SHOWN = 800
_KEY = "Heights are above the equatorial radius. Filled triangles are apogees, and open ones perigees."


def at_event(record: Record, model: Characterisation | None) -> Chart:
    """The diagram of the orbits on which the pieces left the event."""
    traces, layout = _diagram(record, cloud_orbits.at_event(record))
    caption = f"Each fragment as it left the event. {_KEY} From a round orbit they form a cross."
    if model is None:
        return Chart("Gabbard diagram", caption, traces, layout)
    traces = [*_modelled(model), *traces]
    return Chart("Gabbard diagram, observed over modelled", f"{caption} Pale points are modelled.", traces, layout)


def today(record: Record, as_of: str | None) -> Chart | None:
    """The diagram of the fragments' newest sets, if there are any."""
    cloud = cloud_orbits.today(record, as_of)
    if not len(cloud):
        return None
    return Chart("Gabbard diagram today", f"Each fragment by its newest element set. {_KEY}", *_diagram(record, cloud))


def _diagram(record: Record, cloud: CloudOrbits) -> tuple[list[Spec], Spec]:
    """The traces and the layout."""
    size = drawing.marker_size(len(record["fragments"])) + 1
    traces = []
    for family in np.unique(cloud.family).tolist():
        own = cloud.take(cloud.family == family)
        symbols = ["triangle-up"] * len(own) + ["triangle-down-open"] * len(own)
        marker = {"color": drawing.series_colour(family), "size": size, "symbol": symbols}
        traces.append(_labelled(family_name(record, family), own, marker))
    bodies = cloud_orbits.bodies(record)
    ring = {"color": INK, "size": 11, "symbol": "circle-open", "line": {"width": 2}}
    traces.append(_labelled("parent" if record["parents"] else "the cloud's centre", bodies, ring))
    every = CloudOrbits.concatenate([cloud, bodies])
    heights_km = np.append(every.perigee_height_km, every.apogee_height_km)
    layout = {
        "xaxis": axis("Period (min)", range=_view(every.period_min)),
        "yaxis": axis("Apogee and perigee height (km)", range=_view(heights_km), tickformat=",d"),
        "showlegend": True,
    }
    return traces, layout


def _modelled(model: Characterisation) -> list[Spec]:
    stride = drawing.thinning_step(len(model.orbits), _MODELLED_SHOWN)
    traces = []
    for body, family in modelled_families(model):
        orbits = model.orbits.take((model.cloud.pieces.body == body) & (model.orbits.perigee_height_km > 0.0))
        orbits = orbits.take(slice(None, None, stride))
        marker = {"color": drawing.faded(drawing.series_colour(family), 0.2), "size": 4}
        style = {"legendgroup": "modelled", "showlegend": body == 0, "hoverinfo": "skip"}
        traces.append(_apsides("modelled", orbits.period_s / 60.0, orbits, marker) | style)
    return traces


def _labelled(name: str, orbits: CloudOrbits, marker: Spec) -> Spec:
    labels = [drawing.literal(label) for label in orbits.label]
    hover = {"text": labels * 2, "hovertemplate": "%{text}<br>%{x} min, %{y} km<extra></extra>"}
    return _apsides(name, orbits.period_min, orbits, marker) | hover


def _apsides(name: str, period_min: Floats, orbits: Apsides, marker: Spec) -> Spec:
    heights = np.append(orbits.apogee_height_km, orbits.perigee_height_km)
    return drawing.points(name, drawing.numbers(period_min) * 2, drawing.numbers(heights, 1), marker)


def _view(values: Floats) -> list[float] | None:
    """The span of the values with a margin, in which the model's longer tails can be seen to go on."""
    finite = values[np.isfinite(values)]
    if not len(finite):
        return None
    margin = 0.25 * float(np.ptp(finite)) + 1e-3 * float(finite.max())
    return [max(float(finite.min()) - margin, 0.0), float(finite.max()) + margin]
