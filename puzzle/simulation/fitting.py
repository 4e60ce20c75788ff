"""SGP4 element sets that fit arcs of true states, by Gauss–Newton steps in equinoctial elements.

The osculating elements stay nearly linear in the mean ones even when drag has moved a piece thousands of km, so a few
steps suffice. Each step solves J δ = r by least squares, where r has the residuals of the arc and a last row that
penalises B*, and the Jacobian J is from forward differences.
"""

import numpy as np

from puzzle.numerics.arrays import Floats, Times
from puzzle.orbits.state_matching import equinoctial, equinoctial_residuals, match_states

#: The six equinoctial mean elements, and B* last.
UNKNOWNS = 7
#: Steps of the finite differences: under a metre in the six elements, and a B* that shows but stays linear.
_DIFFERENCE_STEPS = np.array([1e-7] * 6 + [1e-6])
#: A B* of 0.1 costs as much as a residual of 1e-5 (70 m in low orbit): it stays near zero where drag does not show.
_BSTAR_WEIGHT = 1e-4
_ITERATIONS = 4


def fit_arcs(times: Times, position_km: Floats, velocity_km_s: Floats) -> tuple[Floats, Floats]:
    """The unknowns that best fit each arc, with its last time as the epoch, and the RMS residual (NaN: no fit)."""
    epoch = times[:, -1]
    arcs = len(times)
    observed = equinoctial(position_km, velocity_km_s)
    unknowns = match_states(epoch, position_km[:, -1], velocity_km_s[:, -1])
    # Each arc is propagated from its unknowns as they stand, and then with each of them changed in turn.
    offsets = np.vstack([np.zeros(UNKNOWNS), np.diag(_DIFFERENCE_STEPS)])
    rows = np.repeat(np.arange(arcs), len(offsets))
    for _ in range(_ITERATIONS):
        varied = (unknowns[:, None] + offsets).reshape(-1, UNKNOWNS)
        of_arc = equinoctial_residuals(epoch[rows], varied, times[rows], observed[rows]).reshape(arcs, len(offsets), -1)
        penalty = -_BSTAR_WEIGHT * varied[:, -1].reshape(arcs, -1, 1)
        residuals = np.concatenate([of_arc, penalty], axis=2)
        residuals = np.where(np.isfinite(residuals).all(axis=1, keepdims=True), residuals, 0.0)
        jacobian = (residuals[:, :1] - residuals[:, 1:]).swapaxes(1, 2)
        correction = np.linalg.pinv(jacobian, rcond=1e-9) @ residuals[:, 0, :, None]
        unknowns += correction[..., 0] * _DIFFERENCE_STEPS
    residuals = equinoctial_residuals(epoch, unknowns, times, observed)
    return unknowns, np.sqrt(np.mean(residuals**2, axis=(1, 2)))
