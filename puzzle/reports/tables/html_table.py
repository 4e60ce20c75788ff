"""A sortable HTML table in which every value is escaped.

It is built here and not in a template, where the cells of a large cloud would take longer than all the rest of a page.
"""

from collections.abc import Iterable, Sequence
from typing import Any

from markupsafe import Markup, escape


def table(
    text_columns: Iterable[int], headings: Sequence[str], rows: Iterable[Sequence[Any]], prose: int = -1
) -> Markup:
    """A sortable table. Its columns hold numbers, apart from ``text_columns`` and the one that wraps, ``prose``."""
    kinds = ["" if column in text_columns else ' class="number"' for column in range(len(headings))]
    if prose >= 0:
        kinds[prose] = ' class="prose"'
    head = "".join(
        f'<th scope="col"{kind}><button type="button">{escape(heading)}</button></th>'
        for kind, heading in zip(kinds, headings, strict=True)
    )
    if prose >= 0:  # On a phone such a table is stacked, and each cell says what it is.
        kinds = [f'{kind} data-label="{escape(heading)}"' for kind, heading in zip(kinds, headings, strict=True)]
    pattern = "<tr>" + "".join(f"<td{kind}>{{}}</td>" for kind in kinds) + "</tr>"
    body = [pattern.format(*map(escape, row)) for row in rows]
    return Markup(
        f'<div class="scroll"><table><thead><tr>{head}</tr></thead><tbody>{"".join(body)}</tbody></table></div>'
    )
