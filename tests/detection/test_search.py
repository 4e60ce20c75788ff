"""Whole searches for the clouds that no pinch point shows."""

import dataclasses

import numpy as np
import pytest
from constructed_clouds import NOW, VELOCITY_KM_S, fragments, through
from small_clouds import dated_event, searched, small_cloud

from puzzle.catalogue.columns import Catalogue
from puzzle.detection import search
from puzzle.detection.refinement import Breakup
from puzzle.orbits.kepler import orbits_from_states
from puzzle.orbits.propagation import propagate
from puzzle.orbits.time import days_between
from puzzle.pipeline import detect
from puzzle.simulation.labels import piece_designators

HARD = {
    "light": {"ratio": 2.0},
    "slow": {"speed_m_s": 3.0, "ratio": 0.05, "age_days": 60},
    "above the air": {"orbit": (1400.0, 1420.0, 82.0), "ratio": 2.0, "age_days": 250},
    "ullage motor": {"orbit": (500.0, 19_000.0, 65.0), "ratio": 0.2, "age_days": 200, "speed_m_s": 40.0},
    "five pieces": {"pieces": 5},
}


@pytest.fixture(autouse=True)
def without_pinch_points(monkeypatch):
    monkeypatch.setattr(search, "refine", lambda finding, *_: Breakup(finding, None))


def filed(sets, launch="1990-001"):
    """The sets under one launch, the first as its piece A."""
    later = piece_designators(f"{launch}A", len(sets) - 1, {f"{launch}A"})
    return dataclasses.replace(sets, designator=np.array([f"{launch}A", *later], object))


def parent():
    return through(VELOCITY_KM_S, 10, day=-100.0, name="SIMULATED SATELLITE")


@pytest.mark.parametrize("options", HARD.values(), ids=HARD)
def test_a_hard_cloud_is_dated_with_its_parent_first(options):
    catalogue, truth = small_cloud(**options)
    event = dated_event(searched(catalogue, truth), truth)
    assert event.dated_by == "planes"
    assert event.parent_candidates[0].norad_id == truth.parents[0]


def test_the_event_lies_on_its_parents_orbit_and_its_pieces_have_their_speed():
    catalogue, truth = small_cloud(ratio=0.1)
    event = dated_event(searched(catalogue, truth), truth)
    state = propagate(catalogue.take(catalogue.norad_id == truth.parents[0]), event.epoch)
    own = orbits_from_states(state.position_km, state.velocity_km_s)
    found = orbits_from_states(np.array(event.position_km), np.array(event.families[0].velocity_km_s))
    assert found.raan_rad == pytest.approx(own.raan_rad, abs=0.005)
    assert found.semi_major_axis_km == pytest.approx(own.semi_major_axis_km, abs=30)
    assert event.families[0].median_ejection_m_s == pytest.approx(20, rel=0.5)
    least = event.spread.time[np.nanargmin(event.spread.path_km)]
    assert abs(days_between(truth.epoch, least)) < 10


def test_a_family_without_designators_is_found_by_linkage():
    catalogue, truth = small_cloud(pieces=15, anonymous=True)
    dated_event(searched(catalogue, truth), truth)


def test_a_stray_analyst_object_joins_the_cloud_with_a_probability():
    catalogue, truth = small_cloud(pieces=15)
    stray = catalogue.norad_id == truth.fragments[0]
    blank = {name: np.where(stray, "", getattr(catalogue, name)) for name in ("name", "designator")}
    pieces = dated_event(searched(dataclasses.replace(catalogue, **blank), truth), truth).fragments
    assert pieces.norad_id[0] == truth.fragments[0]
    assert 0.5 < pieces.probability[0] < 1


def test_every_window_that_reaches_a_cloud_gives_the_same_event():
    catalogue, truth = small_cloud()
    events = [dated_event(searched(catalogue, truth, days), truth) for days in (115, 200, 400)]
    assert len({(event.epoch, event.epoch_sigma_s, len(event.fragments)) for event in events}) == 1


def test_a_traced_piece_brings_in_its_cloud_from_before_the_window():
    catalogue, truth = small_cloud()
    assert searched(catalogue, truth, 14).events == ()
    dated_event(searched(catalogue, truth, 14, trace=truth.fragments[:1]), truth)


def test_the_stale_sets_of_pieces_that_are_gone_count_too():
    thrown = VELOCITY_KM_S + np.random.default_rng(0).normal(0, 0.02, (6, 3))
    pieces = [through(each, 1000 + k, day=-100.0, epoch_day=-16.0 * k) for k, each in enumerate(thrown)]
    (event,) = detect(filed(Catalogue.concatenate([parent(), *pieces])), as_of=NOW, window_days=200).events
    assert len(event.fragments) == 6
    assert days_between(NOW, event.epoch) == pytest.approx(-100, abs=3)


def test_two_break_ups_of_one_launch_are_two_events():
    later = through(VELOCITY_KM_S + np.random.default_rng(1).normal(0, 0.05, (8, 3)), 2000, day=-40.0)
    sets = filed(Catalogue.concatenate([parent(), fragments(12, day=-200.0), later]))
    events = detect(sets, as_of=NOW, window_days=365).events
    assert [len(event.fragments) for event in events] == [12, 8]
    assert [days_between(NOW, event.epoch) for event in events] == pytest.approx([-200, -40], abs=3)


@pytest.mark.parametrize("seed", range(8))
def test_pieces_with_shuffled_nodes_give_no_event(seed):
    catalogue, truth = small_cloud()
    nodes = np.random.default_rng(seed).permutation(catalogue.raan_rad)
    assert searched(dataclasses.replace(catalogue, raan_rad=nodes), truth).events == ()


def test_pieces_that_left_gently_one_by_one_are_shed():
    rng = np.random.default_rng(0)
    pieces = []
    for k, day in enumerate(np.linspace(-300, -20, 7)):
        state = propagate(parent(), NOW + np.timedelta64(int(day * 86400), "s"))
        velocity = state.velocity_km_s[0] + rng.normal(0, 0.002, 3)
        pieces.append(through(velocity, 1000 + k, day=int(day * 86400) / 86400, point_km=state.position_km[0]))
    result = detect(filed(Catalogue.concatenate([parent(), *pieces])), as_of=NOW, window_days=365)
    assert result.events == ()
    assert [(group.origin, group.parent, len(group.members)) for group in result.new_debris] == [("shedding", 10, 7)]
