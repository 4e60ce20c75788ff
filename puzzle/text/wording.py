"""Counts, probabilities, times, lists and names as they stand in a sentence, never more precise than the evidence."""

import datetime as dt
from collections.abc import Sequence

from puzzle.numerics.rounding import rough
from puzzle.orbits.constants import DAY_S
from puzzle.records import Record

#: A member or a revolution is in doubt below this probability, which is the default for naming a parent.
SURE = 0.9

#: The steps to which a time may be rounded, in seconds, with the format that shows no more than that.
_TIME_STEPS = (
    (3600.0, "%Y-%m-%d %H:%M"),
    (600.0, "%Y-%m-%d %H:%M"),
    (60.0, "%Y-%m-%d %H:%M"),
    (1.0, "%Y-%m-%d %H:%M:%S"),
)


def count(number: int, noun: str) -> str:
    """As in ``1 fragment`` and ``2,000 fragments``."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def percent(probability: float) -> str:
    """A probability that never reads as certain or as impossible."""
    if probability > 0.99:
        return "over 99 %"
    return "under 1 %" if probability < 0.01 else f"{100 * probability:.0f} %"


def duration(seconds: float) -> str:
    """A span of time to two digits, in the unit that suits."""
    for unit, size_s in (("days", DAY_S), ("h", 3600.0), ("min", 60.0)):
        if seconds >= 2 * size_s:
            return f"{rough(seconds / size_s)} {unit}"
    return f"{rough(seconds, 2 if seconds >= 1 else 1)} s"


def moment(time: str, sigma_s: float = 60.0) -> str:
    """An ISO time, rounded to the largest step that is no more than its sigma. The finest step is 0.01 s."""
    when = dt.datetime.fromisoformat(time)
    if sigma_s >= DAY_S:
        return when.strftime("%Y-%m-%d")
    for step_s, pattern in _TIME_STEPS:
        if sigma_s >= step_s:
            shift_s = round(when.timestamp() / step_s) * step_s - when.timestamp()
            return (when + dt.timedelta(seconds=shift_s)).strftime(pattern)
    decimals = 1 if sigma_s >= 0.1 else 2
    half_step = dt.timedelta(seconds=0.5 / 10**decimals)
    with_six_decimals = (when + half_step).strftime("%Y-%m-%d %H:%M:%S.%f")
    return with_six_decimals[: decimals - 6]


def days(number: float) -> str:
    """As in ``1 day`` and ``0.5 days``."""
    return "1 day" if number == 1 else f"{number:g} days"


def span(low: str, high: str) -> str:
    """As in ``3 to 5``, or one figure if both ends read the same."""
    return low if low == high else f"{low} to {high}"


def listed(items: Sequence[str]) -> str:
    """As in ``a, b and c``."""
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} and {items[-1]}"


def first_few(items: Sequence[str], most: int = 5) -> str:
    """As in ``a, b and 7 more``."""
    if len(items) <= most:
        return listed(items)
    return listed([*items[:most], f"{len(items) - most} more"])


def sentence(phrase: str) -> str:
    """The phrase with a capital and a full stop. An empty one stays empty."""
    return phrase[:1].upper() + phrase[1:].rstrip(".") + "." if phrase else ""


def label(thing: Record) -> str:
    """An object's name, or else its designator, with its number."""
    name = thing["name"] or thing.get("designator")
    return f"{name} ({thing['norad_id']})" if name else f"object {thing['norad_id']}"
