import json

import pytest
from element_samples import ONE, omm_csv, put, tle


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "a.tle").write_text(2 * tle() + 12 * tle(put(ONE, 21, "O")))
    (tmp_path / "b.csv").write_text(omm_csv({"NORAD_CAT_ID": "7", "EPOCH": "2024-03-05T00:00:00"}))
    (tmp_path / "c.csv").write_text("NORAD_CAT_ID,OBJECT_TYPE,RCS\n41234,R/B,2.5\n")
    return tmp_path


def test_text_says_what_was_read_refused_and_filtered(run, folder):
    result = run("inspect", folder)
    assert result.code == 0
    for words in (
        "a.tle: TLE, 2 read, 12 refused",
        "line 5: line 1 of object '41234' has an unreadable epoch",
        "and 2 more; --all lists them",
        "3 sets of 2 objects",
        "1 rocket body, 1 debris",
        "1  repeated, or corrected",
        "1 with a radar cross section",
    ):
        assert words in result.out


def test_all_lists_each_record(run, folder):
    out = run("inspect", folder, "--all").out
    assert "line 27:" in out and "object 41234 at 2024-03-01T12:17:46.666Z" in out


def test_json_with_a_date_range(run, folder):
    document = json.loads(run("inspect", folder, "--json", "--end", "2024-03-02").out)
    assert [(file["format"], file["records"]) for file in document["files"]] == [
        ("TLE", 2),
        ("OMM CSV", 0),
        ("object table CSV", 1),
    ]
    assert document["files"][0]["refused"][0]["line"] == 5
    assert document["catalogue"]["date"] == "2024-03-01T12:17:46.666Z"
    assert (document["prefilter"]["kept"], document["prefilter"]["removed"]["corrections"]) == (1, 1)


def test_object_table_alone(run, folder):
    document = json.loads(run("inspect", folder / "c.csv", "--json").out)
    assert document["catalogue"] is None and document["object_table"]["known"]["rcs_m2"] == 1


def test_jumps_are_listed(run, validation):
    assert "object 22675: 3.28 m/s" in run("inspect", validation / "histories/iridium33_cosmos2251.tle").out


@pytest.mark.parametrize(
    ("words", "message"), [(["missing"], "missing: cannot be read"), (["--start", "soon"], "'soon' is not a time")]
)
def test_bad_input_exits_2(run, folder, words, message):
    result = run("inspect", folder, *words)
    assert (result.code, result.out) == (2, "") and message in result.err
