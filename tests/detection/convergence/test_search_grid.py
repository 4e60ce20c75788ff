import numpy as np
import pytest

from puzzle.detection import priors
from puzzle.detection.convergence.search_grid import Cells


@pytest.mark.parametrize(("spans", "arcs"), [(1, 1), (2, 3), (3, 3)])
def test_every_time_and_place_is_in_one_cell(spans, arcs):
    cells = Cells.before(-2.0).divided(spans, arcs)
    rng = np.random.default_rng(0)
    days = rng.uniform(-0.9 * priors.OLD_CLOUD_DAYS, -2.0, (500, 1))
    anomalies = rng.uniform(0, 2 * np.pi, (500, 1))
    in_span = np.abs(days - cells.day) < cells.span_days / 2
    on_arc = np.abs(anomalies - cells.anomaly_rad) < cells.arc_rad / 2
    assert ((in_span & on_arc).sum(axis=1) == 1).all()
