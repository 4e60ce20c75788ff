"""The life of a lead, from made-up groups of new debris."""

from types import SimpleNamespace

import numpy as np
import pytest
from workspace_examples import DAY, START, changed, event, snapshot

from puzzle.catalogue.objects import describe
from puzzle.errors import PuzzleError
from puzzle.orbits.time import iso
from puzzle.workspace import reviewing
from puzzle.workspace.association.lead_updates import is_worth_an_alert, update_leads
from puzzle.workspace.lead_log import all_leads, open_leads
from puzzle.workspace.store.database import transaction
from puzzle.workspace.store.history import add_delivery
from puzzle.workspace.store.leads import history
from puzzle.workspace.store.runs import add_run

PIECES = [101, 102, 103, 104]
ANALYSTS = [81_001, 81_002, 81_003, 81_004]
FIRST = "L20240301-101"


def group(members=PIECES, probability=0.4, origin="undated"):
    """The break-up would lie before the window."""
    return {
        **{"members": list(members), "launch": "2024-001", "parent": None, "parent_name": "", "origin": origin},
        **{"reason": f"It is {origin}.", "formed_after": iso(START - 40 * DAY), "formed_before": iso(START - 30 * DAY)},
        **{"event": None, "window_days": None, "breakup_probability": probability and 0.0},
        "recent_breakup_probability": probability,
    }


def of_launch(probability, members=PIECES):
    return group(members, probability, "launch")


@pytest.fixture
def search(database):
    """Record the search of that day, and give the types of its notices. Polar planes do not precess."""

    def search(day, *groups, events=(), renumbered=None, node_rad=1.0):
        numbers = sorted({1, *(number for each in groups for number in each["members"])})
        sets = changed(snapshot(numbers, day), inclination_rad=np.pi / 2, raan_rad=node_rad)
        as_of = START + day * DAY
        add_delivery(database, sets, as_of)
        result = SimpleNamespace(
            as_of=as_of, catalogue=sets, objects=describe(sets), renumbered=renumbered or {}, simulated=True
        )
        with transaction(database):
            notices = update_leads(database, add_run(database, as_of, {}), result, groups, events)
        return [notice.type for notice in notices]

    return search


def members(database):
    return {lead["id"]: lead["members"] for lead in open_leads(database)}


def test_a_lead_keeps_its_id_and_all_its_pieces_and_has_a_state_for_each_run_that_saw_it(search, database):
    assert search(0, group(), of_launch(0.02, [7, 8])) == ["new"]
    assert [search(0, group()), search(1), search(2, group([103, 104, 105], 0.6))] == [[]] * 3
    assert members(database) == {FIRST: [*PIECES, 105]}
    assert [state["breakup_probability"] for state in history(database, FIRST)] == [0.4, 0.6]


@pytest.mark.parametrize(
    "later",
    [
        [],
        [of_launch(0.05)],
        [of_launch(0.001, PIECES[:3])],
        [{key: value for key, value in of_launch(0.001).items() if "recent" not in key}],
        [group(probability=None)],
    ],
    ids=["gone from the source", "still appreciable", "seen in part", "only the window's figure", "untraceable"],
)
def test_weak_evidence_does_not_close_it(search, database, later):
    search(0, group())
    assert [search(day, *later) for day in (1, 10, 100)] == [[]] * 3
    (lead,) = open_leads(database)
    assert (lead["members"], lead["breakup_probability"], lead["reason"]) == (PIECES, 0.4, "It is undated.")


def test_an_unbroken_week_of_searches_that_rule_it_out_closes_it_and_support_opens_it_again(search, database):
    search(0, group())
    days = {1: 0.001, 5: 0.05, 8: 0.001, 14: 0.001, 15: 0.001, 16: 0.001}
    assert [search(day, of_launch(chance)) for day, chance in days.items()] == [[], [], [], [], ["closed"], []]
    assert "Since 2024-03-09, every search" in all_leads(database)[0]["outcome"]
    assert (search(17, group()), list(members(database))) == (["reopened"], [FIRST])


def test_age_counts_from_the_last_new_piece_and_only_another_opens_it_again(search, database):
    search(0, group(PIECES[:3]))
    assert [search(day, group()) for day in (50, 230, 231, 232)] == [["stronger"], [], ["closed"], []]
    assert "closed by age" in all_leads(database)[0]["outcome"]
    assert search(233, group([*PIECES, 105])) == ["reopened"]


def test_it_becomes_the_event_that_takes_its_pieces_and_they_open_no_other(search, database):
    search(0, group())
    assert search(1, events=[event([104, *range(200, 220)])]) == []
    assert search(400, events=[event(range(102, 120))]) == ["event"]
    assert search(401, group(), events=[event(range(102, 120))]) == []
    assert [(lead["status"], lead["event"]) for lead in all_leads(database)] == [("event", "first")]


def test_two_leads_that_prove_to_be_one_keep_the_older_id(search, database):
    search(0, group())
    search(1, group([201, 202]))
    assert search(2, group([*PIECES, 201, 202])) == ["merged"]
    assert members(database) == {FIRST: [*PIECES, 201, 202]}
    assert all_leads(database)[0]["merged_into"] == FIRST


def test_renumbered_pieces_count_once(search, database):
    search(0, group(ANALYSTS))
    assert search(1, group(), renumbered=dict(zip(ANALYSTS, PIECES, strict=True))) == []
    (lead,) = all_leads(database)
    assert (lead["members"], [piece["analyst_id"] for piece in lead["member_details"]]) == (PIECES, ANALYSTS)


def test_analyst_numbers_in_another_plane_are_other_objects(search, database):
    search(0, group(ANALYSTS))
    assert search(1, group(ANALYSTS)) == []
    assert [search(day, of_launch(0.001, ANALYSTS), node_rad=2.0) for day in (10, 20)] == [[], []]
    assert search(30, group(ANALYSTS), node_rad=2.0) == ["new"]
    assert len(open_leads(database)) == 2


def test_a_search_of_older_data_changes_nothing(search, database):
    search(10, group())
    search(20, events=[event(PIECES)])
    before = all_leads(database)
    assert (search(5, group(probability=0.7)), all_leads(database)) == ([], before)


@pytest.mark.parametrize(
    ("later", "told"),
    [
        (group(), []),
        (group(range(101, 108), 0.8), []),
        (group(range(101, 109)), ["reopened"]),
        (group(probability=0.9), ["reopened"]),
    ],
)
def test_the_operators_closure_holds_only_for_the_evidence_that_was_closed(search, database, later, told):
    """Odds of 2 to 3 must rise tenfold, to a probability of 87 %, or the four pieces must become eight."""
    search(0, group())
    search(1, group(probability=0.2))
    reviewing.close_lead(database, FIRST, "Covers")
    assert (search(2, later), len(open_leads(database)), len(all_leads(database))) == (told, len(told), 1)


def test_a_closure_can_be_undone_and_made_again_but_not_twice(search, database):
    search(0, group())
    reviewing.close_lead(database, FIRST, "Covers")
    for lead_id, cause in ((FIRST, "not open. The operator closed it: Covers"), ("L1", "has no lead")):
        with pytest.raises(PuzzleError, match=cause):
            reviewing.close_lead(database, lead_id, "Again")
    reviewing.undo(database, 1, "No covers")
    assert list(members(database)) == [FIRST]
    reviewing.close_lead(database, FIRST, "Covers")
    assert search(1, group(range(101, 120))) == ["reopened"]
    reviewing.close_lead(database, FIRST, "More covers")
    assert (search(2, group(range(101, 120))), members(database)) == ([], {})
    assert search(3, events=[event(range(101, 120))]) == ["event"]


def test_what_a_withdrawn_delivery_did_to_leads_goes_with_it(search, database):
    search(0, group())
    assert search(3000, group([201, 202])) == ["closed", "new"]
    assert "L20320518-201 rested on it alone" in reviewing.withdraw(database, 2, "Misdated")[1]
    assert list(members(database)) == [FIRST]


def test_whatever_the_searches_say_no_lead_loses_a_piece_or_ends_untold(search, database):
    rng = np.random.default_rng(0)
    day = 0
    known = {}
    for _ in range(30):
        day += int(rng.choice([1, 8, 70]))
        parts = np.split(np.arange(100, 130), np.sort(rng.choice(np.arange(1, 30), 8, replace=False)))
        kinds = [group, lambda part: of_launch(0.001, part), lambda part: of_launch(0.05, part)]
        told = search(day, *(kinds[rng.integers(3)](part.tolist()) for part in parts if rng.random() < 0.6))
        now = {lead["id"]: lead for lead in all_leads(database)}
        assert all({*lead["members"]} <= {*now[key]["members"]} for key, lead in known.items())
        was_open, is_open = ({k for k, lead in each.items() if lead["status"] == "open"} for each in (known, now))
        assert len(told) - told.count("stronger") == len(was_open ^ is_open)
        known = now
    assert {"closed", "merged"} <= {lead["status"] for lead in known.values()}


def hint(members=ANALYSTS):
    return group(members, None) | {"found_by": "identify", "reason": "They fit each other."}


def test_a_hint_is_told_anew_when_a_search_first_supports_it(search, database):
    assert [search(0, hint()), search(1, hint()), search(2, group(ANALYSTS))] == [["new"], [], ["stronger"]]
    assert [lead["found_by"] for lead in all_leads(database)] == ["search"]


def test_a_hint_changes_no_lead_that_a_search_has_made(search, database):
    search(0, group(ANALYSTS), hint())
    search(1, hint([*ANALYSTS, 81_005]))
    assert [(lead["members"], lead["found_by"]) for lead in all_leads(database)] == [(ANALYSTS, "search")]


@pytest.mark.parametrize("stronger", [group(PIECES, 0.2), group(PIECES[:2], 0.6)])
def test_a_few_unlikely_pieces_are_worth_an_alert_only_when_they_grow_or_become_likely(search, database, stronger):
    search(0, group(PIECES[:2], 0.2))
    assert not is_worth_an_alert(open_leads(database)[0])
    assert search(1, stronger) == ["stronger"]
    assert is_worth_an_alert(open_leads(database)[0])
