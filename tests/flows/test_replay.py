import dataclasses
import json
import zipfile

import numpy as np
import pytest
from mock_services import IDENTITY, PASSWORD
from workspace_examples import sample, snapshot

from puzzle.catalogue.writing import to_omm, to_tle
from puzzle.replays.named_events import find_named


@pytest.fixture
def replay(run, without_prefect, tmp_path):
    def replay(*words):
        done = run("replay", *words, "--out", tmp_path / "out", "--json")
        assert done.code == 0, done.err
        return json.loads(done.out)

    return replay


def test_the_bundled_collision_runs_as_five_tasks_offline_and_is_labelled(run, services, task_graph, tmp_path):
    done = run("replay", "iridium-cosmos", "--out", tmp_path)
    assert done.code == 0
    assert done.out.startswith("SIMULATED")
    assert "with the same parents" in done.out
    assert {path.name for path in tmp_path.iterdir()} == {
        "events.json",
        "parents.csv",
        "fragments.csv",
        "new_debris.csv",
        "report.html",
        "briefing.html",
        *(f"{name}.{form}" for name in ("parents", "fragments") for form in ("tle", "omm.json")),
    }
    (event,) = json.loads((tmp_path / "events.json").read_text())["events"]
    assert (event["kind"], sorted(event["parents"]), event["simulated"]) == ("collision", [22675, 24946], True)
    assert not services.celestrak.requests + services.spacetrack.requests
    assert list(task_graph("puzzle-replay", 5)) == [
        "read and pre-filter",
        "prune",
        "propagate",
        "search",
        "characterise",
    ]


def test_the_names_are_listed_and_spelling_is_lenient(run):
    names = [row["name"] for row in json.loads(run("replay", "--json").out)["named_events"]]
    assert names == ["iridium-cosmos", "fengyun-1c", "cosmos-1408", "cz-6a-2022", "cz-6a-2024"]
    assert find_named("CZ6A_2022").parents == (54236,)


def test_space_track_is_asked_once_and_the_date_holds_back_later_sets(replay, services, monkeypatch):
    monkeypatch.setenv("SPACETRACK_IDENTITY", IDENTITY)
    monkeypatch.setenv("SPACETRACK_PASSWORD", PASSWORD)
    catalogue, truth = sample("iridium_cosmos")
    is_fragment = np.isin(catalogue.norad_id, truth["fragments"])
    services.spacetrack.sets = dataclasses.replace(
        catalogue,
        norad_id=np.where(is_fragment, 33_757 + np.cumsum(is_fragment), catalogue.norad_id),
        created=np.where(is_fragment, np.datetime64("2009-02-20T12:00", "us"), catalogue.epoch),
    )
    found = replay("iridium-cosmos", "--source", "spacetrack")["comparison"]
    assert sorted(found["parents"]) == [22675, 24946]
    assert abs(found["epoch_error_s"]) < 5
    assert services.spacetrack.count("login") == 1
    assert replay("iridium-cosmos", "--source", "spacetrack", "--as-of", "2009-02-20")["comparison"]["event"] is None
    assert services.spacetrack.count("NORAD_CAT_ID/33500--69999/EPOCH/2009-02-17--") == 1


def test_day_by_day_shows_the_day_on_which_the_fragments_were_issued(replay, tmp_path):
    catalogue, truth = sample("explosion")
    issued = np.where(np.isin(catalogue.norad_id, truth["fragments"]), "2024-03-11T09:00", "2024-03-09T13:00")
    (tmp_path / "sets.csv").write_text(to_omm(dataclasses.replace(catalogue, created=issued.astype("M8[us]")), "csv"))
    days = replay("2024-03-12", "--source", tmp_path / "sets.csv", "--day-by-day")["days"]
    assert [(day["day"], [notice["type"] for notice in day["notices"]]) for day in days] == [
        ("2024-03-09", []),
        ("2024-03-11", ["new"]),
    ]
    assert json.loads((tmp_path / "out/timeline.json").read_text())["days"] == days


def test_a_workspace_gives_what_it_knew_then_and_is_left_unchanged(replay, daily, archive, tmp_path):
    daily(archive)
    before = (tmp_path / "w/workspace.sqlite").read_bytes()
    assert replay("2024-03-10T00:00", "--workspace", tmp_path / "w")["events"] == []
    document = replay("2024-03-10T18:00", "--workspace", tmp_path / "w", "--day-by-day")
    assert [len(event["fragments"]) for event in document["events"]] == [12]
    assert [day["day"] for day in document["days"] if day["seen"]] == ["2024-03-10"]
    assert (tmp_path / "w/workspace.sqlite").read_bytes() == before


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["sputnik"], "neither a date nor a named event"),
        (["2024-13-45", "--source", __file__], "not a time"),
        (["2024-03-01"], "a date with --source"),
        (["cosmos-1408"], "needs an account"),
        (["iridium-cosmos", "--window", "0"], "--window must be"),
        (["iridium-cosmos", "--as-of", "1999-01-01"], "had been issued by"),
        (["iridium-cosmos", "--source", "spacetrack", "--source", __file__], "one of"),
    ],
)
def test_bad_requests_say_why(run, without_prefect, tmp_path, words, cause):
    done = run("replay", *words, "--out", tmp_path)
    assert (done.code, done.out) == (2, "")
    assert cause in done.err


def test_a_replay_says_what_it_will_ask_and_asks_for_just_that_and_only_once(
    run, without_prefect, services, monkeypatch, tmp_path
):
    words = ("replay", "cz-6a-2024", "--out", tmp_path)
    planned = json.loads(run(*words, "--dry-run", "--json").out)["requests"]
    assert not services.spacetrack.requests
    monkeypatch.setenv("SPACETRACK_IDENTITY", IDENTITY)
    monkeypatch.setenv("SPACETRACK_PASSWORD", PASSWORD)
    services.spacetrack.sets = snapshot([1, 2], 199)
    assert f"will get {len(planned)} requests" in run(*words).err
    assert "will not be asked" in run(*words).err
    asked = [path.split("gp_history/")[1].split("/orderby")[0] for path in services.spacetrack.requests[1:-1]]
    assert asked == planned


def test_a_yearly_bulk_file_is_a_source(replay, tmp_path):
    lines = [line for line in to_tle(sample("iridium_cosmos")[0]).splitlines() if line[:2] in ("1 ", "2 ")]
    with zipfile.ZipFile(tmp_path / "tle2009.txt.zip", "w") as bulk:
        bulk.writestr("tle2009.txt", "".join(line + "\\" * (line[0] == "1") + "\r\n" for line in lines))
    found = replay("iridium-cosmos", "--source", tmp_path / "tle2009.txt.zip")["comparison"]
    assert sorted(found["parents"]) == [22675, 24946]
