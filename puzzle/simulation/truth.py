"""What really happened in a simulation."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from puzzle.orbits.time import days_between, instant, iso


@dataclass(frozen=True)
class TrueParent:
    """A body that broke up."""

    norad_id: int
    #: Which of its sets the catalogue holds: ``before``, ``after``, ``both`` or ``absent``.
    listed: str
    velocity_km_s: list[float]
    #: The numbers of its catalogued pieces.
    fragments: list[int]


@dataclass(frozen=True)
class Truth:
    """One simulated event. Vectors are TEME at its epoch."""

    kind: str
    epoch: np.datetime64
    as_of: np.datetime64
    position_km: list[float]
    bodies: tuple[TrueParent, ...]

    @property
    def fragments(self) -> list[int]:
        return [number for body in self.bodies for number in body.fragments]

    @property
    def parents(self) -> list[int]:
        """The bodies that the catalogue holds, and so a search could name."""
        return sorted(body.norad_id for body in self.bodies if body.listed != "absent")

    @property
    def impact_speed_km_s(self) -> float | None:
        return math.dist(*(body.velocity_km_s for body in self.bodies)) if len(self.bodies) == 2 else None

    @property
    def age_days(self) -> float:
        return float(days_between(self.epoch, self.as_of))

    @property
    def window_days(self) -> int:
        """A search window that holds the event with a day or two to spare."""
        return math.ceil(self.age_days) + 1

    def record(self) -> dict[str, Any]:
        """For JSON, with the names that ``events.json`` uses."""
        return {
            "simulated": True,
            "kind": self.kind,
            "epoch": iso(self.epoch),
            "as_of": iso(self.as_of),
            "window_days": self.window_days,
            "position_km": self.position_km,
            "impact_speed_km_s": self.impact_speed_km_s,
            "parents": self.parents,
            "fragments": self.fragments,
            "bodies": [dataclasses.asdict(body) for body in self.bodies],
        }

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        """The inverse of `record`."""
        bodies = tuple(TrueParent(**body) for body in record["bodies"])
        return cls(record["kind"], instant(record["epoch"]), instant(record["as_of"]), record["position_km"], bodies)


def quiet_record(as_of: np.datetime64) -> dict[str, Any]:
    """The same keys as `Truth.record`, for a catalogue in which nothing broke up."""
    nothing = dict.fromkeys(("kind", "epoch", "position_km", "impact_speed_km_s"))
    dated = {"as_of": iso(as_of), "window_days": 14}
    return {"simulated": True, **nothing, **dated, "parents": [], "fragments": [], "bodies": []}
