"""Named cells in one form, for the OMM reader and the object tables alike, and those of KVN and XML."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from puzzle.catalogue.journal import Journal, quoted
from puzzle.catalogue.parsing.headings import KEYS, UNITS
from puzzle.catalogue.parsing.kvn import Entry
from puzzle.orbits.arrays import Ints

#: Enough to spread the cost of each batch, and a few MB of strings.
BATCH_ROWS = 20_000

#: The key of a table's TLE lines, joined by line ends.
TLE_LINES = "TLE lines"
_END = Entry(0, "OMM", "", "")


class Batch(NamedTuple):
    """Consecutive records. A key that none of them has is absent, and a missing cell is empty."""

    lines: Ints
    cells: dict[str, Sequence[str]]
    #: KVN and XML are written by programs, to a standard that says how times and numbers are spelled.
    strict: bool = False


def message_batches(entries: Iterable[Entry], journal: Journal) -> Iterator[Batch]:
    """The messages of a text in KVN or XML."""
    records = _messages(entries, journal)
    while chunk := list(itertools.islice(records, BATCH_ROWS)):
        lines, rows = zip(*chunk, strict=True)
        keys = KEYS & set().union(*rows)
        yield Batch(np.array(lines), {key: [row.get(key, "") for row in rows] for key in keys}, strict=True)


def _messages(entries: Iterable[Entry], journal: Journal) -> Iterator[tuple[int, dict[str, str]]]:
    """The line and the cells of each OMM in KVN or XML. A key that comes again also starts a new message."""
    line, cells, fault, expected = 0, dict[str, str](), None, set[str]()
    for entry in itertools.chain(entries, [_END]):
        key = entry.key.removeprefix("USER_DEFINED_")
        if cells and (key in {"OMM", "CCSDS_OMM_VERS"} or entry.key in cells):
            # KVN has no closing mark. A last message that stops early may even have lost digits of its last value.
            if entry is _END and not expected <= cells.keys():
                fault, journal.cut_short = (line, "the last message is cut short"), True
            if fault:
                journal.refuse(*fault)
            else:
                yield line, cells
            cells, fault, expected = {}, None, cells.keys() & {"MEAN_ANOMALY", "MEAN_MOTION_DOT"}
        if key in KEYS or key == "CCSDS_OMM_VERS":
            line = line if cells else entry.line
            cells.setdefault(key, entry.value)
            if entry.unit and key in UNITS and entry.unit.lower() != UNITS[key]:
                fault = entry.line, f"{key} is in {quoted(entry.unit)}, not in {UNITS[key]}"
        elif not key:
            journal.refuse(entry.line, f"text that is no KEY = value: {quoted(entry.value)}")
