"""Catalogue files at an address of the user's choice. The mock clock says 2030-01-01."""

import datetime as dt
import gzip
import socket

import pytest
from mock_services import PASSWORD, QUERY_KEY, Mirror, Reply, serving, with_password
from workspace_examples import snapshot

from puzzle.catalogue.reading import read
from puzzle.catalogue.writing import to_omm, to_tle
from puzzle.errors import PuzzleError
from puzzle.sources.delivery import Remarks
from puzzle.sources.web_files import WebFile, days_from
from puzzle.workspace.job import Job

WHOLE = to_tle(snapshot(range(1, 61))).encode()
MARCH = days_from(dt.date(2024, 3, 1), dt.date(2024, 3, 5))


@pytest.fixture
def mirror():
    with serving(Mirror()) as mirror:
        mirror.files["/sky.tle"] = WHOLE
        for day in range(5):
            mirror.files[f"/2024/2024030{day + 1}.gz"] = gzip.compress(to_omm(snapshot([1, 2], day), "csv").encode())
        yield mirror


def latest(address):
    remarks = Remarks()
    return len(WebFile(address, "the source").latest(remarks, ignore_checksums=False).delivery.catalogue), remarks


def march(mirror):
    remarks = Remarks()
    address = WebFile(mirror.address("/{date:%Y/%Y%m%d}.gz"), "the source")
    return [str(file.read().catalogue.epoch[0])[8:10] for file in address.archive(MARCH, remarks, False)], remarks


def test_fetch_saves_the_file_and_takes_its_address_from_a_variable(mirror, run, tmp_path, monkeypatch):
    monkeypatch.setenv("OUR_MIRROR", mirror.address("/sky.tle"))
    assert run("fetch", "--source", "env:OUR_MIRROR", "--out", tmp_path / "sky.csv").code == 0
    assert len(read(tmp_path / "sky.csv").catalogue) == 60
    assert mirror.requests == [f"/sky.tle?key={QUERY_KEY}"]
    assert "NO_MIRROR, which is not set" in run("fetch", "--source", "env:NO_MIRROR").err


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (Reply(200, WHOLE[:-30]), "ends inside a record"),
        (Reply(200, to_tle(snapshot(range(1, 31))).encode()), "seems cut short"),
        (Reply(200, gzip.compress(WHOLE)[:-99]), "cut short"),
        (Reply(200, b"<html><title>Sign in</title>"), "login page"),
        (Reply(404), "status 404"),
        (Reply(503), "status 503"),
    ],
)
def test_a_bad_answer_is_a_problem_and_the_stored_copy_is_used(mirror, reply, cause):
    address = mirror.address("/sky.tle")
    latest(address)
    mirror.scripted["sky"] = [reply]
    count, remarks = latest(address)
    assert count == 60
    assert cause in remarks.problems[0]
    assert not latest(address)[1].problems


def test_a_redirect_is_followed_and_another_server_does_not_get_the_password(mirror):
    with serving(Mirror()) as other:
        targets = ("/sky.tle", f"{other.url}/sky.tle")
        mirror.scripted["moved"] = [Reply(302, headers=(("Location", target),)) for target in targets]
        assert latest(mirror.address("/moved"))[0] == 60
        assert "status 401" in latest(mirror.address("/moved"))[1].problems[0]


def test_a_daily_run_takes_the_newest_day_that_is_not_stale(mirror, services):
    mirror.files["/2029-12-31.tle"] = WHOLE
    count, remarks = latest(mirror.address("/{date}.tle"))
    assert count == 60
    assert not remarks.problems
    services.clock.sleep(2 * 86400)
    with pytest.raises(PuzzleError, match="status 404"):
        latest(mirror.address("/{date}.tle"))


def test_past_days_are_fetched_once_and_a_gap_is_noted_and_asked_for_again(mirror):
    del mirror.files["/2024/20240302.gz"], mirror.files["/2024/20240303.gz"]
    for _ in range(2):
        days, remarks = march(mirror)
        assert days == ["01", "04", "05"]
        assert remarks.notes[0].endswith("has no file for 2024-03-02 to 2024-03-03.")
    assert len(mirror.requests) == 7


def test_a_bad_day_is_left_out_and_an_outage_ends_the_requests(mirror):
    mirror.scripted = {"0302": [Reply(200, b"<html>")], "0304": [Reply(503)]}
    days, remarks = march(mirror)
    assert days == ["01", "03"]
    assert len(remarks.problems) == 2
    assert not mirror.count("0305")
    assert march(mirror)[0] == ["01", "02", "03", "04", "05"]


def test_a_file_that_holds_another_day_is_noted(mirror):
    mirror.files["/2024/20240305.gz"] = WHOLE
    assert march(mirror)[1].notes[0].endswith("of 2024-03-05 holds the data of 2024-03-01.")


@pytest.fixture
def refusing_port():
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        yield bound.getsockname()[1]


@pytest.mark.parametrize("given_in", ["--source", "PUZZLE_CELESTRAK_URL", "PUZZLE_SPACETRACK_URL"])
@pytest.mark.parametrize(
    "pattern",
    [
        "{mirror}/{key}/missing?key={key}",
        "http://reader:{password}@127.0.0.1:{closed}/{key}",
        "http://reader:{password}/more@127.0.0.1:{closed}/",
        "http://127.0.0.1:{closed}/{password}@127.0.0.1/",
        "ftp://reader:{password}@127.0.0.1:{closed}/",
    ],
)
def test_no_error_shows_a_key(mirror, refusing_port, run, monkeypatch, tmp_path, given_in, pattern):
    address = pattern.format(mirror=with_password(mirror.url), closed=refusing_port, password=PASSWORD, key=QUERY_KEY)
    monkeypatch.setenv("SPACETRACK_IDENTITY", "someone")
    monkeypatch.setenv("SPACETRACK_PASSWORD", "another-password")
    source = address
    if given_in != "--source":
        monkeypatch.setenv(given_in, address)
        source = given_in.split("_")[1].lower()
    done = run("fetch", "--source", source, "--out", tmp_path / "sky.csv")
    assert done.code == 2
    assert PASSWORD not in done.out + done.err
    assert QUERY_KEY not in done.out + done.err


def test_a_job_cannot_hold_a_url(tmp_path):
    with pytest.raises(PuzzleError, match="env:NAME"):
        Job(tmp_path, ("http://127.0.0.1/sky.tle",))
