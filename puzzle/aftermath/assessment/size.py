"""How many fragments of a detected event will be catalogued in the end."""

from dataclasses import dataclass

import numpy as np

from puzzle.breakup.growth import (
    SHATTERED_FACTORS,
    WIDEST_FACTOR,
    Range,
    catalogued_size_m,
)
from puzzle.catalogue.objects import ObjectTable
from puzzle.events import Event, catalogued_counts
from puzzle.orbits.time import days_between
from puzzle.rounding import rough, rough_years

#: Below this height most pieces of a shattered body re-enter before they are catalogued.
_LASTING_KM = 450.0


@dataclass(frozen=True)
class Size:
    """A cloud's count in the catalogue."""

    found: int
    #: With those that the designators show to have been catalogued, and that the search did not find.
    so_far: int
    age_days: float
    eventual: Range
    #: The least size of the pieces that it counts.
    least_size_m: float
    #: Whether it rests on the masses of two bodies that shattered, and not on growth alone.
    from_masses: bool = False

    def with_shattering(self, modelled_count: float, height_km: float) -> "Size":
        """Raised to what a catastrophic collision makes, of which the first weeks show only a small part."""
        expected = SHATTERED_FACTORS.times(modelled_count)
        if height_km < _LASTING_KM or expected.low <= self.so_far:
            return self
        low, median, high = (round(max(pair)) for pair in zip(self.eventual, expected, strict=True))
        eventual = Range(low, median, min(high, round(WIDEST_FACTOR * low)))
        return Size(self.found, self.so_far, self.age_days, eventual, self.least_size_m, True)

    @property
    def sentences(self) -> list[str]:
        """The estimate, and what it rests on."""
        low, _, high = self.eventual
        seen = (
            f"{self.found:,} fragments were found, in element sets from up to {rough_years(self.age_days / 365.25)} "
            "after the event"
        )
        if self.so_far > self.found:
            seen += f", and their designators show that {self.so_far:,} have been catalogued"
        basis = (
            "Judged by the bodies' masses and by real collisions"
            if self.from_masses
            else "Judged by how real clouds grew"
        )
        # The low end is a count unless it comes from the masses, and no other figure may be rounded to below it.
        least, middle, most = (
            rough(each) if self.from_masses or each > 1.1 * low else f"{each:,}" for each in self.eventual
        )
        sentences = [f"{seen}. {basis}, {least} to {most} will be catalogued in the end (median {middle})."]
        if high >= WIDEST_FACTOR * low and not self.from_masses:
            sentences.append("That is a rough guide for so young a cloud: some have grown more than tenfold.")
        return sentences


def size_of(event: Event, objects: ObjectTable, seen: np.datetime64) -> Size:
    """From the count at the time ``seen``, the cloud's age and height, and the parent's type."""
    (so_far, eventual), age_days = catalogued_counts(event, objects, seen), float(days_between(event.epoch, seen))
    return Size(len(event.fragments), so_far, age_days, eventual, catalogued_size_m(event.mean_height_km))
