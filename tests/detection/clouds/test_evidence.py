"""The bound on false alarms rests on one property, which is checked here on a crowd that never met."""

import numpy as np
import pytest

from puzzle.catalogue.columns import Catalogue
from puzzle.detection.clouds.evidence import likelihood_ratios
from puzzle.detection.clouds.meeting import Meeting, misses
from puzzle.dynamics import paths
from puzzle.orbits.time import instant
from puzzle.pipeline import prepare

NOW = instant("2030-03-01")


@pytest.mark.parametrize("inclination_spread", [0.005, 1e-6], ids=["any planes", "one inclination"])
def test_by_chance_a_neighbours_mean_likelihood_ratio_is_at_most_one(inclination_spread):
    rng, count = np.random.default_rng(3), 20_000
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
    population, rows, means = prepare(crowd, as_of=NOW, window_days=1).population, np.arange(count), []
    for row in range(60):
        own = population.paths(rows[row : row + 1], 0.0)
        point = paths.place_on(own[0], 0.0)
        meeting = Meeting(0.0, point, paths.passages(own, point)[0, paths.VELOCITY : paths.VELOCITY + 3], 0.0)
        seen = misses(population, rows[60:], meeting)
        means.append(likelihood_ratios(seen, meeting, np.full((count - 60, 3), 1.0), 0.0, phased=False).mean())
    assert 0.05 < np.mean(means) < 1.1
