"""The figures of ``puzzle consequence``, after Lechtenberg (2019)."""

from collections.abc import Sequence

import numpy as np
from plotly.graph_objects import Figure

from puzzle.aftermath.consequence.collision import Criteria, consequence
from puzzle.aftermath.consequence.triage import TriagedConjunction
from puzzle.aftermath.mass import QUANTILES
from puzzle.errors import PuzzleError
from puzzle.numerics.arrays import Floats
from puzzle.reports.charts import drawing
from puzzle.reports.charts.drawing import BLUE, INK, RED, Chart, axis, line, log_axis

#: The primary's masses in a trade space, from a small satellite to a large one.
_PRIMARY_KG = np.geomspace(10.0, 20_000.0, 120)


def triage_figures(rows: Sequence[TriagedConjunction], criteria: Criteria | None = None) -> dict[str, Figure]:
    """Plotly figures by name: ``catastrophic_share`` and ``trade_space``.

    Args:
        rows: What `triage` gave.
        criteria: Those that `triage` was given.
    """
    criteria = criteria or Criteria()
    return {
        "catastrophic_share": _catastrophic_share(rows, criteria).figure(),
        "trade_space": _trade_space(rows, criteria).figure(),
    }


def _catastrophic_share(rows: Sequence[TriagedConjunction], criteria: Criteria) -> Chart:
    """The paper's figure 4: the share of conjunctions that are catastrophic at any threshold, by quantile of mass."""
    primary, secondary, speed = _judged(rows)
    curves = _secondary_masses(rows, secondary)
    energies = np.sort(consequence(primary, list(curves.values()), speed).specific_energy_j_g, axis=1)
    # A logarithmic axis has no place for the slowest encounters, whose energy is next to nothing.
    energies = np.maximum(energies, 1e-4 * criteria.threshold_j_g)
    lowest = min(energies.min(), criteria.threshold_j_g) / 2.0
    highest = max(energies.max(), criteria.threshold_j_g) * 2.0
    share = [*np.linspace(100.0, 0.0, len(speed) + 1).tolist(), 0.0]
    traces = [
        line(name, [lowest, *energy.tolist(), highest], share, drawing.faded(BLUE, (i + 1) / len(curves)), shape="hv")
        for i, (name, energy) in enumerate(zip(curves, energies, strict=True))
    ]
    layout = {
        "xaxis": log_axis("Threshold, J/g", [lowest, highest]),
        "yaxis": axis("Catastrophic, % of conjunctions", range=[0, 101]),
        "shapes": [drawing.vertical_line(criteria.threshold_j_g)],
    }
    caption = f"{len(speed):,} conjunctions. The dotted line is {criteria.threshold_j_g:g} J/g."
    return Chart("Share that would be catastrophic", caption, traces, layout)


def _secondary_masses(rows: Sequence[TriagedConjunction], given_kg: Floats) -> dict[str, list[float]]:
    """The secondaries' masses at each quantile that all the estimates have, by the curve's name."""
    estimates = [row.mass_quantiles_kg for row in rows if row.outcome is not None]
    estimated = [masses for masses in estimates if masses]
    curves = {}
    for quantile in QUANTILES:
        if estimated and all(quantile in masses for masses in estimated):
            pairs = zip(estimates, given_kg, strict=True)
            curves[f"{100 * quantile:g} % mass"] = [masses.get(quantile, given) for masses, given in pairs]
    return curves or {"given masses": list(given_kg)}


def _trade_space(rows: Sequence[TriagedConjunction], criteria: Criteria) -> Chart:
    """The paper's figure 5: the pieces that these conjunctions would make, had the primary another mass."""
    _, secondary, speed = _judged(rows)
    outcome = consequence(_PRIMARY_KG, secondary[:, None], speed[:, None], criteria)
    percent = np.arange(0.5, 100.0)
    pieces = np.percentile(outcome.fragments, percent, axis=0, method="inverted_cdf")
    decades = list(range(int(np.log10(max(pieces.max(), 10.0))) + 1))
    colours = {
        "type": "heatmap",
        "x": _PRIMARY_KG.tolist(),
        "y": percent.tolist(),
        "z": drawing.numbers(np.log10(np.maximum(pieces, 1.0))),
        "customdata": drawing.numbers(pieces, 0),
        "hovertemplate": "%{x:,.0f} kg: %{y:.0f} % make at most %{customdata:,} pieces<extra></extra>",
        "colorscale": "YlOrRd",
        "colorbar": {"title": {"text": "Pieces"}, "tickvals": decades, "ticktext": [f"{10**d:,}" for d in decades]},
    }
    spared_percent = 100.0 - 100.0 * outcome.catastrophic.mean(axis=0)
    spared = line("not catastrophic", _PRIMARY_KG.tolist(), spared_percent.tolist(), INK)
    layout = {"xaxis": log_axis("Primary's mass, kg", _PRIMARY_KG), "yaxis": axis("% of conjunctions", range=[0, 100])}
    caption = f"Pieces of {100 * criteria.min_size_m:g} cm or more. The line is the share that is not catastrophic."
    return Chart("Primary's mass against debris", caption, [colours, spared], layout)


def pieces_by_primary_mass(secondary_kg: float, speed_km_s: float, criteria: Criteria | None = None) -> Figure:
    """The trade space of a single conjunction."""
    criteria = criteria or Criteria()
    outcome = consequence(_PRIMARY_KG, secondary_kg, speed_km_s, criteria)
    traces = [
        line(name, _PRIMARY_KG[part].tolist(), outcome.fragments[part].tolist(), colour, showlegend=True)
        for name, part, colour in (
            ("catastrophic", outcome.catastrophic, RED),
            ("not catastrophic", ~outcome.catastrophic, BLUE),
        )
    ]
    pieces = axis(f"Pieces of {100 * criteria.min_size_m:g} cm or more", rangemode="tozero")
    layout = {"xaxis": log_axis("Primary's mass, kg", _PRIMARY_KG), "yaxis": pieces}
    caption = f"Struck by {secondary_kg:,.4g} kg at {speed_km_s:.4g} km/s."
    return Chart("Primary's mass against debris", caption, traces, layout).figure()


def mass_figure(draws_kg: Floats, quantile: float) -> Figure:
    """A plotly figure of the cumulative distribution of an estimated mass.

    Args:
        draws_kg: Draws of the mass in kg, as from `sample_mass_kg`.
        quantile: The quantile to mark, from 0 to 1.
    """
    levels = np.union1d(np.linspace(0.001, 0.999, 200), [quantile])
    masses = np.quantile(draws_kg, levels)
    chosen = float(np.quantile(draws_kg, quantile))
    layout = {
        "xaxis": log_axis("Mass, kg", masses),
        "yaxis": axis("% of draws that are lighter", range=[0, 101]),
        "shapes": [drawing.vertical_line(chosen)],
    }
    caption = f"The dotted line is the {100 * quantile:g} % quantile."
    curve = line("mass", masses.tolist(), (100 * levels).tolist(), BLUE)
    return Chart("Estimated mass", caption, [curve], layout).figure()


def _judged(rows: Sequence[TriagedConjunction]) -> Floats:
    """The primaries' masses, the secondaries' and the speeds of the rows that have an outcome."""
    judged = [row for row in rows if row.outcome is not None]
    if not judged:
        raise PuzzleError("no conjunction has a secondary's mass, so there is nothing to draw")
    return np.array([(r.primary_mass_kg, r.secondary_mass_kg, r.conjunction.speed_km_s) for r in judged], np.float64).T
