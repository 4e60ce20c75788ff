"""Vectors as tuples, which compiled code keeps in registers."""

from puzzle.orbits.compiled import reordered

Vector = tuple[float, float, float]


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
