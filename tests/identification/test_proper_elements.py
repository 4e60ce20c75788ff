import dataclasses

import numpy as np
import pytest
from wound_clouds import DATE, cloud, orbits, rates_rad_year

from puzzle.identification.proper_elements import laplace_plane, proper_elements
from puzzle.identification.winding import Winding, likely_windings, unwound


def elements_of(sets):
    return proper_elements(sets, np.ones(len(sets), bool), DATE)


def test_a_geostationary_pole_circles_a_plane_tilted_by_seven_degrees_in_53_years():
    # Allan and Cook (1964): 7.3° to 7.5°, and about 53 years.
    tilt_rad, _ = laplace_plane(np.array([42_164.0]), np.zeros(1))
    assert np.degrees(tilt_rad[0]) == pytest.approx(7.4, abs=0.15)
    # At the start, and half a cycle on, when the usual inclination has reached twice the tilt.
    found = elements_of(orbits(1, 42_164.0, 0.0, np.array([0.0, 2 * np.degrees(tilt_rad[0])]), 0.0, 0.0))
    assert found.inclination_rad == pytest.approx(tilt_rad[0], rel=1e-3)
    assert -2 * np.pi / found.node_rad_year == pytest.approx(53, abs=1.5)


def test_in_low_orbit_an_older_set_is_carried_to_the_date_at_the_rates_of_sgp4():
    sets = orbits(1, 7200.0, 0.02, np.array([28.0, 74.0, 98.7]), 1.0, 2.0)
    found = elements_of(dataclasses.replace(sets, epoch=sets.epoch - np.timedelta64(10, "D")))
    rates = np.array([rates_rad_year(sets.mean_motion_rad_s[0], 0.02, each) for each in sets.inclination_rad])
    # The Sun and the Moon, which SGP4 leaves out here, add a part in ten thousand.
    assert np.c_[found.node_rad, found.argp_rad] == pytest.approx(np.array([1.0, 2.0]) + rates * 10 / 365.25, abs=1e-3)


@pytest.mark.parametrize(("hours", "sign"), [(9, -1), (15, 1)])
def test_the_sun_tilts_a_sun_synchronous_plane_by_a_twentieth_of_a_degree_a_year(hours, sign):
    # The known drift at 800 km is 0.047° a year: down for a node at 9 h local time, and up for one at 15 h.
    sun_rad = np.radians(70.0)  # Its mean longitude on 1 June.
    now = elements_of(orbits(1, 7178.0, 0.001, 98.6, sun_rad + np.radians(15 * (hours - 12)), 0.0))
    past = unwound(now, Winding(np.array([1.0]), np.array([1.0])))
    assert np.degrees(now.inclination_rad - past.inclination_rad[0]) == pytest.approx(sign * 0.047, rel=0.05)


def test_a_decaying_orbit_precessed_more_slowly_when_it_was_higher():
    now = dataclasses.replace(elements_of(orbits(1, 7178.0, 0.0, 74.0, 0.0, 0.0)), solar_rad_year=np.zeros(1))
    decaying = dataclasses.replace(now, decay_per_year=np.array([0.02]))
    steady, slowed = (unwound(each, Winding(np.array([2.0]), np.array([1.0]))).node_rad for each in (now, decaying))
    # On average it was 0.02 scale heights of 128 km higher, and the rate goes as the axis to the power of -3.5.
    assert slowed - steady == pytest.approx(2 * now.node_rad_year[0] * 3.5 * 0.02 * 128 / 7178, rel=0.03)


@pytest.mark.parametrize("years", [0.5, 8.0, 35.0])
def test_the_nodes_give_a_clouds_age(years):
    pieces = elements_of(cloud(1, 40, 74.0, years=years))
    best = likely_windings(pieces, 40.0, np.array([-1, 0]))[0]
    # The search steps by up to half a year here.
    assert best.years == pytest.approx(years, abs=0.25)


def test_b_star_is_ranked_among_pieces_at_like_heights_and_a_placeholder_has_no_rank():
    sets = orbits(1, np.repeat([6900.0, 7700.0], 48), 0.0, 74.0, 0.0, 0.0)
    bstar = np.concatenate([np.linspace(1e-3, 2e-3, 48), np.linspace(1e-2, 2e-2, 48)])
    ranks = elements_of(dataclasses.replace(sets, bstar=bstar)).drag_rank
    assert ranks == pytest.approx(np.tile((np.arange(48) + 0.5) / 48, 2))
    assert np.isnan(elements_of(dataclasses.replace(sets, bstar=np.append(1e-4, bstar[1:]))).drag_rank[0])


def test_the_same_b_star_means_a_heavier_object_if_its_perigee_is_in_the_afternoon_bulge():
    afternoon_rad = np.radians(70.0 + 30.0)  # The Sun's mean longitude on 1 June, and two hours.
    sets = orbits(1, 7800.0, 0.105, 90.0, afternoon_rad, np.radians([22.0, 202.0]))
    by_day, by_night = elements_of(dataclasses.replace(sets, bstar=np.full(2, 1e-3))).decay_per_year
    # At 600 km the air is three to five times as dense by day as by night.
    assert 3 < by_night / by_day < 5
