import dataclasses

import numpy as np
import pytest
from constructed_clouds import (
    DAY,
    POINT_KM,
    VELOCITY_KM_S,
    dated,
    examined,
    fragments,
    heading,
    population_at,
    search_space,
    through,
)

from puzzle.detection.attribution.bodies import find_bodies
from puzzle.detection.attribution.impactor import closest_pass, find_impactor
from puzzle.detection.refinement import Breakup

CROSSING_KM_S = heading(-40.0)


def collision(late_s=0.0, pieces=0):
    """Rows 0 and 1 are the parent and an object that crosses its place that much later, with its pieces."""
    parent = through(VELOCITY_KM_S, 1, epoch_day=DAY - 1, name="SIMULATED SAT")
    other = through(CROSSING_KM_S, 2, DAY + late_s / 86400, DAY - 1, "SIMULATED SAT")
    thrown = [through(CROSSING_KM_S + 0.03 * np.eye(3)[k], 3000 + k) for k in range(pieces)]
    space, filtered = search_space(parent, other, fragments(), *thrown)
    cloud = dated(space)
    return cloud, filtered, np.isin(np.arange(len(space.population)), cloud.cloud.members)


@pytest.mark.parametrize("parent_row", [0, None], ids=["from the parent", "from the cloud"])
def test_a_fast_object_at_the_place_is_the_impactor_and_one_a_minute_late_is_not(parent_row):
    there, late = (
        find_impactor(population_at(cloud, filtered), cloud, 0.0, parent_row, taken, 1.0)
        for cloud, filtered, taken in (collision(), collision(late_s=60))
    )
    assert (there.row, there.probability > 0.95) == (1, True)
    assert there.velocity_km_s == pytest.approx(CROSSING_KM_S, abs=0.005)
    assert late.probability < 0.01


def test_the_parents_closest_pass_gives_the_time_place_and_speed():
    cloud, filtered, _ = collision()
    impact = closest_pass(population_at(cloud, filtered), cloud, [0, 1])
    assert (impact.day - DAY) * 86400 == pytest.approx(0, abs=0.01)
    assert impact.position_km == pytest.approx(POINT_KM, abs=0.1)
    assert impact.speed_km_s == pytest.approx(np.linalg.norm(CROSSING_KM_S - VELOCITY_KM_S), abs=1e-3)


def test_parents_that_pass_far_apart_did_not_collide():
    cloud, filtered, _ = collision(late_s=60)
    assert closest_pass(population_at(cloud, filtered), cloud, [0, 1]) is None


def test_the_impactors_few_pieces_become_the_second_family():
    cloud, filtered, taken = collision(pieces=2)
    _, (finding,) = examined(fragments())
    bodies = find_bodies(population_at(cloud, filtered), [Breakup(finding, cloud)], taken)
    second = bodies.families[1].cloud
    assert [each[0].norad_id for each in bodies.candidates] == [1, 2]
    assert second.space.population.sets.norad_id[second.members].tolist() == [2, 3000, 3001]


def test_a_parent_that_is_far_along_its_orbit_from_the_cloud_is_not_its_own_impactor():
    ahead = through(VELOCITY_KM_S, 1, epoch_day=DAY - 1, name="SIMULATED SAT")
    ahead = dataclasses.replace(ahead, mean_anomaly_rad=ahead.mean_anomaly_rad + 0.06)
    space, filtered = search_space(ahead, fragments())
    cloud = dated(space)
    taken = np.isin(np.arange(len(space.population)), cloud.cloud.members)
    assert find_impactor(population_at(cloud, filtered), cloud, 0.0, 0, taken, 1.0) is None
