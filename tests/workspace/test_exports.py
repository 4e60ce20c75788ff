"""`events`, `watch` and `export` on a copy of the committed workspace."""

import csv
import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from workspace_examples import sample

from puzzle.catalogue.reading import read

CATALOGUE, TRUTH = sample("explosion")


@pytest.fixture
def workspace(tmp_path):
    return shutil.copytree(Path(__file__).parents[1] / "store/version-1", tmp_path / "w")


def edit(workspace, *statements):
    with closing(sqlite3.connect(workspace / "workspace.sqlite")) as database:
        database.executescript(";".join(statements))


def test_events_are_listed_and_shown(run, workspace):
    (event,) = json.loads(run("events", "--workspace", workspace, "--json").out)["events"]
    assert f"{event['id']}  SIMULATED Explosion" in run("events", "--workspace", workspace).out
    shown = run("events", "--workspace", workspace, event["id"]).out
    assert "1. SIMULATED STAGE R/B (90001)" in shown
    assert str(event["fragments"][-1]) in shown
    assert "SIMULATED JUMPER R/B (21)" in run("watch", "--workspace", workspace).out


@pytest.mark.parametrize("omm", ["json", "csv", "xml", "kvn"])
def test_tables_and_element_sets_name_the_same_objects(run, workspace, tmp_path, omm):
    assert run("export", "--workspace", workspace, "--out", tmp_path, "--omm", omm).code == 0
    for name in ("parents", "fragments"):
        with (tmp_path / f"{name}.csv").open(encoding="utf-8-sig") as file:
            numbers = sorted(int(row["norad_id"]) for row in csv.DictReader(file))
        assert sorted(row["norad_id"] for row in json.loads((tmp_path / f"{name}.json").read_text())[name]) == numbers
        for suffix in ("tle", f"omm.{omm}"):
            assert read(tmp_path / f"{name}.{suffix}").catalogue.norad_id.tolist() == numbers
    assert len(numbers) == 24
    assert "USSPACECOM" in (tmp_path / "CREDIT.txt").read_text()


def test_history_holds_the_parent_before_the_event(run, workspace, tmp_path):
    epochs = []
    for options in ([], ["--history"]):
        run("export", "--workspace", workspace, "--out", tmp_path, *options)
        sets = read(tmp_path / "parents.tle").catalogue
        epochs.append((sets.epoch[sets.norad_id == 90001] < np.datetime64("2024-03-01T12:34")).tolist())
    assert epochs == [[False], [True, False]]


def test_a_name_stays_text_and_a_nine_digit_number_is_left_to_omm(run, workspace, tmp_path):
    edit(
        workspace,
        "UPDATE revisions SET record = replace(record, 'SIMULATED STAGE R/B', '=1+1')",
        "UPDATE revisions SET record = replace(record, ': 90001', ': 799501621')",
        *(f"UPDATE {table} SET norad_id = 799501621 WHERE norad_id = 90001" for table in ("element_sets", "objects")),
    )
    done = run("export", "--workspace", workspace, "--out", tmp_path)
    assert "parents.tle lacks 1" in done.out
    assert "799501621,'=1+1," in (tmp_path / "parents.csv").read_text()
    assert 799_501_621 in read(tmp_path / "parents.omm.json").catalogue.norad_id


def test_a_workspace_without_events_exports_empty_tables(run, workspace, tmp_path):
    edit(workspace, "DELETE FROM revisions", "DELETE FROM events")
    assert run("export", "--workspace", workspace, "--out", tmp_path).code == 0
    assert json.loads((tmp_path / "fragments.json").read_text())["fragments"] == []


@pytest.mark.parametrize("words", [["events", "nothing"], ["export", "nothing"], ["export", "--omm", "pdf"]])
def test_bad_requests_write_nothing(run, workspace, tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    assert run(*words, "--workspace", workspace).code == 2
    assert [path.name for path in tmp_path.iterdir()] == ["w"]


def test_reading_a_workspace_does_not_load_prefect():
    check = "import sys, puzzle.workspace.exports; sys.exit('prefect' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0
