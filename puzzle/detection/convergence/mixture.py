"""One piece's density at each level of ejection speed, and the derivatives that the filter's update needs.

At each level the residual z has a covariance S. With the factors S = L D Lᵀ, the innovations y = L⁻¹ z are uncorrelated
and have the variances D. The phase comes last, so its innovation is what the slow elements leave unexplained. The
density is Student's t in the five slow elements, times a wrapped Cauchy law in the phase:

    χ² = Σ yₘ² / Dₘ,        f = c (1 + χ²/ν)^(−(ν + 5)/2) / √(Π Dₘ) · sinh s / (cosh s − cos y₆),        s = √D₆.

The last factor is relative to a uniform phase. Every array of a `MIXTURE` ends with the levels of speed. Each loop over
those has no branch and no call of a library, so that the processor can take several levels in one instruction.
For the same reason the loops over a triangle run over the whole row, with a test: the compiler unrolls a loop whose
length it knows, and the test then vanishes.
"""

import math
from typing import Any

import numpy as np

from puzzle.detection.convergence.relative_elements import ELEMENTS, PHASE
from puzzle.numerics.angles import wrapped
from puzzle.numerics.compiled import inlined, kernel
from puzzle.numerics.vectors import cos_sin

#: The degrees of freedom ν of Student's t, and its constant c.
DEGREES = 5
_NORMALISATION = math.gamma((DEGREES + PHASE) / 2) / math.gamma(DEGREES / 2) / (DEGREES * math.pi) ** (PHASE / 2)
#: The most levels of speed. Eight numbers fill the widest registers.
LEVELS = 8

_MATRIX = (ELEMENTS, ELEMENTS)
#: The terms of one trial ratio. Only the lower triangles of the matrices are used.
MIXTURE = np.dtype(
    [
        # The caller fills in z and S.
        ("residual", float, (ELEMENTS, LEVELS)),
        ("covariance", float, (*_MATRIX, LEVELS)),
        # `evaluate` fills in L, L D, 1/D, y, f and the weights of the heavy-tailed laws.
        ("factor", float, (*_MATRIX, LEVELS)),
        ("scaled_factor", float, (*_MATRIX, LEVELS)),
        ("precision", float, (ELEMENTS, LEVELS)),
        ("innovation", float, (ELEMENTS, LEVELS)),
        ("density", float, LEVELS),
        ("slow_weight", float, LEVELS),
        ("phase_weight", float, LEVELS),
        # `differentiate` fills in L⁻¹, g and G.
        ("inverse", float, (*_MATRIX, LEVELS)),
        ("score", float, (ELEMENTS, LEVELS)),
        ("information", float, (*_MATRIX, LEVELS)),
    ]
)
#: A record of the type `MIXTURE`.
Mixture = Any


@kernel
def evaluate(mixture: Mixture) -> None:
    """Fill in the density at each level. It is zero where S is not positive definite."""
    for level in range(LEVELS):
        for m in range(ELEMENTS):
            _factorise_row(mixture, m, level)
        chi_squared = 0.0
        inverse_determinant = 1.0
        for m in range(PHASE):
            precision = mixture.precision[m, level]
            chi_squared += precision * mixture.innovation[m, level] ** 2
            inverse_determinant *= precision if precision > 0.0 else 0.0
        student_base = DEGREES / (DEGREES + chi_squared)
        slow_density = _NORMALISATION * math.sqrt(inverse_determinant) * student_base ** ((DEGREES + PHASE) // 2)
        phase_rad = wrapped(mixture.innovation[PHASE, level])
        phase_variance = mixture.scaled_factor[PHASE, PHASE, level]
        phase_density, phase_weight = _wrapped_cauchy(phase_rad, phase_variance)
        mixture.innovation[PHASE, level] = phase_rad
        mixture.density[level] = slow_density * phase_density if slow_density * phase_variance > 0.0 else 0.0
        mixture.slow_weight[level] = min((DEGREES + PHASE) / DEGREES * student_base, 1.0)
        mixture.phase_weight[level] = phase_weight


@inlined
def _factorise_row(mixture: Mixture, m: int, level: int) -> None:
    """Row m of the factors and of the innovations, from the rows above it:

    Lₘₙ Dₙ = Sₘₙ − Σₖ Lₘₖ Dₖ Lₙₖ  for k < n ≤ m,        yₘ = zₘ − Σₙ Lₘₙ yₙ  for n < m.
    """
    innovation = mixture.residual[m, level]
    for n in range(m + 1):
        rest = mixture.covariance[m, n, level]
        for k in range(ELEMENTS):
            if k < n:
                rest -= mixture.scaled_factor[m, k, level] * mixture.factor[n, k, level]
        mixture.scaled_factor[m, n, level] = rest
        if n < m:
            mixture.factor[m, n, level] = rest * mixture.precision[n, level]
            innovation -= mixture.factor[m, n, level] * mixture.innovation[n, level]
    mixture.precision[m, level] = 1.0 / mixture.scaled_factor[m, m, level]
    mixture.innovation[m, level] = innovation


@inlined
def _wrapped_cauchy(angle_rad: float, squared_scale: float) -> tuple[float, float]:
    """The density over the uniform one, and the weight with which least squares climbs it.

    With the scale s and d = cosh s − cos(angle), they are sinh s / d and s² / d. A scale above π is taken as uniform.
    """
    # The root of a number that may be negative would be a call of the library.
    sinh_half = _sinh(0.5 * math.sqrt(abs(squared_scale)))
    sin_half = cos_sin(0.5 * angle_rad)[1]
    # In half angles, d keeps its precision when both are small.
    inverse_d = 0.5 / (sinh_half**2 + sin_half**2)
    density = 2.0 * sinh_half * math.sqrt(1.0 + sinh_half**2) * inverse_d
    weight = min(squared_scale * inverse_d, 1.0)
    is_uniform = squared_scale > math.pi**2
    return 1.0 if is_uniform else density, 0.0 if is_uniform else weight


@inlined
def _sinh(x: float) -> float:
    """By its series, which is good to 1e-11 up to π/2."""
    series = 1.0
    for n in range(14, 0, -2):
        series = 1.0 + series * (x * x / (n * (n + 1)))
    return x * series


@kernel
def differentiate(mixture: Mixture) -> None:
    """Fill in each level's score g and information G, after `evaluate`:

        g = L⁻ᵀ W D⁻¹ y,        G = L⁻ᵀ W D⁻¹ L⁻¹ − g gᵀ.

    The diagonal W holds the weights of the heavy-tailed laws, which are at most one.
    """
    for level in range(LEVELS):
        # L⁻¹, by forward substitution.
        for m in range(ELEMENTS):
            for n in range(ELEMENTS):
                value = 1.0 if n == m else 0.0
                for k in range(ELEMENTS):
                    if n <= k < m:
                        value -= mixture.factor[m, k, level] * mixture.inverse[k, n, level]
                if n <= m:
                    mixture.inverse[m, n, level] = value
    for level in range(LEVELS):
        for m in range(ELEMENTS):
            _differentiate_row(mixture, m, level)


@inlined
def _differentiate_row(mixture: Mixture, m: int, level: int) -> None:
    """Element m of g, and row m of G."""
    score = 0.0
    for k in range(ELEMENTS):
        if k >= m:
            score += _weighted_inverse(mixture, k, m, level) * mixture.innovation[k, level]
    mixture.score[m, level] = score
    for n in range(ELEMENTS):
        if n <= m:
            information = -score * mixture.score[n, level]
            for k in range(ELEMENTS):
                if k >= m:
                    information += _weighted_inverse(mixture, k, m, level) * mixture.inverse[k, n, level]
            mixture.information[m, n, level] = information


@inlined
def _weighted_inverse(mixture: Mixture, k: int, m: int, level: int) -> float:
    """An element of W D⁻¹ L⁻¹."""
    weight = mixture.phase_weight[level] if k == PHASE else mixture.slow_weight[level]
    return weight * mixture.precision[k, level] * mixture.inverse[k, m, level]
