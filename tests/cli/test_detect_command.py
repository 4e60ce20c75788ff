import csv
import hashlib
import json
from pathlib import Path

import pytest

from puzzle.settings import Settings

SAMPLE = Path(__file__).parents[2] / "tle_samples" / "iridium_cosmos.tle"


def test_the_sample_gives_the_published_collision_and_records_what_made_it(run, tmp_path):
    done = run("detect", SAMPLE, "--out", tmp_path, "--json", "--mass", "24946=560", "--set", "search.min_fragments=5")
    document = json.loads(done.out)
    assert done.code == 0
    assert document == json.loads((tmp_path / "events.json").read_text())
    (event,) = document["events"]
    assert (event["kind"], event["parents"]) == ("collision", [22675, 24946])
    assert event["epoch"].startswith("2009-02-10T16:55:59.")
    assert event["impact_speed_km_s"] == pytest.approx(11.647, abs=0.001)
    assert '"mass_kg": 560' in json.dumps(event)
    assert document["settings"]["search"]["min_fragments"] == 5
    assert document["inputs"][0]["sha256"] == hashlib.sha256(SAMPLE.read_bytes()).hexdigest()
    with (tmp_path / "parents.csv").open(encoding="utf-8-sig") as file:
        assert len(list(csv.DictReader(file))) == len(event["parent_candidates"])


def test_a_bad_record_is_reported_and_the_written_element_sets_replace_no_input(run, tmp_path):
    lines = SAMPLE.with_name("explosion.tle").read_text().splitlines()
    lines[-1] = lines[-1][:40]
    given = tmp_path / "fragments.tle"
    given.write_text("\n".join(lines))
    done = run("detect", given, "--out", tmp_path)
    assert done.code == 0
    assert "1 break-up found" in done.out
    assert f"line {len(lines)}" in " ".join(done.out.split())
    assert given.read_text() == "\n".join(lines)
    assert (tmp_path / "found-fragments.tle").stat().st_size > 0


@pytest.mark.parametrize(
    "words, cause",
    [
        (["--window", "0"], "window must be above 0"),
        (["--window", "nan"], "window must be above 0"),
        (["--window", "5000"], "at most 400 days"),
        (["--as-of", "yesterday"], "not a time"),
        (["--mass", "heavy"], "catalogue number and kg"),
        (["--mass", "5=-1"], "mass of 5"),
        (["--kind", "5=collision", "--kind", "5=explosion"], "two kinds"),
        (["--at", "noon"], "not a time"),
        (["--parent", "-1"], "list of catalogue numbers"),
        (["--at", "2009-02-10", "--at-sigma", "0"], "sigma of a stated epoch"),
        (["--region", "moon"], "not an orbit region"),
        (["--set", "search.min_fragment=5"], "did you mean search.min_fragments"),
        (["--set", "search.min_fragments=4.5"], "whole number"),
        (["--set", "search.error_scale=-1"], "between"),
        (["--set", "search"], "NAME=VALUE"),
        (["--settings", "missing.toml"], "missing.toml"),
        (["missing.tle"], "missing.tle"),
    ],
)
def test_bad_input_exits_2_with_its_cause(run, tmp_path, words, cause):
    done = run("detect", SAMPLE, "--out", tmp_path / "out", *words)
    assert done.code == 2
    assert cause in done.err
    assert not (tmp_path / "out").exists()


def test_the_printed_settings_load_back_and_a_flag_wins_over_the_file(run, tmp_path):
    file = tmp_path / "settings.toml"
    file.write_text(run("settings", "--set", "model.seed=7", "--set", "search.bin_minutes=5").out)
    assert Settings.load(file) == Settings().updated({"model": {"seed": 7}, "search.bin_minutes": 5.0})
    assert "seed = 8" in run("settings", "--settings", file, "--set", "model.seed=8").out


def test_a_broken_settings_file_is_named_with_its_line(run, tmp_path):
    (tmp_path / "bad.toml").write_text("[search]\nmin_fragments = = 4\n")
    done = run("settings", "--settings", tmp_path / "bad.toml")
    assert done.code == 2
    assert "bad.toml" in done.err
    assert "line 2" in done.err
