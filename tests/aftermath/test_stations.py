"""The setting that names the crewed stations."""

import numpy as np
import pytest

from puzzle.aftermath.stations import crewed_stations
from puzzle.catalogue.objects import ObjectTable
from puzzle.errors import PuzzleError
from puzzle.settings import Settings

OBJECTS = ObjectTable.build(
    np.array([1, 2, 3, 4]),
    name=np.array(["", "ISS DEB", "Iss (Zarya)", "MIR"], object),
    designator=np.array(["2021-035A", "1998-067AB", "1998-067A", ""], object),
)


def test_a_station_is_found_once_by_its_name_or_designator():
    assert crewed_stations(OBJECTS, Settings().model).tolist() == [3, 1]


@pytest.mark.parametrize(("labels", "numbers"), [(["mir", 2], [4, 2]), (["00003", "ISS"], [3]), ([], [])])
def test_the_setting_takes_whole_names_and_numbers(labels, numbers):
    settings = Settings().updated({"model.crewed_stations": labels})
    assert crewed_stations(OBJECTS, settings.model).tolist() == numbers


@pytest.mark.parametrize("wrong", ["MIR", [1.5], [""], [True]])
def test_anything_but_a_list_of_labels_is_refused(wrong):
    with pytest.raises(PuzzleError, match="crewed_stations must be a list"):
        Settings().updated({"model.crewed_stations": wrong})
