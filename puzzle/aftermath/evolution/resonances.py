"""Where the precession that J2 causes keeps time with the Moon's node: the resonance lines of the paper's figures."""

import itertools
from typing import NamedTuple

import numpy as np

from puzzle.environment.ephemeris import MOON_NODE_RATE_RAD_S
from puzzle.numerics.arrays import Floats
from puzzle.orbits.j2 import precession


class Resonance(NamedTuple):
    """The orbits on which j·dω/dt + k·dΩ/dt + l·dΩ(Moon)/dt = 0. NaN marks a gap in the line."""

    #: j, k and l.
    multiples: tuple[int, int, int]
    inclination_deg: Floats
    eccentricity: Floats


def resonance_lines(axis_km: float) -> list[Resonance]:
    """The secular resonances of the Sun's and the Moon's quadrupole at one semi-major axis."""
    # With this rate κ, dΩ/dt = −2κ cos i / (1 − e²)² and dω/dt = κ (5 cos²i − 1) / (1 − e²)².
    rate = -0.5 * precession(axis_km, 1.0, 1.0)[0]
    eccentricity = np.linspace(0.0, 0.99, 199)
    lines = []
    for j, k, lunar in itertools.product((-2, 0, 2), (0, 1, 2), range(-2, 3)):
        # Without the node, a change of all signs is the same resonance; without the perigee, so is a common factor.
        if (k == 0 and j <= 0) or (j == 0 and k == 2 and lunar % 2 == 0):
            continue
        # j (5 cos²i − 1) − 2k cos i + constant = 0
        constant = lunar * MOON_NODE_RATE_RAD_S * (1.0 - eccentricity**2) ** 2 / rate
        with np.errstate(invalid="ignore"):
            root = np.sqrt(k * k - 5 * j * (constant - j))
            cosines = [(k + root) / (5 * j), (k - root) / (5 * j)] if j else [constant / (2 * k)]
            branches = [np.degrees(np.arccos(cosine)) for cosine in cosines]
        lines += [Resonance((j, k, lunar), each, eccentricity) for each in branches if np.isfinite(each).any()]
    return lines
