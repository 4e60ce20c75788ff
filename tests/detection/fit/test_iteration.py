import dataclasses

import numpy as np
import pytest
from constructed_clouds import DAY, POINT_KM, VELOCITY_KM_S, fitted, fragments, search_space, strangers, through

from puzzle.detection.fit.breakup_state import BreakupState, Residuals, state_on_track
from puzzle.detection.fit.iteration import fit_cloud
from puzzle.detection.fit.least_squares import DELAY, SHIFT, jacobian
from puzzle.detection.fit.likelihood import pinch_log_odds
from puzzle.detection.seeds.seed import Seed, Source
from puzzle.orbits.kepler import ALONG, CROSS, RADIAL, local_axes

AXES = local_axes(POINT_KM, VELOCITY_KM_S)


@pytest.fixture(scope="module")
def space():
    return search_space(fragments(), strangers())[0]


@pytest.mark.parametrize("axis", [RADIAL, ALONG, CROSS])
def test_offsets_and_velocities_share_one_order_of_axes(axis):
    piece = through(VELOCITY_KM_S + 0.02 * AXES[axis], 1, point_km=POINT_KM + 3.0 * AXES[axis])
    seen = Residuals(search_space(piece)[0], np.array([0]), BreakupState(DAY, POINT_KM, VELOCITY_KM_S, 0.0))
    assert seen.in_km(seen.offsets)[0] == pytest.approx(3.0 * np.eye(3)[axis], abs=0.1)
    assert seen.relative_velocity_km_s[0] == pytest.approx(0.02 * np.eye(3)[axis], abs=0.004)


def test_a_shift_and_a_delay_move_the_phase_as_keplers_laws_say(space):
    seen = Residuals(space, np.arange(20), state_on_track(space, 0, DAY, POINT_KM))
    slopes = jacobian(seen)[:, ALONG]
    assert slopes[:, SHIFT] == pytest.approx(-1 / seen.passages.km_per_rad, rel=0.01)
    assert slopes[:, DELAY] == pytest.approx(seen.paths.motion_rad_day, rel=0.01)


@pytest.mark.parametrize(
    ("source", "late_days", "ahead_km"), [(Source.ENCOUNTERS, 5e-5, 30.0), (Source.PINCH_POINT, 0.02, 40.0)]
)
def test_the_fit_finds_the_meeting_and_its_members_from_a_seed_that_is_off(space, source, late_days, ahead_km):
    start = state_on_track(space, 0, DAY, POINT_KM).moved(ahead_km, late_days)
    cloud = fitted(space, source, start.day, start.point_km)
    assert cloud.uses_phases
    assert space.population.sets.norad_id[cloud.members].tolist() == list(range(1000, 1020))
    assert abs(cloud.breakup_state.day - DAY) * 86400 < 5
    assert np.linalg.norm(cloud.breakup_state.point_km - POINT_KM) < 2
    assert np.linalg.norm(cloud.breakup_state.velocity_km_s - VELOCITY_KM_S) < 0.04
    assert pinch_log_odds(cloud) > 100


def test_scrambled_phases_are_left_out_and_the_paths_still_give_the_place():
    pieces = dataclasses.replace(fragments(), mean_anomaly_rad=np.random.default_rng(0).uniform(0, 6.28, 20))
    cloud = fitted(search_space(pieces)[0], Source.PINCH_POINT)
    assert (cloud.uses_phases, len(cloud.members)) == (False, 20)
    assert np.linalg.norm(cloud.breakup_state.point_km - POINT_KM) < 10


@pytest.mark.parametrize("seed", range(3))
def test_objects_that_never_met_give_no_cloud_that_beats_chance(seed):
    space = search_space(strangers(40, seed))[0]
    free = np.ones(40, bool)
    points = space.tracks.paths(np.arange(10), DAY).positions_km()
    clouds = [fit_cloud(space, Seed(Source.PINCH_POINT, k, DAY, point, 0.0), free) for k, point in enumerate(points)]
    assert all(cloud is None or pinch_log_odds(cloud) < 0 for cloud in clouds)
