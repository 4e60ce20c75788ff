"""The score and the information of each level against the matrices that they stand for."""

import numpy as np
import pytest

from puzzle.detection.convergence.mixture import LEVELS, MIXTURE, differentiate, evaluate
from puzzle.detection.convergence.relative_elements import ELEMENTS


def evaluated(covariance, residual):
    mixture = np.zeros(1, MIXTURE)[0]
    mixture["covariance"] = np.moveaxis(covariance, 0, -1)
    mixture["residual"] = residual.T
    evaluate(mixture)
    return mixture


@pytest.mark.parametrize("seed", range(3))
def test_a_residual_well_within_its_errors_is_weighed_as_by_a_normal_law(seed):
    """Both weights are then at their cap of one, so that g = S⁻¹ z and G = S⁻¹ − g gᵀ."""
    rng = np.random.default_rng(seed)
    root = 0.01 * np.eye(ELEMENTS) + np.tril(rng.normal(0, 0.003, (LEVELS, ELEMENTS, ELEMENTS)), -1)
    covariance = root @ root.swapaxes(1, 2)
    residual = (root @ rng.uniform(-0.5, 0.5, (LEVELS, ELEMENTS, 1)))[..., 0]
    mixture = evaluated(covariance, residual)
    differentiate(mixture)

    score = np.linalg.solve(covariance, residual[..., None])
    information = np.linalg.inv(covariance) - score * score.swapaxes(1, 2)
    assert pytest.approx(score[..., 0]) == mixture["score"].T
    assert np.moveaxis(mixture["information"], -1, 0) == pytest.approx(np.tril(information))


@pytest.mark.parametrize("diagonal", [[-1, -1, 1, 1, 1, 1], [1, 1, 1, 1, 1, -1], [np.nan, 1, 1, 1, 1, 1]])
def test_a_matrix_that_is_no_covariance_has_no_density(diagonal):
    mixture = evaluated(np.tile(np.diag(diagonal), (LEVELS, 1, 1)), np.zeros((LEVELS, ELEMENTS)))
    assert not mixture["density"].any()
