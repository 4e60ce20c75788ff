"""Explanations of a simulated explosion, held against its truth and against the search's own figures."""

import dataclasses
import json

import numpy as np
import pytest
from small_clouds import searched, small_cloud
from workspace_examples import sample

import puzzle
from puzzle.catalogue.columns import Catalogue
from puzzle.explaining import explain
from puzzle.reports.explanation.explanation_text import explanation_text
from puzzle.sources.delivery import Remarks
from puzzle.workspace import day, recording
from puzzle.workspace.job import Job
from puzzle.workspace.store.database import hold_workspace, open_workspace
from puzzle.workspace.store.history import add_delivery

SAMPLE, TRUTH = sample("explosion")
(PARENT,) = TRUTH["parents"]
FRAGMENT, TURNED, RENUMBERED = TRUTH["fragments"][:3]
#: The fastest piece across the track, which nothing would take for the parent.
SEEN_BEFORE = max(TRUTH["fragments"][3:], key=lambda number: SAMPLE.inclination_rad[SAMPLE.norad_id == number][0])
ANALYST = 81234
SIBLING = 90002
ABSENT = 77777


def sets_of(number):
    return SAMPLE.take(SAMPLE.norad_id == number)


def doctored():
    """One piece's plane is turned, one has an earlier set, one an analyst number too; and the parent has a sibling."""
    is_turned = SAMPLE.norad_id == TURNED
    parent = sets_of(PARENT).latest()
    early = sets_of(SEEN_BEFORE)
    blank = np.array([""], object)
    return Catalogue.concatenate(
        [
            dataclasses.replace(SAMPLE, raan_rad=SAMPLE.raan_rad + 0.03 * is_turned),
            dataclasses.replace(early, epoch=early.epoch - np.timedelta64(60, "D")),
            dataclasses.replace(sets_of(RENUMBERED), norad_id=np.array([ANALYST]), name=blank, designator=blank),
            dataclasses.replace(
                parent,
                norad_id=np.array([SIBLING]),
                name=np.array(["SIMULATED SIBLING"], object),
                designator=np.array(["1990-498A"], object),
                inclination_rad=parent.inclination_rad + 0.004,
                mean_anomaly_rad=parent.mean_anomaly_rad + 1.0,
            ),
        ]
    )


CATALOGUE = doctored()


@pytest.fixture(scope="module")
def result():
    return puzzle.detect(CATALOGUE, as_of=TRUTH["as_of"])


@pytest.fixture(scope="module")
def saved(result, tmp_path_factory):
    folder = tmp_path_factory.mktemp("found")
    puzzle.write_result(result, folder)
    return folder


def edited(saved, folder, edit):
    document = json.loads((saved / "events.json").read_text("utf-8"))
    edit(document)
    (folder / "events.json").write_text(json.dumps(document), "utf-8")
    return folder


def first(document):
    return document["comparisons"][0]


def test_a_fragment_has_the_stored_figures(result):
    pieces = result.events[0].fragments
    (own,) = np.flatnonzero(pieces.norad_id == FRAGMENT)
    comparison = first(explain(FRAGMENT, events=result))
    member = comparison["as_member"]
    assert (comparison["id"], comparison["role"], member["basis"]) == (result.events[0].id, "member", "stored")
    assert member["probability"] == pytest.approx(pieces.probability[own], abs=1e-4)
    assert member["offsets"]["miss_km"] == pytest.approx(pieces.miss_km[own], abs=1e-3)
    assert member["offsets"]["sigma_km"] == pytest.approx(pieces.sigma_km[own], abs=1e-3)
    assert (comparison["as_parent"]["probability"], comparison["as_parent"]["decided_by"]) == (None, ["not_older"])


def test_the_parent_and_its_sibling_are_told_apart_by_their_orbits(result):
    stored = {each.norad_id: each.probability for each in result.events[0].parent_candidates}
    parent, sibling = (first(explain(number, CATALOGUE, events=result)) for number in (PARENT, SIBLING))
    assert (parent["role"], parent["as_parent"]["probability"]) == ("parent", stored[PARENT])
    assert (sibling["role"], sibling["as_parent"]["probability"]) == ("candidate", stored[SIBLING])
    assert sibling["as_parent"]["decided_by"] == ["listed", "orbit"]
    assert sibling["as_member"]["probability"] is None


def test_an_unlisted_candidate_gets_only_the_bound_that_the_listed_ones_leave(saved, tmp_path):
    def edit(document):
        (event,) = document["events"]
        event["parent_candidates"] = [event["parent_candidates"][0] | {"probability": 0.95}]

    document = explain(SIBLING, CATALOGUE, events=edited(saved, tmp_path, edit))
    standing = first(document)["as_parent"]
    assert (standing["basis"], standing["probability"]) == ("bound", pytest.approx(0.05))
    assert "Not named: at most" in explanation_text(document)


def test_a_possible_impactor_is_no_candidate_for_the_parent(saved, tmp_path):
    def edit(document):
        (event,) = document["events"]
        parent = event["parent_candidates"][0] | {"probability": 0.95}
        impactor = parent | {"norad_id": ABSENT, "probability": 0.4, "reasons": ["It may have struck the parent."]}
        event["parent_candidates"] = [parent, impactor]

    events = edited(saved, tmp_path, edit)
    assert "a possible impactor of event" in explain(ABSENT, CATALOGUE, events=events)["summary"][0]
    assert first(explain(SIBLING, CATALOGUE, events=events))["as_parent"]["probability"] == pytest.approx(0.05)


def test_a_stated_fragment_is_not_shown_as_measured(saved, tmp_path):
    doubts = [f"The orbit of {FRAGMENT} speaks against it.", "The epoch cannot be checked."]
    stated = {"parents": [], "fragments": [FRAGMENT], "epoch": None, "epoch_sigma_s": None, "doubts": doubts}
    stated |= {"gives_epoch": False, "is_found": True}
    events = edited(saved, tmp_path, lambda document: document["events"][0].update(stated=stated))
    member = first(explain(FRAGMENT, CATALOGUE, events=events))["as_member"]
    assert (member["probability"], member["decided_by"][0]) == (None, "stated")
    assert [each for each in doubts if each in member["reasons"]] == doubts[:1]


def test_a_rejected_piece_misses_by_as_much_as_its_plane_was_turned(result):
    event = result.events[0]
    member = first(explain(TURNED, events=result))["as_member"]
    assert TURNED not in event.fragments.norad_id
    assert (member["basis"], member["decided_by"][0]) == ("computed", "misses")
    assert member["probability"] < 0.5
    normal = np.cross(event.position_km, event.families[0].velocity_km_s)
    expected_km = 0.03 * np.cross([0.0, 0.0, 1.0], event.position_km) @ normal / np.linalg.norm(normal)
    # The piece's own plane is within a degree or two of the cloud's, and the turn is small.
    assert member["offsets"]["miss_km"][2] == pytest.approx(expected_km, abs=0.05 * 0.03 * 7200)


def test_a_new_fit_gives_the_search_s_own_figures_and_changes_no_verdict(result, saved, tmp_path):
    pieces = result.events[0].fragments
    (own,) = np.flatnonzero(pieces.norad_id == FRAGMENT)

    def edit(document):
        (event,) = document["events"]
        event["fragments"].remove(FRAGMENT)
        del event["fragment_details"][own]

    comparison = first(explain(FRAGMENT, CATALOGUE, events=edited(saved, tmp_path, edit)))
    member = comparison["as_member"]
    assert (comparison["role"], member["basis"]) == (None, "computed")
    assert member["probability"] == pytest.approx(pieces.probability[own], abs=0.01)
    assert (np.abs(member["offsets"]["miss_km"] - pieces.miss_km[own]) < pieces.sigma_km[own]).all()
    assert "does not list it, and that stands" in member["reasons"][0]


def test_no_probability_comes_from_a_fit_that_finds_another_date(saved, tmp_path):
    def edit(document):
        document["events"][0] |= {"epoch": "2024-02-20T00:00:00Z", "dated_by": "planes"}

    member = first(explain(TURNED, CATALOGUE, events=edited(saved, tmp_path, edit)))["as_member"]
    assert (member["probability"], member["decided_by"]) == (None, ["no_fit"])


def test_a_set_from_before_the_event_decides_without_a_probability(result):
    member = first(explain(SEEN_BEFORE, events=result))["as_member"]
    assert (member["probability"], member["decided_by"][0]) == (None, "seen_before")
    assert str(CATALOGUE.epoch[CATALOGUE.norad_id == SEEN_BEFORE].min())[:10] in member["reasons"][0]


@pytest.mark.parametrize("seed", range(4))
def test_an_unrelated_object_s_plane_is_the_one_that_sgp4_gives(result, seed):
    event = result.events[0]
    others = SAMPLE.take(~np.isin(SAMPLE.norad_id, [PARENT, *TRUTH["fragments"]]))
    sets = others.take([np.random.default_rng(seed).integers(len(others))])
    states = puzzle.propagate(sets, event.epoch)
    own = np.cross(states.position_km[0], states.velocity_km_s[0])
    cloud = np.cross(event.position_km, event.families[0].velocity_km_s)
    comparison = first(explain(int(sets.norad_id[0]), events=result))
    expected_deg = np.degrees(np.arccos(own @ cloud / np.linalg.norm(own) / np.linalg.norm(cloud)))
    # A mean plane and an osculating one differ by up to about J2 radians.
    assert comparison["separation"]["plane_angle_deg"] == pytest.approx(expected_deg, abs=0.1)
    assert comparison["role"] is comparison["as_member"]["probability"] is None


def test_an_analyst_number_leads_to_the_permanent_one(result, saved):
    for document in (explain(ANALYST, events=result), explain(ANALYST, CATALOGUE, events=saved)):
        assert (document["norad_id"], document["object"]["analyst_ids"]) == (RENUMBERED, [ANALYST])
        assert first(document)["role"] == "member"


def test_an_object_that_the_input_lacks_is_not_called_unrelated(result):
    document = explain(ABSENT, events=result)
    assert not document["object"]["searched"]
    assert "says nothing for or against it" in document["summary"][0]
    assert "Ruled out" not in explanation_text(document)


def test_a_fragment_that_has_left_the_input_keeps_its_stored_figures(saved):
    document = explain(FRAGMENT, CATALOGUE.take(CATALOGUE.norad_id != FRAGMENT), events=saved)
    assert document["object"]["name"].startswith("SIMULATED")
    assert (document["object"]["searched"], first(document)["as_member"]["basis"]) == (False, "stored")


def test_a_selection_and_the_pre_filter_are_told():
    repeated = Catalogue.concatenate([SAMPLE, sets_of(PARENT).take([0])])
    result = puzzle.detect(repeated, as_of=TRUTH["as_of"], selection=puzzle.Selection([PARENT]))
    assert explain(FRAGMENT, repeated, events=result)["object"]["notes"] == ["The selection left it out of the search."]
    assert explain(PARENT, repeated, events=result)["object"]["sets_removed"] == {"corrections": 1}


def test_a_lead_s_member_and_parent_are_weighed_by_its_convergence():
    catalogue, truth = small_cloud()
    result = searched(catalogue, truth, window_days=14)
    (group,) = [each for each in result.new_debris if len(each.members) > 3]
    member, parent = (first(explain(number, events=result)) for number in (truth.fragments[0], truth.parents[0]))
    assert not result.events
    assert (member["type"], member["role"], member["reason"]) == ("lead", "member", group.reason)
    assert member["as_member"]["basis"] == parent["as_parent"]["basis"] == "computed"
    assert min(member["as_member"]["probability"], parent["as_parent"]["probability"]) > 0.5
    assert (parent["role"], group.parent) == ("parent", truth.parents[0])


def test_a_workspace_s_lead_is_explained_under_its_id_until_and_after_it_is_closed(run, tmp_path):
    catalogue, truth = small_cloud()
    job = Job(tmp_path, trace_days=14)
    with hold_workspace(tmp_path), open_workspace(tmp_path) as database:
        add_delivery(database, catalogue, truth.as_of)
    (lead,) = recording.record(job, day.search(job, day.load(job, truth.as_of)), Remarks()).leads
    (comparison,) = explain(truth.fragments[0], workspace=tmp_path)["comparisons"]
    assert (comparison["type"], comparison["id"], comparison["role"]) == ("lead", lead["id"], "member")
    assert comparison["as_member"]["probability"] > 0.5

    assert run("review", "close-lead", lead["id"], "--workspace", tmp_path, "--note", "Covers").code == 0
    (sentence,) = explain(truth.fragments[0], workspace=tmp_path)["summary"]
    assert f"the closed lead {lead['id']}" in sentence and "Covers" in sentence


def test_a_file_of_an_earlier_release_is_explained(saved, tmp_path):
    def edit(document):
        for key in ("new_debris", "renumbered", "space_weather", "warnings"):
            del document[key]
        del document["events"][0]["breakup_probability"], document["events"][0]["families"][0]["launch"]
        document["settings"]["search"]["a_setting_that_is_gone"] = 3

    assert first(explain(TURNED, CATALOGUE, events=edited(saved, tmp_path, edit)))["as_member"]["basis"] == "computed"


def test_the_command_writes_the_page_and_warns_of_other_files(run, saved, tmp_path):
    file = tmp_path / "sets.csv"
    named = np.where(CATALOGUE.norad_id == TURNED, "SIMULATED <x-y> DEB", CATALOGUE.name)
    file.write_text(puzzle.to_omm(dataclasses.replace(CATALOGUE, name=named), "csv"), "utf-8")
    searched_file = {"path": "other.tle", "sha256": "0", "records": 1}
    events = edited(saved, tmp_path, lambda document: document.update(inputs=[searched_file]))
    done = run("explain", TURNED, file, "--events", events, "--out", tmp_path / "out", "--json")
    assert done.out == (tmp_path / f"out/explain-{TURNED}.json").read_text("utf-8")
    assert "other.tle" in done.err
    page = (tmp_path / f"out/explain-{TURNED}.html").read_text("utf-8")
    assert "Simulated data" in page and "Ejection velocities" in page and "<x-y>" not in page
    assert run("explain", TURNED, file, "--events", events).out.startswith("SIMULATED DATA")


@pytest.mark.parametrize(
    "words",
    [[], ["a.tle"], ["--events", "found"], ["a.tle", "--workspace", "w"], ["--workspace", "none"]],
    ids=" ".join,
)
def test_a_bad_request_is_an_error_and_writes_nothing(run, tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    done = run("explain", 5, *words)
    assert (done.code, done.out, list(tmp_path.iterdir())) == (2, "", [])
    assert done.err.startswith("puzzle: ")


@pytest.mark.parametrize("number", [-1, 10**30, 1.5, "5"])
def test_only_a_catalogue_number_is_explained(result, number):
    with pytest.raises(puzzle.PuzzleError, match="not a catalogue number"):
        explain(number, events=result)
