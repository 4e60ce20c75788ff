"""Pages that work offline: one file that holds its styles, its scripts, plotly and its figures."""

import functools
import importlib.util
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape

from puzzle.reports.atomic import write_atomically
from puzzle.reports.charts.drawing import Chart, Spec
from puzzle.text import (
    assessment_text,
    debris_text,
    epoch_text,
    event_text,
    input_text,
    lead_text,
    place_text,
    search_text,
    stated_text,
    wording,
)

_TEMPLATES = Path(__file__).with_name("templates")


class Frames:
    """The charts that a template has placed, in order."""

    def __init__(self) -> None:
        self.specs: list[Spec] = []

    def place(self, found: Mapping[str, Chart], *names: str) -> Markup:
        """The frames of those of the named charts that exist. Their specifications join the page's."""
        frame = Markup('<figure><figcaption><b>{}</b></figcaption><div class="plot" data-figure="{}"></div>{}</figure>')
        frames = Markup()
        for chart in (found[name] for name in names if name in found):
            caption = Markup('<p class="note">{}</p>').format(chart.caption) if chart.caption else ""
            frames += frame.format(chart.title, len(self.specs), caption)
            self.specs.append(chart.spec())
        return frames


def unbroken(text: str) -> Markup:
    """Text in which no line breaks inside a date or a percentage."""
    return Markup(re.sub(r"\d{4}-\d\d-\d\d|\d+ %", r'<span class="unbroken">\g<0></span>', str(escape(text))))


def write_figures(path: str | Path, title: str, figures: Iterable[Any]) -> Path:
    """Write figures to one page that needs no network, and give its path.

    Args:
        path: The HTML file to write.
        title: The page's heading.
        figures: Plotly figures, or their specifications as dicts.
    """
    import plotly.io

    specifications = [json.loads(plotly.io.to_json(figure, validate=False)) for figure in figures]
    return write_atomically(path, render("figures.html", specifications, title=title, count=len(specifications)))


def render(template: str, figures: Sequence[dict[str, Any]], **context: Any) -> bytes:
    """A whole page. The template marks the place of each figure with ``data-figure="<its index>"``."""
    body = _environment().get_template(template).render(**context)
    # With no "<" left in it, no text from a catalogue can end the script element.
    data = json.dumps(figures, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
    return b"".join(
        [
            body.encode(errors="replace"),
            f'<script type="application/json" id="figures">{data}</script>\n<script>'.encode(),
            _plotly_script() if figures else b"",
            b"</script>\n<script>",
            (_TEMPLATES / "page.js").read_bytes(),
            b"</script>\n</body>\n</html>\n",
        ]
    )


@functools.cache
def _environment() -> jinja2.Environment:
    """Every template can call `unbroken`, and the modules of `puzzle.text` by their names."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        assessment_text=assessment_text,
        debris_text=debris_text,
        epoch_text=epoch_text,
        event_text=event_text,
        input_text=input_text,
        lead_text=lead_text,
        place_text=place_text,
        search_text=search_text,
        stated_text=stated_text,
        wording=wording,
        unbroken=unbroken,
    )
    return environment


def _plotly_script() -> bytes:
    """The bundled plotly.js. It is found without importing plotly, which takes longer than the whole report."""
    package = importlib.util.find_spec("plotly")
    assert package is not None and package.origin is not None
    return (Path(package.origin).parent / "package_data" / "plotly.min.js").read_bytes()
