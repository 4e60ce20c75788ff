"""Files of element sets and of objects, read together without being told which is which."""

from typing import NamedTuple

from puzzle.catalogue.checks import DateRange
from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.journal import FileReport, Journal
from puzzle.catalogue.object_tables import merged, object_table
from puzzle.catalogue.objects import ObjectTable
from puzzle.catalogue.parsing.formats import Content, read_each
from puzzle.catalogue.parsing.tables import Table
from puzzle.catalogue.reading import SetReader
from puzzle.catalogue.streams import FilePaths, open_paths


class Inventory(NamedTuple):
    """What the files hold. A kind that none of them holds is None."""

    catalogue: Catalogue | None
    objects: ObjectTable | None
    files: tuple[FileReport, ...]


def take_inventory(paths: FilePaths, dates: DateRange, checksums: bool = True) -> Inventory:
    """Read each file as element sets if it has epochs or TLE lines, and else as a table of objects."""
    reader = SetReader(dates, checksums)

    def read_file(content: Content, journal: Journal) -> list[Catalogue | ObjectTable]:
        has_sets, content = content.look_for(_has_sets)
        if content.form == "table" and not has_sets:
            return [object_table(content, journal)]
        return [*reader.read_file(content, journal)]

    found, files = read_each(open_paths(paths), read_file, len)
    sets = [part for part in found if isinstance(part, Catalogue)]
    tables = [part for part in found if isinstance(part, ObjectTable)]
    # With neither kind, every set was outside the dates, and the reader raises the error that says so.
    catalogue = reader.catalogue(sets, files) if sets or not tables else None
    objects = merged(tables) if tables else None
    return Inventory(catalogue, objects, files)


def _has_sets(table: Table) -> bool:
    return bool(table.keys & {"EPOCH", "MEAN_MOTION"} or table.tle_lines)
