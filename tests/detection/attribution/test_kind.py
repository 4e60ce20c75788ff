import numpy as np

from puzzle.breakup import Body, collision, explosion, sample_cloud
from puzzle.detection.attribution.kind import lone_cloud_kind


def speeds_m_s(model, seed):
    return sample_cloud(model, 0.1, np.random.default_rng(seed)).pieces.speed_m_s


def test_a_stage_with_an_explosions_speeds_exploded():
    speeds = speeds_m_s(explosion(Body(1500.0, "rocket body")), 0)
    assert lone_cloud_kind(speeds, "rocket body", 0.95)[0] == "explosion"
    assert lone_cloud_kind(speeds, "payload", 0.95)[0] == "breakup"


def test_thousands_of_fast_pieces_are_a_collision():
    speeds = speeds_m_s(collision(Body(4000.0), Body(4000.0), 10.0), 0)
    assert lone_cloud_kind(speeds, "payload", 0.95)[0] == "collision"


def test_a_few_pieces_of_either_kind_settle_nothing():
    for seed in range(10):
        for model in (explosion(Body(1000.0)), collision(Body(1000.0), Body(100.0), 10.0)):
            assert lone_cloud_kind(speeds_m_s(model, seed)[:5], "", 0.95)[0] == "breakup"
