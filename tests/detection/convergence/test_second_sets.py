"""Second sets against the simulator, which has forces of its own."""

import dataclasses
import functools

import numpy as np
import pytest

from puzzle.detection import fitted
from puzzle.detection.convergence.relative_elements import NODE
from puzzle.detection.convergence.second_sets import measured
from puzzle.detection.convergence.traced import Traced
from puzzle.detection.population.working_sets import second_sets
from puzzle.environment.weather import NOMINAL_CYCLE
from puzzle.orbits.constants import MU_KM3_S2
from puzzle.simulation.examples import EXAMPLE_EPOCH
from puzzle.simulation.labels import labelled
from puzzle.simulation.surroundings import environment
from puzzle.simulation.tracking import track

DAYS = np.array([12.0, 70.0, 75.0, 150.0])


@functools.cache
def history(ratio):
    """A piece at 1,500 km, where B* says next to nothing, with a set on each of the `DAYS`."""
    rng = np.random.default_rng(0)
    radius_km = 7878.0
    inclination = np.radians(74.0)
    velocity = np.sqrt(MU_KM3_S2 / radius_km) * np.array([0.0, np.cos(inclination), np.sin(inclination)])
    around = environment(EXAMPLE_EPOCH, 1.0, DAYS[-1], 120.0, rng)
    given = np.array([radius_km, 0.0, 0.0]), np.tile(velocity, (len(DAYS), 1)), np.full(len(DAYS), ratio)
    sets = track(EXAMPLE_EPOCH, *given, DAYS * 86400.0, around, rng)[1]
    return labelled(dataclasses.replace(sets, bstar=np.zeros(len(DAYS))), np.ones(len(DAYS), np.int64), "SIMULATED", "")


def with_second(first, second):
    return measured(first, second, np.zeros(1, bool), NOMINAL_CYCLE, fitted.PERSISTENCE)


@pytest.mark.parametrize("ratio", [0.3, 3.0])
def test_a_second_set_measures_a_ratio_that_bstar_leaves_open(ratio):
    sets = history(ratio)
    alone, both = (with_second(sets.take([1]), sets.take([row]))[0] for row in (1, 3))
    assert alone.log_spread > 1.5 > 2 * both.log_spread
    assert abs(np.log(both.m2_kg[0, 2] / ratio)) < 3 * both.log_spread


def test_a_second_set_takes_out_the_drift_that_a_wrong_inclination_gives_the_node():
    sets = history(0.3)
    wrong = dataclasses.replace(sets.take([1]), inclination_rad=sets.inclination_rad[[1]] + 1.2e-4)

    def node_error(second):
        ratios, corrections = with_second(wrong, second)
        elements, exposure = Traced(wrong, ratios, EXAMPLE_EPOCH, NOMINAL_CYCLE).against(sets.take([0]))
        return abs(fitted.HISTORY_ERRORS.corrected(elements, exposure, corrections)[0][0, 2, NODE])

    assert node_error(sets.take([3])) < node_error(wrong) / 2


def test_a_second_set_from_after_a_manoeuvre_is_not_used():
    sets = history(0.3)
    turned = dataclasses.replace(sets.take([3]), inclination_rad=sets.inclination_rad[[3]] + 0.005)
    ratios, corrections = with_second(sets.take([1]), turned)
    assert ratios.m2_kg == pytest.approx(with_second(sets.take([1]), sets.take([1]))[0].m2_kg)
    assert (corrections.drift_sigma == 1).all()


@pytest.mark.parametrize(("row", "is_before", "second"), [(1, False, 3), (1, True, 0), (3, False, 3), (0, True, 0)])
def test_the_second_set_is_the_furthest_on_the_side_away_from_the_event(row, is_before, second):
    sets = history(0.3)
    assert second_sets(sets, sets.take([row]), np.array([is_before])).epoch == sets.epoch[second]


def test_a_set_of_a_few_days_later_is_no_second_set():
    sets = history(0.3).take([1, 2])
    assert second_sets(sets, sets.take([0]), np.array([False])).epoch == sets.epoch[0]
