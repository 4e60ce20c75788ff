import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from jumped_orbits import jumped

import puzzle
from puzzle.reports.page import Frames, render
from puzzle.reports.risk.risk_files import section

SAMPLES = Path(__file__).parents[2] / "tle_samples"
SAMPLE = SAMPLES / "explosion.tle"
FLEET = SAMPLES / "fleet.txt"


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    folder = tmp_path_factory.mktemp("found")
    puzzle.write_result(puzzle.detect(SAMPLE), folder)
    return folder


def test_the_files_agree_and_python_gives_the_same(run, found, tmp_path):
    done = run("risk", SAMPLE, "--fleet", FLEET, "--events", found, "--days", 30, "--out", tmp_path, "--json")
    document = json.loads(done.out)
    assert (done.code, document["simulated"], document["modelled"], len(document["days"])) == (0, True, False, 30)
    total = sum(day["approaches"] for day in document["days"])
    assert total == pytest.approx(30 * sum(each["approaches_a_day"] for each in document["satellites"]), rel=1e-3)
    assert all(day["approaches_low"] <= day["approaches"] <= day["approaches_high"] for day in document["days"])
    small = document["fleet"]["hit_1_cm"]
    large = document["fleet"]["hit_10_cm"]
    assert 0 < large["low"] < large["high"] < small["high"] < 1
    # A disc of 10 km against 10 m², for at least the catalogued pieces.
    assert large["median"] >= total * 10 / (np.pi * 1e8)
    for name in ("days", "satellites", "week"):
        assert len(list(csv.DictReader((tmp_path / f"risk_{name}.csv").read_text().splitlines()))) == len(
            document[name]
        )
    assert "too coarse to decide a manoeuvre" in (tmp_path / "risk.html").read_text()
    risk = puzzle.risk(SAMPLE, FLEET, events=found, days=30)
    assert puzzle.risk_document(risk) == document
    written = puzzle.write_risk(risk, tmp_path / "python")
    assert {path.name for path in written} == {path.name for path in tmp_path.iterdir() if path.is_file()}
    assert json.loads((tmp_path / "python" / "risk.json").read_text()) == document


def test_day_zero_is_marked_as_modelled_and_a_kind_narrows_it(run, tmp_path):
    words = (
        "risk",
        SAMPLE,
        "--fleet",
        FLEET,
        "--parent",
        90001,
        "--at",
        "2024-03-01T12:35",
        "--as-of",
        "2024-03-04",
        "--days",
        20,
        "--out",
        tmp_path,
    )
    either, struck = (json.loads(run(*words, *more, "--json").out) for more in ((), ("--kind", "collision")))
    assert (either["modelled"], either["week"], either["days"][0]["date"]) == (True, [], "2024-03-04")
    wide, narrow = (each["fleet"]["approaches_a_day"] for each in (either, struck))
    assert 0 < wide["low"] < narrow["low"] < narrow["high"] == wide["high"]
    assert "MODELLED" in run(*words).out


def test_without_a_time_the_parents_jump_gives_it():
    found = puzzle.risk(jumped([0, 3, 1]), SAMPLE, parent=1, days=0.01)
    assert puzzle.risk_document(found)["breakups"][0]["epoch"].startswith("2024-03-01T12:3")
    assert puzzle.risk_document(found)["breakups"][0]["epoch_sigma_s"] >= 120.0


def test_the_first_hours_cover_every_payload_with_the_crewed_first(run, tmp_path):
    words = "risk", SAMPLE, "--parent", 90001, "--at", "2024-03-01T12:35", "--kind", "collision", "--days", 0.125
    plain = json.loads(run(*words, "--out", tmp_path, "--json").out)
    station = plain["crossings"][-1]["satellite"]
    more = "--mass", 12800, "--site", "-60,10", "--set", f"model.crewed_stations=[{station}]"
    document = json.loads(run(*words, *more, "--out", tmp_path, "--json").out)
    crossings = document["crossings"]
    (hours,) = document["first_hours"]
    names = puzzle.read(SAMPLE).catalogue.latest().name
    assert len(document["satellites"]) == sum("DEB" not in name and "R/B" not in name for name in names) - (
        document["breakups"][0]["parent_type"] == "payload"
    )
    own = [each for each in crossings if each["satellite"] == station]
    assert crossings[: len(own)] == own and sum(each["crewed"] for each in crossings) == len(own)
    assert document["sentences"][1].startswith("Crewed: ")
    assert all("2024-03-01T12:35" < each["start"] < each["end"] <= "2024-03-01T15:35:00.000Z" for each in crossings)
    assert sum(each["approaches"] for each in crossings) == pytest.approx(hours["approaches"]["median"], rel=1e-3)
    # The count goes with the mass to the power of 3/4.
    (assumed,) = plain["breakups"]
    (given,) = document["breakups"]
    growth = hours["approaches"]["median"] / plain["first_hours"][0]["approaches"]["median"]
    assert (assumed["mass_assumed"], given["mass_assumed"]) == (True, False)
    assert growth == pytest.approx((12800 / assumed["mass_kg"]) ** 0.75, rel=1e-3)
    assert "the given mass of 12,800 kg" in (tmp_path / "risk.html").read_text()
    for name in ("crossings", "passes", "piece_passes"):
        rows = list(csv.DictReader((tmp_path / f"risk_{name}.csv").read_text().splitlines()))
        assert len(rows) == len(document[name]) > 0
    sets = puzzle.read(tmp_path / "modelled_cloud.tle").catalogue
    assert len(sets) == 100 and all(name.startswith("SIMULATED MODELLED") for name in sets.name)


def test_a_part_of_a_day_counts_in_proportion(found):
    whole, part = (puzzle.risk_document(puzzle.risk(SAMPLE, FLEET, events=found, days=days)) for days in (2, 1.25))
    assert [day["approaches"] for day in part["days"]] == pytest.approx(
        [whole["days"][0]["approaches"], whole["days"][1]["approaches"] / 4], rel=1e-3
    )


def test_a_detected_event_has_crossings_until_it_is_two_days_old(found):
    young, old = (
        puzzle.risk_document(puzzle.risk(SAMPLE, FLEET, events=found, as_of=time, days=0.1, site=(0, 0)))
        for time in ("2024-03-03T11:00", "2024-03-03T13:00")
    )
    assert young["first_hours"][0]["end"].startswith("2024-03-03T12:3")
    assert {each["event"] for each in young["crossings"]} == {young["breakups"][0]["event"]}
    assert (old["first_hours"], old["crossings"]) == ([], [])
    assert "The site has no passes" in old["warnings"][-1]


def test_a_forecast_of_an_earlier_release_still_makes_its_section(found):
    document = puzzle.risk_document(puzzle.risk(SAMPLE, FLEET, events=found, days=3))
    for key in ("length_days", "first_hours", "crossings", "site", "passes", "piece_passes", "assumptions"):
        del document[key]
    assert b"for all 3 days" in render("risk_section.html", [], place=Frames().place, **section(document))


def test_an_event_of_the_first_release_is_assessed(found, tmp_path):
    document = json.loads((found / "events.json").read_text())
    for key in ("collision_probability", "sharpened_by_jump"):
        del document["events"][0][key]
    del document["events"][0]["assessment"]["eventual_fragments"]
    (tmp_path / "events.json").write_text(json.dumps(document))
    assert puzzle.risk_document(puzzle.risk(SAMPLE, FLEET, events=tmp_path, days=2))["days"][1]["approaches"] > 0


def test_pieces_that_were_catalogued_after_the_search_count_too(found):
    sets = puzzle.read(SAMPLE).catalogue
    pieces = puzzle.load_result(found).events[0].fragments.norad_id
    earlier = puzzle.detect(sets.take(~np.isin(sets.norad_id, np.sort(pieces)[-15:])))
    document = puzzle.risk_document(puzzle.risk(sets, FLEET, events=earlier, days=1))
    assert document["breakups"][0]["fragments"] == len(pieces)
    assert "15 later pieces" in document["warnings"][0]


def test_satellites_that_are_left_out_are_named(found):
    numbers = [*np.loadtxt(FLEET, int).tolist(), 90001, 4]
    first, second = puzzle.risk_document(puzzle.risk(SAMPLE, numbers, events=found, days=1))["warnings"]
    assert "a fragment of the event: 1 satellite (90001)" in first
    assert "element set: 1 satellite (4)" in second


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "either --events"),
        (["--parent", 4, "--at", "2024-03-01"], "no element set of the parent"),
        (["--parent", 90001], "no jump"),
        (["--parent", 90001, "--at", "2090-01-01"], "does not reach"),
        (["--events", "found", "--event", "other"], "no event other, only 20240301"),
        (["--events", "found", "--as-of", "2024-02-01"], "before the break-up"),
        (["--events", "found", "--days", 0], "number of days"),
        (["--events", "found", "--mass", 900], "a mass needs a parent"),
        (["--events", "found", "--at-sigma", 9], "needs a parent"),
        (["--parent", 90001, "--mass", "heavy"], "mass in kg"),
        (["--parent", 90001, "--mass", "90002=900"], "90002 is not the --parent"),
        (["--parent", 90001, "--mass", -1], "parent's mass must be"),
        (["--parent", 90001, "--at-sigma", -1], "doubt about the time must be"),
        (["--parent", 90001, "--site", "Bonn"], "degrees north and east"),
        (["--parent", 90001, "--site", "50"], "a latitude and a longitude"),
        (["--parent", 90001, "--site", "100,50"], "latitude must be"),
        (["--events", "found", "--kind", "bang"], "collision or explosion"),
    ],
)
def test_a_bad_request_is_refused(run, found, tmp_path, monkeypatch, words, cause):
    shutil.copy(found / "events.json", tmp_path / "found")
    monkeypatch.chdir(tmp_path)
    done = run("risk", SAMPLE, "--fleet", FLEET, *words)
    assert (done.code, cause in done.err) == (2, True)


def test_day_zero_of_cosmos_1408_holds_the_count_of_january(validation):
    history = puzzle.read(validation / "catalogues/cosmos1408-15-days.tle").catalogue
    fleet = puzzle.read(validation / "catalogues/full-2022-01-22.tle").catalogue
    fleet = fleet.take(np.isin(fleet.norad_id, np.loadtxt(validation / "risk/fleet-400-600.txt")))
    found = puzzle.risk(
        history.take(history.norad_id == 13552),
        fleet,
        parent=13552,
        at="2021-11-15T02:47:31",
        as_of="2021-11-18",
        days=150,
    )
    document = puzzle.risk_document(found)
    (day,) = (day for day in document["days"] if day["date"] == "2022-01-22")
    assert day["approaches_low"] < 2323 < day["approaches_high"]
    assert "2022-03-31" < max(document["squalls"], key=lambda each: each["approaches"])["peak"] < "2022-04-10"


def test_the_released_import_paths_hold():
    from puzzle.aftermath.risk import Risk
    from puzzle.fleet import risk

    assert Risk is puzzle.Risk
    assert risk is puzzle.risk
