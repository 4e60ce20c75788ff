import gzip

import numpy as np
import pytest
from workspace_examples import DAY, START, changed, snapshot

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.writing import to_omm, to_tle
from puzzle.errors import PuzzleError
from puzzle.sources.archive import deliveries, find_files
from puzzle.sources.delivery import Remarks, date_of


def delivered(*paths, split=True):
    remarks = Remarks()
    return list(deliveries(find_files(paths), remarks, split_histories=split)), remarks


def test_files_come_in_the_order_of_their_data_and_one_day_comes_together(tmp_path):
    (tmp_path / "a.tle").write_text(to_tle(snapshot([1, 2], 2)))
    (tmp_path / "b.gz").write_bytes(gzip.compress(to_omm(snapshot([1, 2], 0), "csv").encode()))
    (tmp_path / "c.tle").write_text(to_tle(snapshot([3], 0)))
    days, _ = delivered(tmp_path)
    assert [(day.date, day.catalogue.norad_id.tolist(), len(stamps)) for day, stamps in days] == [
        (START, [1, 2, 3], 2),
        (START + 2 * DAY, [1, 2], 1),
    ]


def test_histories_of_several_objects_are_spread_over_their_days(tmp_path):
    for number, days in ((1, (0, 1, 2)), (2, (1, 3))):
        (tmp_path / f"{number}.tle").write_text(to_tle(Catalogue.concatenate([snapshot([number], d) for d in days])))
    days, _ = delivered(tmp_path)
    assert [day.catalogue.norad_id.tolist() for day, _ in days] == [[1], [1, 2], [1], [2]]
    assert [len(stamps) for _, stamps in days] == [0, 0, 1, 1]
    assert len(delivered(tmp_path / "1.tle", split=False)[0]) == 1


def test_a_stray_file_is_noted_and_a_broken_one_is_a_problem(tmp_path):
    (tmp_path / "good.tle").write_text(to_tle(snapshot([1])))
    (tmp_path / "README.txt").write_text("Downloads go here.\n")
    (tmp_path / ".partial").write_text("1 0")
    (tmp_path / "cut.gz").write_bytes(gzip.compress(to_tle(snapshot(range(1, 99))).encode())[:-200])
    days, remarks = delivered(tmp_path)
    assert len(days) == 1
    assert ["README.txt" in note for note in remarks.notes] == [True]
    assert ["cut.gz" in problem for problem in remarks.problems] == [True]
    with pytest.raises(PuzzleError, match=r"cut\.gz"):
        delivered(tmp_path / "cut.gz")


def test_a_delivery_is_dated_by_its_newest_issue_but_not_by_a_late_reissue():
    issued = START + np.timedelta64(5, "h")
    sets = [changed(snapshot([1]), created=issued), changed(snapshot([2]), created=START + 90 * DAY), snapshot([3])]
    assert date_of(Catalogue.concatenate(sets)) == issued
    assert date_of(snapshot([3])) == START
