"""Rows of cells from text that is separated by commas, semicolons, tabs or bars."""

import csv
import io
import itertools
import math
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from puzzle.catalogue import limits
from puzzle.catalogue.journal import Journal
from puzzle.catalogue.parsing.grids import HEAD_ROWS, FoundHeader, GridRow, Header, find_header, non_blank
from puzzle.catalogue.parsing.tle_cells import LINE_1, LINE_2

_DELIMITERS = ",;\t|"
_COMMENT = re.compile("^#.*", re.M)
_BLANKS_AFTER_QUOTE = re.compile('" +')

_Lines = Iterator[tuple[int, str]]


class Dialect(NamedTuple):
    """How a text is split into cells."""

    delimiter: str
    #: GCAT quotes nothing, and its names hold bare quotes.
    has_quoting: bool = True
    #: The line of the header that showed it. Below that, the header of a joined file may bring another dialect.
    header_line: float = math.inf


class HeadedDialect(NamedTuple):
    """A dialect, and the header that shows in it."""

    dialect: Dialect
    header: Header


def dialect_of_header(head: str) -> HeadedDialect | None:
    """The dialect in which the beginning of a text has a header, and that header."""
    lines = head.split("\n")
    delimiters = [mark for mark in _DELIMITERS if mark in head] or [","]
    candidates = []
    for delimiter in delimiters:
        rows = non_blank(delimited_rows(lines, Dialect(delimiter), Journal("")))
        if found := find_header(itertools.islice(rows, HEAD_ROWS)):
            header = found.header
            is_unquoted_gcat = delimiter == "\t" and "JCAT" in header.keys and '"' not in lines[header.line - 1]
            dialect = Dialect(delimiter, has_quoting=not is_unquoted_gcat, header_line=header.line)
            candidates.append((_rank(found), HeadedDialect(dialect, header)))
    if not candidates:
        return None
    _, best = min(candidates)
    return best


def _rank(found: FoundHeader) -> tuple[int, ...]:
    """The best has a record of its own width. Then comes the first in the file, and then the one with most columns."""
    header, record = found
    has_other_width = len(record) != len(header.headings)
    line = header.line if record else 0
    return has_other_width, not record, line, -len(header.keys), -len(header.headings)


def dialect_around_tle(head: str) -> Dialect | None:
    """The dialect, if the first TLE line in the beginning of a text is a cell of a table or a part of one."""
    head = _COMMENT.sub("", head)
    first = LINE_1.search(head)
    if first is None:
        return None
    start = head.rfind("\n", 0, first.start()) + 1
    end = (head + "\n").index("\n", first.end())
    second = LINE_2.search(head, first.end(), end)
    before = head[start : first.start()]
    after = head[first.end() : second.start()] if second else ""
    # A quoted cell may hold the whole set, and begin on the line above with its name.
    is_inside_quotes = head[:start].count('"') % 2 == 1
    above = head[max(start - 200, 0) : start].rpartition('"')[0] if is_inside_quotes else ""
    for text in (before, after, above):
        mark = text.rstrip(" \"'[(")[-1:]
        if text.strip(' \t"') and mark and mark in _DELIMITERS:
            return Dialect(mark)
    # Where such cells are the only column, any delimiter will do.
    opens_a_cell = before == '"' and '"' not in head[first.start() : end]
    closes_below = above.endswith("\n") and head[end + 1 :].partition("\n")[0].endswith('"')
    return Dialect(",") if opens_a_cell or closes_below else None


def delimited_rows(lines: Iterable[str], dialect: Dialect, journal: Journal) -> Iterator[GridRow]:
    """The cells of each row, with the line on which it starts."""
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        if dialect.delimiter not in line and number > dialect.header_line and not line[:1].isdigit():
            joined = dialect_of_header(line)
            if joined and len(joined.header.keys) > 1:
                dialect = joined.dialect
        if '"' in line and dialect.has_quoting:
            yield from _quoted_rows(number, line, numbered, dialect.delimiter, journal)
        else:  # Without a quote, this is all that a CSV parser would do.
            yield number, line.split(dialect.delimiter)


def _quoted_rows(number: int, line: str, following: _Lines, delimiter: str, journal: Journal) -> Iterator[GridRow]:
    """The row that starts with this line, which may take some of the following lines.

    A quote that is never closed properly must not swallow the rows below it. Each line that it took is then a row.
    """
    while True:
        taken = [line]
        cells = _parsed(_feed(taken, following), delimiter)
        if cells is not None and (len(taken) == 1 or _is_well_quoted(taken, delimiter)):
            if len(taken) > 1 and _look_like_rows(taken, delimiter):
                journal.warn_at_line("quotes join lines that look like rows into one, so rows may be lost", number)
            yield number, cells
            return
        # The last line may open a quote of its own, so it gets a new start.
        *strays, line = taken
        for stray in strays or [line]:
            journal.cut_short |= number == journal.unended_line
            yield number, _cells_of_one_line(stray, delimiter)
            number += 1
        if not strays:
            return


def _feed(taken: list[str], following: _Lines) -> Iterator[str]:
    """The first line, and as many more as the parser asks for, which are added to ``taken``."""
    yield taken[0] + "\n"
    size = 0
    for _, line in following:
        taken.append(line)
        yield line + "\n"
        size += len(line) + 1
        if size > limits.MAX_RECORD_CHARACTERS:
            break
    raise csv.Error("a quote is left open")


def _parsed(lines: Iterable[str], delimiter: str, *, strict: bool = False) -> list[str] | None:
    try:
        return next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict))
    except csv.Error:
        return None


def _is_well_quoted(lines: list[str], delimiter: str) -> bool:
    """Whether every quoted cell ends with its closing quote. A stray one is closed by the start of another cell."""
    text = _BLANKS_AFTER_QUOTE.sub('"', "\n".join(lines).replace('""', ""))
    return _parsed(io.StringIO(text), delimiter, strict=True) is not None


def _look_like_rows(lines: list[str], delimiter: str) -> bool:
    """Whether they have as many cells each, and a column of numbers. Ditto marks make a cell of such lines."""
    rows = [line.split(delimiter) for line in lines]
    if len(set(map(len, rows))) > 1:
        return False
    return any(all(map(str.isdigit, cells)) for cells in zip(*rows, strict=True))


def _cells_of_one_line(line: str, delimiter: str) -> list[str]:
    """A quote that the line does not close is taken as text."""
    cells = _parsed([line + "\n"], delimiter)
    if cells is None:  # A cell is longer than the parser allows.
        return line.split(delimiter)
    if cells and cells[-1].endswith("\n"):
        unclosed = '"' + cells.pop().removesuffix("\n")
        return cells + unclosed.split(delimiter)
    return cells
