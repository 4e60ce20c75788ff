"""What detection finds. Vectors are TEME at the event's epoch."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from puzzle.breakup.growth import Range, eventual_count, growth_terms
from puzzle.catalogue.identity import catalogued_count
from puzzle.catalogue.objects import ObjectTable
from puzzle.numerics.arrays import Columns, Floats, Ints, Times
from puzzle.orbits.constants import EARTH_RADIUS_KM
from puzzle.orbits.kepler import orbits_from_states
from puzzle.orbits.time import TimeLike, days_between

if TYPE_CHECKING:
    from astropy.coordinates import EarthLocation, SkyCoord

EventKind = Literal["collision", "explosion", "breakup"]
DatedBy = Literal["positions", "paths", "planes", "statement"]
GroupKind = Literal["deployment", "formation", "docked", "old cloud"]
DebrisOrigin = Literal["event", "earlier event", "launch", "shedding", "undated"]
EjectionOrigin = Literal["cloud", "parent"]
Vector = tuple[float, float, float]

#: Debris is accounted for if it was catalogued within this time, or within the window if that is longer.
RECENT_DEBRIS_DAYS = 180.0
#: The sigma of an epoch below which its revolution is in no doubt. It is a tenth of the shortest period.
ONE_REVOLUTION_SIGMA_S = 500.0


@dataclass(frozen=True, eq=False, repr=False)
class Fragments(Columns):
    """The catalogued pieces of an event."""

    norad_id: Ints
    #: Index into `Event.families`.
    family: Ints
    #: The probability that the object belongs to the event.
    probability: Floats
    #: Radial, along-track and cross-track offset from the event's place, at its epoch: shape (n, 3).
    miss_km: Floats
    #: The error model's scale for that offset: shape (n, 3).
    sigma_km: Floats
    #: Radial, along-track and cross-track velocity relative to `Family.ejection_origin`: shape (n, 3).
    ejection_m_s: Floats
    #: The velocity with which the piece left the event's place: shape (n, 3).
    velocity_km_s: Floats


@dataclass(frozen=True)
class Family:
    """One body of an event and the pieces that left it. An impactor may have left none."""

    #: The parent's, where one is named and the paths cross; otherwise the fitted centre of the cloud.
    velocity_km_s: Vector
    parent: int | None
    fragment_count: int
    #: The median speed from the `ejection_origin`. Zero without fragments.
    median_ejection_m_s: float
    #: The designator of the launch under which its fragments are filed, such as ``1997-084``.
    launch: str | None = None
    #: Why no parent is named. It is empty if one is.
    why_unnamed: str = ""
    #: What ejection velocities are measured from. ``cloud`` is the centre of the fragments' own velocities, which needs
    #: no parent. ``parent`` serves only where the pieces are too few to have a centre. None without fragments, and in
    #: older files.
    ejection_origin: EjectionOrigin | None = None
    #: That origin's radial, along-track and cross-track velocity relative to `velocity_km_s`.
    origin_offset_m_s: Vector = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class ParentCandidate:
    """An object that may have broken up, with the evidence."""

    norad_id: int
    #: From 1, by probability, over the whole event.
    rank: int
    probability: float
    #: Index into `Event.families`.
    family: int
    miss_km: float
    #: The speed from the cloud's centre of velocity; for an impactor, the impact speed.
    relative_speed_m_s: float
    #: The D criterion against the orbit of the family's centre, with perigee distances in Earth radii.
    southworth_hawkins: float
    #: The epoch of the element set that the evidence rests on.
    set_epoch: np.datetime64
    reasons: tuple[str, ...]


@dataclass(frozen=True)
class RivalEpoch:
    """Another revolution on which the event may have happened."""

    epoch: np.datetime64
    probability: float


@dataclass(frozen=True, eq=False, repr=False)
class Spread(Columns):
    """The cloud's median distance from its centre around the epoch: in position, and between the paths alone."""

    time: Times
    position_km: Floats
    path_km: Floats


@dataclass(frozen=True, kw_only=True)
class Statement:
    """What is known of one break-up from outside the orbits, as from an official notice. Any part may be left out."""

    #: The one or two objects that broke up.
    parents: Sequence[int] = ()
    epoch: TimeLike | None = None
    epoch_sigma_s: float = 60.0
    #: Objects that are its fragments, whatever the orbits say.
    fragments: Sequence[int] = ()
    #: Objects that tell which group is meant, such as the members of a lead. The orbits decide which are fragments.
    group: Sequence[int] = ()


@dataclass(frozen=True)
class Stated:
    """The parts of an event that a `Statement` gave, and what the orbits say against them."""

    parents: tuple[int, ...]
    fragments: tuple[int, ...]
    epoch: np.datetime64 | None
    epoch_sigma_s: float | None
    #: Whether that is the event's epoch. It is not if the orbits agree with it and are sharper.
    gives_epoch: bool
    #: Whether the orbits alone would make this an event.
    is_found: bool
    #: A sentence for each part that the orbits contradict, or cannot check.
    doubts: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Event:
    """One break-up."""

    id: str
    kind: EventKind
    kind_reason: str
    epoch: np.datetime64
    #: It covers the rival revolutions too.
    epoch_sigma_s: float
    rival_epochs: tuple[RivalEpoch, ...]
    #: What dates the event: the pieces meet in ``positions``, or only their ``paths`` cross, or only their ``planes``
    #: converge. With planes alone the place is a guess. A ``statement`` puts an event that has no fragment yet where
    #: its parent was.
    dated_by: DatedBy
    position_km: Vector
    #: With several possible revolutions, latitude and height hold for all of them and longitude only for the epoch.
    latitude_deg: float
    longitude_deg: float
    height_km: float
    #: log10 of the odds against chance, under the error model, after allowing for every time and place searched.
    significance: float
    families: tuple[Family, ...]
    fragments: Fragments
    #: The catalogue numbers of the parents that the evidence supports.
    parents: tuple[int, ...]
    parent_candidates: tuple[ParentCandidate, ...]
    impact_speed_km_s: float | None
    spread: Spread
    #: The probability that a lone cloud is of a collision. None where a second body was found.
    collision_probability: float | None = None
    #: Whether the jump of the parent's own orbit has been weighed into the epoch.
    sharpened_by_jump: bool = False
    #: The probability of a break-up, against a release, shedding, an old cloud and chance. None in older files.
    breakup_probability: float | None = None
    #: None unless a `Statement` is about this event.
    stated: Stated | None = None

    @property
    def mean_height_km(self) -> float:
        """Halfway between perigee and apogee, on the orbit of the first family."""
        orbit = orbits_from_states(np.array(self.position_km), np.array([self.families[0].velocity_km_s]))
        return float(orbit.semi_major_axis_km[0] - EARTH_RADIUS_KM)

    @property
    def location(self) -> EarthLocation:
        """The place above the turning Earth, for astropy."""
        from astropy import coordinates, units

        return coordinates.EarthLocation.from_geodetic(self.longitude_deg, self.latitude_deg, self.height_km * units.km)

    def state(self, family: int = 0) -> SkyCoord:
        """The position, and the velocity of one of the `families`, in astropy's TEME frame at the epoch."""
        from astropy import coordinates, time, units

        velocity = coordinates.CartesianDifferential(self.families[family].velocity_km_s, unit=units.km / units.s)
        state = coordinates.CartesianRepresentation(self.position_km * units.km, differentials=velocity)
        return coordinates.SkyCoord(coordinates.TEME(state, obstime=time.Time(str(self.epoch), precision=6)))


@dataclass(frozen=True)
class Group:
    """Objects that converge or fly together and are not a break-up in the window."""

    kind: GroupKind
    members: tuple[int, ...]
    reason: str
    #: When they were together, if that is one moment.
    epoch: np.datetime64 | None
    median_speed_m_s: float


@dataclass(frozen=True)
class NewDebris:
    """Newly catalogued pieces with one origin, as far as that is known."""

    members: tuple[int, ...]
    #: The designator of the launch under which they are filed, such as ``1988-078``.
    launch: str | None
    #: The object that they most likely left. Unless they are an event's, that is a lead and no finding.
    parent: int | None
    origin: DebrisOrigin
    reason: str
    #: The times between which they can have formed: two sigmas around a date, if they have one.
    formed_after: np.datetime64 | None
    formed_before: np.datetime64
    #: The id of their event.
    event: str | None = None
    #: For a break-up that lies outside this search, a window that would report it.
    window_days: float | None = None
    #: The probability of a break-up within the window. None if their orbits cannot be traced, and in older files.
    breakup_probability: float | None = None
    #: The same within the last 180 days, or the window if that is longer. None for the fragments of an event too.
    recent_breakup_probability: float | None = None


@dataclass(frozen=True, eq=False, repr=False)
class EncounterRate(Columns):
    """Slow close encounters in equal bins of time, beside the number that chance gives."""

    #: The middle of each bin.
    time: Times
    count: Ints
    expected: Floats


def catalogued_counts(event: Event, objects: ObjectTable, counted_at: np.datetime64) -> tuple[int, Range]:
    """How many of an event's pieces had been catalogued at that time, and how many will be in the end."""
    so_far = catalogued_count(objects.lookup(event.fragments.norad_id).designator)
    age_days = float(days_between(event.epoch, counted_at))
    is_payload = objects.has_payload(event.parents)
    return so_far, eventual_count(so_far, growth_terms(so_far, age_days, event.mean_height_km, is_payload))
