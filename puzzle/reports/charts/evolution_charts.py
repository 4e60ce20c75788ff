"""The figures of Pellegrino, Scheeres and Streetman, for any clouds."""

import dataclasses
from collections.abc import Sequence

import numpy as np
from plotly.graph_objects import Figure

from puzzle.aftermath.evolution.future import Evolution
from puzzle.aftermath.evolution.resonances import resonance_lines
from puzzle.dynamics.averaged.fates import curve_years
from puzzle.numerics.arrays import Floats, Ints
from puzzle.reports.charts import drawing
from puzzle.reports.charts.drawing import Chart, Spec, axis, numbers

OUTCOME_NAMES = {
    "lost_at_once": "lost at once",
    "reentered": "re-entered later",
    "escaped": "escaped later",
    "in_orbit": "still in orbit",
}

#: In the order of drawing, so that the rarer outcomes lie on top.
_OUTCOME_COLOURS = {
    "in_orbit": drawing.BLUE,
    "lost_at_once": drawing.MUTED,
    "reentered": drawing.RED,
    "escaped": drawing.GREEN,
}
_BODY_SYMBOLS = ("circle", "diamond")
#: More markers than this hide each other and make a page slow.
_MOST_MARKERS = 2500
_GREATEST = "Greatest eccentricity"
_YEARS = "Years after the break-up"


def evolution_figures(*evolutions: Evolution) -> list[Figure]:
    """Plotly figures: first those that set the clouds side by side, then each cloud's own.

    Args:
        *evolutions: What `evolve` gave, for one cloud or for several to compare.
    """
    found = [_survival(evolutions), _greatest_eccentricities(evolutions), _reentry_histogram(evolutions)]
    if len(evolutions) > 1:
        found += [_violins(evolutions, reentries=False), _violins(evolutions, reentries=True)]
    for each in evolutions:
        found += [_by_area_to_mass(each), _reentry_times(each), _resonance_map(each), _by_perigee_argument(each)]
    # Even a lone trace has a legend here, since it names the cloud or the outcome.
    legend = {"orientation": "h", "x": 0, "yref": "container", "y": 0.0, "yanchor": "bottom", "itemsizing": "constant"}
    below = {"height": 520, "showlegend": True, "legend": legend}
    return [dataclasses.replace(chart, layout=chart.layout | below).figure() for chart in found if chart.traces]


def _name(evolution: Evolution) -> str:
    return drawing.literal(evolution.cloud.name) + (" (simulated)" if evolution.cloud.simulated else "")


def _survival(evolutions: Sequence[Evolution]) -> Chart:
    traces = []
    for index, each in enumerate(evolutions):
        years = curve_years(each.fates.lost_years, each.years)
        percent = 100 * each.share_in_orbit(years)
        traces.append(drawing.line(_name(each), numbers(years, 5), numbers(percent), drawing.series_colour(index)))
    layout = {"xaxis": axis(_YEARS), "yaxis": axis("Fragments in orbit (%)", range=[0, 102])}
    return Chart("Fragments still in orbit", "A fragment re-enters when its perigee falls to 122 km.", traces, layout)


def _sample(evolution: Evolution, reentries: bool) -> tuple[Floats, Ints]:
    """The times of re-entry, or else the greatest eccentricities, of the bins that outlive the break-up."""
    rows = evolution.outcomes["reentered"] if reentries else ~evolution.outcomes["lost_at_once"]
    values = evolution.fates.lost_years if reentries else evolution.fates.greatest_eccentricity
    return values[rows], evolution.cloud.weight[rows]


def _histograms(evolutions: Sequence[Evolution], reentries: bool) -> list[Spec]:
    samples = [_sample(each, reentries) for each in evolutions]
    edges = np.linspace(0.0, max(values.max(initial=1e-6) for values, _ in samples), 51)
    traces = []
    for index, (each, (values, weight)) in enumerate(zip(evolutions, samples, strict=True)):
        shares = 100.0 * np.histogram(values, edges, weights=weight)[0] / each.cloud.weight.sum()
        if len(values):
            steps = numbers(edges, 6), numbers(np.append(shares, 0.0))
            traces.append(drawing.line(_name(each), *steps, drawing.series_colour(index), shape="hv"))
    return traces


def _greatest_eccentricities(evolutions: Sequence[Evolution]) -> Chart:
    layout = {"xaxis": axis(_GREATEST), "yaxis": axis("Fragments (% of the cloud)", rangemode="tozero")}
    return Chart(_GREATEST, "Without the fragments lost at once.", _histograms(evolutions, reentries=False), layout)


def _reentry_histogram(evolutions: Sequence[Evolution]) -> Chart:
    layout = {"xaxis": axis(_YEARS), "yaxis": axis("Fragments (% of the cloud)", rangemode="tozero")}
    traces = _histograms(evolutions, reentries=True)
    return Chart("Times of re-entry", "Without the fragments lost at once.", traces, layout)


def _violins(evolutions: Sequence[Evolution], reentries: bool) -> Chart:
    traces = []
    for index, each in enumerate(evolutions):
        values, weight = _sample(each, reentries)
        if len(values):
            # Plotly's violins take no weights, so they are given evenly spaced quantiles.
            spread = np.quantile(values, np.linspace(0.0, 1.0, 500), weights=weight, method="inverted_cdf")
            style = {
                "line": {"color": drawing.series_colour(index)},
                "points": False,
                "spanmode": "hard",
                "meanline": {"visible": True},
            }
            traces.append(
                {"type": "violin", "name": _name(each), "y": numbers(spread, 5), "showlegend": False, **style}
            )
    title = "Times of re-entry" if reentries else _GREATEST
    layout = {"xaxis": axis(), "yaxis": axis(_YEARS if reentries else _GREATEST, rangemode="tozero")}
    return Chart(
        f"{title}, cloud by cloud", "Widths show shape, not number. The dashed line is the mean.", traces, layout
    )


def _groups(evolution: Evolution, outcomes: Sequence[str]) -> list[tuple[str, Spec, Ints]]:
    """A name, a marker and an evenly thinned set of rows for each outcome of each body."""
    body = evolution.cloud.body
    groups = []
    stride = drawing.thinning_step(len(body), _MOST_MARKERS)
    bodies = np.unique(body).tolist()
    for outcome in outcomes:
        for index in bodies:
            rows = np.flatnonzero(evolution.outcomes[outcome] & (body == index))[::stride]
            name = OUTCOME_NAMES[outcome] + (f", body {index}" if len(bodies) > 1 else "")
            marker = {
                "color": _OUTCOME_COLOURS[outcome],
                "symbol": _BODY_SYMBOLS[index % 2],
                "size": 4,
                "opacity": 0.55,
            }
            if len(rows):
                groups.append((name, marker | {"line": {"width": 0}}, rows))
    return groups


def _scatter(groups: Sequence[tuple[str, Spec, Ints]], x: Floats, y: Floats) -> list[Spec]:
    return [drawing.points(name, numbers(x[rows], 5), numbers(y[rows], 5), marker) for name, marker, rows in groups]


def _by_area_to_mass(evolution: Evolution) -> Chart:
    """The paper's figures 1 and 2, whose three panels are the three buttons."""
    cloud = evolution.cloud
    groups = _groups(evolution, ("in_orbit", "reentered", "escaped"))
    traces = _scatter(groups, cloud.area_to_mass_m2_kg, evolution.fates.greatest_eccentricity)
    layout: Spec = {
        "xaxis": drawing.log_axis("Area-to-mass ratio (m²/kg)", cloud.area_to_mass_m2_kg),
        "yaxis": axis(_GREATEST, rangemode="tozero"),
    }
    caption = "From 1 m²/kg up, the yearly oscillation from radiation pressure is included."
    if cloud.norad_id is None:
        mass_kg = cloud.weight * cloud.mass_kg
        amounts = {"number": cloud.weight, "area": mass_kg * cloud.area_to_mass_m2_kg, "mass": mass_kg}
        sizes = {}
        for label, amount in amounts.items():
            diameters = 2.5 + (3.0 if label == "number" else 25.0) * np.cbrt(amount / amount.max())
            sizes[label] = [numbers(diameters[rows], 1) for *_, rows in groups]
        for trace, size in zip(traces, sizes["number"], strict=True):
            trace["marker"] |= {"size": size}
        buttons = [{"label": label, "method": "restyle", "args": [{"marker.size": sizes[label]}]} for label in sizes]
        place = {"x": 0.01, "xanchor": "left", "y": 0.99, "yanchor": "top", "direction": "right"}
        layout["updatemenus"] = [{"type": "buttons", "buttons": buttons, "bgcolor": "white", **place}]
        caption += " The buttons scale the markers by what their bins hold."
    return Chart(f"{_name(evolution)}: greatest eccentricity by A/M", caption, traces, layout)


def _reentry_times(evolution: Evolution) -> Chart:
    """The paper's figures 3 and 6."""
    cloud = evolution.cloud
    eccentricity = np.minimum(cloud.orbits.eccentricity, 1.0)
    traces = _scatter(_groups(evolution, ("reentered",)), eccentricity, evolution.fates.lost_years)
    edges = np.linspace(0.0, eccentricity.max(), 41)
    for outcome in ("in_orbit", "lost_at_once") if traces else ():
        rows = evolution.outcomes[outcome]
        counts = np.histogram(eccentricity[rows], edges, weights=cloud.weight[rows])[0]
        bars = {"x": numbers((edges[1:] + edges[:-1]) / 2.0, 6), "y": counts.tolist(), "yaxis": "y2"}
        if rows.any():
            marker = {"color": _OUTCOME_COLOURS[outcome], "opacity": 0.3}
            traces.append({"type": "bar", "name": OUTCOME_NAMES[outcome], "marker": marker, **bars})
    layout = {
        "xaxis": axis("Initial eccentricity"),
        "yaxis": axis("Years to re-entry", rangemode="tozero"),
        "yaxis2": axis("Fragments", overlaying="y", side="right", showgrid=False, tickmode="auto"),
        "barmode": "stack",
    }
    caption = "The bars count the other fragments, on the right-hand scale."
    return Chart(f"{_name(evolution)}: re-entry by initial eccentricity", caption, traces, layout)


def _resonance_map(evolution: Evolution) -> Chart:
    """The paper's figures 4, 5, 7, 9 and 10."""
    orbits = evolution.cloud.orbits
    inclination = np.degrees(orbits.inclination_rad)
    bound = orbits.eccentricity < 1.0
    if not bound.any():
        return Chart("", "", [], {})
    axis_km = float(np.median(orbits.semi_major_axis_km[bound]))
    traces = _scatter(_groups(evolution, list(_OUTCOME_COLOURS)), inclination, orbits.eccentricity)
    for index, resonance in enumerate(resonance_lines(axis_km)):
        path = numbers(resonance.inclination_deg), numbers(resonance.eccentricity)
        label = "{}·ω′ {:+}·Ω′ {:+}·Ω′(Moon) = 0".format(*resonance.multiples)
        options: Spec = {"legendgroup": "lines", "showlegend": index == 0, "hovertemplate": f"{label}<extra></extra>"}
        curve = drawing.line("resonances", *path, drawing.INK, **options)
        traces.append(curve | {"line": {"color": drawing.faded(drawing.INK, 0.5), "width": 1}})
    low, high = np.quantile(inclination[bound], [0.005, 0.995])
    layout = {
        "xaxis": axis("Initial inclination (°)", range=[max(low - 3.0, 0.0), min(high + 3.0, 180.0)]),
        "yaxis": axis("Initial eccentricity", range=[0.0, min(1.3 * np.quantile(orbits.eccentricity, 0.998), 1.0)]),
    }
    caption = f"Lunisolar resonances for a semi-major axis of {axis_km:,.0f} km. Hover over a line for its formula."
    return Chart(f"{_name(evolution)}: initial eccentricity and inclination", caption, traces, layout)


def _by_perigee_argument(evolution: Evolution) -> Chart:
    """The paper's figure 11."""
    orbits = evolution.cloud.orbits
    groups = _groups(evolution, ("in_orbit", "reentered", "escaped"))
    traces = _scatter(groups, np.degrees(orbits.argp_rad), orbits.semi_major_axis_km)
    axes_km = orbits.semi_major_axis_km[~evolution.outcomes["lost_at_once"]]
    title = "Initial semi-major axis (km)"
    wide = len(axes_km) and axes_km.max() > 5.0 * axes_km.min()
    layout = {
        "xaxis": axis("Initial argument of perigee (°)", range=[0, 360], dtick=45),
        "yaxis": drawing.log_axis(title, axes_km) if wide else axis(title, tickformat=","),
    }
    caption = "Without the fragments lost at once."
    return Chart(f"{_name(evolution)}: initial perigee and semi-major axis", caption, traces, layout)
