import dataclasses
import io

import ccsds_ndm
import numpy as np
import pytest
from element_samples import assert_same, omm_csv, random_catalogue, read_text, tle
from sgp4 import omm
from workspace_examples import changed

from puzzle.catalogue.reading import read
from puzzle.catalogue.writing import to_omm, to_tle
from puzzle.errors import PuzzleError

ENCODINGS = ["csv", "json", "xml", "kvn"]


def test_tle_is_written_as_it_was_read():
    assert to_tle(read_text("SIMULATED\n" + tle())[0]) == "SIMULATED\n" + tle()


@pytest.mark.parametrize("seed", range(3))
def test_tle_round_trip_is_exact(seed):
    catalogue = random_catalogue(1000, seed)
    assert_same(read_text(to_tle(catalogue))[0], catalogue)


@pytest.mark.parametrize("format", ENCODINGS)
@pytest.mark.parametrize("seed", range(2))
def test_omm_round_trip_is_exact(format, seed):
    catalogue = random_catalogue(300, seed, highest_number=999_999_999)
    catalogue = dataclasses.replace(
        catalogue,
        epoch=catalogue.epoch + np.timedelta64(1, "us"),
        created=np.where(catalogue.bstar > 0, catalogue.epoch, np.datetime64("NaT")),
        object_type=np.resize(np.array(["debris", "", "rocket body"], object), 300),
    )
    assert_same(read_text(to_omm(catalogue, format))[0], catalogue)


@pytest.mark.parametrize("format", ["tle", *ENCODINGS])
@pytest.mark.parametrize("name", ['A, "B" <c> & [d]', "0 A", "1 23456 A", "# A", "[{A", "Ñ=é;", ""])
def test_any_name_survives(format, name):
    catalogue = dataclasses.replace(random_catalogue(2), name=np.array([name, name], object))
    assert_same(read_text(to_tle(catalogue) if format == "tle" else to_omm(catalogue, format))[0], catalogue)


@pytest.mark.parametrize(("format", "parse"), [("csv", omm.parse_csv), ("xml", omm.parse_xml)])
def test_python_sgp4_reads_our_omm(format, parse):
    (fields,) = parse(io.StringIO(to_omm(read_text(omm_csv())[0], format)))
    assert (fields["NORAD_CAT_ID"], fields["INCLINATION"], fields["EPOCH"]) == (
        "41234",
        "97.6543",
        "2024-03-01T12:17:46.665888",
    )


def test_values_off_the_grid_are_rounded_into_their_fields():
    changes = {"MEAN_ANOMALY": "359.99996", "RA_OF_ASC_NODE": "-10", "BSTAR": "9.99996e-5", "MEAN_MOTION_DDOT": "3e-12"}
    one, two = to_tle(read_text(omm_csv({**changes, "REV_AT_EPOCH": "123456"}))[0]).splitlines()[1:]
    assert (one[44:61], two[17:25], two[43:51], two[63:68]) == (" 00300-9  10000-3", "350.0000", "  0.0000", "23456")


@pytest.mark.parametrize(
    ("change", "message"), [({"NORAD_CAT_ID": "340000"}, "340000"), ({"EPOCH": "2057-01-01T00:00:00"}, "year 2057")]
)
def test_what_a_tle_cannot_hold_is_refused(change, message):
    with pytest.raises(PuzzleError, match=message):
        to_tle(read_text(omm_csv(change))[0])


def test_empty_catalogue_and_unknown_encoding():
    empty = random_catalogue(1).take([])
    assert to_tle(empty) == "" and to_omm(empty, "json").split() == ["[", "]"]
    with pytest.raises(PuzzleError, match="csv, json, xml, kvn"):
        to_omm(empty, "yaml")


@pytest.mark.parametrize("format", ENCODINGS)
def test_real_catalogue_is_the_same_in_every_format_and_saved_form(validation, format):
    catalogue = read(validation / "catalogues/iridium-2000.tle").catalogue
    text = to_omm(catalogue, format)
    text = text.replace(",", ";").replace(".", ",") if format == "csv" else text
    assert_same(read_text(text.replace("\n", "\r\n").encode("utf-16"))[0], catalogue)


@pytest.mark.parametrize("known", [True, False])
def test_a_strict_reader_of_ccsds_accepts_the_messages(known):
    sets = random_catalogue(5)
    sets = sets if known else changed(sets, name="", designator="", created="NaT")
    in_xml = ccsds_ndm.Ndm.from_str(to_omm(sets, "xml")).messages
    in_kvn = [ccsds_ndm.Omm.from_str(to_omm(sets.take([row]), "kvn")) for row in range(5)]
    for messages in (in_xml, in_kvn):
        for message in messages:
            message.validate()
        assert [each.segment.data.tle_parameters.norad_cat_id for each in messages] == sets.norad_id.tolist()
        assert [each.segment.data.mean_elements.eccentricity for each in messages] == sets.eccentricity.tolist()


@pytest.mark.parametrize("name", ["=1+1", "+SUM(A1)", "@A", "-5", "0042", "A;=B"])
def test_a_name_in_csv_stays_text_in_a_spreadsheet_and_is_read_back_as_it_was(name):
    text = to_omm(changed(random_catalogue(1), name=name), "csv")
    assert text.splitlines()[1].split(",")[0] in (f"'{name}", "A;'=B")
    assert read_text(text)[0].name.tolist() == [name]
