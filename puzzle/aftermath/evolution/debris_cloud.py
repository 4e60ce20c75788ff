"""The cloud whose future is followed: drawn from the breakup model in weighted bins, or detected in a catalogue."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from puzzle.breakup import MAX_FRAGMENTS, Breakup, Pieces, sample_cloud
from puzzle.breakup.laws import SIZE_EXPONENT
from puzzle.dynamics.averaged.fates import AveragedStates
from puzzle.dynamics.averaged.kernel import ESCAPE_RADIUS_KM, REENTRY_HEIGHT_KM
from puzzle.environment.area_to_mass import CloudRatios, cloud_ratios
from puzzle.environment.atmosphere import Atmosphere
from puzzle.environment.drag import DRAG_COEFFICIENT, Air, drag_table
from puzzle.environment.weather import NOMINAL_CYCLE, SpaceWeather
from puzzle.errors import PuzzleError, check_range
from puzzle.numerics.arrays import Floats, Ints, Times
from puzzle.orbits.constants import EARTH_RADIUS_KM
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.j2 import brouwer_axis_km
from puzzle.orbits.kepler import Orbits, orbits_from_states, states_from_orbits
from puzzle.orbits.time import TimeLike, instant

#: Position in km and velocity in km/s, each of shape (3,).
BodyState = tuple[Floats, Floats]

#: The linear theory of the Sun and the Moon's node is good for some centuries around 2000.
_START_YEARS = (1900, 2200)
#: With fewer bins the largest pieces cannot have their own.
_FEWEST_BINS = 100
#: The share of the bins that goes to each of the two classes of larger pieces, and the greatest weight in the second.
_LARGE_CLASS_SHARE = 0.1
_MIDDLE_WEIGHT = 10


@dataclass(frozen=True, eq=False, repr=False)
class DebrisCloud:
    """The fragments of a break-up. A row stands for ``weight`` fragments like it."""

    name: str
    #: Whether the fragments come from a model or a simulation, not from observations.
    simulated: bool
    epoch: np.datetime64
    orbits: Orbits
    weight: Ints
    #: Which of the event's bodies each came from, from 0.
    body: Ints
    area_to_mass_m2_kg: Floats
    #: Of one fragment; NaN in a detected cloud.
    mass_kg: Floats
    #: None in a modelled cloud.
    norad_id: Ints | None = None
    #: Whether drag acts.
    drag: bool = True
    #: What was assumed, in sentences.
    notes: tuple[str, ...] = ()
    #: When each orbit holds, if that is not at the break-up.
    orbit_epoch: Times | None = None
    weather: SpaceWeather = NOMINAL_CYCLE
    #: Of the nominal solar cycles.
    mean_f107: float = Atmosphere.f107
    #: A factor on the measured radiation pressure. Only the paper's presets have another than one.
    radiation_coefficient: float = 1.0

    def __post_init__(self) -> None:
        year = int(self.epoch.astype("datetime64[Y]").astype(int)) + 1970
        check_range("the year of the break-up", year, _START_YEARS)

    def __repr__(self) -> str:
        return f"<DebrisCloud {self.name}: {self.weight.sum():,} fragments in {len(self.weight):,} bins>"

    def initial_states(self) -> AveragedStates:
        """The rows as the averaged equations take them. As in the paper, osculating elements serve as mean ones."""
        ballistic = self.area_to_mass_m2_kg * (DRAG_COEFFICIENT if self.drag else 0.0)
        epochs = self.epoch if self.orbit_epoch is None else self.orbit_epoch
        return AveragedStates.from_orbits(
            self.orbits, epochs, self.area_to_mass_m2_kg, ballistic, self.radiation_coefficient
        )

    @property
    def forecast_start(self) -> np.datetime64:
        """The median of the times at which the orbits hold."""
        return self.epoch if self.orbit_epoch is None else np.sort(self.orbit_epoch)[len(self.orbit_epoch) // 2]

    def air(self) -> Air:
        """The atmosphere in which the fragments decay."""
        return Air(drag_table(), self.weather.forecast_activity(self.forecast_start, self.mean_f107))


def orbit_state(
    perigee_km: float,
    apogee_km: float,
    inclination_deg: float,
    raan_deg: float = 0.0,
    argp_deg: float = 0.0,
    true_anomaly_deg: float = 0.0,
) -> BodyState:
    """A body's position and velocity on an orbit, for `modelled_cloud`.

    Args:
        perigee_km: The height of the perigee above the equatorial radius, in km.
        apogee_km: That of the apogee, in km.
        inclination_deg: The inclination, in degrees.
        raan_deg: The right ascension of the ascending node, in degrees.
        argp_deg: The argument of perigee, in degrees.
        true_anomaly_deg: The true anomaly at the break-up, in degrees.
    """
    highest_km = ESCAPE_RADIUS_KM - EARTH_RADIUS_KM
    check_range("the perigee height", perigee_km, (REENTRY_HEIGHT_KM, highest_km), "km")
    check_range("the apogee height", apogee_km, (perigee_km, highest_km), "km")
    check_range("the inclination", inclination_deg, (0.0, 180.0), "degrees")
    for name, angle in (
        ("the node", raan_deg),
        ("the argument of perigee", argp_deg),
        ("the anomaly", true_anomaly_deg),
    ):
        check_range(name, angle, (-360.0, 360.0), "degrees")
    axis_km = EARTH_RADIUS_KM + (perigee_km + apogee_km) / 2.0
    angles = np.radians([inclination_deg, raan_deg, argp_deg, true_anomaly_deg])
    elements = np.array([axis_km, (apogee_km - perigee_km) / (2.0 * axis_km), *angles])
    position, velocity = states_from_orbits(Orbits(*elements[:, None]))
    return position[0], velocity[0]


def impactor_state(target: BodyState, speed_km_s: float) -> BodyState:
    """A body that meets ``target`` at this speed, on an orbit of the same size and shape in another plane."""
    position, velocity = target
    up = position / np.linalg.norm(position)
    level = velocity - (velocity @ up) * up
    head_on_km_s = 2.0 * float(np.linalg.norm(level))
    check_range("on this orbit the impact speed", speed_km_s, (0.0, head_on_km_s), "km/s")
    # The level part of the velocity is turned about the vertical. A turn by θ changes it by 2 v sin(θ/2).
    angle = 2.0 * math.asin(speed_km_s / head_on_km_s)
    return position, velocity + (math.cos(angle) - 1.0) * level + math.sin(angle) * np.cross(up, level)


def modelled_cloud(
    breakup: Breakup,
    states: Sequence[BodyState],
    epoch: TimeLike,
    rng: np.random.Generator,
    *,
    min_size_m: float = 0.001,
    bins: int = 10_000,
) -> DebrisCloud:
    """The breakup model's fragments, as a cloud for `evolve`.

    Args:
        breakup: From `breakup.explosion` or `breakup.collision`.
        states: One from `orbit_state` for each of its bodies.
        epoch: The time of the break-up.
        rng: The source of the random draws.
        min_size_m: The size of the smallest piece.
        bins: How many weighted pieces stand for the cloud.
    """
    check_range("the number of bins", bins, (_FEWEST_BINS, MAX_FRAGMENTS))
    if len(states) != len(breakup.bodies):
        raise PuzzleError(f"this {breakup.kind} needs the states of {len(breakup.bodies)} bodies, not {len(states)}")
    pieces, weight = _binned_pieces(breakup, min_size_m, bins, rng)
    if not len(pieces):
        raise PuzzleError(f"this {breakup.kind} makes no piece of {min_size_m:g} m or more: lower the least size")
    position, velocity = (np.array(vectors)[pieces.body] for vectors in zip(*states, strict=True))
    orbits = orbits_from_states(position, velocity + pieces.ejection_m_s / 1e3)
    return DebrisCloud(
        name=breakup.kind,
        simulated=True,
        epoch=instant(epoch),
        orbits=orbits,
        weight=weight,
        body=pieces.body,
        area_to_mass_m2_kg=pieces.area_to_mass_m2_kg,
        mass_kg=pieces.mass_kg,
        notes=(f"Drawn from the NASA Standard Breakup Model, down to {min_size_m:g} m.",),
    )


def _binned_pieces(breakup: Breakup, min_size_m: float, bins: int, rng: np.random.Generator) -> tuple[Pieces, Ints]:
    """Pieces and their weights in three classes of size, like the paper's bins of 1, 10 and 100.

    A tenth of the rows go to the largest pieces, one each; a tenth to the next, up to ten each; and the rest stand for
    as many as it takes. A class of weight w is drawn from a break-up with 1/w of the pieces and of the mass, so the
    cost does not grow with the cloud.
    """
    total = breakup.expected_count(min_size_m)
    tables: list[Pieces] = []
    weights = []
    upper_m = math.inf
    for weight, count_above in _size_classes(total, bins):
        lower_m = min_size_m * (total / count_above) ** (1.0 / SIZE_EXPONENT[breakup.kind]) if total else min_size_m
        broken_kg = tuple(mass / weight for mass in breakup.broken_mass_kg)
        thinned = replace(breakup, count_above_1_m=breakup.count_above_1_m / weight, broken_mass_kg=broken_kg)
        pieces = sample_cloud(thinned, lower_m, rng).pieces
        if tables:
            pieces = pieces.take((pieces.size_m < upper_m) & ~pieces.remnant)
        tables.append(pieces)
        weights.append(np.full(len(pieces), weight))
        upper_m = lower_m
    return Pieces.concatenate(tables), np.concatenate(weights)


def _size_classes(total: float, bins: int) -> list[tuple[int, float]]:
    """From the largest pieces down: each class's weight, and the number of pieces above its least size."""
    if total <= bins:
        return [(1, total)]
    middle_weight = min(_MIDDLE_WEIGHT, int(total / bins))
    above_first = _LARGE_CLASS_SHARE * bins
    above_second = above_first * (1 + middle_weight)
    other_bins = (1.0 - 2.0 * _LARGE_CLASS_SHARE) * bins
    return [(1, above_first), (middle_weight, above_second), (math.ceil((total - above_second) / other_bins), total)]


def detected_cloud(
    name: str, epoch: TimeLike, sets: ElementSets, norad_id: Ints, family: Ints, weather: SpaceWeather, mean_f107: float
) -> tuple[DebrisCloud, CloudRatios]:
    """Catalogued fragments, each from its element set; and what those sets say of their area-to-mass ratios."""
    ratios = cloud_ratios(sets, weather)
    count = len(sets)
    orbits = Orbits(
        semi_major_axis_km=brouwer_axis_km(sets),
        eccentricity=sets.eccentricity,
        inclination_rad=sets.inclination_rad,
        raan_rad=sets.raan_rad,
        argp_rad=sets.argp_rad,
        true_anomaly_rad=np.zeros(count),
    )
    notes = ["Only the catalogued fragments are followed, with area-to-mass ratios from B*."]
    if ratios.unmeasured_count:
        notes.append(f"For {ratios.unmeasured_count:,} of them, that ratio is uncertain by a factor of two or more.")
    cloud = DebrisCloud(
        name=name,
        simulated=False,
        epoch=instant(epoch),
        orbits=orbits,
        weight=np.ones(count, np.int64),
        body=family,
        area_to_mass_m2_kg=ratios.m2_kg,
        mass_kg=np.full(count, np.nan),
        norad_id=norad_id,
        notes=tuple(notes),
        orbit_epoch=sets.epoch,
        weather=weather,
        mean_f107=mean_f107,
    )
    return cloud, ratios
