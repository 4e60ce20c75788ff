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


def short(values: Any) -> Floats:
    """To four digits."""
    return np.vectorize(lambda value: float(f"{value:.4g}"), otypes=[float])(values)


def range_record(values: Any) -> Record:
    """From the low end, the median and the high end."""
    return dict(zip(Range._fields, short(values).tolist(), strict=True))


def with_ends(key: str, values: Floats) -> dict[str, Floats]:
    """Three columns, from rows of low ends, medians and high ends."""
    low, median, high = short(values)
    return {key: median, f"{key}_low": low, f"{key}_high": high}


def number(value: float) -> str:
    """An expected count, which may be far below one."""
    return "0" if not value else "under 0.001" if value < 0.001 else rough(value)


def numbers(low: float, high: float) -> str:
    """A range of expected counts."""
    return " to ".join(dict.fromkeys([number(low), number(high)]))


def odds(low: float, high: float) -> str:
    """A range of small probabilities."""
    if high < 1e-9:
        return "under 1 in a billion"
    ends = [f"1 in {rough(1.0 / max(each, 1e-9), 1)}" for each in (low, high)]
    if high >= 0.1:
        ends = [wording.percent(each) if each >= 0.01 else "under 1 %" for each in (low, high)]
    return f"up to {ends[1]}" if low < 1e-9 else " to ".join(dict.fromkeys(ends))
