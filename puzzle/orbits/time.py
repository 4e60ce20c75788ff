"""Instants are ``numpy.datetime64`` in microseconds, UTC, with days of 86,400 s as in element sets."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from typing import Any

import numpy as np

from puzzle.errors import PuzzleError
from puzzle.orbits.arrays import Times

TimeLike = str | dt.datetime | np.datetime64


def instant(value: TimeLike) -> np.datetime64:
    """An instant from ISO 8601 text or a datetime. Without a zone it is UTC."""
    if isinstance(value, str):
        try:
            value = dt.datetime.fromisoformat(value.strip())
        except ValueError:
            raise PuzzleError(f"{value!r} is not a time in ISO 8601, such as 2024-09-17T00:00:00Z") from None
    if isinstance(value, dt.datetime):
        offset = value.utcoffset() or dt.timedelta()
        return np.datetime64(value.replace(tzinfo=None), "us") - np.timedelta64(offset)
    return value.astype("datetime64[us]")


def instants(values: TimeLike | Sequence[TimeLike] | Times) -> Times:
    """An array of the same shape, with each value read as by `instant`."""
    array = np.asarray(values)
    if array.dtype.kind != "M":
        array = np.array([instant(value) for value in array.flat], "datetime64[us]").reshape(array.shape)
    return array.astype("datetime64[us]", copy=False)


def iso(time: np.datetime64) -> str:
    """ISO 8601 to the millisecond, with ``Z``."""
    return f"{np.datetime_as_string(time + np.timedelta64(500, 'us'), unit='ms')}Z"


def seconds_between(start: Any, end: Any) -> Any:
    """``end - start`` in seconds, for instants or arrays of them."""
    return (end - start) / np.timedelta64(1, "s")


def days_between(start: Any, end: Any) -> Any:
    """``end - start`` in days, for instants or arrays of them."""
    return (end - start) / np.timedelta64(1, "D")


def after(time: Any, seconds: Any) -> Any:
    """The instant, or instants, that many seconds later."""
    return time + np.rint(np.multiply(seconds, 1e6)).astype("timedelta64[us]")
