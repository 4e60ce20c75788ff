"""The figures of ``puzzle stability``, after Kessler and Anz-Meador (2001)."""

import math

import numpy as np
from plotly.graph_objects import Figure

from puzzle.aftermath.stability.critical import Stability
from puzzle.aftermath.stability.forecast import Forecast
from puzzle.reports.charts.drawing import BLUE, INK, MUTED, RED, Chart, axis, line, log_axis, numbers


def stability_figures(state: Stability, future: Forecast | None = None) -> dict[str, Figure]:
    """Plotly figures by name: ``thresholds``, ``density`` and, with a forecast, ``populations``.

    Args:
        state: What `stability` gave.
        future: What `forecast` gave.
    """
    drawn = {"thresholds": _thresholds(state), "density": _spatial_density(state)}
    if future is not None:
        drawn["populations"] = _populations(future)
    return {name: chart.figure() for name, chart in drawn.items()}


def _spatial_density(state: Stability) -> Chart:
    """The paper's figure 4."""
    rows = state.altitudes
    curve = line("intact", rows.altitude_km.tolist(), rows.spatial_density_km3.tolist(), BLUE, shape="hv")
    layout = {"xaxis": axis("Height, km"), "yaxis": axis("Objects per km³", exponentformat="power", rangemode="tozero")}
    return Chart("Spatial density of intact objects", "In shells of 10 km.", [curve], layout)


def _thresholds(state: Stability) -> Chart:
    """The paper's figures 5 to 7."""
    rows = state.altitudes
    height = rows.altitude_km.tolist()
    traces = [
        line("intact", height, numbers(rows.intact), INK),
        line("runaway", height, numbers(rows.runaway), RED, "dash"),
        line("unstable", height, numbers(rows.unstable), BLUE, "dash"),
    ]
    # The thresholds climb by many decades in the lowest air, where nothing is in doubt.
    shown = np.array([min(rows.unstable.min(), 10.0), 10.0 * max(rows.intact.max(), rows.runaway.min())])
    counts = log_axis(f"Objects from this height to {state.parameters.ceiling_km:,.0f} km", shown)
    layout = {"xaxis": axis("Height, km"), "yaxis": counts | {"range": np.log10(shown).tolist()}}
    caption = "Where the count passes a threshold, collisions alone increase the fragments."
    return Chart("Intact objects against the thresholds", caption, traces, layout)


def _populations(future: Forecast) -> Chart:
    """The paper's figures 8 to 10."""
    years = future.years.tolist()
    traces = [
        line("heavy fragments", years, numbers(future.fragments), RED),
        line("intact", years, numbers(future.intact), INK),
    ]
    if future.maintained and math.isfinite(future.equilibrium_fragments):
        traces.append(line("equilibrium", [0, years[-1]], [future.equilibrium_fragments] * 2, MUTED, "dot"))
    layout = {"xaxis": axis("Years"), "yaxis": log_axis("Objects", np.append(future.fragments, future.intact))}
    caption = "Intact objects that break up are replaced." if future.maintained else "Nothing more is launched."
    return Chart(f"From {future.floor_km:,.0f} to {future.ceiling_km:,.0f} km", caption, traces, layout)
