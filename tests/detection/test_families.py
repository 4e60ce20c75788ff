import numpy as np
import pytest
from sklearn.cluster import AgglomerativeClustering

from puzzle.detection.families import find_families, southworth_hawkins, zappala_distances_m_s
from puzzle.orbits.constants import EARTH_RADIUS_KM, MU_KM3_S2
from puzzle.orbits.kepler import Orbits, orbits_from_states


def orbits(*rows):
    """From rows of semi-major axis, eccentricity, and inclination, node and perigee in degrees."""
    axis, e, *angles = np.array(rows, float).T
    return Orbits(axis, e, *np.radians(angles), np.zeros(len(rows)))


def test_southworth_hawkins_matches_a_value_from_a_vector_construction():
    first = orbits((1.12 * EARTH_RADIUS_KM / 0.99, 0.01, 74, 359, 30))
    second = orbits((1.11 * EARTH_RADIUS_KM / 0.98, 0.02, 74.2, 1, 50))
    assert southworth_hawkins(first, second)[0] == pytest.approx(0.0369826341, abs=1e-9)


def test_the_metric_is_zappalas_where_node_and_perigee_agree():
    pair = orbits((7000, 0.01, 50, 10, 0), (7010, 0.012, 50.1, 10, 0))
    speed = 1e3 * np.sqrt(MU_KM3_S2 / 7005)
    expected = speed * np.sqrt(1.25 * (10 / 7005) ** 2 + 2 * 0.002**2 + 2 * np.radians(0.1) ** 2)
    assert zappala_distances_m_s(pair)[0, 1] == pytest.approx(expected, rel=1e-4)


def test_angles_that_mean_nothing_do_not_count():
    assert zappala_distances_m_s(orbits((42164, 0, 0, 10, 20), (42164, 0, 0, 200, 300)))[0, 1] < 1e-6
    assert zappala_distances_m_s(orbits((7000, 0, 98, 359.99, 0), (7000, 0, 98, 0.01, 0)))[0, 1] < 5


@pytest.mark.parametrize("seed", range(5))
def test_families_are_those_of_scikit_learns_single_linkage(seed):
    rng = np.random.default_rng(seed)
    velocity = rng.normal(0, 0.15, (40, 3)) + np.repeat([[0, 7.5, 0], [0, 3, 6.9]], 20, axis=0)
    cloud = orbits_from_states(np.array([7100.0, 0, 0]), velocity)
    labels = find_families(cloud, 300.0)
    peer = AgglomerativeClustering(None, metric="precomputed", linkage="single", distance_threshold=300.0)
    expected = peer.fit_predict(zappala_distances_m_s(cloud))
    assert peer.n_clusters_ >= 2
    assert np.array_equal(labels[:, None] == labels, expected[:, None] == expected)
