"""``report.html``."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from puzzle.reports import wording
from puzzle.reports.page import render
from puzzle.reports.records import Record

if TYPE_CHECKING:
    from puzzle.result import Result


def report_html(result: Result, document: Record, earlier: Sequence[Record] = ()) -> bytes:
    """The report of a result and its record."""
    return render("figures.html", [], title=wording.verdict(document), count=0)
