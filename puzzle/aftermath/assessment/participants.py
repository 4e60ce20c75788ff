"""The bodies that the breakup model breaks up for a detected event, each with its mass and where that comes from."""

import math
from dataclasses import dataclass

import numpy as np

from puzzle.aftermath.assessment.weighing import weigh
from puzzle.aftermath.mass import ASSUMED, ESTIMATED, GIVEN
from puzzle.aftermath.model_settings import ModelSettings, assumed_mass_kg
from puzzle.breakup import Body
from puzzle.breakup.growth import Range
from puzzle.breakup.laws import modelled_parent_type
from puzzle.breakup.ranges import MASS_RANGE_KG
from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.objects import DEBRIS, PAYLOAD, ObjectTable
from puzzle.environment.weather import SpaceWeather
from puzzle.events import Event
from puzzle.numerics.rounding import rough

#: The source of a mass that follows from the number of fragments.
INFERRED = "inferred"
#: Most satellites, and most stages, weigh within this factor of the round mass that is assumed for them.
_ASSUMED_FACTOR = 3.0


@dataclass(frozen=True)
class Participant:
    """A body that the model breaks up."""

    #: Index into `Event.families`; None for the impactor of a collision that shows only one side.
    family: int | None
    norad_id: int | None
    #: The law of A/M used: ``payload`` or ``rocket body``.
    parent_type: str
    mass_kg: float
    #: ``given`` by the user or a table, ``estimated`` from radar cross section and drag, ``inferred`` from the number
    #: of fragments, or ``assumed``.
    mass_source: str
    #: The 5 % and 95 % quantiles of an estimated mass.
    mass_range_kg: tuple[float, float] | None = None

    @property
    def body(self) -> Body:
        return self.with_mass(self.mass_kg)

    def with_mass(self, mass_kg: float) -> Body:
        """The same body with another mass."""
        return Body(float(np.clip(mass_kg, *MASS_RANGE_KG)), self.parent_type)

    @property
    def masses_kg(self) -> Range:
        """The mass, between the ends of its doubt."""
        factor = 1.0 if self.mass_source == GIVEN else _ASSUMED_FACTOR
        low, high = self.mass_range_kg or (self.mass_kg / factor, self.mass_kg * factor)
        return Range(min(low, self.mass_kg), self.mass_kg, max(high, self.mass_kg))

    @property
    def description(self) -> str:
        """Its mass and the source of that, as part of a sentence."""
        who = "an unseen impactor" if self.family is None else "an unnamed parent"
        who = who if self.norad_id is None else f"object {self.norad_id}"
        if self.mass_range_kg is not None:
            low, high = map(rough, self.mass_range_kg)
            return f"{rough(self.mass_kg)} kg for {who} (estimated from radar and drag: {low} to {high} kg)"
        if self.mass_source == INFERRED:
            return f"{rough(self.mass_kg)} kg for {who} (inferred from the count)"
        return f"{self.mass_kg:,g} kg for {who} ({self.mass_source})"


def participants(
    event: Event, catalogue: Catalogue, objects: ObjectTable, settings: ModelSettings, weather: SpaceWeather
) -> tuple[Participant, Participant]:
    """The body of the largest family, and the one that struck it if this was a collision."""
    largest_first = sorted(range(len(event.families)), key=lambda index: -event.families[index].fragment_count)
    found: list[Participant] = []
    for index in largest_first[:2]:
        family = event.families[index]
        number = np.array([-1 if family.parent is None else family.parent])
        object_type = objects.lookup(number).object_type[0]
        parent_type = modelled_parent_type(object_type)
        own = catalogue.take(catalogue.norad_id == number[0])
        # Sets from after the event describe only what is left of the parent.
        before = own.take(own.epoch < event.epoch)
        masses = weigh(number, before if len(before) else own, objects, settings, weather)
        if source := masses.source[0]:
            range_kg = (float(masses.low_kg[0]), float(masses.high_kg[0])) if source == ESTIMATED else None
            found.append(Participant(index, family.parent, parent_type, float(masses.mass_kg[0]), source, range_kg))
        elif object_type == DEBRIS and found and not family.fragment_count:
            found.append(_impactor(index, family.parent, settings))
        else:
            mass_kg = assumed_mass_kg(object_type, settings)
            found.append(Participant(index, family.parent, parent_type, mass_kg, ASSUMED))
    if len(found) == 1:
        found.append(_impactor(None, None, settings))
    return found[0], found[1]


def _impactor(family: int | None, number: int | None, settings: ModelSettings) -> Participant:
    """A body that only struck. Unless the settings give it a mass, that is left for the count to tell."""
    if settings.assumed_impactor_kg:
        return Participant(family, number, PAYLOAD, settings.assumed_impactor_kg, ASSUMED)
    return Participant(family, number, PAYLOAD, math.nan, INFERRED)
