"""Tables with a header row, separated by commas, semicolons, tabs or bars."""

import csv
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from puzzle.catalogue.identity import WHOLE_NUMBER
from puzzle.catalogue.journal import Journal, quoted
from puzzle.catalogue.parsing.named_cells import BATCH_ROWS, KEYS, Batch, key_of

_DELIMITERS = ",;\t|"
_IDENTIFIERS = ("NORAD", "JCAT", "ECCENTRICITY")
#: One circulated copy of GCAT joins each of these to the number before it, but leaves them in the header.
_GCAT_FLAGS = {"MASSFLAG", "DRYFLAG", "TOTFLAG", "LFLAG", "DFLAG", "SPANFLAG", "PF", "AF", "IF"}


class Header(NamedTuple):
    keys: list[str]
    delimiter: str


def parse_header(line: str) -> Header | None:
    """The header that this line is, if it names a catalogue number or an element, and one more known key."""
    upper = line.upper()
    if any(word in upper for word in _IDENTIFIERS):
        for delimiter in _DELIMITERS:
            keys = [key_of(cell) for cell in line.split(delimiter)]
            if len(KEYS.intersection(keys)) > 1:
                return Header(keys, delimiter)
    return None


def delimited_batches(lines: Iterable[str], journal: Journal) -> Iterator[Batch]:
    """The rows under the header. A later header, as in joined files, takes over.

    No catalogue has a line end inside a cell, so each line is split alone, and a stray quote costs only its own row.
    """
    table, number = None, 0
    for number, line in enumerate(lines, 1):
        if header := parse_header(line):
            yield from table.flush() if table else ()
            table = _Table(header, number, journal)
        elif not line.strip(' ,;\t|"'):
            continue
        elif table:
            table.add(line, number)
            if len(table.rows) == BATCH_ROWS:
                yield from table.flush()
        else:
            journal.count("lines above the header")
    if table:
        yield from table.flush()
        if table.short_line == number:
            journal.cut_short = True


class _Table:
    def __init__(self, header: Header, line: int, journal: Journal) -> None:
        self.rows: list[list[str]] = []
        self.short_line = 0
        self._lines: list[int] = []
        self._journal = journal
        self._keys, self._delimiter = header
        while not self._keys[-1]:
            self._keys.pop()
        self._gcat = "JCAT" in self._keys
        for key in sorted(KEYS.intersection(self._keys)):
            if self._keys.count(key) > 1:
                raise journal.error(f"the header names {key} twice", line)

    def add(self, line: str, number: int) -> None:
        if line.startswith("#") and (self._gcat or line.count(self._delimiter) < len(self._keys) - 1):
            return
        try:
            cells = self._split(line)
        except csv.Error:
            self._journal.refuse(number, f"a quote is left open, or the row is cut short: {quoted(line)}")
            self.short_line = number
            return
        if len(cells) != len(self._keys):
            cells = self._mend(cells)
        if len(cells) == len(self._keys):
            self.rows.append(cells)
            self._lines.append(number)
            return
        stated = dict(zip(self._keys, cells[:-1], strict=False)).get("NORAD_CAT_ID", "")
        if len(cells) < len(self._keys):
            subject = f"the row of object {stated}" if WHOLE_NUMBER.fullmatch(stated) else "the row"
            cause, self.short_line = f"{subject} is cut short at {len(cells)} of {len(self._keys)} cells", number
        else:
            cause = f"the row has {len(cells)} cells, the header {len(self._keys)}"
        self._journal.refuse(number, f"{cause}: {quoted(line)}")

    def _split(self, line: str) -> list[str]:
        # GCAT quotes nothing, and its names hold bare quotes.
        if '"' not in line or (self._gcat and self._delimiter == "\t"):
            return line.split(self._delimiter)
        first, *spill = csv.reader([line.rstrip(" "), ""], delimiter=self._delimiter, skipinitialspace=True)
        if not spill:
            raise csv.Error
        return first

    def _mend(self, cells: list[str]) -> list[str]:
        """The row at the header's length, where that can be done without doubt about any cell that is used."""
        missing = len(self._keys) - len(cells)
        if missing < 0:
            return cells if "".join(cells[missing:]).strip() else cells[:missing]
        if self._gcat and missing == len(_GCAT_FLAGS.intersection(self._keys)):
            remaining = iter(cells)
            return ["" if key in _GCAT_FLAGS else next(remaining) for key in self._keys]
        # A SATCAT row may lack the empty cells at its end. A cell lost before them would put a code under RCS.
        if "OPS_STATUS_CODE" in self._keys and not KEYS.intersection(self._keys[len(cells) :]) - {"RCS"}:
            self._journal.count("rows without their last cells")
            return cells + [""] * missing
        return cells

    def flush(self) -> Iterator[Batch]:
        if self.rows:
            columns = zip(self._keys, zip(*self.rows, strict=True), strict=True)
            yield Batch(np.array(self._lines), {key: column for key, column in columns if key in KEYS})
        self.rows, self._lines = [], []
