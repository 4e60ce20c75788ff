"""Expected counts and small chances, no more precise than the models behind them."""

from typing import Any

import numpy as np

from puzzle.aftermath.risk.definitions import HIT_SIZES_M
from puzzle.breakup.growth import Range
from puzzle.numerics.arrays import Floats
from puzzle.numerics.rounding import rough
from puzzle.records import Record
from puzzle.text import wording

#: The keys of the chances of a hit, in the order of `HIT_SIZES_M`.
HIT_KEYS = tuple(f"hit_{100 * size_m:g}_cm" for size_m in HIT_SIZES_M)
#: No figure is given for a smaller chance than this, one in a billion.
_LEAST_PROBABILITY = 1e-9


def short(values: Any) -> Floats:
    """The values to four significant digits."""
    return np.vectorize(lambda value: float(f"{value:.4g}"), otypes=[float])(values)


def chance_of_any(expected: Floats) -> Floats:
    """The probability of at least one hit where this many are expected: 1 - exp(-λ), by Poisson's law."""
    return -np.expm1(-expected)


def range_record(values: Any) -> Record:
    """The record of a range, from its low end, its median and its high end."""
    return dict(zip(Range._fields, short(values).tolist(), strict=True))


def with_ends(key: str, values: Floats) -> dict[str, Floats]:
    """Three columns, from rows of low ends, medians and high ends."""
    low, median, high = short(values)
    return {key: median, f"{key}_low": low, f"{key}_high": high}


def number(value: float) -> str:
    """An expected count, which may be far below one."""
    if not value:
        return "0"
    return "under 0.001" if value < 0.001 else rough(value)


def numbers(low: float, high: float) -> str:
    """A range of expected counts."""
    return wording.span(number(low), number(high))


def odds(low: float, high: float) -> str:
    """A range of small probabilities."""
    if high < _LEAST_PROBABILITY:
        return "under 1 in a billion"
    tell = wording.percent if high >= 0.1 else _one_in
    if low < _LEAST_PROBABILITY:
        return f"up to {tell(high)}"
    return wording.span(tell(low), tell(high))


def _one_in(probability: float) -> str:
    return f"1 in {rough(1.0 / probability, 1)}"
