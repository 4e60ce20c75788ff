import numpy as np
import pytest
from element_samples import ONE, TWO, assert_same, put, random_catalogue, read_text, signed, tle
from sgp4.api import Satrec

from puzzle.catalogue import streams
from puzzle.catalogue.columns import REV_PER_DAY
from puzzle.catalogue.reading import read
from puzzle.catalogue.writing import to_tle
from puzzle.errors import PuzzleError


def test_every_field_is_read_from_its_columns():
    sets, report = read_text("SIMULATED DEB\n" + tle())
    assert (report.format, report.records, report.refused, report.notes) == ("3LE", 1, (), ())
    assert (*sets.norad_id, *sets.name, *sets.designator, *sets.classification) == (
        41234,
        "SIMULATED DEB",
        "2016-012BC",
        "U",
    )
    assert sets.epoch[0] == np.datetime64("2024-03-01T12:17:46.665888")
    assert (*sets.mean_motion_dot, *sets.mean_motion_ddot, *sets.bstar) == (-1.234e-5, 1.2345e-7, -7.0517e-6)
    angles = np.degrees([sets.inclination_rad, sets.raan_rad, sets.argp_rad, sets.mean_anomaly_rad]).ravel()
    assert angles == pytest.approx([97.6543, 123.4567, 234.5678, 345.6789], rel=1e-15)
    assert (*sets.eccentricity, *sets.mean_motion_rad_s) == (0.0012345, 14.87654321 * REV_PER_DAY)
    assert (*sets.element_set_number, *sets.revolution_number) == (987, 54321)


def test_real_sets_agree_with_python_sgp4(validation):
    path = validation / "catalogues/full-2009-08-30.tle"
    sets = read(path).catalogue
    lines = path.read_text().splitlines()
    peers = [Satrec.twoline2rv(*pair) for pair in zip(lines[0::2], lines[1::2], strict=True)]
    ours = {
        "satnum": sets.norad_id,
        "no_kozai": sets.mean_motion_rad_s * 60,
        "ecco": sets.eccentricity,
        "inclo": sets.inclination_rad,
        "nodeo": sets.raan_rad,
        "argpo": sets.argp_rad,
        "mo": sets.mean_anomaly_rad,
        "bstar": sets.bstar,
    }
    for name, values in ours.items():
        np.testing.assert_allclose(values, [getattr(peer, name) for peer in peers], rtol=1e-14, err_msg=name)


@pytest.mark.parametrize(
    "text",
    [
        tle(put(ONE, 45, "+"), put(TWO, 9, "0")),
        f"{ONE}\n{TWO}\n",
        f"{ONE}\\\n{TWO}\n",
        f"{signed(ONE)}\\\n{signed(TWO)}\n",
        f"# a comment\n{signed(ONE)}\n# another\n{signed(TWO)}     0.0   1440.0   360.00\n",
        f"\n\n{signed(ONE)}\n \n\n{signed(TWO)}",
        f"    {signed(ONE)}  \n\t{signed(TWO)}\t\n",
        f'"{signed(ONE)}"\n"{signed(TWO)}"\n',
    ],
    ids=["plus and zeros", "no checksum", "backslash in 69", "backslash", "comments", "blanks", "indented", "quoted"],
)
def test_variant_reads_as_the_plain_form(text):
    sets, report = read_text(text)
    assert_same(sets, read_text(tle())[0])
    assert not report.refused and not report.cut_short


@pytest.mark.parametrize(
    ("column", "text", "field", "expected"),
    [
        (10, "        ", "designator", ""),
        (10, "57  1  B", "designator", "1957-001B"),
        (10, "00000   ", "designator", ""),
        (19, "98  1.12345678", "epoch", np.datetime64("1998-01-01T02:57:46.665792")),
        (19, "57001.00000000", "epoch", np.datetime64("1957-01-01")),
        (19, "56366.50000000", "epoch", np.datetime64("2056-12-31T12:00")),
        (19, "23366.50000000", "epoch", np.datetime64("2024-01-01T12:00")),
        (34, "0.00000051", "mean_motion_dot", 5.1e-7),
        (34, " -.0002147", "mean_motion_dot", -2.147e-4),
        (34, " .99999999", "mean_motion_dot", 0.99999999),
        (54, " 00000+0", "bstar", 0.0),
        (54, " 00000-0", "bstar", 0.0),
        (54, " 00000 0", "bstar", 0.0),
        (54, "        ", "bstar", 0.0),
        (54, "87000-10", "bstar", 0.87e-10),
        (54, "-27963+1", "bstar", -2.7963),
        (63, " ", "norad_id", 41234),
        (8, "S", "classification", "S"),
    ],
)
def test_spelling_of_a_field(column, text, field, expected):
    assert getattr(read_text(tle(put(ONE, column, text)))[0], field)[0] == expected


def test_names_of_every_style_mix():
    names = [
        "",
        "SIMULATED A             \n",
        "0 SIMULATED B\n",
        "1 SIMULATED\n",
        "2024-012C\n",
        "",
        "SIMULATED \x1b[2J\n",
    ]
    sets, report = read_text("".join(name + tle() for name in names))
    assert list(sets.name) == ["", "SIMULATED A", "SIMULATED B", "1 SIMULATED", "2024-012C", "", "SIMULATED  [2J"]
    assert not report.refused


def test_missing_checksums_are_counted():
    assert read_text(f"{ONE}\n{TWO}\n" + tle())[1].notes == ("lines without a checksum: 2",)


@pytest.mark.parametrize(
    ("bad", "line", "cause"),
    [
        (signed(ONE) + "\n", 3, "has no line 2"),
        (signed(TWO) + "\n", 3, "has no line 1"),
        (tle(two=put(TWO, 3, "41235")), 4, "another object"),
        (f"{signed(ONE)}\n{TWO[:58]}\n", 4, "only 58 of 69"),
        (f"{signed(ONE)}\n{TWO[:58]:69}\n", 4, "cut short"),
        (f"{signed(ONE)}\n{signed(TWO).replace('0012345', '001245')}\n", 4, "shifted"),
        (f"{' '.join(signed(ONE).split())}\n{signed(TWO)}\n", 3, "only 66"),
        (f"{signed(ONE)}\n{signed(TWO).replace('97.6', '97.7')}\n", 4, "checksum"),
        (f"{signed(ONE)}\n{signed(TWO).replace('14.8', '4.8')}\n", 4, "lost a character"),
        (tle(put(ONE, 21, "O")), 3, "unreadable epoch: '24O61.51234567'"),
        (tle(put(ONE, 21, "400")), 3, "epoch"),
        (tle(put(ONE, 56, "é")), 3, "B*"),
        (tle(two=put(TWO, 58, " ")), 4, "mean motion"),
        (tle(two=put(TWO, 27, "       ")), 4, "eccentricity"),
        (tle(two=put(TWO, 9, "197")), 3, "inclination 197.6543 is not between 0 and 180"),
        (tle(two=put(TWO, 53, " 0.00000000")), 3, "mean motion 0 "),
        (tle(put(ONE, 63, "7")), 3, "ephemeris type 7"),
        *[
            (tle(number=number), 3, "catalogue number")
            for number in ("I0000", "O1234", "a0000", "1A000", "A 123", "1 234")
        ],
    ],
)
def test_bad_record_is_refused_and_its_neighbours_are_read(bad, line, cause):
    sets, report = read_text(tle(number="00001") + bad + tle(number="00002"))
    assert list(sets.norad_id) == [1, 2]
    (refusal,) = report.refused
    assert refusal.line == line and cause in refusal.cause


def test_file_with_no_sound_record_names_the_first_fault():
    with pytest.raises(PuzzleError, match=r"sample: no usable record \(1 refused\); line 2: .*checksum"):
        read_text(f"{signed(ONE)}\n{signed(TWO).replace('97.6', '97.7')}\n")


def test_every_cut_inside_a_record_is_reported():
    record = "SIMULATED\n" + tle()
    for length in range(1, len(record) - 2):
        sets, report = read_text(record + record[:length])
        assert len(sets) == 1 and report.cut_short and report.refused, length


def test_last_line_of_nothing_but_a_backslash():
    assert read_text(tle() + "\\")[1].records == 1


def test_title_is_no_fault():
    sets, report = read_text("Export of Monday\n\nSIMULATED\n" + tle() + "SIMULATED\n" + tle())
    assert len(sets) == 2 and not report.refused and report.notes == ("lines above the first set: 1",)


@pytest.mark.parametrize("block_bytes", [61, 157, 4096])
def test_blocks_may_end_anywhere(monkeypatch, block_bytes):
    # The first 65,536 characters, or about 1,190 lines, are joined to tell the format. The faults lie beyond them.
    lines = to_tle(random_catalogue(460)).splitlines()
    del lines[1340], lines[1261]
    lines[1300:1300] = ["", "# comment", ""]
    data = "\r\n".join(lines).replace("SIMULATED", "SIMULATED É").encode()
    expected, expected_report = read_text(data)
    monkeypatch.setattr(streams, "BLOCK_BYTES", block_bytes)
    sets, report = read_text(data)
    assert_same(sets, expected)
    assert report == expected_report and len(report.refused) == 2
