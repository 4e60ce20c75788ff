"""Counts of the pairs that each filter leaves, for catalogues whose pairs are too many to list."""

import math

import numpy as np
from numpy.typing import NDArray

from puzzle.numerics.arrays import Floats, Ints

Scrambled = NDArray[np.uint64]

#: Pairs remembered at once. Beyond, the count rests on a sample of at least half as many: an error of about 0.05 %.
_CAPACITY = 1 << 23
#: Multiplying by 2⁶⁴ over the golden ratio scrambles keys without ever making two alike.
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)


def overlapping(low: Floats, high: Floats) -> int:
    """How many pairs of intervals overlap, without looking at each. Empty intervals do not count."""
    filled = low <= high
    wholly_below = np.searchsorted(np.sort(high[filled]), low[filled])
    return math.comb(len(wholly_below), 2) - int(wholly_below.sum())


def scrambled(keys: Ints) -> Scrambled:
    """Keys as a `DistinctCounter` takes them. Sorting them is most of its work, which threads can share in this way."""
    return np.sort(keys.astype(np.uint64) * _SCRAMBLE)


class DistinctCounter:
    """Counts different keys in bounded memory, by keeping those whose scrambled value starts with enough zero bits."""

    def __init__(self, capacity: int = _CAPACITY) -> None:
        self._capacity = capacity
        self._zero_bits = 0
        self._parts = [np.empty(0, np.uint64)]

    def add(self, keys: Scrambled) -> None:
        self._parts.append(keys[: np.searchsorted(keys, self._ceiling(), side="right")].copy())
        if sum(map(len, self._parts)) > 2 * self._capacity:
            self._compact()

    def count(self) -> int:
        """Exact up to the capacity. It does not depend on the order in which the keys came."""
        self._compact()
        return len(self._parts[0]) << self._zero_bits

    def _ceiling(self) -> np.uint64:
        return np.uint64((1 << 64 - self._zero_bits) - 1)

    def _compact(self) -> None:
        kept = np.concatenate(self._parts)
        kept.sort(kind="stable")  # This merges the sorted parts.
        kept = np.concatenate([kept[:1], kept[1:][kept[1:] != kept[:-1]]])
        while len(kept) > self._capacity:
            self._zero_bits += 1
            kept = kept[kept <= self._ceiling()]
        self._parts = [kept]
