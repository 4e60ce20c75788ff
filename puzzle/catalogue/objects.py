"""What is known about objects, apart from their orbits."""

import dataclasses
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from puzzle.catalogue.columns import Catalogue, filled
from puzzle.catalogue.text import plain_cell
from puzzle.numerics.arrays import Bools, Columns, Floats, Ints, Texts, Times

PAYLOAD = "payload"
ROCKET_BODY = "rocket body"
DEBRIS = "debris"

#: CelesTrak's short labels and Space-Track's long ones.
_LABELS = {
    "PAY": PAYLOAD,
    "PAYLOAD": PAYLOAD,
    "R/B": ROCKET_BODY,
    "ROCKET BODY": ROCKET_BODY,
    "DEB": DEBRIS,
    "DEBRIS": DEBRIS,
}
_PLACEHOLDER_WORDS = frozenset({"TBA", "UNKNOWN", "ANALYST"})
_DEBRIS_WORDS = frozenset({"DEB", "DEBRIS", "COOLANT", "FRAGMENT", "FRAG", "NEEDLES"})
#: Apogee and perigee kick motors.
_MOTOR_WORDS = frozenset({"AKM", "PKM"})
#: Amateurs end a rocket's name with a small r, as in "USA 160 r", which a count or its sizes may follow. A capital R is
#: a payload's letter, as in "SPEKTR R".
_AMATEUR_ROCKET = re.compile(r" r\d?(?: +\d+\.\d .*)?$")

#: The value that stands for unknown in each column, and the column's dtype.
_UNKNOWN: dict[str, tuple[Any, Any]] = {
    "name": ("", object),
    "designator": ("", object),
    "object_type": ("", object),
    "status": ("", object),
    "launch_date": ("NaT", "datetime64[us]"),
    "decay_date": ("NaT", "datetime64[us]"),
    "first_seen": ("NaT", "datetime64[us]"),
    "rcs_m2": (np.nan, np.float64),
    "mass_kg": (np.nan, np.float64),
}


@dataclass(frozen=True, eq=False, repr=False)
class ObjectTable(Columns):
    """A row for each object. What is unknown is empty, NaT or NaN."""

    norad_id: Ints
    name: Texts
    designator: Texts
    #: `PAYLOAD`, `ROCKET_BODY`, `DEBRIS` or empty.
    object_type: Texts
    #: ``working``, ``dead`` or empty.
    status: Texts
    launch_date: Times
    decay_date: Times
    #: The epoch of the earliest element set known, which need not be in the catalogue at hand.
    first_seen: Times
    rcs_m2: Floats
    mass_kg: Floats

    @classmethod
    def build(cls, norad_id: Ints, **columns: Any) -> Self:
        """A table in which the columns left out are unknown."""
        missing = {name: filled(len(norad_id), *value) for name, value in _UNKNOWN.items() if name not in columns}
        return cls(norad_id=norad_id, **columns, **missing)

    def lookup(self, norad_id: Ints) -> Self:
        """A row for each of these numbers, in their order; all unknown for a number that the table lacks."""
        unknown_row = len(self)
        padded = self.concatenate([self, self.build(np.array([-1]))])
        order = np.argsort(self.norad_id, kind="stable")
        places = np.searchsorted(self.norad_id[order], norad_id)
        nearest = np.append(order, unknown_row)[places]
        rows = np.where(padded.norad_id[nearest] == norad_id, nearest, unknown_row)
        return dataclasses.replace(padded.take(rows), norad_id=np.asarray(norad_id))

    def has_payload(self, numbers: Sequence[int]) -> bool:
        """Whether any of these objects is a payload or may be one, as when there are none."""
        if not len(numbers):
            return True
        types = self.lookup(np.array(numbers)).object_type
        return bool(np.isin(types, [PAYLOAD, ""]).any())

    def filled_from(self, other: Self) -> Self:
        """The objects of both tables, by number. Where both know something, this one wins."""
        numbers = np.union1d(self.norad_id, other.norad_id)
        mine = self.lookup(numbers)._columns()
        theirs = other.lookup(numbers)._columns()
        merged = {name: np.where(is_unknown(mine[name]), theirs[name], mine[name]) for name in _UNKNOWN}
        merged["first_seen"] = np.fmin(mine["first_seen"], theirs["first_seen"])
        return type(self)(norad_id=numbers, **merged)


def is_unknown(column: Texts | Times | Floats) -> Bools:
    """Which values of a column of an `ObjectTable` are empty, NaT or NaN."""
    return column == "" if column.dtype == object else np.isnan(column)


def type_from_label(label: str) -> str:
    """The type that a provider's label states, or empty. DISCOS has several classes of what SATCAT calls debris."""
    words = plain_cell(label).rstrip(".").upper().replace("_", " ").replace("-", " ")
    return DEBRIS if words.endswith((" DEBRIS", " MISSION RELATED OBJECT")) else _LABELS.get(words, "")


def type_from_name(name: str) -> str:
    """The type that the catalogue's naming custom implies. Placeholder names imply none."""
    capitals = name.upper()
    words = capitals.replace("(", " ").replace(")", " ").split()
    # A name that begins with a year is a designator.
    if not words or words[0] in _PLACEHOLDER_WORDS or "OBJECT" in words or name[:4].isdigit():
        return ""
    if not _DEBRIS_WORDS.isdisjoint(words):
        return DEBRIS
    if "R/B" in capitals or not _MOTOR_WORDS.isdisjoint(words) or _AMATEUR_ROCKET.search(name):
        return ROCKET_BODY
    return PAYLOAD


def _types_from_names(names: Texts) -> Texts:
    """Each distinct name is judged once, since the pieces of a cloud share theirs."""
    listed = names.tolist()
    types = {name: type_from_name(name) for name in set(listed)}
    return np.array([types[name] for name in listed], object)


def describe(catalogue: Catalogue, table: ObjectTable | None = None) -> ObjectTable:
    """A row for each object of the catalogue, by number: what ``table`` says, or else what its own sets do."""
    order = catalogue.order()
    numbers, first, object_of_row = np.unique(catalogue.norad_id[order], return_index=True, return_inverse=True)

    def newest(column: Texts) -> Texts:
        """The last value of each object that is not empty."""
        ordered = column[order]
        is_known = ordered != ""
        values = filled(len(numbers), "", object)
        values[object_of_row[is_known]] = ordered[is_known]
        return values

    names = newest(catalogue.name)
    types = newest(catalogue.object_type)
    is_unstated = types == ""
    types[is_unstated] = _types_from_names(names[is_unstated])
    own = ObjectTable.build(
        numbers,
        name=names,
        designator=newest(catalogue.designator),
        object_type=types,
        first_seen=catalogue.epoch[order[first]],
    )
    return own if table is None else table.lookup(numbers).filled_from(own)
