import numba
import numpy as np
import pytest
import unaveraged

from puzzle.aftermath.evolution.debris_cloud import orbit_state
from puzzle.dynamics.averaged.fates import AveragedStates, follow
from puzzle.environment.atmosphere import Atmosphere
from puzzle.environment.drag import Air, drag_table, tabulate
from puzzle.environment.weather import NOMINAL_CYCLE
from puzzle.orbits.constants import EARTH_RADIUS_KM, YEAR_S
from puzzle.orbits.kepler import Orbits
from puzzle.orbits.time import after

EPOCH = np.datetime64("2020-01-01", "us")
AIR = Air(drag_table(), NOMINAL_CYCLE.forecast_activity(EPOCH))


def objects(axis_km, eccentricity, inclination_deg, area_to_mass, drag=False):
    axis_km, eccentricity, inclination_deg, area_to_mass = np.array(
        np.broadcast_arrays(np.atleast_1d(axis_km), eccentricity, inclination_deg, area_to_mass), float
    )
    angles = np.random.default_rng(1).uniform(0, 2 * np.pi, (3, len(axis_km)))
    orbits = Orbits(axis_km, eccentricity, np.radians(inclination_deg), *angles)
    return AveragedStates.from_orbits(orbits, EPOCH, area_to_mass, 2.2 * drag * area_to_mass)


def random_objects(count, drag):
    rng = np.random.default_rng(2)
    perigee_km = EARTH_RADIUS_KM + 10 ** rng.uniform(2.5, 4.6, count)
    e = rng.uniform(0, 0.9, count) ** 2
    return objects(perigee_km / (1 - e), e, rng.uniform(0, 180, count), 10 ** rng.uniform(-2, 1.3, count), drag)


@pytest.mark.parametrize("drag", [False, True])
def test_invariants_hold_to_1e_8_over_200_years(drag):
    fates = follow(random_objects(50, drag), EPOCH, 200, AIR)
    assert np.isinf(fates.lost_years).sum() > 20
    assert fates.reentered.sum() > 2
    assert fates.invariant_error.max() < 1e-8


def beside_newton(orbit, area_to_mass, ballistic, years, stretch=1.0):
    """Newton's revolutions in a steady atmosphere, and the averaged equations started from the first of them."""
    density = Atmosphere().density_kg_m3
    rows = unaveraged.integrate(orbit_state(*orbit), EPOCH, years, area_to_mass, ballistic, density)
    start = after(EPOCH, rows[:1, 0])
    span_years = (rows[-1, 0] - rows[0, 0]) / YEAR_S
    first = AveragedStates(
        start, rows[:1, 1], rows[:1, 2:5], rows[:1, 5:], *np.array([[area_to_mass], [ballistic], [1.0]])
    )
    return rows, follow(
        first, start[0], stretch * span_years, AIR._replace(table=tabulate(lambda height_km, _: density(height_km)))
    )


@pytest.mark.parametrize(
    ("orbit", "area_to_mass", "years", "within"),
    [
        ((14342, 32102, 56, 40, 70), 0.02, 5, 0.002),
        ((23133, 23311, 56, 344, 286), 5.0, 2.5, 0.001),
        ((35786, 35786, 1), 10.0, 2.5, 0.006),
    ],
    ids=["eccentric", "foil in Galileo's orbit", "foil in geostationary orbit"],
)
def test_high_orbits_follow_the_unaveraged_equations(orbit, area_to_mass, years, within):
    rows, fates = beside_newton(orbit, area_to_mass, 0.0, years)
    assert np.linalg.norm(rows[0, 2:5] - rows[-1, 2:5]) > 15 * within
    assert np.linalg.norm(fates.e - rows[-1, 2:5]) < within
    assert np.linalg.norm(fates.h - rows[-1, 5:]) < within
    assert fates.greatest_eccentricity[0] == pytest.approx(np.linalg.norm(rows[:, 2:5], axis=1).max(), abs=within)


@pytest.mark.parametrize(
    ("orbit", "area_to_mass"),
    [((400, 400, 51.6), 0.05), ((300, 900, 98, 30, 50), 0.2), ((250, 35786, 28, 200), 0.5)],
    ids=["circular", "elliptic", "transfer"],
)
def test_lifetimes_follow_the_unaveraged_equations(orbit, area_to_mass):
    rows, fates = beside_newton(orbit, area_to_mass, 2.2 * area_to_mass, 1.0, stretch=2.0)
    assert rows[-1, 0] < 0.9 * YEAR_S
    assert fates.reentered[0]
    assert fates.lost_years[0] == pytest.approx(rows[-1, 0] / YEAR_S, rel=0.04)


def test_averaging_over_precession_keeps_lifetimes_and_lengthens_steps():
    low = objects(np.linspace(7000, 7250, 12), 0.01, np.linspace(30, 100, 12), 0.2, drag=True)
    quick = follow(low, EPOCH, 200, AIR)
    full = follow(low, EPOCH, 200, AIR, tolerance=1e-9, average_low=False)
    assert quick.reentered.all()
    errors = np.abs(quick.lost_years / full.lost_years - 1)
    assert np.median(errors) < 0.01
    assert errors.max() < 0.2  # near 40°, where the perigee keeps pace with the Sun and radiation pressure adds up
    assert quick.steps.sum() < full.steps.sum() / 3


def test_a_resonant_orbit_above_the_atmosphere_is_not_averaged_over_precession():
    resonant, free = follow(objects(9400, 0.02, [56.06, 30], 0.01), EPOCH, 100, AIR).steps
    assert resonant > 20 * free


def test_greatest_eccentricity_is_the_peak_of_the_yearly_swing():
    foil = objects(29600, 0.0, 23, 10.0)
    sizes = [np.linalg.norm(follow(foil, EPOCH, years, AIR).e) for years in np.arange(0.4, 0.6, 0.002)]
    fates = follow(foil, EPOCH, 1.0, AIR)
    assert np.linalg.norm(fates.e) < 0.1
    assert fates.greatest_eccentricity[0] == pytest.approx(max(sizes), abs=5e-5)


def test_reentry_is_where_the_perigee_reaches_122_km():
    """Which for Galileo's semi-major axis is at an eccentricity of 0.78040."""
    fates = follow(objects(29600, np.full(40, 0.7), 56, np.tile([0.1, 8.0], 20)), EPOCH, 200, AIR)
    assert fates.reentered.sum() > 10
    np.testing.assert_allclose(fates.greatest_eccentricity[fates.reentered], 0.78040, atol=2e-5)
    assert fates.greatest_eccentricity.max() < 0.78041


def test_hyperbolic_distant_and_grounded_orbits_are_lost_at_once():
    fates = follow(objects([-2e4, 1e6, 7000, 6000], [1.4, 0.9, 0.1, 0.0], 50, 0.1, True), EPOCH, 1, AIR)
    assert fates.lost_years.tolist() == [0, 0, 0, 0]
    assert fates.escaped.tolist() == [True, True, False, False]


def test_an_apogee_that_grows_to_the_hill_sphere_escapes():
    fates = follow(objects(1e6, 0.3, 85, 0.1), EPOCH, 200, AIR)
    assert fates.escaped[0]
    assert fates.lost_years[0] > 0
    assert fates.greatest_eccentricity[0] == pytest.approx(0.5, abs=1e-3)


def test_results_do_not_depend_on_the_number_of_cores(monkeypatch):
    results = []
    done = []
    for threads in (1, 3):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
        results.append(follow(random_objects(50, True), EPOCH, 10, AIR, progress=done.append))
    assert sum(done) == 100
    np.testing.assert_array_equal(results[0].e, results[1].e)
    np.testing.assert_array_equal(results[0].lost_years, results[1].lost_years)
