"""The date of a catalogue, from its epochs alone."""

from __future__ import annotations

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.errors import PuzzleError


def catalogue_date(catalogue: Catalogue) -> np.datetime64:
    """When the catalogue was taken: not the latest epoch, since real files hold epochs days ahead."""
    if not len(catalogue):
        raise PuzzleError("an empty catalogue has no date")
    epochs = np.sort(catalogue.latest().epoch)
    return epochs[int(np.ceil(0.99 * (len(epochs) - 1)))]
