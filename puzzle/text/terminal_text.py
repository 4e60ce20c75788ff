"""Paragraphs and lists, laid out for a terminal."""

import textwrap
from collections.abc import Sequence

from puzzle.catalogue.text import printable

#: The most characters in a line.
_WIDTH = 100


def paragraph(text: str, prefix: str = "") -> str:
    """The text after ``prefix``, wrapped and indented to match. A percentage stays on one line.

    Control characters, which a catalogue's names may hold, do not reach the terminal.
    """
    tied = printable(text).replace(" %", "\N{NO-BREAK SPACE}%")
    lines = textwrap.fill(
        tied,
        _WIDTH,
        initial_indent=prefix,
        subsequent_indent=" " * len(prefix),
        break_on_hyphens=False,
        break_long_words=False,
    )
    return lines.replace("\N{NO-BREAK SPACE}", " ")


def bullet_list(heading: str, items: Sequence[str]) -> str:
    """The items under their heading. It is empty if there are none."""
    if not items:
        return ""
    return "\n".join([f"{heading}:", *(paragraph(item, "  - ") for item in items)])


def joined(blocks: Sequence[str]) -> str:
    """The blocks that are not empty, with a blank line between them."""
    return "\n\n".join(block for block in blocks if block)
