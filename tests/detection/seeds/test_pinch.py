import dataclasses

import numpy as np
import pytest
from constructed_clouds import DAY, POINT_KM, fragments, search_space, strangers

from puzzle.detection.population.search_space import SearchSpace
from puzzle.detection.seeds.pinch import pinch_seeds
from puzzle.detection.seeds.seed import Source


@pytest.fixture(scope="module")
def space():
    """The pieces' phases are scrambled, so only their paths meet."""
    pieces = dataclasses.replace(fragments(), mean_anomaly_rad=np.random.default_rng(0).uniform(0, 6.28, 20))
    return search_space(pieces, strangers())[0]


def test_the_best_seed_is_where_and_when_the_paths_cross(space):
    best = max(pinch_seeds(space), key=lambda seed: seed.score)
    assert best.source is Source.PINCH_POINT
    assert best.row < 20
    assert best.day == pytest.approx(DAY, abs=0.1)
    assert np.linalg.norm(best.point_km - POINT_KM) < 150


def test_crossings_are_sought_only_among_the_objects_and_in_the_days_asked_for(space):
    seeds = pinch_seeds(space, np.arange(10))
    assert {seed.row for seed in seeds} == set(range(10))
    earlier = SearchSpace(space.population, space.settings, -14.0, -9.0)
    best = max(seed.score for seed in seeds)
    assert all(each.day <= -9 and each.score < best / 2 for each in pinch_seeds(earlier, np.arange(10)))


def test_paths_that_never_met_score_far_lower(space):
    met = max(seed.score for seed in pinch_seeds(space))
    assert all(seed.score < met / 3 for seed in pinch_seeds(search_space(strangers(40))[0]))
