"""What a collision would leave behind, by Lechtenberg (2019), equations 1 and 2."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from puzzle.breakup import ranges
from puzzle.breakup.event import CATASTROPHIC_J_G, collision_count, ejected_mass_kg, specific_energy_j_g
from puzzle.errors import check_range


@dataclass(frozen=True)
class Criteria:
    """When a collision is catastrophic, and which pieces count."""

    threshold_j_g: float = CATASTROPHIC_J_G
    #: The least that the Space Fence can track.
    min_size_m: float = 0.05
    #: Take the non-catastrophic mass with the first power of the speed, as printed, and not the corrected square.
    printed_form: bool = False

    def __post_init__(self) -> None:
        check_range("the threshold", self.threshold_j_g, ranges.THRESHOLD_RANGE_J_G, "J/g")
        check_range("the least size", self.min_size_m, ranges.SIZE_RANGE_M, "m")


class Consequence(NamedTuple):
    """Numbers, or arrays in the shape of the arguments."""

    catastrophic: Any
    #: The expected number of pieces above the least size.
    fragments: Any
    specific_energy_j_g: Any
    mass_involved_kg: Any

    def summary(self) -> dict[str, Any]:
        """Plain values of a single collision, for JSON."""
        return {
            "catastrophic": bool(self.catastrophic),
            "fragments": round(float(self.fragments)),
            "specific_energy_j_g": float(self.specific_energy_j_g),
            "mass_involved_kg": float(self.mass_involved_kg),
        }


def consequence(
    primary_mass_kg: ArrayLike, secondary_mass_kg: ArrayLike, speed_km_s: ArrayLike, criteria: Criteria | None = None
) -> Consequence:
    """Whether collisions are catastrophic, and how many pieces they make. The arguments broadcast.

    As in the paper, a collision exactly at the threshold is not catastrophic; in `puzzle.breakup.collision` it is.

    Args:
        primary_mass_kg: The mass of one object.
        secondary_mass_kg: The mass of the other. Either may be the heavier.
        speed_km_s: Their relative speed.
        criteria: The threshold of energy, and the least size of a piece that counts.
    """
    criteria = criteria or Criteria()
    primary = _checked("the primary's mass", primary_mass_kg, ranges.MASS_RANGE_KG, "kg")
    secondary = _checked("the secondary's mass", secondary_mass_kg, (0.0, ranges.MASS_RANGE_KG[1]), "kg")
    speed = _checked("the speed", speed_km_s, ranges.SPEED_RANGE_KM_S, "km/s")
    energy = specific_energy_j_g(primary, secondary, speed)
    catastrophic = energy > criteria.threshold_j_g
    ejected = ejected_mass_kg(primary, secondary, speed, power=1 if criteria.printed_form else 2)
    mass = np.where(catastrophic, primary + secondary, ejected)[()]
    return Consequence(catastrophic, collision_count(mass, criteria.min_size_m), energy, mass)


def _checked(name: str, values: ArrayLike, allowed: tuple[float, float], unit: str) -> Any:
    array = np.asarray(values, np.float64)
    for extreme in (array.min(initial=allowed[1]), array.max(initial=allowed[0])):
        check_range(name, extreme, allowed, unit)
    return array
