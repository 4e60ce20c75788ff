"""Parquet files and Excel workbooks. Their libraries are loaded only when such a file is met."""

import contextlib
import warnings
import zipfile
from collections.abc import Iterator
from typing import IO, Any

from puzzle.catalogue import limits
from puzzle.catalogue.journal import Journal, quoted
from puzzle.catalogue.parsing.nested import cell_text, flat_records
from puzzle.catalogue.parsing.tables import Row, grid_records
from puzzle.errors import PuzzleError

#: Few enough rows that a long text, stored once and repeated in each, is noticed before it fills the memory.
_PARQUET_BATCH_ROWS = 512
#: Excel's own limit on rows. Of its 16,384 columns, no catalogue uses more than this many.
_SHEET_ROWS, _SHEET_COLUMNS = 2**20, 256


def parquet_records(file: IO[bytes], size: int, journal: Journal) -> Iterator[tuple[int, Row]]:
    """Each with the number of its row."""
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise journal.error(
            'a Parquet file needs the parquet extra: pip install ".[parquet]" in the checkout'
        ) from None

    def values() -> Iterator[Any]:
        with _damage_named(journal, "Parquet file"):
            table, unpacked = pyarrow.parquet.ParquetFile(file), 0
            groups = map(table.metadata.row_group, range(table.metadata.num_row_groups))
            _require_ratio(sum(group.total_byte_size for group in groups), size, journal)
            for batch in table.iter_batches(_PARQUET_BATCH_ROWS):
                unpacked += batch.nbytes + batch.num_rows
                _require_ratio(unpacked, size, journal)
                yield from arrow_rows(batch)

    return flat_records(enumerate(values(), 1), journal)


def arrow_rows(table: Any) -> list[dict[str, Any]]:
    """The rows of an Arrow table or batch. Python's times hold no nanoseconds."""
    import pyarrow

    columns = [
        column.cast(pyarrow.timestamp("us"), safe=False) if pyarrow.types.is_timestamp(column.type) else column
        for column in table.columns
    ]
    return pyarrow.table(columns, names=table.schema.names).to_pylist()


def workbook_records(file: IO[bytes], size: int, journal: Journal) -> Iterator[tuple[int, Row]]:
    """Those of every sheet that holds a known table, each with the number of its row."""
    with _damage_named(journal, "workbook"), zipfile.ZipFile(file) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise journal.unknown_format(
                "an office document that is no .xlsx workbook; save its table as that or as CSV"
            )
        _require_ratio(sum(member.file_size for member in archive.infolist()), size, journal)
    import openpyxl

    with _damage_named(journal, "workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They are about styles.
        sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
    unused = []
    for sheet in sheets:
        is_used = False
        for record in grid_records(_sheet_rows(sheet, journal), journal):
            is_used = True
            yield record
        unused += [] if is_used else [quoted(str(sheet.title))]
    if len(unused) == len(sheets):
        raise journal.unknown_format("no usable record: no sheet has TLE lines, or a header with NORAD_CAT_ID")
    if unused:
        journal.warn(f"these sheets hold no table that is known, and were not used: {', '.join(unused[:10])}")


def _sheet_rows(sheet: Any, journal: Journal) -> Iterator[tuple[int, list[str]]]:
    with _damage_named(journal, "workbook"):
        sheet.reset_dimensions()  # Some programs state them wrongly.
        for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
            if number > _SHEET_ROWS:
                raise journal.error(f"a sheet has more rows than Excel's limit of {_SHEET_ROWS:,}")
            yield number, [cell_text(cell) for cell in row[:_SHEET_COLUMNS]]


def _require_ratio(unpacked: int, size: int, journal: Journal) -> None:
    if unpacked > max(limits.SMALL_BYTES, limits.MAX_PACKING_RATIO * size):
        raise journal.error(f"unpacks to more than the limit of {limits.MAX_PACKING_RATIO} times its size")


@contextlib.contextmanager
def _damage_named(journal: Journal, kind: str) -> Iterator[None]:
    """For a damaged file these libraries raise errors of nearly every class."""
    try:
        yield
    except PuzzleError:
        raise
    except Exception as error:
        raise journal.error(f"the {kind} is damaged or cut short ({quoted(str(error), 100)}); save it again") from None
