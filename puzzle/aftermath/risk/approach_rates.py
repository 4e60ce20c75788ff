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
#: The rows of a packed orbit. The first three are vectors: the normal n, the eccentricity vector e, and n × e.
_NORMAL = 0
_E = 3
_E_AHEAD = 6
#: The semi-latus rectum p, in km.
_LATUS = 9
#: μ/h in km/s. The horizontal speed is this times 1 + e cos ν, and the radial speed this times e sin ν.
_SPEED = 10
#: √(one day) / (T μ/h), so that the product of two orbits' factors turns the formula into a count for a day.
_RATE_FACTOR = 11
#: The two components of a vector of `puzzle.aftermath.risk.longitudes`.
_LONGITUDE = 12
_DISTANCE = np.float32(DISTANCE_KM)


def packed(normal: Floats, e: Floats, latus_km: Floats, longitude: Floats) -> Packed:
    """Mean orbits of shape (..., n) as an array of shape (..., 14, n). An orbit that is NaN meets nothing."""
    one_less_e2 = 1.0 - np.vecdot(e, e)
    speed_km_s = np.sqrt(MU_KM3_S2 / latus_km)
    period_s = TWO_PI * np.sqrt((latus_km / one_less_e2) ** 3 / MU_KM3_S2)
    # J2 holds a low orbit up to 10 km off its mean radius, by an amount that depends on the inclination.
    j2_term = 0.75 * J2 * (EARTH_RADIUS_KM / latus_km) ** 2 * np.sqrt(one_less_e2) * (3.0 * normal[..., 2] ** 2 - 1.0)
    rate_factor = np.sqrt(DAY_S) / (speed_km_s * period_s)
    scalars = np.stack([latus_km * (1.0 - j2_term), speed_km_s, rate_factor], axis=-1)
    rows = np.concatenate([normal, e, np.cross(normal, e), scalars, longitude], axis=-1)
    return np.ascontiguousarray(np.swapaxes(rows, -1, -2), np.float32)


@reordered
def add_approaches(fleet: Packed, pieces: Packed, counts: Packed, head_on: Packed) -> None:
    """Add each satellite's approaches a day to ``counts``, and the head-on ones to ``head_on`` too, for one day.

    The suffix k is the piece's and s the satellite's. Vectors are written out, to keep all in single precision.
    """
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
        lx = pieces[_LONGITUDE, k]
        ly = pieces[_LONGITUDE + 1, k]
        # With this least sine, orbits that are exactly opposed meet twice a revolution.
        least_sine2 = (_DISTANCE / (two * latus)) ** 2
        rate_factor = two * pieces[_RATE_FACTOR, k]
        for s in range(fleet.shape[1]):
            mx = fleet[_NORMAL, s]
            my = fleet[_NORMAL + 1, s]
            mz = fleet[_NORMAL + 2, s]
            # The line of the mutual nodes is the cross product of the normals, whose length is sin I.
            x = ny * mz - nz * my
            y = nz * mx - nx * mz
            z = nx * my - ny * mx
            per_sine = one / np.sqrt(x * x + y * y + z * z + least_sine2)
            # Both orbits' e cos ν and e sin ν at one node; at the other, the signs change.
            cos_k = per_sine * (ex * x + ey * y + ez * z)
            sin_k = per_sine * (ax * x + ay * y + az * z)
            cos_s = per_sine * (fleet[_E, s] * x + fleet[_E + 1, s] * y + fleet[_E + 2, s] * z)
            sin_s = per_sine * (fleet[_E_AHEAD, s] * x + fleet[_E_AHEAD + 1, s] * y + fleet[_E_AHEAD + 2, s] * z)
            # The squared distance between the normals is 2 (1 − cos I).
            normals_apart2 = (nx - mx) * (nx - mx) + (ny - my) * (ny - my) + (nz - mz) * (nz - mz)
            radial_speed = speed * sin_k - fleet[_SPEED, s] * sin_s
            orbits = (latus, speed, fleet[_LATUS, s], fleet[_SPEED, s])
            rate = _at_node(one + cos_k, one + cos_s, orbits, normals_apart2, radial_speed)
            rate += _at_node(one - cos_k, one - cos_s, orbits, normals_apart2, radial_speed)
            # The longitudes differ by a wrapped Cauchy law. With its parameter w, the product of the one longitude and
            # the conjugate of the other, its density at zero is (1 − |w|²) / |1 − w|² times that of a random phase.
            w_real = lx * fleet[_LONGITUDE, s] + ly * fleet[_LONGITUDE + 1, s]
            w_imag = lx * fleet[_LONGITUDE + 1, s] - ly * fleet[_LONGITUDE, s]
            density = (one - w_real * w_real - w_imag * w_imag) / ((one - w_real) * (one - w_real) + w_imag * w_imag)
            rate *= density * per_sine * rate_factor * fleet[_RATE_FACTOR, s]
            counts[s] += rate
            head_on[s] += rate if one - normals_apart2 / two < _HEAD_ON_COSINE else zero


@reordered
def _at_node(
    shape_k: float, shape_s: float, orbits: tuple[float, ...], normals_apart2: float, radial_speed: float
) -> float:
    """√(D² − δ²) |v₁ − v₂| over the product of the two orbits' shapes 1 + e cos ν, at one of their mutual nodes.

    With the horizontal speeds u, |v₁ − v₂|² = (u₁ − u₂)² + 2 u₁ u₂ (1 − cos I) + (ṙ₁ − ṙ₂)².
    """
    latus_k, speed_k, latus_s, speed_s = orbits
    per_shapes = np.float32(1.0) / (shape_k * shape_s)
    radii_apart = (latus_k * shape_s - latus_s * shape_k) * per_shapes
    u_k = speed_k * shape_k
    u_s = speed_s * shape_s
    relative_speed2 = (u_k - u_s) * (u_k - u_s) + u_k * u_s * normals_apart2 + radial_speed * radial_speed
    half_chord2 = max(_DISTANCE * _DISTANCE - radii_apart * radii_apart, np.float32(0.0))
    return np.sqrt(half_chord2 * relative_speed2) * per_shapes
