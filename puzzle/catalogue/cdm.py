"""Conjunction data messages (CCSDS 508.0-B-1) in KVN, XML or a table: what decides a collision's consequence.

The unit labels of values are not read. The standard fixes the units, and real messages mislabel them.
"""

import math
from collections.abc import Set
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from puzzle.catalogue.identity import catalogue_number
from puzzle.catalogue.journal import FileReport, Journal
from puzzle.catalogue.parsing.cdm_messages import conjunction_cells
from puzzle.catalogue.parsing.cells import Cells, number_in_cell
from puzzle.catalogue.parsing.formats import Content, read_each
from puzzle.catalogue.parsing.headings import CONJUNCTION_KEYS
from puzzle.catalogue.parsing.named_cells import Kind, named_cells
from puzzle.catalogue.python_objects import Input, open_input
from puzzle.errors import PuzzleError
from puzzle.numerics.arrays import Floats

_VELOCITY = ("X_DOT", "Y_DOT", "Z_DOT")
_NEEDED = ("TCA", *(f"SAT{number}_{key}" for number in "12" for key in _VELOCITY))
#: What originators write as the variance of Cd·A/m when they have not solved for it.
_NO_VARIANCE = 100.0
#: Twice the speed of escape from the ground, with room to spare. More is a state in m/s.
_FASTEST_KM_S = 25.0


@dataclass(frozen=True)
class ConjunctionObject:
    """One of the two objects, as the message has it. What it leaves out or marks as NaN is None."""

    norad_id: int | None
    name: str
    mass_kg: float | None = None
    #: ``AREA_PC``. The standard means a physical area; the US Space Force fills it from the radar cross section.
    area_m2: float | None = None
    #: Cd·A/m. As a fitted value it can be negative.
    ballistic_m2_kg: float | None = None
    ballistic_sigma_m2_kg: float | None = None


@dataclass(frozen=True)
class Conjunction:
    """One message."""

    path: str
    message_id: str
    #: The time of closest approach.
    tca: np.datetime64
    #: From the two states, since the stated speed is rounded and sometimes zero.
    speed_km_s: float
    primary: ConjunctionObject
    secondary: ConjunctionObject
    miss_distance_m: float | None = None
    collision_probability: float | None = None


class ConjunctionReading(NamedTuple):
    """The sound messages in the order of the files, and the account of each file."""

    conjunctions: tuple[Conjunction, ...]
    files: tuple[FileReport, ...]


def read_conjunctions(paths: Input) -> ConjunctionReading:
    """Read conjunction data messages. Bad ones are reported; a named file with no sound one is an error.

    Args:
        paths: Files, folders or archives, or a table in any form that `read` takes.
    """
    # One bad file in a folder must not keep the others from being ranked.
    conjunctions, files = read_each(open_input(paths), _read_file, lambda conjunction: 1, skips=PuzzleError)
    return ConjunctionReading(tuple(conjunctions), files)


def _fault(keys: Set[str]) -> str | None:
    if "SAT_1_ID" in keys and "SAT1_X_DOT" not in keys:
        return "a public summary of conjunctions, which has neither speeds nor drag terms"
    missing = [key for key in _NEEDED if key not in keys]
    return f"a table of conjunction data messages needs {', '.join(missing)}" if missing else None


_CONJUNCTIONS = Kind(CONJUNCTION_KEYS, _NEEDED, _fault)


def _read_file(content: Content, journal: Journal) -> list[Conjunction]:
    if content.form == "table":
        batches = named_cells(content.tables, _CONJUNCTIONS, journal)
    elif content.form == "CDM":
        batches = conjunction_cells(content.entries(journal), journal)
    else:
        wanted = "a conjunction data message"
        raise content.refusal(wanted, f"{wanted} in KVN, XML or a table", journal)
    journal.format = f"CDM {content.syntax}"
    conjunctions = [conjunction for cells in batches for conjunction in _conjunctions(cells, journal.label)]
    if not conjunctions:
        raise journal.nothing_usable()
    return conjunctions


def _conjunctions(cells: Cells, path: str) -> list[Conjunction]:
    prefixes = ("OBJECT1 ", "OBJECT2 ") if cells.batch.strict else ("SAT1_", "SAT2_")
    cells.settle_date_order("TCA")
    # Nothing depends on the seconds, so a spreadsheet may cut them.
    tca = cells.epochs("TCA") if cells.batch.strict else cells.dates("TCA")
    cells.require(~np.isnat(tca), lambda row: "TCA is missing")
    columns = (
        cells.texts("MESSAGE_ID"),
        tca,
        _speeds_km_s(cells, prefixes).tolist(),
        *(_objects(cells, prefix) for prefix in prefixes),
        _or_none(_values(cells, "MISS_DISTANCE", 0.0, math.inf, default=np.nan)),
        _or_none(_values(cells, "COLLISION_PROBABILITY", 0.0, 1.0, default=np.nan)),
    )
    return [Conjunction(path, *row) for is_kept, *row in zip(cells.finish(), *columns, strict=True) if is_kept]


def _speeds_km_s(cells: Cells, prefixes: tuple[str, str]) -> Floats:
    """At one place, the Earth's turning adds the same to both velocities, so any one frame gives their difference."""
    velocities = (
        np.transpose([_values(cells, prefix + key, -_FASTEST_KM_S, _FASTEST_KM_S) for key in _VELOCITY])
        for prefix in prefixes
    )
    speeds = np.array(list(map(math.dist, *velocities)))
    first, second = (cells.texts(f"{each}REF_FRAME", clean=lambda text: text[:4].upper()) for each in prefixes)
    is_mixed = (first == "ITRF") != (second == "ITRF")
    mixed = cells.take(is_mixed)
    speeds[is_mixed] = _values(mixed, "RELATIVE_SPEED", 0.0, 1e3 * _FASTEST_KM_S) / 1e3
    cells.sieve.kept[is_mixed] = mixed.sieve.kept
    return speeds


def _objects(cells: Cells, prefix: str) -> list[ConjunctionObject]:
    mass_kg, area_m2, ballistic_m2_kg, variance = (
        _values(cells, prefix + key, default=np.nan) for key in ("MASS", "AREA_PC", "CD_AREA_OVER_MASS", "CDRG_DRG")
    )
    sigma_m2_kg = np.sqrt(np.where((variance < 0.0) | (variance == _NO_VARIANCE), np.nan, variance))
    columns = (
        [_number(text, cells.batch.strict) for text in cells.texts(f"{prefix}OBJECT_DESIGNATOR")],
        cells.texts(f"{prefix}OBJECT_NAME"),
        *map(_or_none, (mass_kg, area_m2, ballistic_m2_kg, sigma_m2_kg)),
    )
    return [ConjunctionObject(*row) for row in zip(*columns, strict=True)]


def _values(
    cells: Cells, key: str, low: float = -math.inf, high: float = math.inf, default: float | None = None
) -> Floats:
    return cells.quantities(key, default=default, within=(low, high), unit=r"\[.*")


def _number(designator: str, strict: bool) -> int | None:
    """Originators may use designators of their own, or "UNKNOWN"."""
    try:
        return catalogue_number(designator) if strict else number_in_cell(designator)
    except (PuzzleError, ValueError):
        return None


def _or_none(values: Floats) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]
