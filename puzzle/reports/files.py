"""The folder of files that a search leaves behind."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from puzzle.reports.atomic import write_together
from puzzle.reports.csv_tables import (
    DEBRIS_HEADER,
    FRAGMENT_HEADER,
    PARENT_HEADER,
    csv_text,
    debris_rows,
    fragment_rows,
    parent_rows,
)
from puzzle.reports.records import Record, WatchRow, result_record, to_json
from puzzle.reports.report import report_html

if TYPE_CHECKING:
    from puzzle.result import Result


def write_result(
    result: Result,
    directory: str | Path,
    *,
    watch: Sequence[WatchRow] | None = None,
    earlier: Sequence[Record] = (),
) -> tuple[Path, ...]:
    """Write ``events.json``, ``parents.csv``, ``fragments.csv`` and ``report.html``, all or none.

    It gives those four paths, and writes ``new_debris.csv`` beside them.

    Args:
        result: What `detect` gave.
        directory: The folder, which is made if need be.
        watch: A workspace's watch list, for the report to show.
        earlier: The records of a workspace's earlier events, for the report to list briefly.
    """
    files = result_files(result, result_record(result, watch), earlier)
    return tuple(write_together({Path(directory, name): content for name, content in files.items()})[:4])


def result_files(result: Result, document: Record, earlier: Sequence[Record]) -> dict[str, str | bytes]:
    """The content of each file, by name."""
    return {
        "events.json": to_json(document),
        "parents.csv": csv_text(PARENT_HEADER, parent_rows(document["events"])),
        "fragments.csv": csv_text(FRAGMENT_HEADER, fragment_rows(document["events"])),
        "report.html": report_html(result, document, earlier),
        "new_debris.csv": csv_text(DEBRIS_HEADER, debris_rows(document["new_debris"])),
    }
