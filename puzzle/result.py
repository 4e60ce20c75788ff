"""Everything that one search found, and what made it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from puzzle.aftermath.assessment import Assessment
from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.objects import ObjectTable
from puzzle.catalogue.reading import FileReport
from puzzle.environment.weather import NOMINAL_CYCLE, SpaceWeather
from puzzle.events import EncounterRate, Event, Group, NewDebris
from puzzle.settings import Settings


@dataclass(frozen=True)
class Stage:
    """What was left after a stage of the search."""

    name: str
    objects: int
    #: What the stage did, in a phrase.
    detail: str


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The outcome of `puzzle.detect`."""

    events: tuple[Event, ...]
    other_groups: tuple[Group, ...]
    #: By event id: the masses, the modelled cloud, and what it means for others.
    assessments: Mapping[str, Assessment]
    as_of: np.datetime64
    window_days: float
    settings: Settings
    #: The files read, with their hashes and refused records.
    inputs: tuple[FileReport, ...]
    #: The sets that passed the pre-filter, and a row for each of their objects.
    catalogue: Catalogue
    objects: ObjectTable
    stages: tuple[Stage, ...]
    #: How many sets each step of selection and of the pre-filter removed.
    removed: Mapping[str, int]
    encounter_rate: EncounterRate
    #: What this search could not have seen, in sentences.
    limits: tuple[str, ...]
    #: Whether any input is labelled as simulated.
    simulated: bool
    #: The debris of the last 180 days, or of the window if that is longer, by origin and largest group first.
    new_debris: tuple[NewDebris, ...] = ()
    #: The permanent number of each analyst object that the input also holds under one. The result uses those.
    renumbered: Mapping[int, int] = field(default_factory=dict)
    #: Doubts about the input as a whole. Those about one file are in `inputs`.
    warnings: tuple[str, ...] = ()
    #: What drove the atmosphere.
    space_weather: SpaceWeather = NOMINAL_CYCLE

    def __repr__(self) -> str:
        return f"<Result: {len(self.events)} event(s) in {self.window_days:g} days to {self.as_of}>"

    def _repr_html_(self) -> str:
        """Notebooks look for this method, which is the one place where a lower layer calls the reports."""
        from puzzle.reports.notebook import result_html
        from puzzle.reports.records import result_record

        return result_html(result_record(self))
