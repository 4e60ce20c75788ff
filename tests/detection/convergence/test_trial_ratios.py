import dataclasses

import numpy as np
import pytest
from small_clouds import small_cloud

from puzzle.detection.convergence.trial_ratios import bstar_posterior, trial_ratios
from puzzle.environment.weather import NOMINAL_CYCLE


def ratios_of(sets):
    return trial_ratios(bstar_posterior(sets, np.zeros(len(sets), bool), NOMINAL_CYCLE))


def test_in_low_orbit_ten_times_the_simulated_ratio_gives_ten_times_the_trials():
    """The level itself rests on the nominal solar cycle, which the simulated Sun does not follow."""
    heavy, light = (
        ratios_of(catalogue.take(np.isin(catalogue.norad_id, truth.fragments)))
        for catalogue, truth in (small_cloud(ratio=0.1), small_cloud(ratio=1.0))
    )
    assert np.median(light.m2_kg[:, 2] / heavy.m2_kg[:, 2]) == pytest.approx(10, rel=0.2)
    assert light.probability.sum(axis=1) == pytest.approx(1)


def test_a_placeholder_for_bstar_leaves_the_ratio_wide_open():
    catalogue, truth = small_cloud()
    piece = catalogue.take(catalogue.norad_id == truth.fragments[0])
    measured, unknown = (ratios_of(sets).m2_kg[0] for sets in (piece, dataclasses.replace(piece, bstar=np.zeros(1))))
    assert unknown[-1] / unknown[0] > 100 > 10 > measured[-2] / measured[1]
