"""The minima of the distance between two paths, inside a window that the triple loop left open.

With Δr and Δv the relative position and velocity, the distance has a minimum where Δr·Δv rises through zero. The rate
of that product is Δv² + Δr·Δa, where Δa is the difference of the two-body accelerations.
"""

import math
from typing import NamedTuple

from puzzle.numerics.angles import wrapped
from puzzle.numerics.compiled import allocating, kernel
from puzzle.numerics.vectors import combined, dot
from puzzle.orbits.constants import MU_KM3_S2, TWO_PI
from puzzle.screening.interpolants import (
    AXIS,
    E_X,
    E_Y,
    LONGITUDE,
    NODE_X,
    NODE_Y,
    TERMS,
    Record,
    displacement_km,
    length,
    state_at,
)
from puzzle.screening.steps import Step

#: A flat table with four numbers for each minimum: two rows, the time in seconds, and 1 if the pair stays together.
Minima = list[float]
MINIMUM_COLUMNS = 4
FIRST_ROW, SECOND_ROW, TIME_S, TOGETHER = range(MINIMUM_COLUMNS)

#: Over fewer revolutions than this, even a pair that never parts has few minima, and all are kept.
_TOGETHER_REVOLUTIONS = 10.0
#: Objects that stay this close share one element set. They have no minimum, and count as together over any span.
_IDENTICAL_KM = 1e-5
#: A pair that stays together is sampled at this many instants. Steps of the golden ratio spread them over the orbit.
_TOGETHER_SAMPLES = 200
_GOLDEN_STEP = 0.6180339887
#: An error of a path in km comes with one in km/s of at most the fastest angular rate, twice over.
_SPEED_PER_ERROR = 0.003
#: Newton's method ends with a step shorter than this. `closest_approaches` refines the time on SGP4 itself.
_LAST_STEP_S = 0.5
_MOST_STEPS = 30


class _Separation(NamedTuple):
    """The relative motion of two objects at one time, in km and s."""

    time_s: float
    distance_squared: float
    speed_squared: float
    #: Δr·Δv, which is negative while the objects close in, and its rate.
    opening: float
    opening_rate: float
    #: The greater μ/r³ of the two. Gravity differs between them by at most twice this for each km.
    gravity_gradient: float


@kernel
def _separation(first: Record, second: Record, time_s: float) -> _Separation:
    r1, v1 = state_at(first, time_s)
    r2, v2 = state_at(second, time_s)
    gradient_1 = MU_KM3_S2 / math.sqrt(dot(r1, r1)) ** 3
    gradient_2 = MU_KM3_S2 / math.sqrt(dot(r2, r2)) ** 3
    position = combined(1.0, r2, -1.0, r1)
    velocity = combined(1.0, v2, -1.0, v1)
    acceleration = combined(gradient_1, r1, -gradient_2, r2)
    return _Separation(
        time_s=time_s,
        distance_squared=dot(position, position),
        speed_squared=dot(velocity, velocity),
        opening=dot(position, velocity),
        opening_rate=dot(velocity, velocity) + dot(position, acceleration),
        gravity_gradient=max(gradient_1, gradient_2),
    )


@allocating
def _add(first: Record, second: Record, time_s: float, together: float, minima: Minima) -> None:
    for value in (float(min(first.row, second.row)), float(max(first.row, second.row)), time_s, together):
        minima.append(value)


@kernel
def add_minima(
    first: Record, second: Record, start_s: float, end_s: float, stride_s: float, step: Step, minima: Minima
) -> None:
    """Add each minimum in the window that may be within the bounds. A stride is a small part of a revolution."""
    strides = math.ceil((end_s - start_s) / stride_s)
    for stride in range(strides):
        half_s = 0.5 * (end_s - start_s) / strides
        middle = _separation(first, second, start_s + (2 * stride + 1) * half_s)
        if _least_distance_km(middle, half_s) > step.distance_km + first.error_km + second.error_km:
            continue
        _add_between(first, second, _separation(first, second, middle.time_s - half_s), middle, step, minima)
        _add_between(first, second, middle, _separation(first, second, middle.time_s + half_s), step, minima)


@kernel
def _least_distance_km(middle: _Separation, half_s: float) -> float:
    """A lower bound on the distance within a time τ = ``half_s`` either way.

    It is the miss on a straight line, less what the tide can bend that line: (μ/r³)·τ²·(|Δr| + |Δv|·τ/3), with half as
    much again to spare.
    """
    nearest_s = max(-half_s, min(half_s, -middle.opening / (middle.speed_squared + 1e-30)))
    miss_squared = middle.distance_squared + nearest_s * (2.0 * middle.opening + nearest_s * middle.speed_squared)
    lever_km = math.sqrt(middle.distance_squared) + math.sqrt(middle.speed_squared) * half_s / 3.0
    return math.sqrt(max(0.0, miss_squared)) - 1.5 * middle.gravity_gradient * half_s**2 * lever_km


@kernel
def _add_between(
    first: Record, second: Record, early: _Separation, late: _Separation, step: Step, minima: Minima
) -> None:
    """Add the minimum between two samples, if there is one. Newton's method finds it, with bisection as a guard."""
    same_sign = early.opening * late.opening > 0.0
    if same_sign and early.opening * early.opening_rate < 0.0 and late.opening * late.opening_rate > 0.0:
        # Δr·Δv heads for zero and comes back: a shallow minimum and a maximum may both lie between.
        turn_share = early.opening_rate / (early.opening_rate - late.opening_rate)
        turn = _separation(first, second, early.time_s + (late.time_s - early.time_s) * turn_share)
        if early.opening > 0.0:
            early = turn
        else:
            late = turn
    if not early.opening < 0.0 <= late.opening:
        return
    start_s = early.time_s
    end_s = late.time_s
    time_s = start_s + (end_s - start_s) * early.opening / (early.opening - late.opening)
    for _ in range(_MOST_STEPS):
        now = _separation(first, second, time_s)
        distance_squared = now.distance_squared
        change_s = -now.opening / now.opening_rate
        if now.opening_rate > 0.0 and abs(change_s) < _LAST_STEP_S:
            time_s += change_s
            distance_squared += now.opening * change_s
            break
        if now.opening < 0.0:
            start_s = time_s
        else:
            end_s = time_s
        time_s = time_s + change_s if start_s < time_s + change_s < end_s else 0.5 * (start_s + end_s)
    error_km = first.error_km + second.error_km
    is_slow = now.speed_squared <= (step.max_speed_km_s + _SPEED_PER_ERROR * error_km) ** 2
    if is_slow and distance_squared <= (step.distance_km + error_km) ** 2:
        _add(first, second, time_s, 0.0, minima)


@kernel
def stay_together(first: Record, second: Record, distance_km: float) -> bool:
    """Whether two paths over the same span differ too little in their elements ever to part by the distance.

    No Chebyshev polynomial exceeds one, so two series differ by at most the sum of their coefficients' differences.
    """
    if first.start_s != second.start_s or first.end_s != second.end_s or first.sense != second.sense:
        return False
    a = first.series
    b = second.series
    # The mean size or the mean longitude alone settles it for nearly every pair.
    longitude = abs(wrapped(a[0, LONGITUDE] - b[0, LONGITUDE]))
    if max(abs(a[0, AXIS] - b[0, AXIS]), a[0, AXIS] * longitude) > distance_km:
        return False
    axis = eccentricity = node = 0.0
    for term in range(TERMS):
        axis += abs(a[term, AXIS] - b[term, AXIS])
        eccentricity += length(a[term, E_X] - b[term, E_X], a[term, E_Y] - b[term, E_Y])
        node += length(a[term, NODE_X] - b[term, NODE_X], a[term, NODE_Y] - b[term, NODE_Y])
        if term:
            longitude += abs(a[term, LONGITUDE] - b[term, LONGITUDE])
    apart_km = displacement_km(first, axis, eccentricity, node, longitude)
    revolutions = 2.0 * a[1, LONGITUDE] / TWO_PI
    return apart_km < (distance_km if revolutions >= _TOGETHER_REVOLUTIONS else _IDENTICAL_KM)


@kernel
def add_closest(first: Record, second: Record, minima: Minima) -> None:
    """Add one entry for a pair that stays together: the closest of instants spread over the span and the orbit."""
    least = math.inf
    closest_s = 0.0
    for sample in range(_TOGETHER_SAMPLES):
        share = (0.5 + sample * _GOLDEN_STEP) % 1.0
        time_s = first.start_s + (0.01 + 0.98 * share) * (first.end_s - first.start_s)
        distance_squared = _separation(first, second, time_s).distance_squared
        if distance_squared < least:
            least = distance_squared
            closest_s = time_s
    _add(first, second, closest_s, 1.0, minima)
