import dataclasses

import numpy as np
import pytest
from scipy.cluster.hierarchy import fclusterdata
from scipy.spatial.distance import cdist

from puzzle.detection.population.formations import formations
from puzzle.orbits.constants import MU_KM3_S2
from puzzle.simulation import simulated_background


@pytest.mark.parametrize("seed", range(3))
def test_formations_match_a_comparison_of_all_pairs(seed):
    rng = np.random.default_rng(seed)
    count = 1300
    points = rng.uniform(0, [40, 8, 4], (count, 3))
    speed = 7500 + points[:, 0]
    sets = dataclasses.replace(
        simulated_background(count, "2030-01-01", rng),
        mean_motion_rad_s=(speed / 1e3) ** 3 / MU_KM3_S2,
        inclination_rad=(7000 + points[:, 1]) / speed,
        eccentricity=points[:, 2] / speed,
    )
    kept, groups = formations(sets, np.zeros(count, bool), 0.7)
    assert np.array_equal(kept, (cdist(points, points, "chebyshev") < 0.7).sum(axis=1) > 3)
    labels = fclusterdata(points, 0.7, "distance", "chebyshev")
    expected = [tuple(sets.norad_id[kept & (labels == label)]) for label in np.unique(labels)]
    assert len(groups) > 3
    assert {group.members for group in groups} == {members for members in expected if len(members) > 3}
