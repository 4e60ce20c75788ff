"""A break-up as a hazard: the pieces that are known of it, and how many more of each size the model gives it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from puzzle.aftermath.assessment.size import Size
from puzzle.aftermath.model_settings import ModelSettings, assumed_mass_kg
from puzzle.breakup.event import collision_count
from puzzle.breakup.growth import SHATTERED_FACTORS, Range, catalogued_size_m, exploded_count
from puzzle.breakup.laws import SIZE_EXPONENT, Kind, modelled_parent_type
from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.objects import PAYLOAD, ROCKET_BODY, ObjectTable
from puzzle.errors import PuzzleError
from puzzle.events import Event
from puzzle.numerics.arrays import Floats, Ints
from puzzle.orbits.propagation import propagate
from puzzle.orbits.time import iso

#: Assumed: the model's power law may be out by this factor for each tenfold step in size below the catalogue's.
_POWER_LAW_FACTOR = 3.0
_KINDS: tuple[Kind, Kind] = ("explosion", "collision")


class Mass(NamedTuple):
    """The parent's, from which a collision's count is modelled."""

    kg: float
    assumed: bool


@dataclass(frozen=True, eq=False)
class Hazard:
    """One break-up, real or supposed."""

    #: The event's id; None for a supposed one.
    event: str | None
    parents: tuple[int, ...]
    epoch: np.datetime64
    position_km: Floats
    #: Of each body that made pieces: shape (bodies, 3).
    velocities_km_s: Floats
    #: The law of the pieces' area-to-mass ratios: ``payload`` or ``rocket body``.
    parent_type: str
    #: The smallest piece that the catalogue holds there.
    catalogued_size_m: float
    #: The final count above that size, for each kind that it may be, the likelier first.
    counts: dict[Kind, Range]
    #: The sets of its catalogued fragments, and how many fragments there are or were. None and 0 if it is supposed.
    fragments: Catalogue | None = None
    catalogued_count: int = 0
    epoch_sigma_s: float = 0.0
    #: None if the counts rest on fragments.
    mass: Mass | None = None
    #: Of the element set that gives the place. None if an event gives it.
    parent_set_epoch: np.datetime64 | None = None

    @property
    def likeliest_kind(self) -> Kind:
        return next(iter(self.counts))

    def count_above(self, min_size_m: float, kind: Kind) -> Range:
        """By the model's power law, whose own doubt widens the range."""
        ratio = self.catalogued_size_m / min_size_m
        low, median, high = self.counts[kind].times(ratio ** SIZE_EXPONENT[kind])
        doubt = _POWER_LAW_FACTOR ** max(np.log10(ratio), 0.0)
        return Range(low / doubt, median, high * doubt)


def later_pieces(fragments: Ints, objects: ObjectTable) -> Ints:
    """The debris of these fragments' launches that has a higher number than any of them."""
    launches = objects.designator.astype("U8")
    own = np.isin(objects.norad_id, fragments)
    may_be_debris = ~np.isin(objects.object_type, [PAYLOAD, ROCKET_BODY])
    later = np.zeros(len(objects), bool)
    for launch in set(launches[own].tolist()) - {""}:
        of_launch = launches == launch
        last_fragment = objects.norad_id[own & of_launch].max()
        later |= of_launch & (objects.norad_id > last_fragment)
    return objects.norad_id[later & may_be_debris]


def detected_hazard(event: Event, size: Size, later: Ints, sets: Catalogue, objects: ObjectTable) -> Hazard:
    """``sets`` has one set for each object still in the catalogue. The ``later`` pieces count as fragments too."""
    kinds = _KINDS[::-1] if (event.collision_probability or 0.0) > 0.5 else _KINDS
    return Hazard(
        event=event.id,
        parents=event.parents,
        epoch=event.epoch,
        position_km=np.array(event.position_km),
        velocities_km_s=np.array([family.velocity_km_s for family in event.families if family.fragment_count]),
        parent_type=modelled_parent_type(_first_parent(event, objects).object_type[0]),
        catalogued_size_m=size.least_size_m,
        counts={kind: size.eventual for kind in kinds if event.kind in (kind, "breakup")},
        fragments=sets.take(np.isin(sets.norad_id, np.append(event.fragments.norad_id, later))),
        catalogued_count=size.so_far,
        epoch_sigma_s=event.epoch_sigma_s,
    )


def supposed_hazard(
    own: Catalogue,
    epoch: np.datetime64,
    sigma_s: float,
    objects: ObjectTable,
    kind: str | None,
    settings: ModelSettings,
) -> Hazard:
    """A break-up of the object with these sets, from its last set before that time, or failing that its first."""
    chosen = own.take([max(int(np.searchsorted(own.epoch, epoch, "right")) - 1, 0)])
    state = propagate(chosen, epoch)
    if not state.valid[0]:
        raise PuzzleError(f"object {chosen.norad_id[0]}: its set of {iso(chosen.epoch[0])} does not reach {iso(epoch)}")
    size_m = catalogued_size_m(float(chosen.perigee_height_km[0] + chosen.apogee_height_km[0]) / 2.0)
    parent = objects.lookup(chosen.norad_id)
    mass = _mass(parent, settings)
    return Hazard(
        event=None,
        parents=(int(chosen.norad_id[0]),),
        epoch=epoch,
        position_km=state.position_km[0],
        velocities_km_s=state.velocity_km_s,
        parent_type=modelled_parent_type(parent.object_type[0]),
        catalogued_size_m=size_m,
        counts=_modelled_counts(parent.object_type[0], mass.kg, size_m, kind),
        epoch_sigma_s=sigma_s,
        mass=mass,
        parent_set_epoch=chosen.epoch[0],
    )


def announced_hazard(event: Event, objects: ObjectTable, settings: ModelSettings) -> Hazard:
    """A stated event that has no fragment yet is modelled like a supposed one."""
    size_m = catalogued_size_m(event.mean_height_km)
    parent = _first_parent(event, objects)
    mass = _mass(parent, settings)
    kind = None if event.kind == "breakup" else event.kind
    return Hazard(
        event=event.id,
        parents=event.parents,
        epoch=event.epoch,
        position_km=np.array(event.position_km),
        velocities_km_s=np.array([event.families[0].velocity_km_s]),
        parent_type=modelled_parent_type(parent.object_type[0]),
        catalogued_size_m=size_m,
        counts=_modelled_counts(parent.object_type[0], mass.kg, size_m, kind),
        epoch_sigma_s=event.epoch_sigma_s,
        mass=mass,
    )


def _first_parent(event: Event, objects: ObjectTable) -> ObjectTable:
    """One row, which is blank if the event has no named parent."""
    return objects.lookup(np.array(event.parents[:1] or [-1]))


def _mass(parent: ObjectTable, settings: ModelSettings) -> Mass:
    if np.isnan(parent.mass_kg[0]):
        return Mass(assumed_mass_kg(parent.object_type[0], settings), assumed=True)
    return Mass(float(parent.mass_kg[0]), assumed=False)


def _modelled_counts(object_type: str, mass_kg: float, size_m: float, kind: str | None) -> dict[Kind, Range]:
    """For the given kind, or for both. An explosion leaves as many pieces as real ones. A collision shatters."""
    counts: dict[Kind, Range] = {
        "explosion": exploded_count(object_type),
        "collision": SHATTERED_FACTORS.times(collision_count(mass_kg, size_m)),
    }
    return {name: count for name, count in counts.items() if kind in (None, name)}
