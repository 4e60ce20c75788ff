import erfa
import numpy as np
import pytest

from puzzle.dynamics.averaged import perturbations
from puzzle.dynamics.averaged.fates import AveragedStates
from puzzle.environment import ephemeris
from puzzle.environment.atmosphere import density_at_activity_kg_m3
from puzzle.environment.drag import drag, drag_table, tabulate
from puzzle.environment.ephemeris import AU_KM, ECLIPTIC_POLE
from puzzle.orbits.constants import EARTH_RADIUS_KM, J2, MU_KM3_S2, YEAR_S
from puzzle.orbits.kepler import Orbits
from puzzle.orbits.time import J2000

AXIS_KM = 29600.0
#: The reference values are for 1 m²/kg and the paper's 1 + ρ of two.
REFLECTING = 2.0
STATE = AveragedStates.from_orbits(
    Orbits(*np.array([[AXIS_KM, 0.3, *np.radians([56, 40, 70, 0])]]).T), J2000, np.ones(1), np.ones(1)
)
E = tuple(STATE.e[0])
H = tuple(STATE.h[0])


def test_elements_become_milankovitch_vectors():
    assert np.allclose([E, H], [(-0.022729, 0.186714, 0.233712), (0.508350, -0.605827, 0.533436)], rtol=0, atol=1e-6)


# From numerical averages of Gauss's exact equations, made independently with the WGS-84 constants. Ours are WGS-72,
# whose J2 is smaller by a part in 100,000.
@pytest.mark.parametrize(
    ("term", "arguments", "scale", "dh", "de"),
    [
        (
            perturbations.oblateness,
            (),
            1.08262668e-3 / J2,
            (-3.824136e-9, -3.208831e-9, 0),
            (3.744831e-10, -2.930444e-10, 2.705336e-10),
        ),
        (
            perturbations.third_body,
            (ECLIPTIC_POLE, perturbations.SUN_TIDE),
            1.0,
            (-1.046478e-10, -8.523364e-11, -3.695331e-11),
            (-1.164327e-11, 1.924387e-11, 7.451601e-11),
        ),
        (
            perturbations.third_body,
            (ECLIPTIC_POLE, perturbations.MOON_TIDE),
            1.0,
            (-2.288092e-10, -1.863606e-10, -8.079723e-11),
            (-2.545765e-11, 4.207610e-11, 1.629269e-10),
        ),
        (
            perturbations.radiation_singly_averaged,
            (REFLECTING, (1.0, 0.0, 0.0), AU_KM),
            1.0,
            (0, 8.673950e-10, -6.929661e-10),
            (0, 1.979785e-9, 2.248457e-9),
        ),
    ],
    ids=["oblateness", "sun", "moon", "radiation"],
)
def test_rates_match_the_reference_values(term, arguments, scale, dh, de):
    np.testing.assert_allclose(scale * np.array(term(E, H, AXIS_KM, *arguments)), [de, dh], rtol=2e-6, atol=1e-20)


@pytest.mark.parametrize(("axis_km", "degrees"), [(26559.0, 1.01173), (29600.0, 1.06807), (25400.0, 0.98942)])
def test_radiation_angle_of_the_three_constellations(axis_km, degrees):
    assert np.degrees(np.arctan(perturbations.radiation_tangent(axis_km, REFLECTING))) == pytest.approx(
        degrees, abs=1e-5
    )


def test_doubly_averaged_radiation_is_a_backward_turn_about_the_ecliptic_pole():
    rate = 2 * np.pi / (365.25636 * 86400) * (1 / np.cos(np.radians(1.06807)) - 1)
    expected = -rate * np.cross(ECLIPTIC_POLE, [E, H])
    np.testing.assert_allclose(perturbations.radiation_doubly_averaged(E, H, AXIS_KM, REFLECTING), expected, rtol=2e-5)


def test_a_year_of_the_standing_sun_is_the_doubly_averaged_sun():
    places = [ephemeris.sun(time_s) for time_s in np.arange(100) / 100 * YEAR_S]
    rates = [
        perturbations.third_body(E, H, AXIS_KM, to_sun, perturbations.standing_sun_tide(far)) for to_sun, far in places
    ]
    expected = perturbations.third_body(E, H, AXIS_KM, ECLIPTIC_POLE, perturbations.SUN_TIDE)
    np.testing.assert_allclose(np.mean(rates, axis=0), expected, atol=2e-14)


@pytest.mark.parametrize("years", [-30.3, 0.0, 20.6, 55.1, 90.9])
def test_sun_and_moon_agree_with_erfa(years):
    days = years * 365.25
    to_date = erfa.pmat76(erfa.DJ00, days)
    expected_km = to_date @ -erfa.epv00(erfa.DJ00, days)[0]["p"] * AU_KM
    to_sun, distance_km = ephemeris.sun(years * YEAR_S)
    assert np.linalg.norm(distance_km * np.array(to_sun) - expected_km) < 4e-4 * AU_KM
    moon = erfa.moon98(erfa.DJ00, days + np.linspace(-87, 87, 200))
    pole = to_date @ np.cross(moon["p"], moon["v"]).mean(axis=0)
    assert np.linalg.norm(pole / np.linalg.norm(pole) - ephemeris.moon_pole(years * YEAR_S)) < np.radians(0.1)


#: Perigee height in km and eccentricity: at the table's lowest rows, nearly circular, and up to a transfer orbit.
DRAGGED_ORBITS = [(130, 0.001), (400, 1e-5), (780, 0.02), (200, 0.73), (1400, 0.2)]


def drag_by_gauss(axis_km, e, density_kg_m3):
    """da/dt and (de/dt)/e for a Cd·A/m of one, from Gauss's equations in true anomaly.

    The orbit is polar, so it feels no wind, and is raised by half the Earth's flattening.
    """
    anomaly = np.pi * (np.arange(20_000) + 0.5) / 20_000
    radius = axis_km * (1 - e**2) / (1 + e * np.cos(anomaly))
    speed = np.sqrt(MU_KM3_S2 * (2 / radius - 1 / axis_km))
    braking = 500.0 * density_kg_m3(radius - EARTH_RADIUS_KM + 10.69) * speed**2
    time_weight = (radius / axis_km) ** 2 / np.sqrt(1 - e**2)
    factors = np.array([axis_km**2 * speed / MU_KM3_S2, (e + np.cos(anomaly)) / speed / e])
    return np.mean(-2 * factors * braking * time_weight, axis=1)


def smooth_density_kg_m3(height_km, activity):
    """Its scale height grows from 15 km at 130 km to 160 km at 1,400, much as the real one, but it has no kinks."""
    return 1e-8 * (height_km / 130.0) ** -8.7 * np.exp(activity**3 * np.log(height_km / 130.0))


@pytest.mark.parametrize(("perigee_km", "e"), DRAGGED_ORBITS)
def test_the_drag_table_adds_less_error_than_the_density_profile_has(perigee_km, e):
    # The logarithm of this density is a cubic in the activity, so only the table's quadrature and splines can err.
    # They must not spoil the real profile, which is itself interpolated to 1 %.
    axis_km = (EARTH_RADIUS_KM + perigee_km) / (1 - e)
    expected = drag_by_gauss(axis_km, e, lambda height_km: smooth_density_kg_m3(height_km, 0.7))
    np.testing.assert_allclose(drag(axis_km, e, 0.0, 1.0, 0.7, tabulate(smooth_density_kg_m3)), expected, rtol=0.01)


@pytest.mark.parametrize("activity", [0.0, 0.5, 1.0])
@pytest.mark.parametrize(("perigee_km", "e"), DRAGGED_ORBITS)
def test_the_drag_table_is_as_good_as_the_atmosphere_at_any_solar_activity(perigee_km, e, activity):
    # NRLMSISE-00 is good to about 15 %. A third of that, added in quadrature, raises the total to under 16 %.
    axis_km = (EARTH_RADIUS_KM + perigee_km) / (1 - e)
    expected = drag_by_gauss(axis_km, e, lambda height_km: density_at_activity_kg_m3(height_km, activity))
    np.testing.assert_allclose(drag(axis_km, e, 0.0, 1.0, activity, drag_table()), expected, rtol=0.15 / 3)
