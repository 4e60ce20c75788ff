"""A result as tables, in a notebook, and loaded again."""

import dataclasses
import json
import shutil
from functools import cache

import numpy as np
import pandas as pd
import pytest
from workspace_examples import changed, sample

from puzzle import PuzzleError, detect, load_result, summary_text, to_astropy, to_pandas, write_result

TABLES = ("events", "parents", "fragments", "new_debris")


@cache
def found(name="iridium_cosmos"):
    return detect(to_pandas(sample(name)[0]))


def test_the_tables_are_those_of_the_csv_files(tmp_path):
    write_result(found(), tmp_path)
    for name in ("parents", "fragments"):
        frame = to_pandas(found(), name)
        file = pd.read_csv(tmp_path / f"{name}.csv")
        assert (list(frame), frame.norad_id.tolist()) == (list(file), file.norad_id.tolist())
        assert frame.miss_km.tolist() == pytest.approx(file.miss_km.tolist())


def test_an_event_has_its_time_and_its_units():
    (event,) = found().events
    (row,) = to_astropy(found())
    frame = to_pandas(found())
    assert row["height_km"].to_value("m") == pytest.approx(1e3 * event.height_km)
    assert row["impact_speed_km_s"].to_value("km/s") == event.impact_speed_km_s
    assert abs(row["epoch"].datetime64 - event.epoch) <= np.timedelta64(1, "ms")
    assert (str(frame.epoch.dt.tz), {frame.parent[0], frame.second_parent[0]}) == ("UTC", {22675, 24946})
    assert frame.breakup_probability[0] == pytest.approx(event.breakup_probability, abs=1e-3)
    assert to_astropy(found(), "fragments")["ejection_m_s"].unit == "m/s"


@pytest.mark.parametrize("table", TABLES)
def test_a_search_without_events_gives_the_same_columns_and_types(table):
    assert to_pandas(found("quiet"), table).dtypes.to_dict() == to_pandas(found(), table).dtypes.to_dict()
    assert to_astropy(found("quiet"), table).colnames == to_astropy(found(), table).colnames


def test_a_saved_result_is_loaded_again(tmp_path):
    write_result(found(), tmp_path)
    saved = load_result(tmp_path)
    (before,) = found().events
    (after,) = saved.events
    assert (after.id, after.parents, after.families) == (before.id, before.parents, before.families)
    assert after.fragments.velocity_km_s == pytest.approx(before.fragments.velocity_km_s, abs=1e-6)
    assert (summary_text(saved), saved._repr_html_()) == (summary_text(found()), found()._repr_html_())
    assert all(to_pandas(saved, table).equals(to_pandas(found(), table)) for table in TABLES)


def test_a_workspace_in_place_of_a_result_is_told_where_its_events_are(tmp_path):
    write_result(found(), tmp_path / "exports")
    with pytest.raises(PuzzleError, match=r"is a workspace: give .*exports, which holds its events"):
        load_result(tmp_path)


def test_the_events_of_a_version_1_workspace_are_loaded_too(run, tmp_path, request):
    workspace = shutil.copytree(request.config.rootpath / "tests/store/version-1", tmp_path / "w")
    (tmp_path / "events.json").write_text(run("events", "--workspace", workspace, "--json").out)
    saved = load_result(tmp_path / "events.json")
    assert (saved.as_of, len(to_pandas(saved, "fragments"))) == (None, 24)
    assert "Explosion of" in summary_text(saved) and "Explosion of" in saved._repr_html_()


@pytest.mark.parametrize(
    ("text", "cause"), [("{", "line 1: broken"), ("[]", "not an events"), (json.dumps({"format_version": 9}), "newer")]
)
def test_another_file_is_refused(tmp_path, text, cause):
    (tmp_path / "events.json").write_text(text)
    with pytest.raises(PuzzleError, match=cause):
        load_result(tmp_path)


def test_a_notebook_shows_names_as_text():
    result = found("explosion")
    html = dataclasses.replace(result, objects=changed(result.objects, name="<script>"))._repr_html_()
    assert ("1 break-up found" in html, "&lt;script&gt;" in html, "<script>" in html) == (True, True, False)
