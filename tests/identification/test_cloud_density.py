import dataclasses

import numpy as np
import pytest
from scipy import stats
from wound_clouds import DATE, cloud, orbits

from puzzle.identification.cloud_density import cloud_density
from puzzle.identification.launches import evenly_chosen
from puzzle.identification.pair_law import PairLaw, gaps_between
from puzzle.identification.proper_elements import proper_elements
from puzzle.numerics.student import student_density
from puzzle.numerics.wrapped_cauchy import wrapped_cauchy_ratio

PIECES = proper_elements(cloud(1, 30, 74.0, years=10), np.ones(30, bool), DATE)


def density_along(**values):
    """At copies of the first piece, with other values of some elements."""
    count = len(next(iter(values.values())))
    asked = dataclasses.replace(PIECES.take(np.zeros(count, int)), **values)
    return cloud_density(PIECES, 15.0, asked, np.full(count, -1))


def test_the_laws_are_scipys():
    gaps = np.linspace(0.0, 3.0, 7)
    assert student_density(gaps, 0.4) == pytest.approx(stats.t.pdf(gaps, 4, scale=0.4))
    assert wrapped_cauchy_ratio(gaps, 0.4) == pytest.approx(2 * np.pi * stats.wrapcauchy.pdf(gaps, np.exp(-0.4)))


def test_the_factor_of_the_perigee_averages_one():
    fit = density_along(argp_rad=np.linspace(0, 2 * np.pi, 4000, endpoint=False))
    assert fit.perigee.mean() == pytest.approx(1.0, rel=0.01)


def test_the_factor_of_the_inclination_integrates_to_one_though_it_sets_the_rate_of_the_node():
    inclination_rad = np.radians(np.linspace(66.0, 82.0, 4000))
    node_rad_year = PIECES.node_rad_year[0] * np.cos(inclination_rad) / np.cos(PIECES.inclination_rad[0])
    # Without the Sun's pull, the traced inclination is today's under every winding.
    fit = density_along(inclination_rad=inclination_rad, node_rad_year=node_rad_year, solar_rad_year=np.zeros(4000))
    assert np.trapezoid(fit.inclination, inclination_rad) == pytest.approx(1.0, rel=0.01)


def test_where_unknown_drag_has_scattered_the_angles_the_node_predicts_the_perigee():
    pieces = proper_elements(orbits(1, 7300.0, 0.01, np.full(41, 83.0), 1.0, 2.0), np.ones(41, bool), DATE)
    lag_rad = np.append(0.3, np.linspace(-1.0, 1.0, 40))
    scattered = dataclasses.replace(
        pieces, node_rad=pieces.node_rad + lag_rad, argp_rad=pieces.argp_rad + pieces.argp_per_node * lag_rad
    )
    fit = cloud_density(scattered.take(slice(1, None)), 15.0, scattered.take([0]), np.array([-1]))
    # The perigees fill the circle, 0.19 rad apart, so no law of the perigee alone could reach 2π / 0.19.
    assert fit.perigee[0] > 2 * np.pi / 0.19


LAW = PairLaw([1.0], [1e-3], [0.05], [0.05], angle_rad=[0.05], age_share=[0.5], when_high=[1.0, 1.0, 1.0])


def test_siblings_are_likeliest_where_their_angles_have_parted_for_the_laws_share_of_the_launchs_age():
    years = np.array([0.0, 0.5, 1.0, 2.0])
    sets = orbits(1, np.array([7300.0, 7310.0, 7310.0, 7310.0, 7310.0]), 0.01, 74.0, 0.0, 0.0)
    now = proper_elements(sets, np.ones(5, bool), DATE)
    parted = dataclasses.replace(
        now,
        node_rad=np.append(0.0, years * (now.node_rad_year[1] - now.node_rad_year[0])),
        argp_rad=np.append(0.0, years * (now.argp_rad_year[1] - now.argp_rad_year[0])),
    )
    for launch_age_years in (1.0, 4.0):
        density = LAW.density(gaps_between(parted, np.arange(1, 5), np.zeros(4, int), launch_age_years))
        assert years[density.argmax()] == launch_age_years / 2


def test_a_piece_that_is_left_out_does_not_vouch_for_itself():
    stray = dataclasses.replace(PIECES, inclination_rad=PIECES.inclination_rad + 0.1 * (np.arange(30) == 0))
    as_piece, as_twin = cloud_density(stray, 15.0, stray.take([0, 0]), np.array([0, -1])).inclination
    assert as_piece < 0.01 * as_twin


@pytest.mark.parametrize("most", [1, 3, 16])
def test_each_launch_is_thinned_to_the_same_number(most):
    launch = np.random.default_rng(most).geometric(0.2, 300)
    rows = evenly_chosen(launch, np.ones(300, bool), most)
    assert len(set(rows)) == len(rows)
    assert np.bincount(launch[rows]).tolist() == np.minimum(np.bincount(launch), most).tolist()
