"""The model of origins, with its fitted values, on groups like those that it must tell apart."""

import numpy as np
import pytest

from puzzle.detection.fitted import ORIGIN_MODEL
from puzzle.detection.origin import Evidence, OriginProbabilities
from puzzle.detection.traits import Traits

CONVERGES = Evidence(together=60.0, shed=5.0, against_chance=np.inf)
NO_DATE = Evidence(together=-3.0, shed=-3.0, against_chance=np.inf)


def group(count, speed_m_s, scatter=1.0, light=0.5, launch="quiet_launch", **others):
    values = dict.fromkeys(Traits._fields, 0.0) | {launch: 1.0, "light": light, "fewness": 1 / count} | others
    sizes = {"size": np.log(max(count - 2, 1)), "speed": np.log(speed_m_s / 6), "variety": np.log(scatter)}
    return Traits(**values | sizes)


def chances(evidence, traits):
    return OriginProbabilities(*ORIGIN_MODEL.probabilities(evidence, traits))


LIKELIEST = {
    "a satellite's light pieces": (CONVERGES, group(6, 15), "breakup"),
    "a large cloud under a new launch's numbers": (CONVERGES, group(200, 30, launch="with_launch"), "breakup"),
    "a cloud without designators": (CONVERGES, group(30, 30, launch="undesignated"), "breakup"),
    "a rideshare": (CONVERGES, group(20, 1, 0.3, 0, "with_launch"), "release"),
    "four equal covers": (CONVERGES, group(4, 20, 0.2, 0, "with_launch"), "release"),
    "a new launch's hardware": (NO_DATE, group(4, np.nan, launch="with_launch"), "launch"),
    "more pieces of an old cloud": (NO_DATE, group(40, np.nan, launch="prolific_launch"), "old_cloud"),
    "pieces that left one by one": (Evidence(5.0, 60.0, np.inf), group(12, 1), "shedding"),
    "paths that merely cross": (Evidence(20.0, -np.inf, -5.0), group(5, 50, launch="undesignated"), "chance"),
}


@pytest.mark.parametrize(("evidence", "traits", "origin"), LIKELIEST.values(), ids=LIKELIEST)
def test_the_likeliest_origin(evidence, traits, origin):
    found = chances(evidence, traits)
    assert sum(found) == pytest.approx(1)
    assert getattr(found, origin) > 0.5


def test_payloads_names_are_a_prior_that_a_fast_large_cloud_overcomes():
    assert chances(CONVERGES, group(5, 3, 0.5, 0, "with_launch", intact=1.0)).breakup < 0.5
    assert chances(CONVERGES, group(100, 40, launch="with_launch", intact=1.0)).breakup > 0.95


def test_unlike_pieces_are_likelier_fragments_than_equal_ones():
    unlike, equal = (chances(CONVERGES, group(4, 15, scatter, 0, "young_launch")).breakup for scatter in (1.0, 0.15))
    assert unlike > 3 * equal


def test_more_evidence_never_makes_a_break_up_less_likely():
    evidence = Evidence(np.linspace(-50, 500, 100), np.zeros(100), np.full(100, np.inf))
    assert (np.diff(ORIGIN_MODEL.probabilities(evidence, group(6, 15))[0]) > -1e-12).all()


def test_a_group_that_cannot_be_traced_has_probabilities_too():
    found = chances(Evidence(-np.inf, -np.inf, np.inf), group(1, np.nan, np.nan))
    assert sum(found) == pytest.approx(1)
    assert found.breakup < 0.1


def test_a_slower_group_is_never_likelier_a_break_up():
    speeds_m_s = np.geomspace(0.01, 3, 30)
    assert (np.diff([chances(CONVERGES, group(10, speed)).breakup for speed in speeds_m_s]) > -1e-12).all()


def test_a_young_launch_is_less_likely_to_shed_than_an_old_one():
    young, old = (chances(NO_DATE, group(5, np.nan, launch=age)) for age in ("young_launch", "quiet_launch"))
    assert young.shedding < old.shedding
