import csv
import dataclasses
import functools
import json

import numpy as np
import pytest
from small_clouds import dated_event, lone_cloud, searched

from puzzle import Settings, detect, read, summary_text, write_result
from puzzle.catalogue.objects import DEBRIS


def group_of(result, truth):
    (group,) = [group for group in result.new_debris if set(group.members) & set(truth.fragments)]
    return group


@functools.cache
def result_within(window_days):
    return searched(*lone_cloud(), window_days)


def test_an_events_fragments_are_put_down_to_it():
    _, truth = lone_cloud()
    result = result_within(365)
    group = group_of(result, truth)
    assert (group.origin, group.event, group.launch) == ("event", result.events[0].id, "1990-498")


def test_a_cloud_from_before_the_window_names_its_parent_its_dates_and_a_window_that_works():
    _, truth = lone_cloud()
    group = group_of(result_within(14), truth)
    assert (group.origin, [group.parent], list(group.members)) == ("earlier event", truth.parents, truth.fragments)
    assert group.formed_after < truth.epoch < group.formed_before
    dated_event(result_within(group.window_days), truth)


def test_a_cloud_with_fewer_fragments_than_asked_for_is_undated_beside_the_verdict_and_in_every_file(tmp_path):
    catalogue, truth = lone_cloud()
    result = searched(catalogue, truth, settings=Settings().updated({"search.min_fragments": 50}))
    assert group_of(result, truth).origin == "undated"
    said = "10 new pieces of launch 1990-498, most likely from SIMULATED STAGE R/B"
    assert said in " ".join(summary_text(result).split())

    write_result(result, tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert page.index(said) < page.index("What this search could not have seen")
    record = json.loads((tmp_path / "events.json").read_text())["new_debris"][0]
    row = next(csv.DictReader((tmp_path / "new_debris.csv").read_text().splitlines()))
    assert record["members"] == [int(number) for number in row["members"].split()] == truth.fragments
    assert record["origin"] == row["origin"] == "undated"


def test_the_default_window_gives_usa_32_its_thirteen_pieces_and_the_window_that_dates_them(validation):
    file = validation / "census" / "usa32-2026-10-19.csv"
    (group,) = (result := detect(file)).new_debris
    assert (len(group.members), group.parent, result.events) == (13, 19460, ())
    assert f"--window {group.window_days:g}" in " ".join(summary_text(result).split())
    assert detect(file, window_days=group.window_days).events[0].parents == (19460,)


@pytest.mark.parametrize("file", ["census/2012-03-26.3le.gz", "catalogues/debris-2022-12-01.3le"])
def test_each_of_the_latest_pieces_of_a_real_catalogue_is_in_one_group_and_no_old_one_is(validation, file):
    # A third of the objects will do, and any window: new debris is accounted for over half a year.
    sets = read(validation / file).catalogue
    result = detect(sets.take(sets.norad_id % 3 == 0), window_days=0.5)
    objects = result.objects
    members = [number for group in result.new_debris for number in group.members]
    debris = objects.norad_id[(objects.object_type == DEBRIS) & (objects.norad_id < 70_000)]
    assert len(members) == len(set(members))
    assert set(debris[-10:]) <= set(members)
    assert not set(debris[: len(debris) * 3 // 4]) & set(members)


def test_pieces_whose_planes_never_converge_are_listed_as_no_likely_break_up():
    catalogue, truth = lone_cloud()
    nodes = np.random.default_rng(0).permutation(catalogue.raan_rad)
    group = group_of(searched(dataclasses.replace(catalogue, raan_rad=nodes), truth), truth)
    assert list(group.members) == truth.fragments
    assert 0 < group.breakup_probability < 0.5


def test_a_piece_whose_orbit_lies_underground_is_still_listed():
    catalogue, truth = lone_cloud()
    sunk = np.where(catalogue.norad_id == truth.fragments[0], 0.3, catalogue.eccentricity)
    groups = searched(dataclasses.replace(catalogue, eccentricity=sunk), truth).new_debris
    assert (groups[-1].members, groups[-1].origin) == ((truth.fragments[0],), "undated")


def test_pieces_that_carry_their_parents_designator_are_not_lost():
    catalogue, truth = lone_cloud()
    designator = np.where(np.isin(catalogue.norad_id, truth.fragments), "1990-498A", catalogue.designator)
    dated_event(searched(dataclasses.replace(catalogue, designator=designator), truth), truth)


def test_a_cloud_without_its_parent_is_told_by_its_launch():
    catalogue, truth = lone_cloud()
    said = " ".join(summary_text(searched(catalogue.take(catalogue.norad_id != truth.parents[0]), truth)).split())
    assert "of a piece of launch 1990-498" in said
    assert "The input holds no stage and no payload of launch 1990-498" in said


def test_a_piece_that_does_not_fit_its_launchs_event_is_put_down_to_it_but_is_no_fragment():
    catalogue, truth = lone_cloud()
    nodes = catalogue.raan_rad + 0.3 * (catalogue.norad_id == truth.fragments[0])
    result = searched(dataclasses.replace(catalogue, raan_rad=nodes), truth)
    (event,) = result.events
    (cloud, straggler) = result.new_debris
    assert truth.fragments[0] not in event.fragments.norad_id
    assert (straggler.members, straggler.event) == ((truth.fragments[0],), event.id)
    assert 0.5 < straggler.breakup_probability < cloud.breakup_probability <= event.breakup_probability


@pytest.mark.parametrize(("window_days", "low", "high"), [(14, 0.0, 0.01), (365, 0.8, 1.0)])
def test_a_groups_probability_is_that_of_a_break_up_within_the_window(window_days, low, high):
    _, truth = lone_cloud()
    assert low <= group_of(result_within(window_days), truth).breakup_probability <= high
