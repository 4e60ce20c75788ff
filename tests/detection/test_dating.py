import dataclasses

import numpy as np
import pytest
from constructed_clouds import DAY, POINT_KM, fitted, fragments, search_space
from scipy import stats

from puzzle.detection.dating import date_cloud, revolution_odds
from puzzle.detection.fit.least_squares import Change, changed
from puzzle.detection.seeds.seed import Source


def test_revolutions_are_weighed_by_students_law():
    gaps, probability = revolution_odds(1.0, 5.0**2)
    assert (gaps[:3] + 1.0) / (2 * np.pi) == pytest.approx([0, 1, -1])
    expected = stats.t(4, scale=5.0).pdf(gaps)
    assert probability == pytest.approx(expected / expected.sum())


def test_a_fit_that_is_off_within_a_revolution_is_brought_to_the_moment_of_passage():
    cloud = fitted(search_space(fragments())[0])
    late = dataclasses.replace(cloud, breakup_state=changed(cloud, Change(delay_days=60 / 86400)))
    assert late.breakup_state.phase_rad == pytest.approx(
        2 * np.pi * 60 / 86400 / cloud.breakup_state.period_days, rel=0.05
    )
    dated = date_cloud(late)
    assert abs(dated.day - DAY) * 86400 < 3 * dated.sigma_s < 30
    assert dated.probability[0] > 0.999


def test_an_old_cloud_has_rivals_a_period_apart_and_the_true_revolution_first():
    day = -200.3
    dated = date_cloud(fitted(search_space(fragments(day=day), window_days=250)[0], day=day))
    period = dated.cloud.breakup_state.period_days
    assert abs(dated.day - day) < 0.01 * period
    assert sorted(dated.days[1:3] - dated.day) == pytest.approx([-period, period], rel=0.02)
    assert dated.probability[0] < 0.9
    assert dated.sigma_s > 0.3 * period * 86400
    rival = dated.on_revolution(1)
    assert rival.day == pytest.approx(dated.days[1])
    assert rival.cloud.breakup_state.point_km[2] == pytest.approx(POINT_KM[2], abs=60)


def test_without_phases_no_revolution_is_claimed():
    pieces = dataclasses.replace(fragments(), mean_anomaly_rad=np.random.default_rng(0).uniform(0, 6.28, 20))
    dated = date_cloud(fitted(search_space(pieces)[0], Source.PINCH_POINT))
    assert len(dated.days) == 1
    assert dated.sigma_s > max(100, abs(dated.day - DAY) * 86400)
