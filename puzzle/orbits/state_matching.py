"""The SGP4 element sets that pass through given states.

The unknowns and the residuals are both equinoctial elements. Those are regular for circular and equatorial orbits, and
the osculating ones are nearly linear in the mean ones.
"""

import numpy as np

from puzzle.numerics.angles import wrapped
from puzzle.numerics.arrays import Floats, Times
from puzzle.orbits.constants import MU_KM3_S2, TWO_PI
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.kepler import orbits_from_states
from puzzle.orbits.propagation import Propagator

#: The first guess is off by about 10 km, and each iteration shrinks the error by a factor of the order of J2.
_ITERATIONS = 4
_MEAN_LONGITUDE = 5


def sets_through(epoch: Times, position_km: Floats, velocity_km_s: Floats) -> ElementSets:
    """Sets without drag for which SGP4 gives these states at their epochs."""
    return sets_from_equinoctial(epoch, match_states(epoch, position_km, velocity_km_s))


def match_states(epoch: Times, position_km: Floats, velocity_km_s: Floats) -> Floats:
    """The same sets, as rows of the six equinoctial mean elements and B*.

    Fixed-point iteration: mean ← mean + observed − osculating(SGP4(mean)), starting from the observed elements.
    A row that SGP4 refuses stays as it is.
    """
    observed = equinoctial(position_km, velocity_km_s)
    mean = np.column_stack([observed, np.zeros(len(epoch))])
    for _ in range(_ITERATIONS):
        residuals = equinoctial_residuals(epoch, mean, epoch[:, None], observed[:, None])
        mean[:, :6] += np.nan_to_num(residuals[:, 0])
    return mean


def equinoctial(position_km: Floats, velocity_km_s: Floats) -> Floats:
    """ln n, e cos ϖ, e sin ϖ, tan(i/2) cos Ω, tan(i/2) sin Ω and the mean longitude, with ϖ = Ω + ω: shape (..., 6)."""
    orbits = orbits_from_states(position_km.reshape(-1, 3), velocity_km_s.reshape(-1, 3))
    e = orbits.eccentricity
    true_anomaly = orbits.true_anomaly_rad
    eccentric_anomaly = np.arctan2(np.sqrt(1.0 - e**2) * np.sin(true_anomaly), e + np.cos(true_anomaly))
    node = orbits.raan_rad
    perigee = node + orbits.argp_rad
    tan_half = np.tan(orbits.inclination_rad / 2.0)
    columns = [
        0.5 * np.log(MU_KM3_S2 / orbits.semi_major_axis_km**3),
        e * np.cos(perigee),
        e * np.sin(perigee),
        tan_half * np.cos(node),
        tan_half * np.sin(node),
        perigee + eccentric_anomaly - e * np.sin(eccentric_anomaly),
    ]
    return np.stack(columns, axis=-1).reshape(*position_km.shape[:-1], 6)


def sets_from_equinoctial(epoch: Times, mean: Floats) -> ElementSets:
    """Sets from rows of the six equinoctial mean elements and B*."""
    log_motion, e_cos, e_sin, node_cos, node_sin, longitude, bstar = mean.T
    node = np.arctan2(node_sin, node_cos)
    perigee = np.arctan2(e_sin, e_cos)
    return ElementSets(
        epoch=epoch,
        mean_motion_rad_s=np.exp(log_motion),
        eccentricity=np.hypot(e_cos, e_sin),
        inclination_rad=2.0 * np.arctan(np.hypot(node_cos, node_sin)),
        raan_rad=node % TWO_PI,
        argp_rad=(perigee - node) % TWO_PI,
        mean_anomaly_rad=(longitude - perigee) % TWO_PI,
        bstar=bstar,
    )


def equinoctial_residuals(epoch: Times, mean: Floats, times: Times, observed: Floats) -> Floats:
    """Observed less computed osculating elements, of shape (sets, times, 6); NaN where SGP4 fails."""
    states = Propagator(sets_from_equinoctial(epoch, mean)).states(np.arange(len(epoch))[:, None], times)
    residuals = observed - equinoctial(states.position_km, states.velocity_km_s)
    residuals[..., _MEAN_LONGITUDE] = wrapped(residuals[..., _MEAN_LONGITUDE])
    return residuals
