"""A density as a product of conditional kernel densities, each with the widths that best predict left-out pieces."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from puzzle.identification.gap_laws import Singles
from puzzle.numerics.arrays import Ints

#: The prior on a mixture's weights is even, and counts as one piece.
_PRIOR_PIECES = 1.0
_ROUNDS = 20
#: Far below any density that matters, and within single precision.
_TINY = np.float32(1e-30)


@dataclass(frozen=True, eq=False)
class KernelChain:
    """The factors so far, at some rows. The first rows are pieces, from which the weights are learnt."""

    #: Whether each row is each of those first rows, so that no piece has a say in its own weights.
    is_same: Singles
    #: These have a column for each piece that carries a kernel, and rows that sum to 1. The first leaves out only the
    #: row's own piece. The second says how much each piece resembles the row in the factors so far.
    even: Singles
    alike: Singles

    @classmethod
    def start(cls, left_out: Ints, predicted: int, pieces: int) -> Self:
        """``left_out`` gives the piece that each row is, or -1. The first ``predicted`` rows are pieces."""
        even = normalised((left_out[:, None] != np.arange(pieces)).astype(np.float32))
        return cls((left_out[:, None] == left_out[:predicted]).astype(np.float32), even, even)

    def first_factor(self, one: Singles, other: Singles) -> tuple[Singles, Self]:
        """In two coordinates, with every pair of widths. The shapes are (rows, families, widths, pieces)."""
        one = one * self.even[:, None, None]
        densities = one @ other.swapaxes(2, 3)
        weights = self.weights(densities)
        alike = normalised((one * (weights @ other)).sum(axis=(1, 2)))
        return (weights * densities).sum(axis=(1, 2, 3)), replace(self, alike=alike)

    def next_factor(self, kernels: Singles, *nearness: Singles) -> tuple[Singles, Self]:
        """With kernels of shape (rows, widths, pieces), about all pieces, the alike, or those near in another way."""
        densities = kernels @ np.stack([self.even, self.alike, *nearness], axis=2)
        weights = self.weights(densities)
        alike = normalised(self.alike * (weights.sum(axis=2)[:, None] @ kernels)[:, 0])
        return (weights * densities).sum(axis=(1, 2)), replace(self, alike=alike)

    def weights(self, densities: Singles) -> Singles:
        """Those of a mixture of the densities that each row has, by expectation and maximisation."""
        predicted = normalised(densities.reshape(len(densities), -1)[: self.is_same.shape[1]]) + _TINY
        prior = _PRIOR_PIECES / predicted.shape[1]
        counts = np.ones(predicted.shape[1], np.float32)
        for _ in range(_ROUNDS):
            counts = prior + counts * ((1 / (predicted @ counts)) @ predicted)
        shares = normalised(counts * predicted)
        counts = prior + shares.sum(axis=0)
        return normalised(counts - self.is_same @ shares).reshape(densities.shape)


def normalised(values: Singles) -> Singles:
    """Rows that sum to 1, unless they are all but zero."""
    return values / np.maximum(values.sum(axis=1, keepdims=True), _TINY)
