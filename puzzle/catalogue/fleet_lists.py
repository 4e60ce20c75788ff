"""A fleet, as catalogue numbers or as element sets."""

import os
import re
from collections.abc import Iterable
from contextlib import closing
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.journal import FileReport, Journal, quoted
from puzzle.catalogue.parsing.headings import known_keys
from puzzle.catalogue.python_objects import Input
from puzzle.catalogue.reading import read
from puzzle.catalogue.streams import open_paths
from puzzle.catalogue.text import decode
from puzzle.errors import PuzzleError
from puzzle.orbits.arrays import Ints

FleetInput = Iterable[int] | Input

#: A number, and after it perhaps a name. What else follows a line's first number in a file of sets is more digits.
_ENTRY = re.compile(r"""["']?([0-9]{1,9})(?:\.0)?["']?(?:[\s,;|]+(?:[^\W\d]|["'#]).*|[\s,;|]*)""")
#: No list's line is this long, and every line of element sets is.
_SETS_LINE = 60


class Fleet(NamedTuple):
    numbers: Ints
    #: Its own element sets, if it was given by them, with the account of their files.
    sets: list[Catalogue]
    files: tuple[FileReport, ...] = ()


def read_fleet(fleet: FleetInput) -> Fleet:
    """From numbers, from a text file with a number on each line, or from anything that `read` takes."""
    given: Any = list(fleet) if isinstance(fleet, Iterable) and hasattr(fleet, "__next__") else fleet
    if isinstance(given, str | os.PathLike):
        numbers = _listed(Path(given)) if Path(given).is_file() else None
    elif isinstance(given, Integral):
        numbers = [int(given)]
    else:
        is_plain = isinstance(given, list | tuple | set | range) or getattr(given, "ndim", 0) == 1
        numbers = list(given) if is_plain and all(isinstance(each, Integral) for each in given) else None
    if numbers is None:
        sets, files = read(given)
        return Fleet(np.unique(sets.norad_id), [sets], files)
    if not numbers:
        raise PuzzleError(
            f"{given}: it lists no satellite" if isinstance(given, str | os.PathLike) else "the fleet is empty"
        )
    return Fleet(np.unique(np.array(numbers, np.int64)), [])


def _listed(path: Path) -> list[int] | None:
    """The numbers of a list, which may have comments and a heading. None for a file of another kind."""
    with closing(open_paths(path)) as sources:  # type: ignore[type-var]
        source = next(sources)
        # The first block is a megabyte, which is far more than a list of every catalogued object.
        text = decode(next(source.blocks, b""), source.label)
    lines = ((number, line.partition("#")[0].strip()) for number, line in enumerate(text.split("\n"), 1))
    entries = [(number, line) for number, line in lines if line.strip(",;")]
    if (
        entries
        and len(entries[0][1]) < _SETS_LINE
        and known_keys(re.split("[,;\t]", entries[0][1])[:1]) == {"NORAD_CAT_ID"}
    ):
        entries = entries[1:]
    # A set's name may be a number too, but a long line follows it.
    if entries and (not _ENTRY.fullmatch(entries[0][1]) or any(len(line) >= _SETS_LINE for _, line in entries[:2])):
        return None
    numbers = []
    for number, line in entries:
        if not (entry := _ENTRY.fullmatch(line)):
            raise Journal(source.label).error(f"{quoted(line)} is no catalogue number", number)
        numbers.append(int(entry[1]))
    return numbers
