import json

import numpy as np
import pytest
from element_samples import tle

from puzzle.catalogue.object_tables import merged, read_objects
from puzzle.catalogue.streams import NamedBytes
from puzzle.errors import PuzzleError

CELESTRAK = """\
OBJECT_NAME,OBJECT_ID,NORAD_CAT_ID,OBJECT_TYPE,OPS_STATUS_CODE,OWNER,LAUNCH_DATE,LAUNCH_SITE,DECAY_DATE,PERIOD,\
INCLINATION,APOGEE,PERIGEE,RCS,DATA_STATUS_CODE,ORBIT_CENTER,ORBIT_TYPE
"SIMULATED, ONE",2001-001A,100001,PAY,+,US,2001-02-03,AFETR,,100.1,50.0,800,790,2.5,,EA,ORB
SIMULATED R/B,2001-001B,12,R/B,D,US,2001-02-03,AFETR,2005-06-27,88.0,50.0,200,190,,,EA,IMP
SIMULATED,2001-001C,13,UNK,,US,2001-02-03,AFETR,,88.0,50.0,200,190
"""
GCAT_HEADER = (
    "#JCAT Satcat Launch_Tag Piece Type Name PLName LDate Parent SDate Primary DDate Status Dest Owner State "
    "Manufacturer Bus Motor Mass MassFlag DryMass DryFlag TotMass TotFlag Length LFlag Diameter DFlag Span SpanFlag "
    "Shape ODate Perigee PF Apogee AF Inc IF OpOrbit OQUAL AltNames"
)


def table(text):
    objects, (report,) = read_objects(NamedBytes(text.encode(), "sample"))
    return objects, report


def days(times):
    return np.datetime_as_string(times, unit="D").tolist()


def gcat(*rows, without=()):
    keys = GCAT_HEADER.split()
    lines = ["\t".join(f" {row.get(key, '-')} " for key in keys if key not in without) for row in rows]
    return "\n".join(["\t".join(keys), "# Updated 2026 Jan  1", *lines])


def test_celestrak_satcat():
    objects, report = table(CELESTRAK)
    assert (report.format, report.refused) == ("CelesTrak SATCAT CSV", ())
    assert list(objects.norad_id) == [12, 13, 100001]
    assert (objects.name[2], objects.designator[2]) == ("SIMULATED, ONE", "2001-001A")
    assert (list(objects.object_type), list(objects.status)) == (
        ["rocket body", "", "payload"],
        ["dead", "", "working"],
    )
    assert (days(objects.launch_date), days(objects.decay_date)) == (3 * ["2001-02-03"], ["2005-06-27", "NaT", "NaT"])
    np.testing.assert_array_equal(objects.rcs_m2, [np.nan, np.nan, 2.5])


def test_space_track_satcat():
    row = {"INTLDES": "2001-001D", "NORAD_CAT_ID": "14", "OBJECT_TYPE": "DEBRIS", "SATNAME": "SIMULATED DEB"}
    row |= {"LAUNCH": "2001-02-03", "DECAY": None, "RCS_SIZE": "SMALL", "RCSVALUE": "0", "CURRENT": "Y"}
    objects, report = table(json.dumps([row | {"CURRENT": "N", "OBJECT_TYPE": "PAYLOAD"}, row]))
    assert report.format == "Space-Track SATCAT JSON"
    assert (*objects.name, *objects.designator, *objects.object_type) == ("SIMULATED DEB", "2001-001D", "debris")
    assert days(objects.launch_date) == ["2001-02-03"] and np.isnan(objects.rcs_m2[0])


def test_gcat():
    objects, report = table(
        gcat(
            {"#JCAT": "S00001", "Type": "R2", "Piece": "1957 ALP 1", "LDate": "1957 Oct  4 1933:05", "Mass": "7000"}
            | {"Name": '"SIMULATED 5', "DDate": "1957 Dec  1 1000?", "Status": "R", "DryMass": "0"},
            {"#JCAT": "S100002", "Satcat": "NNA", "Type": "P  O", "Piece": "2026-067CY", "LDate": "2026 Jan  4?"}
            | {"DDate": "2026 Feb  1", "Status": "E", "Mass": "700", "DryMass": "550.5"},
            {"#JCAT": "S00003", "Type": "D  P", "LDate": "1960 Mar?", "DDate": "1970s?", "Status": "R?"},
            {"#JCAT": "S00004", "Type": "Z"},
            {"#JCAT": "A00005", "Type": "P"},
        )
    )
    assert (report.format, report.refused, list(objects.norad_id)) == ("GCAT", (), [1, 3, 100002])
    assert list(objects.object_type) == ["rocket body", "debris", "payload"]
    assert (list(objects.name), list(objects.designator)) == (['"SIMULATED 5', "", ""], ["", "", "2026-067CY"])
    assert days(objects.launch_date) == ["1957-10-04", "NaT", "2026-01-04"]
    assert days(objects.decay_date) == ["1957-12-01", "NaT", "NaT"]
    np.testing.assert_array_equal(objects.mass_kg, [7000, np.nan, 550.5])


def test_gcat_with_flags_joined_to_their_numbers():
    flags = [key for key in GCAT_HEADER.split() if key.endswith(("Flag", "F"))]
    row = {"#JCAT": "S00001", "Mass": "7800 ?", "DryMass": "7700 ?", "TotMass": "9000"}
    assert list(table(gcat(row, without=flags))[0].mass_kg) == [7700]
    with pytest.raises(PuzzleError, match=r"line 3: .*40 cells, and the header 42"):
        table(gcat(row, without=flags[:2]))


@pytest.mark.parametrize(
    ("cells", "masses"),
    [
        (["1.234", "2.5"], [1.234, 2.5]),
        (["1,234", "2,5"], [1.234, 2.5]),
        (["1,234.5", "1 200"], [1234.5, 1200]),
        (["9,000", "1,234.5"], [9000, 1234.5]),
        (["9.000", "2,5"], [9000, 2.5]),
        (["1.234,5", "N/A"], [1234.5, np.nan]),
    ],
)
def test_decimal_marks(cells, masses):
    objects, _ = table("NORAD_CAT_ID;MASS_KG\n" + "".join(f"{k};{cell}\n" for k, cell in enumerate(cells)))
    np.testing.assert_array_equal(objects.mass_kg, masses)


@pytest.mark.parametrize(("good", "bad", "cause"), [("900", "1,234", "ambiguous"), ("9", "-3", "negative")])
def test_doubtful_size_is_refused(good, bad, cause):
    objects, report = table(f"NORAD_CAT_ID;MASS\n1;{good}\n2;{bad}\n")
    assert list(objects.norad_id) == [1] and report.refused[0].line == 3 and cause in report.refused[0].cause


def test_decay_dates_settle_the_order_of_launch_dates():
    text = CELESTRAK.replace("2001-02-03", "03/02/2001")
    assert days(table(text.replace("2005-06-27", "27/06/2005"))[0].launch_date) == 3 * ["2001-02-03"]
    objects, report = table(text)
    assert (days(objects.launch_date), "is ambiguous" in report.warnings[-1]) == (3 * ["NaT"], True)


def test_first_file_wins_and_the_others_fill_in(tmp_path):
    (tmp_path / "a").write_text(CELESTRAK)
    (tmp_path / "b").write_text("NORAD_CAT_ID,RCS\n12,7.5\n100001,9.0\n12,1.0\n")
    objects, (_, second) = read_objects([tmp_path / "a", tmp_path / "b"])
    np.testing.assert_array_equal(objects.rcs_m2, [7.5, np.nan, 2.5])
    assert second.notes == ("repeated rows for an object, left out: 1",)


def test_element_sets_are_no_table():
    with pytest.raises(PuzzleError, match="not a table of objects"):
        table(tle())


def test_real_tables_load_and_agree(validation):
    readings = [read_objects(path) for path in sorted((validation / "objects").iterdir())]
    tables = [reading.objects for reading in readings]
    reports = [report for reading in readings for report in reading.files]
    assert [(report.records, report.refused) for report in reports] == [(n, ()) for n in (766, 13_516, 35_729, 31_348)]
    # A spreadsheet has rewritten the dates of the first; the other provider still has them in ISO 8601.
    resaved = tables[0]
    others = merged(tables[2:]).lookup(resaved.norad_id)
    assert np.mean(resaved.launch_date == others.launch_date) > 0.99
    assert merged(tables).lookup(np.array([22675])).object_type[0] == "payload"
