"""A real catalogue, served on loopback as CelesTrak serves it."""

import json

import numpy as np
import pytest

from puzzle.catalogue.reading import read


@pytest.fixture
def case(validation, services):
    """CZ-6A, 41 days after it broke up, with its launch and an eighth of the other objects."""
    case = next(each for each in json.loads((validation / "cases.json").read_text()) if each["name"] == "cz6a-2024")
    sets = read(validation / case["file"]).catalogue
    is_of_launch = np.array([designator.startswith("2024-140") for designator in sets.designator])
    services.celestrak.publish(sets.take(is_of_launch | (sets.norad_id % 8 == 0)))
    return case


def test_a_first_daily_run_finds_cz_6a_with_its_parent_and_fetch_saves_the_same_sets(
    case, daily, run, services, tmp_path
):
    digest = daily("celestrak")
    (event,) = [event for event in digest["events"] if event["parents"] == case["event"]["parents"]]
    assert np.isin(case["event"]["fragments"], event["fragments"]).mean() > 0.95
    assert [services.celestrak.count(f"{page}?INTDES=2024-140") for page in ("gp.php", "gp-first.php")] == [1, 1]
    asked = len(services.celestrak.requests)
    assert run("fetch", "--out", tmp_path / "sky.csv", "--space-weather", tmp_path / "SW.csv").code == 0
    assert (tmp_path / "SW.csv").read_bytes() == services.celestrak.weather
    assert (len(read(tmp_path / "sky.csv").catalogue), len(services.celestrak.requests)) == (digest["new_sets"], asked)
