"""Each visit opens the cache anew, so every limit here is also one that holds across restarts."""

import os
from pathlib import Path

import numpy as np
import pytest
from mock_services import IDENTITY, PASSWORD, THROTTLED, Reply
from workspace_examples import DAY, START, snapshot

from puzzle.catalogue.columns import Catalogue
from puzzle.errors import PuzzleError
from puzzle.sources.delivery import Remarks
from puzzle.sources.history_queries import EVERY_OBJECT, Query
from puzzle.sources.spacetrack import Credentials, visit

HOUR = 3600
ACCOUNT = Credentials(IDENTITY, PASSWORD)


@pytest.fixture
def server(services):
    services.spacetrack.sets = Catalogue.concatenate([snapshot([1, 2, 100_001], day) for day in range(3)])
    return services.spacetrack


def fetch(account=ACCOUNT):
    remarks = Remarks()
    with visit(account) as service:
        return service.download(remarks), remarks


def days(first, end, *numbers):
    """A query in days from that of `START`. ``numbers`` are ranges."""
    return Query(*(START.astype("datetime64[D]") + day * DAY for day in (first, end)), numbers or EVERY_OBJECT)


def history(*queries):
    with visit(ACCOUNT) as service:
        return service.history(queries)


def test_a_day_takes_one_login_and_one_gp_query_and_a_repeat_takes_none(server, services):
    """https://github.com/SatDump/SatDump/issues/1174"""
    download, _ = fetch()
    assert download.delivery.catalogue.norad_id.tolist() == [1, 2, 100_001]
    assert download.objects.object_type.tolist() == ["rocket body"]
    assert [server.count(part) for part in ("login", "class/gp/", "class/satcat/", "logout")] == [1, 1, 1, 1]
    services.clock.sleep(0.9 * HOUR)
    again, remarks = fetch()
    assert (len(server.requests), len(again.delivery.catalogue), len(again.objects)) == (4, 3, 1)
    assert "0.9 hours old" in remarks.notes[0]


def test_only_classes_that_still_exist_are_asked_for(server):
    """https://github.com/python-astrodynamics/spacetrack/issues/128"""
    fetch()
    history(days(0, 1))
    classes = {path.split("/class/")[1].split("/")[0] for path in server.requests if "/class/" in path}
    assert classes == {"gp", "satcat", "gp_history"}


def test_the_table_is_renewed_once_a_day_and_only_after_17_utc(server, services):
    counts = []
    for hours in (0, 2, 12, 10, 24):  # 18:17, 20:17, then 08:17 and 18:17 the next day, and 18:17 the day after
        services.clock.sleep(hours * HOUR)
        fetch()
        counts.append(server.count("satcat"))
    assert counts == [1, 1, 1, 2, 3]


@pytest.mark.parametrize("minutes", [13, 43])
def test_gp_is_not_asked_for_on_the_hour_or_half_hour(server, services, minutes):
    services.clock.sleep(minutes * 60)
    fetch()
    assert services.clock.now % 1800 == 120


def test_history_is_fetched_once(server, services):
    for _ in range(2):
        reading = history(days(0, 2, range(1, 2), range(100_001, 100_002)))
        assert sorted(reading.catalogue.norad_id) == [1, 1, 100_001, 100_001]
        services.clock.sleep(1000 * HOUR)
    assert (server.count("gp_history"), server.count("login")) == (1, 1)


@pytest.mark.parametrize("reply", [Reply(200, b"[]"), Reply(204), Reply(200, b"NO RESULTS RETURNED")])
def test_an_empty_history_is_no_error_and_is_not_asked_for_again(server, reply):
    server.scripted["gp_history"] = [reply]
    for _ in range(2):
        assert len(history(days(-5, -4), days(0, 1)).catalogue) == 3
    assert server.count("gp_history") == 2


@pytest.mark.parametrize("seed", range(5))
def test_queries_that_overlap_fetch_each_set_once_and_give_what_they_would_alone(server, seed):
    rng = np.random.default_rng(seed)
    server.sets = Catalogue.concatenate([snapshot(range(1, 13), day) for day in range(8)])
    for _ in range(6):
        (first, end), (low, high) = (np.sort(rng.choice(count, 2, replace=False)) for count in (9, 13))
        numbers = [(), (range(low + 1, high + 1),), (range(low, low + 1), range(high, high + 1))][rng.integers(3)]
        found = history(query := days(first, end, *numbers)).catalogue.sorted()
        expected = server.sets.take(query.holds(server.sets)).sorted()
        assert (found.norad_id.tolist(), found.epoch.tolist()) == (expected.norad_id.tolist(), expected.epoch.tolist())
    asked = [
        Query.from_path(path.split("gp_history/")[1].split("/orderby")[0]) for path in server.requests if "gp_h" in path
    ]
    assert np.sum([query.holds(server.sets) for query in asked], axis=0).max() == 1


def test_requests_stay_under_30_a_minute_and_300_an_hour(server, services, monkeypatch):
    times = []
    reply = server.reply
    monkeypatch.setattr(server, "reply", lambda *request: times.append(services.clock.now) or reply(*request))
    with pytest.raises(PuzzleError, match="requests an hour"), visit(ACCOUNT) as service:
        service.history([days(-day - 2, -day - 1) for day in range(400)])
    assert len(times) == 299
    assert (np.array(times[29:]) - times[:-29]).min() > 60


def test_wrong_credentials_are_not_tried_again_but_corrected_ones_are(server):
    for _ in range(2):
        with pytest.raises(PuzzleError, match="refused the login"):
            fetch(Credentials(IDENTITY, "wrong"))
    assert len(server.requests) == 1
    assert len(fetch()[0].delivery.catalogue) == 3


@pytest.mark.parametrize("reply", [Reply(200, THROTTLED), Reply(500, b"You have violated your query rate limit.")])
def test_throttling_is_recognised_and_ends_all_requests_for_an_hour(server, services, reply):
    server.scripted["class/gp/"] = [reply]
    with pytest.raises(PuzzleError, match="rate limit"):
        fetch()
    with pytest.raises(PuzzleError, match="not asked again"):
        history(days(0, 1))
    assert len(server.requests) == 2
    services.clock.sleep(1.1 * HOUR)
    assert not fetch()[1].problems


@pytest.mark.parametrize(
    "reply",
    [Reply(200, b'[{"NORAD_CAT_ID": "1", "EPO'), Reply(200, b"[]"), Reply(200, b'[{"error":"x"}]'), Reply(502, b"x")],
)
def test_a_bad_answer_never_replaces_the_stored_copy(server, services, reply):
    fetch()
    services.clock.sleep(24 * HOUR)
    server.scripted["class/gp/"] = [reply]
    for _ in range(2):
        download, remarks = fetch()
        assert len(download.delivery.catalogue) == 3
        assert "stored copy, 24.0 hours old" in remarks.problems[0]
    assert server.count("class/gp/") == 2


def test_an_expired_cookie_leads_to_one_new_login(server):
    with visit(ACCOUNT) as service:
        service.history([days(0, 1)])
        server.cookie = "chocolatechip=2"
        assert len(service.history([days(1, 2)]).catalogue) == 3
    assert server.count("login") == 2


@pytest.mark.parametrize("status", [200, 500])
def test_credentials_reach_no_message_and_no_file(server, status):
    server.scripted["class/gp/"] = [Reply(status, f"Trouble with {IDENTITY} / {PASSWORD}".encode())]
    with pytest.raises(PuzzleError, match="Trouble with") as failure:
        fetch()
    stored = b"".join(path.read_bytes() for path in Path(os.environ["PUZZLE_CACHE"]).iterdir()).decode("latin-1")
    for text in (str(failure.value), repr(ACCOUNT), stored):
        assert IDENTITY not in text
        assert PASSWORD not in text
