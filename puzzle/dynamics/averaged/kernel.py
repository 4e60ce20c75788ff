"""The compiled integrator of the averaged equations. `puzzle.dynamics.averaged.fates` is its interface.

Each fragment takes its own steps, by Gragg's midpoint rule extrapolated to high order. Nothing is projected or
rescaled on the way, so the drift of the two invariants is a true measure of the error.
"""

import math
from typing import NamedTuple

import numpy as np

from puzzle.dynamics.averaged import perturbations
from puzzle.environment.drag import TOP_KM, Air, drag
from puzzle.environment.ephemeris import ECLIPTIC_POLE, MOON_NODE_RATE_RAD_S, moon_pole, sun
from puzzle.environment.weather import SOLAR_CYCLE_S, activity_at
from puzzle.numerics.arrays import Floats
from puzzle.numerics.compiled import reordered
from puzzle.numerics.vectors import Vector, combined, dot, scaled
from puzzle.orbits.constants import DAY_S, EARTH_RADIUS_KM, YEAR_S
from puzzle.orbits.j2 import precession

#: The paper's re-entry: a perigee below this height, where heating begins.
REENTRY_HEIGHT_KM = 122.0
#: The radius of the Earth's Hill sphere. An orbit that reaches it is lost to the Sun.
ESCAPE_RADIUS_KM = 1.5e6
#: From this A/M up, the paper follows the yearly oscillation of eccentricity that radiation pressure drives.
SINGLY_AVERAGED_M2_KG = 1.0
#: Below this height, at apogee, J2 turns an orbit several thousand times as fast as the Sun and Moon do, and their
#: pull averages out. At perigee, drag is strong enough to feel the Sun's half-yearly oscillation of an eccentric orbit.
LOW_KM = 2000.0
#: Up to this apogee height the factor is still a thousand, which is enough away from the lunisolar resonances.
_FAST_PRECESSION_KM = 5000.0

#: The eccentricity vector, the scaled angular momentum, and the semi-major axis in km.
State = tuple[Vector, Vector, float]

#: Drag is known to tens of per cent, so finer control of its error than this would buy nothing.
_DRAG_TOLERANCE = 1e-9
#: An orbit is lost once its present rates would lose it within this time. Under drag alone, where no dip of the perigee
#: turns back, a small share of the time already spent in orbit will do.
_TIMING_S = 600.0
_TIMING_SHARE = 1e-4


class Scheme(NamedTuple):
    """How the equations are integrated. Made by `scheme`."""

    #: The error allowed in a step.
    tolerance: float
    #: Of the midpoint rule's results with 2, 4, 6... substeps: in the answer, and in the estimate of its error.
    weights: Floats
    error_weights: Floats


def scheme(tolerance: float) -> Scheme:
    """Order 12 for a fine tolerance and order 8 for a coarse one, each of which takes the fewest evaluations there."""
    substeps = range(2, 13 if tolerance < 1e-8 else 9, 2)
    weights = np.array(_weights(substeps))
    return Scheme(tolerance, weights, weights - [0.0, *_weights(substeps[1:])])


def _weights(substeps: range) -> list[float]:
    """Lagrange's weights, which carry results with these numbers of substeps to infinitely many."""
    return [math.prod(n * n / (n * n - other * other) for other in substeps if other != n) for n in substeps]


class Model(NamedTuple):
    """Which terms act on a fragment."""

    area_to_mass_m2_kg: float
    #: Cd·A/m; zero without drag.
    ballistic_m2_kg: float
    #: Whether the equations are averaged over the precession of node and perigee too, which leaves drag alone.
    precession_averaged: bool
    #: Whether the Sun's pull and light come from where it is, instead of being averaged over the year.
    seasonal: bool
    #: The paper's 1 + ρ.
    radiation_coefficient: float


@reordered
def _advanced(state: State, factor: float, rate: State) -> State:
    e, h, axis_km = state
    return combined(1.0, e, factor, rate[0]), combined(1.0, h, factor, rate[1]), axis_km + factor * rate[2]


@reordered
def _eccentricity(state: State) -> float:
    return math.sqrt(dot(state[0], state[0]))


@reordered
def _perigee_height_km(state: State) -> float:
    return state[2] * (1.0 - _eccentricity(state)) - EARTH_RADIUS_KM


@reordered
def _conservative_rates(time_s: float, state: State, model: Model) -> State:
    e, h, axis_km = state
    sun_axis = ECLIPTIC_POLE
    sun_tide = perturbations.SUN_TIDE
    lit_m2_kg = model.radiation_coefficient * model.area_to_mass_m2_kg
    if model.seasonal or model.area_to_mass_m2_kg >= SINGLY_AVERAGED_M2_KG:
        to_sun, distance_km = sun(time_s)
        de, dh = perturbations.radiation_singly_averaged(e, h, axis_km, lit_m2_kg, to_sun, distance_km)
        if model.seasonal:
            sun_axis = to_sun
            sun_tide = perturbations.standing_sun_tide(distance_km)
    else:
        de, dh = perturbations.radiation_doubly_averaged(e, h, axis_km, lit_m2_kg)
    total = _with((de, dh, 0.0), perturbations.oblateness(e, h, axis_km))
    total = _with(total, perturbations.third_body(e, h, axis_km, sun_axis, sun_tide))
    return _with(total, perturbations.third_body(e, h, axis_km, moon_pole(time_s), perturbations.MOON_TIDE))


@reordered
def _with(total: State, term: tuple[Vector, Vector]) -> State:
    return _advanced(total, 1.0, (term[0], term[1], 0.0))


@reordered
def rates(time_s: float, state: State, model: Model, air: Air) -> State:
    """The derivative of a state, per second."""
    e, h, axis_km = state
    total = ((0.0, 0.0, 0.0), (0.0, 0.0, 0.0), 0.0)
    if not model.precession_averaged:
        total = _conservative_rates(time_s, state, model)
    if model.ballistic_m2_kg > 0.0 and _perigee_height_km(state) < TOP_KM:
        size = _eccentricity(state)
        h_squared = dot(h, h)
        cos_inclination = h[2] / math.sqrt(h_squared)
        activity = activity_at(time_s, air.activity)
        da, shrink = drag(axis_km, size, cos_inclination, model.ballistic_m2_kg, activity, air.table)
        total = _advanced(total, 1.0, (scaled(shrink, e), scaled(-shrink * size**2 / h_squared, h), da))
    return total


@reordered
def _step(
    time_s: float, state: State, rate: State, step_s: float, model: Model, air: Air, method: Scheme
) -> tuple[State, State]:
    """The state one step later, and an estimate of its error."""
    zero = ((0.0, 0.0, 0.0), (0.0, 0.0, 0.0), 0.0)
    change = error = zero
    for index in range(len(method.weights)):
        count = 2 * index + 2
        substep_s = step_s / count
        before = zero
        now = _advanced(zero, substep_s, rate)
        for done in range(1, count):
            when_s = time_s + done * substep_s
            where = _advanced(state, 1.0, now)
            slope = rates(when_s, where, model, air)
            before, now = now, _advanced(before, 2.0 * substep_s, slope)
        change = _advanced(change, method.weights[index], now)
        error = _advanced(error, method.error_weights[index], now)
    return _advanced(state, 1.0, change), error


@reordered
def _excess(error: State, state: State, model: Model, tolerance: float) -> float:
    """A step's error over what is allowed."""
    of_drag = max(tolerance, _DRAG_TOLERANCE)
    of_vectors = math.sqrt(dot(error[0], error[0]) + dot(error[1], error[1]))
    return of_vectors / (of_drag if model.precession_averaged else tolerance) + abs(error[2]) / (of_drag * state[2])


@reordered
def _longest_step_s(model: Model) -> float:
    """Short enough to see every turn of the fastest forcing, even one too weak to limit the step by its error."""
    if model.seasonal or model.area_to_mass_m2_kg >= SINGLY_AVERAGED_M2_KG:
        return YEAR_S / 4.0
    return SOLAR_CYCLE_S / (2.0 if model.precession_averaged else 4.0)


@reordered
def _margin_km(state: State) -> float:
    """How far the orbit is from re-entry or escape, whichever is nearer."""
    apogee_km = state[2] * (1.0 + _eccentricity(state)) if state[2] > 0.0 else math.inf
    return min(_perigee_height_km(state) - REENTRY_HEIGHT_KM, ESCAPE_RADIUS_KM - apogee_km)


@reordered
def _precesses_freely(state: State) -> bool:
    """Whether the Sun's and the Moon's pull on this orbit average out as its node and perigee go round."""
    _, h, axis_km = state
    apogee_km = axis_km * (1.0 + _eccentricity(state)) - EARTH_RADIUS_KM
    if not LOW_KM < apogee_km < _FAST_PRECESSION_KM:
        return apogee_km <= LOW_KM
    node, perigee = precession(axis_km, dot(h, h), h[2] / math.sqrt(dot(h, h)))
    slowest = min(abs(2.0 * perigee), abs(2.0 * abs(perigee) - abs(node)), 2.0 * abs(abs(perigee) - abs(node)))
    # The resonances reach to twice the rate of the Moon's node; the third is for their width.
    return slowest > 3.0 * abs(MOON_NODE_RATE_RAD_S)


@reordered
def _suited(model: Model, state: State, average_low: bool) -> Model:
    """The model for an orbit as it is now. One that has been averaged over precession stays so."""
    area_to_mass, ballistic, averaged, seasonal, radiation_coefficient = model
    averaged = averaged or (average_low and area_to_mass < SINGLY_AVERAGED_M2_KG and _precesses_freely(state))
    seasonal = not averaged and (seasonal or (ballistic > 0.0 and _perigee_height_km(state) < LOW_KM))
    return Model(area_to_mass, ballistic, averaged, seasonal, radiation_coefficient)


@reordered
def _follow(
    state: State, start_s: float, end_s: float, model: Model, air: Air, method: Scheme, average_low: bool
) -> tuple[State, float, float, int]:
    """The last state, the time of its loss or infinity, the greatest eccentricity, and the steps tried."""
    time_s = start_s
    step_s = DAY_S
    greatest = _eccentricity(state)
    steps = 0
    rate = rates(time_s, state, model, air)
    while time_s < end_s:
        suited = _suited(model, state, average_low)
        if suited != model:
            model = suited
            rate = rates(time_s, state, suited, air)
        timing_s = _TIMING_S + (_TIMING_SHARE * (time_s - start_s) if model.precession_averaged else 0.0)
        if not (_margin_km(state) > 0.0 and _margin_km(_advanced(state, timing_s, rate)) > 0.0):
            return state, time_s, greatest, steps
        step_s = min(step_s, _longest_step_s(model), end_s - time_s)
        steps = steps + 1
        reached, error = _step(time_s, state, rate, step_s, model, air, method)
        excess = _excess(error, state, model, method.tolerance)
        growth = 0.8 * excess ** (-1.0 / (2 * len(method.weights) - 1))
        if not excess <= 1.0:
            if step_s < 1e-3:
                raise FloatingPointError("the averaged equations have no finite rate for this orbit")
            step_s *= max(growth, 0.2) if math.isfinite(excess) else 0.2
            continue
        next_rate = rates(time_s + step_s, reached, model, air)
        peak = reached
        peak_s = step_s
        rising = dot(state[0], rate[0])
        falling = -dot(reached[0], next_rate[0])
        if rising > 0.0 and falling > 0.0 and dot(state[0], state[0]) + 2.0 * rising * step_s > greatest**2:
            # The eccentricity peaks within the step, and may set a record or dip the perigee into the atmosphere.
            peak_s = step_s * rising / (rising + falling)
            steps = steps + 1
            peak = _step(time_s, state, rate, peak_s, model, air, method)[0]
        if min(_margin_km(peak), _margin_km(reached)) <= 0.0:
            step_s = 0.5 * peak_s
            continue
        greatest = max(greatest, _eccentricity(peak), _eccentricity(reached))
        time_s = min(time_s + step_s, end_s)
        state = reached
        rate = next_rate
        step_s *= min(growth, 8.0)
    return state, math.inf, greatest, steps


@reordered
def follow_all(rows: Floats, end_s: float, air: Air, method: Scheme, average_low: bool, out: Floats) -> None:
    """Rows are e, h, a, the start, A/M, Cd·A/m and 1 + ρ. Those of ``out`` are e, h, a and `_follow`'s others."""
    for index in range(len(rows)):
        row = rows[index]
        start = ((row[0], row[1], row[2]), (row[3], row[4], row[5]), row[6])
        model = Model(row[8], row[9], False, False, row[10])
        (e, h, axis_km), lost_s, greatest, steps = _follow(start, row[7], end_s, model, air, method, average_low)
        for column, value in enumerate((*e, *h, axis_km, lost_s, greatest, float(steps))):
            out[index, column] = value
