"""The simulation's physics, against independent answers."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import lpmv

from puzzle.environment import ephemeris
from puzzle.orbits.constants import DAY_S, EARTH_RADIUS_KM, MU_KM3_S2
from puzzle.orbits.kepler import orbits_from_states
from puzzle.orbits.propagation import propagate
from puzzle.orbits.state_matching import sets_from_equinoctial
from puzzle.orbits.time import J2000, after, seconds_between
from puzzle.simulation import forces
from puzzle.simulation.examples import EXAMPLE_EPOCH, ORBITS, invented_parent
from puzzle.simulation.fitting import fit_arcs
from puzzle.simulation.motion import ARC_POINTS, integrate_arcs
from puzzle.simulation.scenario import state_at
from puzzle.simulation.surroundings import environment


@pytest.fixture(scope="module")
def around():
    return environment(EXAMPLE_EPOCH, 3.0, 30.0, 120.0, np.random.default_rng(0))


def start(orbit):
    return state_at(invented_parent(orbit, EXAMPLE_EPOCH, np.random.default_rng(1)), EXAMPLE_EPOCH)


def carried(position, velocity, area_to_mass, days, around):
    area = np.full((1, len(around.log_density)), area_to_mass)
    return integrate_arcs(
        position, velocity[None], area, np.linspace(0.5, 1.0, ARC_POINTS)[None] * days * DAY_S, around
    )


def test_harmonics_are_the_gradient_of_the_textbook_potential():
    def potential(point, sidereal):
        r = np.linalg.norm(point)
        longitude = math.atan2(point[1], point[0]) - sidereal
        return sum(
            MU_KM3_S2 / r * (EARTH_RADIUS_KM / r) ** n * (-1) ** m * lpmv(m, n, point[2] / r)
            * (coefficient * np.exp(1j * m * longitude)).real
            for (m, n), coefficient in np.ndenumerate(forces._HARMONICS)
            if coefficient
        )  # fmt: skip

    rng = np.random.default_rng(0)
    for point in rng.standard_normal((10, 3)):
        point = point * 7000.0 / np.linalg.norm(point)
        sidereal = rng.uniform(0.0, 6.0)
        gradient = [(potential(point + d, sidereal) - potential(point - d, sidereal)) / 0.2 for d in 0.1 * np.eye(3)]
        assert forces.geopotential(*point, sidereal) == pytest.approx(gradient, abs=1e-13)


def test_the_sun_is_where_the_analytic_ephemeris_has_it(around):
    direction, distance_km = ephemeris.sun(seconds_between(J2000, EXAMPLE_EPOCH) - around.event_s)
    assert np.linalg.norm(around.sun_km[0] - distance_km * np.array(direction)) < 1e-3 * distance_km


@pytest.mark.parametrize("days", [1.0, -1.0])
@pytest.mark.parametrize("orbit", ORBITS)
def test_the_integrator_agrees_with_scipy(orbit, days, around):
    def rates(time_s, state):
        extra = forces.perturbation(np.append(state, around.event_s + time_s), 0.1, around)
        return np.append(state[3:], np.array(extra) - MU_KM3_S2 * state[:3] / np.linalg.norm(state[:3]) ** 3)

    position, velocity = start(orbit)
    arcs = carried(position, velocity, 0.1, days, around)
    last = -1 if days > 0 else 0
    exact = solve_ivp(rates, (0, arcs.time_s[0, last]), np.append(position, velocity), "DOP853", rtol=1e-11, atol=1e-11)
    assert np.linalg.norm(arcs.position_km[0, last] - exact.y[:3, -1]) < 0.02


@pytest.mark.parametrize("orbit", ORBITS)
def test_without_drag_the_plane_turns_as_in_sgp4(orbit, around):
    sets = invented_parent(orbit, EXAMPLE_EPOCH, np.random.default_rng(1))
    arcs = carried(*state_at(sets, EXAMPLE_EPOCH), 0.0, 20.0, around)
    position, velocity, _ = propagate(sets, after(EXAMPLE_EPOCH, arcs.time_s[0, -1]))
    poles = np.cross(position[0], velocity[0]), np.cross(arcs.position_km[0, -1], arcs.velocity_km_s[0, -1])
    assert np.linalg.norm(np.subtract(*(pole / np.linalg.norm(pole) for pole in poles))) < 1e-3


def test_a_low_orbit_decays_at_the_rate_of_the_drag_equation(around):
    position, velocity = start((500.0, 500.0, 90.0))
    with_drag, without = (carried(position, velocity, area, 10.0, around) for area in (0.1, 0.0))
    axes = [orbits_from_states(a.position_km[0], a.velocity_km_s[0]).semi_major_axis_km for a in (with_drag, without)]
    # da/dt = -ρ Cd (A/m) √(μa), with 2e-13 to 1.5e-12 kg/m³ at 500 km under a moderate Sun, over 7.5 days on average.
    per_density = 2.2 * 0.1 * 1e3 * math.sqrt(MU_KM3_S2 * 6878.0) * 7.5 * DAY_S
    assert 2e-13 < np.mean(axes[1] - axes[0]) / per_density < 1.5e-12


def test_pieces_that_come_down_or_escape_are_dropped(around):
    position, velocity = start((300.0, 300.0, 50.0))
    assert carried(position, velocity, 0.001, 10.0, around).in_orbit[0]
    assert not carried(position, velocity, 1.0, 10.0, around).in_orbit[0]
    assert not carried(position, 1.5 * velocity, 0.001, 10.0, around).in_orbit[0]


def test_the_fit_recovers_a_set_from_its_own_states():
    epoch = np.array([EXAMPLE_EPOCH])
    unknowns = np.array([[math.log(1.1e-3), 0.004, -0.002, 0.5, 0.7, 2.0, 3e-3]])
    times = after(EXAMPLE_EPOCH, np.linspace(-3.0, 0.0, ARC_POINTS) * DAY_S)
    position, velocity, _ = propagate(sets_from_equinoctial(epoch, unknowns), times)
    fitted, residual = fit_arcs(times[None], position, velocity)
    assert residual[0] < 1e-8
    fitted[:, 5] %= 2.0 * math.pi
    assert fitted == pytest.approx(unknowns, abs=1e-7)
