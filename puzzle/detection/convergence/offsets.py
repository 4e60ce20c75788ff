"""How traced pieces stand to one place on an orbit, and the density of that for a piece thrown from there.

A piece has five offsets: by how much its path misses the place, radially and across, and its velocity there, radial,
along-track and across. Its plane gives the two that are across, and its size and apsides the other three. If it was
thrown from the place, the misses are only errors, and the velocities are the cloud's spread as well. The covariance is
a diagonal, plus a direction for each of the piece's own unknowns: its area-to-mass ratio, its radiation pressure for
that drag, and the timing of its drag. The law is Student's t.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from puzzle.detection import priors
from puzzle.dynamics.histories import ECCENTRICITY, LATUS, MEAN_PLACE, NOMINAL, NORMAL, TRAVELLED, VARIATION
from puzzle.orbits.angles import centre_equation
from puzzle.orbits.arrays import Bools, Floats
from puzzle.orbits.compiled import allocating, inlined, kernel
from puzzle.orbits.constants import MU_KM3_S2
from puzzle.orbits.vectors import Vector, combined, cross, dot

#: The order of the offsets. The phase follows them, and is treated apart.
RADIAL_MISS, CROSS_MISS, RADIAL_SPEED, ALONG_SPEED, CROSS_SPEED, PHASE = range(6)
#: The rows of a trial's table: its offsets; their changes with the logarithm of the radiation pressure and with the
#: timing of drag, in the order of a history's variants, and with the logarithm of the ratio; and all other variance.
VALUE, BY_RADIATION, BY_TIMING, BY_RATIO, VARIANCE = range(5)
#: The unknowns that the pieces share are their centre's five offsets, and then these.
SHARED_DRAG, SHARED_TIMING, UNKNOWNS = 5, 6, 7
DEGREES = priors.CONVERGENCE_DEGREES
_NORMALISATION = math.gamma((DEGREES + 5) / 2) / math.gamma(DEGREES / 2) / (DEGREES * math.pi) ** 2.5


class Evidence(NamedTuple):
    """The objects on one day. The first `pieces` are the pieces; any other may be their parent.

    For many days at once, the fields that `on_day` picks from start with the days.
    """

    #: From `histories`, with the noise that `fill_table` takes.
    states: Floats
    noise: Floats
    #: Of the trial ratios.
    log_ratios: Floats
    log_sigmas: Floats
    weights: Floats
    #: The density of each orbit in an old cloud.
    chance: Floats
    #: Which objects take part.
    wanted: Bools
    pieces: int
    #: The span of time that the day stands for, and the angle by which the grid of days and places can be off.
    span_s: Any
    blur_rad: Any


class Place(NamedTuple):
    """A point of an orbit."""

    radial: Vector
    along: Vector
    normal: Vector
    radius_km: float
    #: The horizontal speed.
    speed_km_s: float
    motion_rad_s: float


class Trials(NamedTuple):
    """What is worked out at one place. Every array starts with the objects, and then their trial ratios."""

    table: Floats
    #: The covariance: its diagonal, and the sigmas of the directions, by their rows in the table.
    diagonal: Floats
    sigmas: Floats
    #: Its inverse, the offsets less what is shared, the product of those two, and their density.
    precision: Floats
    residual: Floats
    pull: Floats
    density: Floats


def empty_trials(objects: int, trials: int) -> Trials:
    return Trials(*(np.zeros((objects, trials, *shape)) for shape in ((5, 6), (5,), (4,), (5, 5), (5,), (5,), ())))


@allocating
def on_day(days: Evidence, day: int) -> Evidence:
    states, noise, log_ratios, log_sigmas, weights, chance, wanted, pieces, span_s, blur_rad = days
    return Evidence(
        states[day],
        noise[day],
        log_ratios,
        log_sigmas,
        weights,
        chance,
        wanted[day],
        pieces,
        span_s[day],
        blur_rad[day],
    )


@inlined
def _vector(states: Floats, row: int, k: int, variant: int, column: int) -> Vector:
    return states[row, k, variant, column], states[row, k, variant, column + 1], states[row, k, variant, column + 2]


@kernel
def place_on(states: Floats, row: int, anomaly: float) -> Place:
    """The place at a true anomaly of one object's orbit, for its middle trial."""
    k = states.shape[1] // 2
    normal, e = _vector(states, row, k, NOMINAL, NORMAL), _vector(states, row, k, NOMINAL, ECCENTRICITY)
    size, latus = math.sqrt(dot(e, e)), states[row, k, NOMINAL, LATUS]
    radial = combined(math.cos(anomaly) / size, e, math.sin(anomaly) / size, cross(normal, e))
    radius, motion = latus / (1.0 + size * math.cos(anomaly)), math.sqrt(MU_KM3_S2 * ((1.0 - size**2) / latus) ** 3)
    return Place(radial, cross(normal, radial), normal, radius, math.sqrt(MU_KM3_S2 * latus) / radius, motion)


@kernel
def phase_at(states: Floats, row: int, k: int, place: Place) -> float:
    """The mean anomaly by which the object is past the place."""
    e, mean = _vector(states, row, k, NOMINAL, ECCENTRICITY), _vector(states, row, k, NOMINAL, MEAN_PLACE)
    ahead = cross(_vector(states, row, k, NOMINAL, NORMAL), place.radial)
    centre = centre_equation(dot(e, place.radial), -dot(e, ahead), math.sqrt(1.0 - dot(e, e)))
    return math.atan2(dot(mean, ahead), dot(mean, place.radial)) + centre


@kernel
def fill_table(table: Floats, states: Floats, log_ratios: Floats, noise: Floats, wanted: Bools, place: Place) -> None:
    """``noise`` holds three variances, as angles: of the orbit within its plane, of that plane, and of the phase."""
    trials, radius, speed = states.shape[1], place.radius_km, place.speed_km_s
    for row in range(len(wanted)):
        for k in range(trials if wanted[row] else 0):
            for kind in range(states.shape[2]):
                normal, e = _vector(states, row, k, kind, NORMAL), _vector(states, row, k, kind, ECCENTRICITY)
                out, ahead, latus = dot(normal, place.radial), cross(normal, place.radial), states[row, k, kind, LATUS]
                norm, unit = 1.0 / math.sqrt(1.0 - out * out), math.sqrt(MU_KM3_S2 / latus)
                shape = 1.0 + norm * dot(e, place.radial)
                # The chord of the angle between the headings, so that an opposite heading is far away.
                heading = norm * dot(ahead, place.normal) * math.sqrt(2.0 / (1.000001 + norm * dot(ahead, place.along)))
                speeds = -unit * norm * dot(e, ahead), unit * shape, unit * shape * heading
                for m, value in enumerate((latus / shape, -radius * out, *speeds, states[row, k, kind, TRAVELLED])):
                    table[row, k, kind, m] = value if kind == VALUE else (value - table[row, k, VALUE, m]) / VARIATION
            inside, across = noise[row, k, 0], noise[row, k, 1]
            # An error of the eccentricity vector changes the along-track speed by half as much as the radial one.
            variances = inside * radius**2, across * radius**2, inside * speed**2, inside * speed**2 / 4
            for m, value in enumerate((*variances, across * speed**2, noise[row, k, 2])):
                table[row, k, VARIANCE, m] = value
        for k in range(trials if wanted[row] else 0):
            low, high = max(k - 1, 0), min(k + 1, trials - 1)
            high = k if math.isnan(table[row, high, VALUE, PHASE]) else high
            for m in range(6):
                change = table[row, high, VALUE, m] - table[row, low, VALUE, m]
                table[row, k, BY_RATIO, m] = change / (log_ratios[row, high] - log_ratios[row, low])


@kernel
def weigh(trials: Trials, shared: Floats, wanted: Bools) -> None:
    """From the covariance and the shared unknowns to the rest. An orbit that could not be traced has no density."""
    table, diagonal, sigmas, precision, residual, pull, density = trials
    for row in range(len(wanted)):
        for k in range(table.shape[1]):
            density[row, k] = 0.0
            if not wanted[row]:
                continue
            determinant = 1.0
            for m in range(5):
                determinant *= diagonal[row, k, m]
                for n in range(5):
                    precision[row, k, m, n] = 1.0 / diagonal[row, k, m] if m == n else 0.0
                offset = table[row, k, VALUE, m] + shared[SHARED_DRAG] * table[row, k, BY_RATIO, m]
                residual[row, k, m] = offset + shared[SHARED_TIMING] * table[row, k, BY_TIMING, m] - shared[m]
            # Sherman and Morrison's formula, for each direction in turn.
            for kind in range(BY_RADIATION, VARIANCE):
                variance, growth = sigmas[row, k, kind] ** 2, 1.0
                for m in range(5):
                    image = 0.0
                    for n in range(5):
                        image += precision[row, k, m, n] * table[row, k, kind, n]
                    pull[row, k, m], growth = image, growth + variance * image * table[row, k, kind, m]
                determinant, share = determinant * growth, variance / growth
                for m in range(5):
                    for n in range(5):
                        precision[row, k, m, n] -= share * pull[row, k, m] * pull[row, k, n]
            squared = 0.0
            for m in range(5):
                image = 0.0
                for n in range(5):
                    image += precision[row, k, m, n] * residual[row, k, n]
                pull[row, k, m], squared = image, squared + image * residual[row, k, m]
            value = _NORMALISATION / math.sqrt(determinant * (1.0 + squared / DEGREES) ** (DEGREES + 5))
            density[row, k] = value if value > 0.0 else 0.0
