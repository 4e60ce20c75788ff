"""Every figure is a `Chart`: a plotly specification in plain dicts, since plotly's classes load slowly."""

from __future__ import annotations

import html
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from puzzle.numerics.arrays import Times
from puzzle.records import plain

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

Spec = dict[str, Any]

INK, MUTED, GRID = "#1c2733", "#66727f", "#e6eaee"
#: After Okabe and Ito, whose colours stay apart in every common kind of colour vision.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
BLUE, RED, GREEN = _COLOURS[:3]
#: For curves that stand near those of the families, and belong to none.
VIOLET = "#7b52ab"
_FONT = "-apple-system, 'Segoe UI', Roboto, 'Liberation Sans', Arial, sans-serif"


@dataclass(frozen=True)
class Chart:
    """A figure, with the words that say how to read it."""

    title: str
    caption: str
    traces: list[Spec]
    layout: Spec

    def spec(self) -> Spec:
        """The figure as plotly takes it, without its title."""
        shared = {
            "font": {"family": _FONT, "size": 12, "color": INK},
            "margin": {"l": 8, "r": 12, "t": 8, "b": 8},
            "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "itemsizing": "constant"},
            "paper_bgcolor": "white",
            "plot_bgcolor": "white",
            "hovermode": "closest",
        }
        return {"data": self.traces, "layout": shared | self.layout}

    def figure(self, captioned: bool = True) -> Figure:
        """A figure that stands alone, with its title, its legend and, under the title, its caption."""
        import plotly.graph_objects

        spec = self.spec()
        title = {"text": self.title, "x": 0.01, "y": 0.97, "font": {"size": 16}}
        title |= {"subtitle": {"text": self.caption}, "y": 0.95} if captioned else {}
        margin = {"l": 8, "r": 16, "t": 100 if captioned else 80, "b": 8}
        spec["layout"] |= {"title": title, "margin": margin, "template": "none"}
        if len(self.traces) > 1:
            spec["layout"]["showlegend"] = True
        # Older releases of plotly lack a few cosmetic options.
        return plotly.graph_objects.Figure(spec, skip_invalid=True)


def axis(title: str = "", **options: Any) -> Spec:
    """An axis in the report's style."""
    return {
        "title": {"text": title, "standoff": 6, "font": {"size": 12, "color": MUTED}},
        "gridcolor": GRID,
        "zeroline": False,
        "automargin": True,
        "tickfont": {"size": 11, "color": MUTED},
        **options,
    }


def log_axis(title: str, values: ArrayLike) -> Spec:
    """A logarithmic axis, ticked at 1, 2 and 5 if the values span few decades and at powers of ten otherwise."""
    array = np.asarray(values, np.float64)
    positive = array[array > 0]
    decades = np.ptp(np.log10(positive)) if len(positive) else 0.0
    step = "D2" if decades < 2.2 else int(decades // 6) + 1
    return axis(title, type="log", dtick=step, tickformat=",~g", minorloglabels="complete")


def line(name: str, x: list[Any], y: list[Any], colour: str, dash: str = "solid", **options: Any) -> Spec:
    """A curve."""
    style = {"color": colour, "width": 2, "dash": dash, "shape": options.pop("shape", "linear")}
    return {"type": "scatter", "mode": "lines", "name": name, "x": x, "y": y, "line": style, **options}


def points(name: str, x: list[Any], y: list[Any], marker: Spec, **options: Any) -> Spec:
    """Markers, drawn without WebGL so that they show everywhere."""
    return {"type": "scatter", "mode": "markers", "name": name, "x": x, "y": y, "marker": marker, **options}


def upright(x: Any, colour: str = INK) -> Spec:
    """A dotted line across the whole height."""
    style = {"color": colour, "width": 1, "dash": "dot"}
    return {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1, "line": style}


def level_band(low: float, high: float) -> Spec:
    """A shaded band across the whole width."""
    span = {"xref": "paper", "x0": 0, "x1": 1, "y0": low, "y1": high}
    return {"type": "rect", **span, "fillcolor": faded(MUTED, 0.14), "line": {"width": 0}, "layer": "below"}


def upright_band(first: Any, last: Any, colour: str) -> Spec:
    """A shaded band across the whole height."""
    span = {"x0": first, "x1": last, "yref": "paper", "y0": 0, "y1": 1}
    return {"type": "rect", **span, "fillcolor": faded(colour, 0.14), "line": {"width": 0}, "layer": "below"}


def series_colour(index: int) -> str:
    """Of a family or a cloud, the same in every chart."""
    return _COLOURS[index % len(_COLOURS)]


def faded(colour: str, opacity: float) -> str:
    """A hexadecimal colour, made translucent."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def literal(text: str) -> str:
    """Text that plotly will show as it is: it would take tags for formatting and links."""
    return html.escape(text, quote=False)


def numbers(values: ArrayLike, decimals: int = 3) -> list[Any]:
    """Rounded to keep the page small; what is not finite becomes a gap."""
    return plain(np.asarray(values, np.float64).round(decimals))


def dates(times: Times) -> list[str]:
    """UTC without a zone, which plotly shows as it is in any browser."""
    return np.datetime_as_string(times, unit="s").tolist()


def date(iso_time: str) -> str:
    """A record's time, as `dates` gives it."""
    return iso_time.removesuffix("Z")
