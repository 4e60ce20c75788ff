import numpy as np
import pytest

from puzzle.aftermath.evolution.debris_cloud import impactor_state, modelled_cloud, orbit_state
from puzzle.aftermath.evolution.future import Evolution, evolve
from puzzle.aftermath.evolution.presets import preset_cloud
from puzzle.aftermath.evolution.resonances import resonance_lines
from puzzle.breakup import Body, explosion, sample_cloud
from puzzle.dynamics.averaged.fates import Fates
from puzzle.environment.ephemeris import MOON_NODE_RATE_RAD_S
from puzzle.orbits.j2 import secular_rates_rad_day
from puzzle.orbits.kepler import orbits_from_states, states_from_orbits


def exploded(height_km=800, mass_kg=1000.0, seed=0, **options):
    states = [orbit_state(height_km, height_km, 74)]
    return modelled_cloud(explosion(Body(mass_kg)), states, "2020-01-01", np.random.default_rng(seed), **options)


@pytest.mark.parametrize("mass_kg", [1000.0, 0.5])
def test_weighted_bins_stand_for_the_whole_cloud(mass_kg):
    """The light parent runs out of mass, and must do so in the bins too."""
    whole = sample_cloud(explosion(Body(mass_kg)), 0.001, np.random.default_rng(1)).pieces
    cloud = exploded(mass_kg=mass_kg)
    assert len(cloud.weight) < 10_100
    assert cloud.weight.sum() == pytest.approx(len(whole), rel=0.01)
    light = cloud.weight[cloud.area_to_mass_m2_kg >= 1].sum()
    assert light == pytest.approx((whole.area_to_mass_m2_kg >= 1).sum(), rel=0.08)
    assert cloud.weight @ cloud.mass_kg == pytest.approx(mass_kg, rel=0.1)
    assert np.all(cloud.weight[cloud.mass_kg > 0.1] == 1)


def test_a_small_cloud_is_followed_piece_by_piece():
    summary = evolve(exploded(min_size_m=0.1), 30).summary()
    assert summary["bins"] == summary["fragments"] > 200
    assert summary["reentered"]["share_error"] == 0
    assert sum(summary[key]["count"] for key in ("lost_at_once", "reentered", "escaped", "in_orbit")) == summary["bins"]
    assert summary["curve"]["share_in_orbit"][-1] == pytest.approx(summary["in_orbit"]["share"], abs=1e-5)
    assert np.interp(summary["half_gone_years"], *summary["curve"].values()) == pytest.approx(0.5, abs=0.02)


def losing_light_pieces(cloud):
    start = cloud.initial_states()
    return Fates(
        lost_years=np.where(cloud.area_to_mass_m2_kg > 0.5, 1.0, np.inf),
        escaped=np.zeros(len(start), bool),
        greatest_eccentricity=cloud.orbits.eccentricity,
        semi_major_axis_km=start.semi_major_axis_km,
        e=start.e,
        h=start.h,
        steps=np.zeros(len(start), int),
    )


def test_the_stated_sampling_error_is_the_scatter_between_seeds():
    # Any rule for the fates will do: here the light pieces re-enter after a year.
    clouds = [exploded(seed=seed, bins=100) for seed in range(40)]
    tallies = [Evolution(cloud, 2.0, losing_light_pieces(cloud)).summary()["in_orbit"] for cloud in clouds]
    stated = np.mean([tally["share_error"] for tally in tallies])
    # A standard deviation from 40 draws has a relative sigma of 1 / √78, and three of those are allowed.
    assert np.std([tally["share"] for tally in tallies], ddof=1) == pytest.approx(stated, rel=3 / np.sqrt(78))


@pytest.mark.parametrize(("name", "speed_km_s"), [("gps", 6.347), ("galileo", 6.085), ("glonass", 7.169)])
def test_preset_satellites_meet_over_the_equator_at_the_speed_that_their_inclination_gives(name, speed_km_s):
    cloud = preset_cloud(f"{name}-collision", np.random.default_rng(0))
    position, velocity = states_from_orbits(cloud.orbits)
    assert np.abs(position[:, 2]).max() < 1e-3
    assert np.ptp(position, axis=0).max() < 60
    first, second = (np.median(velocity[cloud.body == body], axis=0) for body in (0, 1))
    assert np.linalg.norm(first - second) == pytest.approx(speed_km_s, abs=0.02)


def test_explosions_rank_as_in_the_paper():
    """Its text: GPS stays nearly circular, GLONASS reaches about 0.5 and stays up, Galileo re-enters the most."""
    gps, galileo, glonass = (
        evolve(preset_cloud(f"{name}-explosion", np.random.default_rng(0), bins=400)).summary()
        for name in ("gps", "galileo", "glonass")
    )
    for summary in (gps, galileo, glonass):
        assert summary["fragments"] == pytest.approx(378_577, rel=0.02)
        published = summary["published"]["mean_greatest_eccentricity"]
        assert summary["mean_greatest_eccentricity"] == pytest.approx(published, abs=0.1)
    assert galileo["reentered"]["share"] > 0.03 > max(gps["reentered"]["share"], glonass["reentered"]["share"])


def test_an_impactor_has_the_speed_asked_for_and_an_orbit_of_the_same_shape():
    target = orbit_state(500, 3000, 63, 10, 20, 70)
    position, velocity = impactor_state(target, 9.0)
    assert np.linalg.norm(velocity - target[1]) == pytest.approx(9.0)
    orbit = orbits_from_states(position, velocity)
    assert (orbit.perigee_height_km[0], orbit.apogee_height_km[0]) == pytest.approx((500, 3000))


def test_resonance_lines_hold_under_sgp4s_secular_rates():
    lines = resonance_lines(29600.0)
    upright = {round(line.inclination_deg[0], 1) for line in lines if line.multiples[2] == 0}
    assert {46.4, 56.1, 63.4, 69.0, 73.1, 90.0} <= upright
    moon_rad_day = MOON_NODE_RATE_RAD_S * 86400
    for line in lines:
        for e, inclination in zip(line.eccentricity[:150:10], line.inclination_deg[:150:10], strict=True):
            node, perigee, _ = secular_rates_rad_day(29600.0, e, np.cos(np.radians(inclination)))
            assert np.isnan(inclination) or abs(np.dot(line.multiples, (perigee, node, moon_rad_day))) < 1e-5
