"""Through whole runs, a lead is shown everywhere until it ends, and an event takes up what is learnt later."""

import dataclasses
import json

import numpy as np
import pytest
from small_clouds import small_cloud
from workspace_examples import changed, explosion_days, snapshot
from wound_clouds import DATE, sky

from puzzle import explain


def test_a_lead_is_shown_everywhere_until_the_operator_closes_it_or_it_becomes_an_event(
    daily, ask, run, chat, webhook, with_report, tmp_path
):
    catalogue, truth = small_cloud()
    folder = tmp_path / "w"
    digest = daily(catalogue, "--trace", 14)
    assert (len(chat.messages), webhook.messages) == (1, [])  # The webhook hears of leads only with --alert-watch.
    (lead,) = ask("events")["leads"]
    key = lead["id"]
    assert (lead["members"], digest["leads"], digest["lead_notices"][0]["id"]) == (truth.fragments, [lead], key)
    for name in ("index.html", "report/report.html"):
        assert f'leads/{key}.html">10 new pieces' in (folder / name).read_text()
    assert key in (folder / "exports/leads.csv").read_text()
    assert f"{key}  Lead: SIMULATED 10 new pieces" in run("events", "--workspace", folder).out
    assert "History:" in run("events", key, "--workspace", folder).out

    assert run("review", "close-lead", key, "--workspace", folder, "--note", "Covers <b>").code == 0
    exported = json.loads((folder / "exports/events.json").read_text())
    assert (ask("events")["leads"], exported["leads"], exported["new_debris"]) == ([], [], [])
    assert "The operator closed it: Covers &lt;b&gt;" in (folder / f"leads/{key}.html").read_text()

    digest = daily(catalogue, "--trace", 200)
    (event,) = digest["events"]
    (former,) = ask("events", "--all")["leads"]
    assert (former["status"], former["event"]) == ("event", event["id"])
    assert digest["lead_notices"][0]["text"].endswith(f"It has become event {event['id']}.")
    assert f'href="../events/{event["id"]}.html"' in (folder / f"leads/{key}.html").read_text()


def test_an_event_that_no_search_sees_any_more_takes_up_a_name_a_type_and_a_mass(daily, tmp_path):
    sets = explosion_days()[3]
    (first,) = daily(dataclasses.replace(sets, name=np.where(sets.norad_id == 90001, "", sets.name)))["events"]
    assert (first["kind"], first["parent_candidates"][0]["name"]) == ("breakup", "")
    table = tmp_path / "objects.csv"
    table.write_text("NORAD_CAT_ID,OBJECT_NAME,OBJECT_TYPE,MASS_KG\n90001,SIMULATED NAMED R/B,R/B,1234\n")
    digest = daily(snapshot(range(60_000, 60_060), 300), "--objects", table)
    (later,) = digest["events"]
    assert digest["seen"] == []
    assert "Explosion of SIMULATED NAMED R/B (90001)" in digest["notices"][0]["text"]
    body = later["assessment"]["model"]["bodies"][0]
    assert (body["mass_kg"], body["mass_source"], body["parent_type"]) == (pytest.approx(1234), "given", "rocket body")
    for key in ("id", "epoch", "parents", "fragment_details"):
        assert later[key] == first[key]
    assert later["assessment"]["band"]["stability"] == first["assessment"]["band"]["stability"]

    table.write_text("NORAD_CAT_ID,OBJECT_NAME\n90001,TBA - TO BE ASSIGNED\n")
    digest = daily(snapshot(range(60_000, 60_060), 301), "--objects", table)
    assert (digest["events"], digest["notices"]) == ([later], [])


def test_new_unknown_objects_are_identified_once_and_their_group_is_a_lead_without_an_alert(
    daily, with_report, tmp_path
):
    sets = sky()
    assert daily(sets.take(sets.norad_id < 80_000))["identified"] == []
    digest = daily(changed(sets, epoch=DATE + np.timedelta64(2, "h")), "--alert-watch")
    first = {each["norad_id"]: each["candidates"][0]["launch"] for each in digest["identified"] if each["candidates"]}
    assert (first[80_000], first[80_100]) == ("2005-001", "2005-002")
    hints = [lead["members"] for lead in digest["leads"] if lead["found_by"] == "identify"]
    assert (hints, digest["unexplained_debris"]) == ([list(range(80_200, 80_208))], [])
    assert explain(80_100, workspace=tmp_path / "w")["identified"]["candidates"][0]["launch"] == "2005-002"
    assert daily(changed(sets, epoch=DATE + np.timedelta64(4, "h")))["identified"] == []
