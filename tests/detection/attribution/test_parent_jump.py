from dataclasses import replace

import numpy as np
import pytest
from assessed_events import event_at
from jumped_orbits import jumped

from puzzle.detection.attribution.parent_jump import with_parent_jump
from puzzle.events import RivalEpoch
from puzzle.orbits.time import after, seconds_between
from puzzle.pipeline import prepare
from puzzle.simulation.examples import EXAMPLE_EPOCH

HISTORY = jumped([1.0, 3.0, 2.0])


def sharpened(event, history=HISTORY):
    prepared = prepare(history)
    return with_parent_jump(event, prepared.population, prepared.filtered, 1.0)


def rough_event(late_s, sigma_s, **changes):
    event = event_at(kind="breakup", parents=(1,), counts=(8,))
    return replace(event, epoch=after(EXAMPLE_EPOCH, late_s), epoch_sigma_s=sigma_s, **{"dated_by": "planes"} | changes)


def test_a_jump_sharpens_a_date_that_the_planes_give():
    before = rough_event(2 * 86400.0, 86400.0)
    event = sharpened(before)
    assert event.sharpened_by_jump
    assert abs(seconds_between(EXAMPLE_EPOCH, event.epoch)) < 3 * event.epoch_sigma_s < 1800
    assert event.id.startswith("20240301")
    # Two days earlier, J2 had the node of this orbit 2.3° further east.
    assert np.degrees(np.arctan2(event.position_km[1], event.position_km[0])) == pytest.approx(2.3, abs=0.1)
    assert event.mean_height_km == pytest.approx(before.mean_height_km)


def test_a_jump_chooses_among_revolutions():
    rivals = (RivalEpoch(after(EXAMPLE_EPOCH, 12_000.0), 0.3), RivalEpoch(after(EXAMPLE_EPOCH, 5.0), 0.2))
    event = sharpened(rough_event(6000.0, 5000.0, dated_by="paths", rival_epochs=rivals))
    assert (event.epoch, event.rival_epochs) == (rivals[1].epoch, ())


@pytest.mark.parametrize(
    "event", [rough_event(5 * 86400.0, 86400.0), rough_event(10.0, 20.0), rough_event(0.0, 1e5, parents=())]
)
def test_a_jump_at_another_time_or_of_another_object_changes_nothing(event):
    assert sharpened(event) is event


def across_a_gap(impulse_m_s, seed):
    """One simulated set from 40 days before the impulse, and one from 40 days after it."""
    history = jumped(impulse_m_s, seed=seed, days=(-40, 41))
    return history.take([0, -1])


@pytest.mark.parametrize("seed", range(3))
def test_a_recoil_across_a_gap_sharpens_the_date(seed):
    event = sharpened(rough_event(1.5 * 86400.0, 2 * 86400.0), across_a_gap([1.0, 8.0, 2.0], seed))
    assert event.sharpened_by_jump
    assert abs(seconds_between(EXAMPLE_EPOCH, event.epoch)) < 3 * event.epoch_sigma_s < 3 * 86400.0


def test_a_parent_that_did_not_recoil_leaves_the_date_as_it_is():
    event = rough_event(1.5 * 86400.0, 2 * 86400.0)
    assert sharpened(event, across_a_gap([0.0, 0.0, 0.0], 0)) is event
