"""Workspaces of versions 2 and 3, made from that of version 1 by their own scripts, and given what those stored."""

import json
import shutil
import sqlite3
from contextlib import closing
from importlib.resources import files
from pathlib import Path

import pytest
from workspace_examples import DAY

from puzzle.workspace import event_log, lead_log, publishing
from puzzle.workspace.association.lead_updates import LeadNotice, notices_to_alert
from puzzle.workspace.store import decisions, runs
from puzzle.workspace.store.database import FILE_NAME, open_workspace

GROUP = {
    **{"members": [501, 502], "launch": "2024-001", "parent": None, "parent_name": "", "origin": "undated"},
    **{"reason": "No date.", "formed_after": None, "formed_before": "2024-03-01T00:00:00.000Z"},
    **{"event": None, "window_days": None},
}
GROUPS = [GROUP, GROUP | {"members": [601], "breakup_probability": 0.3}]


def rows(database, columns):
    return {table: database.execute(f"SELECT {names} FROM {table}").fetchall() for table, names in columns.items()}


@pytest.fixture(params=[2, 3])
def folder(request, tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "version-1", tmp_path / "old")
    with closing(sqlite3.connect(folder / FILE_NAME)) as database, database:
        for version in range(2, request.param + 1):
            database.executescript(files("puzzle.workspace.store").joinpath(f"version_{version}.sql").read_text())
        database.execute(f"PRAGMA user_version = {request.param}")
        database.execute("UPDATE runs SET details = json_set(details, '$.new_debris', json(?))", (json.dumps(GROUPS),))
        database.execute("INSERT INTO announced_debris SELECT 501, max(as_of) FROM runs")
        database.execute(
            "INSERT INTO decisions VALUES (1, 0, 'remove-fragment', '20240301-90303', 90305, '', 'Older', NULL, NULL)"
        )
    return folder


def test_every_row_is_kept_and_the_tables_are_those_of_a_new_workspace(folder, database):
    with closing(sqlite3.connect(folder / FILE_NAME)) as old:
        query = "SELECT m.name, group_concat(c.name) FROM sqlite_master m, pragma_table_info(m.name) c GROUP BY m.name"
        columns = dict(old.execute(query))
        before = rows(old, columns)
    with open_workspace(folder) as migrated:
        assert rows(migrated, columns) == before
        query = "SELECT name, sql FROM sqlite_master ORDER BY name"
        assert migrated.execute(query).fetchall() == database.execute(query).fetchall()
        assert migrated.execute("PRAGMA foreign_key_check").fetchall() == []
        assert [(each.number, each.lead, each.details) for each in decisions.standing(migrated)] == [
            (90305, None, None)
        ]
        assert 90305 not in event_log.all_events(migrated)[0]["fragments"]


def test_the_unexplained_debris_of_the_last_run_becomes_leads_with_pages(folder):
    with open_workspace(folder) as database:
        found = lead_log.open_leads(database)
        last = runs.last_searched(database)
        again = [LeadNotice("new", found[1] | {"breakup_probability": 0.9})]
        alerted = [notices_to_alert(database, again, last + days * DAY) for days in (1, 61)]
    assert [(lead["members"], lead["breakup_probability"]) for lead in found] == [([601], 0.3), ([501, 502], None)]
    assert alerted == [[], again]  # The earlier release has announced piece 501.
    publishing.publish(folder, index=True)
    exported = json.loads((folder / "exports/events.json").read_text())
    assert [group["members"] for group in exported["new_debris"]] == [[501, 502], [601]]
    assert all("Simulated data" in (folder / f"leads/{lead['id']}.html").read_text() for lead in found)
