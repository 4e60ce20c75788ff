import dataclasses

import numpy as np
import pytest
from workspace_examples import snapshot

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.reading import read
from puzzle.catalogue.reuse import holders, of_last_holders


def numbered(number, *parts):
    sets = Catalogue.concatenate(parts).sorted()
    return dataclasses.replace(sets, norad_id=np.full(len(sets), number)).sorted()


@pytest.mark.parametrize(("number", "expected"), [(81_000, [1, 1, 2, 2, 3]), (41_000, [1, 1, 1, 1, 1])])
def test_an_analyst_number_changes_hands_with_another_plane_or_after_a_long_silence(number, expected):
    sets = numbered(number, *(snapshot([orbit], day) for orbit, day in [(1, 0), (1, 0.1), (2, 1), (2, 1.1), (2, 90)]))
    assert holders(sets).tolist() == expected
    assert of_last_holders(sets).tolist() == [label == expected[-1] for label in expected]


@pytest.mark.parametrize("name", ["noaa6.tle", "iss_2020.tle"])
def test_a_real_object_stays_one_holder_even_with_a_set_only_now_and_then(validation, name):
    sets = numbered(81_000, read(validation / "histories" / name).catalogue)
    thinned = sets.take(np.unique(sets.epoch.astype("datetime64[D]").astype(int) // 20, return_index=True)[1])
    gaps = np.count_nonzero(np.diff(thinned.epoch) > np.timedelta64(60, "D"))
    assert holders(thinned)[-1] == 1 + gaps
