"""The filter against the laws that it stands for, written out with SciPy."""

import numpy as np
import pytest
from scipy.stats import multivariate_t, wrapcauchy

from puzzle.detection.convergence.kalman import STATE, UNKNOWNS, Beliefs, Laws, Pieces, filter_pieces
from puzzle.detection.convergence.mixture import DEGREES
from puzzle.detection.convergence.relative_elements import ELEMENTS, PHASE

ALL_MEMBERS = Laws(np.array([0.1]), np.array([[1.0]]), np.array([0.0]))


def positive_definite(rng, size, scale):
    root = rng.normal(0, scale, (size, size))
    return root @ root.T + scale**2 * np.eye(size)


def filtered(elements, slopes, errors, ejection, mean, covariance, laws=ALL_MEMBERS, weight=1.0):
    """The beliefs after these pieces, each of which has one trial ratio."""
    count = len(elements)
    kinds = len(laws.stray)
    columns = elements, slopes, errors, np.full(count, weight)
    pieces = Pieces(*(np.ascontiguousarray(column[None, :, None]) for column in columns))
    beliefs = Beliefs(mean[None].copy(), covariance[None].copy(), np.full((1, kinds), 1 / kinds), np.zeros(1))
    ratios = np.zeros((1, count, len(laws.speeds_km_s)))
    filter_pieces(pieces, laws, np.zeros(1, np.int64), ejection[None], np.arange(count)[None], True, beliefs, ratios)
    return beliefs


def simulated_cloud(rng, count):
    """The arguments of `filtered` for pieces that obey the model with normal errors, and the true state."""
    state = rng.normal(0, 0.03, STATE)
    slopes = rng.normal(0, 0.1, (count, ELEMENTS, UNKNOWNS))
    errors = np.tile(0.003**2 * np.eye(ELEMENTS), (count, 1, 1))
    ejection = 0.04**2 * np.eye(ELEMENTS)
    elements = state[:ELEMENTS] - slopes @ state[ELEMENTS:] + rng.normal(0, 0.005, (count, ELEMENTS))
    return (elements, slopes, errors, ejection, np.zeros(STATE), 0.03**2 * np.eye(STATE)), state


@pytest.mark.parametrize("seed", range(5))
def test_a_piece_has_students_law_in_its_slow_elements_and_a_wrapped_cauchy_law_in_its_phase(seed):
    rng = np.random.default_rng(seed)
    elements = rng.normal(0, 0.5, ELEMENTS)
    slopes = rng.normal(size=(ELEMENTS, UNKNOWNS))
    errors = positive_definite(rng, ELEMENTS, 0.1)
    ejection = positive_definite(rng, ELEMENTS, 1.0)
    mean = rng.normal(0, 0.1, STATE)
    covariance = positive_definite(rng, STATE, 0.03)
    beliefs = filtered(elements[None], slopes[None], errors[None], ejection, mean, covariance)

    design = np.hstack([-np.eye(ELEMENTS), slopes])
    residual = elements + design @ mean
    total = design @ covariance @ design.T + errors + 0.1**2 * ejection
    gain = np.linalg.solve(total[:PHASE, :PHASE], total[:PHASE, PHASE])
    phase_scale = np.sqrt(total[PHASE, PHASE] - gain @ total[:PHASE, PHASE])
    phase = wrapcauchy(np.exp(-phase_scale)).pdf((residual[PHASE] - gain @ residual[:PHASE]) % (2 * np.pi))
    slow = multivariate_t(shape=total[:PHASE, :PHASE], df=DEGREES).pdf(residual[:PHASE])
    assert beliefs.log_ratio[0] == pytest.approx(np.log(slow * phase * 2 * np.pi))


@pytest.mark.parametrize("seed", range(5))
def test_with_normal_errors_the_state_is_nearly_that_of_least_squares(seed):
    """The heavy tails only take weight from some pieces, so the filter is a little less sure and never more."""
    arguments, _ = simulated_cloud(np.random.default_rng(seed), 30)
    elements, slopes, *_, prior = arguments
    design = np.concatenate([np.tile(np.eye(ELEMENTS), (30, 1, 1)), -slopes], axis=2).reshape(-1, STATE) / 0.005
    exact_covariance = np.linalg.inv(design.T @ design + np.linalg.inv(prior))
    exact_mean = exact_covariance @ design.T @ elements.ravel() / 0.005

    beliefs = filtered(*arguments)
    exact_sigma = np.sqrt(np.diag(exact_covariance))
    assert np.abs((beliefs.mean[0] - exact_mean) / exact_sigma).max() < 2
    ratio = np.sqrt(np.diag(beliefs.covariance[0])) / exact_sigma
    assert ((ratio > 0.99) & (ratio < 1.5)).all()


def test_a_stray_costs_its_prior_and_leaves_the_state_alone():
    (elements, slopes, errors, *rest), _ = simulated_cloud(np.random.default_rng(0), 9)
    laws = Laws(np.array([0.1]), np.array([[0.8]]), np.array([0.2]))
    elements[-1, :PHASE] += 10.0
    without = filtered(elements[:-1], slopes[:-1], errors[:-1], *rest, laws)
    with_stray = filtered(elements, slopes, errors, *rest, laws)
    assert with_stray.log_ratio - without.log_ratio == pytest.approx(np.log(0.2))
    assert np.array_equal(with_stray.mean, without.mean)


def test_the_filter_learns_the_clouds_speed():
    laws = Laws(np.array([0.1, 1.0]), 0.9 * np.eye(2), np.full(2, 0.1))
    arguments, _ = simulated_cloud(np.random.default_rng(0), 10)
    assert filtered(*arguments, laws).kinds[0, 0] > 0.99
