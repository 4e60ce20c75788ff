"""TLE lines in the cells of a table, and the names that stand beside them. Both are found by their content."""

import itertools
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from puzzle.catalogue.identity import ALPHA5_DIGITS
from puzzle.catalogue.objects import PAYLOAD, type_from_name

#: The start of a TLE's first line, and of its second. A number that is too long is found here, to be refused as that.
LINE_1 = re.compile(r"(?<![\w.])1 ([ \w]{4}\d{1,5})[A-Z ] .{8} [ \d]{4}\d\.\d")
LINE_2 = re.compile(r"(?<![\w.])2 ([ \w]{4}\d{1,5}) [ \d]{2}\d\.\d{4} ")
TLE_LINE = re.compile(f"{LINE_1.pattern}|{LINE_2.pattern}")
#: A heading that says no more than that there are lines.
LINES_HEADING = re.compile(r"(?i)\W*(?:[23]?t?les?|lines?|text|raw|data|sets?|elsets?|\d+)(?:[\W_].*|\d)?")
_NAME_HEADING = re.compile(r"(?i)(?<!file)(?<!file_)name|title|sat|object|craft")
#: The characters of a line, with its checksum.
WIDTH = 69
#: A name has three letters in a row or is a stage's, and it is shorter than a sentence.
_WORD = re.compile("[A-Za-z]{3}|R/B")
_LONGEST_NAME_CELL = 80
#: The share of satellites whose names must differ. Real catalogues give a few the same one.
_LEAST_DISTINCT_SHARE = 0.8


class TleLines(NamedTuple):
    """The TLE lines in a table."""

    #: The lines of each row, in order and joined by line ends.
    texts: list[str]
    #: The columns that hold them.
    columns: list[int]


def joined_lines(columns: Mapping[int, Sequence[str]]) -> TleLines | None:
    """The TLE lines in these columns, if there are any."""
    holding = [k for k, cells in columns.items() if any(map(TLE_LINE.search, cells))]
    if not holding:
        return None
    distinct = list({tuple(columns[k]): k for k in holding}.values())  # A merge repeats its columns.
    firsts = [k for k in distinct if any(map(LINE_1.search, columns[k]))]
    seconds = [k for k in distinct if k not in firsts]
    in_turn = [k for pair in itertools.zip_longest(firsts, seconds) for k in pair if k is not None]
    rows = zip(*(map(_on_own_lines, columns[k]) for k in in_turn), strict=True)
    return TleLines(texts=["\n".join(filter(None, row)) for row in rows], columns=holding)


def _on_own_lines(cell: str) -> str:
    """Both lines may follow each other with a blank, a written ``\\n`` or the marks of a list between them."""
    if "\n" in cell or len(cell) < 2 * WIDTH:
        return cell
    cell = cell.replace("\\r", "").replace("\\n", "\n")
    starts = [match.start() for match in TLE_LINE.finditer(cell)]
    if "\n" in cell or not starts:
        return cell
    name = cell[: starts[0]].strip(" ,;[('\"")
    return "\n".join(["" if "{" in name else name, *(cell[start : start + WIDTH] for start in starts)])


def number_in(text: str) -> str:
    """The catalogue number in the first TLE line of a text, or empty."""
    match = TLE_LINE.search(text)
    if match is None:
        return ""
    digits = (match[1] or match[2]).replace(" ", "0")
    if digits[0] not in ALPHA5_DIGITS:
        return ""
    return f"{ALPHA5_DIGITS.index(digits[0])}{digits[1:]}".lstrip("0")


def name_column(columns: Mapping[str, Sequence[str]], numbers: Sequence[str], any_heading: bool) -> str | None:
    """The heading of the column that holds the objects' names, if one does. One that is called so comes first."""
    headings = [each for each in columns if _NAME_HEADING.search(each)]
    if any_heading:
        headings += [each for each in columns if each not in headings]
    return next((heading for heading in headings if _holds_names(columns[heading], numbers)), None)


def _holds_names(cells: Sequence[str], numbers: Sequence[str]) -> bool:
    """Debris and stages share their names, but satellites have their own, unlike an owner, a group or a source.

    That matters: a wrong name makes a fragment a satellite, which no break-up is sought among.
    """
    filled = {(cell, number) for cell, number in zip(cells, numbers, strict=True) if cell}
    named = {(cell, number) for cell, number in filled if _may_be_name(cell)}
    are_mostly_names = len(named) > len(filled) / 2
    # An object may be renamed once, but a text that changes from set to set is no name.
    are_steady = len(named) <= 2 * len({number for _, number in named})
    satellites = [cell for cell, _ in named if type_from_name(cell) == PAYLOAD]
    are_distinct = len(set(satellites)) >= _LEAST_DISTINCT_SHARE * len(satellites)
    return are_mostly_names and are_steady and are_distinct


def _may_be_name(cell: str) -> bool:
    return bool(_WORD.search(cell)) and "://" not in cell and len(cell) < _LONGEST_NAME_CELL
