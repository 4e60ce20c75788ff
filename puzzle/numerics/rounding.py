"""Numbers for sentences, no more precise than the models behind them."""

import math

import numpy as np
from numpy.typing import NDArray


def rough(value: float | None, digits: int = 2) -> str:
    """To that many significant digits, with no exponent for everyday sizes."""
    if value is None or not math.isfinite(value):
        return "unknown"
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.0f}" if abs(rounded) >= 10 ** (digits - 1) else f"{rounded:.{digits}g}"


def rough_years(years: float) -> str:
    """A span of time to two digits at most, in the unit that suits."""
    for unit, per_year in (("years", 1.0), ("months", 12.0), ("days", 365.25)):
        if years * per_year >= 1.5:
            return f"{rough(round(years * per_year))} {unit}"
    return "a day"


def rough_size(size_m: float) -> str:
    """A size to two digits at most, in the unit that suits."""
    unit, per_m = ("m", 1.0) if size_m >= 0.995 else ("cm", 100.0) if size_m >= 0.01 else ("mm", 1000.0)
    return f"{rough(size_m * per_m)} {unit}"


def round_steps(low: float, high: float, most: int) -> NDArray[np.float64]:
    """The ends of equal steps that cover a span, up to the number given. A step is 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    for step in (power, 2 * power, 5 * power, 10 * power, 20 * power):
        first = math.floor(low / step)
        last = math.ceil(high / step)
        if last - first <= most:
            break
    return step * np.arange(first, last + 1, dtype=np.float64)
