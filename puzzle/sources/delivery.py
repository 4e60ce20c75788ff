"""What a source hands over."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from puzzle.catalogue.columns import Catalogue, repeated_rows
from puzzle.catalogue.issue_date import catalogue_date
from puzzle.catalogue.objects import ObjectTable
from puzzle.catalogue.reading import FileReport, Reading, joined

#: Gives the value of a secret, such as ``SPACETRACK_PASSWORD``, if it is set.
Secrets = Callable[[str], str | None]

#: A set is issued within hours of its epoch. An issue date much later than the catalogue's is a re-issue.
_LONGEST_ISSUE_DELAY = np.timedelta64(2, "D")


class Delivery(NamedTuple):
    """Element sets that arrived together."""

    catalogue: Catalogue
    files: tuple[FileReport, ...]
    #: When the data was taken, by its own account.
    date: np.datetime64


@dataclass
class Remarks:
    """What the user should be told about a fetch."""

    notes: list[str] = field(default_factory=list)
    #: Such as data that should have arrived and did not. The run goes on with what there is, and then fails.
    problems: list[str] = field(default_factory=list)

    def add(self, text: str, *, is_problem: bool) -> None:
        """Add a problem or a note."""
        if is_problem:
            self.problems.append(text)
        else:
            self.notes.append(text)


class Arrival(NamedTuple):
    """The date and the size of what a source gave, whether or not it held anything new."""

    date: np.datetime64
    #: None for a list whose size swings by itself, and so tells nothing.
    objects: int | None


class Download(NamedTuple):
    """What a service gave, fresh or from the cache."""

    delivery: Delivery
    objects: ObjectTable | None
    #: By name, the parts whose loss would not show in the whole. None for one that could not be had.
    vital_parts: Mapping[str, Arrival | None] = MappingProxyType({})
    #: A table of space weather that has been found readable.
    weather: bytes | None = None


def arrival_of(catalogue: Catalogue) -> Arrival:
    """The date and the number of objects of one or more answers."""
    return Arrival(date_of(catalogue), len(np.unique(catalogue.norad_id)))


def date_of(catalogue: Catalogue) -> np.datetime64:
    """The catalogue's own date, or the time its newest set was issued."""
    date = catalogue_date(catalogue)
    is_first_issue = catalogue.created <= date + _LONGEST_ISSUE_DELAY
    return np.append(catalogue.created[is_first_issue], date).max()


def joined_once(readings: Sequence[Reading]) -> Reading:
    """Answers that may overlap as one, with each set once."""
    sets, files = joined(readings)
    first_rows = np.delete(np.arange(len(sets)), repeated_rows(sets))
    return Reading(sets.take(first_rows), files)


def delivered(readings: Sequence[Reading]) -> Delivery:
    """The answers that make up one snapshot, as a delivery."""
    sets, files = joined_once(readings)
    return Delivery(sets, files, date_of(sets))
