"""CelesTrak is asked for the launches that have new pieces."""

import dataclasses

import numpy as np
import pytest
from mock_services import Reply
from workspace_examples import snapshot

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.reading import read
from puzzle.sources import celestrak
from puzzle.sources.delivery import Remarks

HOUR = 3600


def launched(numbers, designators, name, day=0.0):
    return dataclasses.replace(snapshot(numbers, day, name), designator=np.array(designators, object))


def pieces(numbers, launch, day=0.0):
    return launched(numbers, [f"{launch}{'DEFGH'[k]}" for k in range(len(numbers))], "TBA - TO BE ASSIGNED", day)


#: Working satellites of 2020 to 2024, which date the numbers; a dead one with an old piece; and a stage.
SKY = [
    launched(range(50_000, 50_500, 10), [f"{2020 + k // 10}-{k % 10 + 1:03d}A" for k in range(50)], "SIMULATED SAT"),
    launched([100, 200], ["1980-001A", "1985-001A"], "SIMULATED DEAD SAT"),
    launched([300], ["1985-001B"], "SIMULATED DEB"),
    launched([400], ["1990-001A"], "SIMULATED R/B"),
]
NEW = [pieces([50_601, 50_602], "1980-001", day) for day in (-9, 0)]


@pytest.fixture
def server(services):
    services.celestrak.publish(Catalogue.concatenate([*SKY, *NEW]))
    return services.celestrak


def fetch():
    remarks = Remarks()
    sets = celestrak.download(["active"], remarks).delivery.catalogue
    return sets.norad_id[(sets.norad_id < 50_000) | (sets.norad_id > 50_500)].tolist(), remarks


def test_unnamed_pieces_come_with_their_first_sets_and_their_dead_parent(server):
    numbers, remarks = fetch()
    assert sorted(numbers) == [100, 300, 400, 50_601, 50_601, 50_602, 50_602]
    assert (server.count("INTDES"), remarks.problems) == (2, [])


def test_first_sets_are_asked_for_again_only_when_the_launch_has_gained_a_piece(server, services):
    counts = []
    for more in ([], [], [pieces([50_603], "1980-001")]):
        server.publish(Catalogue.concatenate([*SKY, *NEW, *more]))
        fetch()
        counts.append((server.count("gp.php?INTDES"), server.count("gp-first.php")))
        services.clock.sleep(24 * HOUR)
    assert counts == [(1, 1), (2, 1), (3, 2)]


def test_a_launch_without_public_orbits_is_asked_for_last_and_then_left_alone(server, services):
    server.publish(Catalogue.concatenate([*SKY, *NEW, launched([150], ["1980-001B"], "SIMULATED R/B")]))
    server.satcat += b"".join(b"SIMULATED DEB,1999-009%c,%d,DEB,\r\n" % (66 + k, 50_700 + k) for k in range(5))
    notes = []
    for _ in range(2):
        numbers, remarks = fetch()
        assert (50_601 in numbers, remarks.problems) == (True, [])
        notes.append(any("1999-009" in note for note in remarks.notes))
        services.clock.sleep(24 * HOUR)
    assert (notes, server.count("1999-009")) == ([True, False], 1)


def test_an_error_on_a_launch_is_a_problem_and_ends_the_requests(server):
    server.scripted["INTDES"] = [Reply(503)]
    assert "launch 1980-001: CelesTrak answered status 503" in fetch()[1].problems[0]
    assert server.count("INTDES") == 1


def test_fetch_saves_what_arrived_and_says_if_that_is_not_all(server, run, tmp_path):
    server.scripted["gp-first"] = [Reply(503)]
    done = run("fetch", "--out", tmp_path / "sky.json")
    assert (done.code, "sky.json is incomplete" in done.err, "puzzle detect" in done.out) == (2, True, True)
    assert 50_601 in read(tmp_path / "sky.json").catalogue.norad_id


@pytest.mark.parametrize(
    "words", [["--out", "sky.tle"], ["--source", "files"], ["--source", "spacetrack", "--group", "x"]]
)
def test_bad_arguments_of_fetch_ask_nothing(server, run, words):
    assert (run("fetch", *words).code, server.requests) == (2, [])


def test_pieces_that_the_table_says_have_no_sets_are_not_asked_for(server):
    rows = [row + b"," for row in server.satcat.splitlines()]
    server.satcat = b"\n".join([rows[0] + b"DATA_STATUS_CODE", *rows[1:], b"SIMULATED DEB,1999-009B,50700,DEB,,NEA"])
    assert (50_601 in fetch()[0], server.count("1999-009")) == (True, 0)


def test_one_launch_that_is_not_found_does_not_stop_the_next(server):
    server.publish(Catalogue.concatenate([*SKY, *NEW, pieces([50_611, 50_612, 50_613], "1985-001")]))
    server.scripted["INTDES=1985-001"] = [Reply(404, b"No GP data found")]
    numbers, remarks = fetch()
    assert server.requests[4].endswith("INTDES=1985-001&FORMAT=csv")
    assert 50_601 in numbers
    assert not remarks.problems


@pytest.mark.parametrize(("decayed", "asked_in_orbit"), [([50_601, 50_602], 1), ([100, 50_601, 50_602], 0)])
def test_pieces_that_have_all_decayed_come_with_their_first_sets(server, services, decayed, asked_in_orbit):
    server.decayed = decayed
    server.publish(Catalogue.concatenate([*SKY, *NEW]))
    for _ in range(2):
        numbers, remarks = fetch()
        assert [number for number in numbers if number > 50_600] == [50_601, 50_602]
        assert not remarks.problems
        services.clock.sleep(24 * HOUR)
    assert server.count("gp-first.php?INTDES=1980-001") == 1
    assert server.count("gp.php?INTDES") == 2 * asked_in_orbit


def test_a_decayed_piece_is_asked_for_though_it_has_no_current_set(server):
    rows = [row + b"," for row in server.satcat.splitlines()]
    piece = b"SIMULATED DEB,1999-009B,50700,DEB,2024-02-28,NCE"
    server.satcat = b"\n".join([rows[0] + b"DATA_STATUS_CODE", *rows[1:], piece])
    fetch()
    assert server.count("gp-first.php?INTDES=1999-009") == 1


@pytest.mark.parametrize("inside_a_row", [True, False])
def test_a_satcat_that_is_cut_short_is_a_problem_and_the_good_copy_is_used(server, services, inside_a_row):
    fetch()
    whole = server.satcat
    server.satcat = whole[: whole.index(b"TBA") + 9 * inside_a_row]
    for _ in range(2):
        services.clock.sleep(24 * HOUR)
        numbers, remarks = fetch()
        assert 50_601 in numbers
        assert "SATCAT: the answer is cut short" in remarks.problems[0]
    server.satcat = whole
    services.clock.sleep(24 * HOUR)
    assert not fetch()[1].problems


def test_a_first_satcat_that_is_cut_inside_a_row_is_a_problem(server):
    server.satcat = server.satcat[:-30]
    assert "ends inside a record; there is no stored copy" in fetch()[1].problems[0]


def test_a_first_satcat_that_ends_long_before_the_element_sets_is_a_problem(server):
    server.groups["active"] = snapshot(range(51_000, 51_600))
    assert "ends at object 50602, and 600 later ones" in fetch()[1].problems[0]
