"""Excel workbooks. openpyxl is loaded only when one is met, and gets it only once it is known to be within limits."""

import contextlib
import dataclasses
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import IO, Any
from xml.parsers import expat

from puzzle.catalogue import limits
from puzzle.catalogue.journal import Journal, quoted
from puzzle.catalogue.parsing.grids import GridRow, grid_tables
from puzzle.catalogue.parsing.nested import cell_text
from puzzle.catalogue.parsing.safe_xml import DOCTYPE_CAUSE, LENGTH_CAUSE, NESTING_CAUSE
from puzzle.catalogue.parsing.tables import Table

#: Excel's own limits.
_SHEET_ROWS = 2**20
_SHEET_COLUMNS = 2**14
#: The widest real table, Space-Track's of conjunctions, has under 300 columns.
_COLUMNS_READ = 1000
#: A cell lies in a row, which lies in the data of a sheet.
_CELL_DEPTH = 4
#: A row of plain values that fits in a block is within all limits. Emptying those makes the walk five times as quick.
_PLAIN_ROW = re.compile(rb"<row [^<>/]*+>(?:<c [^<>/]*+>(?:<v>[^<]*+</v>|<is><t>[^<]*+</t></is>)</c>)*+</row>")
#: Small beside the limit on an element's length, which is checked after each block.
_BLOCK_BYTES = 2**16


def workbook_tables(file: IO[bytes], size: int, journal: Journal) -> Iterator[Table]:
    """The tables of every sheet. The number of a row serves as its line."""
    with journal.naming_damage("workbook"), zipfile.ZipFile(file) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise journal.unknown_format(
                "an office document that is no .xlsx workbook; save its table as that or as CSV"
            )
        journal.require_ratio(sum(member.file_size for member in archive.infolist()), size)
        walker = _Walker(size, journal)
        for member in archive.infolist():
            with archive.open(member) as part:
                walker.check(member.filename, part)
    import openpyxl

    with journal.naming_damage("workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They are about styles.
        sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
    characters = 0

    def rows(sheet: Any) -> Iterator[GridRow]:
        nonlocal characters
        with journal.naming_damage("workbook"):
            sheet.reset_dimensions()  # Some programs state them wrongly.
            for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
                if number > _SHEET_ROWS:
                    raise journal.error(f"a sheet has more rows than Excel's limit of {_SHEET_ROWS:,}")
                cells = list(map(cell_text, values[:_COLUMNS_READ]))
                characters += sum(map(len, cells))  # A text is stored once, however many cells show it.
                journal.require_ratio(characters, size)
                yield number, cells

    for sheet in sheets:
        for table in grid_tables(rows(sheet), journal):
            yield dataclasses.replace(table, sheet=str(sheet.title))


class _Walker:
    """Holds a workbook's XML to the limits without keeping any of it. openpyxl builds trees, and has no limits."""

    def __init__(self, size: int, journal: Journal) -> None:
        self._journal = journal
        self._most_elements = max(limits.FEW_ELEMENTS, limits.MAX_ELEMENTS_PER_BYTE * size)
        self._elements = 0

    def check(self, name: str, part: IO[bytes]) -> None:
        """Raise `PuzzleError` if this part passes a limit."""
        open_elements: list[str] = []
        # The elements that the present block has opened, and the cells of the present row.
        elements = 0
        cells = 0

        def refuse(cause: str) -> None:
            raise self._journal.error(f"in the workbook's part {quoted(name)}, {cause}")

        def start(element: str, attributes: list[str]) -> None:
            nonlocal elements, cells
            elements += 1
            open_elements.append(element)
            depth = len(open_elements)
            if depth == _CELL_DEPTH:
                cells += 1
                if cells > _SHEET_COLUMNS and element.rpartition(":")[2] == "c":
                    refuse(f"a row has more cells than Excel's limit of {_SHEET_COLUMNS:,}")
            elif depth < _CELL_DEPTH:
                cells = 0
            elif depth > limits.MAX_NESTING:
                refuse(NESTING_CAUSE)

        parser = expat.ParserCreate()
        parser.ordered_attributes = True  # A list is quicker to make than a dict.
        parser.StartElementHandler = start
        parser.EndElementHandler = open_elements.remove
        parser.StartDoctypeDeclHandler = lambda *_: refuse(DOCTYPE_CAUSE)
        element_bytes = 0
        # A part that is no XML, such as a picture, is either never read or stops openpyxl at the same place.
        with contextlib.suppress(expat.ExpatError):
            while block := part.read(_BLOCK_BYTES):
                elements = 0
                parser.Parse(_PLAIN_ROW.sub(b"<row/>", block))
                self._elements += elements
                element_bytes = 0 if elements else element_bytes + len(block)
                if element_bytes > limits.MAX_RECORD_CHARACTERS:
                    refuse(LENGTH_CAUSE)
                if self._elements > self._most_elements:
                    refuse(f"the XML has more elements than the limit of {self._most_elements:,} for a file this size")
