import json

import pytest

from puzzle.flows.backfill import backfill as backfill_flow
from puzzle.workspace import recording
from puzzle.workspace.job import Job

pytestmark = pytest.mark.usefixtures("without_prefect")


@pytest.fixture
def backfill(run, archive, tmp_path):
    def backfill(name, *options):
        done = run("backfill", archive, "--workspace", tmp_path / name, "--json", *options)
        assert done.code == 0, done.err
        return json.loads(done.out)

    return backfill


def test_a_backfill_gives_the_events_of_daily_runs_and_no_alert(backfill, daily, ask, archive, webhook):
    serial = backfill("serial")
    assert [[seen["fragments"] for seen in day["seen"]] for day in serial["days"]] == [[], [12], [15], [40]]
    assert not webhook.requests
    for file in sorted(archive.iterdir()):
        daily(file)
    assert ask("events")["events"] == serial["events"]


def test_an_interrupted_backfill_goes_on_where_it_stopped(backfill, run, archive, monkeypatch, tmp_path):
    record = recording.record
    recorded = []

    def fail_on_the_third_day(*arguments, **options):
        if len(recorded) == 2:
            raise OSError("No space left on device")
        recorded.append(record(*arguments, **options))
        return recorded[-1]

    with monkeypatch.context() as patch:
        patch.setattr(recording, "record", fail_on_the_third_day)
        assert run("backfill", archive, "--workspace", tmp_path / "w").code == 2
    resumed = backfill("w")
    assert [day["day"] for day in resumed["days"]] == ["2024-03-11", "2024-03-12"]
    assert [(event["id"], len(event["fragments"])) for event in resumed["events"]] == [
        (recorded[1].events[0]["id"], 40)
    ]
    assert backfill("w")["days"] == []


def test_days_started_early_are_searched_again_if_an_earlier_day_found_something(archive, tmp_path):
    """The fragments are in the first delivery, so only the event makes later days trace them."""
    job = Job(tmp_path, (str(archive / "day-1.csv"), str(archive / "day-2.csv")), window_days=9.5)
    days = backfill_flow.fn(job, days_ahead=2)["days"]
    assert [[seen["fragments"] for seen in day["seen"]] for day in days] == [[12], [15]]


def test_an_address_that_is_none_is_bad_input(run, archive, tmp_path):
    done = run("backfill", archive, "--workspace", tmp_path, "--scheduler", "carrier-pigeon://")
    assert done.code == 2
    assert "no Dask scheduler answers" in done.err
