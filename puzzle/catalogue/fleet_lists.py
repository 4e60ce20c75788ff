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
from puzzle.catalogue.parsing.named_cells import TableKind, named_cells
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
_ENTRY = re.compile(
    r"""["']?(?P<number>[0-9]{1,9}|[A-HJ-NP-Z][0-9]{4})(?:\.0+)?["']?(?:[\s,;|]+(?P<rest>[^#]*))?(?:#.*)?""", re.S
)
_ONLY_NUMBERS = re.compile(r"""[\s,;|"']*[0-9][0-9\s,;|"']*""")
#: A whole number as a column of its own, and not as a part of a name.
_OTHER_NUMBER = re.compile(r"""^[0-9]+\s|(?:^|[,;|\t])[ "']*(?:[0-9]+|[A-Z][0-9]{4})[ "']*(?:[,;|\t]|$)""")


class Fleet(NamedTuple):
    """The sorted catalogue numbers of some satellites, and the account of the files that gave them."""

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
    catalogues = [part for part in parts if isinstance(part, Catalogue)]
    return Fleet(np.unique(np.concatenate(numbers)), catalogues, files)


def _as_table(given: Any) -> Any:
    """Numbers in memory as records, so that they are not taken for paths or TLE lines. Anything else as it is."""
    values = _single_column(given)
    if values is None:
        return given
    if not len(values):
        raise PuzzleError("the fleet is empty")
    if any(map(_is_bare_number, values)):
        return [{_KEY: cell_text(value)} for value in values]
    return given


def _single_column(given: Any) -> Any:
    """The values of a number, a sequence, an array or a frame of one column. None for anything else."""
    if isinstance(given, Integral):
        return [given]
    if isinstance(given, list | tuple | Set | range) or getattr(given, "ndim", 0) == 1:
        return given
    is_narrow_frame = hasattr(given, "iloc") and given.shape[1:] == (1,)
    if is_narrow_frame and _KEY not in known_keys(map(str, given.index.names)):
        return given.iloc[:, 0]
    return None


def _is_bare_number(value: Any) -> bool:
    entry = _ENTRY.fullmatch(str(value)) if isinstance(value, Real | str) else None
    return entry is not None and not entry["rest"]


def _fault(keys: Set[str]) -> str | None:
    return None if _KEY in keys else f"a fleet is {_FORMS}"


#: Only one cell of a row is used, and few others could pass for it.
_FLEET = TableKind(keys=[_KEY], needed=[_KEY], fault=_fault, reads_ragged=lambda table, row: True)


def _numbers(content: Content, journal: Journal) -> Ints:
    """The numbers in a file without element sets. A row that has none is refused."""
    journal.format = f"fleet {content.syntax or 'list'}"
    has_headings, content = content.look_for(lambda table: not _is_list(table))
    tables = content.tables if has_headings else [_list_table(content, journal)]
    parts = [np.empty(0, np.int64)]
    for cells in named_cells(_with_hash_warnings(tables, journal), _FLEET, journal):
        column = cells.wholes(_KEY, parse=_number)
        parts.append(column[cells.finish()])
    numbers = np.concatenate(parts)
    if len(numbers):
        return numbers
    raise journal.nothing_usable() if journal.refused else journal.unknown_format("it lists no satellite")


def _is_list(table: Table) -> bool:
    """Whether it has no headings, or one column under a heading that says nothing."""
    return not table.keys and (len(table.headings) == 1 or not any(table.headings))


def _list_table(content: Content, journal: Journal) -> Table:
    """The lines of a list without a header, as a column of numbers. Most must begin with one, unlike those of prose."""
    texts = _list_lines(content, journal)
    if not texts:
        raise journal.unknown_format("it lists no satellite")
    first_line, first_text = texts[0]
    entries = [(line, entry) for line, text in texts if (entry := _ENTRY.fullmatch(text))]
    if len(entries) < len(texts) / 2:
        content = content._replace(head=content.head or first_text)
        raise content.refusal("a fleet", f"a fleet ({_FORMS})", journal)
    for line, entry in entries:
        if _has_more_numbers(entry):
            raise journal.error(f"{quoted(entry[0])} holds several numbers: give one on each line, or a heading", line)
    first_entry_line, _ = entries[0]
    has_heading = first_entry_line != first_line
    _check_first_column([entry for _, entry in entries], first_entry_line, has_heading, journal)
    return Table(headings=[_KEY], lines=[line for line, _ in texts], column=lambda _: [text for _, text in texts])


def _list_lines(content: Content, journal: Journal) -> list[tuple[int, str]]:
    """The number and the text of each line or row that is neither blank nor a comment."""
    rows: Iterable[tuple[int, str]]
    if content.form == "table":
        records = (pair for table in content.tables for pair in zip(table.lines, table.rows(), strict=True))
        rows = ((line, ",".join(record.values())) for line, record in records)
    else:
        rows = enumerate(lines(content.text, journal), 1)
    trimmed = ((line, row.strip(" \t,;")) for line, row in rows)
    return [(line, text) for line, text in trimmed if text and not text.startswith("#")]


def _has_more_numbers(entry: re.Match[str]) -> bool:
    """Whether nothing but further numbers follows its first."""
    return bool(_ONLY_NUMBERS.fullmatch(entry["rest"] or ""))


def _check_first_column(entries: list[re.Match[str]], line: int, has_heading: bool, journal: Journal) -> None:
    """Without a known heading, only its place says that the first column holds the catalogue numbers."""
    numbers = [number_in_cell(entry["number"]) for entry in entries]
    rests = [entry.string[entry.end("number") :].strip(" \t,;|\"'") for entry in entries]
    advice = f"give the column of catalogue numbers the heading {_KEY}"
    # Objects 1 to 4 came down in 1957 and 1958, so no fleet counts up from there.
    if min(numbers) <= 1 and max(numbers) <= len(numbers) and all(rests):
        raise journal.error(f"the first column holds the numbers of the rows; {advice}", line)
    rows_with_others = sum(bool(_OTHER_NUMBER.search(rest)) for rest in rests)
    if rows_with_others > len(rests) / 2:
        if has_heading:
            raise journal.error(f"several columns hold numbers; {advice}", line)
        journal.warn(f"several columns hold numbers, and the first was taken; if that is wrong, {advice}")


def _with_hash_warnings(tables: Iterable[Table], journal: Journal) -> Iterator[Table]:
    """Before a name, ``#`` may be a part of it or may be meant to strike out its row."""
    for table in tables:
        has_numbers_further_right = _KEY in table.keys and _KEY not in known_keys(table.headings[:1])
        if has_numbers_further_right:
            for line, cell in zip(table.lines, table.column(0), strict=True):
                if re.match(r"#\D", cell):
                    journal.warn_at_line(
                        "rows that begin with # were read as satellites; delete any that are not", line
                    )
        yield table


def _number(cell: str) -> int:
    entry = _ENTRY.fullmatch(cell)
    return number_in_cell(entry["number"] if entry and not _has_more_numbers(entry) else cell)
