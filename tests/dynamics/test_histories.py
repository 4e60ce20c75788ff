import dataclasses

import numpy as np
import pytest
from constructed_clouds import NOW, POINT_KM, fragments

from puzzle.dynamics.histories import LATUS, NOMINAL, NORMAL, histories, mean_orbits, state_at
from puzzle.environment.weather import NOMINAL_CYCLE
from puzzle.orbits.time import after
from puzzle.simulation.examples import EXAMPLE_EPOCH, invented_parent
from puzzle.simulation.scenario import state_at as true_state_at
from puzzle.simulation.surroundings import environment
from puzzle.simulation.tracking import track


def test_without_area_the_pieces_return_to_the_place_that_sgp4_gives_them():
    sets = fragments(day=-100.0)
    states = histories(mean_orbits(sets), np.zeros((len(sets), 1)), NOW, np.array([-90.0, -100.0]), NOMINAL_CYCLE)[
        :, :, 0, NOMINAL
    ]
    later, then = (np.array([state_at(state, POINT_KM)[0] for state in day]) for day in states)
    assert np.linalg.norm(then - np.median(then, axis=0), axis=1).max() < 5 < np.std(later, axis=0).max() / 10


@pytest.mark.parametrize("orbit", [(1400.0, 1420.0, 82.0), (500.0, 19_000.0, 65.0)], ids=["radiation", "ullage motor"])
def test_the_true_ratio_leads_back_to_the_orbit_of_a_numerical_integration(orbit):
    """Two pieces start together, one heavy and one light. Only the right ratios bring them together again."""
    rng = np.random.default_rng(0)
    ratios = np.array([0.01, 2.0])
    position, velocity = true_state_at(invented_parent(orbit, EXAMPLE_EPOCH, rng), EXAMPLE_EPOCH)
    around = environment(EXAMPLE_EPOCH, 1.0, 150.0, 120.0, rng)
    _, sets = track(EXAMPLE_EPOCH, position, np.array([velocity] * 2), ratios, np.full(2, 150 * 86400.0), around, rng)
    trials = np.column_stack([ratios, ratios[[0, 0]]])
    states = histories(
        mean_orbits(sets), trials, after(EXAMPLE_EPOCH, 150 * 86400.0), np.array([-150.0]), NOMINAL_CYCLE
    )[0]
    right, wrong = np.linalg.norm((states[0] - states[1])[:, NOMINAL, NORMAL : NORMAL + 6], axis=1)
    assert right < 0.3 * wrong


def test_a_history_ends_where_the_orbit_would_lie_in_the_ground():
    low = dataclasses.replace(fragments(1), mean_motion_rad_s=np.array([0.00116]), eccentricity=np.array([0.001]))
    latus = histories(mean_orbits(low), np.array([[1.0]]), NOW, np.array([30.0, -30.0]), NOMINAL_CYCLE)[
        :, 0, 0, NOMINAL, LATUS
    ]
    assert np.isnan(latus[0])
    assert latus[1] > low.semi_major_axis_km[0] + 50


def test_the_nominal_history_is_the_same_without_its_variants():
    arguments = mean_orbits(fragments(3)), np.full((3, 2), 0.1), NOW, np.array([5.0, -40.0]), NOMINAL_CYCLE
    assert np.array_equal(histories(*arguments, variants=1)[..., NOMINAL, :], histories(*arguments)[..., NOMINAL, :])
