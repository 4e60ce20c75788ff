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
_WIDTH = 69


class TleLines(NamedTuple):
    #: For each row, in order and joined by line ends.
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
    pairs = itertools.zip_longest(firsts, [k for k in distinct if k not in firsts])
    ordered = [map(_on_own_lines, columns[k]) for pair in pairs for k in pair if k is not None]
    return TleLines(["\n".join(filter(None, row)) for row in zip(*ordered, strict=True)], holding)


def _on_own_lines(cell: str) -> str:
    """Both lines may follow each other with a blank, a written ``\\n`` or the marks of a list between them."""
    if "\n" in cell or len(cell) < 2 * _WIDTH:
        return cell
    cell = cell.replace("\\r", "").replace("\\n", "\n")
    starts = [match.start() for match in TLE_LINE.finditer(cell)]
    if "\n" in cell or not starts:
        return cell
    name = cell[: starts[0]].strip(" ,;[('\"")
    return "\n".join(["" if "{" in name else name, *(cell[start : start + _WIDTH] for start in starts)])


def number_in(text: str) -> str:
    """The catalogue number in the first TLE line of a text, or empty."""
    match = TLE_LINE.search(text)
    digits = (match[1] or match[2]).replace(" ", "0") if match else ""
    return (
        f"{ALPHA5_DIGITS.index(digits[0])}{digits[1:]}".lstrip("0") if digits[:1] and digits[0] in ALPHA5_DIGITS else ""
    )


def name_column(columns: Mapping[str, Sequence[str]], numbers: Sequence[str], any_heading: bool) -> str | None:
    """The heading of the column that holds the objects' names, if one does. One that is called so comes first."""
    headings = [each for each in columns if _NAME_HEADING.search(each)]
    headings += [each for each in columns if any_heading and each not in headings]
    return next((heading for heading in headings if _holds_names(columns[heading], numbers)), None)


def _holds_names(cells: Sequence[str], numbers: Sequence[str]) -> bool:
    """Debris and stages share their names, but satellites have their own, unlike an owner, a group or a source.

    That matters: a wrong name makes a fragment a satellite, which no break-up is sought among.
    """
    filled = {(cell, number) for cell, number in zip(cells, numbers, strict=True) if cell}
    words = {
        (cell, n) for cell, n in filled if re.search("[A-Za-z]{3}|R/B", cell) and "://" not in cell and len(cell) < 80
    }
    satellites = [cell for cell, _ in words if type_from_name(cell) == PAYLOAD]
    is_steady = len(words) <= 2 * len({number for _, number in words})
    return 2 * len(words) > len(filled) and is_steady and len(set(satellites)) >= 0.8 * len(satellites)
