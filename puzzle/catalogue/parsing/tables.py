"""From the columns of any table, under whatever headings, to the named cells that the readers take."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from urllib.parse import unquote

import numpy as np

from puzzle.catalogue.journal import Journal, quoted
from puzzle.catalogue.parsing.headings import KEYS, has_elements, is_header, key_of, meaning_of
from puzzle.catalogue.parsing.named_cells import BATCH_ROWS, TLE_LINES, Batch

#: The start of a TLE's first line, and of its second.
LINE_1 = re.compile(r"(?<![\w.])1 [ \w]{4}\d[A-Z ] .{8} [ \d]{4}\d\.\d")
LINE_2 = re.compile(r"(?<![\w.])2 [ \w]{4}\d [ \d]{2}\d\.\d{4} ")
TLE_LINE = re.compile(f"{LINE_1.pattern}|{LINE_2.pattern}")
#: Labels may be filled in from a second column, where the first is empty. Elements of two tables must not be mixed.
_LABELS = {"OBJECT_NAME", "OBJECT_ID", "OBJECT_TYPE", "MASS", "RCS"}
_LOOKS_LIKE = {
    "OBJECT_NAME": (re.compile("NAME|TITLE"), "a name"),
    "OBJECT_ID": (re.compile("COSPAR|DESIGNATOR|INTL"), "a designator"),
    "MASS": (re.compile("(?<!OVER_)(?<!TO_)MASS(?!_?FLAG)|WEIGHT"), "a mass"),
}
#: Spark and pandas keep the value of a partition's column in a folder's name alone.
_PARTITION = re.compile(r"[/\\](\w+)=([^/\\]*)(?=[/\\])")
#: How many rows may stand above a header, and how many are looked at to tell what a column holds.
_HEAD_ROWS, _SAMPLE_ROWS = 50, 200
_CELESTRAK_COLUMNS = (
    *("OBJECT_NAME", "OBJECT_ID", "EPOCH", "MEAN_MOTION", "ECCENTRICITY", "INCLINATION", "RA_OF_ASC_NODE"),
    *("ARG_OF_PERICENTER", "MEAN_ANOMALY", "EPHEMERIS_TYPE", "CLASSIFICATION_TYPE", "NORAD_CAT_ID"),
    *("ELEMENT_SET_NO", "REV_AT_EPOCH", "BSTAR", "MEAN_MOTION_DOT", "MEAN_MOTION_DDOT"),
)
_CELESTRAK_ROW = re.compile(r"[^|]*\|[^|]*\|[-\d][^|]{8,}\|(?:[-+\d.eE]+\|){6}0\|[UCS]\|(?:\d+\|){3}[-+\d.eE|]+")

Row = dict[str, str]


def table_batch(
    lines: Sequence[int], headings: Sequence[str], column: Callable[[int], Sequence[str]], journal: Journal
) -> Batch:
    """``column`` gives the cells under one of the headings, and is asked only for those that may matter."""
    if "JCAT" in map(key_of, headings):  # GCAT has its own words, and several names and masses for each object.
        cells = {key_of(heading): column(k) for k, heading in enumerate(headings) if key_of(heading) in KEYS}
        return Batch(np.array(lines), cells)
    cells, unused = _known_columns(headings, column, journal)
    for name, value in _PARTITION.findall("/" + journal.label):
        if (meaning := meaning_of(name)) and meaning.key not in cells:
            cells[meaning.key] = ["" if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value)] * len(lines)
    if not has_elements(set(cells)):
        unused = _add_tle_lines(cells, {k: column(k) for k in unused}, headings)
    for key, (pattern, what) in _LOOKS_LIKE.items():
        for heading in (headings[k] for k in unused if key not in cells and pattern.search(key_of(headings[k]))):
            journal.warn(f"the column {quoted(heading)} looks like {what} and was not used; to use it, call it {key}")
    return Batch(np.array(lines), cells)


def _known_columns(
    headings: Sequence[str], column: Callable[[int], Sequence[str]], journal: Journal
) -> tuple[dict[str, Sequence[str]], list[int]]:
    """The cells by key, and the indices of the columns that stand for none."""
    meanings = [(meaning, k) for k, heading in enumerate(headings) if (meaning := meaning_of(heading))]
    cells: dict[str, Sequence[str]] = {}
    for meaning, k in sorted(meanings, key=lambda pair: pair[0].rank):
        key, heading = meaning.key, quoted(headings[k])
        if meaning.wrong_unit:
            cause = "the column {} is in {!r}, and must be in {}; convert it".format(heading, *meaning.wrong_unit)
            if key not in _LABELS | {"XSECTAVG"}:
                raise journal.error(cause)
            journal.warn(f"{cause} to have it used")
        elif key in cells and key not in _LABELS:
            if list(cells[key]) != list(column(k)):
                journal.warn(f"the column {heading} differs from another that stands for {key}, and was not used")
        else:
            values = [cell.removeprefix("0 ") for cell in column(k)] if headings[k].endswith("0") else column(k)
            cells[key] = (
                [one or other for one, other in zip(cells[key], values, strict=True)] if key in cells else values
            )
    return cells, sorted(set(range(len(headings))) - {k for _, k in meanings})


def _add_tle_lines(
    cells: dict[str, Sequence[str]], others: dict[int, Sequence[str]], headings: Sequence[str]
) -> list[int]:
    """Join the columns that hold TLE lines, if any, and find their names. Gives the columns that are still unused."""
    holding = [k for k, values in others.items() if any(map(TLE_LINE.search, values))]
    if not holding:
        return list(others)
    holding.sort(key=lambda k: not any(map(LINE_1.search, others[k])))
    for kind in (LINE_1, LINE_2):  # A table may repeat its lines, as after a merge.
        for repeat in [k for k in holding if any(map(kind.search, others[k]))][1:]:
            if any(list(others[repeat]) == list(others[k]) for k in holding if k != repeat):
                holding.remove(repeat)
    cells[TLE_LINES] = ["\n".join(filter(None, row)) for row in zip(*(others[k] for k in holding), strict=True)]
    unused = [k for k in others if k not in holding and not any(map(TLE_LINE.search, others[k]))]
    worded = [k for k in unused if _holds_names(others[k][:_SAMPLE_ROWS])]
    named = [k for k in worded if _LOOKS_LIKE["OBJECT_NAME"][0].search(key_of(headings[k]))] or worded
    if "OBJECT_NAME" not in cells and len(named) == 1:
        cells["OBJECT_NAME"] = [cell.removeprefix("0 ") for cell in others[named[0]]]
        unused.remove(named[0])
    return unused


def _holds_names(values: Sequence[str]) -> bool:
    """Words, and not the same in every row, as a source or a group would be. Numbers, times and links are no words."""
    filled = [value for value in values if value]
    words = [value for value in filled if re.search("[A-Za-z]{3}", value) and "://" not in value and len(value) < 80]
    return len(words) > len(filled) / 2 and (len(set(words)) > 1 or len(values) == 1)


def record_batches(records: Iterable[tuple[int, Row]], journal: Journal) -> Iterator[Batch]:
    """Batches from the line and the cells, by heading, of each record."""
    records = iter(records)
    while chunk := list(itertools.islice(records, BATCH_ROWS)):
        yield _record_batch([line for line, _ in chunk], [row for _, row in chunk], journal)


def _record_batch(lines: Sequence[int], rows: Sequence[Row], journal: Journal) -> Batch:
    every = dict.fromkeys(itertools.chain.from_iterable(rows))
    # Of headings that no reader knows, only those of the first rows are looked into: each row might have its own.
    early = set(itertools.islice(every, _SAMPLE_ROWS))
    headings = [heading for heading in every if heading in early or meaning_of(heading)]
    return table_batch(lines, headings, lambda k: [row.get(headings[k], "") for row in rows], journal)


def grid_records(grid: Iterable[tuple[int, list[str]]], journal: Journal) -> Iterator[tuple[int, Row]]:
    """The records of rows whose header is still to be found. There are none if the rows hold nothing that is known."""
    filled = ((line, cells) for line, cells in grid if any(cells))
    head = list(itertools.islice(filled, _HEAD_ROWS))
    if (found := _header([cells for _, cells in head], journal)) is None:
        return
    headings, first = found
    journal.count("lines above the header", max(first - 1, 0))
    for line, cells in itertools.chain(head[first:], filled):
        if cells != headings:  # Files that were joined repeat their header.
            yield line, {(headings[k] if k < len(headings) else "") or f"#{k}": cell for k, cell in enumerate(cells)}


def _header(rows: Sequence[list[str]], journal: Journal) -> tuple[list[str], int] | None:
    """The headings, which may be none, and the index of the first row of data."""
    for index, cells in enumerate(rows):
        if is_header(cells):
            return cells, index + 1
        if any(map(TLE_LINE.search, cells)):
            # In a single column of lines, what stands above the first is its name.
            has_header = index > 0 and len(rows[index - 1]) > 1 and any(rows[index - 1][1:])
            if not has_header:
                return [], max(index - 1, 0)
            is_name = sum(bool(TLE_LINE.search(cell)) for cell in cells) == 1 and not LINE_2.search("".join(cells))
            return (rows[0], 1) if is_name and index > 1 else (rows[index - 1], index)
    if (
        rows
        and all(len(cells) == len(_CELESTRAK_COLUMNS) for cells in rows)
        and _CELESTRAK_ROW.fullmatch("|".join(rows[0]))
    ):
        journal.warn("the rows have no header; they look like CelesTrak's 17 columns, and were read in that order")
        return list(_CELESTRAK_COLUMNS), 0
    return None
