"""Element sets from files of any supported format."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from puzzle.catalogue.checks import DateRange
from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.files import Paths, Source, open_bytes, open_paths
from puzzle.catalogue.journal import FileReport, Journal, Refusal
from puzzle.catalogue.text import decode_blocks
from puzzle.catalogue.tle import read_tle
from puzzle.errors import PuzzleError
from puzzle.orbits.time import TimeLike, instant

__all__ = ["FileReport", "Reading", "Refusal", "read", "read_bytes"]


class Reading(NamedTuple):
    """The sound sets in the order of the files, and the account of each file."""

    catalogue: Catalogue
    files: tuple[FileReport, ...]


def read(paths: Paths, *, start: TimeLike | None = None, end: TimeLike | None = None) -> Reading:
    """Read files, folders and archives."""
    return _read(open_paths(paths), DateRange(*(None if t is None else instant(t) for t in (start, end))))


def read_bytes(data: bytes, label: str) -> Reading:
    """Like `read`, for a file in memory. ``label`` names it in reports and errors."""
    return _read(open_bytes(data, label), DateRange())


def _read(sources: Iterable[Source], dates: DateRange) -> Reading:
    parts, files = [], []
    for source in sources:
        journal = Journal(source.label)
        batches = list(read_tle(decode_blocks(source.blocks, journal), journal, dates))
        if not sum(map(len, batches)) and not dates.outside:
            raise journal.nothing_usable()
        parts += batches
        files.append(journal.report(source.sha256(), sum(map(len, batches))))
    if not parts:
        raise PuzzleError("no element set in the date range")
    return Reading(Catalogue.concatenate(parts), tuple(files))
