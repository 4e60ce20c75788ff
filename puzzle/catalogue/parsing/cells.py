"""Columns of text as numbers, times and names. A cell that cannot be read refuses its record."""

from __future__ import annotations

import contextlib
import itertools
import re
import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from puzzle.catalogue.checks import Sieve
from puzzle.catalogue.identity import WHOLE_NUMBER
from puzzle.catalogue.journal import Journal, quoted
from puzzle.catalogue.parsing.dates import DateReader
from puzzle.catalogue.parsing.named_cells import Batch
from puzzle.catalogue.text import printable
from puzzle.orbits.arrays import Bools, Floats, Ints, Texts, Times

_NOTHING = {"", "-", "N/A", "NA", "#N/A", "NULL", "NONE", "NAN", "NAT"}
_NUMBER = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d{1,3})?", re.A)
#: Digits in groups of three, and then perhaps a fraction after another mark.
_GROUPED = re.compile(r"([1-9]\d{0,2}([,. '\u2019])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?", re.A)
_GROUPED_OR_FRACTION = re.compile(r"[1-9]\d{0,2}[,.]\d{3}", re.A)
_AMBIGUOUS = "is ambiguous: a decimal mark, or a separator of thousands? Save numbers without such separators"

#: Whole columns, a cell on each line, in the providers' own spelling: numpy converts these at once.
_PLAIN_NUMBERS = re.compile(r"[0-9eE+.\n-]*")
_PLAIN_WHOLES = re.compile(r"(?:\d{1,9}\n)*+", re.A)
_PLAIN_TIMES = re.compile(r"(?:(?:19|20)\d\d-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d{1,6})?\n)*+", re.A)


class Cells:
    """Typed access to a batch. Of several keys for one column, the first that the batch has is used."""

    def __init__(self, batch: Batch, journal: Journal, dates: DateReader) -> None:
        self.sieve = Sieve(batch.lines, journal)
        self._batch, self._dates = batch, dates

    def __len__(self) -> int:
        return len(self._batch.lines)

    def take(self, rows: Bools) -> Cells:
        """These rows only. Those already refused stay so."""
        keep = rows.tolist()
        cells = {key: list(itertools.compress(column, keep)) for key, column in self._batch.cells.items()}
        part = Cells(Batch(self._batch.lines[rows], dict(cells), self._batch.strict), self.sieve.journal, self._dates)
        part.sieve.kept = self.sieve.kept[rows]
        return part

    def require(self, sound: Bools, fault: Callable[[int], str]) -> None:
        """Refuse the rows that are not sound, naming their object."""

        def cause(row: int) -> str:
            number = self._batch.cells.get("NORAD_CAT_ID")
            label = number[row].strip() if number else ""
            return f"object {label}: {fault(row)}" if WHOLE_NUMBER.fullmatch(label) else fault(row)

        self.sieve.require(sound, cause)

    def texts(self, *keys: str, clean: Callable[[str], str] = str) -> Texts:
        """The cells, trimmed and then passed through ``clean``."""
        column = self._column(keys)[1]
        distinct = {cell: sys.intern(clean(printable(cell).strip())) for cell in set(column)}
        return np.array([distinct[cell] for cell in column], object)

    def wholes(self, *keys: str, default: int | None = None) -> Ints:
        """Whole numbers of up to nine digits. Without a ``default``, an empty cell is a fault."""
        key, column = self._column(keys)
        if _PLAIN_WHOLES.fullmatch("\n".join(column) + "\n"):
            with contextlib.suppress(ValueError):
                return np.array(column, np.int64)
        return self._convert(key, column, self._whole, default, np.int64)

    def numbers(self, *keys: str, default: float | None = None) -> Floats:
        """Numbers below a thousand, in which a comma can only be the decimal mark."""
        key, column = self._column(keys)
        if _PLAIN_NUMBERS.fullmatch("".join(column)):
            with contextlib.suppress(ValueError):
                values = np.array(column, np.float64)
                if np.isfinite(values).all():
                    return values
        return self._convert(key, column, lambda cell: _number(cell.replace(",", ".")), default, np.float64)

    def sizes(self, *keys: str) -> Floats:
        """Masses or areas, NaN where unknown or zero. The column as a whole says what ``1,234`` means."""
        key, column = self._column(keys)
        column = [cell.strip().rstrip("?<> ") for cell in column]
        telling = [cell for cell in column if not _GROUPED_OR_FRACTION.fullmatch(cell)]
        decimal_marks = {_decimal_mark(cell) for cell in telling} - {""}

        def size(cell: str) -> float:
            grouped = _GROUPED.fullmatch(cell)
            if _GROUPED_OR_FRACTION.fullmatch(cell):
                if len(decimal_marks) > 1 or (not decimal_marks and "," in cell):
                    raise ValueError(_AMBIGUOUS)
                grouped = grouped if decimal_marks - {cell[-4]} else None
            if grouped:
                cell = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
            value = _number(cell.replace(",", "."))
            if value < 0:
                raise ValueError("is negative")
            return value or np.nan

        return self._convert(key, column, size, np.nan, np.float64)

    def epochs(self, key: str) -> Times:
        """Times that must be there, to the second at least."""
        return self._times(key, self._column([key])[1], exact=True)

    def dates(self, *keys: str, clean: Callable[[str], str] | None = None) -> Times:
        """Dates or times, NaT where empty. ``clean`` is applied to each cell first."""
        key, column = self._column(keys)
        return self._times(key, list(map(clean, column)) if clean else column, exact=False)

    def settle_date_order(self, *keys: str) -> None:
        """Let these columns together say whether the day or the month comes first."""
        lines = self._batch.lines.tolist()
        self._dates.settle_order(
            (line, cell.strip())
            for key in keys
            for line, cell in zip(lines, self._batch.cells.get(key, ()), strict=False)
            # An epoch without seconds is refused either way, and that is the cause to name.
            if key != "EPOCH" or cell.count(":") != 1
        )

    def _times(self, key: str, column: Sequence[str], exact: bool) -> Times:
        if _PLAIN_TIMES.fullmatch("\n".join(column) + "\n") and "\n" not in "".join(column):
            with contextlib.suppress(ValueError):
                return np.array(column, "datetime64[us]")

        def time(cell: str) -> np.datetime64:
            return np.datetime64(self._dates.read(cell, to_the_second=exact, strict=exact and self._batch.strict), "us")

        return self._convert(key, column, time, None if exact else np.datetime64("NaT", "us"), "datetime64[us]")

    def _column(self, keys: Sequence[str]) -> tuple[str, Sequence[str]]:
        key = next((key for key in keys if key in self._batch.cells), keys[0])
        return key, self._batch.cells.get(key) or [""] * len(self)

    def _convert(self, key: str, column: Sequence[str], parse: Callable[[str], Any], default: Any, dtype: Any) -> Any:
        """Each distinct cell through ``parse``, whose `ValueError` says what is wrong with it."""
        values, faults = {}, {}
        for cell in set(column):
            text = cell.strip()
            try:
                if text.upper() in _NOTHING and default is not None:
                    values[cell] = default
                else:
                    values[cell] = parse(text)
            except ValueError as error:
                values[cell] = np.datetime64("NaT", "us") if np.dtype(dtype).kind == "M" else 0
                faults[cell] = f"{key} {quoted(text)} {error}" if text else f"{key} is missing"
        if faults:
            self.require(np.array([cell not in faults for cell in column]), lambda row: faults[column[row]])
        return np.array([values[cell] for cell in column], dtype)

    def _whole(self, cell: str) -> int:
        if not self._batch.strict:
            # A spreadsheet may group the thousands or add a fraction of zero. "25.000" could be either.
            if re.fullmatch(r"[1-9]\d{0,2}[,.]000", cell):
                raise ValueError(_AMBIGUOUS)
            grouped = _GROUPED.fullmatch(cell)
            if grouped and not (grouped[3] or "").strip("0"):
                cell = grouped[1].replace(grouped[2], "")
            elif re.fullmatch(r"\d+[.,]0+", cell):
                cell = cell.rstrip("0")[:-1]
        if not WHOLE_NUMBER.fullmatch(cell):
            raise ValueError("is not a whole number of up to nine digits")
        return int(cell[-9:])


def _decimal_mark(cell: str) -> str:
    """The one that this cell shows, or empty."""
    grouped = _GROUPED.fullmatch(cell)
    if grouped and not grouped[3]:
        return {",": ".", ".": ","}.get(grouped[2], "")
    marks = re.search(r"([,.])\d+(?:[eE][+-]?\d+)?$", cell[-40:])
    return marks[1] if marks else ""


def _number(cell: str) -> float:
    if not _NUMBER.fullmatch(cell) or not np.isfinite(float(cell)):
        raise ValueError("is not a number")
    return float(cell)
