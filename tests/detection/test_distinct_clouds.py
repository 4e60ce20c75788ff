"""Which findings are one cloud."""

import dataclasses

import numpy as np
import pytest
from constructed_clouds import DAY, VELOCITY_KM_S, examined, fragments, heading, through

from puzzle.detection.distinct_clouds import distinct, is_same_cloud


def others(velocity_km_s=VELOCITY_KM_S, day=DAY):
    return through(velocity_km_s + np.random.default_rng(1).normal(0, 0.05, (6, 3)), 2000, day)


@pytest.fixture(scope="module")
def halves():
    """Without designators each half takes in the other, which is undone here."""
    estimator, findings = examined(fragments(8), others())
    own = [np.isin(each.rows, each.proposal.rows) * each.probability for each in findings]
    return estimator, [dataclasses.replace(each, probability=p) for each, p in zip(findings, own, strict=True)]


def test_two_parts_of_one_cloud_are_joined(halves):
    estimator, findings = halves
    (whole,) = distinct(findings, estimator.around)
    assert sorted(whole.members) == list(range(14))


@pytest.mark.parametrize("other", [{"day": -60.0}, {"velocity_km_s": heading(120.0)}], ids=["day", "plane"])
def test_clouds_of_another_day_or_plane_stay_apart(other):
    estimator, findings = examined(fragments(8), others(**other))
    assert [len(each.members) for each in distinct(findings, estimator.around)] == [8, 6]


def test_two_launches_are_two_clouds(halves):
    estimator, findings = halves
    filed = [dataclasses.replace(each, launch=1990001 + index) for index, each in enumerate(findings)]
    assert not is_same_cloud(*filed, estimator.around)


def test_a_break_up_does_not_take_in_the_payloads_that_were_released_beside_it(halves):
    estimator, (cloud, payloads) = halves
    released = dataclasses.replace(payloads, origin=payloads.origin._replace(breakup=0.01, release=0.99))
    assert [len(each.members) for each in distinct([cloud, released], estimator.around)] == [8, 6]


def test_a_group_that_was_proposed_twice_is_kept_once(halves):
    estimator, (cloud, _) = halves
    (kept,) = distinct([cloud, cloud], estimator.around)
    assert sorted(kept.members) == list(range(8))
