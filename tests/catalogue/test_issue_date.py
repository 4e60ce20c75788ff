import dataclasses

import numpy as np
import pytest
from element_samples import random_catalogue
from workspace_examples import START, snapshot

from puzzle.catalogue.columns import REV_PER_DAY
from puzzle.catalogue.issue_date import catalogue_date, issue_times
from puzzle.catalogue.reading import read
from puzzle.errors import PuzzleError
from puzzle.orbits.time import after, days_between

TODAY = np.datetime64("2024-03-01", "us")


def date_in_days(days, numbers=None, rev_per_day=15.0):
    catalogue = dataclasses.replace(
        random_catalogue(len(days)),
        norad_id=np.arange(len(days)) if numbers is None else np.array(numbers),
        epoch=after(TODAY, 86400 * np.array(days)),
        mean_motion_rad_s=np.ones(len(days)) * rev_per_day * REV_PER_DAY,
    )
    return days_between(TODAY, catalogue_date(catalogue))


def test_sets_ahead_and_stale_sets_have_no_say():
    assert date_in_days([*np.linspace(-2, 0, 300), *np.linspace(-9000, -30, 690), *np.linspace(1, 9, 10)]) == 0


def test_histories_end_with_their_last_set():
    assert date_in_days([*range(-999, 1), *range(-5000, -3000)], [1] * 1000 + [2] * 2000) == 0


def test_tiny_files():
    assert date_in_days([0]) == date_in_days([-9, 0]) == date_in_days([-3, -2, -1, 0, 6]) == 0
    assert date_in_days([-1, 0, 4], rev_per_day=np.array([15, 15, 0.4])) == 0
    assert date_in_days([-1, 0], rev_per_day=0.4) == 0


def test_empty_catalogue_has_no_date():
    with pytest.raises(PuzzleError, match="no date"):
        date_in_days([])


@pytest.mark.parametrize("day", ["2022-08-16", "2023-10-09", "2024-09-16"])
def test_real_catalogue_with_epochs_days_ahead(validation, day):
    catalogue = read(validation / f"catalogues/full-{day}.3le").catalogue
    assert 0.5 < days_between(np.datetime64(day), catalogue_date(catalogue)) < 1.5
    assert days_between(np.datetime64(day), catalogue.epoch.max()) > 5


def test_a_creation_date_before_2014_counts_seven_hours_later():
    created = np.array(["2009-02-10T12:00", "2014-02-10T12:00", "NaT"], "datetime64[us]")
    sets = dataclasses.replace(snapshot([1, 2, 3]), created=created)
    assert issue_times(sets).tolist() == [(created[0] + np.timedelta64(7, "h")).item(), created[1].item(), START.item()]
