import csv
import json

import pytest

COLLISION = ("breakup", "collision", "--mass", 560, "--mass", 950)


def test_an_explosion_gives_its_expected_count(run):
    done = run("breakup", "explosion", "--mass", 839, "--min-size", 0.05, "--json")
    assert json.loads(done.out)["expected_count"] == pytest.approx(724.10, abs=0.01)


@pytest.mark.parametrize(("speed", "catastrophic", "count"), [(11.7, True, 4064.38), (0.1, False, 61.08)])
def test_a_collision_says_whether_it_is_catastrophic(run, speed, catastrophic, count):
    document = json.loads(run(*COLLISION, "--speed", speed, "--min-size", 0.05, "--json").out)
    assert document["catastrophic"] is catastrophic
    assert document["expected_count"] == pytest.approx(count, abs=0.01)


def test_the_cloud_is_written_as_it_is_summed_up(run, tmp_path):
    types = ("--type", "rocket-body", "--type", "payload")
    document = json.loads(run(*COLLISION, "--speed", 10, *types, "--out", tmp_path, "--json").out)
    rows = list(csv.DictReader((tmp_path / "pieces.csv").read_text().splitlines()))
    assert [body["parent_type"] for body in document["bodies"]] == ["rocket body", "payload"]
    assert sum(row["remnant"] == "false" for row in rows) == document["cloud"]["sampled_count"]
    assert sum(float(row["mass_kg"]) for row in rows) + document["cloud"]["unsampled_mass_kg"] == pytest.approx(1510)


def test_counts_need_no_sample(run):
    words = ("breakup", "collision", "--mass", 400_000, "--mass", 900, "--speed", 10, "--min-size", 0.001)
    refused = run(*words)
    assert refused.code == 2
    assert "--no-sample" in refused.err
    assert "Catastrophic" in run(*words, "--no-sample").out


@pytest.mark.parametrize(
    "words",
    [
        "explosion --mass nan",
        "explosion --mass -1",
        "explosion --mass 1 --min-size 0",
        "explosion --mass 1 --scale inf",
        "explosion --mass 1 --type teapot",
        "explosion --mass 1 --no-sample --out here",
        "collision --mass 1 --speed 10",
        "collision --mass 1 --mass 1 --speed 11700",
        "collision --mass 1 --mass 1 --speed 1 --threshold 0",
    ],
)
def test_bad_input_is_refused(run, words):
    done = run("breakup", *words.split(), "--json")
    assert (done.code, done.out) == (2, "")
