import dataclasses

import numpy as np
import pytest
from scipy import stats
from wound_clouds import DATE, cloud

from puzzle.identification.cloud_density import cloud_density
from puzzle.identification.gap_laws import haversine, student, wrapped_cauchy
from puzzle.identification.launches import evenly_chosen
from puzzle.identification.proper_elements import proper_elements

PIECES = proper_elements(cloud(1, 30, 74.0, years=10), np.ones(30, bool), DATE)


def density_along(**values):
    """At copies of the first piece, with other values of some elements."""
    count = len(next(iter(values.values())))
    asked = dataclasses.replace(PIECES.take(np.zeros(count, int)), **values)
    return cloud_density(PIECES, 15.0, asked, np.full(count, -1))


def test_the_laws_are_scipys():
    gaps = np.linspace(0.0, 3.0, 7)
    assert student(gaps, 0.4) == pytest.approx(stats.t.pdf(gaps, 4, scale=0.4))
    assert wrapped_cauchy(haversine(gaps), 0.4) == pytest.approx(2 * np.pi * stats.wrapcauchy.pdf(gaps, np.exp(-0.4)))


def test_the_factor_of_the_perigee_averages_one():
    fit = density_along(argp_rad=np.linspace(0, 2 * np.pi, 4000, endpoint=False))
    assert fit.perigee.mean() == pytest.approx(1.0, rel=0.01)


def test_the_factor_of_the_inclination_integrates_to_one():
    inclination_rad = np.radians(np.linspace(66.0, 82.0, 8000))
    fit = density_along(inclination_rad=inclination_rad)
    assert np.trapezoid(fit.inclination, inclination_rad) == pytest.approx(1.0, rel=0.01)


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
