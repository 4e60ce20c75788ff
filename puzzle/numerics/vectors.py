"""Vectors as tuples, which compiled code keeps in registers."""

import math

import numpy as np

from puzzle.numerics.arrays import Floats
from puzzle.numerics.compiled import reordered

Vector = tuple[float, float, float]


@reordered
def vector_at(row: Floats, column: int) -> Vector:
    """The three numbers from this column on."""
    return row[column], row[column + 1], row[column + 2]


@reordered
def added(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@reordered
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@reordered
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@reordered
def scaled(factor: float, a: Vector) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


@reordered
def combined(p: float, a: Vector, q: float, b: Vector) -> Vector:
    """p·a + q·b."""
    return p * a[0] + q * b[0], p * a[1] + q * b[1], p * a[2] + q * b[2]


@reordered
def cos_sin(angle: float) -> tuple[float, float]:
    """The unit vector at an angle, to 1e-11 and faster than libm: the series of a quarter of it, doubled twice."""
    turns = angle / math.tau
    x = (turns - np.rint(turns)) * (math.tau / 4.0)
    cosine = sine = 1.0
    for n in range(12, 0, -2):
        cosine = 1.0 - cosine * (x * x / (n * (n - 1)))
        sine = 1.0 - sine * (x * x / (n * (n + 1)))
    sine *= x
    for _ in range(2):
        cosine, sine = cosine * cosine - sine * sine, 2.0 * sine * cosine
    return cosine, sine
