"""How many fragments of a detected event will be catalogued in the end."""

from dataclasses import dataclass, replace

import numpy as np

from puzzle.breakup.growth import WIDEST_FACTOR, Range, catalogued_size_m
from puzzle.breakup.shattering import collision_eventual
from puzzle.catalogue.objects import ObjectTable
from puzzle.events import Event, catalogued_counts
from puzzle.numerics.rounding import rough, rough_years
from puzzle.orbits.time import days_between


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
    #: Whether any of it rests on the masses in a collision, and not on growth alone.
    from_masses: bool = False
    #: That a collision made about the model's count for its masses. None where that was not weighed.
    modelled_probability: float | None = None

    def as_collision(self, modelled_count: float, prior_odds: float, height_km: float) -> "Size":
        """Raised towards what the model gives for the masses, of which the first weeks show only a small part."""
        eventual, probability = collision_eventual(self.eventual, self.age_days, height_km, modelled_count, prior_odds)
        return replace(self, eventual=eventual, from_masses=eventual != self.eventual, modelled_probability=probability)

    @property
    def sentences(self) -> list[str]:
        """The estimate, and what it rests on."""
        low, _, high = self.eventual
        so_far = (
            f"{self.found:,} fragments were found, in element sets from up to {rough_years(self.age_days / 365.25)} "
            "after the event"
        )
        if self.so_far > self.found:
            so_far += f", and their designators show that {self.so_far:,} have been catalogued"
        basis = (
            "Judged by the bodies' masses and by real collisions"
            if self.from_masses
            else "Judged by how real clouds grew"
        )
        # No figure may be rounded to below the count so far.
        least, middle, most = (rough(each) if each > 1.1 * self.so_far else f"{each:,}" for each in self.eventual)
        sentences = [f"{so_far}. {basis}, {least} to {most} will be catalogued in the end (median {middle})."]
        if self.from_masses and low == self.so_far:
            sentences.append("The count so far does not yet tell a small strike from one that broke up the whole mass.")
        elif not self.from_masses and self.modelled_probability is not None:
            sentences.append(
                "The breakup model gives more for these masses, but so few pieces point to a small strike."
            )
        elif not self.from_masses and high >= WIDEST_FACTOR * low:
            sentences.append("That is a rough guide for so young a cloud: some have grown more than tenfold.")
        return sentences


def size_of(event: Event, objects: ObjectTable, counted_at: np.datetime64) -> Size:
    """From the count at that time, the cloud's age and height, and the parent's type."""
    so_far, eventual = catalogued_counts(event, objects, counted_at)
    return Size(
        found=len(event.fragments),
        so_far=so_far,
        age_days=float(days_between(event.epoch, counted_at)),
        eventual=eventual,
        least_size_m=catalogued_size_m(event.mean_height_km),
    )
