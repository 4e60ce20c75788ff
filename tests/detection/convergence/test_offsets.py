import numpy as np
import pytest
from scipy.stats import multivariate_t

from puzzle.detection.convergence import offsets


@pytest.mark.parametrize("seed", range(5))
def test_the_density_is_students_with_the_covariance_written_out(seed):
    rng, trials = np.random.default_rng(seed), offsets.empty_trials(1, 1)
    trials.table[:], trials.sigmas[:] = rng.normal(size=trials.table.shape), rng.uniform(0.1, 2, 4)
    trials.diagonal[:], shared = rng.uniform(0.1, 2, 5), rng.normal(size=offsets.UNKNOWNS)
    offsets.weigh(trials, shared, np.ones(1, bool))

    rows = trials.table[0, 0, :, :5]
    directions = (trials.sigmas[0, 0, :, None] * rows[:4])[1:]
    drag = (
        shared[offsets.SHARED_DRAG] * rows[offsets.BY_RATIO] + shared[offsets.SHARED_TIMING] * rows[offsets.BY_TIMING]
    )
    law = multivariate_t(shared[:5], np.diag(trials.diagonal[0, 0]) + directions.T @ directions, df=offsets.DEGREES)
    assert trials.density[0, 0] == pytest.approx(law.pdf(rows[offsets.VALUE] + drag))
