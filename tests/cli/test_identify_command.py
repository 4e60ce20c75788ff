import csv
import dataclasses
import json
import shutil

import numpy as np
import pytest
from playwright.sync_api import sync_playwright
from wound_clouds import sky, unlabelled

from puzzle.catalogue.writing import to_tle
from puzzle.errors import PuzzleError
from puzzle.reports.identification.identified_text import object_sentence
from puzzle.reports.identification.launch_reasons import against_range
from puzzle.unknowns import identify

SKY = sky()
HOSTILE = "=</script><b>X DEB"


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "sky.tle"
    path.write_text(to_tle(SKY))
    return path


def test_the_document_and_the_table_agree(run, file, tmp_path):
    done = run("identify", file, "--audit", "--out", tmp_path / "out", "--json")
    document = json.loads(done.out)
    assert document == json.loads((tmp_path / "out/identified.json").read_text())
    assert document["simulated"] and "not a whole catalogue" in done.err
    assert [each["norad_id"] for each in document["objects"]] == SKY.norad_id[SKY.designator == ""].tolist()
    for each in document["objects"]:
        chances = [candidate["probability"] for candidate in each["candidates"]]
        assert chances == sorted(chances, reverse=True)
        assert sum(chances) + each["none_probability"] < 1.001
    with (tmp_path / "out/identified.csv").open(encoding="utf-8") as table:
        rows = {int(row["norad_id"]): row for row in csv.DictReader(table)}
    assert len(rows) == len(document["objects"]) + 1
    assert float(rows[80000]["probability"]) == document["objects"][0]["candidates"][0]["probability"]
    assert (rows[80000]["launch_name"], rows[80200]["lead"]) == ("SIMULATED ALPHA DEB", "1")
    assert [number for number, row in rows.items() if row["contradicted"] == "true"] == [4000]


def test_the_summary_counts_and_a_chosen_object_gets_its_reasons(run, file, tmp_path):
    whole = run("identify", file, "--out", tmp_path).out
    assert whole.startswith("SIMULATED DATA") and "20 objects: " in whole and "8 objects at 110.0°" in whole
    one = run("identify", file, "--object", 80100, "--out", tmp_path).out
    assert "Object 80100 probably comes from SIMULATED BETA DEB, launch 2005-002" in one
    assert "Traced back about 12 years, its node fits the cloud" in one


@pytest.mark.parametrize(("height_km", "words"), [(1309.4, "1,309 km, is within"), (1309.6, "1,310 km, is above")])
def test_a_reason_agrees_with_the_digits_that_it_shows(height_km, words):
    reason = against_range("apogee", np.array([height_km, 1309.0, 1309.0]), 0, " km")
    assert reason == f"Its apogee, {words} the cloud's 1,309 to 1,309 km."


def test_bad_input_gets_a_clear_error(run, file, tmp_path):
    bare = tmp_path / "bare.tle"
    bare.write_text(to_tle(unlabelled(SKY, SKY.norad_id)))
    for words, message in (
        ((file, "--object", 7), "no element set of object 7"),
        ((file, "--out", file), "this is a file"),
        ((bare,), "no object has a designator"),
        ((tmp_path / "absent.tle",), "absent.tle"),
    ):
        done = run("identify", "--out", tmp_path / "out", *words)
        assert (done.code, done.out) == (2, "")
        assert message in done.err
    assert not (tmp_path / "out").exists()
    with pytest.raises(PuzzleError, match="whole catalogue numbers"):
        identify(SKY, "80000")


def test_a_catalogue_without_unknown_objects_says_so(tmp_path):
    found = identify(SKY.take(SKY.designator != ""))
    assert "there is none to identify" in str(found)
    assert [path.name for path in found.write(tmp_path)] == ["identified.csv", "identified.json", "identified.html"]


@pytest.mark.parametrize(
    ("probability", "none", "words"),
    [
        (0.95, 0.01, "probably comes from X DEB, launch 1999-025 (95 %)."),
        (0.6, 0.3, "may come from X DEB, launch 1999-025 (60 %); the chance that no launch fits is 30 %."),
        (0.3, 0.3, "is of unclear origin."),
        (0.02, 0.97, "probably fits no launch in the catalogue (97 %)."),
    ],
)
def test_the_sentence_is_no_surer_than_the_probability(probability, none, words):
    candidate = {"launch": "1999-025", "name": "X DEB", "probability": probability}
    record = {"norad_id": 81234, "name": "UNKNOWN", "none_probability": none, "candidates": [candidate]}
    assert object_sentence(record).startswith(f"Object 81234 {words}")


def test_the_page_shows_a_chosen_object_among_its_clouds_offline(tmp_path):
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("needs Chromium on PATH")
    named = dataclasses.replace(SKY, name=np.where(SKY.designator == "2005-002B", HOSTILE, SKY.name))
    address = identify(named).write(tmp_path)[2].as_uri()
    faults = []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=program).new_context(offline=True).new_page()
        page.set_default_timeout(120_000)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.goto(address)
        page.wait_for_selector('body[data-shown="80000"]', state="attached")
        page.click('td a[href="#80100"]')
        page.wait_for_selector('body[data-shown="80100"]', state="attached")
        assert f"{HOSTILE}, launch 2005-002" in page.inner_text("#sentence")
        drawn = page.evaluate(
            "[...document.querySelectorAll('.plot')].map((p) => p.data.map((t) => [t.name, t.x.length]))"
        )
    assert [each[-2:] for each in drawn] == [[["2005-002", 60], ["Object 80100", 1]]] * 3
    assert faults == []
