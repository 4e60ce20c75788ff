"""Tables of objects: SATCAT from CelesTrak or Space-Track, GCAT, DISCOS, UCS, or any table with ``NORAD_CAT_ID``."""

import functools
import re
from collections.abc import Set
from typing import NamedTuple

import numpy as np

from puzzle.catalogue.identity import long_designator, short_designator
from puzzle.catalogue.journal import FileReport, Journal
from puzzle.catalogue.objects import DEBRIS, PAYLOAD, ROCKET_BODY, ObjectTable, is_unknown, type_from_label
from puzzle.catalogue.parsing.cells import Cells
from puzzle.catalogue.parsing.formats import Content, read_each
from puzzle.catalogue.parsing.headings import MASS_KEYS, OBJECT_KEYS, subject_of
from puzzle.catalogue.parsing.named_cells import TLE_LINES, TableKind
from puzzle.catalogue.parsing.tables import RaggedRow, Table
from puzzle.catalogue.python_objects import Input, open_input
from puzzle.numerics.arrays import Bools, Floats

#: A table of objects must have one of these beside its numbers.
_FACTS = {"OBJECT_NAME", "OBJECT_TYPE", "OPS_STATUS_CODE", "RCS", "XSECTAVG", *MASS_KEYS}
_FACTS |= {"LAUNCH_DATE", "LAUNCH", "DECAY_DATE", "DECAY"}
#: SATCAT's codes: operational, partly so, in reserve, spare and on an extended mission; not operational and decayed.
_STATUS = dict.fromkeys("+PBSX", "working") | dict.fromkeys("-D", "dead")
#: GCAT's components are released hardware, which SATCAT files under debris.
_GCAT_TYPES = {"P": PAYLOAD, "R": ROCKET_BODY, "C": DEBRIS, "D": DEBRIS}
#: Re-entered, deorbited or landed, alone or attached. With another status, DDate ends a phase and not the orbit.
_GCAT_DOWN = ("R", "D", "L", "AR", "AL")
_GCAT_DAY = re.compile(r"\s*\d{4}(?:[ A-Za-z]+(?P<day>\d\d?)?)?")


class ObjectReading(NamedTuple):
    """A row for each object, by number, and the account of each file."""

    objects: ObjectTable
    files: tuple[FileReport, ...]


def read_objects(paths: Input) -> ObjectReading:
    """Read and merge tables of objects, such as SATCAT or GCAT, for their types, cross sections and masses.

    Args:
        paths: The tables, in any form that `read` takes. Where two both know something about an object, the first wins.
    """
    if isinstance(paths, ObjectReading):
        return paths
    if isinstance(paths, ObjectTable):
        return ObjectReading(paths, ())
    tables, files = read_each(open_input(paths), _read_file, len)
    return ObjectReading(merged(tables), files)


def _read_file(content: Content, journal: Journal) -> list[ObjectTable]:
    if content.form not in ("table", "OMM"):
        raise content.refusal("a table of objects", "a table with a column NORAD_CAT_ID", journal)
    return [object_table(content, journal)]


def merged(tables: list[ObjectTable]) -> ObjectTable:
    """One table from several. The first that knows something wins."""
    return functools.reduce(ObjectTable.filled_from, tables)


def object_table(content: Content, journal: Journal) -> ObjectTable:
    """The objects of one file, by number. Of several rows for an object, the first counts."""
    parts = []
    for cells in content.cells(_OBJECTS, journal):
        journal.format = _provider(cells, content.syntax)
        parts.append(_gcat(cells) if journal.format == "GCAT" else _satcat(cells))
        if "XSECTAVG" in cells and "RCS" not in cells:
            journal.note("the mean geometric cross section stands in for the radar's, as it may for large objects")
        if "RCS_SIZE" in cells:
            journal.note("RCS_SIZE is only a class, and gives no radar cross section")
    if not sum(map(len, parts)):
        raise journal.nothing_usable()
    table = ObjectTable.concatenate(parts)
    _, first = np.unique(table.norad_id, return_index=True)
    journal.count("repeated rows for an object, left out", len(table) - len(first))
    # The masses may be on another sheet than the rest, so they are taken from any row.
    has_mass = ~np.isnan(table.mass_kg)
    masses = ObjectTable.build(table.norad_id[has_mass], mass_kg=table.mass_kg[has_mass])
    return table.take(first).filled_from(masses)


def _fault(keys: Set[str]) -> str | None:
    if "JCAT" in keys or ("NORAD_CAT_ID" in keys and keys & _FACTS):
        return None
    needs = "a table of objects needs NORAD_CAT_ID and a name, type, date, RCS or MASS; or JCAT"
    return needs if "NORAD_CAT_ID" in keys or not keys else f"this is {subject_of(keys)}, and {needs}"


def _reads_ragged(table: Table, row: RaggedRow) -> bool:
    """People and SATCAT leave out the blank cells at the end of a row. GCAT never does."""
    return row.is_short and not row.may_be_cut and "JCAT" not in table.keys


#: Eccentricities are not used, but their decimal mark tells what a mass of ``1,500`` means.
_OBJECTS = TableKind(
    keys={*OBJECT_KEYS, TLE_LINES, "ECCENTRICITY"}, needed=("NORAD_CAT_ID",), fault=_fault, reads_ragged=_reads_ragged
)


def _provider(cells: Cells, syntax: str) -> str:
    if "JCAT" in cells:
        return "GCAT"
    if "OPS_STATUS_CODE" in cells:
        return f"CelesTrak SATCAT {syntax}"
    return f"Space-Track SATCAT {syntax}" if "LAUNCH" in cells else f"object table {syntax}"


def _satcat(cells: Cells) -> ObjectTable:
    """A SATCAT of either provider, or any other table with catalogue numbers."""
    superseded = cells.texts("CURRENT") == "N"
    cells.sieve.journal.count("superseded rows, left out", superseded.sum())
    cells = cells.take(~superseded)
    cells.settle_date_order("LAUNCH_DATE", "LAUNCH", "DECAY_DATE", "DECAY")
    plain_kg = cells.sizes("MASS")
    dry_kg = np.where(np.isnan(plain_kg), cells.sizes("DRY_MASS"), plain_kg)
    table = ObjectTable.build(
        cells.catalogue_numbers("NORAD_CAT_ID"),
        name=cells.texts("OBJECT_NAME"),
        designator=cells.texts("OBJECT_ID", clean=long_designator),
        object_type=cells.texts("OBJECT_TYPE", clean=type_from_label),
        status=cells.texts("OPS_STATUS_CODE", clean=lambda code: _STATUS.get(code.upper(), "")),
        launch_date=cells.dates("LAUNCH_DATE", "LAUNCH"),
        decay_date=cells.dates("DECAY_DATE", "DECAY"),
        rcs_m2=cells.sizes("RCS", "XSECTAVG", unit=r"m\^?[2²]"),
        mass_kg=_dry_or_launch(cells, dry_kg, cells.sizes("LAUNCH_MASS")),
    )
    return table.take(cells.finish(_says_nothing(table)))


def _gcat(cells: Cells) -> ObjectTable:
    """J. McDowell's General Catalog. Its ``S`` entries bear the US numbers."""
    identifiers = cells.texts("JCAT")
    listed = np.array([bool(re.fullmatch("S[0-9]{5,9}", text)) for text in identifiers])
    listed &= cells.texts("TYPE", clean=lambda text: text[:1]) != "Z"
    cells.sieve.journal.count("entries that are spurious or have no catalogue number", (~listed).sum())
    cells = cells.take(listed)
    down = np.isin(cells.texts("STATUS", clean=lambda text: text.rstrip("?")), _GCAT_DOWN)
    table = ObjectTable.build(
        np.array([int(text[1:]) for text in identifiers[listed]], np.int64),
        name=cells.texts("OBJECT_NAME", clean=lambda text: "" if text == "-" else text),
        designator=cells.texts("PIECE", clean=lambda text: text if short_designator(text) else ""),
        object_type=cells.texts("TYPE", clean=lambda text: _GCAT_TYPES.get(text[:1], "")),
        launch_date=cells.dates("LDATE", clean=_gcat_day),
        decay_date=np.where(down, cells.dates("DDATE", clean=_gcat_day), np.datetime64("NaT", "us")),
        mass_kg=_dry_or_launch(cells, cells.sizes("DRY_MASS"), cells.sizes("MASS")),
    )
    return table.take(cells.finish())


def _dry_or_launch(cells: Cells, dry_kg: Floats, launch_kg: Floats) -> Floats:
    """What breaks up has mostly spent its propellant, so the dry mass comes first."""
    stands_in = np.isnan(dry_kg) & ~np.isnan(launch_kg)
    for line in cells.batch.lines[stands_in & cells.sieve.kept].tolist():
        cells.sieve.journal.warn_at_line(
            "the launch mass was used where there is no dry mass, and may be too high", line
        )
    return np.where(stands_in, launch_kg, dry_kg)


def _says_nothing(table: ObjectTable) -> Bools:
    """Which rows hold no more than a number."""
    texts = (table.name, table.designator, table.object_type, table.status)
    values = (table.launch_date, table.decay_date, table.rcs_m2, table.mass_kg)
    return np.all([is_unknown(column) for column in (*texts, *values)], axis=0)


def _gcat_day(text: str) -> str:
    """The day of ``1957 Oct  4 1933?``. A month, quarter or year alone is unknown, rather than given a false day."""
    match = _GCAT_DAY.match(text)
    if not match or text[match.end() :].startswith(("-", "/")):
        return text
    return match[0] if match["day"] and "Q" not in match[0] else ""
