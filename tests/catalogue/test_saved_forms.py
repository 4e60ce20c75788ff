"""Files as people save them give the same catalogue as clean ones, or a message that names the cause."""

import json

import numpy as np
import pytest
from element_samples import assert_same, omm_csv, random_catalogue, read_text

from puzzle.catalogue.writing import to_omm, to_tle
from puzzle.errors import PuzzleError

CATALOGUE = random_catalogue(12)
TEXTS = {"tle": to_tle(CATALOGUE)} | {name: to_omm(CATALOGUE, name) for name in ("csv", "json", "xml", "kvn")}
ENCODINGS = ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "latin-1"]


@pytest.mark.parametrize("format", TEXTS)
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_encoding(format, encoding):
    sets, report = read_text(TEXTS[format].replace("SIMULATED 3", "SIMULATED Ñé").encode(encoding))
    assert_same(sets, CATALOGUE, but=["name"])
    assert sets.name[3] == "SIMULATED Ñé" and not report.refused


def test_guessed_code_page_is_stated():
    assert "Windows-1252" in read_text(omm_csv({"OBJECT_NAME": "Ñ"}).encode("cp1252"))[1].notes[0]


def test_declared_encoding_is_used():
    text = TEXTS["xml"].replace("UTF-8", "windows-1251").replace("SIMULATED 0", "Космос")
    assert read_text(text.encode("cp1251"))[0].name[0] == "Космос"


@pytest.mark.parametrize("format", TEXTS)
@pytest.mark.parametrize(
    ("plain", "saved"),
    [("\n", "\r\n"), ("\n", "\r"), ("\n", "\r\r\n"), ("\n", " \n\n"), (" ", "\u00a0"), ("-", "\u2212")],
)
def test_line_ends_and_typography(format, plain, saved):
    sets, report = read_text(TEXTS[format].replace(plain, saved))
    assert_same(sets, CATALOGUE)
    assert not report.refused


@pytest.mark.parametrize(
    "save",
    [
        lambda text: "Export, Monday\n,,,\n" + text + ",,,,\n",
        lambda text: text.partition("\n")[0].lower() + "\n" + text.partition("\n")[2],
        lambda text: text.partition("\n")[0].title().replace("_", " ") + "\n" + text.partition("\n")[2],
        lambda text: "sep=;\n" + text.replace(",", ";").replace(".", ","),
        lambda text: text.replace(",", "\t"),
        lambda text: text.replace(",", " , "),
        lambda text: text.replace("\n", ",,\n"),
        lambda text: "".join(f",{line}\n" for line in text.splitlines()),
        lambda text: "".join('"' + line.replace(",", '","').replace(".", ",") + '"\n' for line in text.splitlines()),
    ],
)
def test_spreadsheet_layout(save):
    sets, report = read_text(save(TEXTS["csv"]))
    assert_same(sets, CATALOGUE)
    assert not report.refused


@pytest.mark.parametrize("number", ["41234.0", '"41,234"', "41.234", "41 234", "41'234", '"41,234.00"'])
def test_whole_number_as_a_spreadsheet_formats_it(number):
    assert read_text(omm_csv({"NORAD_CAT_ID": number}))[0].norad_id[0] == 41234


@pytest.mark.parametrize(
    "epoch",
    [
        "2024-03-21 15:04:05.25",
        "2024-03-21T15:04:05,25Z",
        "2024-03-21T17:04:05.25+02:00",
        "2024-03-21 10:04:05.250 -0500",
        "2024-03-21 15:04:05.25 UTC",
        "2024-03-21T15:04:05.250000000",
        "2024/3/21 15:04:05.25",
        "20240321T150405.25",
        "2024-081T15:04:05.25",
        "21.03.2024 15:04:05,25",
        "21/03/2024 15:04:05.25",
        "3/21/24 3:04:05.25 PM",
        "21-Mar-24 15:04:05.25",
        "Thu, 21 Mar 2024 15:04:05.25 GMT",
        "March 21, 2024, 3:04:05.25 pm",
    ],
)
def test_spelling_of_an_epoch(epoch):
    assert read_text(omm_csv({"EPOCH": epoch}, delimiter=";"))[0].epoch[0] == np.datetime64("2024-03-21T15:04:05.25")


@pytest.mark.parametrize(
    ("epoch", "expected"),
    [("2016-12-31T23:59:60.5", "2017-01-01T00:00:00.5"), ("12/31/2016 12:00:01 AM", "2016-12-31T00:00:01")],
)
def test_ends_of_the_day(epoch, expected):
    assert read_text(omm_csv({"EPOCH": epoch}))[0].epoch[0] == np.datetime64(expected)


@pytest.mark.parametrize(("other", "day"), [("13/4/2024", "2024-04-03"), ("4/13/2024", "2024-03-04")])
def test_one_clear_date_settles_the_order_of_all(other, day):
    sets, _ = read_text(omm_csv({"EPOCH": "3/4/2024 0:00:00"}, {"EPOCH": f"{other} 0:00:00"}))
    assert sets.epoch[0] == np.datetime64(day)


@pytest.mark.parametrize(
    ("epochs", "message"),
    [
        (["3/4/2024 10:11:12"], "line 2: the date .* is ambiguous"),
        (["13/4/2024 10:11:12", "4/13/2024 10:11:12"], "line 3: .* another order"),
        (["3/21/2024 15:04"], "line 2: .* no seconds .* spreadsheet"),
        (["3/4/2024 15:04"], "line 2: .* no seconds .* spreadsheet"),
        (["2024-03-21"], "no seconds"),
        (["04:05.2"], "no date: a spreadsheet"),
        (["45372.62784"], "bare number"),
    ],
)
def test_doubtful_or_cut_epochs_are_named(epochs, message):
    with pytest.raises(PuzzleError, match=message):
        read_text(omm_csv(*({"EPOCH": epoch} for epoch in epochs)))


@pytest.mark.parametrize(
    ("key", "cell", "note"),
    [
        ("EPOCH", "2024-03-21 15:04:1{}", "whole second"),
        ("EPOCH", "2024-03-21 15:0{}:00", "whole minute"),
        ("MEAN_MOTION", "14.8{}", "4 decimals"),
    ],
)
def test_signs_of_rounding_are_reported(key, cell, note):
    (found,) = read_text(omm_csv(*({key: cell.format(digit)} for digit in range(6))))[1].notes
    assert note in found


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<!DOCTYPE html><html><head><title>403 Forbidden</title></head></html>", r"web page \('403 Forbidden'\)"),
        ("No GP data found", "error message.*No GP data found"),
        ('Invalid query: "GROUP=x&FORMAT=json" (GROUP=x not found)', "error message"),
        ("GP data has not updated since your last successful\ndownload.", "error message"),
        ("NO RESULTS RETURNED", "error message"),
        ('{"Login":"Failed"}', "error message.*Failed"),
        (json.dumps([{"error": "You've violated your query rate limit."}]), "error message.*rate limit"),
        ("[]", "holds none"),
        (omm_csv().partition("\n")[0], "holds none"),
        ("\ufeff \n", "empty"),
        ("Dear colleague", "not TLE, OMM"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(500), "an old or a locked Excel workbook"),
        ("NORAD_CAT_ID,RCS\n5,1.0\n", "table of objects"),
    ],
)
def test_what_is_no_catalogue_is_recognised(text, message):
    with pytest.raises(PuzzleError, match=f"^sample.*{message}"):
        read_text(text)
