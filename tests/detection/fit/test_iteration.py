import dataclasses

import numpy as np
import pytest
from constructed_clouds import DAY, NOW, POINT_KM, VELOCITY_KM_S, fitted, fragments, search_space, strangers, through

from puzzle.detection.fit.breakup_state import BreakupState, Residuals, neighbours, state_on_track
from puzzle.detection.fit.iteration import fit_cloud
from puzzle.detection.fit.least_squares import DELAY, SHIFT, jacobian
from puzzle.detection.fit.likelihood import pinch_log_odds
from puzzle.detection.seeds.seed import Seed, Source
from puzzle.orbits.kepler import ALONG, CROSS, RADIAL, local_axes
from puzzle.simulation import simulated_background

AXES = local_axes(POINT_KM, VELOCITY_KM_S)


@pytest.fixture(scope="module")
def space():
    return search_space(fragments(), strangers())[0]


@pytest.mark.parametrize("axis", [RADIAL, ALONG, CROSS])
def test_offsets_and_velocities_share_one_order_of_axes(axis):
    piece = through(VELOCITY_KM_S + 0.02 * AXES[axis], 1, point_km=POINT_KM + 3.0 * AXES[axis])
    residuals = Residuals(search_space(piece)[0], np.array([0]), BreakupState(DAY, POINT_KM, VELOCITY_KM_S, 0.0))
    assert residuals.in_km(residuals.offsets)[0] == pytest.approx(3.0 * np.eye(3)[axis], abs=0.1)
    assert residuals.relative_velocity_km_s[0] == pytest.approx(0.02 * np.eye(3)[axis], abs=0.004)


def test_a_shift_and_a_delay_move_the_phase_as_keplers_laws_say(space):
    residuals = Residuals(space, np.arange(20), state_on_track(space, 0, DAY, POINT_KM))
    slopes = jacobian(residuals)[:, ALONG]
    assert slopes[:, SHIFT] == pytest.approx(-1 / residuals.passages.km_per_rad, rel=0.01)
    assert slopes[:, DELAY] == pytest.approx(residuals.paths.motion_rad_day, rel=0.01)


@pytest.mark.parametrize(
    ("source", "late_days", "ahead_km"), [(Source.ENCOUNTERS, 5e-5, 30.0), (Source.PINCH_POINT, 0.02, 40.0)]
)
def test_the_fit_finds_the_breakup_and_its_members_from_a_seed_that_is_off(space, source, late_days, ahead_km):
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


@pytest.mark.parametrize("reach_km_s", [0.5, 1.2, 3.0])
def test_the_bounds_that_spare_tracks_lose_no_neighbour(reach_km_s):
    space = search_space(simulated_background(1500, NOW, np.random.default_rng(1)), window_days=60)[0]
    rows = np.arange(len(space.population))
    day = -50.0
    points_km = space.tracks.paths(rows, day).positions_km()
    found = 0
    for row in rows[np.isfinite(points_km[:, 0])][::40]:
        state = state_on_track(space, row, day, points_km[row])
        residuals = Residuals(space, rows, state)
        in_plane = residuals.paths.normal @ state.axes[CROSS] > 1 - (reach_km_s / state.speed_km_s) ** 2
        polar_gap = np.abs(space.polar_momentum_km2_s - np.cross(state.point_km, state.velocity_km_s)[2])
        expected = rows[in_plane & (polar_gap < reach_km_s * state.radius_km) & (residuals.distance_km_s < reach_km_s)]
        assert np.isin(expected, neighbours(space, state, reach_km_s)).all()
        found += len(expected) - 1
    assert found > 0
