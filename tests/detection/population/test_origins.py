import numpy as np

from puzzle.catalogue.objects import ObjectTable
from puzzle.detection.population.origins import origins
from puzzle.orbits.time import instant

AS_OF = instant("2030-07-01")


def origin_of(extra):
    """Twenty launches a year for ten years, a hundred numbers apart, and the objects given."""
    known = {1000 + 100 * k: f"{2021 + k // 20}-{k % 20 + 1:03d}A" for k in range(190)} | extra
    numbers = np.array(sorted(known))
    table = ObjectTable.build(numbers, designator=np.array([known[n] for n in numbers], object))
    return origins(table, AS_OF).take(np.searchsorted(numbers, list(extra)))


def test_a_number_dates_a_fragment_whatever_its_launch():
    found = origin_of({5050: "2021-001C", 19_950: "2021-001D"})
    assert -7.6 * 365 < found.numbered_by_day[0] < -6.8 * 365
    assert found.numbered_by_day[1] == np.inf
    assert found.launch.tolist() == [2021001, 2021001]


def test_an_old_payload_with_a_new_number_does_not_age_its_neighbours():
    assert origin_of({19_050: "2021-001C", 19_051: "1975-001A"}).numbered_by_day[0] > -120


def test_analyst_numbers_and_missing_designators_tell_nothing():
    assert np.all(origin_of({81_000: "2021-001E", 5051: "", 5052: "UNKNOWN"}).numbered_by_day == np.inf)


def test_pieces_in_the_block_of_their_launch_came_with_it():
    assert origin_of({1001: "2021-001B", 1004: "2021-001C", 7050: "2021-001D"}).came_with_launch.tolist() == [1, 1, 0]


def test_the_letters_count_the_pieces_that_came_after_the_launch_and_before():
    found = origin_of({1001: "2021-001B", 7050: "2021-001C", 7051: "2021-001J", 7052: "2021-001AA", 81_000: "2021-001"})
    assert found.earlier_pieces.tolist() == [0, 0, 6, 22, 22]


def test_in_a_file_of_debris_alone_the_later_launches_date_a_number():
    designators = np.array([f"{2011 + k}-010C" for k in range(20)], object)
    found = origins(ObjectTable.build(1000 * np.arange(1, 21), designator=designators), AS_OF)
    assert -16 * 365 < found.numbered_by_day[0] < -14 * 365
    assert found.numbered_by_day[-1] == np.inf
