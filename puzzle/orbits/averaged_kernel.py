"""The compiled integrator of the averaged equations. `puzzle.orbits.averaged` is its interface.

Each fragment takes its own steps, by Gragg's midpoint rule extrapolated to tenth order. Nothing is projected or
rescaled on the way, so the drift of the two invariants is a true measure of the error.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from puzzle.orbits import averaged_forces as forces
from puzzle.orbits.arrays import Floats
from puzzle.orbits.averaged_drag import TOP_KM, drag
from puzzle.orbits.averaged_vectors import Vector, combined, compiled, dot, scaled
from puzzle.orbits.constants import DAY_S, EARTH_RADIUS_KM
from puzzle.orbits.ephemeris import ECLIPTIC_POLE, SOLAR_CYCLE_S, YEAR_S, moon_pole, solar_activity, sun

#: The paper's re-entry: a perigee below this height, where heating begins.
REENTRY_HEIGHT_KM = 122.0
#: The radius of the Earth's Hill sphere. An orbit that reaches it is lost to the Sun.
ESCAPE_RADIUS_KM = 1.5e6
#: From this A/M up, the paper follows the yearly swing of eccentricity that radiation pressure drives.
SINGLY_AVERAGED_M2_KG = 1.0
#: Below this apogee height J2 turns an orbit over a thousand times as fast as the Sun and Moon do.
LOW_APOGEE_KM = 5000.0

#: The eccentricity vector, the scaled angular momentum, and the semi-major axis in km.
State = tuple[Vector, Vector, float]

#: Drag is known to tens of per cent, so finer control of its error than this would buy nothing.
_DRAG_TOLERANCE = 1e-9
#: The moment of re-entry is found to this share of the time in orbit, or to a minute.
_TIMING = 1e-4

_SUBSTEPS = (2, 4, 6, 8, 10)


def _weights(substeps: tuple[int, ...]) -> list[float]:
    """Lagrange's weights, which carry results with these numbers of substeps to infinitely many."""
    return [math.prod(n * n / (n * n - other * other) for other in substeps if other != n) for n in substeps]


_WEIGHTS = tuple(_weights(_SUBSTEPS))
_ERROR_WEIGHTS = tuple(np.subtract(_WEIGHTS, [0.0, *_weights(_SUBSTEPS[1:])]).tolist())


class Model(NamedTuple):
    """Which terms act on a fragment."""

    area_to_mass_m2_kg: float
    #: Cd·A/m; zero without drag.
    ballistic_m2_kg: float
    #: Whether the equations are averaged over the precession of node and perigee too, which leaves drag alone.
    precession_averaged: bool


@compiled
def _advanced(state: State, factor: float, rate: State) -> State:
    e, h, axis_km = state
    return combined(1.0, e, factor, rate[0]), combined(1.0, h, factor, rate[1]), axis_km + factor * rate[2]


@compiled
def _eccentricity(state: State) -> float:
    return math.sqrt(dot(state[0], state[0]))


@compiled
def _perigee_height_km(state: State) -> float:
    return state[2] * (1.0 - _eccentricity(state)) - EARTH_RADIUS_KM


@compiled
def _conservative_rates(time_s: float, state: State, area_to_mass_m2_kg: float) -> State:
    e, h, axis_km = state
    if area_to_mass_m2_kg >= SINGLY_AVERAGED_M2_KG:
        to_sun, distance_km = sun(time_s)
        de, dh = forces.radiation_singly_averaged(e, h, axis_km, area_to_mass_m2_kg, to_sun, distance_km)
    else:
        de, dh = forces.radiation_doubly_averaged(e, h, axis_km, area_to_mass_m2_kg)
    for more_de, more_dh in (
        forces.oblateness(e, h, axis_km),
        forces.third_body(e, h, axis_km, ECLIPTIC_POLE, forces.SUN_TIDE),
        forces.third_body(e, h, axis_km, moon_pole(time_s), forces.MOON_TIDE),
    ):
        de, dh = combined(1.0, de, 1.0, more_de), combined(1.0, dh, 1.0, more_dh)
    return de, dh, 0.0


@compiled
def rates(time_s: float, state: State, model: Model, table: Floats) -> State:
    """The derivative of a state, per second."""
    e, h, axis_km = state
    total = ((0.0, 0.0, 0.0), (0.0, 0.0, 0.0), 0.0)
    if not model.precession_averaged:
        total = _conservative_rates(time_s, state, model.area_to_mass_m2_kg)
    if model.ballistic_m2_kg > 0.0 and _perigee_height_km(state) < TOP_KM:
        size, h_squared = _eccentricity(state), dot(h, h)
        cos_inclination = h[2] / math.sqrt(h_squared)
        da, shrink = drag(axis_km, size, cos_inclination, model.ballistic_m2_kg, solar_activity(time_s), table)
        total = _advanced(total, 1.0, (scaled(shrink, e), scaled(-shrink * size**2 / h_squared, h), da))
    return total


@compiled
def _step(time_s: float, state: State, rate: State, step_s: float, model: Model, table: Floats) -> tuple[State, State]:
    """The state one step later, and an estimate of its error."""
    zero = ((0.0, 0.0, 0.0), (0.0, 0.0, 0.0), 0.0)
    change = error = zero
    for index, count in enumerate(_SUBSTEPS):
        substep_s = step_s / count
        before, now = zero, _advanced(zero, substep_s, rate)
        for done in range(1, count):
            slope = rates(time_s + done * substep_s, _advanced(state, 1.0, now), model, table)
            before, now = now, _advanced(before, 2.0 * substep_s, slope)
        change, error = _advanced(change, _WEIGHTS[index], now), _advanced(error, _ERROR_WEIGHTS[index], now)
    return _advanced(state, 1.0, change), error


@compiled
def _excess(error: State, state: State, model: Model, tolerance: float) -> float:
    """A step's error over what is allowed."""
    loose = max(tolerance, _DRAG_TOLERANCE)
    of_vectors = math.sqrt(dot(error[0], error[0]) + dot(error[1], error[1]))
    return of_vectors / (loose if model.precession_averaged else tolerance) + abs(error[2]) / (loose * state[2])


@compiled
def _longest_step_s(model: Model) -> float:
    """Short enough to see every turn of the fastest forcing, even one too weak to limit the step by its error."""
    if model.area_to_mass_m2_kg >= SINGLY_AVERAGED_M2_KG:
        return YEAR_S / 4.0
    return SOLAR_CYCLE_S / (2.0 if model.precession_averaged else 4.0)


@compiled
def _margin_km(state: State) -> float:
    """How far the orbit is from re-entry or escape, whichever is nearer."""
    apogee_km = state[2] * (1.0 + _eccentricity(state)) if state[2] > 0.0 else math.inf
    return min(_perigee_height_km(state) - REENTRY_HEIGHT_KM, ESCAPE_RADIUS_KM - apogee_km)


@compiled
def _is_low(state: State) -> bool:
    return state[2] * (1.0 + _eccentricity(state)) < EARTH_RADIUS_KM + LOW_APOGEE_KM


@compiled
def _follow(
    state: State, start_s: float, end_s: float, model: Model, table: Floats, tolerance: float, average_low: bool
) -> tuple[State, float, float, int]:
    """The last state, the time of its loss or infinity, the greatest eccentricity, and the steps tried."""
    time_s, step_s, greatest, steps = start_s, DAY_S, _eccentricity(state), 0
    average_low = average_low and model.area_to_mass_m2_kg < SINGLY_AVERAGED_M2_KG
    rate = rates(time_s, state, model, table)
    while time_s < end_s:
        if average_low and not model.precession_averaged and _is_low(state):
            model = Model(model.area_to_mass_m2_kg, model.ballistic_m2_kg, True)
            rate = rates(time_s, state, model, table)
        timing_s = max(_TIMING * (time_s - start_s), 60.0)
        if not (_margin_km(state) > 0.0 and _margin_km(_advanced(state, timing_s, rate)) > 0.0):
            return state, time_s, greatest, steps
        step_s, steps = min(step_s, _longest_step_s(model), end_s - time_s), steps + 1
        reached, error = _step(time_s, state, rate, step_s, model, table)
        excess = _excess(error, state, model, tolerance)
        if not excess <= 1.0:
            if step_s < 1e-3:
                raise FloatingPointError("the averaged equations have no finite rate for this orbit")
            step_s *= max(0.8 * excess ** (-1.0 / 9.0), 0.2) if math.isfinite(excess) else 0.2
            continue
        next_rate = rates(time_s + step_s, reached, model, table)
        peak, peak_s = reached, step_s
        rising, falling = dot(state[0], rate[0]), -dot(reached[0], next_rate[0])
        if rising > 0.0 and falling > 0.0 and dot(state[0], state[0]) + 2.0 * rising * step_s > greatest**2:
            # The eccentricity peaks within the step, and may set a record or dip the perigee into the atmosphere.
            peak_s, steps = step_s * rising / (rising + falling), steps + 1
            peak = _step(time_s, state, rate, peak_s, model, table)[0]
        if min(_margin_km(peak), _margin_km(reached)) <= 0.0:
            step_s = 0.5 * peak_s
            continue
        greatest = max(greatest, _eccentricity(peak), _eccentricity(reached))
        time_s, state, rate = min(time_s + step_s, end_s), reached, next_rate
        step_s *= min(0.8 * excess ** (-1.0 / 9.0), 8.0)
    return state, math.inf, greatest, steps


@compiled
def follow_all(rows: Floats, end_s: float, table: Floats, tolerance: float, average_low: bool, out: Floats) -> None:
    """Rows are e, h, a, the start, A/M and Cd·A/m. Rows of ``out`` are e, h, a and the rest of `_follow`'s answer."""
    for index in range(len(rows)):
        row = rows[index]
        start = ((row[0], row[1], row[2]), (row[3], row[4], row[5]), row[6])
        model = Model(row[8], row[9], np.bool_(False))
        (e, h, axis_km), lost_s, greatest, steps = _follow(start, row[7], end_s, model, table, tolerance, average_low)
        for column, value in enumerate((*e, *h, axis_km, lost_s, greatest, float(steps))):
            out[index, column] = value
