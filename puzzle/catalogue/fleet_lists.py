"""A fleet, as catalogue numbers or as element sets."""

import csv
import os
import re
from collections.abc import Iterable, Iterator, Set
from contextlib import closing
from numbers import Integral, Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.identity import ALPHA5_DIGITS
from puzzle.catalogue.journal import FileReport, Journal, quoted
from puzzle.catalogue.parsing.headings import known_keys
from puzzle.catalogue.python_objects import Input
from puzzle.catalogue.reading import read
from puzzle.catalogue.streams import open_paths
from puzzle.catalogue.text import decode
from puzzle.errors import PuzzleError
from puzzle.orbits.arrays import Ints

FleetInput = Iterable[int] | Input

#: A number in digits or Alpha-5, and after it perhaps a name or other columns.
_ENTRY = re.compile(r"""["']?([0-9]{1,9}|[A-HJ-NP-Z][0-9]{4})(?:\.0)?["']?(?:[\s,;|]+(.*))?""")
_ONLY_NUMBERS = re.compile(r"""[\s,;|"']*[0-9][0-9\s,;|"']*""")
#: Part of the first line of a TLE, wherever it stands: the number, the designator and the epoch.
_TLE = re.compile(r"1 [ 0-9A-Z]{5}.{1,13}[ 0-9]{3}\.[0-9]{4}")


class Fleet(NamedTuple):
    numbers: Ints
    #: Its own element sets, if it was given by them, with the account of their files.
    sets: list[Catalogue]
    files: tuple[FileReport, ...] = ()


def read_fleet(fleet: FleetInput) -> Fleet:
    """From numbers, a text file with one on each line, a table with a column of them, or anything that `read` takes."""
    given: Any = list(fleet) if isinstance(fleet, Iterator) else fleet
    if isinstance(given, str | os.PathLike):
        numbers = _listed(Path(given)) if Path(given).is_file() else None
    else:
        numbers = _in_memory(given)
    if numbers is None:
        try:
            sets, files = read(given)
        except PuzzleError as error:
            raise PuzzleError(f"{error}. A fleet is element sets, or text with a number on each line") from None
        return Fleet(np.unique(sets.norad_id), [sets], files)
    if not numbers:
        raise PuzzleError(
            f"{given}: it lists no satellite" if isinstance(given, str | os.PathLike) else "the fleet is empty"
        )
    return Fleet(np.unique(np.array(numbers, np.int64)), [])


def _number_column(headings: list[str]) -> int | None:
    """The column of the catalogue numbers, in a table that is not one of element sets."""
    columns = (index for index, heading in enumerate(headings) if known_keys([heading]) == {"NORAD_CAT_ID"})
    return None if "MEAN_MOTION" in known_keys(headings) else next(columns, None)


def _in_memory(given: Any) -> list[int] | None:
    if isinstance(given, Integral):
        return [int(given)]
    if hasattr(given, "columns") and len(headings := list(given.columns)) == 1:
        given = list(given[headings[0]])
    if not isinstance(given, list | tuple | Set | range) and getattr(given, "ndim", 0) != 1:
        return None
    entries = [_ENTRY.fullmatch(str(each)) if isinstance(each, Real | str) else None for each in given]
    numbers = [_number(entry[1]) for entry in entries if entry and not entry[2]]
    return numbers if len(numbers) == len(entries) else None


def _listed(path: Path) -> list[int] | None:
    """The numbers of a list, which may have comments and a heading. None for a file of another kind."""
    with closing(open_paths(path)) as sources:  # type: ignore[type-var]
        source = next(sources)
        # The first block is a megabyte, which is far more than a list of every catalogued object.
        text = decode(next(source.blocks, b""), source.label)
    lines = ((number, line.partition("#")[0].strip()) for number, line in enumerate(text.split("\n"), 1))
    entries, journal = [(number, line) for number, line in lines if line.strip(",;")], Journal(source.label)
    if not entries:
        return []
    if _TLE.search(text):
        return None
    if not _ENTRY.fullmatch(entries[0][1]):
        headings = re.split("[,;\t]", entries[0][1])
        if (column := _number_column(headings)) is None:
            return None
        delimiter = max(",;\t", key=entries[0][1].count)
        rows = ((number, next(csv.reader([line], delimiter=delimiter))) for number, line in entries[1:])
        entries = [(number, cells[column].strip() if column < len(cells) else "") for number, cells in rows]
    numbers = []
    for number, line in entries:
        if not (entry := _ENTRY.fullmatch(line)):
            raise journal.error(f"{quoted(line)} is no catalogue number", number)
        if _ONLY_NUMBERS.fullmatch(entry[2] or ""):
            raise journal.error(f"{quoted(line)} holds several numbers: give one on each line, or a heading", number)
        numbers.append(_number(entry[1]))
    return numbers


def _number(text: str) -> int:
    return int(text) if text.isdigit() else 10_000 * ALPHA5_DIGITS.index(text[0]) + int(text[1:])
