"""Columns of text as numbers, times and names. A bad cell refuses its row if it is needed, and else counts as blank."""

from __future__ import annotations

import contextlib
import itertools
import math
import re
import sys
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from puzzle.catalogue.checks import Sieve
from puzzle.catalogue.identity import ALPHA5_DIGITS, WHOLE_NUMBER, from_alpha5
from puzzle.catalogue.journal import Journal, quoted
from puzzle.catalogue.parsing.dates import DateReader
from puzzle.catalogue.text import plain_cell, printable
from puzzle.numerics.arrays import Bools, Floats, Ints, Texts, Times

#: What people and programs write in a cell that has no value.
_NOTHING = {"", "-", "N/A", "NA", "#N/A", "NULL", "NONE", "NAN", "NAT"}
_NUMBER = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d{1,3})?", re.A)
#: Digits in groups of three, and then perhaps a fraction after another mark.
_GROUPED = re.compile(
    r"(?P<whole>[1-9]\d{0,2}(?P<separator>[,. '\u2019])\d{3}(?:(?P=separator)\d{3})*)"
    r"(?:(?!(?P=separator))(?P<mark>[.,])(?P<fraction>\d+))?",
    re.A,
)
#: As ``1,234``, whose one mark may separate thousands or begin a fraction.
_GROUPED_OR_FRACTION = re.compile(r"[1-9]\d{0,2}[,.]\d{3}", re.A)
_ALPHA5 = re.compile(f"[{ALPHA5_DIGITS[10:]}][0-9]{{4}}")
_ANY = (-math.inf, math.inf)
_NOT_NEGATIVE = (0.0, math.inf)
_NO_TIME = np.datetime64("NaT", "us")
_AMBIGUOUS = "is ambiguous: a decimal mark, or a separator of thousands? Save numbers without such separators"

#: Whole columns, a cell on each line, in the providers' own spelling: numpy converts these at once.
_PLAIN_NUMBERS = re.compile(r"[0-9eE+.\n-]*")
_PLAIN_WHOLES = re.compile(r"(?:\d{1,9}\n)*+", re.A)
_PLAIN_TIMES = re.compile(r"(?:(?:19|20)\d\d-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d{1,6})?\n)*+", re.A)


class Batch(NamedTuple):
    """Consecutive records. A key that none of them has is absent, and a missing cell is empty."""

    lines: Ints
    cells: Mapping[str, Sequence[str]]
    #: KVN and XML are written by programs, to a standard that says how times and numbers are spelled.
    strict: bool = False
    #: The line of each cell, under the keys for which that is not the line of its record.
    cell_lines: Mapping[str, Ints] = {}


class Cells:
    """Typed access to a batch. Of several keys for one column, the first that the batch has is used."""

    def __init__(self, batch: Batch, needed: Collection[str], journal: Journal, dates: DateReader) -> None:
        self.batch = batch
        self.sieve = Sieve(batch.lines, journal)
        self._needed = needed
        self._dates = dates
        #: The row, the key and the fault of each bad cell that was taken as blank.
        self._lost: list[tuple[int, str, str]] = []

    def __len__(self) -> int:
        return len(self.batch.lines)

    def __contains__(self, key: str) -> bool:
        return key in self.batch.cells

    def take(self, rows: Bools) -> Cells:
        """These rows only. Those already refused stay so."""
        if rows.all():
            return self
        keep = rows.tolist()
        batch = self.batch._replace(
            lines=self.batch.lines[rows],
            cells={key: list(itertools.compress(column, keep)) for key, column in self.batch.cells.items()},
            cell_lines={key: lines[rows] for key, lines in self.batch.cell_lines.items()},
        )
        part = Cells(batch, self._needed, self.sieve.journal, self._dates)
        part.sieve.kept = self.sieve.kept[rows]
        return part

    def require(self, sound: Bools, fault: Callable[[int], str], key: str = "") -> None:
        """Refuse the rows that are not sound, naming their object. ``key`` is that of the cell at fault."""

        def cause(row: int) -> str:
            number = self.batch.cells.get("NORAD_CAT_ID")
            label = number[row].strip() if number else ""
            return f"object {label}: {fault(row)}" if WHOLE_NUMBER.fullmatch(label) else fault(row)

        self.sieve.require(sound, cause, self.batch.cell_lines.get(key))

    def refuse(self, faults: Mapping[int, str]) -> None:
        """Refuse these rows, each for its fault."""
        sound = np.ones(len(self), bool)
        sound[list(faults)] = False
        self.require(sound, faults.__getitem__)

    def finish(self, is_empty: Bools | None = None) -> Bools:
        """Which rows are kept. Their bad cells get a warning, unless they leave a row empty, which refuses it."""
        if is_empty is not None:
            first_faults = {row: fault for row, _, fault in reversed(self._lost)}
            self.refuse({row: fault for row, fault in first_faults.items() if is_empty[row]})
        for row, key, fault in self._lost:
            if self.sieve.kept[row]:
                self.sieve.journal.warn_at_line(f"bad cells of {key} were taken as blank", self.batch.lines[row], fault)
        return self.sieve.kept

    def texts(self, *keys: str, clean: Callable[[str], str] = str) -> Texts:
        """The cells, trimmed and then passed through ``clean``."""
        _, column = self._column(*keys)
        distinct = {cell: sys.intern(clean(printable(cell).strip())) for cell in set(column)}
        return np.array([distinct[cell] for cell in column], object)

    def wholes(self, key: str, default: int | None = None, parse: Callable[[str], int] | None = None) -> Ints:
        """Whole numbers of up to nine digits. Without a ``default``, an empty cell is a fault."""
        _, column = self._column(key)
        if _PLAIN_WHOLES.fullmatch("\n".join(column) + "\n"):
            with contextlib.suppress(ValueError):
                return np.array(column, np.int64)
        parse = parse or (_standard_whole if self.batch.strict else _whole)
        return self._convert(key, column, parse, default, np.int64)

    def catalogue_numbers(self, key: str, default: int | None = None) -> Ints:
        """Like `wholes`. A table may have Alpha-5 among them, which the standard forbids in a message."""
        return self.wholes(key, default, None if self.batch.strict else number_in_cell)

    def numbers(self, key: str, default: float | None = None) -> Floats:
        """Numbers below a thousand, in which a comma can only be the decimal mark."""
        _, column = self._column(key)
        if _PLAIN_NUMBERS.fullmatch("".join(column)):
            with contextlib.suppress(ValueError):
                values = np.array(column, np.float64)
                if np.isfinite(values).all():
                    return values
        return self._convert(key, column, lambda cell: _number(cell.replace(",", ".")), default, np.float64)

    def quantities(
        self, *keys: str, default: float | None = None, within: tuple[float, float] = _ANY, unit: str = ""
    ) -> Floats:
        """Numbers of any size. The column, or else the whole batch, says what ``1,234`` means.

        ``unit`` is a pattern for what may follow a number, beside GCAT's marks of doubt.
        """
        key, column = self._column(*keys)
        ending = re.compile(f"(?:{unit})$", re.I)
        bare = {cell: ending.sub("", plain_cell(cell)).rstrip("?<> ") for cell in set(column)}
        marks = set()
        if any(map(_GROUPED_OR_FRACTION.fullmatch, bare.values())):
            every_cell = itertools.chain.from_iterable(self.batch.cells.values())
            marks = _decimal_marks(bare.values()) or _decimal_marks(map(str.strip, set(every_cell)))
        low, high = within

        def quantity(cell: str) -> float:
            value = _number(cell if self.batch.strict else _with_point_only(cell, marks))
            if not low <= value <= high:
                raise ValueError("is negative" if within == _NOT_NEGATIVE else f"is not between {low:g} and {high:g}")
            return value

        return self._convert(key, [bare[cell] for cell in column], quantity, default, np.float64)

    def sizes(self, *keys: str, unit: str = "kg") -> Floats:
        """Masses or areas, NaN where unknown or zero."""
        values = self.quantities(*keys, default=np.nan, within=_NOT_NEGATIVE, unit=unit)
        return np.where(values == 0.0, np.nan, values)

    def epochs(self, key: str) -> Times:
        """Times that must be there, to the second at least."""
        _, column = self._column(key)
        return self._times(key, column, exact=True)

    def dates(self, *keys: str, clean: Callable[[str], str] | None = None) -> Times:
        """Dates or times, NaT where empty. ``clean`` is applied to each cell first."""
        key, column = self._column(*keys)
        return self._times(key, list(map(clean, column)) if clean else column, exact=False)

    def settle_date_order(self, *keys: str) -> None:
        """Let these columns together say whether the day or the month comes first. A needed one must leave no doubt."""
        lines = self.batch.lines.tolist()
        for key in keys:
            if cells := self.batch.cells.get(key):
                self._dates.learn_order(lines, cells, is_needed=key in self._needed, to_the_second=key == "EPOCH")
        self._dates.require_order()

    def _times(self, key: str, column: Sequence[str], exact: bool) -> Times:
        if _PLAIN_TIMES.fullmatch("\n".join(column) + "\n") and "\n" not in "".join(column):
            with contextlib.suppress(ValueError):
                return np.array(column, "datetime64[us]")

        def time(cell: str) -> np.datetime64:
            moment = self._dates.read(cell, to_the_second=exact, strict=exact and self.batch.strict)
            return np.datetime64(moment, "us")

        return self._convert(key, column, time, None if exact else _NO_TIME, "datetime64[us]")

    def _column(self, *keys: str) -> tuple[str, Sequence[str]]:
        """The first of the keys that the batch has, and its cells. They are all empty if it has none."""
        key = next((key for key in keys if key in self), keys[0])
        return key, self.batch.cells.get(key) or [""] * len(self)

    def _convert(self, key: str, column: Sequence[str], parse: Callable[[str], Any], default: Any, dtype: Any) -> Any:
        """Each distinct cell through ``parse``, whose `ValueError` says what is wrong with it."""
        values = {}
        faults = {}
        # Without a default, a bad cell refuses its row, and any value of the right type can stand in for it.
        stand_in = _NO_TIME if np.dtype(dtype).kind == "M" else 0
        blank = stand_in if default is None else default
        for cell in set(column):
            text = plain_cell(cell)
            try:
                values[cell] = default if default is not None and text.upper() in _NOTHING else parse(text)
            except ValueError as error:
                values[cell] = blank
                faults[cell] = f"{key} {quoted(text)} {error}" if text else f"{key} is missing"
        if faults and (default is None or key in self._needed):
            self.require(np.array([cell not in faults for cell in column]), lambda row: faults[column[row]], key)
        elif faults:
            self._lost += [(row, key, faults[cell]) for row, cell in enumerate(column) if cell in faults]
        return np.array([values[cell] for cell in column], dtype)


def number_in_cell(cell: str) -> int:
    """A catalogue number, in digits as a spreadsheet may write them or in Alpha-5. Raises `ValueError`."""
    return from_alpha5(cell) if _ALPHA5.fullmatch(cell) else _whole(cell)


def _whole(cell: str) -> int:
    """A spreadsheet may group the thousands or add a fraction of zero. ``25.000`` could be either."""
    if re.fullmatch(r"[1-9]\d{0,2}[,.]000", cell):
        raise ValueError(_AMBIGUOUS)
    grouped = _GROUPED.fullmatch(cell)
    if grouped and not (grouped["fraction"] or "").strip("0"):
        cell = _ungrouped(grouped)
    elif re.fullmatch(r"\d+[.,]0+", cell):
        cell = cell.rstrip("0")[:-1]
    return _standard_whole(cell)


def _ungrouped(grouped: re.Match[str]) -> str:
    """The whole part of a match of `_GROUPED`, without its separators."""
    return grouped["whole"].replace(grouped["separator"], "")


def _standard_whole(cell: str) -> int:
    if not WHOLE_NUMBER.fullmatch(cell):
        raise ValueError("is not a whole number of up to nine digits")
    return int(cell[-9:])


def _decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that the numbers among these cells show beyond doubt."""
    other_mark = {",": ".", ".": ","}
    marks = set()
    for cell in cells:
        if _GROUPED_OR_FRACTION.fullmatch(cell):
            continue
        if grouped := _GROUPED.fullmatch(cell):
            # Whichever of the two marks separates the thousands, the other one is the decimal mark.
            if mark := grouped["mark"] or other_mark.get(grouped["separator"]):
                marks.add(mark)
        elif _NUMBER.fullmatch(cell.replace(",", ".")):
            marks.update(mark for mark in ",." if mark in cell)
    return marks


def _with_point_only(cell: str, decimal_marks: set[str]) -> str:
    """A number without separators of thousands, and with a point as its decimal mark."""
    if _GROUPED_OR_FRACTION.fullmatch(cell):
        if len(decimal_marks) > 1 or (not decimal_marks and "," in cell):
            raise ValueError(_AMBIGUOUS)
        own_mark = cell[-4]
        if not decimal_marks or own_mark in decimal_marks:
            return cell.replace(",", ".")
    if grouped := _GROUPED.fullmatch(cell):
        return f"{_ungrouped(grouped)}.{grouped['fraction'] or 0}"
    return cell.replace(",", ".")


def _number(cell: str) -> float:
    if not _NUMBER.fullmatch(cell) or not math.isfinite(float(cell)):
        raise ValueError("is not a number")
    return float(cell)
