"""What every element set must satisfy, whichever format it came in."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from puzzle.catalogue.columns import REV_PER_DAY, Catalogue
from puzzle.catalogue.journal import Journal
from puzzle.errors import PuzzleError
from puzzle.numerics.arrays import Bools, Floats, Ints, Times
from puzzle.orbits.constants import WILD_BSTAR
from puzzle.orbits.time import TimeLike, instant, iso

#: A circular orbit at the Earth's surface makes 17.04 revolutions a day. A last set before re-entry may go beyond.
_MAX_REV_PER_DAY = 20.0
#: The least that a TLE can state.
_MIN_REV_PER_DAY = 1e-8
#: Sputnik's year, and a year beyond any forecast. An epoch outside them is a typing error.
_FIRST_EPOCH = np.datetime64("1957-01-01", "us")
_LAST_EPOCH = np.datetime64("2200-01-01", "us")
#: The ephemeris type of SGP4-XP.
_SGP4_XP = 4
#: Old sets carry 1 to 3 (SGP, SGP4, SDP4), but all that were published are fitted for SGP4.
_SGP4_TYPES = (0, 1, 2, 3)
XP_CAUSE = "an SGP4-XP set, which plain SGP4 would propagate wrongly"


class Sieve:
    """Refuses each faulty record of a batch once, for the first fault found."""

    def __init__(self, lines: Ints, journal: Journal) -> None:
        self.lines = lines
        self.journal = journal
        self.kept = np.ones(len(lines), bool)

    def require(self, sound: Bools, cause: Callable[[int], str], lines: Ints | None = None) -> None:
        """``cause`` words the fault of a row; ``lines`` says where it is, if not where the record starts."""
        if lines is None:
            lines = self.lines
        for row in np.flatnonzero(self.kept & ~sound).tolist():
            self.journal.refuse(lines[row], cause(row))
        self.kept &= sound


@dataclass
class DateRange:
    """The epochs to keep, ends included, and the count of the sets that it has turned away."""

    start: np.datetime64 | None = None
    end: np.datetime64 | None = None
    outside: int = 0
    #: The extremes of the epochs that were turned away.
    _earliest: np.datetime64 = _LAST_EPOCH
    _latest: np.datetime64 = _FIRST_EPOCH

    @classmethod
    def between(cls, start: TimeLike | None, end: TimeLike | None) -> DateRange:
        first = None if start is None else instant(start)
        last = None if end is None else instant(end)
        if first is not None and last is not None and first > last:
            raise PuzzleError(f"the date range starts at {iso(first)}, after its end at {iso(last)}")
        return cls(first, last)

    def excludes(self, epoch: Times) -> Bools:
        """Which epochs are outside. An unreadable one is not: it is still to be refused."""
        outside = np.zeros(len(epoch), bool)
        if self.start is not None:
            outside |= epoch < self.start
        if self.end is not None:
            outside |= epoch > self.end
        if outside.any():
            self.outside += int(outside.sum())
            self._earliest = min(self._earliest, epoch[outside].min())
            self._latest = max(self._latest, epoch[outside].max())
        return outside

    def why_empty(self) -> str:
        """The cause of an error, for when every set was outside."""
        wanted = "no usable element set"
        if self.start is not None:
            wanted += f" from {iso(self.start)}"
        if self.end is not None:
            wanted += f" to {iso(self.end)}"
        return f"{wanted}; the epochs run from {iso(self._earliest)} to {iso(self._latest)}"


def refuse_xp(norad_id: Ints, ephemeris_type: Ints, sieve: Sieve) -> None:
    """Refuse the sets that are fitted for SGP4-XP."""
    sieve.require(ephemeris_type != _SGP4_XP, lambda row: f"object {norad_id[row]}: {XP_CAUSE}")


def sound_sets(sets: Catalogue, ephemeris_type: Ints, sieve: Sieve) -> Catalogue:
    """The sets that the sieve has kept so far, and that describe an orbit for SGP4."""

    def within(name: str, values: Floats, low: float, high: float) -> None:
        sieve.require(
            (values >= low) & (values <= high),
            lambda row: f"object {sets.norad_id[row]}: {name} {values[row]:.10g} is not between {low:g} and {high:g}",
        )

    refuse_xp(sets.norad_id, ephemeris_type, sieve)
    sieve.require(
        np.isin(ephemeris_type, _SGP4_TYPES),
        lambda row: f"object {sets.norad_id[row]}: ephemeris type {ephemeris_type[row]} is not SGP4",
    )
    sieve.require(
        (sets.epoch >= _FIRST_EPOCH) & (sets.epoch < _LAST_EPOCH),
        lambda row: f"object {sets.norad_id[row]}: epoch {sets.epoch[row]} is not between 1957 and 2200",
    )
    within("mean motion", sets.mean_motion_rad_s / REV_PER_DAY, _MIN_REV_PER_DAY, _MAX_REV_PER_DAY)
    within("eccentricity", sets.eccentricity, 0.0, 0.9999999)
    within("inclination", np.degrees(sets.inclination_rad), 0.0, 180.0)
    within("right ascension of the node", np.degrees(sets.raan_rad), -360.0, 360.0)
    within("argument of perigee", np.degrees(sets.argp_rad), -360.0, 360.0)
    within("mean anomaly", np.degrees(sets.mean_anomaly_rad), -360.0, 360.0)
    within("B*", sets.bstar, -1e9, 1e9)
    kept = sets if sieve.kept.all() else sets.take(sieve.kept)
    wild = np.count_nonzero(np.abs(kept.bstar) > WILD_BSTAR)
    sieve.journal.count(f"sets with a wild B* (beyond {WILD_BSTAR:g} either way), reliable only near their epoch", wild)
    return kept
