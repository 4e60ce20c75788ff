"""The named cells of conjunction data messages in KVN or XML. An object's keys read like ``OBJECT1 MASS``."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from puzzle.catalogue.journal import Journal, quoted
from puzzle.catalogue.parsing.cells import Batch, Cells
from puzzle.catalogue.parsing.dates import DateReader
from puzzle.catalogue.parsing.headings import BODY_KEYS, ENCOUNTER_KEYS
from puzzle.catalogue.parsing.kvn import Entry
from puzzle.catalogue.parsing.tables import BATCH_ROWS

_OBJECTS = ("OBJECT1", "OBJECT2")
_KEYS = (*ENCOUNTER_KEYS, *(f"{name} {key}" for name in _OBJECTS for key in BODY_KEYS))
_ENTRIES_READ = {"CCSDS_CDM_VERS", "OBJECT", *ENCOUNTER_KEYS, *BODY_KEYS}
#: A sound message has under 30 of the entries that are read.
_MOST_ENTRIES = 10_000


def conjunction_cells(entries: Iterable[Entry], journal: Journal) -> Iterator[Cells]:
    """A row for each message. Programs write these, so any bad value shows a damaged message, and refuses it."""
    dates = DateReader(journal)
    messages = _messages(entries, journal)
    records = ((message[0].line, record) for message in messages if (record := _record(message, journal)))
    while chunk := list(itertools.islice(records, BATCH_ROWS)):
        columns = {key: [record.get(key, Entry(line, key, "", "")) for line, record in chunk] for key in _KEYS}
        cells = {key: [entry.value for entry in column] for key, column in columns.items()}
        cells["TCA"] = [cell.replace(" ", "T") for cell in cells["TCA"]]
        cell_lines = {key: np.array([entry.line for entry in column]) for key, column in columns.items()}
        batch = Batch(np.array([line for line, _ in chunk]), cells, strict=True, cell_lines=cell_lines)
        yield Cells(batch, _KEYS, journal, dates)


def _messages(entries: Iterable[Entry], journal: Journal) -> Iterator[list[Entry]]:
    """The entries that matter, message by message. One starts at its version in KVN and ends at ``</cdm>`` in XML."""
    message: list[Entry] = []
    for entry in entries:
        if entry.key in {"CCSDS_CDM_VERS", "CDM"} and message:
            yield message
            message = []
        if entry.key in _ENTRIES_READ:
            message.append(entry)
        if len(message) > _MOST_ENTRIES:
            raise journal.error(f"a message has more than {_MOST_ENTRIES:,} fields", entry.line)
    if message:
        yield message


def _record(message: list[Entry], journal: Journal) -> dict[str, Entry]:
    """The entries by key. A message that is not a header and two objects is refused, and gives none."""
    record: dict[str, Entry] = {}
    name = ""
    for entry in message:
        if entry.key == "OBJECT":
            name = entry.value.upper().replace(" ", "")
            if name not in _OBJECTS:
                journal.refuse(entry.line, f"OBJECT {quoted(entry.value)}: a message has one OBJECT1 and one OBJECT2")
                return {}
            key = name
        elif name and entry.key in BODY_KEYS:
            key = f"{name} {entry.key}"
        else:
            key = entry.key
        if key in record:
            journal.refuse(entry.line, f"{key} is given twice")
            return {}
        record[key] = entry
    for name in _OBJECTS:
        if name not in record:
            journal.refuse(message[0].line, f"the message has no {name}: it may be cut short")
            return {}
    return record
