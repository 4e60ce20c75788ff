"""The linear maps against exact Kepler orbits."""

import numpy as np
import pytest

from puzzle.detection.convergence.relative_elements import (
    PHASE,
    gauss_matrices,
    miss_matrices,
    relative_elements,
    share_of_period,
    state_of,
)
from puzzle.dynamics.histories import state_at
from puzzle.numerics.angles import wrapped
from puzzle.orbits.constants import MU_KM3_S2
from puzzle.orbits.kepler import local_axes

#: A position and a velocity.
ORBITS = {
    "low": ([6200.0, 1500.0, 3300.0], [-3.5, 1.2, 6.5]),
    "transfer": ([7000.0, 500.0, 900.0], [0.5, 8.5, 4.0]),
    "geostationary": ([30_000.0, 29_600.0, 100.0], [-2.15, 2.2, 0.02]),
}
#: A push of 1 cm/s leaves terms of the second order a hundred thousand times smaller than those of the first.
PUSH_KM_S = 1e-5


def history_state(position, velocity):
    """The state of the osculating orbit, and its eccentric anomaly."""
    momentum = np.cross(position, velocity)
    normal = momentum / np.linalg.norm(momentum)
    e = np.cross(velocity, momentum) / MU_KM3_S2 - position / np.linalg.norm(position)
    size = np.linalg.norm(e)
    perigee = e / size
    ahead = np.cross(normal, e / size)
    true = np.arctan2(position @ ahead, position @ perigee)
    eccentric = np.arctan2(np.sqrt(1 - size**2) * np.sin(true), size + np.cos(true))
    mean = eccentric - size * np.sin(eccentric)
    place = np.cos(mean) * perigee + np.sin(mean) * ahead
    return np.array([*normal, *e, *place, momentum @ momentum / MU_KM3_S2, 0.0]), eccentric


def elements_after(orbit, push_km_s, shift_km=(0.0, 0.0, 0.0)):
    """The reference, its anomaly, and the relative elements after a push and a shift along the local axes."""
    position, velocity = np.array(orbit)
    axes = local_axes(position, velocity)
    reference, anomaly = history_state(position, velocity)
    pushed, _ = history_state(position + shift_km @ axes, velocity + push_km_s @ axes)
    elements = relative_elements(pushed[None], reference[None])[0]
    elements[PHASE] = wrapped(elements[PHASE])
    return reference[None], np.array([[anomaly]]), elements


@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize("orbit", ORBITS.values(), ids=ORBITS)
def test_gausss_equations_give_the_elements_after_a_push(orbit, axis):
    reference, anomaly, elements = elements_after(orbit, PUSH_KM_S * np.eye(3)[axis])
    assert gauss_matrices(reference, anomaly)[0, 0, :, axis] == pytest.approx(elements / PUSH_KM_S, abs=1e-4)


@pytest.mark.parametrize("orbit", ORBITS.values(), ids=ORBITS)
def test_a_shifted_and_pushed_path_misses_the_place_by_the_shift(orbit):
    reference, anomaly, elements = elements_after(orbit, np.full(3, PUSH_KM_S), np.array([0.02, 0.0, -0.03]))
    radial_km, _, across_km = miss_matrices(reference, anomaly)[0, 0] @ elements
    assert (radial_km, across_km) == pytest.approx((0.02, -0.03), abs=1e-4)


@pytest.mark.parametrize("orbit", ORBITS.values(), ids=ORBITS)
def test_elements_lead_back_to_the_pushed_orbit(orbit):
    push_km_s = np.array([0.01, -0.02, 0.015])
    reference, anomaly, elements = elements_after(orbit, push_km_s)
    position, velocity = state_of(elements, reference[0], anomaly.item())
    assert position == pytest.approx(orbit[0], abs=0.1)
    assert velocity == pytest.approx(orbit[1] + push_km_s @ local_axes(*np.array(orbit)), abs=1e-4)


def test_the_time_on_an_arc_follows_keplers_second_law():
    reference, _ = history_state(*np.array(ORBITS["transfer"]))
    e = reference[3:6]
    normal = reference[:3]
    size = np.linalg.norm(e)
    true = np.linspace(0, 2 * np.pi, 4000, endpoint=False)
    directions = np.outer(np.cos(true), e) + np.outer(np.sin(true), np.cross(normal, e))
    swept = np.array([np.sum(state_at(reference, each)[0] ** 2) for each in directions])
    eccentric = np.arctan2(np.sqrt(1 - size**2) * np.sin(true), size + np.cos(true))
    expected = swept[np.abs(eccentric - 2.0) < 0.75].sum() / swept.sum()
    assert share_of_period(reference[None], np.array([2.0]), np.array([1.5])) == pytest.approx(expected, abs=1e-3)
