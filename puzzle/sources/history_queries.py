"""Queries of Space-Track's history, which may be asked for any element set only once."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.identity import in_ranges
from puzzle.numerics.arrays import Bools

#: Catalogue numbers have at most nine digits.
EVERY_OBJECT = (range(10**9),)
_DAY = np.timedelta64(1, "D")
_PATH = re.compile(r"(?:NORAD_CAT_ID/([-,0-9]+)/)?EPOCH/([-0-9]{10})--([-0-9]{10})")


class Query(NamedTuple):
    """The sets of some objects, with epochs from one midnight to another."""

    first_day: np.datetime64
    end_day: np.datetime64
    #: One range, or any number of single objects.
    numbers: tuple[range, ...] = EVERY_OBJECT

    @property
    def path(self) -> str:
        """The part of a URL that asks for it."""
        numbers = ",".join(f"{each[0]}--{each[-1]}" if len(each) > 1 else str(each[0]) for each in self.numbers)
        subset = "" if self.numbers == EVERY_OBJECT else f"NORAD_CAT_ID/{numbers}/"
        return f"{subset}EPOCH/{self.first_day}--{self.end_day}"

    @classmethod
    def from_path(cls, path: str) -> Self:
        """The inverse of `path`."""
        match = _PATH.fullmatch(path)
        assert match, path
        listed, first_day, end_day = match.groups()
        numbers = tuple(map(_parse_range, listed.split(","))) if listed else EVERY_OBJECT
        return cls(np.datetime64(first_day), np.datetime64(end_day), numbers)

    def holds(self, sets: Catalogue) -> Bools:
        """Which of the sets it asks for."""
        return (self.first_day <= sets.epoch) & (sets.epoch < self.end_day) & in_ranges(sets.norad_id, self.numbers)

    def overlaps(self, other: Self) -> bool:
        """Whether the two could ask for the same set."""
        shares_objects = any(a.start < b.stop and b.start < a.stop for a in self.numbers for b in other.numbers)
        return bool(shares_objects and self.first_day < other.end_day and other.first_day < self.end_day)


def _parse_range(text: str) -> range:
    """One number, or two with ``--`` between them. Both ends are included."""
    first, _, last = text.partition("--")
    return range(int(first), int(last or first) + 1)


def not_yet_asked(wanted: Sequence[Query], asked: Sequence[Query]) -> list[Query]:
    """Queries for all that is wanted and was not asked for before. No two of them overlap."""
    queries: list[Query] = []
    for query in wanted:
        overlapping = [other for other in (*asked, *queries) if other.overlaps(query)]
        queries += _remainder(query, overlapping)
    return queries


def _remainder(query: Query, others: Sequence[Query]) -> Iterator[Query]:
    """Queries for what this one holds and the others do not. Successive days that lack the same objects go together."""

    def missing_on(day: np.datetime64) -> list[range]:
        ranges = list(query.numbers)
        for other in others:
            if other.first_day <= day < other.end_day:
                for covered in other.numbers:
                    ranges = _without(ranges, covered)
        return ranges

    for ranges, run in itertools.groupby(np.arange(query.first_day, query.end_day), missing_on):
        days = list(run)
        first_day = days[0]
        end_day = days[-1] + _DAY
        if singles := tuple(each for each in ranges if len(each) == 1):
            yield Query(first_day, end_day, singles)
        for each in ranges:
            if len(each) > 1:
                yield Query(first_day, end_day, (each,))


def _without(ranges: list[range], removed: range) -> list[range]:
    parts = []
    for each in ranges:
        below = range(each.start, min(each.stop, removed.start))
        above = range(max(each.start, removed.stop), each.stop)
        parts += [below, above]
    return [part for part in parts if part]
