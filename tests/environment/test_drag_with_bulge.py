"""The two effects that a history adds to the mean drag, against drag summed around the orbit."""

import numpy as np
import pymsis
import pytest

from puzzle.environment.atmosphere import activity_of_flux
from puzzle.environment.drag import drag_table, drag_with_bulge
from puzzle.orbits.constants import EARTH_RADIUS_KM, MU_KM3_S2, SIDEREAL_DAY_S

ANGLE = np.linspace(0, 2 * np.pi, 72, endpoint=False)
#: At noon of the equinox the Sun is on the x axis, and over Greenwich.
EQUINOX = np.datetime64("2021-03-20T12:00")
TO_SUN = (1.0, 0.0, 0.0)


def rates(height_km, inclination_deg):
    """Those of the model and those of NRLMSISE-00, for the eccentricity vector and the normal, per km of decay."""
    axis_km = EARTH_RADIUS_KM + height_km
    inclination = np.radians(inclination_deg)
    normal = np.array([0.0, -np.sin(inclination), np.cos(inclination)])
    e_rate, turn, decay = drag_with_bulge(
        (0.0, 0.0, 0.0), tuple(normal), axis_km, TO_SUN, 1.0, float(activity_of_flux(140.0)), drag_table()
    )

    up = np.outer(np.cos(ANGLE), TO_SUN) + np.outer(np.sin(ANGLE), np.cross(normal, TO_SUN))
    position = axis_km * up
    velocity = np.sqrt(MU_KM3_S2 / axis_km) * np.cross(normal, up)
    where = np.degrees(np.arctan2(up[:, 1], up[:, 0])), np.degrees(np.arcsin(up[:, 2])), np.full(72, height_km)
    weather = np.full(72, 140.0), np.full(72, 140.0), np.full((72, 7), 12.0)
    density = pymsis.calculate(np.full(72, EQUINOX), *where, *weather, version=0)[:, :1].astype(float)
    through_air = velocity - np.cross([0.0, 0.0, 2 * np.pi / SIDEREAL_DAY_S], position)
    acceleration = -density * np.linalg.norm(through_air, axis=1, keepdims=True) * through_air
    momentum = np.cross(position, velocity)
    torque = np.cross(position, acceleration)
    true_e_rate = (np.cross(acceleration, momentum) + np.cross(velocity, torque)).mean(axis=0) / MU_KM3_S2
    true_turn = (torque - np.outer(torque @ normal, normal)).mean(axis=0) / np.linalg.norm(momentum[0])
    true_decay = 2 * axis_km**2 / MU_KM3_S2 * np.vecdot(velocity, acceleration).mean()
    return np.array([e_rate, turn]) / decay, np.array([true_e_rate, true_turn]) / true_decay


@pytest.mark.parametrize("height_km", [450.0, 600.0, 800.0])
def test_the_bulge_makes_a_circular_orbit_eccentric_as_the_full_atmosphere_does(height_km):
    """The bulge is one shift for all seasons and levels of activity, which is good to about a third."""
    (model, _), (true, _) = rates(height_km, 20.0)
    assert np.linalg.norm(model - true) < np.linalg.norm(true) / 3


@pytest.mark.parametrize("inclination_deg", [30.0, 98.0])
def test_the_airs_rotation_lowers_the_inclination(inclination_deg):
    """The formula is of the first order in the air's speed, which is 7 % of the orbit's, and ignores the bulge."""
    (_, model), (_, true) = rates(400.0, inclination_deg)
    assert np.linalg.norm(model - true) < 0.2 * np.linalg.norm(true)
