"""Element sets from files of any supported format, into one catalogue."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from puzzle.catalogue import limits
from puzzle.catalogue.checks import DateRange
from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.journal import FileReport, Journal, Refusal
from puzzle.catalogue.parsing.formats import read_each, record_batches
from puzzle.catalogue.parsing.named_cells import Batch
from puzzle.catalogue.parsing.omm import read_omm
from puzzle.catalogue.parsing.tle import read_tle
from puzzle.catalogue.streams import FilePaths, Source, open_bytes, open_paths
from puzzle.errors import PuzzleError
from puzzle.orbits.time import TimeLike

__all__ = ["FileReport", "Reading", "Refusal", "read", "read_bytes"]


class Reading(NamedTuple):
    """The sound sets in the order of the files, and the account of each file."""

    catalogue: Catalogue
    files: tuple[FileReport, ...]


def read(paths: FilePaths, *, start: TimeLike | None = None, end: TimeLike | None = None) -> Reading:
    """Read TLE, 3LE and OMM (CSV, JSON, XML, KVN) from files, folders, gzip, zip, or ``-`` for standard input.

    The content decides the format. Files are streamed, and only the sets with epochs from ``start`` to ``end`` are
    kept in memory. A bad record is left out and reported with its line and cause; so is an SGP4-XP set. Raises
    `PuzzleError` if a file has no usable record, or if no set at all lies in the range.
    """
    return _read(open_paths(paths), DateRange.between(start, end))


def read_bytes(data: bytes, label: str) -> Reading:
    """Like `read`, for a file in memory. ``label`` names it in reports and errors."""
    return _read(open_bytes(data, label), DateRange())


def _read(sources: Iterable[Source], dates: DateRange) -> Reading:
    reader = SetReader(dates)
    parts, files = read_each(sources, reader.read_file, len)
    return Reading(reader.catalogue(parts, files), files)


class SetReader:
    """Reads one file after another, within one date range and one limit on the number of sets."""

    def __init__(self, dates: DateRange) -> None:
        self._dates, self._held = dates, 0

    def read_file(self, syntax: str, text: Iterator[str], journal: Journal) -> list[Catalogue]:
        if syntax == "TLE":
            return self._collect(read_tle(text, journal, self._dates), journal)
        return self.read_records(syntax, record_batches(syntax, text, journal), journal)

    def read_records(self, syntax: str, batches: Iterable[Batch], journal: Journal) -> list[Catalogue]:
        journal.format = f"OMM {syntax}"
        return self._collect(read_omm(batches, journal, self._dates), journal)

    def catalogue(self, parts: list[Catalogue], files: tuple[FileReport, ...]) -> Catalogue:
        """The parts of all files as one."""
        if not parts:
            raise PuzzleError(f"{files[0].path if len(files) == 1 else 'the files'}: {self._dates.why_empty()}")
        return Catalogue.concatenate(parts)

    def _collect(self, batches: Iterator[Catalogue], journal: Journal) -> list[Catalogue]:
        parts, outside_before = [], self._dates.outside
        for sets in filter(len, batches):
            parts.append(sets)
            self._held += len(sets)
            if self._held > limits.MAX_SETS:
                raise journal.error(f"more element sets than the limit of {limits.MAX_SETS:,}; give a date range")
        outside = self._dates.outside - outside_before
        if not parts and not outside:
            raise journal.nothing_usable()
        journal.count("sets outside the date range", outside)
        return parts
