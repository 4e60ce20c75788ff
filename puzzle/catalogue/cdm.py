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
from puzzle.catalogue.parsing.named_cells import TableKind, named_cells
from puzzle.catalogue.python_objects import Input, open_input
from puzzle.errors import PuzzleError
from puzzle.numerics.arrays import Bools, Floats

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
    conjunctions, files = read_each(open_input(paths), _read_file, size=lambda conjunction: 1, skips=PuzzleError)
    return ConjunctionReading(tuple(conjunctions), files)


def _fault(keys: Set[str]) -> str | None:
    if "SAT_1_ID" in keys and "SAT1_X_DOT" not in keys:
        return "a public summary of conjunctions, which has neither speeds nor drag terms"
    missing = [key for key in _NEEDED if key not in keys]
    return f"a table of conjunction data messages needs {', '.join(missing)}" if missing else None


_CONJUNCTIONS = TableKind(keys=CONJUNCTION_KEYS, needed=_NEEDED, fault=_fault)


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
    """The sound messages of a batch. Each key of an object begins with that object's prefix."""
    is_message = cells.batch.strict
    prefixes = ("OBJECT1 ", "OBJECT2 ") if is_message else ("SAT1_", "SAT2_")
    cells.settle_date_order("TCA")
    # Nothing depends on the seconds, so a spreadsheet may cut them.
    tca = cells.epochs("TCA") if is_message else cells.dates("TCA")
    cells.require(~np.isnat(tca), lambda row: "TCA is missing")
    message_id = cells.texts("MESSAGE_ID")
    speed_km_s = _speeds_km_s(cells, *prefixes)
    primary = _objects(cells, prefixes[0])
    secondary = _objects(cells, prefixes[1])
    miss_distance_m = _values(cells, "MISS_DISTANCE", low=0.0, default=np.nan)
    probability = _values(cells, "COLLISION_PROBABILITY", low=0.0, high=1.0, default=np.nan)
    return [
        Conjunction(
            path=path,
            message_id=message_id[row],
            tca=tca[row],
            speed_km_s=float(speed_km_s[row]),
            primary=primary[row],
            secondary=secondary[row],
            miss_distance_m=_or_none(miss_distance_m[row]),
            collision_probability=_or_none(probability[row]),
        )
        for row in np.flatnonzero(cells.finish())
    ]


def _speeds_km_s(cells: Cells, first: str, second: str) -> Floats:
    """The relative speeds of the objects with these two prefixes.

    At one place, the Earth's turning adds the same to both velocities, so any one frame gives their difference. Where
    only one of the states is Earth-fixed, the stated speed is used.
    """
    speeds = np.array(list(map(math.dist, _velocities_km_s(cells, first), _velocities_km_s(cells, second))))
    is_mixed = _is_earth_fixed(cells, first) != _is_earth_fixed(cells, second)
    mixed = cells.take(is_mixed)
    speeds[is_mixed] = _values(mixed, "RELATIVE_SPEED", low=0.0, high=1e3 * _FASTEST_KM_S) / 1e3
    cells.sieve.kept[is_mixed] = mixed.sieve.kept
    return speeds


def _velocities_km_s(cells: Cells, prefix: str) -> Floats:
    return np.transpose([_values(cells, prefix + key, low=-_FASTEST_KM_S, high=_FASTEST_KM_S) for key in _VELOCITY])


def _is_earth_fixed(cells: Cells, prefix: str) -> Bools:
    return cells.texts(f"{prefix}REF_FRAME", clean=lambda text: text[:4].upper()) == "ITRF"


def _objects(cells: Cells, prefix: str) -> list[ConjunctionObject]:
    designator = cells.texts(f"{prefix}OBJECT_DESIGNATOR")
    name = cells.texts(f"{prefix}OBJECT_NAME")
    mass_kg = _values(cells, f"{prefix}MASS", default=np.nan)
    area_m2 = _values(cells, f"{prefix}AREA_PC", default=np.nan)
    ballistic_m2_kg = _values(cells, f"{prefix}CD_AREA_OVER_MASS", default=np.nan)
    variance = _values(cells, f"{prefix}CDRG_DRG", default=np.nan)
    is_unsolved = (variance < 0.0) | (variance == _NO_VARIANCE)
    sigma_m2_kg = np.sqrt(np.where(is_unsolved, np.nan, variance))
    return [
        ConjunctionObject(
            norad_id=_number(designator[row], cells.batch.strict),
            name=name[row],
            mass_kg=_or_none(mass_kg[row]),
            area_m2=_or_none(area_m2[row]),
            ballistic_m2_kg=_or_none(ballistic_m2_kg[row]),
            ballistic_sigma_m2_kg=_or_none(sigma_m2_kg[row]),
        )
        for row in range(len(cells))
    ]


def _values(
    cells: Cells, key: str, low: float = -math.inf, high: float = math.inf, default: float | None = None
) -> Floats:
    """The numbers under a key, whatever unit in brackets follows them."""
    return cells.quantities(key, default=default, within=(low, high), unit=r"\[.*")


def _number(designator: str, strict: bool) -> int | None:
    """Originators may use designators of their own, or "UNKNOWN"."""
    try:
        return catalogue_number(designator) if strict else number_in_cell(designator)
    except (PuzzleError, ValueError):
        return None


def _or_none(value: float) -> float | None:
    return None if math.isnan(value) else float(value)
