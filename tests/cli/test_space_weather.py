import csv
import json
from pathlib import Path

import numpy as np
import pytest
from simulated_weather import weather_text

from puzzle import pipeline
from puzzle.reports.aftermath.detected_clouds import read_detected_clouds

SAMPLE = Path(__file__).parents[2] / "tle_samples" / "explosion.tle"


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    path = tmp_path_factory.mktemp("weather") / "simulated.txt"
    path.write_text(weather_text(170.0, "2023-01-01", "2026-01-01"))
    return path


def test_detect_and_evolve_use_the_table_and_agree(run, table, tmp_path):
    assert run("detect", SAMPLE, "--space-weather", table, "--kind", "collision", "--out", tmp_path).code == 0
    document = json.loads((tmp_path / "events.json").read_text())
    (event,) = document["events"]
    page = (tmp_path / "report.html").read_text()
    assert (document["space_weather"]["source"], event["kind"]) == ("simulated.txt", "collision")
    assert "Space weather: simulated.txt" in page
    assert "As a collision" in page
    assert "As an explosion" not in page
    rows = list(csv.DictReader((tmp_path / "fragments.csv").read_text().splitlines()))
    dated = [row for row in rows if row["reentry_late"]]
    assert dated
    assert all(event["epoch"] < row["reentry_early"] < row["reentry"] < row["reentry_late"] for row in dated)

    assert run("evolve", tmp_path, "--years", 100, "--space-weather", table, "--out", tmp_path).code == 0
    evolved = csv.DictReader((tmp_path / "evolution.csv").read_text().splitlines())
    years = {row["norad_id"]: row["lost_years"] for row in evolved}
    for row in dated:
        days = (np.datetime64(row["reentry"][:-1]) - np.datetime64(event["epoch"][:-1])) / np.timedelta64(1, "D")
        assert float(years[row["norad_id"]]) == pytest.approx(days / 365.25, rel=0.02)
    assert "give --space-weather here too" in read_detected_clouds(tmp_path / "events.json")[0].notes[-1]


def test_a_table_of_other_years_is_warned_of(tmp_path):
    (tmp_path / "old.txt").write_text(weather_text())
    prepared = pipeline.prepare(SAMPLE, space_weather=tmp_path / "old.txt")
    assert "old.txt does not reach the date of the search" in prepared.warnings[0]


@pytest.mark.parametrize("option", [("--kind", "bang"), ("--kind", "x=collision"), ("--space-weather", "missing.txt")])
def test_bad_options_are_refused(run, option):
    assert run("detect", SAMPLE, *option).code == 2
