"""The grid of times and places on which a break-up is sought. It starts coarse, and its likeliest cells are divided."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from puzzle.detection import priors
from puzzle.numerics.arrays import Columns, Floats, Ints
from puzzle.orbits.constants import TWO_PI

#: A first span lasts this share of its age plus `_AGE_OFFSET_DAYS`, which is about the sigma of a small cloud's date.
_SPAN_SHARE = 0.05
_AGE_OFFSET_DAYS = 10.0
#: Opposite places give nearly the same planes, so an odd number of arcs tries more.
_FIRST_ARCS = 3
#: A grid around a known date is as fine as the search's last. A span lasts 1 % of the age, and an arc is 13° long.
_FINE_SPAN_SHARE = 0.01
_FINE_ARCS = 27
#: The most spans of such a grid, which bounds the work on a vague date.
_MOST_FINE_SPANS = 30


@dataclass(frozen=True, eq=False, repr=False)
class Cells(Columns):
    """Each is a span of days and an arc of eccentric anomaly, given by their middles and their lengths."""

    day: Floats
    span_days: Floats
    anomaly_rad: Floats
    arc_rad: Floats

    @classmethod
    def before(cls, last_day: float) -> Cells:
        """The first grid, back to the age of an old cloud."""
        steps = np.arange(0.0, np.log1p(priors.OLD_CLOUD_DAYS / _AGE_OFFSET_DAYS), _SPAN_SHARE)
        edges = last_day - _AGE_OFFSET_DAYS * np.expm1(steps)
        days = (edges[1:] + edges[:-1]) / 2
        whole_orbits = cls(days, -np.diff(edges), np.full(len(days), np.pi), np.full(len(days), TWO_PI))
        return whole_orbits.divided(spans=1, arcs=_FIRST_ARCS)

    @classmethod
    def around(cls, day: float, sigma_days: float) -> Cells:
        """A fine grid over the span in which an even law has this mean and this sigma."""
        span_days = np.sqrt(12.0) * sigma_days
        spans = np.ceil(span_days / (_FINE_SPAN_SHARE * (abs(day) + _AGE_OFFSET_DAYS)))
        whole = cls(np.array([day]), np.array([span_days]), np.array([np.pi]), np.array([TWO_PI]))
        return whole.divided(min(int(spans), _MOST_FINE_SPANS), _FINE_ARCS)

    def distinct_days(self) -> tuple[Floats, Ints]:
        """The cells' days, each once and the latest first; and for each cell, the index of its own."""
        days_back, index = np.unique(-self.day, return_inverse=True)
        return -days_back, index

    def divided(self, spans: int, arcs: int) -> Cells:
        """Each cell cut into this number of spans times this number of arcs."""
        in_time, on_orbit = np.meshgrid(_offsets(spans), _offsets(arcs))
        return Cells(
            day=(self.day[:, None] + np.outer(self.span_days, in_time)).ravel(),
            span_days=np.repeat(self.span_days / spans, spans * arcs),
            anomaly_rad=(self.anomaly_rad[:, None] + np.outer(self.arc_rad, on_orbit)).ravel(),
            arc_rad=np.repeat(self.arc_rad / arcs, spans * arcs),
        )


def _offsets(parts: int) -> Floats:
    """The middles of the equal parts of an interval from −½ to ½."""
    return (np.arange(parts) + 0.5) / parts - 0.5
