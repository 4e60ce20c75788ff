"""What every later version must still read from a workspace that version 1 wrote. Its data is simulated."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from workspace_examples import DAY, START, snapshot

from puzzle.workspace import event_log
from puzzle.workspace.association import event_updates
from puzzle.workspace.store import deliveries, history, object_facts, outbox, runs
from puzzle.workspace.store.database import FILE_NAME, FORMAT_VERSION, open_workspace, transaction
from puzzle.workspace.watch_list import listed_jumps

FOLDER = Path(__file__).parent / "version-1"


@pytest.fixture
def old(tmp_path):
    with open_workspace(shutil.copytree(FOLDER, tmp_path / "old")) as database:
        yield database


def test_it_has_the_tables_of_a_new_workspace(old, database):
    query = "SELECT name, sql FROM sqlite_master ORDER BY name"
    assert old.execute(query).fetchall() == database.execute(query).fetchall()
    assert old.execute("PRAGMA user_version").fetchone() == (FORMAT_VERSION,)
    assert old.execute("PRAGMA foreign_key_check").fetchall() == []


def test_its_history_and_objects_are_read(old):
    first, second, third = deliveries.delivery_dates(old)
    counts = [len(history.sets_on_days(old, 0, 10**5, date)) for date in (first, second, third)]
    assert counts == [19, 36, 53]
    day = history.day_number(START)
    (mean_motion_rad_s,) = history.sets_of(old, np.array([21]), day, day).mean_motion_rad_s
    assert mean_motion_rad_s == pytest.approx(snapshot([21]).mean_motion_rad_s[0], rel=1e-12)
    facts = object_facts.facts(old)
    assert (facts.norad_id, facts.status, facts.rcs_m2) == (1, "dead", 2.5)
    assert [file.path for file in deliveries.delivered_files(old, third)] == ["simulated-day-2.csv"]


def test_its_event_watch_list_and_waiting_alert_are_read(old):
    (event,) = event_log.all_events(old)
    assert (event["id"], event["parents"], len(event["fragments"])) == ("20240301-90303", [90001], 24)
    assert [(entry.norad_id, entry.before) for entry in listed_jumps(old, runs.last_searched(old))] == [
        (21, START + DAY)
    ]
    assert [(alert.channel, alert.message["type"]) for alert in outbox.waiting_alerts(old)] == [("webhook", "changed")]


def test_its_event_goes_on_under_its_id(old):
    (event,) = event_log.all_events(old)
    with transaction(old):
        update = event_updates.update_events(old, runs.add_run(old, START + 20 * DAY, {}), [event | {"id": "other"}])
    assert update == ((event["id"],), ())


def test_every_row_is_kept(old):
    with closing(sqlite3.connect(f"{(FOLDER / FILE_NAME).as_uri()}?mode=ro", uri=True)) as original:
        for (table,) in original.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall():
            rows = original.execute(f"SELECT * FROM {table}")
            columns = ", ".join(column[0] for column in rows.description)
            assert old.execute(f"SELECT {columns} FROM {table}").fetchall() == rows.fetchall()


def test_it_opens_where_it_cannot_be_written_to(tmp_path, monkeypatch):
    """The mode stands in for a read-only disk, which the administrator's account would not notice."""
    file = shutil.copytree(FOLDER, tmp_path / "old") / FILE_NAME
    connect = sqlite3.connect
    monkeypatch.setattr(sqlite3, "connect", lambda at, **kw: connect(at and f"{at.as_uri()}?mode=ro", uri=True, **kw))
    with open_workspace(file.parent) as database:
        assert len(event_log.all_events(database)) == 1
    assert file.read_bytes() == (FOLDER / FILE_NAME).read_bytes()
