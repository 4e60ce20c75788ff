import numpy as np
import pytest
from workspace_examples import DAY, START, snapshot

from puzzle.catalogue.objects import ObjectTable, describe
from puzzle.jumps.habits import Examined
from puzzle.workspace.store.history import add_delivery
from puzzle.workspace.store.object_facts import add_facts
from puzzle.workspace.watch_list import listed_jumps, update_jumps


def run(database, today, jump_days, name="SIMULATED R/B", habit="", delta_v_m_s=1.0):
    """Record a run on that day in which object 1 shows jumps after these days."""
    add_delivery(database, snapshot([1], 0, name), START)
    jumps = [Examined(1, START + day * DAY, START + (day + 1) * DAY, delta_v_m_s, habit, None) for day in jump_days]
    update_jumps(database, jumps, describe(snapshot([1], 0, name)), START + today * DAY)
    return [(entry.before - START) // DAY for entry in listed_jumps(database, START + today * DAY)]


@pytest.mark.parametrize(
    ("name", "status", "jump_days", "listed"),
    [
        ("SIMULATED R/B", "", [5, 20], [20, 5]),
        ("SIMULATED DEB", "", [5], [5]),
        ("SIMULATED SAT", "dead", [5], [5]),
        ("SIMULATED SAT", "working", [20], []),
        ("SIMULATED SAT", "", [20], [20]),
        ("SIMULATED SAT", "", [5], []),
        ("SIMULATED SAT", "", [5, 20], []),
        ("SIMULATED SAT", "", [15, 17], [15]),
        ("SIMULATED SAT", "", [15, 24], []),
    ],
)
def test_only_objects_that_cannot_manoeuvre_are_listed(database, name, status, jump_days, listed):
    add_facts(database, ObjectTable.build(np.array([1]), status=np.array([status], object)))
    assert run(database, 25, jump_days, name) == listed


@pytest.mark.parametrize(("status", "habit", "listed"), [("working", "departs", [16]), ("", "steered", [])])
def test_a_satellite_is_listed_for_its_first_departure_alone(database, status, habit, listed):
    add_facts(database, ObjectTable.build(np.array([1]), status=np.array([status], object)))
    assert run(database, 25, [16, 20], "SIMULATED SAT", habit) == listed


def test_a_tiny_jump_is_not_listed(database):
    assert run(database, 10, [6], delta_v_m_s=0.02) == []


def test_a_jump_is_listed_once_and_for_sixty_days(database):
    assert run(database, 10, [6]) == [6]
    assert run(database, 11, [7]) == [6]
    assert run(database, 70, []) == [6]
    assert run(database, 71, []) == []


def test_a_jump_that_did_not_last_is_withdrawn(database):
    assert run(database, 10, [6]) == [6]
    assert run(database, 11, []) == []
