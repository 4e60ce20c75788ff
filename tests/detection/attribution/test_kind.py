from dataclasses import replace

import numpy as np
import pytest
from assessed_events import EPOCH, event_at

from puzzle import PuzzleError
from puzzle.breakup import Body, collision, explosion, sample_cloud
from puzzle.catalogue.objects import ObjectTable
from puzzle.detection.attribution.kind import with_kind
from puzzle.detection.stated.stated_kinds import check_kinds, with_stated_kinds

EXPLOSION = explosion(Body(1500.0))
COLLISION = collision(Body(2000.0), Body(20.0), 10.0)


def judged(model, parent_type, count=None, seed=0, drift_m_s=0.0, mass_kg=np.nan, tail=True):
    ejection = sample_cloud(model, 0.1, np.random.default_rng(seed)).pieces.ejection_m_s[:count]
    ejection = ejection if tail else ejection[np.linalg.norm(ejection, axis=1) < 150]
    event = event_at(kind="breakup", parents=(1,), counts=(len(ejection),))
    event = replace(event, fragments=replace(event.fragments, ejection_m_s=ejection + np.array([drift_m_s, 0, 0])))
    parent = ObjectTable.build(np.array([1]), object_type=np.array([parent_type], object), mass_kg=np.array([mass_kg]))
    return with_kind(event, parent, EPOCH + np.timedelta64(100, "D"), 0.95)


def test_a_stage_with_an_explosions_speeds_exploded():
    assert judged(EXPLOSION, "rocket body").kind == "explosion"
    assert judged(EXPLOSION, "payload").kind == "breakup"


def test_a_payload_with_a_thousand_fast_pieces_was_struck():
    event = judged(COLLISION, "payload")
    assert (event.kind, len(event.fragments) > 1000) == ("collision", True)


def test_a_few_pieces_of_either_kind_settle_nothing():
    assert {judged(model, "", 5, seed).kind for seed in range(10) for model in (EXPLOSION, COLLISION)} == {"breakup"}


def test_count_mass_tail_and_skew_each_tell():
    def chance(count=300, **options):
        return judged(COLLISION, "payload", count, **options).collision_probability

    assert chance() > chance(50)
    assert chance(mass_kg=200.0) > chance(mass_kg=20_000.0)
    assert chance() > chance(tail=False)
    assert chance(tail=False, drift_m_s=20.0) > chance(tail=False, drift_m_s=90.0)


def test_a_stated_kind_holds_unless_two_bodies_were_seen():
    lone = event_at(kind="breakup", parents=(7,), counts=(5,))
    pair = event_at()
    (one, other), warnings = with_stated_kinds((lone, pair), {7: "collision", 2: "explosion", 3: "explosion"})
    assert (one.kind, other.kind) == ("collision", "collision")
    assert ["two bodies" in warnings[0], "object 3, which is in no event" in warnings[1]] == [True, True]
    assert with_stated_kinds((lone,), "explosion")[0][0].kind_reason.startswith("The kind was stated")
    with pytest.raises(PuzzleError, match="collision or explosion, not 'bang'"):
        check_kinds({7: "bang"})


@pytest.mark.parametrize("parent_type", ["rocket body", ""])
@pytest.mark.parametrize("count", [20, 100, 300])
def test_fast_pieces_make_no_collision_of_a_stage_or_of_what_may_be_a_tank(parent_type, count):
    assert judged(COLLISION, parent_type, count).kind != "collision"
