"""Instants are ``numpy.datetime64`` in microseconds, UTC, with days of 86,400 s as in element sets."""

from __future__ import annotations

import datetime as dt
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from puzzle.errors import PuzzleError
from puzzle.numerics.arrays import Times

if TYPE_CHECKING:
    from astropy.time import Time

TimeLike: TypeAlias = "str | dt.date | np.datetime64 | Time"

#: The origin of the ephemerides and of the series of solar activity. They are too coarse to need TT in place of UTC.
J2000 = np.datetime64("2000-01-01T12:00", "us")


def instant(value: TimeLike) -> np.datetime64:
    """An instant from ISO 8601 text, a datetime, a date or astropy's ``Time``. Without a zone it is UTC."""
    if isinstance(value, str):
        try:
            value = dt.datetime.fromisoformat(value.strip())
        except ValueError:
            raise PuzzleError(f"{value!r} is not a time in ISO 8601, such as 2024-09-17T00:00:00Z") from None
    if isinstance(value, dt.datetime):
        offset = value.utcoffset() or dt.timedelta()
        return np.datetime64(value.replace(tzinfo=None), "us") - np.timedelta64(offset)
    time: Any = np.datetime64(value) if isinstance(value, dt.date) else _from_astropy(value)
    if getattr(time, "shape", None) != () or time.dtype.kind != "M":
        raise PuzzleError(f"{value!r} is not one time: give ISO 8601 text, a datetime, a date or an astropy Time")
    return time.astype("datetime64[us]")[()]


def instants(values: TimeLike | Sequence[TimeLike] | Times) -> Times:
    """An array of the same shape, with each value read as by `instant`."""
    array = np.asarray(_from_astropy(values))
    if array.dtype.kind != "M":
        array = np.array([instant(value) for value in array.flat], "datetime64[us]").reshape(array.shape)
    return array.astype("datetime64[us]", copy=False)


def _from_astropy(value: Any) -> Any:
    """A ``Time`` as ``datetime64``, and anything else as it is. Whoever has one has imported astropy already."""
    if "astropy.time" not in sys.modules or not isinstance(value, sys.modules["astropy.time"].Time):
        return value
    from astropy.utils import iers

    # A change of scale would look for newer leap seconds on the network. Calendar fields can hold a leap second.
    with iers.conf.set_temp("auto_download", False):
        fields = value.utc.ymdhms
    month = np.datetime64("1970-01") + (12 * (fields["year"] - 1970) + fields["month"] - 1)
    minutes = 1440 * (fields["day"] - 1) + 60 * fields["hour"] + fields["minute"]
    return after(month, 60.0 * minutes + fields["second"])


def iso(time: np.datetime64) -> str:
    """ISO 8601 to the millisecond, with ``Z``."""
    half_millisecond = np.timedelta64(500, "us")  # numpy truncates, so adding this rounds.
    return f"{np.datetime_as_string(time + half_millisecond, unit='ms')}Z"


def seconds_between(start: Any, end: Any) -> Any:
    """``end - start`` in seconds, for instants or arrays of them."""
    return (end - start) / np.timedelta64(1, "s")


def days_between(start: Any, end: Any) -> Any:
    """``end - start`` in days, for instants or arrays of them."""
    return (end - start) / np.timedelta64(1, "D")


def after(time: Any, seconds: Any) -> Any:
    """The instant, or instants, that many seconds later."""
    return time + np.rint(np.multiply(seconds, 1e6)).astype("timedelta64[us]")
