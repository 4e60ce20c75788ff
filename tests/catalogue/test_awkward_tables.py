"""Tables as people keep them: each fault costs no more than it must, and none passes in silence."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from element_samples import omm_csv, read_text
from simulated_weather import weather_csv

from puzzle import PuzzleError, read_conjunctions, read_objects, read_space_weather
from puzzle.catalogue.fleet_lists import read_fleet
from puzzle.catalogue.weather_tables import weather_reading


def masses(given):
    table, (file,) = read_objects(given)
    return dict(zip(table.norad_id.tolist(), table.mass_kg.tolist(), strict=True)), file


def workbook(**sheets):
    with pd.ExcelWriter(file := io.BytesIO()) as book:
        for name, rows in sheets.items():
            pd.DataFrame(rows).to_excel(book, sheet_name=name, header=False, index=False)
    return file.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        'NORAD,NOTE,MASS\n1,"12 inch,10\n2,dish,20\n3,"a, b",30\n',
        'NORAD,NOTE,MASS\n1,"open,10\n2,"two\nlines",20\n3,"open too,30\n',
        "Source,NORAD,current\nMade,today\nMASS,NORAD\n10,1\n20,2\n30,3\n",
        "NORAD,MASS\n1,10\nMASS;NORAD;Owner\n20;2;a, b\n# a comment;;\n30;3;c\n",
        "NORAD,MASS,,\n1,10,,Estimated\n2,20\n3,30,,,,\n",
        "NORAD,MASS\n1,10 kg\n２,２０\n3,30KG\n",
    ],
    ids=["stray quote", "stray quotes around a long cell", "title", "joined", "cells without a heading", "as typed"],
)
def test_a_table_is_read_whole(text):
    found, file = masses(text)
    assert (found, file.refused, file.warnings) == ({1: 10, 2: 20, 3: 30}, (), ())


@pytest.mark.parametrize(
    ("text", "expected", "line"),
    [
        ("NORAD,MASS,SOURCE,STATE\n1,10,a,b\n,,NORAD,current\n3,30,NORAD,old\n", {1: 10, 3: 30}, 3),
        ('NORAD,NOTE,MASS\n1,"two\nlines",10\n#N/A,x,20\n', {1: 10}, 4),
        ("NORAD,NOTE,MASS,POWER,\n1,a, b,10,35,\n3,c,30,35,\n", {3: 30}, 2),
        ("1,10\nNORAD,MASS\n3,30\n", {3: 30}, 1),
        ("NORAD,MASS,NOTE\n1,10,a\n3,3", {1: 10}, 3),
    ],
    ids=["known words", "after a long cell", "stray delimiter", "above the header", "cut short"],
)
def test_a_bad_row_is_refused_with_its_line(text, expected, line):
    found, file = masses(text)
    assert (found, [refusal.line for refusal in file.refused]) == (expected, [line])
    assert file.cut_short == (not text.endswith("\n"))


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("NORAD,MASS,NOTE\n1,10\n", "may be shifted (line 2: the row has 2 cells"),
        ('NORAD,MASS,NOTE\n1,10,"\n2,20,"\n', "rows may be lost (line 2)"),
        ("NORAD,MASS,MASS\n1,10,35\n", "differs from another that stands for MASS"),
        ("NORAD,MASS,RCS\n1,10,LARGE\n", "RCS 'LARGE' is not a number"),
        ("NORAD,Wet mass,Dry mass\n1,10,8-9\n", "the launch mass was used"),
    ],
)
def test_a_doubt_is_a_warning(text, phrase):
    found, file = masses(text)
    assert (found, phrase in " ".join(file.warnings)) == ({1: 10}, True)


def test_a_bad_cell_beside_an_element_set_costs_only_itself():
    sets, report = read_text(omm_csv({"CREATION_DATE": "soon", "REV_AT_EPOCH": "n.a.", "OBJECT_NAME": '"A'}))
    assert (len(sets), sets.revolution_number[0], np.isnat(sets.created[0]), len(report.warnings)) == (1, 0, True, 2)


@pytest.mark.parametrize("separator", [",", "\t"])
def test_a_table_laid_out_as_the_ucs_database(separator):
    headings = ["Name of Satellite, Alternate Names", "Current Official Name of Satellite", "Operator/Owner"]
    headings += ["Eccentricity", "Inclination (degrees)", "Launch Mass (kg.)", " Dry Mass (kg.) ", "Date of Launch"]
    headings += ["COSPAR Number", "NORAD Number", "Comments", "", "Source", "Source", "", ""]
    rows = [
        ["SIM 1 (One, Uno)", "SIM 1", "A, B", "1.51E-03", 98.2, "4,200", "", "11/29/2018", "2018-096A", 90001],
        ["SIM 2", "SIM 2", "C", "0.00E+00", 0, "2,000", "1,400", "1/9/2019", "2019-001A", 90002],
        ["SIM 3", "SIM 3", "C", "", 0, "2,500", "1,500-1,900", "11/29/018", "2018-096B", 90003],
    ]
    rest = ["two\nlines", "", "NORAD", "name", "", "Estimated"]
    text = pd.DataFrame([row + rest for row in rows], columns=headings).to_csv(sep=separator, index=False)
    table, (file,) = read_objects(text.encode("cp1252"))
    assert (table.mass_kg.tolist(), table.name[0], table.designator[0]) == ([4200, 1400, 2500], "SIM 1", "2018-096A")
    assert np.datetime_as_string(table.launch_date, "D").tolist() == ["2018-11-29", "2019-01-09", "NaT"]
    assert (file.refused, read_fleet(text).numbers.tolist()) == ((), [90001, 90002, 90003])


def test_each_reader_takes_its_own_sheet():
    sets = [line.split(",") for line in omm_csv().splitlines()]
    data = workbook(Notes=[[2024]], Masses=[["NORAD", "MASS"], [7, 10]], Sets=sets)
    found, report = read_text(data)
    assert (len(found), report.refused, "sheet 'Masses' was not used" in report.warnings[1]) == (1, (), True)
    assert masses(data)[0][7] == 10


@pytest.mark.parametrize(
    "given",
    [
        "25544\nTBD\n7\n",
        "# name, norad\n25544 ISS\nnext one\n7 # old\n",
        "name,norad\nISS,25544\nNEXT,\nSAT #2,7\n",
        "sat,norad,source,state\nISS,25544,a,b\nNEXT,,NORAD,current\nOLD,7,a,b\n",
        json.dumps([25544, None, 7]).encode(),
        workbook(Ours=[["Our fleet", None], [25544, "ISS"], [7, "OLD"]]),
        [25544, None, 7],
        pd.Series([25544, None, 7]),
        pd.DataFrame({"ours": [25544, None, 7]}),
        pd.DataFrame({"mass": [4200, 1, 2]}, pd.Index([25544, None, 7], name="norad")),
    ],
    ids=["list", "comments", "table", "known words", "JSON", "workbook", "numbers", "series", "frame", "index"],
)
def test_a_satellite_without_a_number_costs_only_its_row(given):
    fleet = read_fleet(given)
    assert (fleet.numbers.tolist(), len(fleet.files[0].refused)) == ([7, 25544], 1)


@pytest.mark.parametrize(
    ("text", "phrase"),
    [("25544,ISS,420000\n7,OLD,1\n", "several columns hold numbers"), ("name,norad\nA,7\n# B,25544\n", "begin with #")],
)
def test_a_fleet_that_may_be_meant_otherwise_is_a_warning(text, phrase):
    fleet = read_fleet(text)
    assert (fleet.numbers.tolist(), phrase in fleet.files[0].warnings[0]) == ([7, 25544], True)


def test_columns_of_numbers_under_unknown_headings_are_no_fleet():
    with pytest.raises(PuzzleError, match="line 2: several columns hold numbers"):
        read_fleet("mass,label,id\n4200,ISS,25544\n")


def test_space_weather_may_come_newest_first():
    header, *rows = weather_csv(last="2019-02-01", predicted_to="2019-06-01").splitlines()
    table, expected = (read_space_weather("\n".join([header, *each])).table for each in (rows[::-1], rows))
    assert (table.day.tolist(), table.last_observed) == (expected.day.tolist(), np.datetime64("2019-01-31"))
    np.testing.assert_array_equal(table.ap, [15] * 31 + [np.nan] * 4)


def test_rows_of_units_and_totals_around_the_space_weather_are_a_warning():
    header, *rows = weather_csv(last="2019-01-04").splitlines()
    weather, (file,) = weather_reading("\n".join([header, ",nT,sfu,,sfu", *rows, "Mean,15,150,,150"]))
    assert (len(weather.table.day), "(line 2; line 6)" in file.warnings[0]) == (3, True)


def test_a_table_of_conjunctions_from_a_spreadsheet():
    headings = "TCA;MISS_DISTANCE;SAT2_MASS;" + ";".join(f"SAT{n}_{axis}_DOT" for n in "12" for axis in "XYZ")
    (found,), (file,) = read_conjunctions(f"{headings}\n21.03.2024 15:04;1.200;small;7,5;0;0;-2,5;0;0\n")
    assert (found.speed_km_s, found.miss_distance_m, found.secondary.mass_kg) == (10, 1200, None)
    assert "SAT2_MASS 'small'" in file.warnings[0]
