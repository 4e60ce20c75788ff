"""The folder of files that a search leaves behind."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.identity import MAX_TLE_NUMBER
from puzzle.catalogue.writing import to_omm, to_tle
from puzzle.records import Record, to_json
from puzzle.reports.atomic import write_together
from puzzle.reports.briefing.briefing_page import BRIEFING_FILE, result_briefings
from puzzle.reports.report import report_html
from puzzle.reports.tables.csv_tables import (
    DEBRIS_HEADER,
    FRAGMENT_HEADER,
    PARENT_HEADER,
    csv_text,
    debris_rows,
    fragment_rows,
    parent_rows,
)
from puzzle.result import Result, result_record

#: A TLE's two digits of the year would read as 1957 from here on.
_END_OF_TLE_YEARS = np.datetime64("2057-01-01", "us")
_MAIN_FILES = ("events.json", "parents.csv", "fragments.csv", "report.html")
_ELEMENT_SET_FILES = ("parents.tle", "parents.omm.json", "fragments.tle", "fragments.omm.json")


def write_result(
    result: Result,
    directory: str | Path,
    *,
    watch: Sequence[Record] | None = None,
    earlier: Sequence[Record] = (),
) -> tuple[Path, ...]:
    """Write ``events.json``, ``parents.csv``, ``fragments.csv`` and ``report.html``, all or none.

    It gives those four paths, and writes ``briefing.html``, ``new_debris.csv`` and the element sets beside them.
    Element sets that would replace an input file get a name that starts with ``found-``.

    Args:
        result: What `detect` gave.
        directory: The folder, which is made if need be.
        watch: A workspace's watch list, for the report to show.
        earlier: The records of a workspace's earlier events, for the report to list briefly.
    """
    files = result_files(result, result_record(result, watch), earlier)
    inputs = {Path(file.path).resolve() for file in result.inputs}
    for name in _ELEMENT_SET_FILES:
        if Path(directory, name).resolve() in inputs:
            files[f"found-{name}"] = files.pop(name)
    write_together({Path(directory, name): content for name, content in files.items()})
    return tuple(Path(directory, name) for name in _MAIN_FILES)


def result_files(result: Result, document: Record, earlier: Sequence[Record]) -> dict[str, str | bytes]:
    """The content of each file, by name."""
    candidates = [each["norad_id"] for event in document["events"] for each in event["parent_candidates"]]
    fragments = [number for event in document["events"] for number in event["fragments"]]
    return {
        "events.json": to_json(document),
        "parents.csv": csv_text(PARENT_HEADER, parent_rows(document["events"])),
        "fragments.csv": csv_text(FRAGMENT_HEADER, fragment_rows(document["events"])),
        "report.html": report_html(result, document, earlier),
        "new_debris.csv": csv_text(DEBRIS_HEADER, debris_rows(document["new_debris"])),
        BRIEFING_FILE: result_briefings(document),
        **element_set_files("parents", _newest(result.catalogue, candidates)),
        **element_set_files("fragments", _newest(result.catalogue, fragments)),
    }


def element_set_files(name: str, sets: Catalogue, omm: str = "json") -> dict[str, str]:
    """All the sets as OMM in that encoding, and as TLE those that the format can hold."""
    fits = (sets.norad_id <= MAX_TLE_NUMBER) & (sets.epoch < _END_OF_TLE_YEARS)
    return {f"{name}.omm.{omm}": to_omm(sets, omm), f"{name}.tle": to_tle(sets.take(fits))}


def _newest(catalogue: Catalogue, numbers: Sequence[int]) -> Catalogue:
    return catalogue.take(np.isin(catalogue.norad_id, numbers)).latest()
