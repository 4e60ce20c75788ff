"""The objects under search: one element set and one track for each, and how likely each is to be a fresh fragment."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.objects import PAYLOAD, ROCKET_BODY, ObjectTable
from puzzle.detection.population.convergence import Convergence, find_convergence
from puzzle.detection.population.formations import formations
from puzzle.detection.population.origins import Origins, origins
from puzzle.detection.population.uncertainty import Errors, own_errors
from puzzle.detection.search_settings import SearchSettings
from puzzle.dynamics import secular
from puzzle.dynamics.paths import paths_at
from puzzle.dynamics.tracks import DEEP_SPACE_AXIS_KM, Tracks, tracks
from puzzle.events import Group
from puzzle.orbits.arrays import Bools, Floats, Ints
from puzzle.orbits.constants import MU_KM3_S2
from puzzle.orbits.time import days_between

#: The weight of an object that its labels say is no fresh fragment: about one label in a hundred is wrong.
UNLIKELY = 0.01
#: A fit may wander this far outside the days searched.
MARGIN_DAYS = 4.0

#: Catalogues drop an object as lost when its newest set is this old.
RECENT_DAYS = 30.0
#: Scatter of B* from set to set where drag is too weak to measure.
_BSTAR_NOISE = 2e-5
#: A set too young for a drag fit carries one of these values, and its true B* is that of any fragment.
_BSTAR_PLACEHOLDERS, _BSTAR_OF_FRAGMENTS = (0.0, 1e-4), 5e-4
#: A history's decay is read over this span: at least a set's own fit arc, at most a third of the Sun's rotation.
_DRAG_FIT_DAYS = (3.0, 10.0)


@dataclass(frozen=True, eq=False)
class Population:
    """Every array has a row for each object, by number. Days count from `as_of` and are negative before it."""

    sets: Catalogue
    objects: ObjectTable
    origins: Origins
    in_formation: Bools
    as_of: np.datetime64
    first_day: float
    settings: SearchSettings
    last_day: float = 0.0

    def __len__(self) -> int:
        return len(self.sets)

    def take(self, rows: Ints, first_day: float) -> Population:
        """Some of the objects, to be followed from another day."""
        tables = (self.sets.take(rows), self.objects.take(rows), self.origins.take(rows), self.in_formation[rows])
        return Population(*tables, self.as_of, first_day, self.settings)

    def around(self, day: float, catalogue: Catalogue, before_day: float) -> Population:
        """The objects on one day, each by its last set up to ``before_day``, or failing a recent one by its next."""
        days = days_between(self.as_of, catalogue.epoch)
        starts, last = _series(catalogue)
        following = starts + np.add.reduceat(days <= before_day, starts, dtype=np.int64)
        previous = np.maximum(following - 1, starts)
        chosen = np.where(days[previous] > day - RECENT_DAYS, previous, np.minimum(following, last))
        return dataclasses.replace(self, sets=catalogue.take(chosen), first_day=day, last_day=day)

    @cached_property
    def tracks(self) -> Tracks:
        return tracks(self.sets, self.as_of, self.first_day - MARGIN_DAYS, self.last_day + MARGIN_DAYS)

    @cached_property
    def loose_sets(self) -> Catalogue:
        """The sets of the objects that are in no formation."""
        return self.sets.take(~self.in_formation)

    @cached_property
    def epoch_day(self) -> Floats:
        return days_between(self.as_of, self.sets.epoch)

    @cached_property
    def first_seen_day(self) -> Floats:
        return days_between(self.as_of, self.objects.first_seen)

    @cached_property
    def intact(self) -> Bools:
        """Known as a payload or a rocket body."""
        return (self.objects.object_type == PAYLOAD) | (self.objects.object_type == ROCKET_BODY)

    @cached_property
    def fresh_until_day(self) -> Floats:
        """The last day on which each object may have been born of a break-up."""
        until = np.minimum(self.first_seen_day, self.origins.numbered_by_day)
        return np.where(self.intact | self.in_formation, -np.inf, until)

    @cached_property
    def convergences(self) -> dict[int, Convergence]:
        """By launch, for those whose new pieces converge in the days searched."""
        new = (self.fresh_until_day > self.first_day) & (self.origins.launch > 0) & ~self.origins.came_with_launch
        launches, counts = np.unique(self.origins.launch[new], return_counts=True)
        groups = {
            int(launch): new & (self.origins.launch == launch)
            for launch in launches[counts >= self.settings.min_fragments]
        }
        found = {
            launch: find_convergence(self.sets, np.flatnonzero(group), self.as_of, self.first_day, len(groups))
            for launch, group in groups.items()
        }
        return {launch: convergence for launch, convergence in found.items() if convergence}

    @cached_property
    def polar_momentum_km2_s(self) -> Floats:
        """The polar part of the angular momentum, which precession conserves."""
        semi_latus = self.sets.semi_major_axis_km * (1 - self.sets.eccentricity**2)
        return np.sqrt(MU_KM3_S2 * semi_latus) * np.cos(self.sets.inclination_rad)

    @cached_property
    def _decay_doubt_km_day(self) -> Floats:
        doubt = np.where(np.isin(self.sets.bstar, _BSTAR_PLACEHOLDERS), _BSTAR_OF_FRAGMENTS, _BSTAR_NOISE)
        # In a transfer orbit the Sun and Moon move the perigee through the air, so the decay is never steady.
        doubt = np.where(
            self.sets.semi_major_axis_km > DEEP_SPACE_AXIS_KM, _BSTAR_OF_FRAGMENTS + np.abs(self.sets.bstar) / 3, doubt
        )
        return doubt * secular.decay_per_bstar_km_day(self.sets)

    def existed(self, rows: Ints, day: float) -> Bools:
        """Whether a set, its number or its type shows that each object is older than a break-up on that day."""
        return (np.minimum(self.first_seen_day[rows], self.origins.numbered_by_day[rows]) < day) | self.intact[rows]

    def paths(self, rows: Ints, day: float) -> Floats:
        return paths_at(self.tracks.knots, self.tracks.first_knot_day, rows, day)

    def errors(self, rows: Ints, day: float, paths: Floats, by_drag: Floats) -> Errors:
        age = self.epoch_day[rows] - day
        errors = own_errors(paths, by_drag, age, self.sets.bstar[rows], self._decay_doubt_km_day[rows])
        return Errors(*(self.settings.error_scale * part for part in errors))


def gather(
    catalogue: Catalogue, objects: ObjectTable, as_of: np.datetime64, first_day: float, settings: SearchSettings
) -> tuple[Population, list[Group]]:
    """The population of a sorted catalogue, whose objects are the rows of ``objects``; and its formations."""
    sets = _working_sets(catalogue, days_between(as_of, catalogue.epoch), first_day)
    origin = origins(objects, as_of)
    in_formation, groups = formations(catalogue.latest(), origin.debris, settings.twin_speed_m_s)
    return Population(sets, objects, origin, in_formation, as_of, first_day, settings), groups


def _series(catalogue: Catalogue) -> tuple[Ints, Ints]:
    """The first and the last row of each object in a sorted catalogue."""
    starts = np.flatnonzero(np.diff(catalogue.norad_id, prepend=-1))
    return starts, np.append(starts[1:], len(catalogue)) - 1


def _working_sets(catalogue: Catalogue, day: Floats, first_day: float) -> Catalogue:
    """Each object's earliest set in the days searched, which is the nearest to any event that made it.

    A first set's B* rests on little data. Where later sets exist, the decay between them takes its place.
    """
    starts, last = _series(catalogue)
    chosen = np.minimum(starts + np.add.reduceat(day < first_day, starts, dtype=np.int64), last)
    reach = np.repeat(day[chosen] + _DRAG_FIT_DAYS[1], last - starts + 1)
    later = starts + np.add.reduceat(day <= reach, starts, dtype=np.int64) - 1
    early, late, span = catalogue.take(chosen), catalogue.take(later), day[later] - day[chosen]
    unit = np.sqrt(secular.decay_per_bstar_km_day(early) * secular.decay_per_bstar_km_day(late))
    fitted = (secular.brouwer_axis_km(early) - secular.brouwer_axis_km(late)) / (np.maximum(span, 1e-9) * unit)
    # Above the atmosphere the semi-major axis changes for other reasons, and a manoeuvre raises it.
    usable = (span >= _DRAG_FIT_DAYS[0]) & (early.perigee_height_km < 1000.0) & (fitted > 0) & (chosen == starts)
    return dataclasses.replace(early, bstar=np.where(usable, fitted, early.bstar))
