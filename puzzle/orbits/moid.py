"""The minimum orbit intersection distance (MOID) of two ellipses, by Gronchi's algebraic method.

At a critical point of the distance, the line between the two points is perpendicular to both orbits. In the tangent of
half the first true anomaly these conditions are a quartic and a quadratic. Their resultant is a trigonometric
polynomial of degree 8 in the second anomaly, whose 16 roots hold every critical point (Gronchi 2005, Celestial
Mechanics and Dynamical Astronomy 93, 295). The roots are sought in exp(i·anomaly), where none lies at infinity.

The equations are derived here in their own notation. Lengths are in units of the first semi-latus rectum. With f₁ and
f₂ the true anomalies, c = cos f₂ and s = sin f₂, and the products of the axes named as in `Ellipses`,

    w = 1 + e₂·c,    u = pp·c + pq·s,    v = qp·c + qq·s,    g = pp·s - pq·(e₂ + c),    h = qp·s - qq·(e₂ + c),

the line is perpendicular to the first orbit and to the second where

    w·e₁·sin f₁ + p₂·(1 + e₁·cos f₁)·(u·sin f₁ - v·(e₁ + cos f₁)) = 0,
    p₂·e₂·s·(1 + e₁·cos f₁) + w·(g·cos f₁ + h·sin f₁) = 0.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from puzzle.errors import PuzzleError
from puzzle.numerics.angles import wrapped
from puzzle.numerics.arrays import Columns, Floats, Texts
from puzzle.numerics.compiled import allocating, kernel
from puzzle.orbits.constants import TWO_PI
from puzzle.orbits.kepler import Orbits, perigee_axes

_DEGREE = 8
_SAMPLES = 2 * _DEGREE + 1
_CIRCLE = np.exp(2j * np.pi * np.arange(_SAMPLES) / _SAMPLES)
#: Harmonics this far below the largest are rounding noise: circular and coplanar orbits lower the degree.
_NOISE = 1e-14
#: Real anomalies are roots on the unit circle. Rounding moves multiple roots off it, but |z|² by far less than this.
_NEAR_CIRCLE = 1.5
#: Critical points closer than this in both anomalies are one.
_SAME_POINT_RAD = 1e-4
#: Aberth's iteration converges cubically, so a root is exact to rounding once its step is below this share of it.
_SETTLED_SHARE = 1e-5
_MOST_ROOT_STEPS = 50
#: Newton's method ends with a step this short. A step of over half a radian shows that no critical point is near.
_CONVERGED_RAD = 1e-13
_DIVERGED_RAD = 0.5
_MOST_NEWTON_STEPS = 20
#: At a double root the method is slow. If the steps run out when they are this short, the point still counts.
_NEARLY_CONVERGED_RAD = 1e-7
#: A gradient of this share of the Hessian's diagonal is rounding noise.
_GRADIENT_NOISE = 2e-15


class Ellipses(NamedTuple):
    """Two confocal ellipses, in units of the first's semi-latus rectum.

    P points to perigee and Q 90° past it; ``qp`` is Q of the first dotted with P of the second.
    """

    first_eccentricity: float
    second_eccentricity: float
    second_latus: float
    pp: float
    qp: float
    pq: float
    qq: float
    #: How far the second's P and Q stand out of the first's plane.
    p_height: float
    q_height: float


class _Derivatives(NamedTuple):
    """The squared distance between two points; and the gradient and the Hessian of half of it, by their anomalies."""

    square: float
    g1: float
    g2: float
    h11: float
    h12: float
    h22: float


@dataclass(frozen=True, eq=False, repr=False)
class CriticalPoints(Columns):
    """The critical points of the distance between two orbits, nearest first."""

    first_anomaly_rad: Floats
    second_anomaly_rad: Floats
    distance_km: Floats
    #: ``minimum``, ``saddle`` or ``maximum``.
    kind: Texts


def moid(first: Orbits, second: Orbits) -> Floats:
    """The minimum orbit intersection distance of each pair of orbits, in km.

    Args:
        first: One orbit of each pair, as from `orbits_from_states`. All must be ellipses.
        second: The other orbit of each pair, in the same order.
    """
    return np.array([latus * least_distance(pair, 0.0) for latus, pair in _pairs(first, second)])


def critical_points(first: Orbits, second: Orbits) -> list[CriticalPoints]:
    """Every minimum, saddle and maximum of the distance, for each row of ``first`` and ``second``.

    Coplanar circles and identical ellipses have whole curves of them, of which only some points are given.

    Args:
        first: One orbit of each pair, as from `orbits_from_states`. All must be ellipses.
        second: The other orbit of each pair, in the same order.
    """
    return [_critical_points(latus, pair) for latus, pair in _pairs(first, second)]


def _pairs(first: Orbits, second: Orbits) -> list[tuple[float, Ellipses]]:
    """Each pair of ellipses, with its unit of length in km."""
    if len(first) != len(second):
        raise PuzzleError(f"the MOID takes orbits in pairs, not {len(first)} and {len(second)}")
    first_latus, p1, q1 = _shape(first)
    second_latus, p2, q2 = _shape(second)
    normal = np.cross(p1, q1)
    shapes = [first.eccentricity, second.eccentricity, second_latus / first_latus]
    in_plane = [np.vecdot(p1, p2), np.vecdot(q1, p2), np.vecdot(p1, q2), np.vecdot(q1, q2)]
    heights = [np.vecdot(normal, p2), np.vecdot(normal, q2)]
    pairs = [Ellipses(*row) for row in np.column_stack([*shapes, *in_plane, *heights]).tolist()]
    return list(zip(first_latus.tolist(), pairs, strict=True))


def _shape(orbits: Orbits) -> tuple[Floats, Floats, Floats]:
    """The semi-latus rectum, and unit vectors to perigee and to 90° past it."""
    e = orbits.eccentricity
    axis = orbits.semi_major_axis_km
    perigee, ahead = perigee_axes(orbits)
    if not (np.all((e >= 0.0) & (e < 1.0) & (axis > 0.0)) and np.isfinite(axis).all() and np.isfinite(perigee).all()):
        raise PuzzleError("the MOID needs ellipses: finite elements, a positive axis and an eccentricity below 1")
    return axis * (1.0 - e**2), perigee, ahead


def _critical_points(latus_km: float, pair: Ellipses) -> CriticalPoints:
    found: list[tuple[float, float, float, str]] = []
    for start in _starting_points(pair):
        f1, f2, distance, converged = _refine(pair, *start)
        gaps = (math.hypot(wrapped(f1 - a), wrapped(f2 - b)) for _, a, b, _ in found)
        if converged and all(gap > _SAME_POINT_RAD for gap in gaps):
            found.append((distance * latus_km, wrapped(f1), wrapped(f2), _kind(_derivatives(pair, f1, f2))))
    distance_km, first_rad, second_rad, kind = np.array(sorted(found), dtype=object).reshape(-1, 4).T
    return CriticalPoints(first_rad.astype(float), second_rad.astype(float), distance_km.astype(float), kind)


def _kind(at: _Derivatives) -> str:
    """By the signs of the Hessian's determinant and diagonal."""
    if at.h11 * at.h22 < at.h12**2:
        return "saddle"
    return "minimum" if at.h11 > 0.0 else "maximum"


@allocating
def least_distance(pair: Ellipses, enough: float) -> float:
    """The MOID, for compiled callers. The search stops early at any distance below ``enough``.

    Each candidate is a real pair of points, so a false one cannot make the result too small.
    """
    least = math.inf
    starts = _starting_points(pair)
    for row in range(len(starts)):
        _, _, distance, _ = _refine(pair, starts[row, 0], starts[row, 1])
        least = min(least, distance)
        if least < enough:
            break
    return least


@kernel
def _conditions(pair: Ellipses, cos: float, sin: float) -> tuple[float, float, float, float, float, float, float]:
    """The two conditions at one point of the second orbit, as polynomials in x = tan(f₁/2).

    They are a4·x⁴ + a3·x³ + a1·x + a0 and b2·x² + b1·x + b0, and their coefficients come in that order.
    """
    e1 = pair.first_eccentricity
    e2 = pair.second_eccentricity
    p2 = pair.second_latus
    w = 1.0 + e2 * cos
    u = pair.pp * cos + pair.pq * sin
    v = pair.qp * cos + pair.qq * sin
    g = pair.pp * sin - pair.pq * (e2 + cos)
    h = pair.qp * sin - pair.qq * (e2 + cos)
    a4 = p2 * v * (1.0 - e1) ** 2
    a3 = 2.0 * (e1 * w + p2 * u * (1.0 - e1))
    a1 = 2.0 * (e1 * w + p2 * u * (1.0 + e1))
    a0 = -p2 * v * (1.0 + e1) ** 2
    b2 = p2 * e2 * sin * (1.0 - e1) - w * g
    b1 = 2.0 * w * h
    b0 = p2 * e2 * sin * (1.0 + e1) + w * g
    return a4, a3, a1, a0, b2, b1, b0


@kernel
def _resultant(pair: Ellipses, cos: float, sin: float) -> float:
    """Sylvester's determinant, which vanishes where the two polynomials share a root, less its spurious factor w²."""
    a4, a3, a1, a0, b2, b1, b0 = _conditions(pair, cos, sin)
    product = b0 * b2
    square = b1 * b1
    determinant = (
        b0**3 * (a4 * a4 * b0 - a4 * a3 * b1 + a3 * a3 * b2)
        + b2**3 * (a1 * a1 * b0 - a1 * a0 * b1 + a0 * a0 * b2)
        + a3 * a1 * product * (square - 2.0 * product)
        + (a4 * a1 * b0 + a3 * a0 * b2) * b1 * (3.0 * product - square)
        + a4 * a0 * (square * (square - 4.0 * product) + 2.0 * product * product)
    )
    return determinant / (1.0 + pair.second_eccentricity * cos) ** 2


@allocating
def _polynomial(pair: Ellipses) -> NDArray[np.complex128]:
    """The resultant's coefficients in exp(i·anomaly), by Fourier interpolation, less those that vanish."""
    coefficients = np.zeros(_SAMPLES, np.complex128)
    for sample in range(_SAMPLES):
        value = _resultant(pair, _CIRCLE[sample].real, _CIRCLE[sample].imag)
        for power in range(_SAMPLES):
            coefficients[power] += value * _CIRCLE[(_DEGREE - power) * sample % _SAMPLES]
    largest = 0.0
    vanishing = 0
    for coefficient in coefficients:
        largest = max(largest, abs(coefficient))
    while vanishing < _DEGREE and abs(coefficients[vanishing]) <= _NOISE * largest:
        vanishing += 1
    return coefficients[vanishing : _SAMPLES - vanishing]


@kernel
def _inverse(z: complex) -> complex:
    """1/z, but zero at zero, so that an exact root stays where it is."""
    return z.conjugate() * (1.0 / (_dot(z, z) + 1e-300))


@allocating
def _first_guesses(coefficients: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """Points whose sizes follow the upper hull of the coefficients' logarithms, as the roots' do (Bini 1996)."""
    count = len(coefficients) - 1
    corner = 0
    guesses = np.empty(count, np.complex128)
    heights = np.empty(count + 1)
    for i in range(count + 1):
        heights[i] = 0.5 * math.log(_dot(coefficients[i], coefficients[i]) + 1e-300)
    while corner < count:
        slope = -math.inf
        following = count
        for i in range(corner + 1, count + 1):
            if (heights[i] - heights[corner]) / (i - corner) >= slope:
                slope = (heights[i] - heights[corner]) / (i - corner)
                following = i
        for i in range(corner, following):
            # The odd factor and angle keep the guesses off the unit circle and the real axis, where they could stick.
            size = 1.1 * math.exp(-slope)
            angle = 0.4 + corner + TWO_PI * i / (following - corner)
            guesses[i] = complex(size * math.cos(angle), size * math.sin(angle))
        corner = following
    return guesses


@allocating
def _roots(coefficients: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """All roots of a polynomial P by Aberth's iteration, which moves each zᵢ by -P / (P' - P·Σ 1/(zᵢ - zⱼ)).

    The eigenvalues of the companion matrix would take several times as long.
    """
    count = len(coefficients) - 1
    roots = _first_guesses(coefficients)
    settled = np.zeros(count, np.bool_)
    for _ in range(_MOST_ROOT_STEPS):
        for i in range(count):
            if settled[i]:
                continue
            z = roots[i]
            value = coefficients[count]
            slope = 0j
            repulsion = 0j
            for j in range(count - 1, -1, -1):
                slope = slope * z + value
                value = value * z + coefficients[j]
                repulsion += _inverse(z - roots[j])
            step = value * _inverse(slope - value * repulsion)
            roots[i] = z - step
            settled[i] = _dot(step, step) < _SETTLED_SHARE**2 * _dot(z, z)
    return roots


@allocating
def _starting_points(pair: Ellipses) -> Floats:
    """Pairs of true anomalies, among which is one close to each critical point.

    Each root gives the two solutions of the quadratic, and the points of the first orbit straight below and opposite,
    which serve where the quadratic vanishes. The second orbit's perigee is added, since the resultant itself vanishes
    for coplanar circles and identical ellipses, where any point will do.
    """
    roots = _roots(_polynomial(pair))
    starts = np.empty((4 * (len(roots) + 1), 2))
    count = 0
    for index in range(len(roots) + 1):
        root = roots[index] if index < len(roots) else 1.0 + 0.0j
        if not 1.0 / _NEAR_CIRCLE < _dot(root, root) < _NEAR_CIRCLE:
            continue
        f2 = math.atan2(root.imag, root.real)
        cos = math.cos(f2)
        sin = math.sin(f2)
        _, _, _, _, b2, b1, b0 = _conditions(pair, cos, sin)
        # The quadratic is (b0 - b2)·cos f1 + b1·sin f1 = -(b0 + b2), which has no trouble at f1 = 180°.
        middle = math.atan2(b1, b0 - b2)
        half = math.atan2(math.sqrt(max(b1 * b1 - 4.0 * b0 * b2, 0.0)), -(b0 + b2))
        below = math.atan2(pair.qp * cos + pair.qq * sin, pair.pp * cos + pair.pq * sin)
        for f1 in (below, middle - half, middle + half, below + math.pi):
            starts[count, 0] = f1
            starts[count, 1] = f2
            count += 1
    return starts[:count]


@kernel
def _point(latus: float, eccentricity: float, anomaly: float) -> tuple[complex, complex, complex]:
    """The point z = p·exp(i·f)/(1 + e·cos f) of an ellipse, with its first and second derivatives by f.

    With k = e·sin f/(1 + e·cos f), they are z·(k + i) and z·(2k² - 1/(1 + e·cos f) + 2i·k).
    """
    direction = complex(math.cos(anomaly), math.sin(anomaly))
    shape = 1.0 / (1.0 + eccentricity * direction.real)
    point = latus * shape * direction
    growth = eccentricity * direction.imag * shape
    return point, point * complex(growth, 1.0), point * complex(2.0 * growth * growth - shape, 2.0 * growth)


@kernel
def _dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


@kernel
def _derivatives(pair: Ellipses, f1: float, f2: float) -> _Derivatives:
    """With d = r₁ - r₂, the gradient is (d·r₁', -d·r₂'). The Hessian has r₁'² + d·r₁'', -r₁'·r₂' and r₂'² - d·r₂''."""
    r1, t1, c1 = _point(1.0, pair.first_eccentricity, f1)
    r2, t2, c2 = _point(pair.second_latus, pair.second_eccentricity, f2)
    # The second orbit's axes projected into the first's plane, and the reverse.
    p2 = complex(pair.pp, pair.qp)
    q2 = complex(pair.pq, pair.qq)
    p1 = complex(pair.pp, pair.pq)
    q1 = complex(pair.qp, pair.qq)
    gap1 = r1 - (p2 * r2.real + q2 * r2.imag)
    gap2 = r2 - (p1 * r1.real + q1 * r1.imag)
    height = pair.p_height * r2.real + pair.q_height * r2.imag
    return _Derivatives(
        square=_dot(gap1, gap1) + height * height,
        g1=_dot(gap1, t1),
        g2=_dot(gap2, t2),
        h11=_dot(t1, t1) + _dot(gap1, c1),
        h12=-_dot(t1, p2 * t2.real + q2 * t2.imag),
        h22=_dot(t2, t2) + _dot(gap2, c2),
    )


@kernel
def _refine(pair: Ellipses, f1: float, f2: float) -> tuple[float, float, float, bool]:
    """Newton's method in both anomalies: where it ends, the distance there, and whether that is a critical point.

    A start that is not near one is given up at once, since another start is.
    """
    for _ in range(_MOST_NEWTON_STEPS):
        square, g1, g2, h11, h12, h22 = _derivatives(pair, f1, f2)
        determinant = h11 * h22 - h12 * h12
        step1 = (h12 * g2 - h22 * g1) / determinant
        step2 = (h12 * g1 - h11 * g2) / determinant
        size = abs(step1) + abs(step2)
        # In the flat valley between nearly identical orbits, the gradient reaches rounding level before the step does.
        converged = size < _CONVERGED_RAD or abs(g1) + abs(g2) < _GRADIENT_NOISE * (abs(h11) + abs(h22))
        if converged or not size < _DIVERGED_RAD:
            return f1, f2, math.sqrt(square), converged
        f1 = f1 + step1
        f2 = f2 + step2
    return f1, f2, math.sqrt(_derivatives(pair, f1, f2).square), size < _NEARLY_CONVERGED_RAD
