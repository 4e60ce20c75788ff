"""The named cells of orbit messages in KVN or XML."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from puzzle.catalogue.journal import Journal, quoted
from puzzle.catalogue.parsing.cells import Batch, Cells
from puzzle.catalogue.parsing.dates import DateReader
from puzzle.catalogue.parsing.headings import OBJECT_KEYS, SET_KEYS, UNITS
from puzzle.catalogue.parsing.kvn import Entry
from puzzle.catalogue.parsing.tables import BATCH_ROWS

#: Space-Track's messages say as much about an object as its SATCAT does.
_KEYS = SET_KEYS | OBJECT_KEYS
#: It follows the entries of a file, and closes their last message.
_END = Entry(0, "OMM", "", "")


def message_cells(entries: Iterable[Entry], journal: Journal) -> Iterator[Cells]:
    """A row for each message. Programs write these, so any bad value shows a damaged message, and refuses it."""
    dates = DateReader(journal)
    records = _messages(entries, journal)
    while chunk := list(itertools.islice(records, BATCH_ROWS)):
        lines, rows = zip(*chunk, strict=True)
        keys = _KEYS & set().union(*rows)
        columns = {key: [row.get(key, "") for row in rows] for key in keys}
        batch = Batch(np.array(lines), columns, strict=True)
        yield Cells(batch, _KEYS, journal, dates)


def _messages(entries: Iterable[Entry], journal: Journal) -> Iterator[tuple[int, dict[str, str]]]:
    """The line and the cells of each OMM in KVN or XML. A key that comes again also starts a new message."""
    line = 0
    cells: dict[str, str] = {}
    fault = None
    # Two keys from late in a message, as far as the message before had them.
    expected: set[str] = set()
    for entry in itertools.chain(entries, [_END]):
        key = entry.key.removeprefix("USER_DEFINED_")
        if cells and (key in {"OMM", "CCSDS_OMM_VERS"} or entry.key in cells):
            # KVN has no closing mark. A last message that stops early may even have lost digits of its last value.
            if entry is _END and not expected <= cells.keys():
                fault = (line, "the last message is cut short")
                journal.cut_short = True
            if fault:
                journal.refuse(*fault)
            else:
                yield line, cells
            expected = cells.keys() & {"MEAN_ANOMALY", "MEAN_MOTION_DOT"}
            cells = {}
            fault = None
        if key in _KEYS or key == "CCSDS_OMM_VERS":
            if not cells:
                line = entry.line
            cells.setdefault(key, entry.value)
            if entry.unit and key in UNITS and entry.unit.lower() != UNITS[key]:
                fault = entry.line, f"{key} is in {quoted(entry.unit)}, not in {UNITS[key]}"
        elif not key:
            journal.refuse(entry.line, f"text that is no KEY = value: {quoted(entry.value)}")
