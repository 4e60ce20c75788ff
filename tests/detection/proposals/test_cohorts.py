import dataclasses

import numpy as np
import pytest
from constructed_clouds import examined, fragments

from puzzle.detection.proposals.cohorts import launch_cohorts
from puzzle.simulation.labels import piece_designators


def cohort_sizes(heavy, light):
    """Of a new launch whose objects have no names yet. Its piece A is in no cohort."""
    count = 1 + heavy + light
    designators = np.array(["2030-001A", *piece_designators("2030-001A", count - 1, {"2030-001A"})], object)
    bstar = np.where(np.arange(count) <= heavy, 1e-5, 0.1)
    estimator, _ = examined(dataclasses.replace(fragments(count, name=""), designator=designators, bstar=bstar))
    return sorted(len(each.rows) for each in launch_cohorts(estimator.around, np.ones(count, bool), 4))


@pytest.mark.parametrize(("heavy", "light", "sizes"), [(12, 4, [4, 12]), (3, 4, [4]), (12, 0, [12])])
def test_a_launchs_light_pieces_are_proposed_apart_from_its_many_heavy_objects(heavy, light, sizes):
    assert cohort_sizes(heavy, light) == sizes
