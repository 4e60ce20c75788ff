"""Named cells from CSV, JSON, KVN and XML in one form, for the OMM reader and the object tables alike."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from puzzle.catalogue.journal import Journal, quoted
from puzzle.catalogue.parsing.kvn import Entry
from puzzle.orbits.arrays import Ints

#: Enough to spread the cost of each batch, and a few MB of strings.
BATCH_ROWS = 20_000

#: The unit of each element in CCSDS 502.0-B-3.
UNITS = {
    "MEAN_MOTION": "rev/day",
    "INCLINATION": "deg",
    "RA_OF_ASC_NODE": "deg",
    "ARG_OF_PERICENTER": "deg",
    "MEAN_ANOMALY": "deg",
}
#: Every key that some reader uses. Others are ignored.
KEYS = frozenset(
    {
        *UNITS,
        *("NORAD_CAT_ID", "OBJECT_NAME", "OBJECT_ID", "OBJECT_TYPE", "EPOCH", "ECCENTRICITY", "BSTAR", "BTERM"),
        *("MEAN_MOTION_DOT", "MEAN_MOTION_DDOT", "EPHEMERIS_TYPE", "CLASSIFICATION_TYPE", "ELEMENT_SET_NO"),
        *("REV_AT_EPOCH", "CREATION_DATE", "GP_ID", "CENTER_NAME", "REF_FRAME", "TIME_SYSTEM", "MEAN_ELEMENT_THEORY"),
        *("SATNAME", "INTLDES", "OPS_STATUS_CODE", "LAUNCH_DATE", "LAUNCH", "DECAY_DATE", "DECAY", "CURRENT"),
        *("RCS", "RCS_M2", "RCS_SIZE", "MASS", "MASS_KG"),
        *("JCAT", "PIECE", "TYPE", "NAME", "LDATE", "DDATE", "STATUS", "DRYMASS"),
    }
)
_END = Entry(0, "OMM", "", "")


class Batch(NamedTuple):
    """Consecutive records. A key that none of them has is absent, and a missing cell is empty."""

    lines: Ints
    cells: dict[str, Sequence[str]]
    #: KVN and XML are written by programs, to a standard that says how times and numbers are spelled.
    strict: bool = False


def key_of(heading: str) -> str:
    """The key that a heading stands for, whatever its case, quotes and separators."""
    return re.sub(r"[\s_-]+", "_", heading.strip(" \t\"'#")).upper()


def batches(records: Iterable[tuple[int, dict[str, str]]], strict: bool) -> Iterator[Batch]:
    """Batches from the line and the cells of each record."""
    records = iter(records)
    while chunk := list(itertools.islice(records, BATCH_ROWS)):
        lines, rows = zip(*chunk, strict=True)
        keys = KEYS & set().union(*rows)
        yield Batch(np.array(lines), {key: [row.get(key, "") for row in rows] for key in keys}, strict)


def messages(entries: Iterable[Entry], journal: Journal) -> Iterator[tuple[int, dict[str, str]]]:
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
