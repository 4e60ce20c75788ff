"""The limits hold inside workbooks and Parquet files, wherever in them the excess is."""

import io
import zipfile

import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

from puzzle import PuzzleError, read_objects
from puzzle.catalogue import limits

SHEET = "xl/worksheets/sheet1.xml"
STYLES = "xl/styles.xml"
DOCTYPE = '<!DOCTYPE a [<!ENTITY b "c">]>'


def workbook(part, change):
    pd.DataFrame({"NORAD": [7], "MASS": [10]}).to_excel(sound := io.BytesIO(), index=False)
    with zipfile.ZipFile(sound) as source, zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in {*source.namelist(), part}:
            data = source.read(name) if name in source.namelist() else b""
            archive.writestr(name, change(data.decode()) if name == part else data)
    return file.getvalue()


@pytest.mark.parametrize(
    ("part", "change", "cause"),
    [
        (STYLES, lambda text: DOCTYPE + text, "DOCTYPE"),
        ("xl/workbook.xml", lambda text: (DOCTYPE + text).encode("utf-16"), "DOCTYPE"),
        (STYLES, lambda text: text.replace("<font>", "<font>" + "<a>" * 40 + "</a>" * 40), "nested deeper"),
        (STYLES, lambda text: text.replace("</cellXfs>", "<xf/>" * 300_000 + "</cellXfs>"), "more elements"),
        (SHEET, lambda text: text.replace("MASS", "x" * 2_000_000), "element is longer"),
    ],
)
def test_a_workbook_past_a_limit(part, change, cause):
    with pytest.raises(PuzzleError, match=f"{part}.*{cause}"):
        read_objects(workbook(part, change))


def test_a_picture_in_a_workbook_does_no_harm():
    assert read_objects(workbook("xl/media/a.png", lambda _: b"\x89PNG" + bytes(99))).objects.mass_kg[0] == 10


def repeated(text, count):
    return pa.DictionaryArray.from_arrays([0] * count, [text])


@pytest.mark.parametrize(
    ("cells", "options"),
    [
        (repeated("x" * 50_000, 400), {}),
        (repeated("x" * 50_000, 400), {"store_schema": False}),
        (pa.array(["x" * 50_000] * 400), {"use_dictionary": False, "column_encoding": {"NOTE": "DELTA_BYTE_ARRAY"}}),
        (pa.ListArray.from_arrays([0, 400], repeated("x" * 50_000, 400)), {"store_schema": False}),
        (pa.array([[0] * 200_000]), {}),
    ],
    ids=["category", "dictionary", "prefixes", "texts in a list", "numbers in a list"],
)
def test_a_parquet_file_that_repeats_a_value_past_the_limit(cells, options, monkeypatch):
    monkeypatch.setattr(limits, "SMALL_BYTES", 10**6)
    table = pa.table({"NORAD": [7] * len(cells), "MASS": [10] * len(cells), "NOTE": cells})
    parquet.write_table(table, file := io.BytesIO(), compression="zstd", **options)
    with pytest.raises(PuzzleError, match="250 times its size"):
        read_objects(file.getvalue())


@pytest.mark.parametrize("options", [{}, {"use_dictionary": False, "column_encoding": "DELTA_BYTE_ARRAY"}])
def test_lists_and_sections_in_several_row_groups_are_read(options):
    rows = [{"norad": str(k), "object": {"mass": "10"}, "tags": ["a", str(k)]} for k in range(1, 6)]
    parquet.write_table(pa.Table.from_pylist(rows), file := io.BytesIO(), row_group_size=2, **options)
    assert read_objects(file.getvalue()).objects.mass_kg.tolist() == [10] * 5
