import datetime as dt

import numpy as np
import pytest
from astropy.time import Time
from astropy.utils import iers

from puzzle.errors import PuzzleError
from puzzle.orbits.time import instant, instants

NOON = np.datetime64("2009-02-10T12:00:00.250000")


def test_a_date_is_its_midnight():
    assert instant(dt.date(2009, 2, 10)) == np.datetime64("2009-02-10T00:00", "us")


def test_astropy_times_are_taken_in_any_scale_and_the_users_setting_stays():
    before = iers.conf.auto_download
    assert instant(Time("2009-02-10T12:00:00.25")) == NOON
    assert instant(Time("2009-02-10T12:00:34.25", scale="tai")) == NOON
    assert iers.conf.auto_download == before


def test_a_leap_second_runs_into_the_next_day():
    assert instant(Time("2016-12-31T23:59:60.5")) == np.datetime64("2017-01-01T00:00:00.5")


def test_arrays_and_lists_of_astropy_times_keep_their_shape():
    times = Time(["2009-02-10T12:00:00.25", "1960-03-01T00:00:00"])
    expected = np.array([NOON, "1960-03-01"], "datetime64[us]")
    assert np.array_equal(instants(times), expected)
    assert np.array_equal(instants(list(times)), expected)
    assert instants(times[0]).shape == ()


@pytest.mark.parametrize("value", [20090210, 2.5, ["2009-02-10"], Time(["2009-02-10", "2009-02-11"])], ids=repr)
def test_what_is_not_one_time_is_refused_with_what_would_do(value):
    with pytest.raises(PuzzleError, match="is not one time: give ISO 8601"):
        instant(value)
