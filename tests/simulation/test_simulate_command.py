import json
import shlex
from pathlib import Path

import numpy as np
import pytest

from puzzle.catalogue.reading import read
from puzzle.orbits.propagation import propagate
from puzzle.orbits.time import days_between, instant

SAMPLES = Path(__file__).parents[2] / "tle_samples"
PARENTS = SAMPLES / "iridium_cosmos_parents.tle"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_script_makes_the_samples_again(run, tmp_path):
    script = (SAMPLES / "make.sh").read_text().replace("\\\n", " ")
    for line in script.replace("$here", str(SAMPLES)).replace("$out", str(tmp_path)).splitlines():
        if line.startswith("puzzle "):
            assert run(*shlex.split(line)[1:]).code == 0
    for name in ("iridium_cosmos", "explosion", "quiet"):
        made, kept = (read([folder / f"{name}.tle"]).catalogue for folder in (tmp_path, SAMPLES))
        truths = [json.loads((folder / f"{name}.json").read_text()) for folder in (tmp_path, SAMPLES)]
        assert truths[0]["fragments"] == truths[1]["fragments"]
        assert made.name.tolist() == kept.name.tolist()
        positions = [propagate(sets, instant(truths[0]["as_of"])).position_km for sets in (made, kept)]
        assert np.abs(positions[0] - positions[1]).max() < 1.0


def test_the_collision_sample_keeps_the_published_sets():
    sets = read([SAMPLES / "iridium_cosmos.tle"]).catalogue
    published = read([PARENTS]).catalogue.sorted()
    truth = json.loads((SAMPLES / "iridium_cosmos.json").read_text())
    real = sets.take(np.array([not name.startswith("SIMULATED") for name in sets.name]))
    epoch = instant(truth["epoch"])
    assert np.array_equal(propagate(real, epoch).position_km, propagate(published, epoch).position_km)
    assert truth["impact_speed_km_s"] == pytest.approx(11.647, abs=1e-3)
    ages = days_between(epoch, sets.epoch[np.isin(sets.norad_id, truth["fragments"])])
    assert len(ages) == 100
    assert 7.0 < ages.min() < ages.max() < 9.01


def test_json_is_the_truth_file(run):
    result = run("simulate", "--orbit", "600,900,70", "--impactor", "--fragments", 6, "--fragments", 0, "--json")
    truth = json.loads(result.out)
    assert truth == json.loads(Path("simulated.json").read_text())
    assert (truth["kind"], len(truth["fragments"]), len(truth["parents"])) == ("collision", 6, 2)


def test_the_rest_of_a_file_becomes_the_background(run):
    given = read([SAMPLES / "quiet.tle"]).catalogue
    parent = given.norad_id[0]
    words = ["--parent", parent, "--listed", "absent", "--fragments", 5, "--out", "mixed.csv", "--json"]
    truth = json.loads(run("simulate", SAMPLES / "quiet.tle", *words).out)
    assert read(["mixed.csv"]).catalogue.norad_id.tolist() == [*given.norad_id[1:], *truth["fragments"]]
    assert abs(days_between(given.epoch.max(), instant(truth["as_of"]))) < 0.5


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--orbit", "lunar"], "named orbits"),
        (["--orbit", "800,700,50"], "apogee"),
        (["--orbit", "800,nan,50"], "apogee"),
        (["--orbit", "800,900"], "three numbers"),
        (["--fragments", -1], "number of fragments"),
        (["--fragments", 1, "--fragments", 2], "2 times for 1 parent"),
        (["--mass", "nan"], "mass"),
        (["--listed", "never"], "listed"),
        (["--background", -1], "background"),
        (["--solar-flux", 0], "solar flux"),
        (["--epoch", "2024-03-02", "--as-of", "2024-03-01"], "age of the event"),
        (["--epoch", "1066-10-14"], "1957"),
        (["--no-breakup", "--as-of", "0001-01-01"], "1957"),
        (["--epoch", "noon"], "ISO 8601"),
        (["--parent", 5], "FILE"),
        (["--out", "truth.json"], "--out"),
        (["--no-breakup", "--impactor"], "--no-breakup"),
        ([PARENTS], "km apart"),
        ([PARENTS, "--impactor"], "one parent"),
        ([PARENTS, "--parent", 5], "no set of object 5"),
        ([PARENTS, "--parent", 22675, "--parent", 22675], "itself"),
        ([SAMPLES / "quiet.tle"], "--parent"),
        (["simulated.tle"], "overwrite"),
    ],
)
def test_bad_input_is_refused_and_nothing_written(run, tmp_path, words, message):
    result = run("simulate", *words)
    assert (result.code, list(tmp_path.iterdir())) == (2, [])
    assert message in result.err
