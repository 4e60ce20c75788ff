"""The catalogue: element sets with the identity of their objects."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from puzzle.numerics.arrays import Floats, Ints, Texts, Times
from puzzle.orbits.constants import DAY_S, TWO_PI
from puzzle.orbits.elements import ElementSets

#: One revolution a day, in rad/s.
REV_PER_DAY = TWO_PI / DAY_S

#: The value and the dtype of each column that `Catalogue.build` may leave out.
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
        if self._is_in_order():
            return np.arange(len(self))
        return np.lexsort((self.created.view(np.int64), self.epoch.view(np.int64), self.norad_id))

    def _is_in_order(self) -> bool:
        """Whether each row has a higher number than the row before it, or the same number and a later epoch."""
        number_step = np.diff(self.norad_id)
        is_later = self.epoch[1:] > self.epoch[:-1]
        return bool(np.all((number_step > 0) | ((number_step == 0) & is_later)))

    def sorted(self) -> Self:
        """By object, then by epoch. Of two sets with one epoch, the one issued later comes last."""
        return self.take(self.order())

    def latest(self) -> Self:
        """The newest set of each object, by object."""
        order = self.order()
        is_last = np.diff(self.norad_id[order], append=-1) != 0
        return self.take(order[is_last])


def repeated_rows(sets: Catalogue) -> Ints:
    """The rows that hold the same set as an earlier row."""
    keys = [sets.bstar, sets.mean_motion_rad_s, sets.mean_anomaly_rad, sets.epoch, sets.norad_id]
    order = np.lexsort(keys)
    earlier = order[:-1]
    later = order[1:]
    is_repeat = np.all([key[later] == key[earlier] for key in keys], axis=0)
    return later[is_repeat]


def sets_of_object(catalogue: Catalogue, number: int) -> Catalogue:
    """The sets of one object, from a catalogue that is sorted."""
    start, stop = np.searchsorted(catalogue.norad_id, [number, number + 1])
    return catalogue.take(slice(start, stop))


def newest_epoch(sets: Catalogue, norad_id: Ints, earliest: np.datetime64) -> np.datetime64:
    """The epoch of the newest set of any of these objects, or ``earliest`` if none is later."""
    return np.append(sets.epoch[np.isin(sets.norad_id, norad_id)], earliest).max()
