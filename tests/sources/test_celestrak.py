"""Each download opens the cache anew, so every limit here is also one that holds across restarts."""

import time

import httpx
import pytest
from mock_services import NOT_UPDATED, PASSWORD, Reply, with_password
from simulated_weather import weather_csv
from workspace_examples import snapshot

from puzzle.catalogue.writing import to_omm
from puzzle.errors import PuzzleError
from puzzle.sources import celestrak, celestrak_policy, transfer
from puzzle.sources.cache import open_cache
from puzzle.sources.delivery import Remarks

HOUR = 3600
DAY = 24 * HOUR
WHOLE = to_omm(snapshot(range(1, 40), day=1), "csv").encode()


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
    assert download.delivery.catalogue.norad_id.tolist() == [7001, 7002, 1, 2, 100_001, 7, 8]
    assert download.objects.status.tolist() == ["dead"]
    assert server.requests == [
        "/NORAD/elements/gp.php?NAME=DEB&FORMAT=csv",
        "/NORAD/elements/gp.php?NAME=R/B&FORMAT=csv",
        "/pub/satcat.csv",
        "/NORAD/elements/gp.php?GROUP=active&FORMAT=csv",
        "/NORAD/elements/gp.php?GROUP=debris&FORMAT=csv",
        "/SpaceData/SW-Last5Years.csv",
    ]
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


@pytest.mark.parametrize("status", [403, 200])
def test_a_refused_second_download_gives_the_stored_copy_its_age_and_the_time_to_retry(server, services, status):
    """https://github.com/OpenSpace/OpenSpace/issues/3973"""
    fetch()
    services.clock.sleep(3 * HOUR)
    server.scripted["GROUP=active"] = [Reply(status, NOT_UPDATED)]
    for _ in range(2):
        numbers, remarks = fetch()
        assert numbers == [1, 2, 100_001, 7, 8]
        (note,) = [note for note in remarks.notes if "group active" in note]
        assert "at 2030-01-01 21:05 UTC; it is not asked again before 2030-01-01 23:17 UTC" in note
        assert "stored copy, 3.0 hours old" in note
        assert not remarks.problems
    assert server.count("GROUP=active") == 2


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (Reply(200, WHOLE[:-60]), "cut short"),
        (Reply(200, WHOLE[:-500], missing=500), "cut short"),
        (Reply(200, b"No GP data found"), "No GP data found"),
        (Reply(200, b"<html><body>Maintenance</body></html>"), "not data"),
        (Reply(200, b""), "not data"),
        (Reply(200, WHOLE.splitlines()[0]), "no usable record"),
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


@pytest.mark.parametrize("status", [301, 403, 503])
def test_any_other_status_ends_the_requests_of_the_run(server, status):
    server.scripted["NAME=DEB"] = [Reply(status, b"no", (("Location", f"{server.url}/elsewhere"),))]
    with pytest.raises(PuzzleError, match=f"status {status}"):
        fetch()
    assert len(server.requests) == 1


def test_a_block_is_obeyed_for_two_hours(server, services):
    server.scripted["NAME=DEB"] = [Reply(403, b"Forbidden")]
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


def test_the_daily_allowance_of_bytes_is_kept(server, services, monkeypatch):
    monkeypatch.setattr(celestrak_policy, "_RESERVE_BYTES", 100e6 - 50_000)
    server.scripted["NAME=DEB"] = [Reply(200, to_omm(snapshot([7001]), "csv").encode() + b"\n" * 50_000)]
    _, remarks = fetch()
    assert "100 MB a day" in remarks.problems[0]
    assert len(server.requests) == 1
    services.clock.sleep(24.1 * HOUR)
    assert fetch("debris")[0] == [7, 8]


def test_the_allowance_of_errors_is_kept(server):
    server.scripted["GROUP"] = [Reply(404, b"No GP data found")] * 60
    _, remarks = fetch(*(f"typo-{number}" for number in range(60)))
    assert server.count("GROUP") == 49
    assert "fewer than 50 errors" in remarks.problems[-1]


def test_an_endless_answer_is_refused(server, monkeypatch):
    monkeypatch.setattr(transfer, "MAX_ANSWER_BYTES", 100)
    with pytest.raises(PuzzleError, match="larger than the limit"):
        fetch("active")


def test_a_refusal_that_leaves_only_an_old_copy_is_a_problem(server, services):
    fetch()
    services.clock.sleep(40 * DAY)
    server.scripted["GROUP=active"] = [Reply(403, NOT_UPDATED)]
    (problem,) = fetch()[1].problems
    assert "not asked again before 2030-02-10 20:17 UTC; using the stored copy, 40.0 days old" in problem
    services.clock.sleep(2 * HOUR)
    assert not fetch()[1].problems


@pytest.mark.parametrize("reply", [Reply(404, b"No GP data found"), Reply(200, b'Invalid query: "" (GROUP not found)')])
@pytest.mark.parametrize(("group", "is_a_loss"), [("analyst", True), ("iridium-33-debris", False)])
def test_a_retired_group_is_remembered_for_a_week_and_stops_nothing(server, services, reply, group, is_a_loss):
    server.scripted[group] = [reply] * 2
    asked = []
    for days in (0, 1, 7):
        services.clock.sleep(days * DAY)
        numbers, remarks = fetch(group, "debris")
        assert numbers == [7, 8]
        assert len(remarks.problems) == is_a_loss
        assert any(group in text for text in remarks.problems + remarks.notes)
        asked.append(server.count(group))
    assert asked == [1, 1, 2]
    assert server.count("SpaceData") == 3


def test_debris_that_was_not_found_is_asked_for_again_by_the_next_run(server, services):
    server.scripted["NAME=DEB"] = [Reply(404, b"No GP data found")]
    assert "name DEB" in fetch()[1].problems[0]
    services.clock.sleep(DAY)
    assert not fetch()[1].problems


def test_a_list_that_lacks_its_last_rows_is_refused_until_that_has_lasted_two_days(server, services):
    server.groups["active"] = snapshot(range(1, 101))
    fetch("active")
    server.groups["active"] = snapshot(range(1, 71), day=1)
    services.clock.sleep(DAY)
    numbers, remarks = fetch("active")
    assert len(numbers) == 100
    assert "seems cut short" in remarks.problems[0]
    services.clock.sleep(1.5 * DAY)
    numbers, remarks = fetch("active")
    assert len(numbers) == 70
    assert not remarks.problems


def test_a_list_may_lose_its_oldest_objects(server, services):
    server.groups["last-30-days"] = snapshot(range(1, 101))
    fetch("last-30-days")
    server.groups["last-30-days"] = snapshot(range(60, 101), day=1)
    services.clock.sleep(DAY)
    assert fetch("last-30-days")[0] == list(range(60, 101))


@pytest.mark.parametrize("last", ["2024-05-01", "2024-06-02"])
def test_space_weather_that_lacks_its_end_does_not_replace_the_stored_copy(server, services, last):
    whole = server.weather = weather_csv(first="2024-01-01", last="2024-06-01", predicted_to="2025-01-01").encode()
    fetch()
    server.weather = weather_csv(first="2024-01-01", last=last).encode()
    services.clock.sleep(DAY)
    remarks = Remarks()
    assert celestrak.download(["active"], remarks).weather == whole
    assert "cut short" in remarks.notes[-1]


def test_a_copy_that_an_earlier_release_stored_as_json_is_still_used(server):
    with open_cache("celestrak", server.url) as cache:
        cache.keep("CelesTrak group active", to_omm(snapshot([5]), "json").encode())
    assert fetch("active")[0] == [5]


@pytest.mark.parametrize("part", ["head", "body"])
def test_a_download_that_drips_meets_its_deadline_and_counts_as_a_block(server, monkeypatch, part):
    monkeypatch.setattr(transfer, "DEADLINE_S", 0.1)
    server.scripted["NAME=DEB"] = [Reply(200, drips=part)]
    for _ in range(2):
        with pytest.raises(PuzzleError, match="had sent only"):
            fetch()
    assert len(server.requests) <= 1


def test_many_slow_downloads_end_after_an_hour(server, services, monkeypatch):
    usual = server.usual
    monkeypatch.setattr(server, "usual", lambda *request: services.clock.sleep(14 * 60) or usual(*request))
    _, remarks = fetch("active", "debris", "third")
    assert len(server.requests) == 5
    assert "taken over an hour" in remarks.problems[0]


@pytest.mark.parametrize(
    "reply",
    [
        Reply(500, f"No user reader:{PASSWORD}".encode()),
        Reply(200, f"<html><title>{'.' * 70}{PASSWORD}</title>".encode()),
        Reply(200, drips="head"),
    ],
)
def test_a_password_in_the_address_is_in_no_message(server, monkeypatch, reply):
    monkeypatch.setenv("PUZZLE_CELESTRAK_URL", with_password(server.url))
    if reply.drips:
        monkeypatch.setattr(transfer, "DEADLINE_S", 0.1)
    server.scripted["gp.php"] = [reply] * 4
    with pytest.raises(PuzzleError, match="CelesTrak name DEB") as refusal:
        fetch()
    assert PASSWORD[:7] not in str(refusal.value)
