"""The bound on false alarms rests on one property, which is checked here on a crowd that never met."""

import numpy as np
import pytest

from puzzle.catalogue.columns import Catalogue
from puzzle.detection.fit.breakup_state import Residuals, state_on_track
from puzzle.detection.fit.likelihood import likelihood_ratios
from puzzle.detection.population.search_space import SearchSpace
from puzzle.orbits.time import instant
from puzzle.pipeline import prepare

NOW = instant("2030-03-01")


@pytest.mark.parametrize("inclination_spread", [0.005, 1e-6], ids=["any planes", "one inclination"])
def test_by_chance_a_neighbours_mean_likelihood_ratio_is_at_most_one(inclination_spread):
    rng = np.random.default_rng(3)
    count = 20_000
    crowd = Catalogue.build(
        norad_id=np.arange(1, count + 1),
        epoch=np.full(count, NOW),
        mean_motion_rad_s=1.04e-3 * (1 + rng.normal(0, 0.004, count)),
        eccentricity=rng.rayleigh(0.004, count),
        inclination_rad=rng.normal(1.3, inclination_spread, count),
        raan_rad=rng.normal(1.0, 0.005, count),
        argp_rad=rng.uniform(0, 2 * np.pi, count),
        mean_anomaly_rad=rng.uniform(0, 2 * np.pi, count),
        bstar=np.zeros(count),
    )
    prepared = prepare(crowd, as_of=NOW, window_days=1)
    rows = np.arange(count)
    means = []
    space = SearchSpace(prepared.population, prepared.settings.search, -1.0)
    for row, point in enumerate(space.tracks.paths(rows[:60], 0.0).positions_km()):
        residuals = Residuals(space, rows[60:], state_on_track(space, row, 0.0, point))
        means.append(likelihood_ratios(residuals, np.ones((count - 60, 3)), 0.0, uses_phases=False).mean())
    assert 0.05 < np.mean(means) < 1.1
