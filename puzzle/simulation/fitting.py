"""SGP4 element sets that fit given states.

Both the unknowns and the residuals are equinoctial elements. They are regular for circular and equatorial orbits, and
nearly linear in each other even when drag has moved a piece thousands of km, so a few Gauss–Newton steps suffice.
"""

import numpy as np

from puzzle.numerics.angles import wrapped
from puzzle.numerics.arrays import Floats, Times
from puzzle.orbits.constants import MU_KM3_S2, TWO_PI
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.kepler import orbits_from_states
from puzzle.orbits.propagation import Propagator

#: Steps of the finite differences: under a metre in the six elements, and a B* that shows but stays linear.
_NUDGES = np.array([1e-7] * 6 + [1e-6])
#: A B* of 0.1 costs as much as a residual of 1e-5 (70 m in low orbit): it stays near zero where drag does not show.
_BSTAR_WEIGHT = 1e-4
_ITERATIONS = 4


def equinoctial(position_km: Floats, velocity_km_s: Floats) -> Floats:
    """ln n, the eccentricity vector, the node vector times tan(i/2), and the mean longitude: shape (..., 6)."""
    orbits = orbits_from_states(position_km.reshape(-1, 3), velocity_km_s.reshape(-1, 3))
    e = orbits.eccentricity
    anomaly = orbits.true_anomaly_rad
    node = orbits.raan_rad
    eccentric = np.arctan2(np.sqrt(1.0 - e**2) * np.sin(anomaly), e + np.cos(anomaly))
    perigee = node + orbits.argp_rad
    tan_half = np.tan(orbits.inclination_rad / 2.0)
    columns = [
        0.5 * np.log(MU_KM3_S2 / orbits.semi_major_axis_km**3),
        *(e * np.cos(perigee), e * np.sin(perigee), tan_half * np.cos(node), tan_half * np.sin(node)),
        perigee + eccentric - e * np.sin(eccentric),
    ]
    return np.stack(columns, axis=-1).reshape(*position_km.shape[:-1], 6)


def element_sets(epoch: Times, unknowns: Floats) -> ElementSets:
    """Sets from rows of the six equinoctial mean elements and B*."""
    log_motion, e_cos, e_sin, node_cos, node_sin, longitude, bstar = unknowns.T
    node = np.arctan2(node_sin, node_cos)
    perigee = np.arctan2(e_sin, e_cos)
    inclination = 2.0 * np.arctan(np.hypot(node_cos, node_sin))
    angles = node % TWO_PI, (perigee - node) % TWO_PI, (longitude - perigee) % TWO_PI
    return ElementSets(epoch, np.exp(log_motion), np.hypot(e_cos, e_sin), inclination, *angles, bstar)


def _residuals(epoch: Times, unknowns: Floats, times: Times, observed: Floats) -> Floats:
    """Observed less computed elements, of shape (sets, times, 6); NaN where SGP4 fails."""
    states = Propagator(element_sets(epoch, unknowns)).states(np.arange(len(epoch))[:, None], times)
    residuals = observed - equinoctial(states.position_km, states.velocity_km_s)
    residuals[..., 5] = wrapped(residuals[..., 5])
    return residuals


def match_state(epoch: Times, position_km: Floats, velocity_km_s: Floats) -> Floats:
    """The unknowns of sets without drag that give these states at their epochs, by fixed-point iteration."""
    observed = equinoctial(position_km, velocity_km_s)
    unknowns = np.column_stack([observed, np.zeros(len(epoch))])
    for _ in range(_ITERATIONS):
        unknowns[:, :6] += np.nan_to_num(_residuals(epoch, unknowns, epoch[:, None], observed[:, None])[:, 0])
    return unknowns


def fit_arcs(times: Times, position_km: Floats, velocity_km_s: Floats) -> tuple[Floats, Floats]:
    """The unknowns that best fit each arc, with its last time as the epoch, and the RMS residual (NaN: no fit)."""
    epoch = times[:, -1]
    count = len(times)
    observed = equinoctial(position_km, velocity_km_s)
    unknowns = match_state(epoch, position_km[:, -1], velocity_km_s[:, -1])
    trials = np.vstack([np.zeros(7), np.diag(_NUDGES)])
    rows = np.repeat(np.arange(count), len(trials))
    for _ in range(_ITERATIONS):
        varied = (unknowns[:, None] + trials).reshape(-1, 7)
        residuals = _residuals(epoch[rows], varied, times[rows], observed[rows]).reshape(count, len(trials), -1)
        residuals = np.concatenate([residuals, -_BSTAR_WEIGHT * varied[:, 6].reshape(count, -1, 1)], axis=2)
        residuals = np.where(np.isfinite(residuals).all(axis=1, keepdims=True), residuals, 0.0)
        slopes = (residuals[:, :1] - residuals[:, 1:]).swapaxes(1, 2)
        unknowns += (np.linalg.pinv(slopes, rcond=1e-9) @ residuals[:, 0, :, None])[..., 0] * _NUDGES
    return unknowns, np.sqrt(np.mean(_residuals(epoch, unknowns, times, observed) ** 2, axis=(1, 2)))
