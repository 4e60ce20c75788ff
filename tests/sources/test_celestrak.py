"""Each download opens the cache anew, so every limit here is also one that holds across restarts."""

import time

import httpx
import pytest
from mock_services import NOT_UPDATED, Reply
from workspace_examples import snapshot

from puzzle.catalogue.writing import to_omm
from puzzle.errors import PuzzleError
from puzzle.sources import celestrak, transfer
from puzzle.sources.delivery import Remarks

HOUR = 3600
WHOLE = to_omm(snapshot(range(1, 40), day=1), "json").encode()


@pytest.fixture
def server(services):
    services.celestrak.groups = {"active": snapshot([1, 2, 100_001]), "debris": snapshot([7, 8])}
    return services.celestrak


def fetch(*groups):
    """The objects of the groups, without the two that come by name."""
    remarks = Remarks()
    download = celestrak.download(groups or ("active", "debris"), remarks)
    return [number for number in download.delivery.catalogue.norad_id.tolist() if number not in (7001, 7002)], remarks


def test_groups_arrive_in_omm_with_six_digit_objects_the_table_and_a_warning(server):
    remarks = Remarks()
    download = celestrak.download(["active", "debris"], remarks)
    assert download.delivery.catalogue.norad_id.tolist() == [1, 2, 100_001, 7, 8, 7001, 7002]
    assert download.objects.status.tolist() == ["dead"]
    assert server.requests[0] == "/NORAD/elements/gp.php?GROUP=active&FORMAT=json"
    assert [server.count(f"gp.php?NAME={name}&") for name in ("DEB", "R/B")] == [1, 1]
    assert "not the whole catalogue" in remarks.notes[0]
    assert not remarks.problems


def test_a_group_is_asked_for_once_in_two_hours_and_the_tables_once_a_day(server, services):
    fetch()
    services.clock.sleep(1.9 * HOUR)
    numbers, remarks = fetch()
    assert (len(server.requests), len(numbers), remarks.problems) == (6, 5, [])
    services.clock.sleep(0.2 * HOUR)
    fetch()
    assert (server.count("gp.php"), server.count("satcat"), server.count("SpaceData")) == (8, 1, 1)


def test_403_on_a_second_download_gives_the_stored_copy_and_its_age(server, services):
    """https://github.com/OpenSpace/OpenSpace/issues/3973"""
    fetch()
    services.clock.sleep(3 * HOUR)
    server.scripted["GROUP=active"] = [Reply(403, NOT_UPDATED)]
    for _ in range(2):
        numbers, remarks = fetch()
        assert numbers == [1, 2, 100_001, 7, 8]
        assert "stored copy, 3.0 hours old" in remarks.notes[1]
        assert not remarks.problems
    assert server.count("GROUP=active") == 2


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (Reply(200, WHOLE[:-500]), "cut short"),
        (Reply(200, WHOLE[:-500], missing=500), "cut short"),
        (Reply(200, b"No GP data found"), "No GP data found"),
        (Reply(200, b"<html><body>Maintenance</body></html>"), "not data"),
        (Reply(200, b""), "not data"),
        (Reply(200, b"[]"), "no usable record"),
        (Reply(500, b"Internal error"), "status 500"),
    ],
)
def test_a_bad_answer_never_replaces_the_stored_copy_and_is_not_asked_for_again(server, services, reply, cause):
    fetch("active")
    services.clock.sleep(3 * HOUR)
    server.scripted["GROUP=active"] = [reply]
    numbers, remarks = fetch("active")
    assert numbers == [1, 2, 100_001]
    assert cause in remarks.problems[0]
    numbers, remarks = fetch("active")
    assert (numbers, "active" in remarks.problems[0], server.count("GROUP=active")) == ([1, 2, 100_001], True, 2)


def test_a_withdrawn_group_is_reported_and_the_others_still_come(server):
    numbers, remarks = fetch("noaa", "debris")
    assert numbers == [7, 8]
    assert "GROUP=noaa not found" in remarks.problems[0]


@pytest.mark.parametrize("status", [301, 403, 404, 503])
def test_any_other_status_ends_the_requests_of_the_run(server, status):
    server.scripted["GROUP=active"] = [Reply(status, b"no", (("Location", f"{server.url}/elsewhere"),))]
    with pytest.raises(PuzzleError, match=f"status {status}"):
        fetch()
    assert len(server.requests) == 1


def test_a_block_is_obeyed_for_two_hours(server, services):
    server.scripted["GROUP=active"] = [Reply(403, b"Forbidden")]
    for group in ("active", "debris"):
        with pytest.raises(PuzzleError, match="status 403"):
            fetch(group)
        services.clock.sleep(1.1 * HOUR)
    assert len(server.requests) == 1
    assert fetch("debris")[0] == [7, 8]


def test_a_time_out_counts_as_a_block(server, monkeypatch):
    monkeypatch.setattr(transfer, "TIMEOUT", httpx.Timeout(0.05, connect=5))
    monkeypatch.setattr(server, "usual", lambda *_: time.sleep(0.5) or Reply(200))
    with pytest.raises(PuzzleError, match="did not answer in time"):
        fetch()
    with pytest.raises(PuzzleError, match="not asked again before 2030-01-01 20:17"):
        fetch("debris")


def test_the_daily_allowance_of_bytes_is_kept(server, services):
    server.scripted["GROUP=active"] = [Reply(200, WHOLE + b" " * 90_000_000)]
    _, remarks = fetch()
    assert "100 MB a day" in remarks.problems[0]
    assert len(server.requests) == 1
    services.clock.sleep(24.1 * HOUR)
    assert fetch("debris")[0] == [7, 8]


def test_the_allowance_of_errors_is_kept(server):
    server.scripted["gp.php"] = [Reply(404, b"No GP data found")] * 60
    for number in range(60):
        with pytest.raises(PuzzleError):
            fetch(f"typo-{number}")
    assert len(server.requests) == 49


def test_an_endless_answer_is_refused(server, monkeypatch):
    monkeypatch.setattr(transfer, "MAX_ANSWER_BYTES", 100)
    with pytest.raises(PuzzleError, match="larger than the limit"):
        fetch("active")
