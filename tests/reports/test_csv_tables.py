import csv
import io
import json
import math

import pytest
from reported_results import collision, old_cloud, result_of

from puzzle.reports.files import write_result
from puzzle.reports.tables.csv_tables import FRAGMENT_HEADER, PARENT_HEADER, csv_text, fragment_rows, parent_rows


def cell(value):
    return list(csv.reader(io.StringIO(csv_text(["a", "b"], [[value, 0]]), newline="")))[1][0]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-A1", "@SUM(A1)", " =1", "0042", "1E5", "2009-02", "1/2"])
def test_text_that_a_spreadsheet_would_evaluate_is_marked_as_text(text):
    assert cell(text) == f"'{text}"


def test_no_formula_starts_where_semicolons_part_the_cells():
    assert cell("DEB;=1+1") == "DEB;'=1+1"


@pytest.mark.parametrize(
    "text", ["CZ-6A R/B", "1998-067A", "20090210-90603", "2009-02-10T16:55:59.800Z", 'A "B", C\nD', "ÉTOILE", ""]
)
def test_ordinary_text_is_untouched(text):
    assert cell(text) == text


def test_numbers_stay_numbers():
    assert [cell(value) for value in (-1.5, -3, True, None, math.nan)] == ["-1.5", "-3", "true", "", ""]


def test_stored_records_export_as_the_run_did(tmp_path):
    write_result(result_of(collision(), old_cloud()), tmp_path)
    events = json.loads((tmp_path / "events.json").read_text())["events"]
    assert (tmp_path / "parents.csv").read_bytes().decode() == csv_text(PARENT_HEADER, parent_rows(events))
    assert (tmp_path / "fragments.csv").read_bytes().decode() == csv_text(FRAGMENT_HEADER, fragment_rows(events))


def test_each_value_stands_under_its_heading(tmp_path):
    event = collision()
    write_result(result_of(event), tmp_path)
    parents = list(csv.DictReader((tmp_path / "parents.csv").read_text().splitlines()))
    assert [(row["norad_id"], row["is_parent"]) for row in parents] == [("1", "true"), ("2", "true"), ("3", "false")]
    assert (parents[0]["reasons"], parents[0]["simulated"]) == ("It was there. | It jumped.", "true")
    last = list(csv.DictReader((tmp_path / "fragments.csv").read_text().splitlines()))[-1]
    assert (last["norad_id"], last["parent"], last["event_id"], last["bstar"]) == ("90031", "2", event.id, "0.0003")
    assert float(last["ejection_cross_track_m_s"]) == pytest.approx(event.fragments.ejection_m_s[-1, 2], abs=1e-3)
    assert float(last["miss_km"]) == pytest.approx(math.sqrt(3), abs=1e-3)


def test_a_quiet_run_replaces_old_rows_with_a_header(tmp_path):
    write_result(result_of(collision()), tmp_path)
    write_result(result_of(), tmp_path)
    assert (tmp_path / "parents.csv").read_text().splitlines() == [",".join(PARENT_HEADER)]
