"""A seed is a guess at a meeting, from which a cloud is fitted."""

from __future__ import annotations

from typing import NamedTuple

from puzzle.orbits.arrays import Floats


class Seed(NamedTuple):
    #: The row of an object that takes part.
    row: int
    day: float
    point_km: Floats
    #: Seeds are fitted from the highest score down.
    score: float
    #: Whether the objects themselves were there, or only their paths.
    in_phase: bool
    #: The factor on the growth of the errors with which the fit starts.
    error_factor: float = 1.0
