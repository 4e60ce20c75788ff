"""The launches of a catalogue, as the objects that stand for each."""

import functools
from dataclasses import dataclass
from typing import Self

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.objects import ObjectTable
from puzzle.detection.population.origins import origins
from puzzle.identification.proper_elements import ProperElements, proper_elements
from puzzle.numerics.arrays import Bools, Floats, Ints
from puzzle.orbits.time import days_between

#: The most pieces and intact objects that represent one launch, so that a constellation does not crowd out the rest.
_REPRESENTATIVE_PIECES = 16
_REPRESENTATIVE_INTACT = 6


@dataclass(frozen=True, eq=False, repr=False)
class LabelledOrbits:
    """A row for each object of a catalogue, by number."""

    sets: Catalogue
    objects: ObjectTable
    elements: ProperElements
    date: np.datetime64
    #: Year × 1000 + launch number; 0 if the object has no designator.
    launch: Ints
    #: The time since that launch, as its number dates it, or else since the middle of its year.
    launch_age_years: Floats
    #: Whether it is a piece of a known launch. The other objects of a launch count as intact.
    is_debris: Bools

    @classmethod
    def of(cls, sets: Catalogue, objects: ObjectTable, date: np.datetime64) -> Self:
        """From one set for each row of the table."""
        known = origins(objects, date)
        is_debris = known.debris & (known.launch > 0)
        age_days = np.where(np.isnan(known.launch_day), _days_since_year(known.launch, date) - 182, -known.launch_day)
        return cls(
            sets=sets,
            objects=objects,
            elements=proper_elements(sets, is_debris, date),
            date=date,
            launch=known.launch,
            launch_age_years=np.maximum(age_days, 1.0) / 365.25,
            is_debris=is_debris,
        )

    def pieces_of(self, launches: Ints) -> Ints:
        """How many pieces each of these launches has."""
        return occurrences(launches, self.launch[self.is_debris])

    def debris_of(self, launch: int) -> Ints:
        """The rows of one launch's pieces."""
        rows, launches = self._debris_by_launch
        start, stop = np.searchsorted(launches, [launch, launch + 1])
        return rows[start:stop]

    @functools.cached_property
    def _debris_by_launch(self) -> tuple[Ints, Ints]:
        rows = np.flatnonzero(self.is_debris)[np.argsort(self.launch[self.is_debris], kind="stable")]
        return rows, self.launch[rows]

    @functools.cached_property
    def representatives(self) -> tuple[Ints, Ints]:
        """The rows of the pieces and of the intact objects that represent their launches."""
        is_intact = (self.launch > 0) & ~self.is_debris
        return (
            evenly_chosen(self.launch, self.is_debris, _REPRESENTATIVE_PIECES),
            evenly_chosen(self.launch, is_intact, _REPRESENTATIVE_INTACT),
        )

    def oldest_years(self, launch: int) -> float:
        """The greatest age that the launch's debris can have."""
        return max(float(_days_since_year(np.array(launch), self.date)), 1.0) / 365.25


def _days_since_year(launch: Ints, date: np.datetime64) -> Floats:
    """The days from the start of each launch's year to the date."""
    year = (launch // 1000 - 1970).astype("datetime64[Y]")
    return days_between(year.astype("datetime64[us]"), date)


def evenly_chosen(launch: Ints, eligible: Bools, most: int) -> Ints:
    """The rows of at most ``most`` eligible objects of each launch, evenly spaced in the order of their numbers."""
    rows = np.flatnonzero(eligible)
    rows = rows[np.argsort(launch[rows], kind="stable")]
    place = np.arange(len(rows)) - np.searchsorted(launch[rows], launch[rows])
    count = occurrences(launch[rows], launch[rows])
    # An object is chosen each time that place × most / count reaches another whole number.
    return rows[place * most % count < most]


def occurrences(values: Ints, among: Ints) -> Ints:
    """How often each value is among the others."""
    ordered = np.sort(among)
    return np.searchsorted(ordered, values, "right") - np.searchsorted(ordered, values)
