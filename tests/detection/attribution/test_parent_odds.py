import numpy as np
import pytest

from puzzle.detection.attribution.parent_odds import ParentClues
from puzzle.detection.fitted import PARENT_ODDS


def stated(*log_ratios, in_formation=False, young=0.0):
    count = len(log_ratios)
    clues = ParentClues(np.full(count, 0.75 / (count + 1)), np.array(log_ratios), np.full(count, in_formation), young)
    return PARENT_ODDS.probabilities(clues)


def test_the_one_body_of_an_old_launch_that_fits_is_named():
    assert stated(10.0, -40.0)[0] > 0.95


def test_a_body_that_does_not_fit_is_not():
    assert stated(-40.0)[0] < 0.5


def test_bodies_that_fit_alike_share_the_probability():
    first, second = stated(10.0, 10.0)
    assert first == pytest.approx(second)
    assert first < 0.5


@pytest.mark.parametrize("company", [{"young": 1.0}, {"in_formation": True}], ids=["young launch", "formation"])
def test_a_fit_says_less_where_a_missing_parent_may_have_left_a_sibling(company):
    assert stated(5.0, **company)[0] < stated(5.0)[0] - 0.05


def test_candidates_that_cannot_be_traced_and_none_at_all():
    assert stated(-np.inf, -np.inf).sum() < 0.5
    assert stated().size == 0
