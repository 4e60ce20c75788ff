import json

import numpy as np
import pytest
from assessed_events import catalogue_at

from puzzle.catalogue.writing import to_tle


@pytest.fixture
def band(tmp_path):
    path = tmp_path / "band.tle"
    path.write_text(to_tle(catalogue_at(np.linspace(905, 995, 400), name="SIMULATED")))
    return path


def row_at(run, height_km, *words):
    rows = json.loads(run("stability", *words, "--json").out)["altitudes"]
    return next(row for row in rows if row["altitude_km"] == height_km)


def test_the_band_of_the_paper_runs_away_except_in_the_best_case(run, band):
    row = row_at(run, 900, band)
    assert [row["intact"], row["runaway"], row["unstable"]] == pytest.approx([400, 230.4, 26.88], rel=0.01)
    assert (row["state"], row["equilibrium_density_km3"]) == ("runaway", None)
    assert row_at(run, 900, band, "--parameters", "best-case")["state"] == "unstable"
    assert row_at(run, 900, band, "--set", "speed_km_s=7.5")["runaway"] == pytest.approx(row["runaway"] * 4 / 3)
    assert row_at(run, 900, band, "--f107", 200)["runaway"] > 2 * row["runaway"]


def test_working_payloads_are_left_out(run, band, tmp_path):
    table = tmp_path / "status.csv"
    table.write_text("NORAD_CAT_ID,OPS_STATUS_CODE\n" + "".join(f"{number},+\n" for number in range(1, 301)))
    assert row_at(run, 900, band, "--objects", table, "--without-working")["intact"] == 100


def test_the_summary_and_the_figures(run, band, tmp_path):
    done = run("stability", band, "--band", 800, 900, "--no-launches", "--out", tmp_path)
    assert done.out.startswith(
        "SIMULATED DATA\nUnstable, so that collisions make fragments faster than drag removes them: 630 to 990 km."
    )
    assert (tmp_path / "stability.html").read_text().count("data-figure=") == 3
    assert (tmp_path / "altitudes.csv").read_text().startswith("altitude_km,intact,runaway,unstable")


@pytest.mark.parametrize(
    "words",
    [
        "--parameters worst",
        "--set speed=3",
        "--set speed_km_s=fast",
        "--set speed_km_s=nan",
        "--set ceiling_km=1015",
        "--set payloads_only=3",
        "--f107 0",
        "--band 900 800",
        "--band 1400 1500",
        "--years -1",
        "--without-working",
    ],
)
def test_bad_input_is_refused(run, band, words):
    done = run("stability", band, *words.split(), "--json")
    assert (done.code, done.out) == (2, "")


def test_a_catalogue_that_names_nothing_is_not_called_stable(run, tmp_path):
    (tmp_path / "blind.tle").write_text(to_tle(catalogue_at([800, 900])))
    assert "--objects" in run("stability", tmp_path / "blind.tle").err
