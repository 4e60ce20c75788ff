"""Parquet files. pyarrow is loaded only when one is met.

A file stores a repeated value once, so it can hold far more than its size suggests. Each step is sized before it is
taken: the file by its metadata, a batch by the most that a row can hold, and Python's strings by the batch.
"""

from collections.abc import Iterator
from typing import IO, Any

from puzzle.catalogue import limits
from puzzle.catalogue.journal import Journal, quoted
from puzzle.catalogue.parsing.nested import value_tables
from puzzle.catalogue.parsing.tables import Table

#: Enough to spread pyarrow's cost for each batch.
_BATCH_ROWS = 512
#: The least that a cell takes in Arrow, and about what an item of a list takes in Python.
_CELL_BYTES = 4
_ITEM_BYTES = 64


def parquet_tables(file: IO[bytes], size: int, journal: Journal) -> Iterator[Table]:
    """The number of a row serves as its line."""
    try:
        import pyarrow.parquet  # noqa: F401
    except ImportError:
        raise journal.error(
            'a Parquet file needs the parquet extra: pip install ".[parquet]" in the checkout'
        ) from None
    return value_tables(enumerate(_rows(file, size, journal), 1), journal)


def arrow_rows(table: Any) -> list[dict[str, Any]]:
    """The rows of an Arrow table or batch. Python's times hold no nanoseconds."""
    import pyarrow

    columns = [
        column.cast(pyarrow.timestamp("us"), safe=False) if pyarrow.types.is_timestamp(column.type) else column
        for column in table.columns
    ]
    return pyarrow.table(columns, names=table.schema.names).to_pylist()


def _rows(file: IO[bytes], size: int, journal: Journal) -> Iterator[dict[str, Any]]:
    from pyarrow import parquet

    with journal.naming_damage("Parquet file"):
        metadata = parquet.read_metadata(file)
        groups = [metadata.row_group(k) for k in range(metadata.num_row_groups)]
        journal.require_ratio(sum(map(_stated_bytes, groups)), size)
        reader = parquet.ParquetFile(file, metadata=metadata, read_dictionary=_listed_texts(groups))
        unpacked = 0
        for index, group in enumerate(groups):
            # No text is longer than the chunk that it is stored in.
            longest_row = 1 + sum(chunk.total_uncompressed_size for chunk in _chunks(group) if _is_text(chunk))
            rows_within_limit = limits.most_unpacked(size) // longest_row
            batch_rows = min(max(rows_within_limit, 1), _BATCH_ROWS)
            for batch in reader.iter_batches(batch_rows, row_groups=[index], use_threads=False):
                for name, column in zip(batch.schema.names, batch.columns, strict=True):
                    unpacked += _decoded_bytes(column, name, journal)
                journal.require_ratio(unpacked, size)
                yield from arrow_rows(batch)


def _chunks(group: Any) -> list[Any]:
    return [group.column(k) for k in range(group.num_columns)]


def _is_text(chunk: Any) -> bool:
    return chunk.physical_type in ("BYTE_ARRAY", "FIXED_LEN_BYTE_ARRAY")


def _stated_bytes(group: Any) -> int:
    """What a group of rows unpacks to, as far as its metadata can tell."""
    rows = group.num_rows
    return sum(
        max(chunk.total_uncompressed_size, _CELL_BYTES * rows + _ITEM_BYTES * (chunk.num_values - rows))
        for chunk in _chunks(group)
    )


def _listed_texts(groups: list[Any]) -> list[str]:
    """The columns of text in lists. One row can repeat a text there without end, so they are read undecoded."""
    chunks = [(chunk, group.num_rows) for group in groups for chunk in _chunks(group) if _is_text(chunk)]
    listed = {chunk.path_in_schema for chunk, rows in chunks if chunk.num_values > rows and chunk.has_dictionary_page}
    # pyarrow can do that with no column that is partly stored as differences.
    return sorted(listed - {chunk.path_in_schema for chunk, _ in chunks if "DELTA" in "".join(chunk.encodings)})


def _decoded_bytes(array: Any, name: str, journal: Journal) -> int:
    """The size of an array once each of its values stands on its own. A cell that is too long is an error."""
    from pyarrow import compute, types

    if types.is_struct(array.type):
        return sum(_decoded_bytes(field, name, journal) for field in array.flatten())
    if types.is_nested(array.type):
        return _decoded_bytes(array.values, name, journal)
    values = array.dictionary if types.is_dictionary(array.type) else array
    text_types = (types.is_string, types.is_large_string, types.is_binary, types.is_large_binary)
    if not any(is_type(values.type) for is_type in text_types):
        return array.nbytes
    lengths = compute.binary_length(values)
    if types.is_dictionary(array.type):
        lengths = lengths.take(array.indices)
    if (compute.max(lengths).as_py() or 0) > limits.MAX_RECORD_CHARACTERS:
        limit = f"{limits.MAX_RECORD_CHARACTERS:,} characters"
        raise journal.error(f"a cell of the column {quoted(name)} is longer than the limit of {limit}")
    return compute.sum(lengths).as_py() or 0
