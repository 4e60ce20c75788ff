import dataclasses

import numpy as np
import pytest
from element_samples import random_catalogue


@pytest.mark.parametrize(
    ("numbers", "epoch_days", "issue_days", "order"),
    [
        ([1, 1, 2], [0, 1, 0], [0, 0, 0], [0, 1, 2]),
        ([2, 1, 1], [0, 1, 2], [0, 0, 0], [1, 2, 0]),
        ([1, 1, 2], [1, 0, 2], [0, 0, 0], [1, 0, 2]),
        ([1, 1, 2], [0, 0, 0], [2, 1, 0], [1, 0, 2]),
    ],
    ids=["in order", "by number", "by epoch", "by time of issue"],
)
def test_sets_are_ordered_by_number_then_epoch_then_time_of_issue(numbers, epoch_days, issue_days, order):
    start = np.datetime64("2024-03-01", "us")
    sets = dataclasses.replace(
        random_catalogue(3),
        norad_id=np.array(numbers),
        epoch=start + np.array(epoch_days, "timedelta64[D]"),
        created=start + np.array(issue_days, "timedelta64[D]"),
    )
    assert sets.order().tolist() == order
