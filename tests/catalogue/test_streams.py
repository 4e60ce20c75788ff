import gzip
import hashlib
import io
import sys
import tracemalloc
import zipfile
from types import SimpleNamespace

import numpy as np
import pytest
from element_samples import assert_same, omm_csv, random_catalogue, read_text, tle

from puzzle.catalogue import limits
from puzzle.catalogue.reading import read
from puzzle.catalogue.writing import to_omm, to_tle
from puzzle.errors import PuzzleError


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def test_content_decides_and_the_stored_file_is_hashed(tmp_path):
    path = tmp_path / "sets.json"
    path.write_bytes(gzip.compress(tle().encode()) + gzip.compress(tle().encode()))
    (report,) = read(str(path)).files
    assert (report.format, report.records, report.sha256) == ("TLE", 2, hashlib.sha256(path.read_bytes()).hexdigest())


def test_folder_with_archives_and_other_files(tmp_path):
    (tmp_path / "days").mkdir()
    (tmp_path / "days/1.tle").write_text(tle(number="00001"))
    (tmp_path / ".hidden").write_text("")
    (tmp_path / "README").write_text("My downloads")
    inner = {"b.gz": gzip.compress(tle(number="00003").encode()), "a.csv": omm_csv({"NORAD_CAT_ID": "2"})}
    (tmp_path / "more.zip").write_bytes(zipped({"inner.zip": zipped(inner), "__MACOSX/._inner.zip": b"\0\5"}))
    catalogue, reports = read(tmp_path)
    assert list(catalogue.norad_id) == [1, 2, 3]
    assert [(report.path.removeprefix(f"{tmp_path}/"), report.format) for report in reports] == [
        ("README", "skipped"),
        ("days/1.tle", "TLE"),
        ("more.zip/inner.zip/a.csv", "OMM CSV"),
        ("more.zip/inner.zip/b.gz", "TLE"),
    ]


def test_failed_download_in_a_folder_is_an_error(tmp_path):
    (tmp_path / "1.tle").write_text(tle())
    (tmp_path / "2.tle").write_text("No GP data found")
    with pytest.raises(PuzzleError, match=r"2\.tle: a service's error"):
        read(tmp_path)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: zipped({"a": data})])
def test_standard_input(monkeypatch, pack):
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=io.BytesIO(pack(tle().encode()))))
    assert list(read("-").catalogue.norad_id) == [41234]


def test_nothing_to_read(tmp_path):
    for paths, message in (
        ([], "no input"),
        (tmp_path, "holds no file"),
        (tmp_path / "x", "x: cannot be read: No such"),
    ):
        with pytest.raises(PuzzleError, match=message):
            read(paths)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (gzip.compress(tle().encode())[:-6], "cut short"),
        (zipped({"a": tle()})[:-6], "cut short"),
        (zipped({}), "holds no file"),
        (zipped({"[Content_Types].xml": "", "word/document.xml": ""}), "office document.*CSV"),
    ],
    ids=["gzip", "zip", "empty", "xlsx"],
)
def test_unusable_archive(data, message):
    with pytest.raises(PuzzleError, match=message):
        read_text(data)


@pytest.mark.parametrize("write", [to_tle, lambda sets: to_omm(sets, "csv"), lambda sets: to_omm(sets, "xml")])
def test_date_range_includes_its_ends(tmp_path, write):
    catalogue = random_catalogue(200)
    path = tmp_path / "sets"
    path.write_text(write(catalogue))
    start, end = np.sort(catalogue.epoch)[[50, 99]]
    found, (report,) = read(path, start=start, end=str(end))
    assert_same(found, catalogue.take((catalogue.epoch >= start) & (catalogue.epoch <= end)))
    assert report.notes == ("sets outside the date range: 150",)


def test_date_range_may_leave_out_a_file_but_not_everything(tmp_path):
    (tmp_path / "a").write_text(tle())
    (tmp_path / "b").write_text(omm_csv({"EPOCH": "2025-01-01T00:00:00"}))
    assert [report.records for report in read(tmp_path, start="2024-06-01").files] == [0, 1]
    with pytest.raises(PuzzleError, match=r"from 2026-01-01.*epochs run from 2024-03-01.* to 2025-01-01"):
        read(tmp_path, start="2026-01-01")
    with pytest.raises(PuzzleError, match="after its end"):
        read(tmp_path, start="2026-01-01", end="2020-01-01")


def test_sets_outside_the_range_are_not_held(tmp_path):
    path = tmp_path / "bulk"
    path.write_text(tle() * 300_000 + later_tle())
    tracemalloc.start()
    catalogue = read(path, start="2025-01-01").catalogue
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(catalogue) == 1 and peak < path.stat().st_size / 2


def later_tle():
    return to_tle(read_text(omm_csv({"EPOCH": "2025-06-01T00:00:00"}))[0])


def nested(data, depth):
    return nested(gzip.compress(data), depth - 1) if depth else data


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (lambda: gzip.compress(tle().encode() + (b"#" * 999 + b"\n") * 40_000), "250 times its size"),
        (lambda: nested(tle().encode(), 4), "nested deeper than the limit of 3"),
        (lambda: tle() + "x" * 3_000_000, "line 3: a line is longer"),
        (lambda: "[" * 100_000, "nested too deep"),
        (lambda: "<omm>" + "<a>" * 100, "32 levels"),
        (lambda: "<omm><a>" + "x" * 4_000_000, "element is longer"),
        (lambda: '<!DOCTYPE omm [<!ENTITY a "b">]><omm><EPOCH>&a;</EPOCH></omm>', "entities are not expanded"),
    ],
)
def test_limits_as_shipped(data, message):
    with pytest.raises(PuzzleError, match=message):
        read_text(data())


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ("MAX_BYTES", "larger than the limit"),
        ("MAX_FILES", "more files than"),
        ("MAX_SETS", "give a date range"),
        ("MAX_REFUSALS", "gave up after"),
        ("MAX_BUFFERED_BYTES", "nested zip"),
    ],
)
def test_limits_too_high_to_reach_in_a_test(monkeypatch, tmp_path, limit, message):
    rows = omm_csv({}, {"BSTAR": "x"}, {"BSTAR": "y"})
    (tmp_path / "a.zip").write_bytes(zipped({"b.zip": zipped({"c": rows, "d": rows})}))
    assert len(read(tmp_path).catalogue) == 2
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(PuzzleError, match=message):
        read(tmp_path)


@pytest.mark.parametrize(
    ("name", "records", "refused"),
    [
        ("formats/celestrak_active_2026-03-10.csv", 14_683, 0),
        ("formats/celestrak_analyst_2026-03-10.json", 418, 0),
        ("formats/celestrak_full_2024-10-31.csv.gz", 26_834, 0),
        ("formats/celestrak_last30days_2026-03-10.json", 371, 0),
        ("formats/debris_2026-03-23.tle.gz", 14_623, 0),
        ("formats/spacetrack_omm_sample.xml", 8, 0),
        ("histories/31117.tle", 11_645, 0),
        ("histories/iridium33_cosmos2251.tle", 648, 0),
        ("histories/iss_2020.tle", 1_958, 0),
        ("histories/noaa6.tle", 13_785, 45),
        ("histories/usa193_fragments.csv.gz", 9_750, 0),
    ],
)
def test_real_file_loads(validation, name, records, refused):
    (report,) = read(validation / name).files
    assert (report.records, len(report.refused), report.cut_short) == (records, refused, False)
    assert all("checksum" in refusal.cause for refusal in report.refused)
