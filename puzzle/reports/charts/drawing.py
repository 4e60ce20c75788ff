"""Every figure is a `Chart`: a plotly specification in plain dicts, since plotly's classes load slowly."""

from __future__ import annotations

import html
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from puzzle.numerics.arrays import Times
from puzzle.records import plain

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

Spec = dict[str, Any]

#: For text and the main curve, for what stands back, and for grid lines.
INK = "#1c2733"
MUTED = "#66727f"
GRID = "#e6eaee"
#: After Okabe and Ito, whose colours stay apart in every common kind of colour vision.
BLUE = "#0072b2"
RED = "#d55e00"
GREEN = "#009e73"
_COLOURS = (BLUE, RED, GREEN, "#cc79a7", "#e69f00", "#56b4e9")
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
        if captioned:
            title |= {"subtitle": {"text": self.caption}, "y": 0.95}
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


def ribbon(name: str, x: list[Any], low: list[Any], high: list[Any], edge: str, fill: str, **options: Any) -> Spec:
    """The area between two curves, in the colour ``fill`` with an outline in the colour ``edge``."""
    return line(name, x + x[::-1], high + low[::-1], edge, fill="toself", fillcolor=fill, **options)


def vertical_line(x: Any, colour: str = INK) -> Spec:
    """A dotted line across the whole height."""
    style = {"color": colour, "width": 1, "dash": "dot"}
    return {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1, "line": style}


def horizontal_band(low: float, high: float) -> Spec:
    """A shaded band across the whole width."""
    span = {"xref": "paper", "x0": 0, "x1": 1, "y0": low, "y1": high}
    return {"type": "rect", **span, "fillcolor": faded(MUTED, 0.14), "line": {"width": 0}, "layer": "below"}


def vertical_band(first: Any, last: Any, colour: str) -> Spec:
    """A shaded band across the whole height."""
    span = {"x0": first, "x1": last, "yref": "paper", "y0": 0, "y1": 1}
    return {"type": "rect", **span, "fillcolor": faded(colour, 0.14), "line": {"width": 0}, "layer": "below"}


def marker_size(count: int) -> int:
    """The diameter in pixels for that many markers. It is smaller in a crowd."""
    return 7 if count < 200 else 4


def thinning_step(count: int, most: int) -> int:
    """The least step that takes at most ``most`` out of ``count`` items."""
    return max(math.ceil(count / most), 1)


def series_colour(index: int) -> str:
    """The colour of a family or a cloud, which is the same in every chart."""
    return _COLOURS[index % len(_COLOURS)]


def faded(colour: str, opacity: float) -> str:
    """A hexadecimal colour, made translucent."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def literal(text: str) -> str:
    """Text that plotly will show as it is: it would take tags for formatting and links."""
    return html.escape(text, quote=False)


def numbers(values: ArrayLike, decimals: int = 3) -> list[Any]:
    """The values as a list, rounded to keep the page small. What is not finite becomes a gap."""
    return plain(np.asarray(values, np.float64).round(decimals))


def dates(times: Times) -> list[str]:
    """The times in UTC without a zone, which plotly shows as they are in any browser."""
    return np.datetime_as_string(times, unit="s").tolist()


def date(iso_time: str) -> str:
    """A record's time, as `dates` gives it."""
    return iso_time.removesuffix("Z")
