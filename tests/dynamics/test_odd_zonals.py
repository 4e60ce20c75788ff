import numpy as np
import pytest
from scipy.special import eval_legendre

from puzzle.dynamics.odd_zonals import ZONALS, odd_zonals
from puzzle.orbits.constants import EARTH_RADIUS_KM, MU_KM3_S2


def potential(position):
    radius = np.linalg.norm(position, axis=-1)
    sine = position[..., 2] / radius
    terms = (zonal * (EARTH_RADIUS_KM / radius) ** k * eval_legendre(k, sine) for k, zonal in ZONALS.items())
    return -MU_KM3_S2 / radius * sum(terms)


@pytest.mark.parametrize("inclination_deg", [28.5, 63.0, 82.0, 98.7])
def test_the_rate_is_the_mean_over_a_circular_orbit_of_the_potentials_pull(inclination_deg):
    axis_km = 7150.0
    inclination = np.radians(inclination_deg)
    angle = np.linspace(0, 2 * np.pi, 64, endpoint=False)
    node = np.array([np.cos(0.7), np.sin(0.7), 0.0])
    normal = np.array([np.sin(0.7) * np.sin(inclination), -np.cos(0.7) * np.sin(inclination), np.cos(inclination)])
    position = axis_km * (np.outer(np.cos(angle), node) + np.outer(np.sin(angle), np.cross(normal, node)))
    velocity = np.sqrt(MU_KM3_S2 / axis_km**3) * np.cross(normal, position)
    pull = np.transpose([potential(position + step) - potential(position - step) for step in 0.05 * np.eye(3)]) / 0.1
    rate = (np.cross(pull, np.cross(position, velocity)) + np.cross(velocity, np.cross(position, pull))) / MU_KM3_S2
    assert odd_zonals(tuple(normal), axis_km) == pytest.approx(rate.mean(axis=0), abs=1e-6 * np.abs(rate).max())
