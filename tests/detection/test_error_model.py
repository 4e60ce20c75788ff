"""The error laws against quadrature, and the scales against real element sets."""

import numpy as np
import pytest
from constructed_clouds import fragments, search_space
from scipy import integrate

from benchmarks.error_model import daily_errors
from puzzle.detection.densities import (
    information,
    intact_phase_density,
    path_density,
    phase_density,
    vector_density,
)
from puzzle.orbits.kepler import ALONG
from puzzle.settings import Settings


def test_each_density_integrates_to_one():
    scales = np.array([0.3, 1.0, 2.0])

    def ring(sigmas):
        return 2 * np.pi * sigmas * scales.prod() * path_density(sigmas * scales * [0.6, 0.0, 0.8], scales)

    assert integrate.quad(ring, 0, np.inf)[0] == pytest.approx(1)
    assert integrate.quad(lambda r: 4 * np.pi * r**2 * vector_density(r), 0, np.inf)[0] == pytest.approx(1)
    for scale in (1e-3, 0.5, 40.0):
        assert integrate.quad(phase_density, -np.pi, np.pi, args=(scale,), points=[0])[0] == pytest.approx(1)
        assert integrate.quad(intact_phase_density, -np.pi, np.pi, args=(scale,), points=[0])[0] == pytest.approx(1)


def test_a_lost_phase_is_uniform():
    assert phase_density(np.array([0.0, 3.0]), np.full(2, 1000.0)) == pytest.approx(1 / (2 * np.pi))


@pytest.mark.parametrize("scale", [0.02, 0.7, 3.0])
def test_the_information_of_a_phase_is_the_variance_of_its_score(scale):
    phase = np.linspace(-np.pi, np.pi, 200_001)
    density = phase_density(phase, scale)
    expected = np.trapezoid(np.gradient(density, phase) ** 2 / density, phase)
    assert information(np.full((1, 3), scale))[0, ALONG] == pytest.approx(expected, rel=1e-3)


def test_the_scales_cover_real_errors_in_low_orbit(validation):
    sigmas = daily_errors(validation, days=7)["low orbit"]
    assert len(sigmas) > 1000
    radial, along, cross = np.median(sigmas, axis=0)
    assert min(radial, cross) > 0.3
    # Old debris is tracked better along-track than the fresh fragments that the model is for.
    assert max(radial, along, cross) < 1.5


def test_the_error_scale_multiplies_own_and_shared_errors_alike():
    sets = fragments(3)
    rows = np.arange(3)
    by_drag = np.full((3, 3), 0.01)
    scales = []
    for scale in (1, 3):
        space, _ = search_space(sets, settings=Settings().updated({"search.error_scale": scale}))
        paths = space.tracks.paths(rows, -5.0)
        own = space.errors.own(rows, paths, np.full(3, 5.0), by_drag).total()
        scales.append(np.array([own, space.errors.shared(paths, 5.0, by_drag)]))
    assert scales[1] == pytest.approx(3 * scales[0])
