import numpy as np
import pytest
from jumped_orbits import jumped

from puzzle import prefilter, propagate, read
from puzzle.jumps.impulses import date_jump
from puzzle.orbits.earth import geodetic
from puzzle.orbits.time import instant, seconds_between
from puzzle.simulation.examples import EXAMPLE_EPOCH


def impulses(history):
    sets, _, jumps = prefilter(history)
    return [date_jump(sets, jumps, row) for row in range(len(jumps))]


@pytest.mark.parametrize("orbit", ["leo", "meo", "geo", "transfer"])
def test_a_large_impulse_has_its_time_place_and_direction(orbit):
    history = jumped([2.0, -3.0, 4.0], orbit, lag_days=1.0)
    (found,) = impulses(history)
    assert abs(seconds_between(EXAMPLE_EPOCH, found.epoch)) < 3 * found.epoch_sigma_s < 3600
    assert [found.radial_m_s, found.along_track_m_s, found.cross_track_m_s] == pytest.approx([2, -3, 4], abs=0.5)
    true_place = geodetic(propagate(history.take([15]), EXAMPLE_EPOCH).position_km[0], EXAMPLE_EPOCH)
    assert found.latitude_deg == pytest.approx(true_place[0], abs=5)


@pytest.mark.parametrize("seed", range(5))
def test_a_small_push_is_dated_by_the_phases(seed):
    (found,) = impulses(jumped([0.0, 0.03, 0.0], seed=seed))
    assert abs(seconds_between(EXAMPLE_EPOCH, found.epoch)) < 3 * found.epoch_sigma_s < 6 * 3600
    assert found.along_track_m_s == pytest.approx(0.03, rel=0.2)


def test_both_parents_of_2009_date_their_collision(validation):
    found = impulses(read(validation / "histories/iridium33_cosmos2251.tle").catalogue)
    assert [seconds_between(instant("2009-02-10T16:56"), each.epoch) for each in found] == pytest.approx([0, 0], abs=60)
    assert [each.latitude_deg for each in found] == pytest.approx([72.5, 72.5], abs=3)


def test_a_step_that_is_spread_over_several_sets_is_found(validation):
    (found,) = impulses(read(validation / "jumps/blits_35871.3le").catalogue)
    assert found.agrees_with(instant("2013-01-22T07:57"), 0.0)
    assert found.along_track_m_s == pytest.approx(-0.07, abs=0.01)


def test_logged_burns_are_dated_within_their_sigmas(validation):
    rows = [line.split(",") for line in (validation / "jumps/burns.csv").read_text().splitlines()]
    burns = np.array([instant(start) for file, start, _ in rows if file.startswith("sentinel")])
    found = impulses(read(validation / "jumps/sentinel-3a.tle.gz").catalogue)
    errors_s = np.array([np.abs(seconds_between(burns, each.epoch)).min() for each in found])
    assert len(found) > 30
    assert np.median(errors_s) < 35 * 60
    assert np.mean(errors_s < [3 * each.epoch_sigma_s for each in found]) > 0.9
