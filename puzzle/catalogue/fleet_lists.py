"""A fleet, as a list of catalogue numbers, as a table with a column of them, or as element sets."""

import re
from collections.abc import Iterable, Iterator, Set
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from puzzle.catalogue.checks import DateRange
from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.journal import FileReport, Journal, quoted
from puzzle.catalogue.parsing.cells import number_in_cell
from puzzle.catalogue.parsing.formats import Content, read_each
from puzzle.catalogue.parsing.headings import has_elements, known_keys
from puzzle.catalogue.parsing.named_cells import Kind, named_cells
from puzzle.catalogue.parsing.nested import cell_text
from puzzle.catalogue.parsing.tables import Table
from puzzle.catalogue.python_objects import Input, open_input
from puzzle.catalogue.reading import SetReader, is_read, read
from puzzle.catalogue.text import lines
from puzzle.errors import PuzzleError
from puzzle.numerics.arrays import Ints

FleetInput = Iterable[int] | Input

_KEY = "NORAD_CAT_ID"
_FORMS = f"a catalogue number on each line, a table with a column {_KEY}, or element sets"
#: A number in digits or Alpha-5, and after it perhaps a name, other columns or a comment.
_ENTRY = re.compile(r"""["']?([0-9]{1,9}|[A-HJ-NP-Z][0-9]{4})(?:\.0+)?["']?(?:[\s,;|]+([^#]*))?(?:#.*)?""", re.S)
_ONLY_NUMBERS = re.compile(r"""[\s,;|"']*[0-9][0-9\s,;|"']*""")
#: A whole number as a column of its own, and not as a part of a name.
_OTHER_NUMBER = re.compile(r"""^[0-9]+\s|(?:^|[,;|\t])[ "']*(?:[0-9]+|[A-Z][0-9]{4})[ "']*(?:[,;|\t]|$)""")


class Fleet(NamedTuple):
    numbers: Ints
    #: The element sets of those satellites that were given by them.
    sets: list[Catalogue]
    files: tuple[FileReport, ...] = ()


def read_fleet(fleet: FleetInput, *, ignore_checksums: bool = False) -> Fleet:
    """From numbers, or from lists, tables and element sets in any form that `read` takes."""
    if isinstance(fleet, Fleet):
        return fleet
    given: Any = list(fleet) if isinstance(fleet, Iterator) and not hasattr(fleet, "read") else fleet
    if is_read(given):
        sets, files = read(given, ignore_checksums=ignore_checksums)
        return Fleet(np.unique(sets.norad_id), [sets], files)
    reader = SetReader(DateRange(), checksums=not ignore_checksums)

    def read_file(content: Content, journal: Journal) -> list[Catalogue | Ints]:
        has_sets, content = content.look_for(lambda table: has_elements(table.keys) or bool(table.tle_lines))
        if has_sets or content.form in ("TLE", "OMM"):
            return [*reader.read_file(content, journal)]
        return [_numbers(content, journal)]

    parts, files = read_each(open_input(_as_table(given)), read_file, len)
    numbers = [part.norad_id if isinstance(part, Catalogue) else part for part in parts]
    return Fleet(np.unique(np.concatenate(numbers)), [part for part in parts if isinstance(part, Catalogue)], files)


def _as_table(given: Any) -> Any:
    """Numbers in memory as records, so that they are not taken for paths or TLE lines. Anything else as it is."""
    values = [given] if isinstance(given, Integral) else given
    if hasattr(given, "iloc") and given.shape[1:] == (1,) and _KEY not in known_keys(map(str, given.index.names)):
        values = given.iloc[:, 0]
    if not isinstance(values, list | tuple | Set | range) and getattr(values, "ndim", 0) != 1:
        return given
    if not len(values):
        raise PuzzleError("the fleet is empty")
    entries = (_ENTRY.fullmatch(str(each)) for each in values if isinstance(each, Real | str))
    return [{_KEY: cell_text(each)} for each in values] if any(entry and not entry[2] for entry in entries) else given


def _fault(keys: Set[str]) -> str | None:
    return None if _KEY in keys else f"a fleet is {_FORMS}"


#: Only one cell of a row is used, and few others could pass for it.
_FLEET = Kind([_KEY], [_KEY], _fault, reads_ragged=lambda table, row: True)


def _numbers(content: Content, journal: Journal) -> Ints:
    """Those of a file without element sets. A row that has none is refused."""
    journal.format = f"fleet {content.syntax or 'list'}"
    has_headings, content = content.look_for(lambda table: not _is_list(table))
    tables = content.tables if has_headings else [_list_table(content, journal)]
    parts = [np.empty(0, np.int64)]
    for cells in named_cells(_with_hash_warnings(tables, journal), _FLEET, journal):
        parts.append(cells.wholes(_KEY, parse=_number)[cells.finish()])
    if len(numbers := np.concatenate(parts)):
        return numbers
    raise journal.nothing_usable() if journal.refused else journal.unknown_format("it lists no satellite")


def _is_list(table: Table) -> bool:
    """Whether it has no headings, or one column under a heading that says nothing."""
    return not table.keys and (len(table.headings) == 1 or not any(table.headings))


def _list_table(content: Content, journal: Journal) -> Table:
    """The lines of a list without a header, as a column of numbers. Most must begin with one, unlike those of prose."""
    rows: Iterable[tuple[int, str]] = enumerate(lines(content.text, journal), 1)
    if content.form == "table":
        records = (pair for table in content.tables for pair in zip(table.lines, table.rows(), strict=True))
        rows = ((line, ",".join(record.values())) for line, record in records)
    texts = [(line, text) for line, row in rows if (text := row.strip(" \t,;")) and not text.startswith("#")]
    entries = [(line, entry) for line, text in texts if (entry := _ENTRY.fullmatch(text))]
    if not texts:
        raise journal.unknown_format("it lists no satellite")
    if 2 * len(entries) < len(texts):
        raise content._replace(head=content.head or texts[0][1]).refusal("a fleet", f"a fleet ({_FORMS})", journal)
    for line, entry in entries:
        if _ONLY_NUMBERS.fullmatch(entry[2] or ""):
            raise journal.error(f"{quoted(entry[0])} holds several numbers: give one on each line, or a heading", line)
    _check_first_column(entries, has_heading=entries[0][0] != texts[0][0], journal=journal)
    return Table([_KEY], [line for line, _ in texts], lambda k: [text for _, text in texts])


def _check_first_column(entries: list[tuple[int, re.Match[str]]], has_heading: bool, journal: Journal) -> None:
    """Without a known heading, only its place says that the first column holds the catalogue numbers."""
    numbers = sorted(number_in_cell(entry[1]) for _, entry in entries)
    cure = f"give the column of catalogue numbers the heading {_KEY}"
    rests = [entry[0][entry.end(1) :].strip(" \t,;|\"'") for _, entry in entries]
    # Objects 1 to 4 came down in 1957 and 1958, so no fleet counts up from there.
    if numbers[0] <= 1 and numbers[-1] <= len(numbers) and all(rests):
        raise journal.error(f"the first column holds the numbers of the rows; {cure}", entries[0][0])
    if 2 * sum(bool(_OTHER_NUMBER.search(rest)) for rest in rests) > len(rests):
        if has_heading:
            raise journal.error(f"several columns hold numbers; {cure}", entries[0][0])
        journal.warn(f"several columns hold numbers, and the first was taken; if that is wrong, {cure}")


def _with_hash_warnings(tables: Iterable[Table], journal: Journal) -> Iterator[Table]:
    """Before a name, ``#`` may be a part of it or may be meant to strike out its row."""
    for table in tables:
        if _KEY in table.keys - known_keys(table.headings[:1]):
            for line, cell in zip(table.lines, table.column(0), strict=True):
                if re.match(r"#\D", cell):
                    journal.doubt("rows that begin with # were read as satellites; delete any that are not", line)
        yield table


def _number(cell: str) -> int:
    entry = _ENTRY.fullmatch(cell)
    return number_in_cell(entry[1] if entry and not _ONLY_NUMBERS.fullmatch(entry[2] or "") else cell)
