"""Faults that were reported against other libraries, each tried on made-up input."""

import pickle

import numpy as np
import pytest
from element_samples import ONE, TWO, assert_same, omm_csv, omm_kvn, put, read_text, tle
from sgp4.api import WGS72, WGS84, Satrec

from puzzle.catalogue.columns import REV_PER_DAY
from puzzle.catalogue.writing import to_omm, to_tle
from puzzle.errors import PuzzleError
from puzzle.orbits.propagation import propagate
from puzzle.orbits.time import after

#: A light fragment at 290 km, with a day to live.
DECAYING = tle(put(ONE, 54, " 45000-1"), put(TWO, 53, "15.93000000"))


def sets_of(text):
    return read_text(text)[0]


def plain_sgp4(text, days, constants=WGS72):
    record = Satrec.twoline2rv(*text.splitlines(), constants)
    error, position_km, _ = record.sgp4_array(
        np.full(len(days), record.jdsatepoch), record.jdsatepochF + np.array(days)
    )
    return error, position_km


def guarded(text, days):
    sets = sets_of(text)
    return propagate(sets, after(sets.epoch[0], 86400 * np.array(days)))


def test_blank_padded_number_is_not_alpha5():
    """python-sgp4 issue 81."""
    assert list(sets_of(tle(number=" 4321") + tle(number="    7")).norad_id) == [4321, 7]


def test_leading_blanks_shift_no_field():
    """python-sgp4 issue 90."""
    assert_same(sets_of(tle(number="  321")), sets_of(tle()), but=["norad_id"])


def test_checksum_is_optional():
    """python-sgp4 issue 121."""
    assert_same(sets_of(f"{ONE}\n{TWO}"), sets_of(tle()))


@pytest.mark.parametrize(("sign", "bstar"), [("+", 7.0517e-6), (" ", 7.0517e-6), ("-", -7.0517e-6)])
def test_sign_may_be_plus_minus_or_blank(sign, bstar):
    """pyorbital issue 6."""
    assert sets_of(tle(put(ONE, 54, sign))).bstar[0] == bstar


def test_blank_padding_with_an_empty_designator():
    """astroz issue 78."""
    sets = sets_of(tle(put(ONE, 10, " " * 8), number="   12"))
    assert (*sets.norad_id, *sets.designator, *sets.bstar) == (12, "", -7.0517e-6)


def test_no_break_spaces_are_blanks():
    """tatc issue 29."""
    assert_same(sets_of(tle().replace(" ", "\u00a0")), sets_of(tle()))


def test_absurd_position_with_error_zero_is_invalid():
    """python-sgp4 issue 137."""
    error, position_km = plain_sgp4(DECAYING, [-12.0, 12.0])
    assert not error.any() and (np.linalg.norm(position_km, axis=1) > 1e6).all()
    assert not guarded(DECAYING, [-12.0, 12.0]).valid.any()


def test_decay_is_final():
    """satellite.js issue 152."""
    days = np.arange(0, 30, 0.002)
    alive = plain_sgp4(DECAYING, days)[0] == 0
    valid = guarded(DECAYING, days).valid[0]
    assert alive[np.argmin(alive) :].any()
    assert valid[0] and not valid[min(np.argmin(valid), np.argmin(alive)) :].any()


def test_any_error_code_costs_only_its_own_sample():
    """python-sgp4 issue 108."""
    reentering = tle(put(ONE, 54, " 10000-1"), put(put(TWO, 27, "0050000"), 53, "16.30000000"))
    assert plain_sgp4(reentering, [5.0])[0][0] == 1
    assert guarded(reentering + tle(), [0.0, 5.0]).valid.tolist() == [[True, False], [True, True]]


def test_wild_bstar_is_flagged_and_distrusted():
    """Gpredict issue 47."""
    wild = tle(put(ONE, 54, "-28000+1"))
    assert "wild B*" in read_text(wild)[1].notes[0]
    assert not plain_sgp4(wild, [5.0])[0].any()
    assert guarded(wild, [0.0, 5.0]).valid.tolist() == [[True, False]]


def test_constants_are_wgs72():
    """satellite.js issue 107."""
    ours = guarded(tle(), [1.0]).position_km[0]
    assert np.linalg.norm(ours - plain_sgp4(tle(), [1.0], WGS72)[1]) < 1e-5
    assert np.linalg.norm(ours - plain_sgp4(tle(), [1.0], WGS84)[1]) > 1e-3


@pytest.mark.parametrize(
    "text",
    [
        tle(number="00001") + tle(put(ONE, 63, "4")),
        omm_csv({"NORAD_CAT_ID": "1"}, {"EPHEMERIS_TYPE": "4"}),
        omm_kvn(NORAD_CAT_ID=1) + omm_kvn(MEAN_ELEMENT_THEORY="SGP4-XP"),
        omm_kvn(NORAD_CAT_ID=1) + omm_kvn(BSTAR=None, MEAN_MOTION_DDOT=None, BTERM="0.02", AGOM="0.01"),
    ],
)
def test_sgp4_xp_is_reported_and_kept_out(text):
    """satkit pull request 174."""
    sets, report = read_text(text)
    assert list(sets.norad_id) == [1] and "object 41234: an SGP4-XP set" in report.refused[0].cause


def test_nine_digit_number_propagates():
    """Skyfield issue 995 and python-sgp4 issue 169."""
    text = omm_csv({"NORAD_CAT_ID": "799123456"})
    assert sets_of(text).norad_id[0] == 799123456 and guarded(text, [1.0]).valid.all()


def test_tle_and_omm_agree_on_the_epoch():
    """Skyfield issue 466."""
    expected = plain_sgp4(tle(), [0.0, 0.5])[1]
    for text in (tle(), omm_csv()):
        np.testing.assert_allclose(guarded(text, [0.0, 0.5]).position_km[0], expected, atol=1e-5)


def test_no_microsecond_is_lost():
    """Skyfield issue 1141."""
    sets = sets_of(omm_csv({"EPOCH": "2024-03-01T12:17:46.000001"}, {"EPOCH": "2024-03-01T12:17:46.000002"}))
    position_km, velocity_km_s, _ = propagate(sets, sets.epoch[1])
    np.testing.assert_allclose(position_km[0] - position_km[1], 1e-6 * velocity_km_s[0], atol=1e-7)


def test_catalogue_can_be_sent_to_a_worker():
    """python-sgp4 issue 80."""
    sets = sets_of(tle())
    expected = propagate(sets, sets.epoch[0]).position_km
    np.testing.assert_array_equal(propagate(pickle.loads(pickle.dumps(sets)), sets.epoch[0]).position_km, expected)


def test_empty_designator_in_xml():
    """python-sgp4 pull request 172."""
    text = to_omm(sets_of(tle()), "xml").replace("<OBJECT_ID>2016-012BC</OBJECT_ID>", "<OBJECT_ID/>")
    assert list(sets_of(text).designator) == [""]


@pytest.mark.parametrize("text", [tle(two=put(TWO, 13, "x")), omm_csv({"INCLINATION": "97.x543"})])
def test_field_is_not_read_up_to_a_stray_letter(text):
    """Gpredict issue 427 and satellite.js issue 190."""
    with pytest.raises(PuzzleError, match=r"97\.x543"):
        read_text(text)


def test_mean_motion_keeps_its_last_digit_and_no_more():
    """Gpredict pull request 428."""
    assert sets_of(tle(two=put(TWO, 53, "14.0000000999999"))).mean_motion_rad_s[0] == 14.00000009 * REV_PER_DAY


def test_alpha5_at_both_ends_of_every_letter():
    """astroz issue 97."""
    fields = [letter + rest for letter in "ABCDEFGHJKLMNPQRSTUVWXYZ" for rest in ("0000", "9999")]
    text = "".join(tle(number=field) for field in fields)
    assert list(sets_of(text).norad_id) == [start + k for start in range(100_000, 340_000, 10_000) for k in (0, 9999)]
    assert to_tle(sets_of(text)) == text


@pytest.mark.parametrize(("epoch", "field"), [("2023-12-31", "24001.00000000"), ("2024-03-01", "24062.00000000")])
def test_epoch_just_before_midnight_is_written(epoch, field):
    """Orekit issue 1045."""
    assert to_tle(sets_of(omm_csv({"EPOCH": f"{epoch}T23:59:59.999900"}))).splitlines()[1][18:32] == field
