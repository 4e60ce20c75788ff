import pytest
from workspace_examples import DAY, START, snapshot

from puzzle.catalogue.columns import Catalogue
from puzzle.workspace.misdating import set_aside_misdated
from puzzle.workspace.reviewing import undo
from puzzle.workspace.store.database import now
from puzzle.workspace.store.deliveries import delivery_dates
from puzzle.workspace.store.history import add_delivery
from puzzle.workspace.store.object_facts import extents

TODAY = int((now() - START) / DAY)


def deliver(database, *deliveries):
    for day, objects in deliveries:
        add_delivery(database, snapshot(range(1, objects + 1), day), START + day * DAY)


@pytest.mark.parametrize(
    ("deliveries", "kept"),
    [
        ([(0, 500), (3653, 1)], [0]),
        ([(3653, 1), (0, 500)], [0]),  # It came first.
        ([(-4000, 500), (-347, 30)], [-4000]),  # Even that is in the past.
        ([(0, 500), (30, 1), (31, 2)], [0]),
        ([(TODAY, 500), (TODAY + 30, 500)], [TODAY]),
        ([(0, 500), (3, 1)], [0, 3]),  # Real epochs lie days ahead.
        ([(0, 500), (30, 13)], [0, 30]),  # A new cloud on its own.
        ([(0, 500), (400, 480)], [0, 400]),  # The watch was off for a year.
        ([(0, 500), (100, 20), (101, 20)], [0, 100, 101]),  # A smaller source has begun.
        ([(0, 500), (100, 1), (101, 500)], [0, 100, 101]),
        ([(TODAY + 900, 500), (TODAY + 930, 500)], [TODAY + 900, TODAY + 930]),  # A simulation.
    ],
)
def test_only_a_date_that_cannot_be_right_is_set_aside(database, deliveries, kept):
    deliver(database, *deliveries)
    assert len(set_aside_misdated(database)) == len(deliveries) - len(kept)
    assert ((delivery_dates(database) - START) // DAY).tolist() == kept
    assert extents(database).last_epoch.max() == START + kept[-1] * DAY


def test_a_snapshot_is_no_stray_beside_a_history_of_the_same_objects(database):
    add_delivery(database, Catalogue.concatenate([snapshot(range(1, 200), day) for day in range(-14, 1)]), START)
    deliver(database, (85, 199))
    assert set_aside_misdated(database) == []


def test_what_the_operator_puts_back_stays(database):
    deliver(database, (0, 500), (3653, 1))
    set_aside_misdated(database)
    undo(database, 1, "It is a prediction")
    assert (set_aside_misdated(database), len(delivery_dates(database))) == ([], 2)
