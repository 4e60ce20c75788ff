"""The crossings of a simulated cloud against approaches that are counted one by one."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import KDTree
from screen_oracle import EPOCH, population

from puzzle.aftermath.risk.crossings import crossings
from puzzle.aftermath.risk.definitions import HELD_SHARE
from puzzle.aftermath.risk.hazards import Hazard
from puzzle.aftermath.risk.young_cloud import cloud_spread, spanning_sets, young_cloud
from puzzle.breakup.growth import Range
from puzzle.catalogue.columns import Catalogue
from puzzle.environment.weather import NOMINAL_CYCLE
from puzzle.orbits.propagation import propagate
from puzzle.orbits.state_matching import sets_through
from puzzle.orbits.time import after, seconds_between


def explosion(name, sigma_s=0.0):
    state = propagate(population(name, 1, 7), EPOCH)
    counts = {"explosion": Range(1.0, 1.0, 1.0)}
    place = EPOCH, state.position_km[0], state.velocity_km_s
    return Hazard(None, (1,), *place, "payload", 0.1, counts, epoch_sigma_s=sigma_s)


def fleet_of(name, count):
    return Catalogue.build(**vars(population(name, count, 8)), norad_id=np.arange(count))


def counted(fleet, pieces, hours, step_s, reach_km):
    """The satellite and the second of each approach. In half a step, no pair closes by as much as the reach."""
    seconds = np.arange(step_s / 2, 3600.0 * hours, step_s)
    found = []
    ours, theirs = (propagate(sets, after(EPOCH, seconds)) for sets in (fleet, pieces))
    for k, second in enumerate(seconds):
        up = theirs.valid[:, k]
        position = theirs.position_km[up, k]
        velocity = theirs.velocity_km_s[up, k]
        near = KDTree(ours.position_km[:, k]).sparse_distance_matrix(KDTree(position), reach_km, output_type="ndarray")
        gap = position[near["j"]] - ours.position_km[near["i"], k]
        speed = velocity[near["j"]] - ours.velocity_km_s[near["i"], k]
        wait_s = -np.vecdot(gap, speed) / np.vecdot(speed, speed)
        close = (np.abs(wait_s) <= step_s / 2) & (np.linalg.norm(gap + wait_s[:, None] * speed, axis=1) < 10.0)
        found += zip(near["i"][close].tolist(), (second + wait_s[close]).tolist(), strict=True)
    return found


@pytest.mark.parametrize(
    ("name", "satellites", "hours", "step_s", "reach_km"),
    [
        ("low", 600, 2, 30.0, 240.0),
        ("low, nearly coplanar", 100, 4, 60.0, 60.0),
        ("geostationary", 40, 6, 300.0, 150.0),
        ("transfer", 130, 3, 120.0, 120.0),
    ],
)
def test_crossings_hold_the_approaches_of_another_draw_in_number_and_in_time(name, satellites, hours, step_s, reach_km):
    hazard = explosion(name)
    fleet = fleet_of(name, satellites)
    model = young_cloud(hazard, 0, 0, NOMINAL_CYCLE)
    truth = young_cloud(hazard, 0, 1, NOMINAL_CYCLE, 1500).sets
    found = crossings(fleet, [model], len(truth), EPOCH, after(EPOCH, 3600.0 * hours))
    real = counted(fleet, truth, hours, step_s, reach_km)
    start_s = seconds_between(EPOCH, found.start)
    end_s = seconds_between(EPOCH, found.end)
    held = np.mean([((found.satellite == row) & (start_s <= t) & (t <= end_s)).any() for row, t in real])
    # Four sigmas of Poisson's law, and a tenth for the smearing and for the model's own draw.
    assert len(real) > 100
    assert abs(found.approaches.sum() - len(real)) < 4.0 * np.sqrt(len(real)) + 0.1 * len(real)
    # A window that is drawn around a few modelled pieces holds less than its share of other ones.
    assert held > HELD_SHARE - 0.1


def test_doubt_about_the_time_widens_the_crossings_and_keeps_their_sum():
    fleet = fleet_of("low", 300)
    span = (after(EPOCH, 7200.0), after(EPOCH, 6 * 3600.0))
    sharp, vague = (
        crossings(fleet, [young_cloud(explosion("low", sigma_s), 0, 0, NOMINAL_CYCLE)], 100.0, *span)
        for sigma_s in (0.0, 1500.0)
    )
    # Without a pinch point, no crossing is as brief as those through one, and the worst is milder.
    assert np.quantile(sharp.end - sharp.start, 0.1) <= np.quantile(vague.end - vague.start, 0.1)
    assert (vague.end - vague.start).sum() > (sharp.end - sharp.start).sum()
    assert vague.approaches.max() < sharp.approaches.max()
    assert vague.approaches.sum() == pytest.approx(sharp.approaches.sum(), rel=0.3)


def test_no_piece_is_met_before_it_has_left():
    cloud = young_cloud(explosion("low"), 0, 0, NOMINAL_CYCLE, 500)
    found = crossings(fleet_of("low", 600), [cloud], 1.0, after(EPOCH, -7200.0), after(EPOCH, 7200.0))
    assert EPOCH <= found.start.min() < found.end.max() <= after(EPOCH, 7200.0)


@pytest.mark.parametrize("name", ["low", "low, nearly coplanar", "medium", "geosynchronous", "Molniya"])
def test_modelled_sets_start_from_the_given_states(name):
    given = propagate(population(name, 50, 3), EPOCH)
    reached = propagate(sets_through(np.full(50, EPOCH), given.position_km, given.velocity_km_s), EPOCH)
    # Far below the kilometre to which an element set is good.
    assert np.abs(reached.position_km - given.position_km).max() < 0.05
    assert np.abs(reached.velocity_km_s - given.velocity_km_s).max() < 5e-5


def test_the_cloud_lengthens_as_its_periods_say():
    hazard = explosion("low")
    cloud = young_cloud(hazard, 0, 0, NOMINAL_CYCLE, 1000).sets
    spread = cloud_spread(hazard, 0, replace(cloud, bstar=0.0 * cloud.bstar), after(EPOCH, 48 * 3600.0))
    by_periods_deg = np.degrees(np.ptp(np.quantile(cloud.mean_motion_rad_s, [0.1, 0.9])) * 48 * 3600.0)
    assert spread.hours.tolist() == list(range(49))
    assert spread.ahead_deg[0] - spread.behind_deg[0] == pytest.approx(0.0, abs=1e-3)
    assert spread.ahead_deg[-1] - spread.behind_deg[-1] == pytest.approx(by_periods_deg, rel=0.02)


def test_each_spanning_set_stands_for_an_equal_share_of_the_cloud():
    cloud = young_cloud(explosion("low"), 0, 0, NOMINAL_CYCLE, 1000).sets
    ahead = (cloud.mean_motion_rad_s > spanning_sets(cloud, 10).mean_motion_rad_s[:, None]).mean(axis=1)
    assert ahead == pytest.approx(np.arange(0.05, 1.0, 0.1), abs=0.002)


def test_the_weights_give_the_crossings_of_a_cloud_of_smaller_pieces():
    hazard = replace(explosion("low"), counts={"collision": Range(1.0, 1.0, 1.0)})
    clouds = (
        young_cloud(replace(hazard, catalogued_size_m=size_m), 0, 0, NOMINAL_CYCLE, 4000) for size_m in (0.1, 0.01)
    )
    large, small = (
        crossings(fleet_of("low", 200), [cloud], len(cloud.sets), EPOCH, after(EPOCH, 3 * 3600.0)) for cloud in clouds
    )
    # The smaller pieces are over twice as fast, and so more thinly spread.
    assert small.approaches.sum() < 0.7 * large.approaches.sum()
    assert large.by_size.sum(axis=0) == pytest.approx([small.approaches.sum(), large.approaches.sum()], rel=0.15)
