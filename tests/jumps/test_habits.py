import numpy as np
import pytest
from jumped_orbits import jumped

from puzzle import Catalogue, prefilter, read
from puzzle.catalogue.objects import describe
from puzzle.jumps.habits import examine

ROUND = (550.0, 551.0, 53.0)


def habits(*histories):
    sets = Catalogue.concatenate(histories)
    return {jump.norad_id: jump.habit for jump in examine(prefilter(sets), describe(sets))}


def satellite(number, along_m_s, **options):
    return jumped([0, along_m_s, 0], ROUND, number, number, "SIMULATED SAT", "ABCDE"[number], **options)


def test_one_that_turns_eccentric_departs_unless_its_mates_do_too():
    calm = [satellite(number, 0.0) for number in (2, 3, 4)]
    assert habits(satellite(1, 8.0), *calm) == {1: "departs"}
    assert set(habits(*(satellite(number, 8.0) for number in (1, 2, 3, 4))).values()) == {"steered"}


def test_habits_need_a_week_of_sets():
    assert habits(satellite(1, 8.0, days=(-4, 6))) == {1: ""}


def test_in_a_batch_a_small_gain_is_station_keeping_and_a_small_loss_is_not():
    calm = [satellite(number, 0.0) for number in (2, 3, 4)]
    assert [habits(satellite(1, push), *calm)[1] for push in (0.2, -0.2)] == ["steered", ""]


def test_both_starlinks_depart_and_none_of_the_mates(validation):
    found = habits(read(sorted((validation / "jumps").glob("starlink*"))).catalogue)
    assert {number: habit for number, habit in found.items() if habit != "steered"} == dict.fromkeys(
        (64157, 66629), "departs"
    )


@pytest.mark.parametrize("name", ["debris_2025-12.3le.gz", "visual_2026.3le.gz"])
def test_stages_and_debris_are_quiet(validation, name):
    sets = read(validation / "jumps" / name).catalogue
    objects = describe(sets)
    passive = objects.norad_id[np.isin(objects.object_type, ["debris", "rocket body"])]
    assert not np.isin(prefilter(sets).jumps.norad_id, passive).any()
