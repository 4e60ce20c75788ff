import csv
import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from assessed_events import catalogue_at, event_at

from puzzle.catalogue.objects import describe
from puzzle.records import to_json
from puzzle.result import event_record
from puzzle.settings import Settings

LOW = ["--perigee", 600, "--inclination", 98, "--start", "2024-01-01", "--min-size", 0.1]


@pytest.fixture(scope="module")
def document():
    sets = catalogue_at(np.full(32, 790.0), first=90_000, bstar=3e-4)
    result = SimpleNamespace(assessments={}, simulated=True, objects=describe(sets), catalogue=sets, renumbered={})
    result.as_of = sets.epoch.max()
    result.settings = Settings()
    found = event_at(counts=(20, 12)), replace(event_at(kind="breakup", parents=(None,), counts=(30,)), id="old")
    return to_json({"format_version": 1, "events": [event_record(event, result) for event in found]})


@pytest.fixture
def events(document, tmp_path):
    (tmp_path / "events.json").write_text(document)
    return tmp_path / "events.json"


def clouds(result):
    assert result.code == 0, result.err
    return json.loads(result.out, parse_constant=pytest.fail)["clouds"]


def test_presets_are_shown_beside_the_paper_and_written_with_their_figures(run, tmp_path):
    result = run("evolve", "gps-explosion", "galileo-collision", "--bins", 100, "--out", tmp_path)
    assert "paper: 18.2 %" in result.out
    assert "simulated fragments" in result.out
    summaries = json.loads((tmp_path / "evolution.json").read_text())["clouds"]
    with (tmp_path / "evolution.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["cloud"] == "galileo-collision"]
    assert (
        sum(int(row["weight"]) for row in rows if row["outcome"] == "reentered") == summaries[1]["reentered"]["count"]
    )
    page = (tmp_path / "evolution.html").read_text()
    for title in ("greatest eccentricity by A/M", "Times of re-entry", "initial eccentricity and inclination"):
        assert title in page


def test_drag_brings_a_low_cloud_down(run):
    command = ["evolve", "explosion", "--mass", 800, "--type", "rocket-body", *LOW, "--years", 50, "--json"]
    (braked,) = clouds(run(*command))
    (free,) = clouds(run(*command, "--no-drag"))
    assert braked["reentered"]["share"] > 0.8
    assert free["reentered"]["share"] < 0.1


def test_the_seed_fixes_the_cloud(run):
    command = ["evolve", "collision", "--mass", 900, "--mass", 50, "--speed", 10, *LOW, "--years", 1, "--json"]
    assert clouds(run(*command)) == clouds(run(*command)) != clouds(run(*command, "--seed", 1))


def test_a_single_year_is_in_the_singular(run, events):
    assert ", 1 year from " in run("evolve", events, "--years", 1).out


def test_a_cloud_that_is_lost_at_once_still_has_its_files(run, tmp_path):
    orbit = ["--perigee", 122, "--inclination", 0, "--min-size", 0.5]
    (cloud,) = clouds(run("evolve", "explosion", "--mass", 800, *orbit, "--json", "--out", tmp_path))
    assert cloud["lost_at_once"]["share"] == 1
    assert cloud["mean_greatest_eccentricity"] is None
    assert (tmp_path / "evolution.html").exists()


def test_detected_clouds_come_from_events_json_or_its_folder(run, events):
    both = clouds(run("evolve", events.parent, "--json", "--out", events.parent))
    assert [(cloud["name"], cloud["fragments"]) for cloud in both] == [("made-up", 32), ("old", 30)]
    assert both[0]["simulated"]
    assert both[0]["start"] == "2020-01-01T00:00:00.000Z"
    assert both[0]["reentered"]["count"] > 0
    assert clouds(run("evolve", events, "--event", "old", "--json")) == both[1:]
    assert "only made-up, old" in run("evolve", events, "--event", "other").err


def test_an_unknown_bstar_is_taken_from_the_cloud_and_an_id_stays_text(run, events):
    document = json.loads(events.read_text())
    document["events"][0]["fragment_details"][0]["bstar"] = None
    document["events"][0]["id"] = "</script><img src=x>\x1b[2J"
    events.write_text(json.dumps(document))
    assert run("evolve", events, "--out", events.parent).code == 0
    ratios = [float(row.split(",")[5]) for row in (events.parent / "evolution.csv").read_text().splitlines()[1:3]]
    assert ratios[0] == pytest.approx(ratios[1], rel=0.5)
    assert "<img src=x" not in (events.parent / "evolution.html").read_text()
    assert "\x1b" not in run("evolve", events).out


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "not an events.json"),
        ("[]", "not an events.json"),
        ('{"events": []}', "holds no event"),
        ('{"events": [{"id": "a"}]}', "'fragment_details' is missing"),
        ('{"format_version": 2, "events": []}', "newer version"),
    ],
)
def test_a_bad_file_is_named_with_the_cause(run, tmp_path, content, cause):
    (tmp_path / "bad.json").write_text(content)
    result = run("evolve", tmp_path / "bad.json")
    assert result.code == 2
    assert "bad.json" in result.err
    assert cause in result.err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["galileo"], "galileo-explosion"),
        (["gps-explosion", "--years", "nan"], "the span"),
        (["gps-explosion", "--years", 201], "the span"),
        (["gps-explosion", "--bins", 0], "the number of bins"),
        (["gps-explosion", "--min-size", -1], "the least size"),
        (["gps-explosion", "--start", "soon"], "ISO 8601"),
        (["gps-explosion", "--start", "9000-01-01"], "the year"),
        (["gps-explosion", "--mass", 5], "--mass applies only"),
        (["explosion", "--mass", 5], "--perigee"),
        (["explosion", *LOW], "--mass"),
        (["explosion", "--mass", 5, *LOW, "--apogee", 500], "the apogee height"),
        (["explosion", "--mass", 5, *LOW, "--raan", "nan"], "the node"),
        (["explosion", "--mass", 5, *LOW, "--min-size", 90], "no piece"),
        (["collision", "--mass", 5, "--mass", 5, "--speed", 20, *LOW], "impact speed"),
    ],
)
def test_bad_arguments_are_refused(run, words, cause):
    result = run("evolve", *words)
    assert (result.code, result.out) == (2, "")
    assert cause in result.err
