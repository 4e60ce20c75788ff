"""The observed cloud against the modelled one: figure 11 of Romano et al."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from puzzle.orbits.arrays import Floats
from puzzle.orbits.kepler import Orbits, orbits_from_states
from puzzle.reports import charts
from puzzle.reports.charts import INK, Chart, Spec, axis
from puzzle.reports.charts.event_charts import marker_size, piece_families, piece_labels, piece_vectors
from puzzle.reports.records import Record
from puzzle.rounding import rough

if TYPE_CHECKING:
    from puzzle.aftermath.assessment.characterisation import Characterisation

#: Enough modelled pieces to show the shape of a cloud, and few enough to draw at once.
_MODELLED_SHOWN = 800
_BINS = 24


def gabbard(record: Record, model: Characterisation | None) -> Chart:
    """Apogee and perigee against period, as the pieces left the event."""
    observed = orbits_from_states(np.array(record["position_km"]), piece_vectors(record, "velocity_km_s"))
    labels, families, traces = piece_labels(record), piece_families(record), []
    if model is not None:
        stride = -(-len(model.orbits) // _MODELLED_SHOWN) or 1
        for body, family in _modelled_families(model):
            orbits = model.orbits.take((model.cloud.pieces.body == body) & (model.orbits.perigee_height_km > 0.0))
            marker = {"color": charts.faded(charts.series_colour(family), 0.2), "size": 4}
            style = {"legendgroup": "modelled", "showlegend": body == 0, "hoverinfo": "skip"}
            traces.append(_apsides("modelled", orbits.take(slice(None, None, stride)), marker) | style)
    for family in np.unique(families).tolist():
        own = families == family
        marker = {"color": charts.series_colour(family), "size": marker_size(record) - 1}
        hover = {"text": labels[own].tolist() * 2, "hovertemplate": "%{text}<br>%{x} min, %{y} km<extra></extra>"}
        traces.append(_apsides(charts.family_name(record, family), observed.take(own), marker) | hover)
    layout = {
        "xaxis": axis("Period (min)", range=_view(observed.period_s / 60.0)),
        "yaxis": axis(
            "Apogee and perigee height (km)",
            range=_view(np.append(observed.perigee_height_km, observed.apogee_height_km)),
            tickformat=",d",
        ),
        "showlegend": True,
    }
    caption = (
        "Two points for each fragment as it left the event, in heights above the equatorial radius. From a round "
        "orbit they form a cross."
    )
    if model is None:
        return Chart("Gabbard diagram", caption, traces, layout)
    return Chart("Gabbard diagram, observed over modelled", f"{caption} Pale points are modelled.", traces, layout)


def _apsides(name: str, orbits: Orbits, marker: Spec) -> Spec:
    heights = np.append(orbits.apogee_height_km, orbits.perigee_height_km)
    return charts.points(name, charts.numbers(orbits.period_s / 60.0) * 2, charts.numbers(heights, 1), marker)


def _view(values: Floats) -> list[float] | None:
    """The span of the values with a margin, in which the model's longer tails can be seen to go on."""
    finite = values[np.isfinite(values)]
    if not len(finite):
        return None
    margin = 0.25 * float(np.ptp(finite)) + 1e-3 * float(finite.max())
    return [max(float(finite.min()) - margin, 0.0), float(finite.max()) + margin]


def _modelled_families(model: Characterisation) -> list[tuple[int, int]]:
    """The index of each body that has modelled pieces, with that of its family."""
    bodies = np.unique(model.cloud.pieces.body).tolist()
    return [(body, family) for body in bodies if (family := model.participants[body].family) is not None]


def distributions(record: Record, model: Characterisation) -> dict[str, Chart]:
    """The modelled pieces by size, area, A/M, mass and speed. None if the model draws no piece."""
    pieces = model.cloud.pieces
    if not len(pieces):
        return {}
    speeds = np.linalg.norm(piece_vectors(record, "ejection_m_s"), axis=1)
    return {
        "cumulative_size": _cumulative_size(record, model),
        "size": _histogram("Size", "m", pieces.size_m, record, model),
        "area": _histogram("Cross section", "m²", pieces.area_m2, record, model),
        "area_to_mass": _histogram("Area-to-mass ratio", "m²/kg", pieces.area_to_mass_m2_kg, record, model),
        "mass": _histogram("Mass", "kg", pieces.mass_kg, record, model),
        "speed": _histogram("Ejection speed", "m/s", pieces.speed_m_s, record, model, observed=speeds),
    }


def _cumulative_size(record: Record, model: Characterisation) -> Chart:
    pieces = model.cloud.pieces
    sizes = np.geomspace(model.cloud.min_size_m, pieces.size_m.max(), 60)
    traces = []
    for body, family in _modelled_families(model):
        own = np.sort(pieces.size_m[pieces.body == body])
        larger = len(own) - np.searchsorted(own, sizes)
        x, y = charts.numbers(sizes[larger > 0], 4), larger[larger > 0].tolist()
        traces.append(charts.line(charts.family_name(record, family), x, y, charts.series_colour(family)))
    layout = {
        "xaxis": charts.log_axis("Size (m)", sizes),
        "yaxis": charts.log_axis("Modelled pieces", [1, len(pieces)]),
    }
    return Chart("Pieces above a size", "", traces, layout | {"showlegend": False})


def _histogram(
    title: str, unit: str, values: Floats, record: Record, model: Characterisation, observed: Floats | None = None
) -> Chart:
    """In bins of equal ratio, a curve for each body."""
    every = values if observed is None else np.append(values, observed)
    positive = every[every > 0.0] if (every > 0.0).any() else np.ones(1)
    edges = np.geomspace(positive.min() / 1.001, positive.max() * 1.001, _BINS + 1)

    def steps(name: str, sample: Floats, colour: str, **options: object) -> Spec:
        counts = np.histogram(sample, edges)[0].tolist()
        x = [float(f"{edge:.4g}") for edge in edges]
        return charts.line(name, [x[0], *x], [0, *counts, 0], colour, "solid", shape="hv", **options)

    traces = []
    for body, family in _modelled_families(model):
        colour, own = charts.series_colour(family), values[model.cloud.pieces.body == body]
        paint = {"fill": "tozeroy", "fillcolor": charts.faded(colour, 0.12)}
        traces.append(steps(charts.family_name(record, family), own, colour, **paint))
    if observed is not None:
        traces.append(steps("observed", observed, INK))
    layout = {
        "xaxis": charts.log_axis(f"{title} ({unit})", edges),
        "yaxis": axis("Modelled pieces" if observed is None else "Pieces", rangemode="tozero"),
        "showlegend": False,
    }
    caption = ""
    if observed is not None:
        medians = f"{rough(np.median(observed))} {unit}. That of the pieces drawn is {rough(np.median(values))} {unit}"
        caption = f"Black: the fragments found, with a median of {medians}."
    return Chart(title, caption, traces, layout)
