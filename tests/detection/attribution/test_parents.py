import dataclasses

import numpy as np
import pytest
from constructed_clouds import DAY, VELOCITY_KM_S, dated, examined, fragments, population_at, search_space, through

from puzzle.catalogue.columns import Catalogue
from puzzle.detection.attribution.parent_evidence import from_pinch, with_convergence
from puzzle.detection.attribution.parent_odds import ParentClues
from puzzle.detection.attribution.parents import ParentEvidence, rank_parents, why_unnamed
from puzzle.detection.fitted import PARENT_ODDS


def body(number, late_s=0.0, epoch_day=DAY - 1, name="SIMULATED SAT"):
    """An object on the parent's path, which passes the place that much later."""
    return through(VELOCITY_KM_S, number, DAY + late_s / 86400, epoch_day, name)


def ranked(*bodies):
    space, filtered = search_space(fragments(), *bodies)
    cloud = dated(space)
    at_event = population_at(cloud, filtered)
    return rank_parents(at_event, from_pinch(at_event, cloud, 0.0), cloud.cloud.members, cloud.cloud.launch, 0)


def test_the_object_that_was_there_is_the_parent_and_one_behind_it_is_not():
    first, *others = ranked(body(1, late_s=60), body(2))
    assert (first.norad_id, first.probability > 0.95) == (2, True)
    assert first.miss_km < 2
    assert first.relative_speed_m_s < 40
    assert all(each.probability < 0.01 for each in others)


def test_a_candidates_miss_is_its_distance_from_the_place_at_the_epoch():
    (late,) = [each for each in ranked(body(1, late_s=2)) if each.norad_id == 1]
    assert late.miss_km == pytest.approx(2 * 7.46, rel=0.05)


def test_a_bystander_is_not_taken_for_a_missing_parent():
    assert max(each.probability for each in ranked(body(1, late_s=60))) < 0.5


def test_two_objects_at_the_place_share_the_probability():
    first, second, *_ = ranked(body(1, 0.02), body(2, -0.02))
    assert {first.norad_id, second.norad_id} == {1, 2}
    assert first.probability == pytest.approx(0.5, abs=0.05)
    assert first.probability + second.probability <= 1


def test_an_object_of_which_nothing_earlier_is_known_is_listed_but_stays_under_a_half():
    first = ranked(body(1, epoch_day=0.0, name=""))[0]
    assert first.norad_id == 1
    assert 0.1 < first.probability <= 0.5
    assert "may be just a fragment" in first.reasons[-1]


@pytest.mark.parametrize(
    ("names", "missing"),
    [(["SAT", "SAT R/B"], ""), (["SAT"], "no stage"), (["SAT R/B"], "no payload"), ([], "no stage and no payload")],
)
def test_what_the_input_lacks_of_the_launch_is_part_of_why_no_parent_is_named(names, missing):
    sets = Catalogue.concatenate([fragments(4), *(body(k + 1, name=name) for k, name in enumerate(names))]).sorted()
    designators = np.array([f"1990-001{letter}" for letter in "ABCDEF"[: len(sets)]], object)
    space, _ = search_space(dataclasses.replace(sets, designator=designators))
    lack = f" The input holds {missing} of launch 1990-001." if missing else ""
    assert why_unnamed(space.population, [], 1990001) == f"No object of the input fits the cloud.{lack}"


def test_two_likely_candidates_are_given_as_the_reason():
    twins = body(1, 0.02), body(2, -0.02)
    space, _ = search_space(fragments(), *twins)
    assert why_unnamed(space.population, ranked(*twins), 0) == "The orbits do not tell 2 candidates apart."


def test_a_parent_that_misses_the_pinch_point_keeps_a_share_of_what_the_convergence_says():
    _, (finding,) = examined(fragments())
    clues = ParentClues(np.array([0.5]), np.array([30.0]), np.array([False]), 0.0)
    finding = dataclasses.replace(finding, candidates=np.array([7]), parent_clues=clues)
    missing = ParentEvidence(np.array([3, 7]), None, np.array([-50.0, -50.0]), *[None] * 5)
    stranger, parent = with_convergence(missing, finding, 1.0).log_likelihood_ratio
    assert stranger == pytest.approx(-50 + np.log(0.9))
    assert parent == pytest.approx(PARENT_ODDS.log_ratios(clues)[0] + np.log(0.1))
