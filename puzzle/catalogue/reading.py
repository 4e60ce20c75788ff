"""Element sets from files of any supported format, into one catalogue."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from puzzle.catalogue import limits
from puzzle.catalogue.checks import DateRange
from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.doubts import rounding_warnings
from puzzle.catalogue.journal import FileReport, Journal, Refusal
from puzzle.catalogue.parsing.formats import Content, read_each
from puzzle.catalogue.parsing.omm import SETS, read_omm
from puzzle.catalogue.parsing.tle import read_tle
from puzzle.catalogue.python_objects import Input, open_input
from puzzle.errors import PuzzleError
from puzzle.orbits.time import TimeLike

__all__ = ["FileReport", "Reading", "Refusal", "SetReader", "is_read", "joined", "read"]


class Reading(NamedTuple):
    """The sound sets in the order of the files, and the account of each file."""

    catalogue: Catalogue
    files: tuple[FileReport, ...]


def read(
    paths: Input, *, start: TimeLike | None = None, end: TimeLike | None = None, ignore_checksums: bool = False
) -> Reading:
    """Read element sets from files, folders and archives, or from what is in memory.

    The content decides the format. A bad record, or an SGP4-XP set, is left out and reported with its line and cause.
    It raises `PuzzleError` if a file has no usable record, or if no set at all lies in the range.

    Args:
        paths: One or several paths; or a frame of pandas or polars, an astropy table, ``Satrec`` or Skyfield
            satellites, dicts, TLE text, an open file, or what this function returned.
        start: The earliest epoch to keep. Files are streamed, so the other sets take no memory.
        end: The latest epoch to keep.
        ignore_checksums: Whether to accept a TLE with a wrong checksum.
    """
    dates = DateRange.between(start, end)
    if not is_read(paths):
        return _read_files(paths, SetReader(dates, checksums=not ignore_checksums))
    if isinstance(paths, Catalogue):
        reading = Reading(paths, ())
    elif isinstance(paths, Reading):
        reading = paths
    else:
        reading = joined([read(each, ignore_checksums=ignore_checksums) for each in paths])
    outside = dates.excludes(reading.catalogue.epoch)
    if not outside.any():
        return reading
    if outside.all():
        raise PuzzleError(f"the catalogue: {dates.why_empty()}")
    return Reading(reading.catalogue.take(~outside), reading.files)


def is_read(given: Input) -> bool:
    """Whether it is a catalogue or a reading, or a list with one of those in it."""
    parts = given if type(given) in (list, tuple) else [given]
    return any(isinstance(each, Catalogue | Reading) for each in parts)


def joined(readings: Sequence[Reading]) -> Reading:
    """One or more readings as one."""
    files = tuple(file for reading in readings for file in reading.files)
    return Reading(Catalogue.concatenate([reading.catalogue for reading in readings]), files)


def _read_files(given: Input, reader: SetReader) -> Reading:
    parts, files = read_each(open_input(given), reader.read_file, len)
    sets = reader.catalogue(parts, files)
    if len(files) > 1 and not any(file.warnings for file in files):
        files = _with_rounding_warnings(files, sets)
    return Reading(sets, files)


def _with_rounding_warnings(files: tuple[FileReport, ...], sets: Catalogue) -> tuple[FileReport, ...]:
    """Each file may hold too few sets to show that they were rounded. The first is warned about for all of them."""
    warnings = tuple(f"as in the other files, {warning}" for warning in rounding_warnings(sets))
    first = next(index for index, file in enumerate(files) if file.records)
    warned = dataclasses.replace(files[first], warnings=warnings, notes=(*files[first].notes, *warnings))
    return (*files[:first], warned, *files[first + 1 :])


class SetReader:
    """Reads one file after another, within one date range and one limit on the number of sets."""

    def __init__(self, dates: DateRange, checksums: bool = True) -> None:
        self._dates = dates
        self._checksums = checksums
        self._held = 0

    def read_file(self, content: Content, journal: Journal) -> list[Catalogue]:
        """The sound sets of one file, in batches."""
        if content.form == "TLE":
            return self._collect(read_tle(content.text, journal, self._dates, self._checksums), journal)
        if content.form not in ("table", "OMM"):
            raise content.refusal("a catalogue", "TLE, OMM or a table with a header", journal)
        journal.format = f"OMM {content.syntax}"
        batches = read_omm(content.cells(SETS, journal), journal, self._dates, self._checksums)
        return self._collect(batches, journal)

    def catalogue(self, parts: list[Catalogue], files: tuple[FileReport, ...]) -> Catalogue:
        """The parts of all files as one."""
        if not parts:
            label = files[0].path if len(files) == 1 else "the files"
            raise PuzzleError(f"{label}: {self._dates.why_empty()}")
        return Catalogue.concatenate(parts)

    def _collect(self, batches: Iterator[Catalogue], journal: Journal) -> list[Catalogue]:
        parts = []
        outside_before = self._dates.outside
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
