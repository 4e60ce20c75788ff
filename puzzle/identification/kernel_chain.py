"""A density as a product of conditional kernel densities: p(x) p(y | x) p(z | x, y) and so on.

Each factor is a mixture of kernel densities with several widths. The mixture's weights are those that best predict each
of some training pieces from the other pieces. The arrays have a row for each orbit at which the density is wanted, the
training pieces first, and a last axis over the pieces that carry kernels.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from puzzle.identification.precision import Singles
from puzzle.numerics.arrays import Ints

#: The prior on a mixture's weights is uniform, and counts as half a piece, since clouds differ widely.
_PRIOR_PIECES = 0.5
#: Rounds of expectation and maximisation. A third as many lose 0.06 in the log density of hidden pieces.
_ROUNDS = 20
#: Far below any density that matters, and within single precision.
_TINY = np.float32(1e-30)


@dataclass(frozen=True, eq=False)
class KernelChain:
    """What the next factor needs to know of the earlier ones."""

    #: Of shape (rows, training pieces): 1 where the row is that piece, so that no piece has a say in its own weights.
    is_training_piece: Singles
    #: Equal weights for all pieces but the row's own. They sum to 1 in each row.
    uniform: Singles
    #: Weights by how much each piece resembles the row in the earlier factors. They sum to 1 in each row.
    conditional: Singles

    @classmethod
    def start(cls, own_piece: Ints, training: int, pieces: int) -> Self:
        """``own_piece`` gives the piece that each row is, or -1. The first ``training`` rows are pieces."""
        is_training_piece = own_piece[:, None] == own_piece[:training]
        is_other_piece = own_piece[:, None] != np.arange(pieces)
        uniform = _normalised(is_other_piece.astype(np.float32))
        return cls(is_training_piece.astype(np.float32), uniform=uniform, conditional=uniform)

    def first_factor(self, x_kernels: Singles, y_kernels: Singles) -> tuple[Singles, Self]:
        """The density in two coordinates, mixed over every pair of widths, and the chain that follows from it.

        The kernels are of shape (rows, families, widths, pieces).
        """
        x_kernels = x_kernels * self.uniform[:, None, None]
        densities = x_kernels @ y_kernels.swapaxes(2, 3)
        weights = self.mixture_weights(densities)
        by_piece = (x_kernels * (weights @ y_kernels)).sum(axis=(1, 2))
        return (weights * densities).sum(axis=(1, 2, 3)), replace(self, conditional=_normalised(by_piece))

    def next_factor(self, kernels: Singles, likeness: Singles | None = None) -> tuple[Singles, Self]:
        """The density in one more coordinate, and the chain that follows from it.

        The kernels are of shape (rows, widths, pieces). Each width is tried about all pieces alike, about those that
        resemble the row so far, and about those that also have a further ``likeness`` to it. That must not depend on
        this coordinate or a later one, or the factor would be no density.
        """
        piece_weights = [self.uniform, self.conditional]
        if likeness is not None:
            # The geometric mean spreads the weight over more pieces than the product would.
            piece_weights.append(_normalised(np.sqrt(self.conditional * likeness)))
        densities = kernels @ np.stack(piece_weights, axis=2)
        weights = self.mixture_weights(densities)
        width_weights = weights.sum(axis=2)[:, None]
        by_piece = self.conditional * (width_weights @ kernels)[:, 0]
        return (weights * densities).sum(axis=(1, 2)), replace(self, conditional=_normalised(by_piece))

    def mixture_weights(self, densities: Singles) -> Singles:
        """For each row, the weights of a mixture of its densities, by expectation and maximisation."""
        training = self.is_training_piece.shape[1]
        likelihoods = _normalised(densities[:training].reshape(training, -1)) + _TINY
        components = likelihoods.shape[1]
        prior = _PRIOR_PIECES / components
        counts = np.ones(components, np.float32)
        for _ in range(_ROUNDS):
            mixed = likelihoods @ counts
            counts = prior + counts * ((1 / mixed) @ likelihoods)
        responsibilities = _normalised(counts * likelihoods)
        counts = prior + responsibilities.sum(axis=0)
        without_own = counts - self.is_training_piece @ responsibilities
        return _normalised(without_own).reshape(densities.shape)


def _normalised(values: Singles) -> Singles:
    """Rows that sum to 1, unless they are all but zero."""
    return values / np.maximum(values.sum(axis=1, keepdims=True), _TINY)
