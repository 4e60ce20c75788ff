"""The briefing's figures, against sampled Kepler orbits, and the contradictions that a card must not hold."""

import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from assessed_events import EPOCH, catalogue_at, event_at
from reported_results import collision, old_cloud, result_of

import puzzle
from puzzle.aftermath.assessment.other_objects import mean_counts
from puzzle.aftermath.model_settings import ModelSettings
from puzzle.numerics.rounding import round_steps
from puzzle.orbits.constants import EARTH_RADIUS_KM, MU_KM3_S2
from puzzle.orbits.kepler import orbits_from_states
from puzzle.orbits.time import after
from puzzle.reports import workspace_pages
from puzzle.reports.briefing import briefing_text, gabbard_panels, height_table, station_text
from puzzle.reports.briefing.briefing_page import event_briefing
from puzzle.reports.tables import event_tables
from puzzle.result import event_record
from puzzle.settings import Settings
from puzzle.text import debris_text, epoch_text, event_text
from puzzle.workspace.publishing import publish

AS_OF = "2020-01-10T00:00:00.000Z"


@pytest.fixture(scope="module")
def result():
    """Object 4 is a station at 531 km. The 32 fragments' newest sets are round, at 790 km."""
    return result_of(collision(), settings=Settings(model=ModelSettings(crewed_stations=("4",))))


@pytest.fixture
def record(result):
    return event_record(result.events[0], result)


def put_in_orbit(piece, perigee_km, apogee_km):
    axis_km = EARTH_RADIUS_KM + (perigee_km + apogee_km) / 2
    piece["newest_set"]["mean_motion_rev_day"] = np.sqrt(MU_KM3_S2 / axis_km**3) * 86400 / (2 * np.pi)
    piece["newest_set"]["eccentricity"] = (apogee_km - perigee_km) / (2 * axis_km)


def test_mean_counts_agree_with_orbits_sampled_in_time():
    rng = np.random.default_rng(0)
    sets = catalogue_at(rng.uniform(900, 3000, 20), eccentricity=rng.uniform(0, 0.08, 20))
    mean_anomaly = anomaly = (np.arange(4000) + 0.5) * np.pi / 4000
    for _ in range(20):
        anomaly = mean_anomaly + sets.eccentricity[:, None] * np.sin(anomaly)
    heights = sets.semi_major_axis_km[:, None] * (1 - sets.eccentricity[:, None] * np.cos(anomaly)) - EARTH_RADIUS_KM
    edges = np.array([1000.0, 1500.0, 2000.0])
    sampled = np.histogram(heights, [0, *edges, 1e5])[0] / 4000
    assert mean_counts(sets, edges) == pytest.approx(sampled, abs=20 / 4000)


def test_round_steps_cover_any_span():
    rng = np.random.default_rng(0)
    for low, span in zip(rng.uniform(-100, 40_000, 300), 10 ** rng.uniform(-2, 5, 300), strict=True):
        steps = round_steps(low, low + span, 8)
        assert steps[0] <= low and steps[-1] >= low + span and 3 <= len(steps) <= 9


@pytest.mark.parametrize(("height_km", "target_km"), [(790, 420), (35_786, 420), (250, 420)])
def test_the_least_push_puts_an_apsis_at_the_stations_height(height_km, target_km):
    position = np.array([EARTH_RADIUS_KM + height_km, 0.0, 0.0])
    velocity = np.array([0.05, np.sqrt(MU_KM3_S2 / position[0]), 0.0])
    push_km_s = station_text.least_push_m_s(position, velocity, target_km, target_km) / 1e3
    orbit = orbits_from_states(position, velocity + np.array([0.0, np.sign(target_km - height_km) * push_km_s, 0.0]))
    apsis_km = orbit.perigee_height_km if target_km < height_km else orbit.apogee_height_km
    assert apsis_km[0] == pytest.approx(target_km, abs=1e-6)


def test_an_orbit_that_crosses_the_station_needs_no_push():
    position = np.array([EARTH_RADIUS_KM + 790.0, 0.0, 0.0])
    assert station_text.least_push_m_s(position, np.array([0.0, 7.3, 0.0]), 410.0, 430.0) == 0.0


def test_the_line_on_the_stations_stands_whether_or_not_the_cloud_reaches_them(record):
    (clear,) = station_text.lines(record, AS_OF)
    assert "SIMULATED 4 (4), at 531 km: no fragment found crosses its height; the nearest is 259 km off" in clear
    # Hohmann: v Δh / 4r is 7,457 m/s times 249 km over 28,673 km, and a little more.
    assert "about 66 m/s" in clear
    put_in_orbit(record["fragment_details"][0], 500, 790)
    put_in_orbit(record["fragment_details"][1], 535, 790)
    put_in_orbit(record["fragment_details"][2], 300, 400)
    assert "2 of 32 fragments cross its height. Drag will in time bring 29 more" in station_text.lines(record, AS_OF)[0]
    record["surroundings"]["crewed_stations"] = []
    assert re.match("Not assessed: none is among .* at 300 km", station_text.lines(record, AS_OF)[0])


def test_the_table_holds_every_fragment_and_every_other_object_once(record):
    put_in_orbit(record["fragment_details"][0], 150, 5000)
    bands = height_table.bands(record, AS_OF)
    assert all(int(band.passing) >= 1 for band in bands)
    assert sum(float(band.fragments.lstrip("<")) for band in bands) == pytest.approx(32, abs=1)
    assert sum(record["surroundings"]["objects"]) == pytest.approx(58, abs=0.06)
    assert [band.passing for band in bands if "the break-up" in band.landmarks] == ["32"]


def test_a_lost_fragment_is_left_out_of_today_and_counted(record):
    record["fragment_details"][0]["newest_set"]["epoch"] = "2019-12-01T00:00:00.000Z"
    then, today = gabbard_panels.panels(record, AS_OF)
    assert (then.title, today.title) == ("At the event: 32 fragments", "Today: 31 fragments")
    assert sum(marks.apogees.count("M") for marks in today.families) == 31
    assert "leaves out 1 fragment" in briefing_text.sets_used(record, AS_OF)


def test_the_marks_lie_where_the_axes_say(record):
    put_in_orbit(record["fragment_details"][0], 600, 900)
    today = gabbard_panels.panels(record, AS_OF)[1]
    ys, labels = zip(*today.height_ticks[::-1], strict=True)
    heights = [float(label.replace(",", "")) for label in labels]
    for path, height_km in ((today.families[0].apogees, 900), (today.families[0].perigees, 600)):
        y = float(re.match(r"M\S+ ([\d.]+)m", path)[1])
        assert np.interp(y, ys, heights) == pytest.approx(height_km, abs=1)


@pytest.mark.parametrize("set_epoch", [after(EPOCH, -86400.0), np.datetime64("NaT", "us")], ids=["found", "stated"])
def test_the_parents_orbit_is_that_of_its_own_set(result, set_epoch):
    event = result.events[0]
    used = [replace(each, set_epoch=set_epoch) for each in event.parent_candidates]
    record = event_record(replace(event, parent_candidates=tuple(used)), result)
    said = "500 by 500 km, 80.0°, 94.6 min, by its set of 2019-12-31, before the event."
    assert briefing_text.orbits(record)[0] == (0, said)


def test_a_record_without_the_newer_fields_still_gives_its_pages(record):
    del record["surroundings"], record["spread"], record["assessment"]["eventual_fragments"]
    del record["assessment"]["model"]["by_kind"]
    for piece in record["fragment_details"]:
        del piece["newest_set"]
    assert b"Not assessed: this event was stored without" in event_briefing(record, AS_OF, False)
    assert b"The band from 740 to 840 km" in workspace_pages.event_html(record, [], [], False)


def test_the_fragments_found_are_told_from_those_catalogued(record):
    for piece, letter in zip(record["fragment_details"], "CDFG", strict=False):
        piece["designator"] = f"2000-001{letter}"
    record |= {"fragment_details": record["fragment_details"][:4], "fragments": record["fragments"][:4]}
    assert event_text.fragment_count(record) == "4 found, of 5 catalogued"


def test_each_origin_of_the_ejection_speeds_is_named(record):
    for family in record["families"]:
        family["ejection_origin"] = "cloud"
    assert briefing_text.speed_basis(record) == "Observed, from the cloud's centre of velocity."
    record["families"][1]["ejection_origin"] = "parent"
    assert event_text.ejection_origin(record).endswith("and the parent's velocity for SIMULATED 2 (2)")


def test_a_doubtful_revolution_is_not_said_to_be_singled_out(result):
    assert "leave several revolutions possible" in epoch_text.dating(event_record(old_cloud(), result))


def test_the_year_of_a_launch_is_not_given_as_a_date_of_origin():
    group = {"launch": "1974-089", "formed_after": "1974-01-01T00:00:00.000Z", "formed_before": "2023-03-26T04:00:00Z"}
    assert debris_text.formed(group) == "at an unknown time up to 2023-03-26"
    assert debris_text.formed(group | {"formed_after": "2023-01-01T00:00:00Z"}) == "between 2023-01-01 and 2023-03-26"


def test_an_eccentric_cloud_is_not_said_to_have_about_0_fragments_in_its_band():
    event = event_at(kind="explosion", parents=(1,), counts=(6,), speed_factor=1.3)
    assert "fewer than one of the fragments" in result_of(event).assessments[event.id].band.sentences[0]


def test_a_miss_that_says_nothing_of_membership_is_not_shown_as_a_distance(record):
    record["fragment_details"][0] |= {"miss_km": [3.0, 20_994.0, 4.0], "sigma_km": [3.0, 15_000.0, 4.0]}
    table = event_tables.fragments(record)
    assert "20,994" not in table and ">5.0<" in table


def test_a_search_writes_the_element_sets_and_a_loaded_result_draws(result, tmp_path):
    puzzle.write_result(result, tmp_path)
    for ending in ("tle", "omm.json"):
        assert puzzle.read(tmp_path / f"fragments.{ending}").catalogue.norad_id.tolist() == [*range(90_000, 90_032)]
        assert puzzle.read(tmp_path / f"parents.{ending}").catalogue.norad_id.tolist() == [1, 2, 3]
    fresh = puzzle.figures(result)
    loaded = puzzle.figures(puzzle.load_result(tmp_path))
    assert set(fresh) - set(loaded) == {"cumulative_size", "size", "area", "area_to_mass", "mass", "speed"}
    assert all(loaded[name] == fresh[name] for name in set(loaded) - {"gabbard"})
    assert b"Kessler" not in (tmp_path / "report.html").read_bytes()
    (event,) = json.loads((tmp_path / "events.json").read_text())["events"]
    assert "Kessler" in event["assessment"]["band"]["sentences"][-1]


def test_a_workspace_briefs_from_its_newest_sets_even_on_an_event_of_the_first_release(tmp_path):
    """That release stored no set with a fragment."""
    workspace = shutil.copytree(Path(__file__).parents[1] / "store/version-1", tmp_path / "w")
    publish(workspace)
    sheet, page = ((workspace / each / "20240301-90303.html").read_text("utf-8") for each in ("briefings", "events"))
    assert "Today: 24 fragments" in sheet and "Today: 24 fragments" in page
    assert "from the parent&#39;s velocity" in sheet
    assert "The most exposed satellites" in page and "intact objects" not in page


def test_the_spread_of_a_real_cloud_with_much_drag_is_least_on_the_revolution_of_its_epoch(validation):
    sets = puzzle.read(validation / "catalogues/full-2024-09-16.3le").catalogue
    launch = sets.take(np.array([each.startswith("2024-140") for each in sets.designator]))
    (event,) = puzzle.detect(launch, window_days=45).events
    for spread_km in (event.spread.position_km, event.spread.path_km):
        assert abs(event.spread.time[np.nanargmin(spread_km)] - event.epoch) < np.timedelta64(25, "m")
