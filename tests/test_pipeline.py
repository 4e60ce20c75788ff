"""Whole searches on simulated break-ups, whose truth is a numerical integration and not SGP4."""

import dataclasses
import datetime as dt
import functools
import re
from pathlib import Path

import numpy as np
import pytest

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.issue_date import catalogue_date
from puzzle.catalogue.reading import read
from puzzle.catalogue.selection import Selection
from puzzle.errors import PuzzleError
from puzzle.orbits.j2 import brouwer_axis_km, secular_rates_rad_day
from puzzle.orbits.kepler import orbits_from_states
from puzzle.orbits.time import after, seconds_between
from puzzle.pipeline import detect, prepare
from puzzle.settings import Settings
from puzzle.simulation import example, simulated_background

SAMPLES = Path(__file__).parents[1] / "tle_samples"
#: Drag or age can leave the revolution in doubt, but the planes still give the day. Ejection at 100 m/s makes the nodes
#: part by about 0.1° a day at an inclination of 82°, and faster at 60°. That is ten times the error of a set's node.
SIGMA_BY_PLANES_S = 86400.0

#: Simulations are shared between the tests, which only read them.
simulated = functools.cache(example)


def search(catalogue, truth, **options):
    return detect(catalogue, **{"as_of": truth.as_of, "window_days": truth.window_days, **options})


def the_event(result, truth, recall=0.9, max_sigma_s=None):
    """The one event reported, checked against the truth.

    A fresh cloud meets in position, which singles out its revolution. So unless another limit is given, three sigmas
    on either side of the epoch must fit into one period.
    """
    (event,) = result.events
    found = set(event.fragments.norad_id.tolist()) - {body.norad_id for body in truth.bodies}
    assert found <= set(truth.fragments)
    assert len(found) >= recall * len(truth.fragments)
    orbit = orbits_from_states(np.array(truth.position_km), np.array(truth.bodies[0].velocity_km_s))
    assert event.epoch_sigma_s < (max_sigma_s or orbit.period_s[0] / 6)
    assert abs(seconds_between(truth.epoch, event.epoch)) < 3 * event.epoch_sigma_s
    assert set(event.parents) <= set(truth.parents)
    return event


@pytest.fixture(scope="module")
def fresh_cloud():
    return example(fragments=60)


@pytest.fixture(scope="module")
def fresh_result(fresh_cloud):
    return search(*fresh_cloud)


@pytest.mark.parametrize("anonymous", [False, True], ids=["labelled", "anonymous"])
@pytest.mark.parametrize("orbit", ["leo", "meo", "geo", "transfer"])
def test_an_explosion_is_found_dated_and_placed_in_any_orbit(orbit, anonymous):
    catalogue, truth = simulated(orbit, anonymous=anonymous)
    event = the_event(search(catalogue, truth), truth)
    assert list(event.parents) == truth.parents
    assert event.kind != "collision"
    assert event.epoch_sigma_s < 30
    assert np.linalg.norm(np.subtract(event.position_km, truth.position_km)) < 100
    assert event.parent_candidates[0].rank == 1
    assert event.parent_candidates[0].reasons


@pytest.mark.parametrize("pieces", [15, 1, 0], ids=["two clouds", "one piece", "no piece"])
@pytest.mark.parametrize("orbit", ["leo", "meo"])
def test_a_collision_has_both_parents_and_its_speed_however_little_the_impactor_left(orbit, pieces):
    catalogue, truth = example(orbit, impactor_fragments=pieces, seed=1)
    event = the_event(search(catalogue, truth), truth)
    assert (event.kind, list(event.parents)) == ("collision", truth.parents)
    assert event.impact_speed_km_s == pytest.approx(truth.impact_speed_km_s, abs=0.01)
    assert sorted(family.fragment_count for family in event.families)[0] == pieces


def test_ejection_speeds_are_from_the_centre_and_its_offset_leads_to_the_parent(fresh_cloud, fresh_result):
    truth = fresh_cloud.truth
    event = the_event(fresh_result, truth)
    expected = 1e3 * np.linalg.norm(event.fragments.velocity_km_s - truth.bodies[0].velocity_km_s, axis=1)
    (family,) = event.families
    assert family.ejection_origin == "cloud"
    assert np.median(event.fragments.ejection_m_s, axis=0) == pytest.approx(0, abs=1e-9)
    from_parent = event.fragments.ejection_m_s + family.origin_offset_m_s
    assert np.linalg.norm(from_parent, axis=1) == pytest.approx(expected, abs=15)


@pytest.mark.parametrize("seed", range(3))
def test_no_parent_is_named_where_none_is_listed(seed):
    catalogue, truth = example(listed="absent", anonymous=True, seed=seed)
    event = the_event(search(catalogue, truth), truth)
    assert event.parents == ()
    assert all(candidate.probability <= 0.5 for candidate in event.parent_candidates)


def test_five_fragments_are_enough():
    catalogue, truth = example(fragments=5, age_days=5)
    assert list(the_event(search(catalogue, truth), truth).parents) == truth.parents


def test_a_cloud_in_strong_drag_is_found_by_its_paths():
    catalogue, truth = example((450, 470, 60), fragments=80, age_days=25)
    event = the_event(search(catalogue, truth), truth, recall=0.8, max_sigma_s=SIGMA_BY_PLANES_S)
    assert np.median(np.abs(event.fragments.miss_km[:, 1])) > 50 * np.median(np.abs(event.fragments.miss_km[:, 2]))


@pytest.fixture(scope="module")
def old_cloud():
    return example((650, 670, 82), fragments=80, age_days=90, listed="after")


def test_a_cloud_of_three_months_is_found_and_its_sigma_covers_the_rival_revolutions(old_cloud):
    event = the_event(search(*old_cloud), old_cloud.truth, recall=0.8, max_sigma_s=SIGMA_BY_PLANES_S)
    assert list(event.parents) == old_cloud.truth.parents
    for rival in event.rival_epochs:
        assert event.epoch_sigma_s >= np.sqrt(rival.probability) * abs(seconds_between(event.epoch, rival.epoch))


def test_an_old_cloud_is_no_event_in_a_window_of_days(old_cloud):
    assert search(*old_cloud, window_days=3).events == ()


def test_traced_objects_lead_back_beyond_the_window(old_cloud):
    result = search(*old_cloud, window_days=14, trace=old_cloud.truth.fragments[-10:], trace_days=120)
    the_event(result, old_cloud.truth, recall=0.8, max_sigma_s=SIGMA_BY_PLANES_S)


def unrelated_objects(catalogue, truth):
    return np.setdiff1d(catalogue.norad_id, [*truth.fragments, *truth.parents])


@pytest.mark.parametrize("window_days", [14, 60, 85])
def test_an_old_cloud_is_no_event_in_a_shorter_window_whatever_else_is_traced(old_cloud, window_days):
    plain = search(*old_cloud, window_days=window_days)
    traced = search(*old_cloud, window_days=window_days, trace=unrelated_objects(*old_cloud))
    assert plain.events == traced.events == ()
    assert (traced.other_groups, traced.limits) == (plain.other_groups, plain.limits)


def test_tracing_finds_no_older_cloud_but_that_of_a_traced_piece(fresh_cloud):
    truth = fresh_cloud.truth
    too_short = truth.age_days - 1
    assert search(*fresh_cloud, window_days=too_short, trace=unrelated_objects(*fresh_cloud)[:1]).events == ()
    the_event(search(*fresh_cloud, window_days=too_short, trace=truth.fragments[:1]), truth)


def test_tracing_leaves_a_new_event_as_it_is(fresh_cloud, fresh_result):
    (plain,) = fresh_result.events
    for trace in (unrelated_objects(*fresh_cloud)[:1], fresh_cloud.truth.fragments):
        traced = the_event(search(*fresh_cloud, trace=trace), fresh_cloud.truth)
        assert (traced.epoch, traced.significance) == (plain.epoch, plain.significance)


def test_tracing_the_pieces_of_one_body_finds_the_whole_collision():
    catalogue, truth = example("meo", age_days=45, fragments=60, impactor_fragments=20, listed="absent", seed=2)
    result = search(catalogue, truth, window_days=14, trace=truth.fragments[:3])
    assert the_event(result, truth).kind == "collision"


def test_sets_that_are_not_a_number_hide_no_event():
    catalogue, truth = simulated("leo", anonymous=False)
    columns = ("eccentricity", "mean_motion_rad_s", "inclination_rad")
    spoilt = {
        column: np.where(catalogue.norad_id == number, np.nan, getattr(catalogue, column))
        for column, number in zip(columns, unrelated_objects(catalogue, truth), strict=False)
    }
    the_event(search(dataclasses.replace(catalogue, **spoilt), truth), truth)


@pytest.mark.parametrize("margin_days, events", [(0.02, 1), (-0.02, 0), (-0.5, 0)])
def test_the_window_alone_decides_and_an_echo_is_no_event(fresh_cloud, margin_days, events):
    result = search(*fresh_cloud, window_days=fresh_cloud.truth.age_days + margin_days)
    assert len(result.events) == events


def test_two_events_in_one_window_stay_apart():
    first, truth = simulated(background=0)
    second, other = example((900, 950, 40), background=0, seed=5)
    second = dataclasses.replace(second, norad_id=second.norad_id + 1000, epoch=after(second.epoch, -86400))
    events = search(Catalogue.concatenate([first, second]), truth, window_days=12).events
    assert [event.parents for event in events] == [(other.parents[0] + 1000,), tuple(truth.parents)]


def released(count, speed_share):
    """Unlabelled objects at one point, just after pushes of this share of their speed."""
    rng = np.random.default_rng(0)
    catalogue = simulated(background=0).catalogue
    sets = catalogue.take(np.zeros(count, np.int64))
    push = speed_share * rng.normal(size=(3, count))
    motion = sets.mean_motion_rad_s * (1 + 3 * push[0])
    blank = np.full(count, "", object)
    sets = dataclasses.replace(sets, norad_id=np.arange(1, count + 1), name=blank, designator=blank, object_type=blank)
    angles = {"argp_rad": np.zeros(count), "mean_anomaly_rad": np.zeros(count), "bstar": np.zeros(count)}
    sets = dataclasses.replace(sets, mean_motion_rad_s=motion, inclination_rad=sets.inclination_rad + push[1], **angles)
    return dataclasses.replace(sets, eccentricity=0.01 - 2 * push[0])


def test_a_gentle_release_is_set_aside_as_a_deployment():
    sets = released(20, 4e-4)
    rates = np.array(
        [
            secular_rates_rad_day(*each)
            for each in zip(brouwer_axis_km(sets), sets.eccentricity, np.cos(sets.inclination_rad), strict=True)
        ]
    )
    node, perigee, anomaly = (3 * rates.T + [sets.raan_rad, sets.argp_rad, sets.mean_anomaly_rad]) % (2 * np.pi)
    later = dataclasses.replace(
        sets, epoch=after(sets.epoch, 3 * 86400), raan_rad=node, argp_rad=perigee, mean_anomaly_rad=anomaly
    )
    result = detect(later, window_days=6)
    assert result.events == ()
    assert [(group.kind, len(group.members)) for group in result.other_groups] == [("deployment", 20)]


def test_docked_craft_and_a_constellation_are_set_aside():
    shell = released(40, 1e-6)
    shell = dataclasses.replace(shell, mean_anomaly_rad=np.linspace(0, 6, 40))
    station = dataclasses.replace(
        shell.take([0, 0, 0]), norad_id=np.arange(101, 104), mean_motion_rad_s=np.full(3, 1.1e-3)
    )
    result = detect(Catalogue.concatenate([shell, station]))
    assert result.events == ()
    assert [(group.kind, len(group.members)) for group in result.other_groups] == [("docked", 3), ("formation", 40)]


@pytest.mark.parametrize("count", [1, 2, 5, 3000])
def test_unrelated_objects_give_no_event(count):
    as_of = np.datetime64("2030-01-01", "us")
    sets = simulated_background(count, as_of, np.random.default_rng(count))
    blank = np.full(count, "", object)
    result = detect(dataclasses.replace(sets, name=blank, designator=blank, object_type=blank))
    assert result.events == ()
    assert [stage.objects for stage in result.stages] == sorted(
        (stage.objects for stage in result.stages), reverse=True
    )


def test_the_order_of_the_sets_and_the_number_of_cores_change_nothing(monkeypatch):
    catalogue, truth = example(impactor_fragments=10)
    (first,) = search(catalogue, truth).events
    monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", 1)
    (second,) = search(catalogue.take(np.random.default_rng(0).permutation(len(catalogue))), truth).events
    assert (first.epoch, first.significance, first.parents) == (second.epoch, second.significance, second.parents)
    assert np.array_equal(first.fragments.miss_km, second.fragments.miss_km)


def test_selection_and_settings_take_effect():
    catalogue, truth = simulated("leo", anonymous=False)
    assert search(catalogue, truth, selection=Selection(regions=["geo"])).events == ()
    assert search(catalogue, truth, settings=Settings().updated({"search.min_fragments": 31})).events == ()
    with pytest.raises(PuzzleError, match="no object"):
        search(catalogue, truth, selection=Selection(numbers=[999_999]))


def test_a_screen_of_no_length_is_refused_by_the_name_of_its_setting():
    with pytest.raises(PuzzleError, match=r"search\.encounter_days must be between"):
        Settings().updated({"search.encounter_days": 0})


def test_the_search_may_end_on_a_date():
    assert detect(SAMPLES / "quiet.tle", as_of=dt.date(2024, 3, 9)).as_of == np.datetime64("2024-03-09")


def test_a_date_far_from_the_sets_is_pointed_out():
    assert "Check the date" in detect(SAMPLES / "quiet.tle", as_of="2090-01-01").limits[0]


def test_names_that_pass_for_payloads_do_not_hide_a_fast_cloud():
    catalogue, truth = example(fragments=60, impactor_fragments=0, anonymous=True)
    names = np.where(np.isin(catalogue.norad_id, truth.fragments), "SIMULATED PIECE", catalogue.name)
    the_event(search(dataclasses.replace(catalogue, name=names), truth), truth, recall=0.8)


@pytest.mark.parametrize(
    "file, window_days, parent, epoch",
    [
        ("full-2021-05-29.tle", 90, 44547, "2021-03-18T07:41"),
        ("full-2022-08-16.3le", 60, 43674, "2022-07-03T03:52"),
    ],
    ids=["Yunhai 1-02", "H-2A fairing"],
)
def test_real_light_pieces_are_dated_by_their_planes(validation, file, window_days, parent, epoch):
    """The parent's launch stands among every twentieth object, which still show when its numbers were given out."""
    sets = read(validation / "catalogues" / file).catalogue
    launch = sets.designator[sets.norad_id == parent][0][:8]
    is_of_launch = np.array([designator.startswith(launch) for designator in sets.designator])
    sample = sets.take(is_of_launch | (sets.norad_id % 20 == 0))
    events = detect(sample, as_of=catalogue_date(sets), window_days=window_days).events
    (event,) = [event for event in events if event.parent_candidates[0].norad_id == parent]
    # Three sigmas on either side must fit into the window, or the date says no more than the window does.
    assert event.epoch_sigma_s < window_days * 86400 / 6
    assert abs(seconds_between(np.datetime64(epoch), event.epoch)) < 3 * event.epoch_sigma_s
    assert event.dated_by != "positions"


def test_the_real_usa_193_intercept_is_found_at_250_km(validation):
    sets = read(validation / "histories" / "usa193_fragments.csv.gz", end="2008-02-27").catalogue
    (event,) = detect(sets).events
    assert abs(seconds_between(np.datetime64("2008-02-21T03:29"), event.epoch)) < 300
    assert event.height_km == pytest.approx(247, abs=5)


@pytest.mark.parametrize("file", ["full-2023-10-09.3le", "full-2024-09-16.3le"])
def test_a_real_quiet_catalogue_is_quiet_without_its_labels_too(validation, file):
    sets = read(validation / "catalogues" / file).catalogue
    blank = np.full(len(sets), "", object)
    assert detect(dataclasses.replace(sets, name=blank, designator=blank)).events == ()


@pytest.mark.parametrize("ahead_deg", [3, 30])
@pytest.mark.parametrize("anonymous", [False, True], ids=["same launch", "anonymous"])
def test_a_bystander_on_the_path_of_a_missing_parent_is_not_named_and_leaves_the_epoch_alone(anonymous, ahead_deg):
    catalogue, truth = simulated("leo", anonymous=anonymous)
    ahead = np.radians(ahead_deg) * (catalogue.norad_id == truth.parents[0])
    moved = dataclasses.replace(catalogue, mean_anomaly_rad=catalogue.mean_anomaly_rad + ahead)
    assert the_event(search(moved, truth), truth).parents == ()


def test_a_cloud_from_before_the_window_is_pointed_out_with_the_window_that_finds_it(fresh_cloud):
    catalogue, truth = fresh_cloud
    result = search(catalogue, truth, window_days=truth.age_days - 1)
    days = int(re.search(r"A window of (\d+) days", result.limits[0])[1])
    the_event(search(catalogue, truth, window_days=days), truth)


def test_a_large_cloud_is_found_whole_from_the_encounters_of_a_sample(monkeypatch):
    monkeypatch.setattr("puzzle.detection.scope._MOST_SCREENED", 10)
    catalogue, truth = simulated("leo", anonymous=False)
    prepared = prepare(catalogue, as_of=truth.as_of, window_days=truth.window_days)
    assert np.isin(prepared.screened.norad_id, truth.fragments).sum() == 10 < len(truth.fragments)
    the_event(search(catalogue, truth), truth)
