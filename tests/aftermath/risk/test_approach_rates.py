"""The expected approaches against those that the screen counts, and the week against brute force."""

from dataclasses import replace

import numpy as np
import pytest
from screen_oracle import EPOCH, brute_force, population

from puzzle import closest_approaches, screen
from puzzle.aftermath.model_settings import ModelSettings
from puzzle.aftermath.risk.exposure import squalls
from puzzle.aftermath.risk.swarms import Swarm, daily_approaches, held_orbits
from puzzle.aftermath.risk.week import coming_week
from puzzle.catalogue.objects import ObjectTable
from puzzle.dynamics.histories import mean_orbits
from puzzle.environment.weather import NOMINAL_CYCLE
from puzzle.orbits.time import after, seconds_between
from puzzle.simulation.labels import labelled


def drawn(name, count, seed, **columns):
    sets = population(name, count, seed)
    return replace(sets, **{key: np.zeros(count) + value for key, value in ({"bstar": 0.0} | columns).items()})


def counted_and_expected(fleet, pieces, days):
    sets = fleet.concatenate([fleet, pieces])
    times = after(EPOCH, 86400.0 * (np.arange(days) + 0.5))
    found = closest_approaches(sets, screen(sets, EPOCH, after(EPOCH, 86400.0 * days), 10.0))
    swarm = Swarm(mean_orbits(pieces), np.full((len(pieces), 1), 1e-6))
    counted = np.bincount(found.first[(found.first < len(fleet)) & (found.second >= len(fleet))], minlength=len(fleet))
    return counted, daily_approaches(swarm, held_orbits(fleet, times), times, NOMINAL_CYCLE)


@pytest.mark.parametrize(("kind", "count"), [("low", 600), ("eccentric", 2500)])
def test_the_rate_is_that_of_sgp4(kind, count):
    counted, expected = counted_and_expected(drawn("low", 150, 0), drawn(kind, count, 1), 3)
    assert counted.sum() > 200
    assert expected.counts.sum() == pytest.approx(counted.sum(), rel=0.15)


def test_opposed_planes_give_a_squall_of_the_right_size():
    rng = np.random.default_rng(0)
    fleet = drawn("low", 40, 0, inclination_rad=np.radians(97.0), raan_rad=np.pi - 0.07 + rng.normal(0, 0.015, 40))
    pieces = drawn("low", 40, 1, inclination_rad=np.radians(rng.normal(83.0, 0.2, 40)), raan_rad=0.0)
    counted, expected = counted_and_expected(fleet, pieces, 5)
    assert expected.counts.sum() == pytest.approx(counted.sum(), rel=0.25)
    assert squalls(expected.counts[0].sum(axis=1), expected.head_on)[0].peak == 2


def test_a_geostationary_cloud_meets_its_neighbours_first():
    rng = np.random.default_rng(0)
    zero = {"raan_rad": 0.0, "argp_rad": 0.0}
    station = {"mean_motion_rad_s": 7.29212e-5, "eccentricity": 1e-4, "inclination_rad": 3e-4} | zero
    fleet = drawn(
        "geostationary",
        120,
        0,
        mean_anomaly_rad=np.radians(np.append(np.linspace(90, 110, 60), np.linspace(260, 300, 60))),
        **station,
    )
    pieces = drawn("geostationary", 600, 1, mean_motion_rad_s=7.29212e-5 * (1 + rng.normal(0, 0.001, 600)))
    counted, expected = counted_and_expected(fleet, pieces, 10)
    near, far = expected.counts.sum(axis=(0, 1)).reshape(2, -1).sum(axis=1)
    assert (counted[:60].sum() > 100, counted[60:].sum()) == (True, 0)
    assert near == pytest.approx(counted.sum(), rel=0.3)
    assert far < 0.01 * near


def test_the_week_is_that_of_brute_force():
    sets = labelled(population("low", 50, 3), np.arange(50), "SIMULATED", "")
    masses = ObjectTable.build(np.arange(50), mass_kg=np.where(np.arange(50) < 25, 1000.0, 1.0))
    week = coming_week(
        sets.take(slice(25)), sets.take(slice(25, 50)), EPOCH, 10.0, masses, ModelSettings(), NOMINAL_CYCLE
    )
    true = brute_force(sets, EPOCH, after(EPOCH, 7 * 86400.0), 10.0, step_s=60.0)
    true = true[(true[:, 0] < 25) & (true[:, 1] >= 25)]
    ours = np.column_stack(
        [week.satellite, week.fragment, seconds_between(EPOCH, week.time), week.miss_km, week.speed_km_s]
    )
    assert len(week) > 10
    np.testing.assert_allclose(ours, true[np.argsort(true[:, 2])], atol=0.01)
    # One kilogram brings 40 J for each gram of a tonne at 8.94 km/s.
    assert week.catastrophic.tolist() == (week.speed_km_s > 8.944).tolist()
    sigma_m = np.geomspace(10.0, 1e4, 2000)[:, None]
    chance = 10.0 / (2 * np.pi * sigma_m**2) * np.exp(-0.5 * (1e3 * week.miss_km / sigma_m) ** 2)
    np.testing.assert_allclose(week.max_probability, chance.max(axis=0), rtol=1e-3)
