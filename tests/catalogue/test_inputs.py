"""Files that were once dropped in silence, or refused for an untrue reason."""

import json
from pathlib import Path

import numpy as np
import pytest
from simulated_weather import weather_csv

from puzzle import PuzzleError, Settings, read, read_conjunctions, read_objects, read_space_weather, to_tle
from puzzle.catalogue.fleet_lists import read_fleet
from puzzle.catalogue.objects import describe, type_from_name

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


def test_each_doubt_about_the_input_stands_beside_the_verdict_everywhere(run, tmp_path):
    phrases = {
        "detect-hides-rounding-note/minutes.csv": "every epoch is a whole minute",
        "one-number-many-objects/placeholder.csv": "The 12 sets under the number 99999",
        "empty-file-in-folder/in": "_SUCCESS: the file is empty",
        "trailer-called-cut-short/trailer.tle": "text that belongs to no element set",
        "checksum-no-override/edited.tle": "wrong checksum were used",
    }
    done = run("detect", *(INPUTS / name for name in phrases), "--ignore-checksums", "--out", tmp_path)
    summary = " ".join(done.out.split("\n\n")[1].split())
    warnings = " ".join(json.loads((tmp_path / "events.json").read_text())["warnings"])
    top_of_page = (tmp_path / "report.html").read_text().split('<h2 id="')[0]
    for phrase in phrases.values():
        assert phrase in summary
        assert phrase in warnings
        assert phrase in top_of_page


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


@pytest.mark.parametrize("folder", ["heading-holds-delimiter", "row-taken-for-header"])
def test_sets_under_an_awkward_header(folder):
    sets, (file,) = read(INPUTS / folder / "sets.csv")
    assert_reference(sets)
    assert (file.refused, file.warnings) == ((), ())


@pytest.mark.parametrize(
    ("folder", "warning"),
    [
        ("heading-holds-delimiter", None),
        ("row-taken-for-header", None),
        ("line-break-in-cell", None),
        ("side-cell-drops-row", "bad cells of LAUNCH_DATE were taken as blank (line 2: LAUNCH_DATE '1990' is"),
        ("launch-mass-ignored", "the launch mass was used where there is no dry mass, and may be too high (line 2;"),
    ],
)
def test_the_parent_keeps_its_mass(folder, warning):
    table, (file,) = read_objects(INPUTS / folder / "objects.csv")
    assert (table.lookup(np.array([90001, 90003])).mass_kg.tolist(), file.refused) == ([4200, 1400], ())
    assert [each[: len(warning or "")] for each in file.warnings] == ([warning] if warning else [])


def test_alpha_5_in_a_column_of_numbers():
    numbers = read(INPUTS / "alpha5-in-number-column/sets.csv").catalogue.norad_id
    assert sorted(numbers[numbers > 99_999]) == list(range(100_303, 100_315))


def test_a_final_small_r_marks_a_rocket():
    objects = describe(read(INPUTS / "rocket-name-called-payload/sets.tle").catalogue)
    assert objects.lookup(np.array([90001])).object_type[0] == "rocket body"
    names = ["SIM 7 r2", "SIM 7 r     9.0  3.0  0.0  4.5 v", "SIM R", "Simulator", "SIM r b", "SIM 7 deb r"]
    assert list(map(type_from_name, names)) == 2 * ["rocket body"] + 3 * ["payload"] + ["debris"]


@pytest.mark.parametrize(
    ("name", "numbers", "refused_lines"),
    [
        ("fleet-read-in-part/fleet.csv.gz", [90003, 90004, 90006, 90007, 90010, 90012], []),
        ("fleet-read-in-part/fleet.zip", [90003, 90004, 90010, 90012], []),
        ("fleet-hash-sign/fleet.csv", [90003, 90004, 90010], []),
        ("fleet-table-refused/fleet.xlsx", [90003, 90004], []),
        ("fleet-table-refused/unlaunched.csv", [90003, 90004], [3]),
    ],
)
def test_fleets(name, numbers, refused_lines):
    fleet = read_fleet(INPUTS / name)
    assert fleet.numbers.tolist() == numbers
    assert [line for file in fleet.files for line, _ in file.refused] == refused_lines
    assert not any(file.warnings for file in fleet.files)


def test_risk_warns_about_each_of_its_inputs(run, tmp_path):
    """The fleet is a list and an element set, and the folder of the space weather holds another file too."""
    folder = INPUTS / "risk-hides-object-refusals"
    for name in ("fleet", "weather"):
        (tmp_path / name).mkdir()
    (tmp_path / "fleet/list.txt").write_text("90003\nTBD\n")
    (tmp_path / "fleet/own.tle").write_text(to_tle(REFERENCE.take(REFERENCE.norad_id == 90004)))
    (tmp_path / "weather/SW.csv").write_text(weather_csv(first="2024-01-01", last="2024-06-01"))
    (tmp_path / "weather/notes.txt").write_text("Downloaded on Monday")
    done = run(
        *("risk", INPUTS / "reference.tle", "--parent", 90001, "--at", "2024-03-01T12:35", "--days", 2, "--json"),
        *("--fleet", tmp_path / "fleet", "--objects", folder / "objects.csv", "--space-weather", tmp_path / "weather"),
        *("--out", tmp_path),
    )
    for phrase in ("objects.csv: line 2: object 90003: MASS 'about 12'", "list.txt: line 2", "notes.txt"):
        assert phrase in done.err
    assert "Left out" not in done.err


@pytest.mark.parametrize(
    "shape", ["{0} {1}{2}", "{0}{1}{2}", "{0} 1{1}{2}", "x,{0} {1}{2}"], ids=["shifted", "no blank", "seven", "table"]
)
def test_a_number_too_long_for_a_tle_is_named(shape):
    lines = (INPUTS / "six-digit-tle-lines/sets.tle").read_text().splitlines()
    text = "".join(shape.format(line[0], line[2:8], line[8:]) + "\n" for line in lines if line[2:8] == "100303")
    with pytest.raises(PuzzleError, match=r"five columns for the catalogue number, and cannot hold 1?100303"):
        read(text)


def test_lines_with_six_digits_cost_only_their_own_sets():
    sets, (file,) = read(INPUTS / "six-digit-tle-lines/sets.tle")
    assert (len(sets), len(file.refused)) == (12, 12)
    assert all("cannot hold 1003" in cause for _, cause in file.refused)


@pytest.mark.parametrize(
    ("reader", "name", "cause"),
    [
        (read, "xp-blamed-on-checksum/sets.tle", "line 2: object 90003: an SGP4-XP set"),
        (read_space_weather, "weather-wrong-cause/daily.txt", "not CelesTrak's table of space weather"),
        (read_space_weather, "reference.tle", "element sets, not a table of space weather"),
        (read, "cdm-json/cdm.json", "a table of conjunctions without element sets"),
        (read, "past-the-limits/cells.xlsx", "a row has more cells than Excel's limit"),
        (read, "past-the-limits/nest.xlsx", "nested deeper than the limit of 32"),
        (read, "past-the-limits/doctype.xlsx", "DOCTYPE is refused"),
        (read, "past-the-limits/dict.parquet", "a cell of the column 'COMMENT' is longer than the limit"),
    ],
)
def test_a_refusal_names_the_true_cause(reader, name, cause):
    with pytest.raises(PuzzleError, match=cause):
        reader(INPUTS / name)
