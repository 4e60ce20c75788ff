"""How often objects pass each other, from their orbits, when their phases are random or nearly so.

Two orbits cross twice, on the line of their mutual nodes. If their radii differ by δ there, then (after Öpik)

    approaches within D per unit time = 2 √(D² − δ²) · |v₁ − v₂| / (u₁ u₂ T₁ T₂ sin I)

with the horizontal speeds u, the periods T and the angle I between the planes. It grows as 1 / cos(I/2) when the planes
run against each other, until the two meet twice on every revolution. That is a squall. Where something is
known of the phases, as `puzzle.aftermath.risk.longitudes` says, their density at zero weighs the rate.
"""

import numpy as np
from numpy.typing import NDArray

from puzzle.aftermath.risk.definitions import DISTANCE_KM
from puzzle.numerics.arrays import Floats
from puzzle.numerics.compiled import reordered
from puzzle.orbits.constants import DAY_S, EARTH_RADIUS_KM, J2, MU_KM3_S2, TWO_PI

#: Planes this far from parallel run against each other.
_HEAD_ON_COSINE = np.float32(np.cos(np.radians(170.0)))

#: Orbits for `add_approaches`, in single precision, which is twice as fast and resolves 4 m in geostationary orbit.
Packed = NDArray[np.float32]
#: The rows of a packed orbit: three vectors; the semi-latus rectum; μ/h; its inverse over the period; the longitude.
_NORMAL = 0
_E = 3
_E_AHEAD = 6
_LATUS = 9
_SPEED = 10
_PACE = 11
_LONGITUDE = 12
_REACH = np.float32(DISTANCE_KM)


def packed(normal: Floats, e: Floats, latus_km: Floats, longitude: Floats) -> Packed:
    """Mean orbits of shape (..., n) as an array of shape (..., 14, n). An orbit that is NaN meets nothing."""
    squared = 1.0 - np.vecdot(e, e)
    speed_km_s = np.sqrt(MU_KM3_S2 / latus_km)
    period_s = TWO_PI * np.sqrt((latus_km / squared) ** 3 / MU_KM3_S2)
    # J2 holds a low orbit up to 10 km off its mean radius, by an amount that depends on the inclination.
    raised = 1.0 - 0.75 * J2 * (EARTH_RADIUS_KM / latus_km) ** 2 * np.sqrt(squared) * (3.0 * normal[..., 2] ** 2 - 1.0)
    scalars = np.stack([latus_km * raised, speed_km_s, np.sqrt(DAY_S) / (speed_km_s * period_s)], axis=-1)
    rows = np.concatenate([normal, e, np.cross(normal, e), scalars, longitude], axis=-1)
    return np.ascontiguousarray(np.swapaxes(rows, -1, -2), np.float32)


@reordered
def add_approaches(fleet: Packed, pieces: Packed, counts: Packed, head_on: Packed) -> None:
    """Add each satellite's approaches a day to ``counts``, and the head-on ones to ``head_on`` too, for one day."""
    zero = np.float32(0.0)
    one = np.float32(1.0)
    two = np.float32(2.0)
    for k in range(pieces.shape[1]):
        latus = pieces[_LATUS, k]
        speed = pieces[_SPEED, k]
        if not latus > zero:
            continue
        nx = pieces[_NORMAL, k]
        ny = pieces[_NORMAL + 1, k]
        nz = pieces[_NORMAL + 2, k]
        ex = pieces[_E, k]
        ey = pieces[_E + 1, k]
        ez = pieces[_E + 2, k]
        ax = pieces[_E_AHEAD, k]
        ay = pieces[_E_AHEAD + 1, k]
        az = pieces[_E_AHEAD + 2, k]
        # With this least sine, orbits that are exactly opposed meet twice a revolution.
        least = (_REACH / (two * latus)) ** 2
        pace = two * pieces[_PACE, k]
        lx = pieces[_LONGITUDE, k]
        ly = pieces[_LONGITUDE + 1, k]
        for s in range(fleet.shape[1]):
            mx = fleet[_NORMAL, s]
            my = fleet[_NORMAL + 1, s]
            mz = fleet[_NORMAL + 2, s]
            x = ny * mz - nz * my
            y = nz * mx - nx * mz
            z = nx * my - ny * mx
            per_sine = one / np.sqrt(x * x + y * y + z * z + least)
            # Both orbits' e cos ν and e sin ν at one node; at the other, the signs change.
            cos_k = per_sine * (ex * x + ey * y + ez * z)
            sin_k = per_sine * (ax * x + ay * y + az * z)
            cos_s = per_sine * (fleet[_E, s] * x + fleet[_E + 1, s] * y + fleet[_E + 2, s] * z)
            sin_s = per_sine * (fleet[_E_AHEAD, s] * x + fleet[_E_AHEAD + 1, s] * y + fleet[_E_AHEAD + 2, s] * z)
            turn = (nx - mx) * (nx - mx) + (ny - my) * (ny - my) + (nz - mz) * (nz - mz)
            climb = speed * sin_k - fleet[_SPEED, s] * sin_s
            both = (latus, speed, fleet[_LATUS, s], fleet[_SPEED, s])
            rate = _at_node(one + cos_k, one + cos_s, both, turn, climb)
            rate += _at_node(one - cos_k, one - cos_s, both, turn, climb)
            along = lx * fleet[_LONGITUDE, s] + ly * fleet[_LONGITUDE + 1, s]
            across = lx * fleet[_LONGITUDE + 1, s] - ly * fleet[_LONGITUDE, s]
            density = (one - along * along - across * across) / ((one - along) * (one - along) + across * across)
            rate *= density * per_sine * pace * fleet[_PACE, s]
            counts[s] += rate
            head_on[s] += rate if one - turn / two < _HEAD_ON_COSINE else zero


@reordered
def _at_node(shape_k: float, shape_s: float, both: tuple[float, ...], turn: float, climb: float) -> float:
    """The half chord times the relative speed, over the two orbits' 1 + e cos ν."""
    latus_k, speed_k, latus_s, speed_s = both
    inverse = np.float32(1.0) / (shape_k * shape_s)
    apart = (latus_k * shape_s - latus_s * shape_k) * inverse
    level_k = speed_k * shape_k
    level_s = speed_s * shape_s
    closing = (level_k - level_s) * (level_k - level_s) + level_k * level_s * turn + climb * climb
    return np.sqrt(max(_REACH * _REACH - apart * apart, np.float32(0.0)) * closing) * inverse
