"""Each condition of an event, by changing one thing in the finding on a simulated cloud."""

import dataclasses

import numpy as np
import pytest
from constructed_clouds import DAY, VELOCITY_KM_S, examined, fragments, through

from puzzle.detection.origin import OriginProbabilities
from puzzle.detection.refinement import Breakup
from puzzle.detection.scope import Scope
from puzzle.detection.search_settings import SearchSettings
from puzzle.detection.verdict import is_claimed, is_in_scope, is_sure, is_worth_refining

SETTINGS = SearchSettings()


@pytest.fixture(scope="module")
def finding():
    return examined(fragments(8))[1][0]


def with_convergence(finding, **changes):
    return dataclasses.replace(finding, convergence=dataclasses.replace(finding.convergence, **changes))


def with_origin(finding, **changes):
    return dataclasses.replace(finding, origin=finding.origin._replace(**changes))


def test_a_plain_cloud_is_claimed_on_its_day(finding):
    assert is_claimed(finding, SETTINGS)
    assert finding.convergence.day == pytest.approx(DAY, abs=3 * finding.convergence.sigma_days)


def test_the_significance_allows_for_the_trials_and_for_a_cluster_by_chance(finding):
    weak = with_convergence(finding, log_odds=np.log(1e4))
    assert is_sure(weak, SETTINGS)
    for change in ({"trials": 100}, {"log_odds_against_chance": np.log(100)}):
        weaker = dataclasses.replace(weak, proposal=weak.proposal._replace(**change))
        assert weaker.significance == pytest.approx(2)
        assert not is_sure(weaker, SETTINGS)


def test_a_break_up_must_be_likely_enough(finding):
    assert is_sure(with_origin(finding, breakup=0.85), SETTINGS)
    assert not is_sure(with_origin(finding, breakup=0.7), SETTINGS)
    assert is_sure(with_origin(finding, breakup=0.7), SearchSettings(event_probability=0.6))


def test_a_date_that_is_nearly_as_doubtful_as_it_is_old_is_none(finding):
    assert not is_sure(with_convergence(finding, formal_sigma_days=-DAY / 2), SETTINGS)


def test_too_few_pieces_are_sure_but_not_claimed(finding):
    settings = SearchSettings(min_fragments=9)
    assert (is_sure(finding, settings), is_claimed(finding, settings)) == (True, False)


@pytest.mark.parametrize(("window_days", "traced", "inside"), [(14, False, True), (3, False, False), (3, True, True)])
def test_the_date_must_lie_in_the_window_unless_a_piece_is_traced(finding, window_days, traced, inside):
    assert is_in_scope(Breakup(finding, None), Scope(window_days, np.full(8, traced), 400.0)) == inside


def test_the_probability_of_a_break_up_in_a_window_follows_the_dates_law(finding):
    edge = finding.convergence.day
    whole = finding.origin.breakup
    stated = [finding.breakup_probability(first_day) for first_day in (2 * edge, edge, edge / 2)]
    assert stated == pytest.approx([whole, whole / 2, 0], abs=1e-3)


@pytest.mark.parametrize(("neighbour_day", "is_refined"), [(DAY - 1, True), (0.0, False)])
def test_a_doubtful_cloud_is_refined_only_if_an_earlier_set_nearby_could_confirm_it(neighbour_day, is_refined):
    estimator, (cloud, _) = examined(fragments(8), through(VELOCITY_KM_S, 10, epoch_day=neighbour_day, name=""))
    doubtful = dataclasses.replace(cloud, origin=OriginProbabilities(0.5, 0.0, 0.0, 0.0, 0.5, 0.0))
    assert is_worth_refining(doubtful, estimator, Scope(14, np.zeros(9, bool), 400.0)) == is_refined
