"""The catalogue: element sets with the identity of their objects."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from puzzle.numerics.arrays import Floats, Ints, Texts, Times
from puzzle.orbits.constants import DAY_S, TWO_PI
from puzzle.orbits.elements import ElementSets

#: One revolution a day, in rad/s.
REV_PER_DAY = TWO_PI / DAY_S

_DEFAULTS: dict[str, tuple[Any, Any]] = {
    "name": ("", object),
    "designator": ("", object),
    "object_type": ("", object),
    "classification": ("U", object),
    "mean_motion_dot": (0.0, np.float64),
    "mean_motion_ddot": (0.0, np.float64),
    "element_set_number": (0, np.int64),
    "revolution_number": (0, np.int64),
    "created": ("NaT", "datetime64[us]"),
}


def filled(count: int, value: Any, dtype: Any) -> Any:
    """A column of one value. For text this is several times as fast as ``numpy.full``, which copies each string."""
    return np.repeat(np.array([value], dtype), count)


@dataclass(frozen=True, eq=False, repr=False)
class Catalogue(ElementSets):
    """SGP4 element sets, any number for an object. Unknown text is empty and an unknown time is NaT."""

    norad_id: Ints
    name: Texts
    #: As in ``1998-067A``.
    designator: Texts
    #: ``payload``, ``rocket body``, ``debris`` or empty: only what the file states.
    object_type: Texts
    classification: Texts
    #: As in a TLE: half the first derivative in rev/day², and a sixth of the second in rev/day³.
    mean_motion_dot: Floats
    mean_motion_ddot: Floats
    element_set_number: Ints
    revolution_number: Ints
    #: When the set was issued.
    created: Times

    @classmethod
    def build(cls, **columns: Any) -> Self:
        """A catalogue from ``norad_id`` and the columns of `ElementSets`. The others may be left out."""
        count = len(columns["norad_id"])
        missing = {name: filled(count, *default) for name, default in _DEFAULTS.items() if name not in columns}
        return cls(**columns, **missing)

    def order(self) -> Ints:
        """The rows by object, then by epoch, then by time of issue, then as they stand."""
        return np.lexsort((self.created.view(np.int64), self.epoch.view(np.int64), self.norad_id))

    def sorted(self) -> Self:
        """By object, then by epoch. Of two sets with one epoch, the one issued later comes last."""
        return self.take(self.order())

    def latest(self) -> Self:
        """The newest set of each object, by object."""
        order = self.order()
        return self.take(order[np.diff(self.norad_id[order], append=-1) != 0])


def repeated_rows(sets: Catalogue) -> Ints:
    """The rows that hold the same set as an earlier row."""
    keys = [sets.bstar, sets.mean_motion_rad_s, sets.mean_anomaly_rad, sets.epoch, sets.norad_id]
    order = np.lexsort(keys)
    return order[1:][np.all([key[order[1:]] == key[order[:-1]] for key in keys], axis=0)]


def sets_of_object(catalogue: Catalogue, number: int) -> Catalogue:
    """The sets of one object, from a catalogue that is sorted."""
    return catalogue.take(slice(*np.searchsorted(catalogue.norad_id, [number, number + 1])))


def newest_epoch(sets: Catalogue, norad_id: Ints, earliest: np.datetime64) -> np.datetime64:
    """The epoch of the newest set of any of these objects, or ``earliest`` if none is later."""
    return np.append(sets.epoch[np.isin(sets.norad_id, norad_id)], earliest).max()
