"""The launches of a catalogue, as the objects that stand for each."""

import functools
from dataclasses import dataclass
from typing import Self

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.objects import ObjectTable
from puzzle.detection.population.origins import origins
from puzzle.identification.proper_elements import ProperElements, proper_elements
from puzzle.numerics.arrays import Bools, Ints


@dataclass(frozen=True, eq=False, repr=False)
class LabelledOrbits:
    """A row for each object of a catalogue, by number."""

    sets: Catalogue
    objects: ObjectTable
    elements: ProperElements
    date: np.datetime64
    #: Year × 1000 + launch number; 0 if the object has no designator.
    launch: Ints
    #: Whether it is a piece of a known launch. The other objects of a launch count as intact.
    is_debris: Bools

    @classmethod
    def of(cls, sets: Catalogue, objects: ObjectTable, date: np.datetime64) -> Self:
        """From one set for each row of the table."""
        known = origins(objects, date)
        is_debris = known.debris & (known.launch > 0)
        return cls(sets, objects, proper_elements(sets, is_debris, date), date, known.launch, is_debris)

    def pieces_of(self, launches: Ints) -> Ints:
        """How many pieces each of these launches has."""
        return occurrences(launches, self.launch[self.is_debris])

    def debris_of(self, launch: int) -> Ints:
        """The rows of one launch's pieces."""
        rows, launches = self._debris_by_launch
        return rows[slice(*np.searchsorted(launches, [launch, launch + 1]))]

    @functools.cached_property
    def _debris_by_launch(self) -> tuple[Ints, Ints]:
        rows = np.flatnonzero(self.is_debris)[np.argsort(self.launch[self.is_debris], kind="stable")]
        return rows, self.launch[rows]

    def oldest_years(self, launch: int) -> float:
        """The greatest age that the launch's debris can have."""
        days = (self.date - np.datetime64(str(launch // 1000), "D")) / np.timedelta64(1, "D")
        return max(float(days), 1.0) / 365.25


def designator(launch: int) -> str:
    """As in ``1999-025``."""
    return f"{launch // 1000}-{launch % 1000:03d}"


def evenly_chosen(launch: Ints, eligible: Bools, most: int) -> Ints:
    """The rows of at most so many eligible objects of each launch, evenly spaced in the order of their numbers."""
    rows = np.flatnonzero(eligible)
    rows = rows[np.argsort(launch[rows], kind="stable")]
    place = np.arange(len(rows)) - np.searchsorted(launch[rows], launch[rows])
    return rows[place * most % occurrences(launch[rows], launch[rows]) < most]


def occurrences(values: Ints, among: Ints) -> Ints:
    """How often each value is among the others."""
    ordered = np.sort(among)
    return np.searchsorted(ordered, values, "right") - np.searchsorted(ordered, values)
