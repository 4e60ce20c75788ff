"""Statements about a simulated cloud of ten pieces, 100 days old."""

import functools

import numpy as np
import pytest
from small_clouds import lone_cloud, searched

from puzzle import PuzzleError, Statement, propagate
from puzzle.orbits.time import after, seconds_between

DAY_S = 86400.0


@functools.cache
def cloud():
    """The catalogue, the truth, and the number of an unrelated object."""
    catalogue, truth = lone_cloud(strangers=1)
    return catalogue, truth, int(np.setdiff1d(catalogue.norad_id, [*truth.fragments, *truth.parents])[0])


def stated(without=(), window_days=365, **parts):
    catalogue, truth, _ = cloud()
    catalogue = catalogue.take(~np.isin(catalogue.norad_id, without))
    return searched(catalogue, truth, window_days, stated=[Statement(**parts)])


def test_a_stated_parent_and_epoch_give_an_event_from_before_the_window_which_its_pieces_join():
    truth = cloud()[1]
    result = stated(window_days=14, parents=truth.parents, epoch=truth.epoch, epoch_sigma_s=1.0)
    (event,) = result.events
    assert (event.epoch, event.epoch_sigma_s, event.parents) == (truth.epoch, 1.0, tuple(truth.parents))
    assert len(truth.fragments) >= len(set(event.fragments.norad_id) & set(truth.fragments)) >= 7
    assert (event.stated.gives_epoch, event.stated.is_found, result.warnings) == (True, True, ())


def test_orbits_that_agree_with_a_vague_epoch_give_their_own():
    truth = cloud()[1]
    (event,) = stated(epoch=after(truth.epoch, 10 * DAY_S), epoch_sigma_s=20 * DAY_S).events
    assert not event.stated.gives_epoch
    assert abs(seconds_between(truth.epoch, event.epoch)) < 3 * event.epoch_sigma_s < 10 * DAY_S


def test_a_wrong_epoch_and_a_wrong_parent_are_followed_with_an_objection_to_each():
    _, truth, other = cloud()
    result = stated(group=truth.fragments, parents=[other], epoch=after(truth.epoch, 25 * DAY_S))
    (event,) = result.events
    assert (event.epoch, event.parents) == (after(truth.epoch, 25 * DAY_S), (other,))
    assert result.warnings == event.stated.doubts
    assert "speak against the stated epoch" in result.warnings[0]
    assert f"parent {other} under 1 % likely" in result.warnings[1]


def test_a_parent_that_the_input_lacks_is_named_and_called_unchecked():
    parents = tuple(cloud()[1].parents)
    (event,) = stated(without=parents, parents=parents).events
    assert event.parents == parents
    assert "cannot check it" in event.stated.doubts[0]


def test_a_stated_fragment_is_certain_unless_it_cannot_be_one():
    _, truth, other = cloud()
    (event,) = stated(group=truth.fragments[1:], fragments=[truth.fragments[0], other, 5]).events
    assert event.stated.fragments == (truth.fragments[0],)
    assert event.fragments.probability[event.fragments.norad_id == truth.fragments[0]] == 1
    assert [
        f"fragment {number} is left out" in text for number, text in zip([other, 5], event.stated.doubts, strict=True)
    ] == [True] * 2


def test_an_announced_break_up_without_pieces_lies_where_its_parent_was():
    catalogue, truth, _ = cloud()
    epoch = after(truth.as_of, -3600.0)
    result = stated(parents=truth.parents, epoch=epoch)
    earlier, event = result.events
    position_km = propagate(catalogue.take(np.isin(catalogue.norad_id, truth.parents)), epoch).position_km[0]
    assert (len(event.fragments), event.dated_by, event.stated.is_found) == (0, "statement", False)
    assert event.position_km == pytest.approx(position_km)
    assert earlier.stated is None
    assert "pieces of the parent's launch converge around" in result.warnings[0]


def test_a_statement_about_nothing_in_the_input_is_a_warning():
    result = stated(window_days=14, parents=[5])
    assert result.events == ()
    assert "parent 5 was not followed" in result.warnings[0]


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({}, "needs a parent, an epoch or a piece"),
        ({"parents": 5}, "list of catalogue numbers"),
        ({"parents": [1, 2, 3]}, "one or two parents"),
        ({"parents": [1], "fragments": [1]}, "both a parent and a fragment"),
        ({"epoch": "1999-01-01"}, "must lie from 400 days before"),
        ({"epoch": "2024-03-01", "epoch_sigma_s": 0}, "sigma of a stated epoch"),
    ],
)
def test_a_senseless_statement_is_refused(parts, cause):
    with pytest.raises(PuzzleError, match=cause):
        stated(**parts)
