"""A compiled stand-in for SGP4 over one window, whose error is measured for each object.

The library is sampled a dozen times for each set. With J2's short-period terms taken out, what is left is a Kepler
orbit whose equinoctial elements change smoothly under J2, J3, drag, Sun and Moon, so a Chebyshev series carries each.
Only the screen uses these paths: every approach that is reported comes from SGP4 itself.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from puzzle.numerics.angles import wrapped
from puzzle.numerics.arrays import Bools, Floats
from puzzle.numerics.compiled import allocating, kernel
from puzzle.numerics.vectors import Vector, combined, cross, dot
from puzzle.orbits.anomaly import centre_equation
from puzzle.orbits.constants import DAY_S, MU_KM3_S2
from puzzle.orbits.j2 import oblateness, with_short_periods, without_short_periods
from puzzle.orbits.propagation import Propagator
from puzzle.orbits.time import after, seconds_between

#: Eight terms follow the quickest smooth change, the Moon's fortnightly term, for this long.
LONGEST_SPAN_S = 14.0 * DAY_S
TERMS = 8
#: Neighbouring paths overlap by this, so that an approach at their joint is inside one of them.
OVERLAP_S = 120.0

#: SGP4 is sampled at twelve Chebyshev-Lobatto nodes. That is four more than the terms, so residuals show the error.
_NODES = -np.cos(np.linspace(0.0, np.pi, 12))
_BASIS = np.polynomial.chebyshev.chebvander(_NODES, TERMS - 1)
_FIT = np.linalg.pinv(_BASIS)
#: A path's error is put at this many times its worst residual (a jump in SGP4 leaves a quarter of itself there),
#: plus a floor for the terms in J2² that the stand-in lacks.
_ERROR_PER_RESIDUAL = 6.0
_ERROR_FLOOR_KM = 0.1
#: Drag also leaves a ripple on each revolution, which the samples may miss: up to this times the decay per radian.
_RIPPLE_PER_DECAY = 12.0
#: A path whose error is larger than this plus its ripple is halved, up to this many times.
_GOOD_ERROR_KM = 1.0
_HALVINGS = 5
#: An error beyond this even then means that SGP4 no longer moves the object along an orbit. That part is left out.
_USELESS_ERROR_KM = 500.0

#: The elements are the semi-major axis in km, the eccentricity vector, the node vector of length tan(i/2), and the mean
#: longitude.
ELEMENTS = 6
AXIS, E_X, E_Y, NODE_X, NODE_Y, LONGITUDE = range(ELEMENTS)
#: A path is one object's series over a span. An orbit that is inclined over 135° has the ``sense`` -1: it is turned
#: over about the x axis, which keeps its node vector finite.
PATH = np.dtype(
    [
        ("row", np.int64),
        ("start_s", np.float64),
        ("end_s", np.float64),
        ("error_km", np.float64),
        ("sense", np.float64),
        ("series", np.float64, (TERMS, ELEMENTS)),
    ]
)
#: One row of a structured array, as compiled code sees it.
Record = Any
Records = NDArray[np.void]
Elements = tuple[float, float, float, float, float, float]


def fit_paths(propagator: Propagator, start: np.datetime64, end: np.datetime64) -> Records:
    """Paths that cover the window wherever SGP4 is trusted, with times in seconds from ``start``."""
    sets = propagator.sets
    paths = np.zeros(len(sets), PATH)
    paths["row"] = np.arange(len(sets))
    paths["sense"] = np.where(sets.inclination_rad > 0.75 * np.pi, -1.0, 1.0)
    span = propagator.trusted_span(after(start, -OVERLAP_S), after(end, OVERLAP_S))
    paths["start_s"], paths["end_s"] = (seconds_between(start, times) for times in span)
    paths = paths[paths["end_s"] > paths["start_s"] + 1.0]
    finished = [paths[:0]]
    for halvings_left in range(_HALVINGS, -1, -1):
        if not len(paths):
            break
        length_s = paths["end_s"] - paths["start_s"]
        sampled = _sample_and_fit(propagator, paths, start)
        slopes = paths["series"][:, 1]
        ripple_km = _RIPPLE_PER_DECAY * np.abs(slopes[:, AXIS] / slopes[:, LONGITUDE])
        good = sampled & (paths["error_km"] <= _GOOD_ERROR_KM + ripple_km)
        halve = ~good & (length_s > 4.0 * OVERLAP_S) & (halvings_left > 0)
        paths["error_km"] += ripple_km
        finished.append(paths[sampled & ~halve & (paths["error_km"] <= _USELESS_ERROR_KM)])
        paths = _halves(paths[halve])
    return np.concatenate(finished)


def wholly_covered(paths: Records, rows: int, span_s: float) -> Bools:
    """Whether each row's paths reach over all of the window that they were fitted to."""
    covered_s = np.bincount(paths["row"], paths["end_s"] - paths["start_s"] - OVERLAP_S, minlength=rows)
    return covered_s > span_s + OVERLAP_S - 1e-3


def _sample_and_fit(propagator: Propagator, paths: Records, origin: np.datetime64) -> Bools:
    """Fill in the paths' series and errors; say for which SGP4 gave every sample."""
    start_s = paths["start_s"][:, None]
    length_s = (paths["end_s"] - paths["start_s"])[:, None]
    times = after(origin, start_s + length_s * (0.5 + 0.5 * _NODES))
    # Nearly all paths span the whole window, and SGP4 is quicker on times that they share.
    longest = times[np.argmax(length_s)]
    r, v, valid = propagator.states(paths["row"][:, None], longest)
    others = np.flatnonzero((times != longest).any(axis=1))
    r[others], v[others], valid[others] = propagator.states(paths["row"][others, None], times[others])
    fit_series(paths, r, v)
    return np.all(valid, axis=1)


def _halves(paths: Records) -> Records:
    halves = np.repeat(paths, 2)
    middle_s = 0.5 * (paths["start_s"] + paths["end_s"])
    halves["end_s"][0::2] = middle_s + OVERLAP_S / 2.0
    halves["start_s"][1::2] = middle_s - OVERLAP_S / 2.0
    return halves


@kernel
def length(x: float, y: float) -> float:
    """As ``math.hypot``, without its slow care for overflow."""
    return math.sqrt(x * x + y * y)


@kernel
def plane(node_x: float, node_y: float, sense: float) -> tuple[Vector, Vector]:
    """The equinoctial axes of an orbit's plane (Broucke and Cefola 1972)."""
    xx = node_x * node_x
    xy = node_x * node_y
    yy = node_y * node_y
    scale = 1.0 / (1.0 + xx + yy)
    signed = sense * scale
    return (
        (scale * (1.0 + xx - yy), signed * 2.0 * xy, signed * -2.0 * node_y),
        (scale * 2.0 * xy, signed * (1.0 - xx + yy), signed * 2.0 * node_x),
    )


@kernel
def _smooth_elements(r: Vector, v: Vector, sense: float) -> Elements:
    """The elements of the Kepler state that SGP4 turned into this one."""
    position, velocity = without_short_periods(r, v)
    radius = math.sqrt(dot(position, position))
    momentum = cross(position, velocity)
    size = math.sqrt(dot(momentum, momentum))
    node_x = -sense * momentum[1] / (size + sense * momentum[2])
    node_y = momentum[0] / (size + sense * momentum[2])
    f, g = plane(node_x, node_y, sense)
    cos = dot(position, f) / radius
    sin = dot(position, g) / radius
    e_cos = size * size / (MU_KM3_S2 * radius) - 1.0
    e_sin = size * dot(position, velocity) / (MU_KM3_S2 * radius)
    longitude = math.atan2(sin, cos) - centre_equation(e_cos, e_sin, math.sqrt(1.0 - e_cos**2 - e_sin**2))
    axis = 1.0 / (2.0 / radius - dot(velocity, velocity) / MU_KM3_S2)
    return axis, e_cos * cos + e_sin * sin, e_cos * sin - e_sin * cos, node_x, node_y, longitude


@kernel
def _longitude_rate(elements: Floats) -> float:
    """The rate of M + ω + Ω to first order in J2, which is good enough to count the revolutions between samples."""
    axis = elements[AXIS]
    root_squared = 1.0 - elements[E_X] ** 2 - elements[E_Y] ** 2
    cos = 2.0 / (1.0 + elements[NODE_X] ** 2 + elements[NODE_Y] ** 2) - 1.0
    drift = math.sqrt(root_squared) * (3.0 * cos * cos - 1.0) + 5.0 * cos * cos - 1.0 - 2.0 * cos
    return math.sqrt(MU_KM3_S2 / axis**3) * (1.0 + 1.5 * oblateness(axis * root_squared) * drift)


@kernel
def displacement_km(path: Record, axis: float, eccentricity: float, node: float, longitude: float) -> float:
    """How far changes of these sizes in its elements can move an object, to first order.

    The bound is (1 + e)·δa + a·(2·(1 + e)·cos(i/2)·δnode + √((1 + e)/(1 - e))·(2·δe + δλ)): the radius is greatest at
    apogee, and the speed at perigee.
    """
    mean = path.series[0]
    e = min(length(mean[E_X], mean[E_Y]), 0.99)
    turn = 2.0 * (1.0 + e) * node / math.sqrt(1.0 + mean[NODE_X] ** 2 + mean[NODE_Y] ** 2)
    along = math.sqrt((1.0 + e) / (1.0 - e)) * (2.0 * eccentricity + longitude)
    return (1.0 + e) * axis + mean[AXIS] * (turn + along)


@allocating
def fit_series(paths: Records, position_km: Floats, velocity_km_s: Floats) -> None:
    """Fill in each path's series and error, from SGP4's states at its nodes."""
    samples = np.empty((len(_NODES), ELEMENTS))
    miss = np.empty(ELEMENTS)
    for index in range(len(paths)):
        path = paths[index]
        for node in range(len(_NODES)):
            r = position_km[index, node]
            v = velocity_km_s[index, node]
            for column, value in enumerate(_smooth_elements((r[0], r[1], r[2]), (v[0], v[1], v[2]), path.sense)):
                samples[node, column] = value
            if node:
                gap_s = 0.5 * (path.end_s - path.start_s) * (_NODES[node] - _NODES[node - 1])
                rate = 0.5 * (_longitude_rate(samples[node - 1]) + _longitude_rate(samples[node]))
                expected = samples[node - 1, LONGITUDE] + rate * gap_s
                samples[node, LONGITUDE] = expected + wrapped(samples[node, LONGITUDE] - expected)
        for term in range(TERMS):
            for column in range(ELEMENTS):
                total = 0.0
                for node in range(len(_NODES)):
                    total += _FIT[term, node] * samples[node, column]
                path.series[term, column] = total
        worst = 0.0
        for node in range(len(_NODES)):
            for column, value in enumerate(_series_at(path, _NODES[node])):
                miss[column] = abs(value - samples[node, column])
            e_miss = miss[E_X] + miss[E_Y]
            node_miss = miss[NODE_X] + miss[NODE_Y]
            worst = max(worst, displacement_km(path, miss[AXIS], e_miss, node_miss, miss[LONGITUDE]))
        path.error_km = _ERROR_FLOOR_KM + _ERROR_PER_RESIDUAL * worst


@kernel
def _series_at(path: Record, x: float) -> Elements:
    """The sum of cₖ·Tₖ(x), with Chebyshev's recurrence Tₖ₊₁ = 2x·Tₖ - Tₖ₋₁, from T₋₁ = x and T₀ = 1."""
    series = path.series
    axis = e_x = e_y = node_x = node_y = longitude = 0.0
    previous = x
    weight = 1.0
    for term in range(TERMS):
        axis = axis + weight * series[term, AXIS]
        longitude = longitude + weight * series[term, LONGITUDE]
        e_x = e_x + weight * series[term, E_X]
        e_y = e_y + weight * series[term, E_Y]
        node_x = node_x + weight * series[term, NODE_X]
        node_y = node_y + weight * series[term, NODE_Y]
        previous, weight = weight, 2.0 * x * weight - previous
    return axis, e_x, e_y, node_x, node_y, longitude


@kernel
def elements_at(path: Record, time_s: float) -> Elements:
    return _series_at(path, (2.0 * time_s - path.start_s - path.end_s) / (path.end_s - path.start_s))


@kernel
def state_at(path: Record, time_s: float) -> tuple[Vector, Vector]:
    """Position in km and velocity in km/s.

    Newton's method solves Kepler's equation in equinoctial form, λ = F - eₓ·sin F + e_y·cos F, for the eccentric
    longitude F (Broucke and Cefola 1972).
    """
    axis, e_x, e_y, node_x, node_y, longitude = elements_at(path, time_s)
    eccentric = longitude = wrapped(longitude)
    for _ in range(30):
        cos = math.cos(eccentric)
        sin = math.sin(eccentric)
        step = (longitude - eccentric + e_x * sin - e_y * cos) / (1.0 - e_x * cos - e_y * sin)
        if abs(step) < 3e-3:
            break
        eccentric += max(-0.9, min(0.9, step))
    # The last step is Halley's, and small enough to be taken without another sine.
    step -= 0.5 * step * step * (e_x * sin - e_y * cos) / (1.0 - e_x * cos - e_y * sin)
    shrink = 1.0 - 0.5 * step * step
    cos, sin = cos * shrink - sin * step, sin * shrink + cos * step
    e_cos = e_x * cos + e_y * sin
    e_sin = e_x * sin - e_y * cos
    flat = 1.0 / (1.0 + math.sqrt(1.0 - e_x * e_x - e_y * e_y))
    speed = math.sqrt(MU_KM3_S2 / axis) / (1.0 - e_cos)
    f, g = plane(node_x, node_y, path.sense)
    return with_short_periods(
        combined(axis * (cos - e_x + flat * e_y * e_sin), f, axis * (sin - e_y - flat * e_x * e_sin), g),
        combined(speed * (flat * e_y * e_cos - sin), f, speed * (cos - flat * e_x * e_cos), g),
    )
