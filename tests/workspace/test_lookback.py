import dataclasses
from types import SimpleNamespace

import numpy as np
import pytest
from workspace_examples import DAY, START, changed, snapshot

from puzzle.catalogue.columns import Catalogue
from puzzle.errors import PuzzleError
from puzzle.workspace.job import Job
from puzzle.workspace.lookback import Focus, gather, widened
from puzzle.workspace.store.history import add_delivery, day_number
from puzzle.workspace.store.object_facts import facts

NO_EVENTS = Focus()


def deliver(database, day, *parts):
    add_delivery(database, Catalogue.concatenate(parts), START + day * DAY)


def gathered(database, day, focus=NO_EVENTS):
    return gather(database, Job("w"), START + day * DAY, focus, facts(database))


def days_of(given, number):
    return sorted((given.catalogue.epoch[given.catalogue.norad_id == number] - START) // DAY)


def test_nothing_is_new_at_first_and_an_object_that_comes_back_is_not_new(database):
    for day, numbers in enumerate([[1, 2, 69_999], [1], [1, 2, 100_000]]):
        deliver(database, day, snapshot(numbers, day))
    assert [gathered(database, day).trace for day in range(3)] == [[], [], [100_000]]


def test_new_debris_is_traced_for_months_and_a_new_payload_for_one(database):
    deliver(database, 0, snapshot([1]))
    for day in (1, 40, 190):
        deliver(database, day, snapshot([1, 2], day), snapshot([3], day, "SIMULATED SAT"))
    assert [gathered(database, day).trace for day in (1, 40, 190)] == [[2, 3], [2], []]


def launches(numbers, day):
    """The first piece of a launch for each number: one a year, the last in the year of `START`."""
    designators = [f"{2024 - len(numbers) + 1 + index}-001A" for index in range(len(numbers))]
    return dataclasses.replace(snapshot(numbers, day, "SIMULATED SAT"), designator=np.array(designators, object))


def debris(numbers, day, launch="2000-001"):
    return changed(snapshot(numbers, day), designator=f"{launch}ZZ")


def test_a_change_of_source_traces_only_what_can_be_recent_however_many_that_are(database):
    deliver(database, 0, launches(range(1000, 30_001, 1000), 0))
    deliver(database, 1, debris(range(7001, 7500), 1), debris(range(30_001, 32_001), 1))
    assert gathered(database, 1).trace == list(range(30_001, 32_001))


def test_the_first_deliverys_recent_debris_stays_traced_and_brings_its_launchs_history(database):
    for day in range(0, 100, 5):
        deliver(database, day, launches(range(1000, 30_001, 1000), day), debris([7001, 30_001], day))
    given = gathered(database, 95)
    assert given.trace == [30_001]
    # Object 6000 is of the debris's launch, and 7000 of another.
    older = [[day for day in days_of(given, number) if day < 70] for number in (6000, 7000)]
    assert older[1] == []
    assert np.diff([*older[0], 75]).max() <= 35 > older[0][0]


@pytest.fixture
def hundred_days(database):
    """Objects 1 to 3 and 80001 throughout, 4 from day 30, 5 until day 60, and 6 until day 29."""
    for day in range(101):
        numbers = [1, 2, 3, 80_001, *[4] * (day >= 30), *[5] * (day <= 60), *[6] * (day <= 29)]
        deliver(database, day, snapshot(numbers, day))
    return database


def test_old_sets_are_loaded_only_where_they_matter(hundred_days):
    focus = Focus(frozenset([2]), frozenset([(3, int(day_number(START)) + 20)]))
    given = gathered(hundred_days, 100, focus)
    recent = list(range(79, 101))
    assert given.trace == [2, 4, 80_001]
    monthly = [day for day in range(79) if day == 0 or (day_number(START) + day) % 30 == 0]
    assert [days_of(given, number) for number in range(1, 7)] == [
        recent,
        [*range(8), *recent],
        sorted({*range(13, 28), *monthly, *recent}),
        [*range(30, 38), *recent],
        [60],
        [],
    ]
    first_seen = given.objects.lookup(np.array([1, 4, 80_001])).first_seen
    assert ((first_seen - START) // DAY).tolist() == [0, 30, 79]


def test_an_earlier_day_sees_nothing_of_later_ones(hundred_days):
    given = gathered(hundred_days, 25)
    assert (given.catalogue.epoch.max(), given.trace) == (START + 25 * DAY, [80_001])
    with pytest.raises(PuzzleError, match="knew no recent element set"):
        gathered(hundred_days, -1)


def test_an_old_event_met_for_the_first_time_brings_the_sets_of_its_time(hundred_days):
    event = SimpleNamespace(
        epoch=START + np.timedelta64(29 * 24 + 1, "h"), parent_candidates=[SimpleNamespace(norad_id=3)]
    )
    result = SimpleNamespace(events=[event])
    wider = widened(hundred_days, gathered(hundred_days, 100), result, facts(hundred_days))
    assert (days_of(wider, 3)[:15], days_of(wider, 6), days_of(wider, 1)[:2]) == (list(range(22, 37)), [29], [29, 79])
    known = gathered(hundred_days, 100, Focus(candidates=frozenset([(3, int(day_number(event.epoch)))])))
    assert widened(hundred_days, known, result, facts(hundred_days)) is None


def test_an_object_that_takes_an_analyst_number_is_new_and_leaves_the_former_holder_out(database):
    for day, orbit in ((0, 5), (40, 5), (45, 6)):
        deliver(
            database,
            day,
            snapshot([1], day),
            changed(snapshot([orbit], day), norad_id=81_000, inclination_rad=orbit / 4),
        )
    assert (gathered(database, 45).trace, days_of(gathered(database, 45), 81_000)) == ([81_000], [45])
    focus = Focus(candidates=frozenset([(81_000, int(day_number(START)))]))
    assert days_of(gathered(database, 45, focus), 81_000) == [45]


def test_a_candidate_parent_gets_its_sets_from_both_sides_where_the_history_has_a_gap(database):
    for day in (0, 60, 120, 180):
        deliver(database, day, snapshot([1, 2], day))
    given = gathered(database, 180, Focus(candidates=frozenset([(2, int(day_number(START)) + 30)])))
    assert [days_of(given, number) for number in (1, 2)] == [[180], [0, 60, 120, 180]]
