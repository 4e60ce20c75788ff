import csv
import json
from pathlib import Path

import pytest

SAMPLES = Path(__file__).parents[2] / "tle_samples"
PARENTS = SAMPLES / "iridium_cosmos_parents.tle"
THAT_DAY = ("--start", "2009-02-10T00:00:00Z")


def test_the_last_sets_of_iridium_33_and_cosmos_2251_give_their_collision(run):
    result = run("screen", PARENTS, *THAT_DAY, "--json")
    document = json.loads(result.out)
    (approach,) = document["approaches"]
    assert (result.code, document["objects"], document["cut_short"], document["simulated"]) == (0, 2, [], False)
    assert (approach["first_norad_id"], approach["second_norad_id"]) == (22675, 24946)
    assert approach["time"].startswith("2009-02-10T16:55:59.")
    assert approach["distance_km"] == pytest.approx(0.70, abs=0.005)
    assert approach["speed_km_s"] == pytest.approx(11.647, abs=0.0005)


def test_the_summary_names_the_objects_and_the_table_holds_the_approach(run, tmp_path):
    result = run("screen", PARENTS, *THAT_DAY, "--out", tmp_path / "new" / "approaches.csv")
    assert result.out.startswith("1 approach within 5 km among 2 objects")
    assert "22675 COSMOS 2251 and 24946 IRIDIUM 33" in result.out
    (row,) = csv.DictReader((tmp_path / "new" / "approaches.csv").read_text().splitlines())
    assert (row["second_name"], row["together"]) == ("IRIDIUM 33", "false")


@pytest.mark.parametrize("bound", [("--max-speed", 11), ("--distance", 0.6), ("--days", 0.7)])
def test_each_bound_can_leave_it_out(run, bound):
    result = run("screen", PARENTS, *THAT_DAY, *bound)
    assert (result.code, result.out[:12]) == (0, "0 approaches")


def test_the_window_starts_at_the_catalogues_date_and_an_object_does_not_meet_itself(run):
    document = json.loads(run("screen", PARENTS, PARENTS, "--json").out)
    assert (document["start"][:13], document["objects"]) == ("2009-02-09T18", 2)
    assert [approach["time"][:16] for approach in document["approaches"]] == ["2009-02-10T16:55"]


def test_a_window_that_the_sets_cannot_reach_says_so(run):
    assert "cannot follow 2 objects" in run("screen", PARENTS, "--start", "2050-01-01").out


def test_simulated_sets_are_labelled(run):
    assert run("screen", SAMPLES / "quiet.tle").out.startswith("SIMULATED DATA")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("--days", "nan"), "--days"),
        (("--days", 1000), "--days"),
        (("--distance", -1), "distance"),
        (("--max-speed", "inf"), "speed"),
        (("--start", "yesterday"), "ISO 8601"),
        (("--out", SAMPLES), "is a folder"),
    ],
)
def test_bad_arguments_exit_2_with_the_cause(run, words, cause):
    result = run("screen", PARENTS, *words)
    assert (result.code, result.out) == (2, "")
    assert cause in result.err
