"""The question: one object, the population around it, and the clouds that a result lists."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from puzzle.catalogue.prefilter import Filtered
from puzzle.detection import priors
from puzzle.detection.attribution.at_event import PopulationAtEvent
from puzzle.detection.estimator import Estimator
from puzzle.detection.finding import Finding
from puzzle.detection.population.origins import common_launch
from puzzle.detection.population.population import Population
from puzzle.detection.proposals.proposal import Proposal
from puzzle.detection.search_settings import SearchSettings
from puzzle.events import Event
from puzzle.numerics.arrays import Bools, Ints
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.time import days_between


@dataclass(frozen=True, eq=False)
class ListedCloud:
    """One family of an event, or a group of new debris. Days count from the end of the search."""

    #: The catalogue numbers, as the result lists them.
    members: tuple[int, ...]
    #: The rows of those that the population holds.
    rows: Ints
    #: Year × 1000 + launch number; 0 if most members have no designator.
    launch: int
    parent: int | None
    #: The days between which it formed. For an event, both are its epoch.
    first_day: float
    last_day: float
    event: Event | None = None
    family: int = 0

    @property
    def sigma_days(self) -> float:
        """The sigma of an event's epoch. The bounds of a group of debris already allow for their doubt."""
        return self.event.epoch_sigma_s / DAY_S if self.event else 0.0

    @property
    def has_place(self) -> bool:
        """Whether the result says where it happened. With planes alone the place is a guess."""
        return self.event is not None and self.event.dated_by != "planes"


class Inquiry:
    """``numbers`` are all that the object has had. ``renumbered`` gives the permanent number of an analyst one."""

    def __init__(
        self,
        numbers: Iterable[int],
        population: Population,
        filtered: Filtered,
        settings: SearchSettings,
        renumbered: Mapping[int, int],
        events: Iterable[Event],
    ) -> None:
        self.numbers = frozenset(numbers)
        self.estimator = Estimator(population, filtered.catalogue, settings)
        self.population = self.estimator.population
        self.settings = settings
        self._filtered = filtered
        self._renumbered = renumbered
        self._findings: dict[tuple[bytes, tuple[float, ...]], Finding] = {}
        self._at_events: dict[str, PopulationAtEvent] = {}
        #: The object's row, alone in an array. It is empty if the population lacks the object.
        self.own = self.rows_of(self.numbers)[:1]
        #: Which objects are a fragment of some event.
        self.taken: Bools = np.zeros(len(population), bool)
        self.taken[self.rows_of(number for event in events for number in event.fragments.norad_id.tolist())] = True

    def rows_of(self, numbers: Iterable[int]) -> Ints:
        """The rows of those objects that the population holds, under this number or a later one."""
        present = [self._renumbered.get(number, number) for number in numbers]
        return np.flatnonzero(np.isin(self.population.sets.norad_id, present))

    def family(self, event: Event, index: int) -> ListedCloud:
        """One family of an event."""
        members = tuple(event.fragments.norad_id[event.fragments.family == index].tolist())
        rows = self.rows_of(members)
        day = self._day(event.epoch)
        parent = event.families[index].parent
        return ListedCloud(
            members, rows, self._launch(rows), parent, first_day=day, last_day=day, event=event, family=index
        )

    def debris(
        self, members: Iterable[int], parent: int | None, since: np.datetime64 | None, until: np.datetime64 | None
    ) -> ListedCloud:
        """A group of new debris, which formed between these times."""
        members = tuple(members)
        rows = self.rows_of(members)
        first_day = -np.inf if since is None else self._day(since)
        last_day = np.inf if until is None else self._day(until)
        return ListedCloud(members, rows, self._launch(rows), parent, first_day, last_day)

    def at_event(self, cloud: ListedCloud) -> PopulationAtEvent:
        """The population at the stored epoch of the cloud's event."""
        assert cloud.event is not None
        if cloud.event.id not in self._at_events:
            at_event = PopulationAtEvent(
                self.population, self._filtered, self.settings, cloud.first_day, cloud.sigma_days
            )
            self._at_events[cloud.event.id] = at_event
        return self._at_events[cloud.event.id]

    def examine(self, proposal: Proposal) -> Finding:
        """The clouds of one launch start from the same cohort, which is examined once."""
        key = proposal.rows.tobytes(), tuple(seed.day for seed in proposal.seeds)
        if key not in self._findings:
            self._findings[key] = self.estimator.examine(proposal)
        return self._findings[key]

    def traceable(self, rows: Ints) -> Ints:
        """Those whose element sets describe an orbit."""
        is_finite = np.isfinite(self.estimator.around.points[rows]).all(axis=1)
        return rows[is_finite & (self.population.sets.perigee_height_km[rows] > 0)]

    def is_candidate(self, cloud: ListedCloud) -> bool:
        """Whether a convergence of the cloud tries the object as its origin."""
        pieces = self.traceable(cloud.rows)
        return bool(len(pieces)) and self.own[0] in self.estimator.around.possible_parents(pieces, cloud.launch)

    def nearest_km_s(self, cloud: ListedCloud) -> float:
        """The distance in the slow elements from the object to the nearest other member. NaN if there is none."""
        others = self.traceable(np.setdiff1d(cloud.rows, self.own))
        if not len(others) or not len(self.traceable(self.own)):
            return np.nan
        return float(self.estimator.around.distances_km_s(self.own, others)[0])

    def may_be_piece(self, cloud: ListedCloud) -> bool:
        """Whether a convergence of the cloud weighs the object: as new debris of its launch, or as a near stray."""
        (row,) = self.own
        launch = self.population.origins.launch[row]
        if not self.estimator.around.is_new[row]:
            return False
        if launch:
            return bool(launch == cloud.launch)
        reach_km_s = priors.CROWD_KM_S if cloud.launch else self.settings.family_cutoff_m_s / 1e3
        return self.nearest_km_s(cloud) < reach_km_s

    def _launch(self, rows: Ints) -> int:
        return common_launch(self.population.origins.launch[rows]) if len(rows) else 0

    def _day(self, time: np.datetime64) -> float:
        return float(days_between(self.population.as_of, time))
