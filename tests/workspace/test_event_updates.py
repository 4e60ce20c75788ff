import pytest
from workspace_examples import START, event, snapshot

from puzzle.errors import PuzzleError
from puzzle.workspace.association.event_updates import update_events
from puzzle.workspace.event_log import all_events, event_by_id
from puzzle.workspace.listings import event_line
from puzzle.workspace.store.database import transaction
from puzzle.workspace.store.decisions import add_decision
from puzzle.workspace.store.history import add_delivery
from puzzle.workspace.store.runs import add_run


@pytest.fixture
def day(database):
    """Record a run that found these events."""
    add_delivery(database, snapshot([1]), START)

    def day(*found):
        with transaction(database):
            return update_events(database, add_run(database, START, {}), found)

    return day


def only(database):
    (record,) = all_events(database)
    return record


def test_an_event_keeps_its_id_and_alerts_once_as_it_grows_and_sharpens(day, database):
    assert [notice.type for notice in day(event(range(6), sigma_s=30)).notices] == ["new"]
    update = day(event(range(9), id="second", seconds=20, sigma_s=2))
    assert update == (("first",), ())
    assert only(database) == event(range(9), seconds=20, sigma_s=2)


def test_a_repeated_run_changes_nothing(day, database):
    for _ in range(3):
        day(event(range(6)))
    assert database.execute("SELECT count(*) FROM revisions").fetchone() == (1,)


@pytest.mark.parametrize(
    ("later", "phrase"),
    [
        (event(range(7), kind="collision"), "kind changed from breakup to collision"),
        (event(range(6), parents=[50]), "parents changed from none to 50"),
        (event(range(7), seconds=6000), "epoch moved"),
        (event(range(16)), "fragments grew from 6 to 16"),
    ],
)
def test_a_material_change_alerts_once(day, later, phrase):
    day(event(range(6)))
    (notice,) = day(later).notices
    assert notice.type == "changed"
    assert phrase in notice.changes[0]
    assert not day(later).notices


def test_slow_growth_is_measured_from_the_last_alert(day):
    alerted = [count for count in range(6, 70) if day(event(range(count))).notices]
    assert alerted == [6, 16, 32, 64]


def test_an_event_that_is_not_seen_or_seen_in_part_stays_whole(day, database):
    whole = event(range(40), parents=[50, 51], kind="collision")
    day(whole)
    day()
    assert day(event(range(10), id="part", seconds=9000, sigma_s=5000)) == (("first",), ())
    assert only(database) == whole


def test_an_aged_view_adds_its_fragments_but_loses_neither_the_epoch_nor_a_parent(day, database):
    day(event(range(40), parents=[500]))
    day(event(range(5, 60), seconds=3000, sigma_s=4000))
    assert only(database) == event(range(60), parents=[500])


def test_late_fragments_alone_join_by_time_and_place(day, database):
    day(event(range(40)))
    assert day(event(range(100, 105), id="late", seconds=-5800, sigma_s=6000, height_km=810)).ids == ("first",)
    assert only(database)["fragments"] == [*range(40), *range(100, 105)]


def test_a_guessed_place_joins_no_events(day):
    day(event(range(40)))
    other = event(range(100, 105), id="other", seconds=-5800, sigma_s=6000, height_km=810) | {"dated_by": "planes"}
    assert day(other).ids == ("other",)


def test_other_events_stay_apart_even_under_one_proposed_id_or_with_a_stray_member(day, database):
    day(event(range(10)))
    update = day(event(range(20, 30), height_km=1400), event([9, *range(40, 50)], id="later", seconds=9e5))
    assert update.ids == ("first-2", "later")
    assert len(all_events(database)) == 3


def test_a_search_that_splits_an_event_makes_no_second_one(day, database):
    update = day(event(range(10)), event(range(20, 25), id="other", vx=-7.5))
    assert (update.ids, len(update.notices)) == (("first", "first"), 1)
    assert [family["fragment_count"] for family in only(database)["families"]] == [10, 5]


def test_two_events_that_prove_to_be_one_keep_the_older_id(day, database):
    day(event(range(10)))
    day(event(range(20, 30), id="other", seconds=9e4))
    (notice,) = day(event([*range(10), *range(20, 28)], id="both")).notices
    assert "event other proved to be part of it" in notice.changes
    assert event_by_id(database, "other") == only(database)
    assert (only(database)["id"], len(only(database)["fragments"])) == ("first", 20)


def test_a_fragment_that_proves_to_be_the_parent_is_no_longer_listed_as_one(day, database):
    day(event(range(10)))
    day(event(range(1, 12), parents=[0]))
    assert only(database)["fragments"] == list(range(1, 12))


def test_an_unknown_id_is_an_error(database):
    with pytest.raises(PuzzleError, match="no event 'x'"):
        event_by_id(database, "x")


ANALYSTS = range(81_000, 81_020)


@pytest.mark.parametrize(
    "other",
    [{"seconds": 300 * 86400}, {"seconds": 7200, "plane_deg": 74.0}, {"seconds": 7200, "vx": -7.5}, {"seconds": 86400}],
)
def test_reused_analyst_numbers_make_another_event(day, database, other):
    day(event(ANALYSTS, kind="collision"))
    assert [notice.type for notice in day(event(range(81_000, 81_030), id="later", **other)).notices] == ["new"]
    assert event_by_id(database, "first") == event(ANALYSTS, kind="collision")


def test_analyst_pieces_stay_one_event_when_its_revolution_changes(day):
    day(event(ANALYSTS))
    assert day(event(ANALYSTS, id="again", seconds=6000)).ids == ("first",)


def test_pieces_that_were_renumbered_unseen_are_known_by_their_orbits(day, database):
    vague = {"dated_by": "planes"}
    day(event(ANALYSTS, sigma_s=9e4) | vague)
    assert day(event(range(60_005, 60_022), id="again", sigma_s=9e4) | vague) == (("first",), ())
    assert only(database)["fragments"] == [*range(60_005, 60_022), *range(81_000, 81_005)]


@pytest.mark.parametrize("dated_by", ["planes", "paths"])
@pytest.mark.parametrize("strays", [0, 3])
def test_a_vague_event_swallows_none_that_has_another_parent(day, database, dated_by, strays):
    day(event(range(30), sigma_s=3 * 86400, parents=[500]) | {"dated_by": dated_by})
    later = event([*range(strays), *range(100, 120)], id="later", seconds=8 * 86400, parents=[600])
    assert [notice.type for notice in day(later).notices] == ["new"]
    assert [record["parents"] for record in all_events(database)] == [[600], [500]]


def test_a_vague_event_swallows_none_in_another_orbit(day):
    day(event(range(30), sigma_s=9e4))
    assert day(event(range(100, 120), id="later", seconds=9e4, vx=-7.5)).ids == ("later",)


def test_a_blurred_finding_joins_no_two_events_of_different_parents(day, database):
    day(event(range(30), parents=[500]), event(range(100, 110), id="later", seconds=8 * 86400, parents=[600]))
    day(event([*range(32), *range(100, 110)], id="blurred", sigma_s=4 * 86400))
    assert [len(record["fragments"]) for record in all_events(database)] == [10, 32]


def test_two_clouds_become_one_event_when_a_search_finds_their_collision(day, database):
    day(event(range(30), parents=[500], sigma_s=9e4), event(range(100, 110), id="b", parents=[600], sigma_s=9e4))
    day(event([*range(30), *range(100, 110)], parents=[500, 600], kind="collision"))
    assert only(database)["kind"] == "collision"


def test_a_dismissed_event_takes_no_other_with_it(day, database):
    day(event(range(4)), event(range(100, 110), id="real", seconds=9e4))
    add_decision(database, "dismiss", "Chance", "first")
    day(event([*range(4), *range(100, 112)], id="both", seconds=9e4))
    day(event([0, 1, *range(200, 240)], id="later", seconds=9e6))
    assert [(each["id"], len(each["fragments"])) for each in all_events(database)] == [("later", 42), ("real", 16)]


def test_a_dismissed_event_takes_no_large_cloud_for_a_few_shared_pieces(day, database):
    day(event(range(4), parents=[500]))
    add_decision(database, "dismiss", "Chance", "first")
    (notice,) = day(event([0, 1, 2, *range(200, 396)], id="real", seconds=20 * 86400, parents=[600])).notices
    assert (notice.type, notice.event["id"]) == ("new", "real")


def test_removed_fragments_are_free_to_be_another_event(day, database):
    day(event(range(100, 130), parents=[500]))
    for number in range(122, 130):
        add_decision(database, "remove-fragment", "Another cloud", "first", number)
    day(event(range(122, 132), id="other", seconds=8 * 86400, parents=[600]))
    assert [(each["id"], len(each["fragments"])) for each in all_events(database)] == [("other", 10), ("first", 22)]


WEAK = event(range(5), sigma_s=65_000)
IMPACT = {"impact_speed_km_s": 11.6}


@pytest.mark.parametrize(
    "stronger",
    [
        event(range(5), sigma_s=65_000, parents=[500]),
        event(range(5), sigma_s=65_000, kind="collision") | IMPACT,
        event(range(6), sigma_s=2),
        event(range(15), sigma_s=65_000),
        event(range(100, 105), sigma_s=65_000),
    ],
    ids=["a parent", "an impact", "a sharp date", "more pieces", "other pieces"],
)
def test_evidence_beyond_what_was_dismissed_is_a_new_event_once(day, database, stronger):
    day(WEAK)
    add_decision(database, "dismiss", "Chance", "first")
    assert not day(event(range(7), sigma_s=30_000)).notices
    (notice,) = day(stronger | {"id": "real"}).notices
    assert (notice.type, notice.event["id"]) == ("new", "real")
    assert not day(WEAK).notices + day(stronger).notices
    assert only(database)["fragments"] == stronger["fragments"]
    add_decision(database, "dismiss", "Chance again", "real")
    assert not day(stronger).notices


def test_slow_growth_is_measured_from_the_state_that_was_dismissed(day, database):
    day(event(range(5)))
    day(event(range(12)))
    add_decision(database, "dismiss", "Chance", "first")
    assert [count for count in range(12, 30) if day(event(range(count))).notices] == [24]


def test_a_stated_kind_gives_way_to_two_bodies_and_is_flagged(day, database):
    day(WEAK)
    add_decision(database, "state-kind", "A battery", "first", name="explosion")
    assert only(database)["kind"] == "explosion"
    (notice,) = day(event(range(22), parents=[500, 501], kind="collision") | IMPACT).notices
    flag = "the operator stated explosion, but two bodies were seen to meet"
    assert "the kind changed from explosion to collision" in notice.changes
    assert notice.event["review"][0]["contradicted"] == flag
    assert flag in notice.event["kind_reason"]
    assert "Collision of" in event_line(notice.event)
    assert flag in event_line(notice.event)


def test_a_search_that_names_another_parent_than_the_confirmed_one_says_so_once(day, database):
    day(WEAK)
    add_decision(database, "confirm-parent", "Its owner says so", "first", 400)
    later = event(range(6), parents=[500])
    later["families"][0]["parent"] = 500
    (notice,) = day(later).notices
    assert notice.changes == ("the search now names 500, against the confirmed parent",)
    assert notice.event["parents"] == [400]
    assert not day(later).notices


def with_candidates(record, probabilities):
    template = event([], parents=[0])["parent_candidates"][0]
    listed = [template | {"norad_id": number, "probability": chance} for number, chance in probabilities.items()]
    return record | {"parent_candidates": listed}


def test_the_sharper_date_and_the_named_parent_are_both_kept_whichever_comes_first(day, database):
    vague = event(range(8), parents=[50], sigma_s=9000)
    sharp = event(range(8), seconds=4000, sigma_s=900)
    day(vague, event(range(20, 28), id="other", seconds=9e6, sigma_s=900))
    day(sharp, event(range(20, 28), id="other", seconds=9.004e6, parents=[60], sigma_s=9000))
    assert [(each["parents"], each["epoch_sigma_s"]) for each in all_events(database)] == [([60], 900), ([50], 900)]


@pytest.mark.parametrize(
    ("before", "later", "parent"),
    [
        ({50: 0.95}, {51: 0.99}, 50),  # The later search lacked the parent.
        ({50: 0.99}, {51: 0.92, 50: 0.02}, 51),  # The earlier one lacked it.
        ({50: 0.99, 51: 0.01}, {51: 0.92, 50: 0.02}, 50),
        ({50: 0.92, 51: 0.01}, {51: 0.99, 50: 0.01}, 51),
    ],
)
def test_a_parent_gives_way_only_to_a_search_that_knows_better(day, database, before, later, parent):
    day(with_candidates(event(range(8), parents=[50]), before))
    day(with_candidates(event(range(12), parents=[51]), later))
    assert only(database)["parents"] == [parent]


def test_many_more_fragments_do_not_blur_the_date(day, database):
    day(event(range(8), sigma_s=100))
    day(event(range(80), sigma_s=9000, kind="collision"))
    assert (only(database)["epoch_sigma_s"], only(database)["kind"]) == (100, "collision")
