import pickle

import numpy as np
import pytest
from screen_oracle import EPOCH, population
from sgp4.api import WGS72, Satrec

from puzzle.orbits.constants import DAY_S, EARTH_RADIUS_KM, TWO_PI
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.kepler import orbits_from_states
from puzzle.orbits.propagation import Propagator, propagate
from puzzle.orbits.time import after, days_between


def one_set(revolutions_per_day, eccentricity, bstar, inclination_deg=98.0, node_deg=110.0, perigee_deg=270.0):
    values = (revolutions_per_day * TWO_PI / DAY_S, eccentricity, *np.radians([inclination_deg, node_deg, perigee_deg]))
    return ElementSets(np.array([EPOCH]), *(np.array([value]) for value in (*values, 1.5, bstar)))


def unguarded(sets, days, row=0):
    """The library's own error codes, positions and velocities."""
    record = Satrec()
    angles = (sets.argp_rad[row], sets.inclination_rad[row], sets.mean_anomaly_rad[row])
    elements = (sets.eccentricity[row], *angles, sets.mean_motion_rad_s[row] * 60, sets.raan_rad[row])
    record.sgp4init(WGS72, "i", 1, 2460370.5 - 2433281.5, sets.bstar[row], 0, 0, *elements)
    return record.sgp4_array(np.full(len(days), 2460370.5), np.asarray(days, dtype=float))


def valid_on(sets, days):
    return propagate(sets, after(EPOCH, np.asarray(days) * DAY_S)).valid[0]


#: Like the fragment of python-sgp4's bug report 137: at 300 km, and down within a day.
FALLING = one_set(15.92, 0.0014, 0.045)


@pytest.mark.parametrize("name", ["low", "geostationary", "Molniya", "transfer"])
@pytest.mark.parametrize("count", [2, 20])
def test_sound_sets_give_the_librarys_states(name, count):
    sets = population(name, 4, seed=1)
    days = np.linspace(-14, 14, count)
    states = propagate(sets, after(EPOCH, days * DAY_S))
    assert states.valid.all()
    for row in range(len(sets)):
        _, r, v = unguarded(sets, days, row)
        assert states.position_km[row] == pytest.approx(r, abs=1e-4)
        assert states.velocity_km_s[row] == pytest.approx(v, abs=1e-7)


def test_nonsense_with_error_code_zero_is_invalid_in_both_directions():
    error, r, _ = unguarded(FALLING, [-10, 10])
    assert not error.any()
    assert np.linalg.norm(r, axis=1).min() > 1e6
    states = propagate(FALLING, after(EPOCH, np.array([-10, 0, 10]) * DAY_S))
    assert states.valid.tolist() == [[False, True, False]]
    assert np.isnan(states.position_km[0, [0, 2]]).all()
    assert np.isnan(states.velocity_km_s[0, [0, 2]]).all()


@pytest.mark.parametrize("direction", [-1, 1])
def test_decay_is_final_even_where_the_library_is_back_at_a_believable_height(direction):
    days = direction * np.linspace(2, 6, 4000)
    error, r, _ = unguarded(FALLING, days)
    believable = (error == 0) & (np.abs(np.linalg.norm(r, axis=1) - 6680) < 200)
    assert believable.any()
    assert not valid_on(FALLING, days[believable]).any()


def test_each_set_is_valid_in_one_span_that_ends_before_the_librarys_first_failure():
    rng = np.random.default_rng(3)
    days = np.linspace(-60, 60, 2401)
    for _ in range(150):
        e = rng.choice([0.001, 0.02, 0.3, 0.7]) * rng.uniform(0.5, 1)
        axis = (EARTH_RADIUS_KM + rng.uniform(130, 600)) / (1 - e)
        bstar = rng.choice([1, 1, -1]) * 10 ** rng.uniform(-4, 0.5)
        sets = one_set(8681660.4 / axis**1.5, e, bstar, *rng.uniform(0, 180, 3))
        valid = valid_on(sets, days)
        (error, r, _) = unguarded(sets, days)
        first, last = np.flatnonzero(valid)[[0, -1]]
        assert first <= 1200 <= last
        assert valid[first:last].all()
        assert not error[valid].any()
        assert np.linalg.norm(r[valid], axis=1).max() < 1.2 * axis * (1 + e)


def test_an_orbit_under_drag_is_never_lower_in_the_past():
    sets = one_set(15.5, 0.0, 0.004, inclination_deg=0.0)
    r, v, valid = propagate(sets, after(EPOCH, np.linspace(-300, 0, 301) * DAY_S))
    assert 20 < valid.sum() < 300
    assert np.all(np.diff(orbits_from_states(r[valid], v[valid]).semi_major_axis_km) < 0.1)


def test_a_perigee_that_sun_and_moon_push_underground_is_final():
    days = np.arange(0, 3000, 0.37)
    sets = one_set(2.0, 0.745, 0.0, inclination_deg=63.4, node_deg=120.0)
    (error, _, _) = unguarded(sets, days)
    valid = valid_on(sets, days)
    first_failure = np.flatnonzero(error)[0]
    assert not error[first_failure:].all()
    assert valid[0]
    assert not valid[first_failure:].any()


def test_a_wild_drag_term_is_trusted_only_while_it_has_done_little():
    sets = one_set(14.2, 0.001, -2.8)
    days = [-5, 0.1, 5]
    error, r, _ = unguarded(sets, days)
    assert not error.any()
    assert np.ptp(np.linalg.norm(r, axis=1)) > 100
    assert valid_on(sets, days).tolist() == [False, True, False]


def test_a_large_drag_term_far_above_the_air_does_no_harm():
    assert valid_on(one_set(10.0, 0.001, 2.0), [-30, 30]).all()


def test_no_set_is_trusted_for_decades():
    assert valid_on(one_set(2.0, 0.001, 0.0), [-4000, -3000, 3000, 4000]).tolist() == [False, True, True, False]


@pytest.mark.parametrize(
    "sets",
    [one_set(np.nan, 0, 0), one_set(14, 0, np.nan), one_set(14, 1.2, 0), one_set(0, 0, 0), one_set(14, 0.3, 0)],
    ids=["no motion", "no drag term", "hyperbola", "at rest", "perigee underground"],
)
def test_an_impossible_set_is_never_valid_and_spoils_no_other(sets):
    both = ElementSets.concatenate([sets, one_set(14, 0.001, 1e-4)])
    assert propagate(both, after(EPOCH, np.array([-60.0, 0.0, 60.0]))).valid.tolist() == [[False] * 3, [True] * 3]


def test_the_answer_does_not_depend_on_what_was_asked_before():
    sets = population("low, decaying", 20, seed=2)
    rows = np.arange(20)
    times = after(EPOCH, np.linspace(-40, 40, 161) * DAY_S)
    propagator = Propagator(sets)
    order = np.argsort(np.abs(times - EPOCH))
    outwards = np.array([propagator.states(rows, times[k]).valid for k in order]).T
    assert 0.1 < outwards.mean() < 0.9
    assert (outwards == propagate(sets, times).valid[:, order]).all()


def test_the_trusted_span_is_where_states_are_valid():
    (start,), (end,) = Propagator(FALLING).trusted_span(after(EPOCH, -5 * DAY_S), after(EPOCH, 5 * DAY_S))
    start = days_between(EPOCH, start)
    end = days_between(EPOCH, end)
    assert valid_on(FALLING, [start - 0.001, start, end, end + 0.001]).tolist() == [False, True, True, False]


def test_rows_and_times_broadcast_in_any_order():
    sets = population("low", 3, seed=1)
    rows = np.array([2, 0, 2, 1])
    times = after(EPOCH, np.arange(4) * 1000.0)
    propagator = Propagator(sets)
    expected = propagate(sets, times).position_km[rows, np.arange(4)]
    assert propagator.states(rows, times).position_km == pytest.approx(expected, abs=1e-6)
    assert pickle.loads(pickle.dumps(propagator)).states(rows, times).position_km == pytest.approx(expected, abs=1e-6)
    assert propagator.states(rows[:0], EPOCH).position_km.shape == (0, 3)
    assert not propagator.states(rows, np.datetime64("NaT", "us")).valid.any()


def test_a_resonant_orbit_has_the_librarys_states_on_a_grid_in_any_order():
    sets = one_set(1.0027, 0.001, 0.0, inclination_deg=5.0)
    days = np.array([-90.0, 3.0, -2.5, 40.0, -300.0, 0.5])
    assert propagate(sets, after(EPOCH, days * DAY_S)).position_km[0] == pytest.approx(
        unguarded(sets, days)[1], abs=1e-3
    )
