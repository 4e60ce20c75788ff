import json

import numpy as np
import pytest
from element_samples import OMM, assert_same, omm_csv, omm_kvn, random_catalogue, read_text, tle

from puzzle.catalogue import streams
from puzzle.catalogue.identity import STAND_IN_NUMBERS
from puzzle.catalogue.writing import to_omm
from puzzle.errors import PuzzleError

ELEMENTS = "".join(f"<n:{key}>{value}</n:{key}>" for key, value in OMM.items())
NUMBERS = {key: value if key[:3] in "OBJ EPO CLA" else float(value) for key, value in OMM.items()}


@pytest.mark.parametrize(
    ("text", "format"),
    [
        (omm_csv(), "CSV"),
        (omm_csv({"RMS": "", "DATA_SOURCE": "x"}), "CSV"),
        ("".join(",".join(f'"{cell}"' for cell in row) + "\n" for row in (OMM, OMM.values())), "CSV"),
        (json.dumps([NUMBERS]), "JSON"),
        (json.dumps([OMM | {"DECAY_DATE": None, "REF_FRAME": "TEME", "CREATION_DATE": None}], indent=2), "JSON"),
        (json.dumps(OMM), "JSON"),
        (omm_kvn(), "KVN"),
        (
            "COMMENT x = 1\n\n" + omm_kvn(INCLINATION="97.6543 [deg]", MEAN_ELEMENT_THEORY="SGP/SGP4", ORIGINATOR=""),
            "KVN",
        ),
        (omm_kvn(EPOCH="2024-061T12:17:46.665888Z", NORAD_CAT_ID="+0041234"), "KVN"),
        (f'\n<?xml version="1.0"?><n:omm xmlns:n="urn:x"><n:ORIGINATOR/><n:data>{ELEMENTS}</n:data></n:omm>', "XML"),
    ],
)
def test_each_encoding_gives_the_same_set_as_its_tle(text, format):
    sets, report = read_text(text)
    assert_same(sets, read_text("SIMULATED DEB\n" + tle())[0])
    assert (report.format, report.refused, report.notes) == (f"OMM {format}", (), ())


def test_space_track_extras():
    extras = {"OBJECT_TYPE": "ROCKET BODY", "OBJECT_ID": "UNKNOWN", "CREATION_DATE": "2024-03-01 18:06:10"}
    sets, _ = read_text(json.dumps([OMM | extras]))
    assert (*sets.object_type, *sets.designator, *sets.created) == (
        "rocket body",
        "",
        np.datetime64("2024-03-01T18:06:10"),
    )


@pytest.mark.parametrize("order", [{"CREATION_DATE": "2024-03-0{}T00:00:00"}, {"GP_ID": "{}"}])
def test_reissued_set_wins(order):
    rows = [{"BSTAR": f".{k}", **{key: value.format(k) for key, value in order.items()}} for k in (3, 4, 2)]
    assert list(read_text(omm_csv(*rows))[0].latest().bstar) == [0.4]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"MEAN_MOTION": "14.8x"}, "object 41234: MEAN_MOTION '14.8x' is not a number"),
        ({"MEAN_MOTION": "1_4"}, "not a number"),
        ({"MEAN_MOTION": "nan"}, "not a number"),
        ({"BSTAR": "1e999"}, "not a number"),
        ({"BSTAR": ""}, "BSTAR is missing"),
        ({"ECCENTRICITY": "12345"}, "eccentricity 12345"),
        ({"NORAD_CAT_ID": "I0000"}, "nine digits"),
        ({"NORAD_CAT_ID": "1000000000"}, "nine digits"),
        ({"NORAD_CAT_ID": "8.0E+08"}, "nine digits"),
        ({"NORAD_CAT_ID": "25.000"}, "ambiguous"),
        ({"EPOCH": "2024-02-30T00:00:00"}, "calendar"),
        ({"EPOCH": "2023-366T00:00:00"}, "not a date"),
        ({"EPOCH": "1905-01-01T00:00:00"}, "not between 1957"),
        ({"REF_FRAME": "GCRF"}, "REF_FRAME is 'GCRF', not TEME"),
        ({"TIME_SYSTEM": "TAI"}, "not UTC"),
        ({"CENTER_NAME": "MOON"}, "not EARTH"),
        ({"MEAN_ELEMENT_THEORY": "DSST"}, "not SGP4"),
        ({"OBJECT_NAME": "A, B"}, "18 cells"),
        ({"MEAN_MOTION": '"14.8'}, "not a number"),
    ],
)
def test_bad_row_is_refused_and_its_neighbours_are_read(change, cause):
    sets, report = read_text(omm_csv({"NORAD_CAT_ID": "1"}, change, {"NORAD_CAT_ID": "2"}))
    assert list(sets.norad_id) == [1, 2]
    (refusal,) = report.refused
    assert refusal.line == 3 and cause in refusal.cause and not report.cut_short


def test_other_unit_is_refused():
    _, report = read_text(omm_kvn() + omm_kvn(INCLINATION="1.7 [rad]"))
    assert report.refused == ((25, "INCLINATION is in 'rad', not in deg"),)


def test_messages_without_their_first_line_do_not_merge():
    text = omm_kvn() + omm_kvn(NORAD_CAT_ID=7).partition("\n")[2]
    assert list(read_text(text)[0].norad_id) == [41234, 7]


def test_message_without_a_number_gets_a_stable_stand_in():
    sets, report = read_text(2 * omm_kvn(NORAD_CAT_ID=None) + omm_kvn(NORAD_CAT_ID=None, OBJECT_ID="2016-012A"))
    first, again, other = sets.norad_id.tolist()
    assert first == again != other and first in STAND_IN_NUMBERS
    assert "without NORAD_CAT_ID" in report.notes[0]


def test_missing_column_is_named():
    with pytest.raises(PuzzleError, match="need BSTAR"):
        read_text(omm_csv().replace("BSTAR", "DRAG"))


def test_of_two_columns_that_disagree_the_first_is_used_with_a_warning():
    sets, report = read_text(omm_csv({"epoch": "2020-01-01T00:00:00"}))
    assert sets.epoch[0] == np.datetime64(OMM["EPOCH"])
    assert "'epoch' differs from another that stands for EPOCH" in report.warnings[0]


def test_joined_files_read_as_one():
    reordered = "".join(",".join(reversed(line.split(","))) + "\n" for line in omm_csv().splitlines())
    for text in (omm_csv() + "\ufeff" + reordered, 2 * json.dumps([OMM]), 2 * (json.dumps(OMM) + "\n")):
        sets, report = read_text(text)
        assert_same(sets.take([0]), sets.take([1]))
        assert not report.refused


@pytest.mark.parametrize("format", ["json", "xml"])
def test_every_cut_of_a_document_is_an_error(format):
    text = to_omm(random_catalogue(2), format).rstrip()
    for length in range(len(text) // 2, len(text), 7):
        with pytest.raises(PuzzleError, match=r"line \d+: .*cut short"):
            read_text(text[:length])


@pytest.mark.parametrize(("format", "lost"), [("csv", 40), ("kvn", 200)])
def test_cut_last_record_is_reported(format, lost):
    sets, report = read_text(to_omm(random_catalogue(3), format)[:-lost])
    assert len(sets) == 2 and report.cut_short and report.refused


@pytest.mark.parametrize("format", ["csv", "json", "xml", "kvn"])
def test_blocks_may_end_anywhere(monkeypatch, format):
    catalogue = random_catalogue(500)
    monkeypatch.setattr(streams, "BLOCK_BYTES", 997)
    assert_same(read_text(to_omm(catalogue, format))[0], catalogue)


@pytest.mark.parametrize("format", ["json", "xml"])
def test_refusal_names_the_line_on_which_the_record_starts(format):
    lines = to_omm(random_catalogue(3), format).replace("SIMULATED 1", "MARK").split("\n")
    place = next(index for index, line in enumerate(lines) if "MARK" in line)
    lines[place] = lines[place].replace("TEME", "ITRF").replace('"BSTAR"', '"B"')
    (refusal,) = read_text("\n".join(lines))[1].refused
    assert place - 3 < refusal.line <= place + 1
