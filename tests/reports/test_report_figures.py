import subprocess
import sys
from pathlib import Path

import numpy as np
import plotly.graph_objects as go
import pytest
from assessed_events import event_at
from reported_results import collision, old_cloud, result_of

from puzzle.errors import PuzzleError
from puzzle.reports.figures import figures


@pytest.fixture(scope="module")
def result():
    return result_of(collision(), old_cloud())


@pytest.fixture(scope="module")
def drawn(result):
    return figures(result)


def trace(figure, name):
    return next(each for each in figure.data if each.name == name)


def test_every_figure_is_plotly_and_labelled_as_simulated(drawn):
    assert set(drawn) == {
        *("stages", "encounters", "spread", "gabbard", "gabbard_today", "orbits", "map", "ejection", "heights"),
        *("persistence", "cumulative_size", "size", "area", "area_to_mass", "mass", "speed"),
    }
    assert all(isinstance(each, go.Figure) and "simulated" in each.layout.title.text for each in drawn.values())


def test_a_quiet_result_has_the_figures_of_its_search():
    assert set(figures(result_of())) == {"stages", "encounters"}


def test_an_event_of_another_result_is_refused():
    with pytest.raises(PuzzleError, match="old"):
        figures(result_of(), old_cloud())


def test_the_gabbard_diagram_obeys_keplers_third_law(drawn):
    pieces = trace(drawn["gabbard"], "SIMULATED 1 (1)")
    apogee, perigee = np.reshape(pieces.y, (2, 20))
    period_min = 2 * np.pi * np.sqrt((6378.135 + (apogee + perigee) / 2) ** 3 / 398600.8) / 60
    assert pieces.x[:20] == pytest.approx(period_min, abs=0.01)
    assert (perigee <= 790.1).all() and (apogee >= 789.9).all()


def test_histograms_hold_every_piece(result, drawn):
    pieces = result.assessments[result.events[0].id].model.cloud.pieces
    for name in ("size", "area", "area_to_mass", "mass"):
        assert sum(sum(each.y) for each in drawn[name].data) == len(pieces)
    assert sum(trace(drawn["speed"], "observed").y) == 32


def test_a_ground_track_ends_at_the_event_and_comes_from_where_the_body_was(drawn):
    track = trace(drawn["map"], "SIMULATED 1 (1)")
    assert (track.x[-1], track.y[-1]) == (97.9, 0.0)
    # Twenty minutes of a 100.66-minute orbit inclined by 80°, while the Earth turns 5.01°.
    angle = np.radians(-360 * 20 / 100.66)
    inclination = np.radians(80)
    assert track.y[0] == pytest.approx(np.degrees(np.arcsin(np.sin(angle) * np.sin(inclination))), abs=0.1)
    assert track.x[0] == pytest.approx(
        97.88 + np.degrees(np.arctan(np.tan(angle) * np.cos(inclination))) + 5.01, abs=0.2
    )


def test_an_unknown_longitude_gets_no_single_mark(result):
    old = figures(result, result.events[1])
    assert "event" not in [each.name for each in old["map"].data]
    assert trace(old["map"], "possible revolutions").x == pytest.approx([0.0, 50.5, 25.2, -25.2, -50.5])
    assert trace(old["revolutions"], "the epoch given").y == (40.0,)


def test_an_event_above_low_orbit_has_no_band():
    high = figures(result_of(event_at(20_200.0, "explosion", (1,), (6,))))
    assert "heights" not in high and "gabbard" in high


def test_the_report_is_written_without_importing_plotly_or_the_risk_models(tmp_path):
    script = (
        "import sys; from reported_results import *; from puzzle.reports.files import write_result;"
        "write_result(result_of(collision()), sys.argv[1]); import puzzle.reports.summary;"
        "assert not {'plotly', 'puzzle.aftermath.risk'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path], cwd=Path(__file__).parents[1], check=True)
