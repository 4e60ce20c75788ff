"""One catalogue in the shapes that pandas, polars, Spark, spreadsheets and web services give it."""

import bz2
import io
import json
import zipfile

import numpy as np
import pandas as pd
import polars as pl
import pytest
from astropy import units
from element_samples import assert_same, random_catalogue
from sgp4.api import Satrec
from skyfield.api import EarthSatellite
from workspace_examples import sample

from puzzle import PuzzleError, read, read_objects, to_astropy, to_omm, to_pandas, to_satrecs, to_tle
from puzzle.catalogue import limits
from puzzle.catalogue.doubts import shared_numbers
from puzzle.catalogue.streams import NamedBytes

SETS = sample("explosion")[0].take(slice(0, 300, 30))
TEXT = to_tle(SETS)
NAMES, ONES, TWOS = (TEXT.splitlines()[k::3] for k in range(3))
TRIPLES = list(zip(NAMES, ONES, TWOS, strict=True))
RECORDS = json.loads(to_omm(SETS, "json"))
FRAME = pd.DataFrame(RECORDS).assign(EPOCH=SETS.epoch)
LINES = pd.DataFrame({"source": "made up", "second": TWOS, "first": ONES, "craft": NAMES, "rank": range(10)})
WHOLE = pd.DataFrame({"id": SETS.norad_id, "tle": ["\n".join(triple) for triple in TRIPLES]})


def check(reading, named=True):
    sets, files = reading
    assert sets.norad_id.tolist() == SETS.norad_id.tolist()
    assert np.abs(sets.epoch - SETS.epoch).max() <= np.timedelta64(1, "ms")
    for name in ("mean_motion_rad_s", "inclination_rad", "raan_rad", "argp_rad", "mean_anomaly_rad", "eccentricity"):
        assert getattr(sets, name) == pytest.approx(getattr(SETS, name), rel=1e-9)
    assert sets.name.tolist() == (NAMES if named else [""] * 10)
    assert not any(file.refused for file in files)


def saved(write, **options):
    write(buffer := io.BytesIO(), **options)
    return buffer.getvalue()


@pytest.mark.parametrize("frame", [FRAME, LINES, WHOLE], ids=["elements", "lines", "whole sets"])
@pytest.mark.parametrize("orient", ["split", "records", "index", "columns", "values", "table"])
def test_every_orientation_of_json(frame, orient):
    check(read(NamedBytes(frame.to_json(orient=orient, date_format="iso").encode(), "sample")))


@pytest.mark.parametrize("frame", [FRAME, LINES, WHOLE], ids=["elements", "lines", "whole sets"])
@pytest.mark.parametrize("form", ["csv", "tsv", "bare csv", "parquet", "xlsx", "bzip2", "pandas", "polars"])
def test_every_form_of_table(frame, form):
    forms = {
        "csv": frame.to_csv,
        "tsv": lambda: frame.to_csv(sep="\t", index=False),
        "bare csv": lambda: frame.to_csv(header=frame is FRAME, index=False),
        "parquet": lambda: saved(frame.to_parquet),
        "xlsx": lambda: saved(frame.to_excel, startrow=2, startcol=1),
        "bzip2": lambda: bz2.compress(frame.to_csv().encode()),
        "pandas": lambda: frame,
        "polars": lambda: pl.from_pandas(frame).lazy(),
    }
    check(read(forms[form]()))


SHAPES = {
    "lines": TEXT.splitlines(),
    "triples": TRIPLES,
    "by name": {name: [one, two] for name, one, two in TRIPLES},
    "text by name": {name: f"{one}\n{two}" for name, one, two in TRIPLES},
    "records by name": {name: {"a": one, "b": two} for name, one, two in TRIPLES},
    "records by number": {record["NORAD_CAT_ID"]: record for record in RECORDS},
    "columns": {"l2": TWOS, "l1": ONES, "name": NAMES},
    "service": {
        "@id": "x",
        "member": [{"name": n, "line1": a, "line2": b, "date": "2024-01-01"} for n, a, b in TRIPLES],
    },
    "sections": [{"info": {"satname": n, "satid": 1}, "tle": f"{a}\r\n{b}"} for n, a, b in TRIPLES],
    "line list": [{"name": n, "owner": {"name": "X"}, "orbit": {"tle": [a, b]}} for n, a, b in TRIPLES],
    "histories": {"result": {"sats": [{"name": n, "sets": [{"x": a, "y": b}]} for n, a, b in TRIPLES]}},
    "pages": [{"page": k, "links": ["a", "b"], "data": RECORDS[k : k + 5]} for k in (0, 5)],
    "ccsds": [
        {
            "omm": {
                "metadata": dict(list(r.items())[:2]),
                "data": {"mean": dict(list(r.items())[2:9]), "tle": dict(list(r.items())[9:])},
            }
        }
        for r in RECORDS
    ],
    "group": {"name": "My group", "sats": [{"sat": n, "l1": a, "l2": b} for n, a, b in TRIPLES]},
    "other names": [{"file_name": "a.txt", "owner": "USA", "sat": n, "l1": a, "l2": b} for n, a, b in TRIPLES],
    "paths": [{"operator": {"name": "ACME"}, "satellite": {"name": n}, "tle": {"a": a, "b": b}} for n, a, b in TRIPLES],
    "sets of one object": [{"info": {"satname": n}, "tles": [[a, b]]} for n, a, b in TRIPLES],
    "passes": [record | {"passes": [{"epoch": 1}, {"epoch": 2}]} for record in RECORDS],
    "a set with a history": [RECORDS[k] | {"history": RECORDS[k + 1 : k + 5]} for k in (0, 5)],
    "mixed case": [*RECORDS[:5], *({key.lower(): value for key, value in each.items()} for each in RECORDS[5:])],
    "elements and lines": [*RECORDS[:5], *({"name": n, "l1": a, "l2": b} for n, a, b in TRIPLES[5:])],
    "one cell": [{"name": n, "tle": f"{a} {b}"} for n, a, b in TRIPLES],
    "mongodb": [record | {"EPOCH": {"$date": record["EPOCH"]}} for record in RECORDS],
    "empty last page": [{"page": 1, "results": RECORDS}, {"page": 2, "results": []}],
    "lower case": [{key.lower(): value for key, value in record.items()} for record in RECORDS],
    "camel case": [{key.title().replace("_", ""): value for key, value in record.items()} for record in RECORDS],
}


@pytest.mark.parametrize("shape", SHAPES)
def test_nested_values_as_json_and_in_memory(shape):
    check(read(NamedBytes(json.dumps(SHAPES[shape], indent=1).encode(), "sample")))
    check(read(SHAPES[shape]))


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_epochs_counted_from_1970(unit):
    counts = SETS.epoch.astype("datetime64[ns]" if unit == "s" else f"datetime64[{unit}]").astype(np.int64)
    check(read(FRAME.assign(EPOCH=counts / 1e9 if unit == "s" else counts)))


def test_a_table_in_one_json_object_may_be_large_but_not_endless(monkeypatch):
    text = json.dumps({"data": RECORDS * 900}).encode()
    assert (len(text) > 3e6, len(read(NamedBytes(text, "sample")).catalogue)) == (True, 9000)
    monkeypatch.setattr(limits, "MAX_DOCUMENT_CHARACTERS", 10**6)
    with pytest.raises(PuzzleError, match="longer than the limit"):
        read(NamedBytes(text, "sample"))


def test_a_partitioned_table_keeps_the_column_that_its_folders_hold(tmp_path):
    FRAME.to_parquet(tmp_path / "sets", partition_cols=["NORAD_CAT_ID"])
    (tmp_path / "sets/_SUCCESS").touch()
    check(read(tmp_path / "sets"))


def test_a_sheet_that_is_not_used_is_named():
    with pd.ExcelWriter(buffer := io.BytesIO()) as book:
        for name, frame in (("Notes", pd.DataFrame({"a": ["b"]})), ("A", FRAME[:4]), ("B", FRAME[4:])):
            frame.to_excel(book, sheet_name=name)
    check(reading := read(buffer.getvalue()))
    assert "'Notes'" in reading.files[0].warnings[0]


def test_headings_with_units_and_after_a_merge():
    check(read(FRAME.rename(columns={"INCLINATION": "Inclination [deg]", "MEAN_MOTION": "mean_motion (rev/day)"})))
    check(read(FRAME.merge(FRAME.assign(OBJECT_NAME="OTHER"), on="NORAD_CAT_ID")))
    with pytest.raises(PuzzleError, match="is in 'rad', and must be in deg"):
        read(FRAME.rename(columns={"INCLINATION": "INCLINATION (rad)"}))


@pytest.mark.parametrize(
    ("heading", "phrase"), [("total_mass", "looks like a mass"), ("MASS (t)", "is in 't', and must be in kg")]
)
def test_a_mass_that_is_not_used_is_a_warning(heading, phrase):
    table, (file,) = read_objects(pd.DataFrame({"satno": [5], "name": ["A"], heading: [4.2]}))
    assert (np.isnan(table.mass_kg[0]), phrase in file.warnings[0]) == (True, True)


def test_a_name_that_is_not_used_is_a_warning():
    check(read(FRAME.rename(columns={"OBJECT_NAME": "craft_name"})))
    check(reading := read(LINES.drop(columns="craft").assign(owner_name=["USA", "PRC"] * 5)), named=False)
    assert "'owner_name' looks like a name" in reading.files[0].warnings[0]


def test_columns_that_only_resemble_elements_and_comments_that_resemble_headers_do_no_harm():
    check(read(FRAME.assign(**{"EPOCH (JD)": 2460000.5, "INCLINATION (rad)": 1.0})))
    for comment in ("# norad, name", f"# old, {ONES[0]}", '# from a, "b'):
        check(read(f"{comment}\n{TEXT}"))


def test_the_name_of_a_whole_group_is_given_to_none_of_its_objects():
    check(read({"name": "My group", "tle": "\n".join(line for _, *lines in TRIPLES for line in lines)}), named=False)


def test_a_second_table_in_a_sheet_has_its_own_header():
    with pd.ExcelWriter(buffer := io.BytesIO()) as book:
        FRAME[:4].to_excel(book, index=False)
        FRAME[4:][FRAME.columns[::-1]].to_excel(book, index=False, startrow=6)
    check(read(buffer.getvalue()))


def test_rounded_epochs_are_noticed_in_most_rows_and_across_files(tmp_path):
    assert "every epoch is a whole day" in read(FRAME.assign(EPOCH=FRAME.EPOCH.dt.floor("D"))).files[0].warnings[0]
    cut = FRAME.assign(EPOCH=[FRAME.EPOCH[0], *FRAME.EPOCH[1:].dt.floor("min")])
    for row in range(10):
        cut[row : row + 1].to_csv(tmp_path / f"{row}.csv", date_format="%Y-%m-%dT%H:%M:%S.%f")
    assert "nearly every epoch is a whole minute" in read(tmp_path).files[0].warnings[0]


def test_a_linked_folder_is_read_once_and_a_broken_link_is_named(tmp_path):
    for name in ("in", "other"):
        (tmp_path / name).mkdir()
    (tmp_path / "other/sets.tle").write_text(TEXT)
    for name, target in (("in/link", "other"), ("other/loop", "in")):
        (tmp_path / name).symlink_to(tmp_path / target)
    check(read(tmp_path / "in"))
    (tmp_path / "in/gone.tle").symlink_to(tmp_path / "nothing")
    with pytest.raises(PuzzleError, match=r"gone\.tle: cannot be read"):
        read(tmp_path / "in")


def test_discos_as_its_service_gives_it():
    attributes = {"satno": 5, "cosparId": "1958-002B", "objectClass": "Rocket Fragmentation Debris", "mass": 1.5}
    data = [{"type": "object", "id": "7", "attributes": attributes | {"satno": number}} for number in (5, 6)]
    table = read_objects(json.dumps({"data": data, "links": {"next": None}}).encode()).objects
    assert (table.norad_id.tolist(), table.object_type[0], table.mass_kg[0]) == ([5, 6], "debris", 1.5)


def test_a_refused_row_of_tle_lines_is_named_by_its_own_line():
    broken = LINES.assign(first=[*ONES[:3], ONES[3][:-1] + "x", "", *ONES[5:]])
    assert [line for line, _ in read(broken.to_csv()).files[0].refused] == [5, 6]


def test_text_files_satellites_and_what_was_read(tmp_path):
    (tmp_path / "sets.tle").write_text(TEXT)
    with (tmp_path / "sets.tle").open() as text, (tmp_path / "sets.tle").open("rb") as binary:
        for given in (
            TEXT,
            text,
            binary,
            io.StringIO(TEXT),
            read(TEXT),
            SETS,
            pd.Series(TEXT.splitlines()),
            [FRAME[:4], FRAME[4:]],
        ):
            check(read(given))
    check(
        read(
            FRAME.set_index("NORAD_CAT_ID").assign(
                EPOCH=FRAME.EPOCH.dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo").array
            )
        )
    )
    check(read(EarthSatellite(one, two, name) for name, one, two in TRIPLES))
    records = list(map(Satrec.twoline2rv, ONES, TWOS))
    check(read(records), named=False)
    check(read(list(zip(NAMES, records, strict=True))))
    check(read([read(FRAME[:4]), FRAME[4:]]))
    check(read(FRAME.itertuples()))
    check(read(pd.Series([f"{one}\n{two}" for _, one, two in TRIPLES], NAMES)))
    check(read(dict(zip(NAMES, records, strict=True))))
    assert len(read(records[0]).catalogue) == len(read(RECORDS[0]).catalogue) == 1


@pytest.mark.parametrize("given", [7, None, pd.DataFrame({"a": [1]}), [[1, 2], [3, 4]], {}, pd.DataFrame()], ids=repr)
def test_what_holds_no_sets_is_refused_as_what_it_is(given):
    with pytest.raises(PuzzleError, match=f"^the {type(given).__name__}"):
        read(given)


def test_a_catalogue_goes_out_to_each_library_and_comes_back():
    sets = random_catalogue(30)
    for convert in (to_pandas, to_astropy):
        assert_same(read(convert(sets)).catalogue, read(NamedBytes(to_omm(sets, "json").encode(), "sample")).catalogue)
    table = to_astropy(SETS)
    table["INCLINATION"] = table["INCLINATION"].to("rad")
    table["MEAN_MOTION"] = SETS.mean_motion_rad_s * units.rad / units.s
    check(read(table))


def test_satrecs_are_those_that_python_sgp4_reads_from_the_same_lines():
    for ours, theirs in zip(to_satrecs(SETS), map(Satrec.twoline2rv, ONES, TWOS), strict=True):
        assert (ours.satnum, ours.intldesg, ours.revnum) == (theirs.satnum, theirs.intldesg, theirs.revnum)
        assert ours.sgp4(2460380.5, 0.3)[1] == pytest.approx(theirs.sgp4(2460380.5, 0.3)[1], abs=1e-3)


@pytest.mark.parametrize("form", ["parquet", "xlsx", "bzip2"])
def test_a_file_that_unpacks_without_end_is_refused(form, monkeypatch):
    monkeypatch.setattr(limits, "SMALL_BYTES", 10**5)
    frame = pd.concat([FRAME[:1].assign(NOTE="x" * 30_000)] * 600)
    if form == "xlsx":
        with zipfile.ZipFile(buffer := io.BytesIO(saved(FRAME.to_excel)), "a", zipfile.ZIP_DEFLATED) as book:
            book.writestr("xl/more.xml", " " * 10**7)
    data = (
        buffer.getvalue()
        if form == "xlsx"
        else saved(frame.to_parquet)
        if form == "parquet"
        else bz2.compress(b"\n" * 10**7)
    )
    with pytest.raises(PuzzleError, match="250 times its size"):
        read(data)


def test_too_many_files_in_a_zip_are_refused_before_any_is_read(monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILES", 3)
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for number in range(4):
            archive.writestr(f"{number}.tle", "<html>an error that would end the reading</html>")
    with pytest.raises(PuzzleError, match="more files than the limit of 3"):
        read(buffer.getvalue())


def test_real_histories_do_not_pass_for_shared_numbers(validation):
    files = [*(validation / "histories").iterdir(), *(validation / "jumps").glob("*le*"), validation / "daily"]
    assert {file.name: found for file in files if (found := shared_numbers(read(file).catalogue).tolist())} == {}
