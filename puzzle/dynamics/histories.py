"""Histories: mean orbits over years, for objects whose area-to-mass ratio is an unknown.

The forces are the zonal harmonics, drag in a rotating atmosphere with its diurnal bulge, radiation pressure with the
Earth's shadow, the Sun and the Moon, each averaged over a revolution. A step is half of the precession, done exactly,
then the other forces, then the other half. Only the differences between like orbits are used, so terms that all of them
share, such as J3's, are left out. ``python -m benchmarks.history_errors`` holds them against real catalogues.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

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
from puzzle.numerics.vectors import Vector, added, combined, cos_sin, cross, dot, scaled, vector_at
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

#: In a step of this length, a low orbit turns against the Sun by up to 40°.
_LONGEST_STEP_DAYS = 6.0
#: In one step, drag changes the semi-major axis by at most a fifth of a scale height, plus a share of a·e. Drag on an
#: eccentric orbit lowers the apogee, and leaves the air at perigee much as it is.
_STEP_KM = 10.0
_STEP_SHARE_OF_AE = 0.05
#: Over a larger change of height the density changes by 1 %, so the rates are taken again at the middle of the step.
_MIDPOINT_KM = 0.05 * _STEP_KM
#: A day is reached within this many days, which is the rounding of a sum of steps.
_SAME_DAY = 1e-9
#: An orbit with a perigee below this height, or larger than this, cannot be the past of a catalogued piece.
_LOWEST_KM = 100.0
_LARGEST_KM = 500_000.0


class _Orbit(NamedTuple):
    """The eccentricity vector, the normal and the semi-major axis; or their rates per second."""

    e: Vector
    normal: Vector
    axis_km: float


class _Forces(NamedTuple):
    """What the rates depend on, apart from the orbit and the day."""

    #: The area-to-mass ratios for drag and for radiation pressure.
    drag_m2_kg: float
    radiation_m2_kg: float
    #: Day 0, in seconds since `J2000`.
    origin_s: float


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
    # The vector must have a direction, so a circle gets the least eccentricity that a TLE can hold.
    eccentricity = np.maximum(elements[0], 1e-7)
    perigee, ahead = perigee_axes(Orbits(axis_km, eccentricity, *elements[1:]))
    anomaly = elements[-1, :, None]
    place = perigee * np.cos(anomaly) + ahead * np.sin(anomaly)
    return MeanOrbits(sets.epoch, axis_km, eccentricity[:, None] * perigee, np.cross(perigee, ahead), place)


def _elements_at_epoch(sets: ElementSets) -> Floats:
    """From SGP4's states less J2's short periods: eccentricity, inclination, node, perigee and mean anomaly."""
    states = Propagator(sets).states(np.arange(len(sets)), sets.epoch)
    orbits = orbits_from_states(*kepler_states(states.position_km, states.velocity_km_s))
    return np.array(
        [orbits.eccentricity, orbits.inclination_rad, orbits.raan_rad, orbits.argp_rad, mean_anomaly_rad(orbits)]
    )


def histories(
    orbits: MeanOrbits,
    area_to_mass_m2_kg: Floats,
    as_of: np.datetime64,
    days: Floats,
    weather: SpaceWeather,
    variants: int = VARIANTS,
) -> Floats:
    """The states on some days, which count from ``as_of`` and fall, for several ratios of each object.

    The shape is (days, objects, ratios, variants, `STATE_COLUMNS`), with NaN where an orbit has ended. With one of the
    ``variants``, only the nominal history is followed, in half the time.
    """
    table = np.full((len(days), *area_to_mass_m2_kg.shape, variants, STATE_COLUMNS), np.nan)
    epoch_days = days_between(as_of, orbits.epoch)
    origin_s = float(seconds_between(J2000, as_of))
    air = Air(drag_table(), weather.activity(int(_LONGEST_STEP_DAYS)))
    fill_histories(table, orbits.states, epoch_days, area_to_mass_m2_kg, days, origin_s, air)
    return table


def state_at(state: Floats, towards: Floats) -> tuple[Floats, Floats]:
    """The position and the velocity at which the orbit of a history's state passes a direction."""
    normal = state[NORMAL : NORMAL + 3]
    e = state[ECCENTRICITY : ECCENTRICITY + 3]
    radial = towards - (towards @ normal) * normal
    radial /= np.linalg.norm(radial)
    return state[LATUS] / (1 + e @ radial) * radial, np.sqrt(MU_KM3_S2 / state[LATUS]) * np.cross(normal, radial + e)


@kernel
def fill_histories(
    table: Floats, starts: Floats, epoch_days: Floats, ratios: Floats, days: Floats, origin_s: float, air: Air
) -> None:
    """Follow each object from its state in ``starts``: back to the days before its epoch, and on to the later ones."""
    for row, epoch_day in enumerate(epoch_days):
        later_days = 0
        for day in days:
            later_days += day > epoch_day
        for trial in range(ratios.shape[1]):
            ratio = ratios[row, trial]
            for variant in range(min(table.shape[3], MORE_RADIATION + 1)):
                forces = _Forces(ratio, ratio * (1.0 + VARIATION) if variant == MORE_RADIATION else ratio, origin_s)
                for indices in (range(later_days, len(days), 1), range(later_days - 1, -1, -1)):
                    _follow(table[:, row, trial], variant, starts[row], epoch_day, days, indices, forces, air)


@kernel
def _follow(
    out: Floats, variant: int, start: Floats, day: float, days: Floats, indices: range, forces: _Forces, air: Air
) -> None:
    """Step from ``day`` to each of the days in turn, and stop if the orbit ends."""
    e = vector_at(start, ECCENTRICITY)
    orbit = _Orbit(e, vector_at(start, NORMAL), start[LATUS] / (1.0 - dot(e, e)))
    place = vector_at(start, MEAN_PLACE)
    rates, decay_km_s = _rates(day, orbit, forces, air)
    travelled_rad = 0.0
    # The height that drag has taken, as a share of the semi-major axis, and its integral over time.
    lost_share = 0.0
    lost_share_days = 0.0
    for index in indices:
        while abs(days[index] - day) > _SAME_DAY:
            axis_km = orbit.axis_km
            swing_km = axis_km * math.sqrt(dot(orbit.e, orbit.e))
            if not (axis_km - swing_km > EARTH_RADIUS_KM + _LOWEST_KM and axis_km < _LARGEST_KM):
                return
            drag_limit_days = (_STEP_KM + _STEP_SHARE_OF_AE * swing_km) / (abs(decay_km_s) * DAY_S + 1e-9)
            left_days = days[index] - day
            step_days = math.copysign(min(abs(left_days), _LONGEST_STEP_DAYS, drag_limit_days), left_days)
            step_s = step_days * DAY_S
            middle_day = day + step_days / 2

            orbit, place, first_half_rad = _precessed(orbit, place, step_days / 2)
            rates, decay_km_s = _rates(middle_day, orbit, forces, air)
            if abs(decay_km_s * step_s) > _MIDPOINT_KM:
                rates, decay_km_s = _rates(middle_day, _advanced(orbit, rates, step_s / 2), forces, air)
            orbit, place, second_half_rad = _precessed(_advanced(orbit, rates, step_s), place, step_days / 2)

            day += step_days
            travelled_rad += first_half_rad + second_half_rad
            loss_share = -decay_km_s * step_s / axis_km
            lost_share_days += (lost_share + loss_share / 2) * step_days
            lost_share += loss_share
        _write(out, index, variant, orbit, place, travelled_rad)
        if variant == NOMINAL and out.shape[1] == VARIANTS:
            # Precession goes as a^-3.5, and the mean motion as a^-1.5.
            sooner, _, angle_rad = _precessed(orbit, place, 3.5 * VARIATION * lost_share_days)
            _write(out, index, SOONER_DRAG, sooner, place, travelled_rad + angle_rad * 1.5 / 3.5)
            later, later_place, angle_rad = _precessed(_advanced(orbit, rates, VARIATION * DAY_S), place, VARIATION)
            _write(out, index, LATER, later, later_place, travelled_rad + angle_rad)


@kernel
def _rates(day: float, orbit: _Orbit, forces: _Forces, air: Air) -> tuple[_Orbit, float]:
    """The rates under all but the even zonal harmonics, and drag's part in that of the semi-major axis."""
    e, normal, axis_km = orbit
    time_s = forces.origin_s + day * DAY_S
    to_sun, sun_km = sun(time_s)
    eccentricity = math.sqrt(dot(e, e))
    # The length of the vector h of `third_body`, which points along the normal.
    h_length = math.sqrt(1.0 - eccentricity**2)
    h = scaled(h_length, normal)

    solar_e_rate, solar_h_rate = third_body(e, h, axis_km, to_sun, standing_sun_tide(sun_km))
    lunar_e_rate, lunar_h_rate = third_body(e, h, axis_km, moon_pole(time_s), MOON_TIDE)
    e_rate = added(added(solar_e_rate, lunar_e_rate), odd_zonals(normal, axis_km))
    normal_rate = scaled(1.0 / h_length, added(solar_h_rate, lunar_h_rate))

    light_e_rate, light_normal_rate, light_axis_rate = radiation(e, normal, axis_km, to_sun)
    e_rate = combined(1.0, e_rate, forces.radiation_m2_kg, light_e_rate)
    normal_rate = combined(1.0, normal_rate, forces.radiation_m2_kg, light_normal_rate)

    decay_km_s = 0.0
    if axis_km * (1.0 - eccentricity) < EARTH_RADIUS_KM + TOP_KM:
        ballistic_m2_kg = DRAG_COEFFICIENT * forces.drag_m2_kg
        activity = activity_at(time_s, air.activity)
        drag = drag_with_bulge(e, normal, axis_km, to_sun, ballistic_m2_kg, activity, air.table)
        drag_e_rate, drag_normal_rate, decay_km_s = drag
        e_rate = added(e_rate, drag_e_rate)
        normal_rate = added(normal_rate, drag_normal_rate)
    return _Orbit(e_rate, normal_rate, forces.radiation_m2_kg * light_axis_rate + decay_km_s), decay_km_s


@inlined
def _advanced(orbit: _Orbit, rates: _Orbit, step_s: float) -> _Orbit:
    """Euler's step. The normal is brought back to unit length, and the eccentricity vector into the plane."""
    normal = combined(1.0, orbit.normal, step_s, rates.normal)
    normal = scaled(1.0 / math.sqrt(dot(normal, normal)), normal)
    e = combined(1.0, orbit.e, step_s, rates.e)
    return _Orbit(_in_plane(e, normal), normal, orbit.axis_km + step_s * rates.axis_km)


@kernel
def _precessed(orbit: _Orbit, place: Vector, days: float) -> tuple[_Orbit, Vector, float]:
    """The orbit and the mean place after that time under the zonal harmonics, and the angle travelled.

    The perigee and the place turn about the normal, and then everything turns about the pole with the node.
    """
    e, normal, axis_km = orbit
    node_rate, perigee_rate, anomaly_rate = secular_rates_rad_day(axis_km, math.sqrt(dot(e, e)), normal[2])
    e = _turned(e, normal, perigee_rate * days)
    place = _turned(_in_plane(place, normal), normal, (perigee_rate + anomaly_rate) * days)
    cos, sin = cos_sin(node_rate * days)
    turned = _Orbit(_about_pole(e, cos, sin), _about_pole(normal, cos, sin), axis_km)
    return turned, _about_pole(place, cos, sin), (node_rate * normal[2] + perigee_rate + anomaly_rate) * days


@inlined
def _in_plane(vector: Vector, normal: Vector) -> Vector:
    return combined(1.0, vector, -dot(vector, normal), normal)


@inlined
def _turned(vector: Vector, normal: Vector, angle: float) -> Vector:
    """Within the plane in which it lies."""
    cos, sin = cos_sin(angle)
    return combined(cos, vector, sin, cross(normal, vector))


@inlined
def _about_pole(vector: Vector, cos: float, sin: float) -> Vector:
    return cos * vector[0] - sin * vector[1], sin * vector[0] + cos * vector[1], vector[2]


@inlined
def _write(out: Floats, index: int, variant: int, orbit: _Orbit, place: Vector, travelled_rad: float) -> None:
    latus_km = orbit.axis_km * (1.0 - dot(orbit.e, orbit.e))
    for column, value in enumerate((*orbit.normal, *orbit.e, *place, latus_km, travelled_rad)):
        out[index, variant, column] = value
