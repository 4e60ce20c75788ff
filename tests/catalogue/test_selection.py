import dataclasses

import numpy as np
import pytest
from element_samples import omm_csv, read_text

from puzzle.catalogue.objects import ObjectTable
from puzzle.catalogue.selection import Selection, orbit_regions, select
from puzzle.errors import PuzzleError

#: Number, name, revolutions a day, eccentricity. The last object decays from a transfer orbit into a low one.
ROWS = [
    (1, "SIMULATED", 15.5, 0.001),
    (2, "SIMULATED DEB", 2.006, 0.01),
    (3, "SIMULATED R/B", 1.0027, 0.0002),
    (4, "", 2.006, 0.72),
    (5, "SIMULATED R/B", 9.0, 0.3),
    (5, "SIMULATED R/B", 14.0, 0.05),
]
KEYS = ("NORAD_CAT_ID", "OBJECT_NAME", "MEAN_MOTION", "ECCENTRICITY")


@pytest.fixture(scope="module")
def catalogue():
    return read_text(omm_csv(*(dict(zip(KEYS, map(str, row), strict=True)) for row in ROWS)))[0]


def test_regions(catalogue):
    assert list(orbit_regions(catalogue)) == ["leo", "meo", "geo", "heo", "heo", "leo"]


@pytest.mark.parametrize(
    ("selection", "numbers"),
    [
        (Selection(), [1, 2, 3, 4, 5, 5]),
        (Selection(numbers=[5, 2, 99]), [2, 5, 5]),
        (Selection(regions=["LEO"]), [1, 5, 5]),
        (Selection(regions=["meo", "geo"]), [2, 3]),
        (Selection(types=["rocket-body"], regions=["geo"]), [3]),
        (Selection(types=["DEB", "unknown"]), [2, 4]),
    ],
)
def test_selection(catalogue, selection, numbers):
    assert list(select(catalogue, None, selection).norad_id) == numbers


def test_table_overrules_the_name(catalogue):
    table = ObjectTable.build(np.array([1]), object_type=np.array(["debris"], object))
    assert list(select(catalogue, table, Selection(types=["debris"])).norad_id) == [1, 2]


@pytest.mark.parametrize("wrong", [{"regions": ["moon"]}, {"types": ["junk"]}, {"numbers": [-1]}, {"numbers": ["5"]}])
def test_unknown_word_is_refused(wrong):
    with pytest.raises(PuzzleError, match="is not a"):
        dataclasses.replace(Selection(), **wrong)
