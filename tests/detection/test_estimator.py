"""A family is given up early only where a full examination would find nothing."""

import numpy as np
import pytest
from constructed_clouds import examined, fragments, heading, through

from puzzle import Catalogue


def in_many_planes():
    """Like orbits whose planes cross at one point, 20° apart, which no ejection of a cloud could bridge."""
    return Catalogue.concatenate([through(heading(20.0 * k)[None], 1000 + k) for k in range(6)])


@pytest.mark.parametrize(("group", "converges"), [(lambda: fragments(8), True), (in_many_planes, False)])
def test_a_family_has_the_odds_that_its_pieces_have_as_a_cohort(group, converges):
    estimator, (as_cohort,) = examined(group())
    as_family = estimator.examine(as_cohort.proposal._replace(cutoff_km_s=0.6))
    assert as_family.convergence.log_odds == as_cohort.convergence.log_odds
    assert np.isfinite(as_family.convergence.log_odds) == converges
    assert np.array_equal(as_family.members, as_cohort.members)
