"""From the columns of any table, under whatever headings, to the named cells that the readers take."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from urllib.parse import unquote

import numpy as np

from puzzle.catalogue.journal import Journal, quoted
from puzzle.catalogue.parsing.headings import KEYS, REQUIRED, has_elements, is_header, key_of, meaning_of
from puzzle.catalogue.parsing.named_cells import BATCH_ROWS, TLE_LINES, Batch
from puzzle.catalogue.parsing.tle_cells import LINES_HEADING, TLE_LINE, joined_lines, name_column, number_in

_LOOKS_LIKE = {
    "OBJECT_NAME": (re.compile("(?<!FILE)(?<!FILE_)NAME|TITLE"), "a name"),
    "OBJECT_ID": (re.compile("COSPAR|DESIGNATOR|INTL"), "a designator"),
    "MASS": (re.compile("(?<!OVER_)(?<!TO_)MASS(?!_?FLAG)|WEIGHT"), "a mass"),
}
#: Spark and pandas keep the value of a partition's column in a folder's name alone.
_PARTITION = re.compile(r"[/\\](\w+)=([^/\\]*)(?=[/\\])")
_PART_FILE = re.compile(r"[/\\]part[^/\\]*$|\.parquet$")
#: How many rows may stand above a header, and how many unknown headings are looked into.
_HEAD_ROWS, _UNKNOWN_HEADINGS = 50, 200
_CELESTRAK_COLUMNS = (
    *("OBJECT_NAME", "OBJECT_ID", "EPOCH", "MEAN_MOTION", "ECCENTRICITY", "INCLINATION", "RA_OF_ASC_NODE"),
    *("ARG_OF_PERICENTER", "MEAN_ANOMALY", "EPHEMERIS_TYPE", "CLASSIFICATION_TYPE", "NORAD_CAT_ID"),
    *("ELEMENT_SET_NO", "REV_AT_EPOCH", "BSTAR", "MEAN_MOTION_DOT", "MEAN_MOTION_DDOT"),
)
_CELESTRAK_ROW = re.compile(r"[^|]*\|[^|]*\|[-\d][^|]{8,}\|(?:[-+\d.eE]+\|){6}0\|[UCS]\|(?:\d+\|){3}[-+\d.eE|]+")

Row = dict[str, str]


def table_batches(
    lines: Sequence[int], headings: Sequence[str], column: Callable[[int], Sequence[str]], journal: Journal
) -> list[Batch]:
    """One batch, or two if some rows have elements and others TLE lines.

    ``column`` gives the cells under one of the headings, and is asked only for those that may matter.
    """
    if "JCAT" in map(key_of, headings):  # GCAT has its own words, and several names and masses for each object.
        cells = {key_of(heading): column(k) for k, heading in enumerate(headings) if key_of(heading) in KEYS}
        return [Batch(np.array(lines), cells)]
    cells, unused = _known_columns(headings, column, journal)
    for name, value in _PARTITION.findall("/" + journal.label) if _PART_FILE.search(journal.label) else ():
        if (meaning := meaning_of(name)) and meaning.key not in cells:
            cells[meaning.key] = ["" if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value)] * len(lines)
    with_elements = cells["MEAN_MOTION"] if has_elements(set(cells)) else [""] * len(lines)
    texts, holding = ([], []) if all(with_elements) else joined_lines({k: column(k) for k in unused})
    unused = [k for k in unused if k not in holding]
    if holding:
        cells["NORAD_CAT_ID"] = _filled(cells.get("NORAD_CAT_ID"), list(map(number_in, texts)))
    if "NORAD_CAT_ID" in cells and not all(cells.get("OBJECT_NAME", [""])):
        others = {headings[k]: column(k) for k in unused}
        if heading := name_column(
            others, cells["NORAD_CAT_ID"], any_heading=bool(holding) and "OBJECT_NAME" not in cells
        ):
            cells["OBJECT_NAME"] = _filled(
                cells.get("OBJECT_NAME"), [cell.removeprefix("0 ") for cell in others[heading]]
            )
            journal.note(f"names were taken from the column {quoted(heading)}")
    for key, (pattern, what) in _LOOKS_LIKE.items():
        for k in unused if not any(cells.get(key, ())) else ():
            if pattern.search(key_of(headings[k])) and any(column(k)):
                journal.warn(
                    f"the column {quoted(headings[k])} looks like {what} and was not used; call it {key} to use it"
                )
    if not holding:
        return [Batch(np.array(lines), cells)]
    by_lines = np.array([not cell for cell in with_elements])
    parts = ((cells, ~by_lines), (cells | {TLE_LINES: texts}, by_lines))
    return [
        Batch(np.array(lines)[rows], {key: list(itertools.compress(each, rows)) for key, each in part.items()})
        for part, rows in parts
        if rows.any()
    ]


def _filled(first: Sequence[str] | None, second: Sequence[str]) -> Sequence[str]:
    return second if first is None else [one or other for one, other in zip(first, second, strict=True)]


def _known_columns(
    headings: Sequence[str], column: Callable[[int], Sequence[str]], journal: Journal
) -> tuple[dict[str, Sequence[str]], list[int]]:
    """The cells by key, and the columns that stand for none. A second column fills gaps in a first."""
    meanings = [(meaning, k) for k, heading in enumerate(headings) if (meaning := meaning_of(heading))]
    cells: dict[str, Sequence[str]] = {}
    for meaning, k in sorted(meanings, key=lambda pair: (pair[0].wrong_unit is not None, pair[0].rank)):
        key, heading = meaning.key, quoted(headings[k])
        if meaning.wrong_unit is None:
            values = [cell.removeprefix("0 ") for cell in column(k)] if headings[k].endswith("0") else column(k)
            pairs = zip(cells[key], values, strict=True) if key in cells and key in REQUIRED else ()
            if any(one and other and one != other for one, other in pairs):
                journal.warn(f"the column {heading} differs from another that stands for {key}, and was not used")
            else:
                cells[key] = _filled(cells.get(key), values)
        elif key not in cells:
            cause = "the column {} is in {!r}, and must be in {}; convert it".format(heading, *meaning.wrong_unit)
            if key in REQUIRED:
                raise journal.error(cause)
            journal.warn(f"{cause} to have it used")
    return cells, sorted(set(range(len(headings))) - {k for _, k in meanings})


def record_batches(records: Iterable[tuple[int, Row]], journal: Journal) -> Iterator[Batch]:
    """Batches from the line and the cells, by heading, of each record."""
    records = iter(records)
    while chunk := list(itertools.islice(records, BATCH_ROWS)):
        yield from _batches_of_rows([line for line, _ in chunk], [row for _, row in chunk], journal)


def _batches_of_rows(lines: Sequence[int], rows: Sequence[Row], journal: Journal) -> list[Batch]:
    every = dict.fromkeys(itertools.chain.from_iterable(rows))
    early = set(itertools.islice(every, _UNKNOWN_HEADINGS))  # Each row might have headings of its own.
    headings = [heading for heading in every if heading in early or meaning_of(heading)]
    return table_batches(lines, headings, lambda k: [row.get(headings[k]) or "" for row in rows], journal)


def distinct_headings(headings: Iterable[object]) -> list[str]:
    """A repeated one is marked as pandas marks it."""
    names: list[str] = []
    for heading in map(str, headings):
        names.append(f"{heading}.1" if heading and heading in names else heading)
    return names


def grid_records(grid: Iterable[tuple[int, list[str]]], journal: Journal) -> Iterator[tuple[int, Row]]:
    """The records of rows whose header is still to be found. There are none if the rows hold nothing that is known."""
    filled = ((line, cells) for line, cells in grid if any(cells))
    head = list(itertools.islice(filled, _HEAD_ROWS))
    if (found := _header([cells for _, cells in head], journal)) is None:
        return
    headings, first = found
    journal.count("lines above the header", max(first - 1, 0))
    names = distinct_headings(headings)
    for line, cells in itertools.chain(head[first:], filled):
        # A later header takes over, as in files that were joined. No heading starts with a digit, and many values do.
        if cells == headings or (not any(cell[:1].isdigit() for cell in cells) and is_header(cells)):
            names = distinct_headings(cells)
        else:
            yield line, {(names[k] if k < len(names) else "") or f"#{k}": cell for k, cell in enumerate(cells)}


def _header(rows: Sequence[list[str]], journal: Journal) -> tuple[list[str], int] | None:
    """The headings, which may be none, and the index of the first row of data."""
    for index, cells in enumerate(rows):
        if is_header(cells):
            return cells, index + 1
        if holding := [k for k, cell in enumerate(cells) if TLE_LINE.search(cell)]:
            above = [k for k in range(index) if all(any(rows[k][column : column + 1]) for column in holding)]
            if len(cells) > 1:
                return (rows[above[0]], above[0] + 1) if above else ([], 0)
            # In a single column of lines, what stands above the first is its name, unless it is the heading.
            return [], index if index and LINES_HEADING.fullmatch(rows[index - 1][0]) else max(index - 1, 0)
    if (
        rows
        and all(len(cells) == len(_CELESTRAK_COLUMNS) for cells in rows)
        and _CELESTRAK_ROW.fullmatch("|".join(rows[0]))
    ):
        journal.warn("the rows have no header; they look like CelesTrak's 17 columns, and were read in that order")
        return list(_CELESTRAK_COLUMNS), 0
    return None
