"""What the site adds to the pages: the README as its front, the notebooks, the Python reference, and MathML."""

import json
import re
from html import unescape
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.structure.files import File, Files

import puzzle

ROOT = Path(__file__).parents[1]
_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
_DISPLAY = {"span": "inline", "div": "block"}


def on_files(files: Files, config: Any) -> Files:
    readme = (ROOT / "README.md").read_text("utf-8").replace("](docs/", "](")
    files.append(File.generated(config, "index.md", content=readme))
    files.append(File.generated(config, "reference.md", content=_reference()))
    for notebook in (ROOT / "notebooks").glob("*.ipynb"):
        files.append(File.generated(config, f"notebooks/{notebook.name}", abs_src_path=str(notebook)))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    return markdown.replace("](../notebooks/", "](notebooks/")


def on_page_content(html: str, **_: Any) -> str:
    """Browsers draw MathML themselves, so the site needs no script from elsewhere."""
    return _FORMULA.sub(lambda found: convert(unescape(found[2]), display=_DISPLAY[found[1]]), html)


def _reference() -> str:
    """A page with the docstring of every name in the table of api.md."""
    names = re.findall(r"^\|.*?\| `([\w.]+)` \|", (ROOT / "docs/api.md").read_text("utf-8"), re.MULTILINE)
    return "# Python reference\n" + "".join(map(_entry, names))


def _entry(name: str) -> str:
    """The docstring is read where the object is defined, and headed with its public name."""
    found: Any = puzzle
    for part in name.split("."):
        found = getattr(found, part)
    path = f"{found.__module__}.{found.__qualname__}" if callable(found) else f"puzzle.{name}"
    options = {"heading": f"puzzle.{name}", "toc_label": name, "show_root_full_path": False}
    if "not public" in (found.__doc__ or ""):
        options["members"] = False
    return f"\n::: {path}\n    options: {json.dumps(options)}\n"
