"""The observed cloud against the modelled one: figure 11 of Romano et al."""

import numpy as np

from puzzle.aftermath.assessment.characterisation import Characterisation
from puzzle.numerics.arrays import Floats
from puzzle.numerics.rounding import rough
from puzzle.records import Record
from puzzle.reports.charts import drawing
from puzzle.reports.charts.drawing import INK, Chart, Spec, axis
from puzzle.reports.charts.event_charts import family_name, piece_vectors

#: The number of bins in each histogram.
_BINS = 24


def modelled_families(model: Characterisation) -> list[tuple[int, int]]:
    """The index of each body that has modelled pieces, with that of its family."""
    bodies = np.unique(model.cloud.pieces.body).tolist()
    return [(body, family) for body in bodies if (family := model.participants[body].family) is not None]


def distributions(record: Record, model: Characterisation) -> dict[str, Chart]:
    """The modelled pieces by size, area, A/M, mass and speed. There are no charts if the model draws no piece."""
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
    for body, family in modelled_families(model):
        own = np.sort(pieces.size_m[pieces.body == body])
        larger = len(own) - np.searchsorted(own, sizes)
        x = drawing.numbers(sizes[larger > 0], 4)
        y = larger[larger > 0].tolist()
        traces.append(drawing.line(family_name(record, family), x, y, drawing.series_colour(family)))
    layout = {
        "xaxis": drawing.log_axis("Size (m)", sizes),
        "yaxis": drawing.log_axis("Modelled pieces", [1, len(pieces)]),
    }
    return Chart("Pieces above a size", "", traces, layout | {"showlegend": False})


def _histogram(
    title: str, unit: str, values: Floats, record: Record, model: Characterisation, observed: Floats | None = None
) -> Chart:
    """A histogram in bins of equal ratio, with a curve for each body."""
    every = values if observed is None else np.append(values, observed)
    positive = every[every > 0.0] if (every > 0.0).any() else np.ones(1)
    edges = np.geomspace(positive.min() / 1.001, positive.max() * 1.001, _BINS + 1)

    def steps(name: str, sample: Floats, colour: str, **options: object) -> Spec:
        counts = np.histogram(sample, edges)[0].tolist()
        x = [float(f"{edge:.4g}") for edge in edges]
        return drawing.line(name, [x[0], *x], [0, *counts, 0], colour, "solid", shape="hv", **options)

    traces = []
    for body, family in modelled_families(model):
        colour = drawing.series_colour(family)
        own = values[model.cloud.pieces.body == body]
        paint = {"fill": "tozeroy", "fillcolor": drawing.faded(colour, 0.12)}
        traces.append(steps(family_name(record, family), own, colour, **paint))
    if observed is not None:
        traces.append(steps("observed", observed, INK))
    layout = {
        "xaxis": drawing.log_axis(f"{title} ({unit})", edges),
        "yaxis": axis("Modelled pieces" if observed is None else "Pieces", rangemode="tozero"),
        "showlegend": False,
    }
    caption = ""
    if observed is not None:
        medians = f"{rough(np.median(observed))} {unit}. That of the pieces drawn is {rough(np.median(values))} {unit}"
        caption = f"Black: the fragments found, with a median of {medians}."
    return Chart(title, caption, traces, layout)
