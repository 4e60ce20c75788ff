import dataclasses

import numpy as np
import pytest
from constructed_clouds import DAY, NOW, VELOCITY_KM_S, fragments, through

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.reading import read
from puzzle.orbits.time import days_between, instant, seconds_between
from puzzle.pipeline import detect
from puzzle.settings import Settings


def with_parent(pieces, parent_day):
    parent = through(VELOCITY_KM_S, 10, epoch_day=parent_day, name="SIMULATED SATELLITE")
    designators = np.array([f"1990-001{letter}" for letter in "ABCD"[: len(pieces) + 1]], object)
    return dataclasses.replace(Catalogue.concatenate([parent, pieces]), designator=designators)


@pytest.mark.parametrize("seed", range(3))
def test_a_parents_earlier_set_dates_three_pieces(seed):
    (event,) = detect(with_parent(fragments(3, seed), DAY - 1), as_of=NOW).events
    assert (event.parents, len(event.fragments)) == ((10,), 3)
    assert days_between(NOW, event.epoch) == pytest.approx(DAY, abs=10 / 86400)


def test_without_that_set_they_are_undated():
    result = detect(with_parent(fragments(3), 0.0), as_of=NOW)
    assert result.events == ()
    assert [(group.origin, group.parent) for group in result.new_debris] == [("undated", 10)]


def test_pieces_on_the_parents_path_but_not_at_its_place_give_no_event():
    pieces = fragments(3)
    moved = dataclasses.replace(pieces, mean_anomaly_rad=pieces.mean_anomaly_rad + np.array([1.0, 2.0, 4.0]))
    assert detect(with_parent(moved, DAY - 1), as_of=NOW).events == ()


def test_whoever_asks_for_more_fragments_gets_no_such_event():
    settings = Settings().updated({"search.min_fragments": 5})
    assert detect(with_parent(fragments(3), DAY - 1), as_of=NOW, settings=settings).events == ()


def test_three_real_pieces_of_cosmos_2251_date_its_collision(validation):
    sets = read(validation / "catalogues" / "iridium-first-six.tle").catalogue
    (event,) = detect(sets.take(np.isin(sets.norad_id, [22675, 33763, 33766, 33767])), as_of="2009-02-18").events
    assert event.parents == (22675,)
    assert abs(seconds_between(instant("2009-02-10T16:55:59.8Z"), event.epoch)) < 3 * event.epoch_sigma_s < 10


def test_two_real_pieces_are_a_lead_with_their_parent_and_their_date(validation):
    sets = read(validation / "catalogues" / "iridium-first-six.tle").catalogue
    (lead,) = detect(sets.take(np.isin(sets.norad_id, [22675, 33766, 33767])), as_of="2009-02-18").new_debris
    assert (lead.origin, lead.parent) == ("undated", 22675)
    assert lead.formed_after < instant("2009-02-10T16:55:59.8Z") < lead.formed_before
