from dataclasses import replace

import numpy as np
import pytest
from assessed_events import EPOCH, event_at

from puzzle.catalogue.objects import ObjectTable
from puzzle.detection.attribution.ejection import from_families_m_s, measured_from_centres
from puzzle.detection.attribution.kind import with_kind


def drifting(event, drift_m_s):
    return replace(event, fragments=replace(event.fragments, ejection_m_s=event.fragments.ejection_m_s + drift_m_s))


def test_speeds_do_not_depend_on_the_parents_velocity():
    event = event_at()
    moved = drifting(event, np.array([[60.0, -30.0, 10.0], [0.0, 90.0, 0.0]])[event.fragments.family])
    one = measured_from_centres(event)
    other = measured_from_centres(moved)
    assert other.fragments.ejection_m_s == pytest.approx(one.fragments.ejection_m_s)
    for first, second in zip(one.families, other.families, strict=True):
        assert second.median_ejection_m_s == pytest.approx(first.median_ejection_m_s)
        assert second.ejection_origin == "cloud"
    assert from_families_m_s(other) == pytest.approx(moved.fragments.ejection_m_s)


def test_a_family_too_small_for_a_centre_keeps_its_origin():
    event = event_at(counts=(20, 1))
    measured = measured_from_centres(event)
    assert measured.families[1] == event.families[1]
    assert measured.fragments.ejection_m_s[-1] == pytest.approx(event.fragments.ejection_m_s[-1])


def test_the_kind_is_still_judged_from_the_parent():
    event = drifting(event_at(kind="breakup", parents=(1,), counts=(60,)), np.array([200.0, 0.0, 0.0]))
    context = ObjectTable.build(np.array([1])), EPOCH + np.timedelta64(100, "D"), 0.95
    before, after = (with_kind(each, *context) for each in (event, measured_from_centres(event)))
    assert after.collision_probability == pytest.approx(before.collision_probability)
    assert after.kind_reason == before.kind_reason
