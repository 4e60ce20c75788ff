import json
import math
from dataclasses import replace

import numpy as np
import pytest
from reported_results import collision, old_cloud, result_of, watched

from puzzle.records import plain, to_json
from puzzle.reports.atomic import write_atomically
from puzzle.reports.files import write_result
from puzzle.result import event_record, result_record


def strict(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def test_events_json_keeps_the_published_interface(tmp_path):
    written = write_result(result_of(collision(), old_cloud()), tmp_path / "new" / "folder")
    assert [path.name for path in written] == ["events.json", "parents.csv", "fragments.csv", "report.html"]
    sets = {f"{name}.{ending}" for name in ("parents", "fragments") for ending in ("tle", "omm.json")}
    beside = {path.name for path in written[0].parent.iterdir() if path not in written}
    assert beside == {"briefing.html", "new_debris.csv", *sets}
    document = strict(written[0].read_text())
    first, second = document["events"]
    assert document["format_version"] == 1
    assert (first["kind"], first["epoch"], first["epoch_sigma_s"]) == ("collision", "2020-01-01T00:00:59.840Z", 0.4)
    assert first["fragments"] == list(range(90_000, 90_032))
    assert first["parents"] == [1, 2]
    assert [(each["norad_id"], each["rank"], each["is_parent"]) for each in first["parent_candidates"]] == [
        (1, 1, True),
        (2, 2, True),
        (3, 3, False),
    ]
    assert (second["parents"], second["impact_speed_km_s"], len(second["rival_epochs"])) == ([], None, 4)
    assert document["other_groups"][0]["members"] == [10, 11, 12, 13]
    assert "watch_list" not in document


def test_the_record_says_what_made_it():
    document = result_record(result_of(), watched())
    assert document["inputs"][0]["sha256"] == "ab" * 32
    assert document["inputs"][0]["refused"] == [{"line": 7, "cause": "bad checksum in SIMULATED"}]
    assert document["settings"]["model"]["threshold_j_g"] == 40.0
    assert "USSPACECOM" in document["credit"]
    assert document["watch_list"][0]["after"] == "2020-01-02T00:00:00.000Z"


def test_a_fragment_has_its_orbit_and_drag():
    event = collision()
    piece = event_record(event, result_of(event))["fragment_details"][5]
    radius = math.hypot(*event.position_km)
    speed = math.hypot(*piece["velocity_km_s"])
    axis = 1.0 / (2.0 / radius - speed**2 / 398600.8)
    assert (piece["perigee_height_km"] + piece["apogee_height_km"]) / 2 == pytest.approx(axis - 6378.135, abs=0.01)
    assert (piece["norad_id"], piece["name"], piece["bstar"]) == (90_005, "SIMULATED DEB", 3e-4)


def test_a_record_survives_storage_unchanged():
    document = result_record(result_of(collision(), old_cloud()), watched())
    assert strict(to_json(document)) == document


def test_what_is_unknown_or_infinite_is_null():
    assert plain([np.nan, np.array([[1.0, np.inf]]), np.datetime64("NaT"), np.int64(3)]) == [
        None,
        [[1.0, None]],
        None,
        3,
    ]


def test_an_escaping_fragment_and_missing_evidence_are_still_written(tmp_path):
    event = collision(significance=math.inf)
    velocity = event.fragments.velocity_km_s * np.where(np.arange(32) == 0, 1.5, 1.0)[:, None]
    odd = replace(
        event,
        fragments=replace(event.fragments, velocity_km_s=velocity, miss_km=np.full((32, 3), np.nan)),
        parent_candidates=tuple(replace(each, southworth_hawkins=math.nan) for each in event.parent_candidates),
        spread=event.spread.take([]),
    )
    write_result(replace(result_of(event), events=(odd,), assessments={}), tmp_path)
    record = strict((tmp_path / "events.json").read_text())["events"][0]
    assert record["fragment_details"][0]["apogee_height_km"] is None
    assert record["assessment"] is None


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    path = write_atomically(tmp_path / "events.json", "old")

    def fill_the_disk(draft, content):
        with draft.open("wb") as file:
            file.write(content[:1])
        raise OSError("No space left on device")

    monkeypatch.setattr(type(path), "write_bytes", fill_the_disk)
    with pytest.raises(OSError, match="No space"):
        write_atomically(path, "new")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])
