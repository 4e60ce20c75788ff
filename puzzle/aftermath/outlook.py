"""How long the catalogued fragments of a detected event will stay in orbit."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from puzzle.orbits.arrays import Floats


@dataclass(frozen=True, eq=False)
class Outlook:
    """The future of an event's catalogued fragments."""

    #: Since the event, from zero up.
    years: Floats
    #: From 0 to 1, at each of those times.
    share_in_orbit: Floats
    fragment_count: int
    #: Fewer than `fragment_count` where a random sample stands for the cloud.
    followed_count: int
    #: When half are gone; None if more than half outlast the forecast.
    half_gone_years: float | None
    #: What the curve says and how far to trust it, in plain words.
    sentences: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        """Plain data for JSON."""
        return {
            "years": self.years.round(3).tolist(),
            "share_in_orbit": self.share_in_orbit.round(4).tolist(),
            "fragment_count": self.fragment_count,
            "followed_count": self.followed_count,
            "half_gone_years": self.half_gone_years,
            "sentences": list(self.sentences),
        }
