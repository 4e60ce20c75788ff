"""Fit how far what a second element set measures holds at other times, on real pieces that are in three catalogues.

python -m benchmarks.second_sets VALIDATION [--write]

Each piece's middle set, corrected by its last, is traced back to the epoch of its first. The values maximise the
likelihood of the differences, as in ``benchmarks.history_errors``. No break-up's date takes part.
"""

from __future__ import annotations

import itertools
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import fitting
from benchmarks.history_errors import are_apart, in_turn, log_likelihood, traced_back, young_pieces
from puzzle import Catalogue
from puzzle.detection import fitted
from puzzle.detection.convergence.history_errors import Persistence
from puzzle.detection.convergence.second_sets import measured
from puzzle.environment.weather import NOMINAL_CYCLE

#: The number of groups, each of one launch and three catalogues, that are drawn.
_GROUPS = 500
#: The trial values of each field of `Persistence`.
_VALUES = {
    "drag_sigma": (0.05, 0.1, 0.15, 0.2, 0.3),
    "radiation": (0.6, 0.7, 0.8, 0.9, 0.95),
    "drift": (0.8, 0.9, 0.95, 0.98),
}


class Triples(NamedTuple):
    first: Catalogue
    middle: Catalogue
    last: Catalogue
    #: The sizes of the groups that they come in.
    sizes: list[int]

    def score(self, second: Catalogue, persistence: Persistence) -> float:
        """The mean log likelihood of a first set."""
        ratios, corrections = measured(self.middle, second, np.zeros(len(second), bool), NOMINAL_CYCLE, persistence)
        pairs = traced_back(self.first, self.middle, ratios, self.sizes)
        return log_likelihood(fitted.HISTORY_ERRORS, pairs, corrections)


def measure(validation: Path) -> Triples:
    rng = np.random.default_rng(0)
    groups = [
        in_turn([first.sets, middle.sets, last.sets], numbers, rng)
        for first, middle, last in itertools.combinations(young_pieces(validation), 3)
        if are_apart(first.date, middle.date) and are_apart(middle.date, last.date)
        for numbers in middle.by_launch
        if len(numbers) > 2
    ]
    groups = [each for each in groups if len(each[0]) > 2]
    groups = [groups[index] for index in rng.permutation(len(groups))[:_GROUPS]]
    return Triples(*map(Catalogue.concatenate, zip(*groups, strict=True)), [len(each[0]) for each in groups])


def main() -> None:
    arguments = fitting.fit_arguments(__doc__)
    triples = fitting.measured(arguments, measure)
    best = fitted.PERSISTENCE
    for name, values in _VALUES.items():
        trials = [best._replace(**{name: value}) for value in values]
        best = max(trials, key=lambda trial: triples.score(triples.last, trial))
    fitting.publish(arguments, {"persistence": best._asdict()})
    gain = triples.score(triples.last, best) - triples.score(triples.middle, best)
    print(f"{len(triples.first):,} triples. A second set raises the mean log likelihood by {gain:.2f}.")


if __name__ == "__main__":
    main()
