import csv
import json

import pytest
from conjunction_messages import kvn_message, xml_message

PAIR = "--primary-mass 2000 --speed 10"


def document_of(run, words):
    return json.loads(run("consequence", *words.split(), "--json").out)


@pytest.mark.parametrize(
    ("words", "catastrophic", "fragments"),
    [("", False, 755), ("--printed-form", False, 134), ("--threshold 20", True, 5021), ("--min-size 0.1", False, 231)],
)
def test_two_masses_and_a_speed(run, words, catastrophic, fragments):
    document = document_of(run, f"{PAIR} --secondary-mass 1.6 {words}")
    assert (document["catastrophic"], document["fragments"]) == (catastrophic, fragments)


def test_a_mass_is_estimated_from_either_drag_term(run):
    # NASA CARA's 1U CubeSat, whose drag coefficient of 2.636 is a cuboid's at 515 K.
    cubesat = "--rcs 0.031 --ballistic-sigma 0 --drag cuboid --temperature 515"
    for drag_term in ("--ballistic 0.0724078", "--bstar 0.00568278"):
        assert document_of(run, f"{cubesat} {drag_term}")["secondary_mass_kg"] == pytest.approx(6.2, rel=0.04)
    median = document_of(run, f"{cubesat} --ballistic 0.0724078 --quantile 0.5 {PAIR}")
    assert not median["catastrophic"]
    assert median["catastrophic_probability"] == pytest.approx(0.3, abs=0.03)


def test_an_estimate_is_drawn_and_told(run, tmp_path):
    done = run("consequence", *f"{PAIR} --rcs 0.01 --bstar 1e-3 --height 800 --drag sphere".split(), "--out", tmp_path)
    assert "Not catastrophic" in done.out
    assert (tmp_path / "consequence.html").read_text().count("data-figure=") == 2


def test_a_folder_is_ranked_and_drawn(run, tmp_path):
    inbox = tmp_path / "inbox"
    inbox.mkdir()
    (inbox / "a.cdm").write_text(kvn_message(AREA_PC=None, OBJECT_DESIGNATOR=7, OBJECT_NAME="=1+1"))
    (inbox / "b.xml").write_text(xml_message(AREA_PC=None))
    (inbox / "c.cdm").write_text(kvn_message(Z_DOT="fast"))
    (tmp_path / "table.csv").write_text("NORAD_CAT_ID,RCS\n90002,3.0\n")
    done = run("consequence", inbox, "--objects", tmp_path / "table.csv", "--out", tmp_path, "--json")
    first, second = json.loads(done.out)["conjunctions"]
    assert (first["rank"], first["catastrophic"], first["primary_mass_source"]) == (1, True, "assumed")
    assert (second["rank"], second["missing"]) == (None, ["radar cross section"])
    assert "c.cdm: line" in done.err
    assert (
        list(csv.DictReader((tmp_path / "conjunctions.csv").read_text().splitlines()))[1]["secondary_name"] == "'=1+1"
    )
    assert (tmp_path / "consequence.html").read_text().count("data-figure=") == 2
    assert "2 cannot be judged" in run("consequence", inbox, "--out", tmp_path).out


@pytest.mark.parametrize(
    "words",
    [
        "",
        PAIR,
        f"{PAIR} --secondary-mass nan",
        f"{PAIR} --secondary-mass -1",
        f"{PAIR} --secondary-mass 1 --rcs 1 --ballistic 1",
        f"{PAIR} --secondary-mass 1 --quantile 99.9",
        "--primary-mass 0 --secondary-mass 1 --speed 1",
        "--primary-mass 1 --secondary-mass 1 --speed 10000",
        "--rcs 1",
        "--rcs -20 --ballistic 0.1",
        "--rcs 1 --bstar -0.001",
        "--rcs 1 --bstar 0.001 --height 36000",
        "--rcs 1 --ballistic 0.1 --drag teapot",
        "--rcs 1 --ballistic 0.1 --samples 99999999999",
        "--rcs 1 --ballistic 0.1 --speed 3",
        "no-such-file.cdm",
    ],
)
def test_bad_input_is_refused(run, words):
    done = run("consequence", *words.split(), "--json")
    assert (done.code, done.out) == (2, "")
