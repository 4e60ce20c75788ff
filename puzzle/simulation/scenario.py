"""Break up one parent, or two that collide, and catalogue what a tracker would see."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np

from puzzle import breakup
from puzzle.breakup.laws import modelled_parent_type
from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.objects import describe
from puzzle.errors import PuzzleError, check_range
from puzzle.numerics.arrays import Floats
from puzzle.orbits.constants import DAY_S
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.propagation import propagate
from puzzle.orbits.time import TimeLike, days_between, instant, iso
from puzzle.simulation.labels import debris_name, labelled, piece_designators, simulated_name, without_labels
from puzzle.simulation.surroundings import Environment, checked_year, environment
from puzzle.simulation.tracking import LONGEST_ARC_DAYS, set_ages_s, track
from puzzle.simulation.truth import TrueParent, Truth

#: Which of a parent's sets the catalogue holds: from before the event, its remnant's from after it, both or none.
Listing = Literal["before", "after", "both", "absent"]

#: No set is fitted to much less than a day of tracking, and the search looks back a year at most.
_AGE_RANGE_DAYS = (1.0, 366.0)
#: The 10.7 cm flux from the quietest Sun to the strongest maximum on record.
_FLUX_RANGE = (65.0, 300.0)
#: More than any real event has left in the catalogue.
_MAX_FRAGMENTS = 5000
#: The smallest pieces that the radars keep.
_LEAST_SIZE_M = 0.05
#: Faster pieces leave the part of the sky that trackers search: nine in ten catalogued real ones are slower than this.
_STRAYING_M_S = 250.0
#: Several times the error of two fresh sets. Further apart, the parents do not collide at that time.
_MAX_MISS_KM = 10.0
#: From a spring's push to a collision's, and from a block of steel to bare foil.
_SPEED_RANGE_M_S = (0.1, 1000.0)
_RATIO_RANGE_M2_KG = (0.001, 30.0)
#: The area-to-mass ratios of a typical stage or satellite, and of its main piece after the break-up.
_INTACT_M2_KG = 0.01
_REMNANT_M2_KG = 1.5 * _INTACT_M2_KG
#: The main piece is pushed by a few m/s, as real parents' jumps show. These are the median and the log-normal sigma.
_RECOIL_KM_S = 0.003
_RECOIL_LOG_SIGMA = 0.8
#: Assumed: the sigma of the logarithm of the luck that a piece has in being found.
_LUCK_LOG_SIGMA = 0.5
#: A piece's newest set is at most this share of the event's age older than the catalogue.
_OLDEST_SET_SHARE = 0.2
#: The newest simulated set of a parent precedes the event by between these.
_LEAD_DAYS = (0.1, 1.5)


@dataclass(frozen=True)
class Parent:
    """A body to break up."""

    #: One or more sets of one object. Its state comes from the last before the event, or else from the first.
    sets: Catalogue
    #: How many of its pieces to catalogue. There are fewer if the model makes too few that stay in orbit.
    fragments: int = 100
    mass_kg: float = 1000.0
    listed: Listing = "before"
    #: The medians to which the catalogued pieces' speeds and area-to-mass ratios are scaled. Without them they are the
    #: breakup model's, which describes violent events. Most real clouds are slower, and many far lighter.
    speed_m_s: float | None = None
    area_to_mass_m2_kg: float | None = None


class Simulation(NamedTuple):
    """Element sets, and what really happened."""

    catalogue: Catalogue
    truth: Truth


class _Tracker(NamedTuple):
    """Catalogues pieces that leave one event, and so share its time and its surroundings."""

    epoch: np.datetime64
    age_s: float
    environment: Environment
    rng: np.random.Generator

    def track(
        self, position_km: Floats, velocity_km_s: Floats, area_to_mass_m2_kg: Floats, time_s: Floats | None = None
    ) -> ElementSets:
        """Sets at the given times, or else the latest as of the catalogue's date."""
        if time_s is None:
            time_s = self.age_s - set_ages_s(len(velocity_km_s), _OLDEST_SET_SHARE * self.age_s, self.rng)
        _, sets = track(self.epoch, position_km, velocity_km_s, area_to_mass_m2_kg, time_s, self.environment, self.rng)
        return sets


def simulate(
    parents: Sequence[Parent],
    epoch: TimeLike,
    as_of: TimeLike,
    rng: np.random.Generator,
    *,
    background: Catalogue | None = None,
    solar_flux: float = 120.0,
    anonymous: bool = False,
    first_number: int | None = None,
) -> Simulation:
    """A simulated catalogue and its truth, after one parent exploded or two collided.

    Args:
        parents: One body, or two.
        epoch: The time of the break-up.
        as_of: The date of the catalogue.
        rng: The source of the random draws.
        background: Other objects. It loses any sets of the parents.
        solar_flux: The mean F10.7, in solar flux units.
        anonymous: Whether the fragments lack names and designators.
        first_number: The first fragment's catalogue number; by default, the next after every other object's.
    """
    epoch = instant(epoch)
    as_of = instant(as_of)
    age_days = float(days_between(epoch, as_of))
    _check(parents, epoch, age_days, solar_flux)
    positions, velocities = np.array([state_at(parent.sets, epoch) for parent in parents]).swapaxes(0, 1)
    model = _model(parents, positions, velocities)
    pieces = breakup.sample_cloud(model, _LEAST_SIZE_M, rng).pieces
    days_before = _LEAD_DAYS[1] + LONGEST_ARC_DAYS
    tracker = _Tracker(epoch, age_days * DAY_S, environment(epoch, days_before, age_days, solar_flux, rng), rng)

    given = Catalogue.concatenate([parent.sets for parent in parents])
    known = given if background is None else Catalogue.concatenate([given, background])
    parts = [known.take(~np.isin(known.norad_id, given.norad_id))]
    number = int(known.norad_id.max()) + 1 if first_number is None else first_number
    taken = set(known.designator)
    true_parents = []
    for index, (parent, position, velocity) in enumerate(zip(parents, positions, velocities, strict=True)):
        sets = _fragment_sets(pieces.take(pieces.body == index), parent, position, velocity, tracker)
        identity = describe(parent.sets)
        numbers = number + np.arange(len(sets))
        designators = piece_designators(identity.designator[0], len(sets), taken)
        fragments = labelled(sets, numbers, debris_name(identity.name[0]), designators)
        own = _parent_sets(parent, position, velocity, tracker)
        parts += [own, without_labels(fragments) if anonymous else fragments]
        true_parents.append(
            TrueParent(int(identity.norad_id[0]), _listing(own, epoch), velocity.tolist(), numbers.tolist())
        )
        taken.update(designators)
        number += len(sets)
    truth = Truth(model.kind, epoch, as_of, positions[0].tolist(), tuple(true_parents))
    return Simulation(Catalogue.concatenate(parts).sorted(), truth)


def state_at(sets: Catalogue, epoch: np.datetime64) -> tuple[Floats, Floats]:
    """An object's SGP4 position and velocity, from its last set before the epoch, or else from its first."""
    sets = sets.sorted()
    state = propagate(sets.take([max(int(np.searchsorted(sets.epoch, epoch)) - 1, 0)]), epoch)
    if not state.valid[0]:
        raise PuzzleError(f"SGP4 cannot carry object {sets.norad_id[0]} to {iso(epoch)}: give a set nearer that time")
    return state.position_km[0], state.velocity_km_s[0]


def _check(parents: Sequence[Parent], epoch: np.datetime64, age_days: float, solar_flux: float) -> None:
    if len(parents) not in (1, 2):
        raise PuzzleError(f"an explosion has one parent and a collision two, not {len(parents)}")
    checked_year(epoch)
    check_range("the age of the event", age_days, _AGE_RANGE_DAYS, "days")
    check_range("the solar flux", solar_flux, _FLUX_RANGE)
    for parent in parents:
        check_range("the number of fragments", parent.fragments, (0, _MAX_FRAGMENTS))
        if parent.speed_m_s is not None:
            check_range("the pieces' speed", parent.speed_m_s, _SPEED_RANGE_M_S, "m/s")
        if parent.area_to_mass_m2_kg is not None:
            check_range("the pieces' area-to-mass ratio", parent.area_to_mass_m2_kg, _RATIO_RANGE_M2_KG, "m²/kg")
        if len(np.unique(parent.sets.norad_id)) != 1:
            raise PuzzleError("a parent needs one or more sets, all of one object")
        if parent.listed not in get_args(Listing):
            raise PuzzleError(f"a parent is listed {', '.join(get_args(Listing))}, not {parent.listed!r}")


def _model(parents: Sequence[Parent], positions_km: Floats, velocities_km_s: Floats) -> breakup.Breakup:
    types = [modelled_parent_type(describe(parent.sets).object_type[0]) for parent in parents]
    bodies = [breakup.Body(parent.mass_kg, parent_type) for parent, parent_type in zip(parents, types, strict=True)]
    if len(bodies) == 1:
        return breakup.explosion(bodies[0])
    miss_km = np.linalg.norm(positions_km[0] - positions_km[1])
    if miss_km > _MAX_MISS_KM:
        raise PuzzleError(
            f"the parents are {miss_km:,.0f} km apart at the epoch, and a collision needs them within "
            f"{_MAX_MISS_KM:g} km: `puzzle screen` gives the times of their close approaches"
        )
    if parents[0].sets.norad_id[0] == parents[1].sets.norad_id[0]:
        raise PuzzleError(f"object {parents[0].sets.norad_id[0]} cannot collide with itself")
    return breakup.collision(bodies[0], bodies[1], float(np.linalg.norm(velocities_km_s[0] - velocities_km_s[1])))


def _fragment_sets(
    pieces: breakup.Pieces, parent: Parent, position_km: Floats, velocity_km_s: Floats, tracker: _Tracker
) -> ElementSets:
    """Sets for the pieces that stay in orbit. Large, slow ones are found first, give or take luck."""
    ease = pieces.size_m / (1.0 + (pieces.speed_m_s / _STRAYING_M_S) ** 2)
    luck = np.exp(_LUCK_LOG_SIGMA * tracker.rng.standard_normal(len(pieces)))
    waiting = np.argsort(-ease * luck, kind="stable")
    first = pieces.take(waiting[: max(parent.fragments, 1)])
    speed_factor = parent.speed_m_s / np.median(first.speed_m_s) if parent.speed_m_s else 1.0
    ratio_factor = parent.area_to_mass_m2_kg / np.median(first.area_to_mass_m2_kg) if parent.area_to_mass_m2_kg else 1.0
    # Pieces that come down are replaced by the next in line. One batch is always tracked, if only an empty one.
    wanted = parent.fragments
    found: list[ElementSets] = []
    while not found or (wanted and len(waiting)):
        batch = pieces.take(waiting[:wanted])
        waiting = waiting[wanted:]
        thrown_km_s = velocity_km_s + speed_factor * batch.ejection_m_s / 1e3
        found.append(tracker.track(position_km, thrown_km_s, ratio_factor * batch.area_to_mass_m2_kg))
        wanted -= len(found[-1])
    return ElementSets.concatenate(found)


def _parent_sets(parent: Parent, position_km: Floats, velocity_km_s: Floats, tracker: _Tracker) -> Catalogue:
    """Given sets from before the event stay as they are. Without any, one is simulated; so is the remnant's."""
    identity = describe(parent.sets)
    rng = tracker.rng
    earlier = parent.sets.take((parent.sets.epoch < tracker.epoch) & (parent.listed in ("before", "both")))
    tracked = []
    if parent.listed in ("before", "both") and not len(earlier):
        lead_s = rng.uniform(*_LEAD_DAYS, 1) * DAY_S
        tracked.append(tracker.track(position_km, velocity_km_s[None], np.array([_INTACT_M2_KG]), -lead_s))
    if parent.listed in ("after", "both"):
        rms_km_s = _RECOIL_KM_S * np.exp(_RECOIL_LOG_SIGMA * rng.standard_normal())
        recoil_km_s = rms_km_s * rng.standard_normal((1, 3)) / np.sqrt(3.0)
        tracked.append(tracker.track(position_km, velocity_km_s + recoil_km_s, np.array([_REMNANT_M2_KG])))
    name = simulated_name(identity.name[0])
    designator = identity.designator[0]
    return Catalogue.concatenate(
        [earlier, *(labelled(sets, identity.norad_id.repeat(len(sets)), name, designator) for sets in tracked)]
    )


def _listing(sets: Catalogue, epoch: np.datetime64) -> Listing:
    """What the catalogue does hold of a parent, whose remnant may have come down."""
    if (sets.epoch < epoch).any():
        return "both" if (sets.epoch >= epoch).any() else "before"
    return "after" if len(sets) else "absent"
