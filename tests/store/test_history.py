import dataclasses

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from workspace_examples import DAY, START, changed, snapshot

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.journal import FileReport, Refusal
from puzzle.catalogue.objects import ObjectTable
from puzzle.workspace.store import deliveries, history, object_facts
from puzzle.workspace.store.history import add_delivery, day_number, sets_of, sets_on_days

DAY_0 = int(day_number(START))
HOUR = np.timedelta64(1, "h")


def known_by(database, time):
    sets = sets_on_days(database, DAY_0 - 99, DAY_0 + 99, time)
    return sets.norad_id.tolist()


def test_every_column_comes_back_exactly(database):
    odd = changed(
        snapshot([799_501_621], name="SIMULATED '; DROP ☄"),
        **{"designator": "2024-001AB", "object_type": "debris", "classification": "C", "created": START + HOUR},
        **{"mean_motion_dot": -1e-7, "mean_motion_ddot": 3e-12, "element_set_number": 999, "revolution_number": 7},
    )
    sets = Catalogue.concatenate([snapshot([5], -20_000), snapshot([6], 0.123456789), odd])
    add_delivery(database, sets, START + DAY)
    stored = sets_of(database, sets.norad_id, day_number(sets.epoch), day_number(sets.epoch))
    for field in dataclasses.fields(sets):
        np.testing.assert_array_equal(getattr(stored, field.name), getattr(sets, field.name), strict=True)


def test_a_repeated_delivery_adds_nothing_and_a_reissued_set_is_kept_after_the_first(database):
    assert add_delivery(database, snapshot([1, 2]), START) == 2
    assert add_delivery(database, snapshot([1, 2]), START) == 0
    assert len(deliveries.delivery_dates(database)) == 1
    assert add_delivery(database, changed(snapshot([1]), bstar=-3e-4), START + DAY) == 1
    assert sets_on_days(database, DAY_0, DAY_0, START + DAY).bstar.tolist() == [1e-5, -3e-4, 1e-5]


def test_a_set_is_known_from_its_issue_and_never_before_a_delivery_that_lacked_it(database):
    first = [snapshot([1], -5), changed(snapshot([2], -5), created=START - 2 * DAY), snapshot([3], 3)]
    add_delivery(database, Catalogue.concatenate(first), START)
    add_delivery(database, snapshot([4], -5), START + DAY)
    assert [known_by(database, START + days * DAY) for days in (-3, -1, 0, 1)] == [[1], [1, 2], [1, 2, 3], [1, 2, 3, 4]]


def test_a_later_name_does_not_reach_back(database):
    add_delivery(database, snapshot([1], 0, "SIMULATED OBJECT A"), START)
    add_delivery(database, snapshot([1], 1, "SIMULATED DEB"), START + DAY)
    assert sets_on_days(database, DAY_0, DAY_0 + 1, START).name.tolist() == ["SIMULATED OBJECT A"]


def test_spans_give_what_a_scan_gives(database):
    everything = Catalogue.concatenate([snapshot([1, 2, 3, 999_999_999], day) for day in np.arange(0, 9, 0.7)]).sorted()
    add_delivery(database, everything, START + 9 * DAY)

    @settings(derandomize=True, max_examples=40, deadline=None, database=None)
    @given(st.lists(st.tuples(st.sampled_from([1, 3, 4, 999_999_999]), st.integers(-2, 11), st.integers(-2, 11))))
    def check(spans):
        numbers, first, last = np.array(spans, np.int64).reshape(-1, 3).T
        days = day_number(everything.epoch)[:, None] - DAY_0
        wanted = ((everything.norad_id[:, None] == numbers) & (first <= days) & (days <= last)).any(axis=1)
        found = sets_of(database, numbers, DAY_0 + first, DAY_0 + last)
        assert found.epoch.tolist() == everything.epoch[wanted].tolist()
        assert found.norad_id.tolist() == everything.norad_id[wanted].tolist()

    check()


def test_the_work_of_a_day_does_not_depend_on_the_length_of_the_history(database):
    def steps_for_a_day(day):
        steps = []
        database.set_progress_handler(lambda: steps.append(1), 100)
        add_delivery(database, snapshot(range(1, 200), day), START + day * DAY)
        sets_on_days(database, DAY_0 + day - 5, DAY_0 + day, START + day * DAY)
        sets_of(database, np.array([7]), DAY_0, DAY_0 + 5)
        object_facts.extents(database)
        return len(steps)

    work = [steps_for_a_day(day) for day in range(60)]
    assert work[-1] <= 1.02 * work[10]


def test_extents_follow_deliveries_in_any_order(database):
    for day in (3, 1, 2):
        add_delivery(database, snapshot([9], day), START + day * DAY)
    extents = object_facts.extents(database)
    assert (extents.first_epoch, extents.last_epoch, extents.first_known) == (START + DAY, START + 3 * DAY, START + DAY)


def test_the_account_of_the_files_is_kept(database):
    report = FileReport("a.tle", "00ff", "TLE", 1, (Refusal(3, "cut"),), ("a note",))
    add_delivery(database, snapshot([1]), START, [report], ["stamp"])
    assert deliveries.delivered_files(database, START) == (report,)
    assert (history.has_stamp(database, "stamp"), history.has_stamp(database, "other")) == (True, False)


def test_a_newer_table_wins_where_it_knows_something(database):
    add_delivery(database, snapshot([1]), START)
    one = np.array([1])
    launch = np.array(["1965-05-06"], "datetime64[us]")
    object_facts.add_facts(
        database, ObjectTable.build(one, status=np.array(["working"], object), launch_date=launch, mass_kg=one * 900.0)
    )
    object_facts.add_facts(database, ObjectTable.build(one, status=np.array(["dead"], object)))
    facts = object_facts.facts(database)
    assert (facts.status, facts.mass_kg, facts.launch_date, facts.name) == ("dead", 900.0, launch, "")
    assert np.isnan(facts.rcs_m2) and np.isnat(facts.decay_date)
