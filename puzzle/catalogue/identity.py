"""Catalogue numbers and launch designators in their several spellings."""

import functools
import re
import zlib
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from puzzle.catalogue.journal import quoted
from puzzle.errors import PuzzleError
from puzzle.numerics.arrays import Bools, Ints

#: What the first character of a TLE's number stands for, from 0 to 33. Alpha-5 leaves out I and O.
ALPHA5_DIGITS = "0123456789ABCDEFGHJKLMNPQRSTUVWXYZ"
MAX_TLE_NUMBER = len(ALPHA5_DIGITS) * 10_000 - 1
#: The ranges that are given out in order, each number for good. Provisional and analyst numbers lie between them.
REGULAR_NUMBERS = (range(70_000), range(100_000, 270_000))
#: Numbers of objects whose origin is unknown. They are reused, so an old set says nothing about today's object.
ANALYST_NUMBERS = (range(80_000, 90_000), range(270_000, MAX_TLE_NUMBER + 1))
#: Far above the catalogue, and above the placeholders of new launches, which begin with 7.
STAND_IN_NUMBERS = range(900_000_000, 999_000_000)

#: The widest gap between the letters of a cloud's known pieces, as a multiple of the mean gap. If pieces re-enter at
#: random, the gaps are exponential, and under one in 100,000 is wider.
_WIDEST_GAP = 12.0

WHOLE_NUMBER = re.compile(r"\+?0*[0-9]{1,9}")
_SHORT_DESIGNATOR = re.compile(r"([ 0-9][0-9])([ 0-9]{2}[0-9]) *([A-Z]{0,3})")
_LONG_DESIGNATOR = re.compile(r"[0-9]{2}([0-9]{2})-([0-9]{3})([A-Z]{0,3})")


def in_ranges(norad_id: Ints, ranges: tuple[range, ...]) -> Bools:
    """Which catalogue numbers lie in one of the ranges."""
    return np.any([(each.start <= norad_id) & (norad_id < each.stop) for each in ranges], axis=0)


@functools.cache
def piece_number(letters: str) -> int:
    """A piece's place in its launch: 1 for A, 24 for Z and 25 for AA, since I and O are left out. It is 0 for none."""
    number = 0
    for letter in letters:
        number = 24 * number + max(ALPHA5_DIGITS.find(letter) - 9, 0)
    return number


def catalogued_count(designators: Iterable[str]) -> int:
    """How many pieces a cloud has had in the catalogue, from the designators of those that are known.

    A launch's pieces get their letters in order, so every letter between the cloud's first and last was given out too.
    A gap far wider than the others is not counted: what lies beyond it is a stray, or of another break-up.
    """
    places_by_launch = defaultdict(list)
    known = 0
    for designator in designators:
        known += 1
        launch = designator[:8]
        if place := piece_number(designator[8:]):
            places_by_launch[launch].append(place)
    return max(known, sum(map(_places_spanned, places_by_launch.values())))


def _places_spanned(places: list[int]) -> int:
    """How many places lie from the first to the last of these. A gap that is too wide counts as one."""
    gaps = np.diff(np.unique(places))
    # The mean of the other gaps, with a gap of one in place of each.
    mean_of_others = (gaps.sum() - gaps + 1.0) / max(len(gaps), 1)
    is_too_wide = gaps > _WIDEST_GAP * (mean_of_others + 1.0)
    return 1 + int(np.where(is_too_wide, 1, gaps).sum())


def full_year(two_digits: Any) -> Any:
    """The year, or years, from 1957 to 2056."""
    return 1957 + (two_digits - 57) % 100


def to_alpha5(number: int) -> str:
    """The five characters that stand for a catalogue number in a TLE."""
    if not 0 <= number <= MAX_TLE_NUMBER:
        raise PuzzleError(f"object {number} does not fit a TLE, whose numbers end at {MAX_TLE_NUMBER}; write OMM")
    return f"{ALPHA5_DIGITS[number // 10_000]}{number % 10_000:04d}"


def from_alpha5(text: str) -> int:
    """The catalogue number that a TLE's five characters stand for."""
    return 10_000 * ALPHA5_DIGITS.index(text[0]) + int(text[1:])


def catalogue_number(text: str) -> int:
    """A number as CCSDS messages write it: up to nine digits, never Alpha-5."""
    if not WHOLE_NUMBER.fullmatch(text):
        raise PuzzleError(f"{quoted(text)} is not a whole number of up to nine digits")
    return int(text[-9:])  # Python refuses to convert thousands of digits, even leading zeros.


def stand_in_number(label: str) -> int:
    """A number for an object that has only a designator or a name: the same in every file and every run."""
    return STAND_IN_NUMBERS[zlib.crc32(label.encode()) % len(STAND_IN_NUMBERS)]


def long_designator(text: str) -> str:
    """``1998-067A`` from a TLE's ``98067A`` or from itself. The placeholder of an unidentified object is empty."""
    if match := _SHORT_DESIGNATOR.fullmatch(text.rstrip()):
        year, launch, piece = match.groups()
        number = int(launch.replace(" ", "0"))
        return f"{full_year(int(year))}-{number:03d}{piece}" if number else ""
    text = text.strip()
    return "" if text.upper() in {"UNKNOWN", "TBA"} else text


def short_designator(text: str) -> str:
    """A TLE's ``98067A`` from ``1998-067A``; empty for any other form."""
    match = _LONG_DESIGNATOR.fullmatch(text)
    return "".join(match.groups()) if match else ""
