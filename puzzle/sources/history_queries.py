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
        """As the service takes it."""
        numbers = ",".join(f"{each[0]}--{each[-1]}" if len(each) > 1 else str(each[0]) for each in self.numbers)
        subset = "" if self.numbers == EVERY_OBJECT else f"NORAD_CAT_ID/{numbers}/"
        return f"{subset}EPOCH/{self.first_day}--{self.end_day}"

    @classmethod
    def from_path(cls, path: str) -> Self:
        match = _PATH.fullmatch(path)
        assert match, path
        ends = [[int(end) for end in part.split("--")] for part in match[1].split(",")] if match[1] else []
        numbers = tuple(range(each[0], each[-1] + 1) for each in ends) or EVERY_OBJECT
        return cls(np.datetime64(match[2]), np.datetime64(match[3]), numbers)

    def holds(self, sets: Catalogue) -> Bools:
        return (self.first_day <= sets.epoch) & (sets.epoch < self.end_day) & in_ranges(sets.norad_id, self.numbers)

    def overlaps(self, other: Self) -> bool:
        shares_objects = any(a.start < b.stop and b.start < a.stop for a in self.numbers for b in other.numbers)
        return bool(shares_objects and self.first_day < other.end_day and other.first_day < self.end_day)


def not_yet_asked(wanted: Sequence[Query], asked: Sequence[Query]) -> list[Query]:
    """Queries for all that is wanted and was not asked for before. No two of them overlap."""
    queries: list[Query] = []
    for query in wanted:
        queries += list(_remainder(query, [other for other in (*asked, *queries) if other.overlaps(query)]))
    return queries


def _remainder(query: Query, others: Sequence[Query]) -> Iterator[Query]:
    def missing_on(day: np.datetime64) -> list[range]:
        ranges = list(query.numbers)
        for cut in (each for other in others if other.first_day <= day < other.end_day for each in other.numbers):
            parts = ((range(a.start, min(a.stop, cut.start)), range(max(a.start, cut.stop), a.stop)) for a in ranges)
            ranges = [part for part in itertools.chain(*parts) if part]
        return ranges

    for ranges, run in itertools.groupby(np.arange(query.first_day, query.end_day), missing_on):
        days = list(run)
        singles = tuple(each for each in ranges if len(each) == 1)
        for numbers in filter(None, [singles, *((each,) for each in ranges if len(each) > 1)]):
            yield Query(days[0], days[-1] + _DAY, numbers)
