import numpy as np
import pytest

from puzzle.environment.radiation import ACCELERATION_KM_S2, radiation
from puzzle.orbits.constants import EARTH_RADIUS_KM, MU_KM3_S2


def orbit_of(position, velocity):
    """The eccentricity vector, the normal and the semi-major axis, in one row for each state."""
    h = np.cross(position, velocity)
    radius = np.linalg.norm(position, axis=1, keepdims=True)
    axis = 1 / (2 / radius - (velocity**2).sum(axis=1, keepdims=True) / MU_KM3_S2)
    e = np.cross(velocity, h) / MU_KM3_S2 - position / radius
    return np.hstack([e, h / np.linalg.norm(h, axis=1, keepdims=True), axis])


@pytest.mark.parametrize("axis_km, e", [(7200.0, 0.003), (7800.0, 0.08), (16_000.0, 0.57), (42_164.0, 0.01)])
@pytest.mark.parametrize("seed", range(4))
def test_the_rates_are_the_mean_effect_of_small_pushes_on_the_sunlit_arc(axis_km, e, seed):
    perigee, ahead, _ = np.linalg.qr(np.random.default_rng(seed).normal(size=(3, 3)))[0]
    to_sun = np.array([1.0, 0.0, 0.0])
    anomaly = np.linspace(0, 2 * np.pi, 20_000, endpoint=False)[:, None]
    root = np.sqrt(1 - e * e)
    time = 1 - e * np.cos(anomaly)
    position = axis_km * ((np.cos(anomaly) - e) * perigee + root * np.sin(anomaly) * ahead)
    velocity = np.sqrt(MU_KM3_S2 / axis_km) / time * (root * np.cos(anomaly) * ahead - np.sin(anomaly) * perigee)
    lit = (position[:, :1] > 0) | (np.linalg.norm(position[:, 1:], axis=1, keepdims=True) > EARTH_RADIUS_KM)
    change = orbit_of(position, velocity - 1e-5 * to_sun) - orbit_of(position, velocity + 1e-5 * to_sun)
    expected = ACCELERATION_KM_S2 * (lit * time * change).mean(axis=0) / 2e-5

    de, turn, da = radiation(tuple(e * perigee), tuple(np.cross(perigee, ahead)), axis_km, tuple(to_sun))
    unit = ACCELERATION_KM_S2 * np.sqrt(axis_km / MU_KM3_S2)
    assert [*de, *turn] == pytest.approx(expected[:6], abs=0.03 * unit)
    assert da == pytest.approx(expected[6], abs=(0.05 * e + 0.005) * unit * axis_km)
