"""Histories: mean orbits over years, for objects whose area-to-mass ratio is an unknown.

The forces are the zonal harmonics, drag in a rotating atmosphere with its diurnal bulge, radiation pressure with the
Earth's shadow, the Sun and the Moon, each averaged over a revolution. A step is half of the precession, done exactly,
then the other forces, then the other half. Only the differences between like orbits are used, so terms that all of them
share, such as J3's, are left out. ``python -m benchmarks.history_errors`` holds them against real catalogues.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from puzzle.dynamics.averaged.perturbations import MOON_TIDE, standing_sun_tide, third_body
from puzzle.dynamics.odd_zonals import odd_zonals
from puzzle.dynamics.tracks import DEEP_SPACE_AXIS_KM, kepler_states, mean_anomaly_rad
from puzzle.environment.drag import DRAG_COEFFICIENT, TOP_KM, Air, drag_table, drag_with_bulge
from puzzle.environment.ephemeris import moon_pole, sun
from puzzle.environment.radiation import radiation
from puzzle.environment.weather import SpaceWeather, activity_at
from puzzle.numerics.arrays import Columns, Floats, Times
from puzzle.numerics.compiled import inlined, kernel
from puzzle.numerics.vectors import Vector, combined, cos_sin, cross, dot, scaled
from puzzle.orbits.constants import DAY_S, EARTH_RADIUS_KM, MU_KM3_S2
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.j2 import brouwer_axis_km, secular_rates_rad_day
from puzzle.orbits.kepler import Orbits, orbits_from_states, perigee_axes
from puzzle.orbits.propagation import Propagator
from puzzle.orbits.time import J2000, days_between, seconds_between

#: Columns of a state in a history: three vectors as in `MeanOrbits`, the semi-latus rectum, and the angle travelled.
NORMAL = 0
ECCENTRICITY = 3
MEAN_PLACE = 6
LATUS = 9
TRAVELLED = 10
STATE_COLUMNS = 11
#: A history has each state four times: as it is; with more radiation pressure for the same drag; with more of drag's
#: effect on the precession, as if the same height had been lost sooner; and a moment later.
NOMINAL, MORE_RADIATION, SOONER_DRAG, LATER, VARIANTS = range(5)
#: The size of each of those changes: a share of the effect or, for the last, of a day.
VARIATION = 0.01

#: In one step a low orbit turns against the Sun by up to 40°, and rises by a fifth of a scale height at most.
_LONGEST_STEP_DAYS = 6.0
_STEP_KM = 10.0
#: An orbit with a perigee below this height, or larger than this, cannot be the past of a catalogued piece.
_LOWEST_KM = 100.0
_LARGEST_KM = 500_000.0

#: The eccentricity vector, the normal and the semi-major axis; or their rates.
_Orbit = tuple[Vector, Vector, float]


@dataclass(frozen=True, eq=False, repr=False)
class MeanOrbits(Columns):
    """Element sets as vectors, each of shape (n, 3)."""

    epoch: Times
    axis_km: Floats
    e: Floats
    normal: Floats
    #: The direction that lies the mean anomaly past the perigee.
    mean_place: Floats

    @property
    def states(self) -> Floats:
        """Each as the state of a history at its epoch."""
        latus_km = self.axis_km * (1.0 - np.vecdot(self.e, self.e))
        return np.column_stack([self.normal, self.e, self.mean_place, latus_km, np.zeros(len(self))])


def mean_orbits(sets: ElementSets) -> MeanOrbits:
    """In deep space these include SGP4's periodic terms from the Sun, which a history follows by itself."""
    axis_km = brouwer_axis_km(sets)
    elements = np.array([sets.eccentricity, sets.inclination_rad, sets.raan_rad, sets.argp_rad, sets.mean_anomaly_rad])
    deep = np.flatnonzero(axis_km >= DEEP_SPACE_AXIS_KM)
    if len(deep):
        at_epoch = _elements_at_epoch(sets.take(deep))
        elements[:, deep] = np.where(np.isfinite(at_epoch).all(axis=0), at_epoch, elements[:, deep])
    size = np.maximum(elements[0], 1e-7)
    perigee, ahead = perigee_axes(Orbits(axis_km, size, *elements[1:]))
    anomaly = elements[-1, :, None]
    place = perigee * np.cos(anomaly) + ahead * np.sin(anomaly)
    return MeanOrbits(sets.epoch, axis_km, size[:, None] * perigee, np.cross(perigee, ahead), place)


def _elements_at_epoch(sets: ElementSets) -> Floats:
    """From SGP4's states less J2's short periods: eccentricity, inclination, node, perigee and mean anomaly."""
    states = Propagator(sets).states(np.arange(len(sets)), sets.epoch)
    orbits = orbits_from_states(*kepler_states(states.position_km, states.velocity_km_s))
    return np.array(
        [orbits.eccentricity, orbits.inclination_rad, orbits.raan_rad, orbits.argp_rad, mean_anomaly_rad(orbits)]
    )


def histories(
    orbits: MeanOrbits, area_to_mass_m2_kg: Floats, as_of: np.datetime64, days: Floats, weather: SpaceWeather
) -> Floats:
    """The states on some days, which count from ``as_of`` and fall, for several ratios of each object.

    The shape is (days, objects, ratios, variants, `STATE_COLUMNS`), with NaN where an orbit has ended.
    """
    table = np.full((len(days), *area_to_mass_m2_kg.shape, VARIANTS, STATE_COLUMNS), np.nan)
    starts = np.column_stack([days_between(as_of, orbits.epoch), orbits.axis_km, orbits.e, orbits.normal])
    origin_s = float(seconds_between(J2000, as_of))
    air = Air(drag_table(), weather.activity(int(_LONGEST_STEP_DAYS)))
    fill_histories(table, np.hstack([starts, orbits.mean_place]), area_to_mass_m2_kg, days, origin_s, air)
    return table


def state_at(state: Floats, towards: Floats) -> tuple[Floats, Floats]:
    """The position and the velocity at which the orbit of a history's state passes a direction."""
    normal = state[NORMAL : NORMAL + 3]
    e = state[ECCENTRICITY : ECCENTRICITY + 3]
    radial = towards - (towards @ normal) * normal
    radial /= np.linalg.norm(radial)
    return state[LATUS] / (1 + e @ radial) * radial, np.sqrt(MU_KM3_S2 / state[LATUS]) * np.cross(normal, radial + e)


@kernel
def fill_histories(table: Floats, starts: Floats, ratios: Floats, days: Floats, origin_s: float, air: Air) -> None:
    for row in range(len(starts)):
        first = 0
        while first < len(days) and days[first] > starts[row, 0]:
            first += 1
        for k in range(ratios.shape[1]):
            for variant in (NOMINAL, MORE_RADIATION):
                for indices in (range(first, len(days), 1), range(first - 1, -1, -1)):
                    _follow(table[:, row, k], variant, starts[row], ratios[row, k], days, indices, origin_s, air)


@kernel
def _follow(
    out: Floats, variant: int, start: Floats, ratio: float, days: Floats, indices: range, origin_s: float, air: Air
) -> None:
    now = start[0]
    place = (start[8], start[9], start[10])
    orbit = (start[2], start[3], start[4]), (start[5], start[6], start[7]), start[1]
    lit_ratio = ratio * (1.0 + VARIATION * (variant == MORE_RADIATION))
    rates, decay_km_s = _rates(origin_s + now * DAY_S, orbit, ratio, lit_ratio, air)
    # The height that drag has taken, as a share of the semi-major axis, and its integral over time.
    travelled = lost = lost_days = 0.0
    for index in indices:
        while abs(days[index] - now) > 1e-9:
            e, _, axis = orbit
            size = math.sqrt(dot(e, e))
            if not (axis * (1.0 - size) > EARTH_RADIUS_KM + _LOWEST_KM and axis < _LARGEST_KM):
                return
            # Drag on an eccentric orbit lowers the apogee, and leaves the perigee much as it is.
            longest = (_STEP_KM + 0.05 * axis * size) / (abs(decay_km_s) * DAY_S + 1e-9)
            step = math.copysign(min(abs(days[index] - now), _LONGEST_STEP_DAYS, longest), days[index] - now)
            middle_s = origin_s + (now + step / 2) * DAY_S
            step_s = step * DAY_S
            orbit, place, first_half = _precessed(orbit, place, step / 2)
            rates, decay_km_s = _rates(middle_s, orbit, ratio, lit_ratio, air)
            if abs(decay_km_s * step_s) > 0.05 * _STEP_KM:
                rates, decay_km_s = _rates(middle_s, _advanced(orbit, rates, step_s / 2), ratio, lit_ratio, air)
            orbit, place, second_half = _precessed(_advanced(orbit, rates, step_s), place, step / 2)
            change = decay_km_s * step_s / axis
            now = now + step
            travelled = travelled + first_half + second_half
            lost, lost_days = lost - change, lost_days + (lost - change / 2) * step
        _write(out, index, variant, orbit, place, travelled)
        if variant == NOMINAL:
            # Precession goes as a^-3.5, and the mean motion as a^-1.5.
            sooner, _, angle = _precessed(orbit, place, 3.5 * VARIATION * lost_days)
            _write(out, index, SOONER_DRAG, sooner, place, travelled + angle * 1.5 / 3.5)
            later, later_place, angle = _precessed(_advanced(orbit, rates, VARIATION * DAY_S), place, VARIATION)
            _write(out, index, LATER, later, later_place, travelled + angle)


@kernel
def _rates(time_s: float, orbit: _Orbit, ratio: float, lit_ratio: float, air: Air) -> tuple[_Orbit, float]:
    """The rates under all but the even zonal harmonics, and drag's part in that of the semi-major axis."""
    (e, normal, axis) = orbit
    (to_sun, distance_km) = sun(time_s)
    size = math.sqrt(dot(e, e))
    root = math.sqrt(1.0 - size * size)
    de, turn, da = radiation(e, normal, axis, to_sun)
    solar = third_body(e, scaled(root, normal), axis, to_sun, standing_sun_tide(distance_km))
    lunar = third_body(e, scaled(root, normal), axis, moon_pole(time_s), MOON_TIDE)
    de = combined(lit_ratio, de, 1.0, combined(1.0, solar[0], 1.0, lunar[0]))
    turn = combined(lit_ratio, turn, 1.0 / root, combined(1.0, solar[1], 1.0, lunar[1]))
    de = combined(1.0, de, 1.0, odd_zonals(normal, axis))
    decay = 0.0
    if axis * (1.0 - size) < EARTH_RADIUS_KM + TOP_KM:
        activity = activity_at(time_s, air.activity)
        rounding, tilt, decay = drag_with_bulge(e, normal, axis, to_sun, DRAG_COEFFICIENT * ratio, activity, air.table)
        de = combined(1.0, de, 1.0, rounding)
        turn = combined(1.0, turn, 1.0, tilt)
    return (de, turn, lit_ratio * da + decay), decay


@inlined
def _advanced(orbit: _Orbit, rates: _Orbit, step_s: float) -> _Orbit:
    normal = combined(1.0, orbit[1], step_s, rates[1])
    e = combined(1.0, orbit[0], step_s, rates[0])
    normal = scaled(1.0 / math.sqrt(dot(normal, normal)), normal)
    return combined(1.0, e, -dot(e, normal), normal), normal, orbit[2] + step_s * rates[2]


@kernel
def _precessed(orbit: _Orbit, place: Vector, days: float) -> tuple[_Orbit, Vector, float]:
    """The orbit and the mean place after that time under the zonal harmonics, and the angle travelled."""
    e, normal, axis = orbit
    node, perigee, anomaly = secular_rates_rad_day(axis, math.sqrt(dot(e, e)), normal[2])
    e = _turned(e, normal, perigee * days)
    place = _turned(combined(1.0, place, -dot(place, normal), normal), normal, (perigee + anomaly) * days)
    cos, sin = cos_sin(node * days)
    e = _about_pole(e, cos, sin)
    normal = _about_pole(normal, cos, sin)
    place = _about_pole(place, cos, sin)
    return (e, normal, axis), place, (node * normal[2] + perigee + anomaly) * days


@inlined
def _turned(vector: Vector, normal: Vector, angle: float) -> Vector:
    """Within the plane in which it lies."""
    cos, sin = cos_sin(angle)
    return combined(cos, vector, sin, cross(normal, vector))


@inlined
def _about_pole(vector: Vector, cos: float, sin: float) -> Vector:
    return cos * vector[0] - sin * vector[1], sin * vector[0] + cos * vector[1], vector[2]


@inlined
def _write(out: Floats, index: int, variant: int, orbit: _Orbit, place: Vector, travelled: float) -> None:
    e, normal, axis = orbit
    for column, value in enumerate((*normal, *e, *place, axis * (1.0 - dot(e, e)), travelled)):
        out[index, variant, column] = value
