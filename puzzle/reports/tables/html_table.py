"""A sortable HTML table in which every value is escaped.

It is built here and not in a template, where the cells of a large cloud would take longer than all the rest of a page.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from markupsafe import Markup, escape

#: The kinds of column, each as the attribute of its cells. Numbers stand to the right, and only prose wraps.
NUMBER = ' class="number"'
TEXT = ""
PROSE = ' class="prose"'


def html_table(columns: Mapping[str, str], rows: Iterable[Sequence[Any]]) -> Markup:
    """The rows under the headings. ``columns`` gives each heading's kind: `NUMBER`, `TEXT` or `PROSE`."""
    # On a phone a table with prose is stacked, and each cell says what it is.
    is_stacked = PROSE in columns.values()
    head = ""
    row_pattern = ""
    for heading, kind in columns.items():
        head += f'<th scope="col"{kind}><button type="button">{escape(heading)}</button></th>'
        label = f' data-label="{escape(heading)}"' if is_stacked else ""
        row_pattern += f"<td{kind}{label}>{{}}</td>"
    body = "".join(f"<tr>{row_pattern.format(*map(escape, row))}</tr>" for row in rows)
    return Markup(f'<div class="scroll"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>')
