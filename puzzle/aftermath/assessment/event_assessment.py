"""The steps of an assessment in order, and their result."""

from dataclasses import dataclass
from typing import Any

from puzzle.aftermath.assessment.band import BandEffect, band_effect
from puzzle.aftermath.assessment.characterisation import Characterisation, characterise
from puzzle.aftermath.assessment.outlook import Outlook, outlook
from puzzle.aftermath.model_settings import ModelSettings
from puzzle.breakup.growth import Range
from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.objects import ObjectTable
from puzzle.environment.atmosphere import Atmosphere
from puzzle.environment.weather import NOMINAL_CYCLE, SpaceWeather
from puzzle.events import Event


@dataclass(frozen=True, eq=False)
class Assessment:
    """An event's masses and modelled cloud, what it means for others, and its future."""

    model: Characterisation
    #: None above low orbit.
    band: BandEffect | None
    outlook: Outlook

    @property
    def eventual_fragments(self) -> Range:
        """How many fragments will be catalogued in the end: ``low``, ``median`` and ``high``, from 10 to 90 %."""
        return self.model.size.eventual

    def summary(self) -> dict[str, Any]:
        """Plain values, for JSON."""
        return {
            "eventual_fragments": self.eventual_fragments._asdict(),
            "model": self.model.summary(),
            "band": None if self.band is None else self.band.summary(),
            "outlook": self.outlook.summary(),
        }


def assess(
    event: Event,
    catalogue: Catalogue,
    objects: ObjectTable,
    settings: ModelSettings,
    weather: SpaceWeather = NOMINAL_CYCLE,
) -> Assessment:
    """Model an event and follow its consequences. The catalogue gives drag terms and the population around it."""
    model = characterise(event, catalogue, objects, settings, weather)
    band = band_effect(event, model, catalogue, objects, Atmosphere(settings.f107))
    return Assessment(model, band, outlook(event, catalogue, weather, settings.f107))
