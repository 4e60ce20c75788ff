"""The right-hand side of the averaged equations, and the choice of the terms that act on an orbit.

With the Milankovitch vectors e and h of `puzzle.dynamics.averaged.perturbations`:

    d(e, h)/dt = J2 + Sun + Moon + radiation pressure + drag
    da/dt = drag
"""

import math
from typing import NamedTuple

from puzzle.dynamics.averaged import perturbations
from puzzle.environment.drag import TOP_KM, Air, drag
from puzzle.environment.ephemeris import ECLIPTIC_POLE, MOON_NODE_RATE_RAD_S, moon_pole, sun
from puzzle.environment.weather import activity_at
from puzzle.numerics.compiled import reordered
from puzzle.numerics.vectors import Vector, combined, dot, scaled
from puzzle.orbits.constants import EARTH_RADIUS_KM
from puzzle.orbits.j2 import precession

#: From this A/M up, the paper follows the yearly oscillation of eccentricity that radiation pressure drives.
SINGLY_AVERAGED_M2_KG = 1.0
#: Below this height, at apogee, J2 turns an orbit several thousand times as fast as the Sun and Moon do, and their
#: pull averages out. At perigee, drag is strong enough to feel the Sun's half-yearly oscillation of an eccentric orbit.
LOW_KM = 2000.0
#: Up to this apogee height the factor is still a thousand, which is enough away from the lunisolar resonances.
_FAST_PRECESSION_KM = 5000.0
#: The resonances reach to twice the rate of the Moon's node. Once more that rate allows for their width.
_RESONANT_RAD_S = 3.0 * abs(MOON_NODE_RATE_RAD_S)

#: The eccentricity vector, the scaled angular momentum, and the semi-major axis in km.
State = tuple[Vector, Vector, float]
ZERO: State = ((0.0, 0.0, 0.0), (0.0, 0.0, 0.0), 0.0)


class Model(NamedTuple):
    """Which terms act on a fragment."""

    area_to_mass_m2_kg: float
    #: Cd·A/m; zero without drag.
    ballistic_m2_kg: float
    #: Whether the equations are averaged over the precession of node and perigee too, so that only drag remains.
    precession_averaged: bool
    #: Whether the Sun's pull and light come from where it is, instead of being averaged over the year.
    seasonal: bool
    #: The paper's 1 + ρ.
    radiation_coefficient: float


@reordered
def advanced(state: State, factor: float, rate: State) -> State:
    """state + factor · rate."""
    e, h, axis_km = state
    return combined(1.0, e, factor, rate[0]), combined(1.0, h, factor, rate[1]), axis_km + factor * rate[2]


@reordered
def eccentricity(state: State) -> float:
    return math.sqrt(dot(state[0], state[0]))


@reordered
def perigee_height_km(state: State) -> float:
    return state[2] * (1.0 - eccentricity(state)) - EARTH_RADIUS_KM


@reordered
def rates(time_s: float, state: State, model: Model, air: Air) -> State:
    """The derivative of a state, per second.

    Drag gives da/dt and the relative rate ė/e. It keeps the directions of both vectors, and since e² + h² = 1,
    dh/dt = −(ė/e) (e²/h²) h.
    """
    e, h, axis_km = state
    total = ZERO if model.precession_averaged else _conservative_rates(time_s, state, model)
    if model.ballistic_m2_kg > 0.0 and perigee_height_km(state) < TOP_KM:
        e_norm = eccentricity(state)
        h_squared = dot(h, h)
        cos_inclination = h[2] / math.sqrt(h_squared)
        activity = activity_at(time_s, air.activity)
        da, relative_de = drag(axis_km, e_norm, cos_inclination, model.ballistic_m2_kg, activity, air.table)
        de = scaled(relative_de, e)
        dh = scaled(-relative_de * e_norm**2 / h_squared, h)
        total = advanced(total, 1.0, (de, dh, da))
    return total


@reordered
def _conservative_rates(time_s: float, state: State, model: Model) -> State:
    """Radiation pressure, J2, the Sun and the Moon. Over a revolution none of them changes the semi-major axis."""
    e, h, axis_km = state
    sun_axis = ECLIPTIC_POLE
    sun_tide = perturbations.SUN_TIDE
    effective_m2_kg = model.radiation_coefficient * model.area_to_mass_m2_kg
    if model.seasonal or model.area_to_mass_m2_kg >= SINGLY_AVERAGED_M2_KG:
        to_sun, distance_km = sun(time_s)
        de, dh = perturbations.radiation_singly_averaged(e, h, axis_km, effective_m2_kg, to_sun, distance_km)
        if model.seasonal:
            sun_axis = to_sun
            sun_tide = perturbations.standing_sun_tide(distance_km)
    else:
        de, dh = perturbations.radiation_doubly_averaged(e, h, axis_km, effective_m2_kg)
    total = _plus((de, dh, 0.0), perturbations.oblateness(e, h, axis_km))
    total = _plus(total, perturbations.third_body(e, h, axis_km, sun_axis, sun_tide))
    return _plus(total, perturbations.third_body(e, h, axis_km, moon_pole(time_s), perturbations.MOON_TIDE))


@reordered
def _plus(total: State, term: tuple[Vector, Vector]) -> State:
    return advanced(total, 1.0, (term[0], term[1], 0.0))


@reordered
def model_for(state: State, previous: Model, average_low: bool) -> Model:
    """The terms that an orbit needs in its present state. One that has been averaged over precession stays so."""
    area_to_mass, ballistic, precession_averaged, seasonal, radiation_coefficient = previous
    if average_low and not precession_averaged:
        precession_averaged = area_to_mass < SINGLY_AVERAGED_M2_KG and _precesses_freely(state)
    feels_drag = ballistic > 0.0 and perigee_height_km(state) < LOW_KM
    seasonal = not precession_averaged and (seasonal or feels_drag)
    return Model(area_to_mass, ballistic, precession_averaged, seasonal, radiation_coefficient)


@reordered
def _precesses_freely(state: State) -> bool:
    """Whether the Sun's and the Moon's pull on this orbit average out as its node and perigee go round.

    They do unless one of the quadrupole's angles 2ω, 2ω ± Ω and 2ω ± 2Ω turns about as slowly as the Moon's node.
    """
    _, h, axis_km = state
    apogee_km = axis_km * (1.0 + eccentricity(state)) - EARTH_RADIUS_KM
    if not LOW_KM < apogee_km < _FAST_PRECESSION_KM:
        return apogee_km <= LOW_KM
    h_squared = dot(h, h)
    node_rate, perigee_rate = precession(axis_km, h_squared, h[2] / math.sqrt(h_squared))
    node_rate = abs(node_rate)
    perigee_rate = abs(perigee_rate)
    slowest = min(2.0 * perigee_rate, abs(2.0 * perigee_rate - node_rate), 2.0 * abs(perigee_rate - node_rate))
    return slowest > _RESONANT_RAD_S
