"""Files of element sets and of objects, read together without being told which is which."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from puzzle.catalogue.checks import DateRange
from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.journal import FileReport, Journal
from puzzle.catalogue.object_tables import merged, object_table
from puzzle.catalogue.objects import ObjectTable
from puzzle.catalogue.parsing.formats import read_each, record_batches
from puzzle.catalogue.reading import SetReader
from puzzle.catalogue.streams import FilePaths, open_paths


class Inventory(NamedTuple):
    """What the files hold. A kind that none of them holds is None."""

    catalogue: Catalogue | None
    objects: ObjectTable | None
    files: tuple[FileReport, ...]


def take_inventory(paths: FilePaths, dates: DateRange) -> Inventory:
    """Read each file as element sets if it has epochs, and else as a table of objects."""
    reader = SetReader(dates)

    def read_file(syntax: str, text: Iterator[str], journal: Journal) -> list[Catalogue | ObjectTable]:
        if syntax == "TLE":
            return [*reader.read_file(syntax, text, journal)]
        batches = record_batches(syntax, text, journal)
        first = list(itertools.islice(batches, 1))
        batches = itertools.chain(first, batches)
        if first and not {"EPOCH", "MEAN_MOTION"} & set(first[0].cells):
            return [object_table(syntax, batches, journal)]
        return [*reader.read_records(syntax, batches, journal)]

    found, files = read_each(open_paths(paths), read_file, len)
    sets = [part for part in found if isinstance(part, Catalogue)]
    tables = [part for part in found if isinstance(part, ObjectTable)]
    return Inventory(
        reader.catalogue(sets, files) if sets or not tables else None, merged(tables) if tables else None, files
    )
