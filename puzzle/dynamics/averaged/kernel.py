"""The compiled integrator of the averaged equations. `puzzle.dynamics.averaged.fates` is its interface.

Each fragment takes its own steps, by the Gragg–Bulirsch–Stoer method at a fixed order. Nothing is projected or
rescaled on the way, so the drift of the two invariants is a true measure of the error.
"""

import math
from typing import NamedTuple

import numpy as np

from puzzle.dynamics.averaged.averaged_rates import (
    SINGLY_AVERAGED_M2_KG,
    ZERO,
    Model,
    State,
    advanced,
    eccentricity,
    model_for,
    perigee_height_km,
    rates,
)
from puzzle.environment.drag import Air
from puzzle.environment.weather import SOLAR_CYCLE_S
from puzzle.numerics.arrays import Floats
from puzzle.numerics.compiled import reordered
from puzzle.numerics.vectors import dot
from puzzle.orbits.constants import DAY_S, YEAR_S

#: The paper's re-entry: a perigee below this height, where heating begins.
REENTRY_HEIGHT_KM = 122.0
#: The radius of the Earth's Hill sphere. An orbit that reaches it is lost to the Sun.
ESCAPE_RADIUS_KM = 1.5e6

#: The columns of `follow_all`'s two tables. Both begin with a state: the vectors e and h, and the semi-major axis.
E = 0
H = 3
AXIS = 6
START, AREA_TO_MASS, BALLISTIC, RADIATION_COEFFICIENT, INPUT_COLUMNS = range(7, 12)
LOSS_TIME, GREATEST_ECCENTRICITY, STEPS, OUTPUT_COLUMNS = range(7, 11)

#: Drag is known to tens of per cent, so finer control of its error than this would buy nothing.
_DRAG_TOLERANCE = 1e-9
#: An orbit is lost once its present rates would lose it within this time. Under drag alone, where no dip of the perigee
#: turns back, a small share of the time already spent in orbit will do.
_TIMING_S = 600.0
_TIMING_SHARE = 1e-4
#: The customary control of the step: a margin on the length that the error allows, and bounds on one change.
_SAFETY = 0.8
_LEAST_STEP_FACTOR = 0.2
_GREATEST_STEP_FACTOR = 8.0
#: A step that fails at this length has met a rate that is not finite.
_SHORTEST_STEP_S = 1e-3


class Scheme(NamedTuple):
    """How the equations are integrated. Made by `scheme`."""

    #: The error allowed in a step.
    tolerance: float
    #: Of the midpoint rule's results with 2, 4, 6... substeps: in the answer, and in the estimate of its error.
    weights: Floats
    error_weights: Floats


def scheme(tolerance: float) -> Scheme:
    """Order 12 for a fine tolerance and order 8 for a coarse one, each of which takes the fewest evaluations there."""
    order = 12 if tolerance < 1e-8 else 8
    substeps = range(2, order + 1, 2)
    weights = np.array(_extrapolation_weights(substeps))
    lower_order_weights = [0.0, *_extrapolation_weights(substeps[1:])]
    return Scheme(tolerance, weights, weights - lower_order_weights)


def _extrapolation_weights(substeps: range) -> list[float]:
    """Richardson's extrapolation to infinitely many substeps, as Lagrange's weights w(n) = Π n² / (n² − m²), m ≠ n."""
    return [math.prod(n * n / (n * n - m * m) for m in substeps if m != n) for n in substeps]


@reordered
def _step(
    time_s: float, state: State, rate: State, step_s: float, model: Model, air: Air, method: Scheme
) -> tuple[State, State]:
    """The state one step later, and an estimate of its error.

    Gragg's midpoint rule with n substeps of length δ gives the change z(n) of the state y:

        z(0) = 0,  z(1) = δ f(t, y),  z(k + 1) = z(k − 1) + 2δ f(t + kδ, y + z(k))

    Its error is a series in δ², which the weighted sum over n = 2, 4, 6... cancels.
    """
    change = ZERO
    error = ZERO
    for index in range(len(method.weights)):
        count = 2 * index + 2
        substep_s = step_s / count
        previous = ZERO
        current = advanced(ZERO, substep_s, rate)
        for k in range(1, count):
            slope = rates(time_s + k * substep_s, advanced(state, 1.0, current), model, air)
            previous, current = current, advanced(previous, 2.0 * substep_s, slope)
        change = advanced(change, method.weights[index], current)
        error = advanced(error, method.error_weights[index], current)
    return advanced(state, 1.0, change), error


@reordered
def _error_ratio(error: State, state: State, model: Model, tolerance: float) -> float:
    """A step's error over what is allowed: absolute in the two vectors, and relative in the semi-major axis."""
    drag_tolerance = max(tolerance, _DRAG_TOLERANCE)
    vector_tolerance = drag_tolerance if model.precession_averaged else tolerance
    vector_error = math.sqrt(dot(error[0], error[0]) + dot(error[1], error[1]))
    return vector_error / vector_tolerance + abs(error[2]) / (drag_tolerance * state[2])


@reordered
def _longest_step_s(model: Model) -> float:
    """Short enough to see every turn of the fastest forcing, even one too weak to limit the step by its error."""
    if model.seasonal or model.area_to_mass_m2_kg >= SINGLY_AVERAGED_M2_KG:
        return YEAR_S / 4.0
    return SOLAR_CYCLE_S / (2.0 if model.precession_averaged else 4.0)


@reordered
def _margin_km(state: State) -> float:
    """How far the orbit is from re-entry or escape, whichever is nearer."""
    axis_km = state[2]
    apogee_km = axis_km * (1.0 + eccentricity(state)) if axis_km > 0.0 else math.inf
    return min(perigee_height_km(state) - REENTRY_HEIGHT_KM, ESCAPE_RADIUS_KM - apogee_km)


@reordered
def _follow(
    state: State, start_s: float, end_s: float, model: Model, air: Air, method: Scheme, average_low: bool
) -> tuple[State, float, float, int]:
    """The last state, the time of its loss or infinity, the greatest eccentricity, and the steps tried."""
    time_s = start_s
    step_s = DAY_S
    greatest = eccentricity(state)
    steps = 0
    error_order = 2 * len(method.weights) - 1
    rate = rates(time_s, state, model, air)
    while time_s < end_s:
        needed = model_for(state, model, average_low)
        if needed.precession_averaged != model.precession_averaged or needed.seasonal != model.seasonal:
            model = needed
            rate = rates(time_s, state, model, air)
        timing_s = _TIMING_S + (_TIMING_SHARE * (time_s - start_s) if model.precession_averaged else 0.0)
        if not (_margin_km(state) > 0.0 and _margin_km(advanced(state, timing_s, rate)) > 0.0):
            return state, time_s, greatest, steps

        step_s = min(step_s, _longest_step_s(model), end_s - time_s)
        steps += 1
        reached, error = _step(time_s, state, rate, step_s, model, air, method)
        error_ratio = _error_ratio(error, state, model, method.tolerance)
        step_factor = _SAFETY * error_ratio ** (-1.0 / error_order)
        if not error_ratio <= 1.0:
            if step_s < _SHORTEST_STEP_S:
                raise FloatingPointError("the averaged equations have no finite rate for this orbit")
            step_s *= max(step_factor, _LEAST_STEP_FACTOR) if math.isfinite(error_ratio) else _LEAST_STEP_FACTOR
            continue

        # If e·de/dt changes sign, the eccentricity peaks within the step. It may then set a record, or dip the perigee
        # into the atmosphere, unless the tangent to e² at the start of the step stays below the record.
        next_rate = rates(time_s + step_s, reached, model, air)
        peak = reached
        peak_s = step_s
        rising = dot(state[0], rate[0])
        falling = -dot(reached[0], next_rate[0])
        if rising > 0.0 and falling > 0.0 and dot(state[0], state[0]) + 2.0 * rising * step_s > greatest**2:
            peak_s = step_s * rising / (rising + falling)
            steps += 1
            peak = _step(time_s, state, rate, peak_s, model, air, method)[0]
        if min(_margin_km(peak), _margin_km(reached)) <= 0.0:
            # The loss lies within the step, so approach it by halves.
            step_s = 0.5 * peak_s
            continue

        greatest = max(greatest, eccentricity(peak), eccentricity(reached))
        time_s = min(time_s + step_s, end_s)
        state = reached
        rate = next_rate
        step_s *= min(step_factor, _GREATEST_STEP_FACTOR)
    return state, math.inf, greatest, steps


@reordered
def follow_all(rows: Floats, end_s: float, air: Air, method: Scheme, average_low: bool, out: Floats) -> None:
    """Follow each row of `INPUT_COLUMNS`, and fill its row of `OUTPUT_COLUMNS`. Times are in seconds since J2000."""
    for k in range(len(rows)):
        e = (rows[k, E], rows[k, E + 1], rows[k, E + 2])
        h = (rows[k, H], rows[k, H + 1], rows[k, H + 2])
        start = (e, h, rows[k, AXIS])
        model = Model(rows[k, AREA_TO_MASS], rows[k, BALLISTIC], False, False, rows[k, RADIATION_COEFFICIENT])
        end, loss_s, greatest, steps = _follow(start, rows[k, START], end_s, model, air, method, average_low)
        for axis in range(3):
            out[k, E + axis] = end[0][axis]
            out[k, H + axis] = end[1][axis]
        out[k, AXIS] = end[2]
        out[k, LOSS_TIME] = loss_s
        out[k, GREATEST_ECCENTRICITY] = greatest
        out[k, STEPS] = steps
