"""Orbit mean-elements messages (CCSDS 502.0-B-3), from named cells; or the TLE lines among those cells."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Set

import numpy as np

from puzzle.catalogue.checks import XP_CAUSE, DateRange, sound_sets
from puzzle.catalogue.columns import REV_PER_DAY, Catalogue
from puzzle.catalogue.doubts import rounding_warnings
from puzzle.catalogue.identity import STAND_IN_NUMBERS, long_designator, stand_in_number
from puzzle.catalogue.journal import Journal, quoted
from puzzle.catalogue.objects import type_from_label
from puzzle.catalogue.parsing.cells import Cells
from puzzle.catalogue.parsing.headings import MASS_KEYS, REQUIRED, SET_KEYS, has_elements, subject_of
from puzzle.catalogue.parsing.named_cells import TLE_LINES, TableKind
from puzzle.catalogue.parsing.tle import read_cells
from puzzle.catalogue.text import unguarded
from puzzle.catalogue.writing import ORIGINATOR
from puzzle.numerics.arrays import Bools, Ints, Texts, Times

#: CelesTrak's CSV and JSON leave these out, and mean the first value.
_CONVENTIONS = {
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SGP4/SDP4", "SDP4", "TLE"),
    "REF_FRAME": ("TEME",),
    "TIME_SYSTEM": ("UTC",),
    "CENTER_NAME": ("EARTH",),
}


def _fault(keys: Set[str]) -> str | None:
    if TLE_LINES in keys or has_elements(keys):
        return None
    missing = [key for key in REQUIRED if key not in keys]
    if len(missing) <= len(REQUIRED) / 2:
        return f"element sets need {', '.join(missing)}, or else TLE lines"
    return f"{subject_of(keys)} without element sets, which need a header with OMM's keys, or else TLE lines"


#: A shifted element can pass for a sound one, while TLE lines are known by their content wherever they stand.
SETS = TableKind(
    keys={*SET_KEYS, *MASS_KEYS, TLE_LINES},
    needed=(*REQUIRED, "EPOCH_MICROSECONDS", "EPHEMERIS_TYPE"),
    fault=_fault,
    reads_ragged=lambda table, row: not has_elements(table.keys),
)


def read_omm(batches: Iterable[Cells], journal: Journal, dates: DateRange, checksums: bool) -> Iterator[Catalogue]:
    """The sound sets of each batch. A row's elements are used if it has them, and else its TLE lines."""
    for cells in batches:
        if any(any(cells.batch.cells.get(key, ())) for key in MASS_KEYS):
            journal.warn("masses are not read with element sets; to use them, give the file with --objects too")
        by_lines = np.full(len(cells), TLE_LINES in cells)
        if TLE_LINES in cells and has_elements(cells.batch.cells.keys()):
            by_lines = cells.texts("MEAN_MOTION") == ""
        element_rows = cells.sieve.kept & ~by_lines
        tle_rows = cells.sieve.kept & by_lines
        if element_rows.any():
            yield from _from_elements(cells.take(element_rows), journal, dates)
        if tle_rows.any():
            journal.format = journal.format.replace("OMM", "TLE,")
            part = cells.take(tle_rows)
            sets, rows = read_cells(part.batch.cells[TLE_LINES], part.batch.lines, journal, dates, checksums)
            yield _labelled(sets, rows, part)


def _from_elements(cells: Cells, journal: Journal, dates: DateRange) -> Iterator[Catalogue]:
    cells.settle_date_order("EPOCH", "CREATION_DATE")
    epoch = cells.epochs("EPOCH")
    if "EPOCH_MICROSECONDS" in cells:  # Space-Track's older classes keep the fraction of the second apart.
        fraction = cells.wholes("EPOCH_MICROSECONDS", default=0).astype("timedelta64[us]")
        cells.require(fraction < np.timedelta64(1, "s"), lambda row: "EPOCH_MICROSECONDS is a second or more")
        epoch = np.where(epoch == epoch.astype("datetime64[s]"), epoch + fraction, epoch)
    wanted = ~dates.excludes(epoch)
    if wanted.any():
        sets = _sets(cells.take(wanted), epoch[wanted])
        for warning in rounding_warnings(sets):
            journal.warn(warning)
        yield sets


def _labelled(sets: Catalogue, rows: Ints, cells: Cells) -> Catalogue:
    """Sets from TLE lines, with what the table says beside those. ``rows`` has the row of each set."""
    distinct_pairs = np.unique(np.column_stack([rows, sets.norad_id]), axis=0)
    objects_in_row = np.bincount(distinct_pairs[:, 0], minlength=len(cells))

    def labels(key: str, clean: Callable[[str], str]) -> Texts:
        """The labels of a row that holds several objects are those of none."""
        return np.where(objects_in_row[rows] == 1, cells.texts(key, clean=clean)[rows], "")

    cells.settle_date_order("CREATION_DATE")
    labelled = dataclasses.replace(
        sets,
        name=np.where(sets.name == "", labels("OBJECT_NAME", unguarded), sets.name),
        designator=np.where(sets.designator == "", labels("OBJECT_ID", long_designator), sets.designator),
        object_type=labels("OBJECT_TYPE", type_from_label),
        created=cells.dates("CREATION_DATE")[rows],
    )
    return labelled.take(cells.finish()[rows])


def _sets(cells: Cells, epoch: Times) -> Catalogue:
    """The sound sets in rows that have their elements in columns."""
    is_message = cells.batch.strict
    _require_sgp4(cells)
    name = cells.texts("OBJECT_NAME", clean=unguarded)
    designator = cells.texts("OBJECT_ID", clean=long_designator)
    if is_message:
        norad_id = _message_numbers(cells, labels=np.where(designator == "", name, designator))
    else:
        norad_id = cells.catalogue_numbers("NORAD_CAT_ID")
    sets = Catalogue(
        norad_id=norad_id,
        name=name,
        designator=designator,
        object_type=cells.texts("OBJECT_TYPE", clean=type_from_label),
        classification=cells.texts("CLASSIFICATION_TYPE", clean=lambda text: text or "U"),
        epoch=epoch,
        mean_motion_rad_s=cells.numbers("MEAN_MOTION") * REV_PER_DAY,
        eccentricity=cells.numbers("ECCENTRICITY"),
        inclination_rad=np.radians(cells.numbers("INCLINATION")),
        raan_rad=np.radians(cells.numbers("RA_OF_ASC_NODE")),
        argp_rad=np.radians(cells.numbers("ARG_OF_PERICENTER")),
        mean_anomaly_rad=np.radians(cells.numbers("MEAN_ANOMALY")),
        bstar=cells.numbers("BSTAR"),
        mean_motion_dot=cells.numbers("MEAN_MOTION_DOT", default=0.0),
        mean_motion_ddot=cells.numbers("MEAN_MOTION_DDOT", default=0.0),
        element_set_number=cells.wholes("ELEMENT_SET_NO", default=0),
        revolution_number=cells.wholes("REV_AT_EPOCH", default=0),
        created=cells.dates("CREATION_DATE"),
    )
    if is_message:
        sets = _without_stand_ins(sets, is_ours=cells.texts("ORIGINATOR") == ORIGINATOR)
    serial = cells.wholes("GP_ID", default=0)
    sets = sound_sets(sets, cells.wholes("EPHEMERIS_TYPE", default=0), cells.sieve)
    kept = cells.finish()
    return _reissues_last(sets, serial[kept]) if serial.any() else sets


def _without_stand_ins(sets: Catalogue, is_ours: Bools) -> Catalogue:
    """A message must have a name and a creation date. What `to_omm` wrote for unknown ones is unknown again."""
    return dataclasses.replace(
        sets,
        name=np.where(is_ours & (sets.name == "UNKNOWN"), "", sets.name),
        created=np.where(is_ours & (sets.created == sets.epoch), np.datetime64("NaT", "us"), sets.created),
    )


def _require_sgp4(cells: Cells) -> None:
    theory = cells.texts("MEAN_ELEMENT_THEORY", clean=str.upper)
    has_only_bterm = (cells.texts("BTERM") != "") & (cells.texts("BSTAR") == "")
    is_xp = (theory == "SGP4-XP") | has_only_bterm
    cells.require(~is_xp, lambda row: XP_CAUSE)

    def require(key: str, accepted: tuple[str, ...]) -> None:
        stated = cells.texts(key, clean=str.upper)
        sound = np.isin(stated, ["", *accepted])
        cells.require(sound, lambda row: f"{key} is {quoted(stated[row])}, not {accepted[0]}")

    for key, accepted in _CONVENTIONS.items():
        require(key, accepted)


def _message_numbers(cells: Cells, labels: Texts) -> Ints:
    """The standard lets a message leave its number out. Its designator or name then stands in."""
    numbers = cells.wholes("NORAD_CAT_ID", default=-1)
    absent = (numbers < 0) & (labels != "") & cells.sieve.kept
    cells.require((numbers >= 0) | absent, lambda row: "NORAD_CAT_ID, OBJECT_ID and OBJECT_NAME are all missing")
    numbers[absent] = [stand_in_number(label) for label in labels[absent]]
    note = f"messages without NORAD_CAT_ID, numbered from {STAND_IN_NUMBERS.start:,} by designator or name"
    cells.sieve.journal.count(note, absent.sum())
    return numbers


def _reissues_last(sets: Catalogue, serial: Ints) -> Catalogue:
    """Sets that share an object and an epoch swap places into the order of ``GP_ID``. The others stay put."""
    rows = np.empty(len(sets), np.int64)
    as_they_stand = np.lexsort((sets.epoch, sets.norad_id))
    rows[as_they_stand] = np.lexsort((serial, sets.epoch, sets.norad_id))
    return sets.take(rows)
