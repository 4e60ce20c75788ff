"""The folder of files that a search leaves behind."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from puzzle.reports.atomic import write_atomically
from puzzle.reports.csv_tables import (
    DEBRIS_HEADER,
    FRAGMENT_HEADER,
    PARENT_HEADER,
    debris_rows,
    fragment_rows,
    parent_rows,
    write_csv,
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
    """Write ``events.json``, ``parents.csv``, ``fragments.csv`` and ``report.html``, each atomically.

    It gives those four paths, and writes ``new_debris.csv`` beside them. A daily run adds its ``watch`` list, and the
    records of ``earlier`` events for the report to list briefly.
    """
    folder, document = Path(directory), result_record(result, watch)
    write_csv(folder / "new_debris.csv", DEBRIS_HEADER, debris_rows(document["new_debris"]))
    return (
        write_atomically(folder / "events.json", to_json(document)),
        write_csv(folder / "parents.csv", PARENT_HEADER, parent_rows(document["events"])),
        write_csv(folder / "fragments.csv", FRAGMENT_HEADER, fragment_rows(document["events"])),
        write_atomically(folder / "report.html", report_html(result, document, earlier)),
    )
