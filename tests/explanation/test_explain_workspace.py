"""Explanations from a copy of the committed workspace of version 1."""

import json
import shutil
from pathlib import Path

import pytest

from puzzle.explaining import explain


@pytest.fixture
def workspace(tmp_path):
    return shutil.copytree(Path(__file__).parents[1] / "store/version-1", tmp_path / "w")


@pytest.fixture
def event(run, workspace, tmp_path):
    """Read from another copy, since reading migrates a workspace."""
    copy = shutil.copytree(workspace, tmp_path / "copy")
    return json.loads(run("events", "--workspace", copy, "--json").out)["events"][0]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_an_old_workspace_gives_its_stored_figures_and_is_not_changed(run, workspace, event):
    before = contents(workspace)
    piece = event["fragment_details"][0]
    document = json.loads(run("explain", piece["norad_id"], "--workspace", workspace, "--json").out)
    (comparison,) = document["comparisons"]
    assert (comparison["id"], comparison["as_member"]["probability"]) == (event["id"], piece["probability"])
    assert contents(workspace) == before


def test_the_operator_s_decisions_come_first(run, workspace, event):
    removed, kept = event["fragments"][:2]
    where = "--workspace", workspace
    assert run("review", "remove-fragment", event["id"], removed, *where, "--note", "Cross-tagged").code == 0
    before = contents(workspace)
    (comparison,) = explain(removed, workspace=workspace)["comparisons"]
    assert (comparison["role"], comparison["as_member"]["decided_by"][0]) == ("removed", "operator")
    assert "Cross-tagged" in comparison["as_member"]["reasons"][0]
    assert contents(workspace) == before

    assert run("review", "dismiss", event["id"], *where, "--note", "A test").code == 0
    assert "the dismissed event" in explain(kept, workspace=workspace)["summary"][0]


def test_a_confirmed_parent_is_stated_and_weighed(run, workspace, event):
    assert run("review", "confirm-parent", event["id"], 1, "--workspace", workspace, "--note", "A notice").code == 0
    document = explain(1, workspace=workspace)
    standing = document["comparisons"][0]["as_parent"]
    assert (standing["probability"] < 0.01, standing["decided_by"][0]) == (True, "operator")
    assert "as stated" in document["summary"][0]


def test_a_withdrawn_delivery_is_told(run, workspace, event):
    last = json.loads(run("review", "deliveries", "--workspace", workspace, "--json").out)["deliveries"][-1]
    assert run("review", "withdraw", last["id"], "--workspace", workspace, "--note", "Corrupt").code == 0
    notes = explain(event["fragments"][-1], workspace=workspace)["object"]["notes"]
    assert f"withdrew delivery {last['id']}" in notes[-1]
