"""The minima of the distance between two paths, inside a window that the triple loop left open."""

import math

from puzzle.numerics.angles import wrapped
from puzzle.numerics.compiled import allocating, kernel
from puzzle.numerics.vectors import combined, dot
from puzzle.orbits.constants import MU_KM3_S2, TWO_PI
from puzzle.screening.interpolants import TERMS, Record, displacement_km, length, state_at
from puzzle.screening.steps import Step

#: Four numbers for each minimum: two rows, the time in seconds, and 1 if the pair stays together.
Found = list[float]

#: Over fewer revolutions than this, even a pair that never parts has few minima, and all are kept.
_TOGETHER_REVOLUTIONS = 10.0
#: Except for objects that share one element set, which have none.
_IDENTICAL_KM = 1e-5
_TOGETHER_SAMPLES = 200
#: An error of a path in km comes with one in km/s of at most the fastest angular rate, twice over.
_SPEED_PER_ERROR = 0.003


@kernel
def _separation(first: Record, second: Record, time_s: float) -> tuple[float, float, float, float, float]:
    """Δr², Δv², Δr·Δv and the rate of that under two-body gravity; and μ/r³, the scale of the tidal pull."""
    (r1, v1) = state_at(first, time_s)
    (r2, v2) = state_at(second, time_s)
    gap = combined(1.0, r2, -1.0, r1)
    velocity = combined(1.0, v2, -1.0, v1)
    pull_1 = MU_KM3_S2 / math.sqrt(dot(r1, r1)) ** 3
    pull_2 = MU_KM3_S2 / math.sqrt(dot(r2, r2)) ** 3
    rate = dot(velocity, velocity) + dot(gap, combined(pull_1, r1, -pull_2, r2))
    return dot(gap, gap), dot(velocity, velocity), dot(gap, velocity), rate, max(pull_1, pull_2)


@allocating
def _add(first: Record, second: Record, time_s: float, together: float, found: Found) -> None:
    for value in (float(min(first.row, second.row)), float(max(first.row, second.row)), time_s, together):
        found.append(value)


@kernel
def add_minima(
    first: Record, second: Record, start_s: float, end_s: float, stride_s: float, step: Step, found: Found
) -> None:
    """Add each minimum in the window that may be within the bounds. A stride is a small part of a revolution."""
    strides = math.ceil((end_s - start_s) / stride_s)
    for stride in range(strides):
        half_s = 0.5 * (end_s - start_s) / strides
        middle_s = start_s + (2 * stride + 1) * half_s
        square, speed_squared, closing, rate, pull = _separation(first, second, middle_s)
        # The miss on a straight line, less what the tide of at most 2μ/r³ per km can bend, with half as much to spare.
        nearest_s = max(-half_s, min(half_s, -closing / (speed_squared + 1e-30)))
        miss_km = math.sqrt(max(0.0, square + nearest_s * (2.0 * closing + nearest_s * speed_squared)))
        bend_km = 1.5 * pull * half_s**2 * (math.sqrt(square) + math.sqrt(speed_squared) * half_s / 3.0)
        if miss_km - bend_km > step.distance_km + first.error_km + second.error_km:
            continue
        for edge_s in (middle_s - half_s, middle_s + half_s):
            _, _, edge_closing, edge_rate, _ = _separation(first, second, edge_s)
            middle = (middle_s, closing, rate)
            edge = (edge_s, edge_closing, edge_rate)
            early, late = (edge, middle) if edge_s < middle_s else (middle, edge)
            _add_between(first, second, early, late, step, found)


@kernel
def _add_between(
    first: Record,
    second: Record,
    early: tuple[float, float, float],
    late: tuple[float, float, float],
    step: Step,
    found: Found,
) -> None:
    """Add the minimum between two samples of time, Δr·Δv and its rate, if there is one."""
    (start_s, start_closing, start_rate) = early
    (end_s, end_closing, end_rate) = late
    if start_closing * end_closing > 0.0 and start_closing * start_rate < 0.0 and end_closing * end_rate > 0.0:
        # Δr·Δv heads for zero and comes back: a shallow minimum and a maximum may both lie between.
        turn_s = start_s + (end_s - start_s) * start_rate / (start_rate - end_rate)
        turn_closing = _separation(first, second, turn_s)[2]
        if start_closing > 0.0:
            start_s = turn_s
            start_closing = turn_closing
        else:
            end_s = turn_s
            end_closing = turn_closing
    if not start_closing < 0.0 <= end_closing:
        return
    time_s = start_s + (end_s - start_s) * start_closing / (start_closing - end_closing)
    for _ in range(30):
        square, speed_squared, closing, rate, _ = _separation(first, second, time_s)
        change_s = -closing / rate
        if rate > 0.0 and abs(change_s) < 0.5:
            time_s = time_s + change_s
            square = square + closing * change_s
            break
        start_s, end_s = (time_s, end_s) if closing < 0.0 else (start_s, time_s)
        time_s = time_s + change_s if start_s < time_s + change_s < end_s else 0.5 * (start_s + end_s)
    error_km = first.error_km + second.error_km
    slow = speed_squared <= (step.max_speed_km_s + _SPEED_PER_ERROR * error_km) ** 2
    if slow and square <= (step.distance_km + error_km) ** 2:
        _add(first, second, time_s, 0.0, found)


@kernel
def stay_together(first: Record, second: Record, distance_km: float) -> bool:
    """Whether two paths over the same span differ too little in their elements ever to part by the distance."""
    if first.start_s != second.start_s or first.end_s != second.end_s or first.sense != second.sense:
        return False
    a = first.series
    b = second.series
    if abs(a[0, 0] - b[0, 0]) > distance_km:
        return False
    axis = eccentricity = node = longitude = 0.0
    for term in range(TERMS):
        axis += abs(a[term, 0] - b[term, 0])
        eccentricity += length(a[term, 1] - b[term, 1], a[term, 2] - b[term, 2])
        node += length(a[term, 3] - b[term, 3], a[term, 4] - b[term, 4])
        longitude += abs(a[term, 5] - b[term, 5] if term else wrapped(a[0, 5] - b[0, 5]))
    apart_km = displacement_km(first, axis, eccentricity, node, longitude)
    return apart_km < (distance_km if 2.0 * a[1, 5] >= _TOGETHER_REVOLUTIONS * TWO_PI else _IDENTICAL_KM)


@kernel
def add_closest(first: Record, second: Record, found: Found) -> None:
    """Add one entry for a pair that stays together: the closest of instants spread over the span and the orbit."""
    least = math.inf
    closest_s = 0.0
    for sample in range(_TOGETHER_SAMPLES):
        share = (0.5 + sample * 0.6180339887) % 1.0
        time_s = first.start_s + (0.01 + 0.98 * share) * (first.end_s - first.start_s)
        square = _separation(first, second, time_s)[0]
        if square < least:
            least = square
            closest_s = time_s
    _add(first, second, closest_s, 1.0, found)
