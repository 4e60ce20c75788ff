"""Files that were once dropped in silence, or refused for an untrue reason."""

import json
from pathlib import Path

import numpy as np
import pytest

from puzzle import PuzzleError, Settings, read, read_conjunctions, read_objects

INPUTS = Path(__file__).with_name("inputs")
REFERENCE = read(INPUTS / "reference.tle").catalogue.sorted()
ALIKE = ("tle-lines-in-table", "json-shapes", "parquet-xlsx", "empty-file-in-folder", "folder-drops-workbook")
ALIKE += ("names-dropped", "epoch-microseconds", "detect-hides-skipped-file", "trailer-called-cut-short")


def assert_reference(sets, named=True):
    sets = sets.sorted()
    assert sets.norad_id.tolist() == REFERENCE.norad_id.tolist()
    assert np.abs(sets.epoch - REFERENCE.epoch).max() <= np.timedelta64(1, "ms")
    for name in ("mean_motion_rad_s", "eccentricity", "inclination_rad", "raan_rad", "argp_rad", "mean_anomaly_rad"):
        assert getattr(sets, name) == pytest.approx(getattr(REFERENCE, name), rel=1e-9)
    assert sets.bstar == pytest.approx(REFERENCE.bstar, rel=1e-5)
    assert sets.designator.tolist() == REFERENCE.designator.tolist()
    assert sets.name.tolist() == (REFERENCE.name.tolist() if named else [""] * len(sets))


@pytest.mark.parametrize(
    "name", [f"{folder}/{path.name}" for folder in ALIKE for path in sorted((INPUTS / folder).iterdir())]
)
def test_the_same_sets_saved_another_way(name):
    sets, files = read(INPUTS / name)
    assert_reference(sets, named="two_columns" not in name)
    assert not any(file.cut_short or file.warnings for file in files)


@pytest.mark.parametrize(
    ("words", "phrase"),
    [
        (["detect-hides-rounding-note/minutes.csv"], "every epoch is a whole minute"),
        (["one-number-many-objects/placeholder.csv"], "The 12 sets under the number 99999"),
        (["empty-file-in-folder/in"], "_SUCCESS: the file is empty"),
        (["trailer-called-cut-short/trailer.tle"], "text that belongs to no element set"),
        (["checksum-no-override/edited.tle", "--ignore-checksums"], "wrong checksum were used"),
    ],
)
def test_a_doubt_about_the_input_stands_beside_the_verdict_everywhere(run, tmp_path, words, phrase):
    done = run("detect", INPUTS / words[0], *words[1:], "--out", tmp_path)
    assert phrase in " ".join(done.out.split("\n\n")[1].split())
    assert phrase in " ".join(json.loads((tmp_path / "events.json").read_text())["warnings"])
    assert phrase in (tmp_path / "report.html").read_text().split('<h2 id="')[0]


def test_a_wrong_checksum_is_refused_with_the_option_that_accepts_it():
    with pytest.raises(PuzzleError, match="use --ignore-checksums"):
        read(INPUTS / "checksum-no-override/edited.tle")
    assert_reference(read(INPUTS / "checksum-no-override/edited.tle", ignore_checksums=True).catalogue)


@pytest.mark.parametrize("name", ["mass-column-ignored/objects.csv", "masses-discos/discos.csv"])
def test_masses(name):
    table = read_objects(INPUTS / name).objects
    assert (table.norad_id, table.mass_kg, table.rcs_m2) == (90001, 4200, 8.5)


def test_the_theory_tle_is_sgp4():
    assert len(read(INPUTS / "omm-theory-tle/theory.xml").catalogue) == 2


def test_settings_in_utf_16():
    assert Settings.load(INPUTS / "settings-utf16/settings.toml").search.min_fragments == 6


def test_conjunctions_as_space_track_gives_them(tmp_path):
    (record,) = json.loads((INPUTS / "cdm-json/cdm.json").read_text())
    (tmp_path / "cdm.csv").write_text(",".join(record) + "\n" + ",".join(f'"{cell}"' for cell in record.values()))
    for one in read_conjunctions([INPUTS / "cdm-json/cdm.json", tmp_path / "cdm.csv"]).conjunctions:
        assert (one.speed_km_s, one.secondary.norad_id, one.primary.ballistic_m2_kg) == (10.6, 90002, 0.15)
