"""The true paths of simulated pieces, by numerical integration.

The method is Adams–Bashforth–Moulton with fixed steps in s, where dt = r ds, so that steps shorten at perigee. The
small forces are evaluated once a step and only the central one again after the correction, which halves the cost.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from puzzle.numerics.arrays import Bools, Floats
from puzzle.numerics.compiled import exact
from puzzle.orbits.constants import DAY_S, EARTH_RADIUS_KM, MU_KM3_S2, TWO_PI
from puzzle.orbits.kepler import orbits_from_states
from puzzle.simulation.forces import STATE_SIZE, TIME, Triple, perturbation
from puzzle.simulation.surroundings import Environment

#: States kept of each arc: several for each of the seven unknowns of a fit.
ARC_POINTS = 32

#: The number of past steps whose rates enter a step.
_ORDER = 9
#: For a circular orbit. The error then stays under that of any element set for months.
_STEPS_PER_REVOLUTION = 90
#: Below this height a piece has hours left at most.
_REENTRY_KM = 130.0
#: With an apogee above this height it is not in the Earth-orbit catalogue.
_FARTHEST_KM = 150_000.0


def _adams_weights(newest: int) -> Floats:
    """The integrals over one step of the Lagrange polynomials through the steps ``newest``, ``newest - 1``, …"""
    nodes = newest - np.arange(_ORDER)
    bases = [Polynomial.fromroots(nodes[nodes != node]) for node in nodes]
    return np.array([basis.integ()(1.0) / basis(node) for basis, node in zip(bases, nodes, strict=True)])


_PREDICTOR = _adams_weights(0)
_CORRECTOR = _adams_weights(1)


class Arcs(NamedTuple):
    """`ARC_POINTS` true states of each piece, in order of time. Only rows that are ``in_orbit`` mean anything."""

    #: From the event.
    time_s: Floats
    position_km: Floats
    velocity_km_s: Floats
    in_orbit: Bools


def integrate_arcs(
    position_km: Floats,
    velocity_km_s: Floats,
    area_to_mass_m2_kg: Floats,
    times_s: Floats,
    environment: Environment,
) -> Arcs:
    """Carry pieces from the event to the last step before each of their times, which lie all after it or all before.

    ``area_to_mass_m2_kg`` has a column for each day of the environment, and ``times_s`` has `ARC_POINTS` columns.
    """
    orbits = orbits_from_states(position_km, velocity_km_s)
    in_orbit = (orbits.apogee_height_km < _FARTHEST_KM) & (orbits.perigee_height_km > _REENTRY_KM)
    start = np.column_stack(
        [*np.broadcast_arrays(position_km, velocity_km_s), np.full(len(orbits), environment.event_s)]
    )
    states = np.zeros((len(orbits), ARC_POINTS, STATE_SIZE))
    for row in np.flatnonzero(in_orbit):
        direction = int(np.sign(times_s[row, 0]))
        # The steps are equal in eccentric anomaly, in which perigee passes the faster the greater the eccentricity.
        steps = _STEPS_PER_REVOLUTION / math.sqrt(1.0 - orbits.eccentricity[row])
        step = direction * TWO_PI * math.sqrt(orbits.semi_major_axis_km[row] / MU_KM3_S2) / steps
        wanted = np.ascontiguousarray(np.sort(times_s[row])[::direction] + environment.event_s)
        in_orbit[row], found = _integrate(start[row], step, area_to_mass_m2_kg[row], wanted, environment)
        states[row] = found[::direction]
    return Arcs(states[..., TIME] - environment.event_s, states[..., :3], states[..., 3:6], in_orbit)


@exact
def _rates(state: Floats, perturbing: Triple, out: Floats) -> float:
    """Write the derivatives by s, which are r v, r (a − μ r/r³) and r for the time, and return the radius r."""
    r = math.sqrt(state[0] ** 2 + state[1] ** 2 + state[2] ** 2)
    for axis in range(3):
        out[axis] = r * state[3 + axis]
        out[3 + axis] = r * perturbing[axis] - MU_KM3_S2 / (r * r) * state[axis]
    out[TIME] = r
    return r


@exact
def _runge_kutta(state: Floats, step: float, area_to_mass: float, environment: Environment) -> None:
    """Advance by many short classical steps, for the first few, while Adams's method has no history."""
    parts = 16
    trial = np.empty(STATE_SIZE)
    rate = np.zeros(STATE_SIZE)
    total = np.empty(STATE_SIZE)
    for _ in range(parts):
        total[:] = 0.0
        for reach, weight in ((0.0, 1.0), (0.5, 2.0), (0.5, 2.0), (1.0, 1.0)):
            for i in range(STATE_SIZE):
                trial[i] = state[i] + reach * step / parts * rate[i]
            _rates(trial, perturbation(trial, area_to_mass, environment), rate)
            for i in range(STATE_SIZE):
                total[i] += weight * rate[i]
        for i in range(STATE_SIZE):
            state[i] += step / parts / 6.0 * total[i]


@exact
def _integrate(
    start: Floats, step: float, area_to_mass: Floats, times_s: Floats, environment: Environment
) -> tuple[bool, Floats]:
    """Whether the piece is still in orbit at the last of the times, and its states just short of each."""
    state = start.copy()
    trial = np.empty(STATE_SIZE)
    rate = np.empty(STATE_SIZE)
    history = np.zeros((_ORDER, STATE_SIZE))
    found = np.zeros((len(times_s), STATE_SIZE))
    taken = 0
    kept = 0
    perturbing = perturbation(state, area_to_mass[int(state[TIME] / DAY_S)], environment)
    while True:
        radius = _rates(state, perturbing, rate)
        if not _REENTRY_KM < radius - EARTH_RADIUS_KM < 2.0 * _FARTHEST_KM:
            return False, found
        while (state[TIME] + step * radius - times_s[kept]) * step >= 0.0:
            for i in range(STATE_SIZE):
                found[kept, i] = state[i]
            kept += 1
            if kept == len(times_s):
                return True, found
        for i in range(STATE_SIZE):
            for age in range(_ORDER - 1, 0, -1):
                history[age, i] = history[age - 1, i]
            history[0, i] = rate[i]
        taken += 1
        ratio_today = area_to_mass[min(max(int(state[TIME] / DAY_S), 0), len(area_to_mass) - 1)]
        if taken < _ORDER:
            _runge_kutta(state, step, ratio_today, environment)
            perturbing = perturbation(state, ratio_today, environment)
            continue
        # Predict by Adams–Bashforth.
        for i in range(STATE_SIZE):
            change = 0.0
            for age in range(_ORDER):
                change += _PREDICTOR[age] * history[age, i]
            trial[i] = state[i] + step * change
        perturbing = perturbation(trial, ratio_today, environment)
        _rates(trial, perturbing, rate)
        # Correct by Adams–Moulton.
        for i in range(STATE_SIZE):
            change = _CORRECTOR[0] * rate[i]
            for age in range(1, _ORDER):
                change += _CORRECTOR[age] * history[age - 1, i]
            state[i] += step * change
