"""An explosion or a collision: the mass and energy involved, and how many pieces the model expects."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from puzzle.breakup import ranges
from puzzle.breakup.laws import SIZE_EXPONENT, Kind, check_parent_type
from puzzle.errors import check_range

#: The impactor's kinetic energy for each gram of the target at which both break up whole.
CATASTROPHIC_J_G = 40.0


@dataclass(frozen=True)
class Body:
    """Something that breaks up."""

    mass_kg: float
    #: ``payload`` or ``rocket body``, which selects the law of A/M.
    parent_type: str = "payload"

    def __post_init__(self) -> None:
        check_range("a mass", self.mass_kg, ranges.MASS_RANGE_KG, "kg")
        check_parent_type(self.parent_type)


@dataclass(frozen=True)
class Breakup:
    """An event as the model sees it. Made by `explosion` or `collision`."""

    kind: Kind
    bodies: tuple[Body, ...]
    #: How much of each body turns into fragments.
    broken_mass_kg: tuple[float, ...]
    #: The factor of the power law in size.
    count_above_1_m: float
    #: S of an explosion; None for a collision.
    scale: float | None = None
    #: The rest are None for an explosion. The energy is the lighter body's, in the frame of the heavier.
    speed_km_s: float | None = None
    catastrophic: bool | None = None
    energy_j: float | None = None
    specific_energy_j_g: float | None = None

    @property
    def mass_involved_kg(self) -> float:
        return sum(self.broken_mass_kg)

    def expected_count(self, min_size_m: float) -> float:
        """The number of pieces of at least this size."""
        check_range("the least size", min_size_m, ranges.SIZE_RANGE_M, "m")
        return self.count_above_1_m * min_size_m ** -SIZE_EXPONENT[self.kind]

    def summary(self, min_size_m: float) -> dict[str, Any]:
        """Plain values for JSON, with the expected counts above this size and above each power of ten."""
        return {
            "kind": self.kind,
            "min_size_m": min_size_m,
            "expected_count": self.expected_count(min_size_m),
            "expected_by_size": [
                {"min_size_m": size, "count": self.expected_count(size)} for size in (0.001, 0.01, 0.1, 1.0)
            ],
            "bodies": [asdict(body) for body in self.bodies],
            "mass_involved_kg": self.mass_involved_kg,
            "scale": self.scale,
            "speed_km_s": self.speed_km_s,
            "catastrophic": self.catastrophic,
            "energy_j": self.energy_j,
            "specific_energy_j_g": self.specific_energy_j_g,
        }


def explosion(body: Body, scale: float = 1.0) -> Breakup:
    """N(≥L) = 6 S L^-1.6, whatever the mass. S = 1 was fitted to upper stages of 600 to 1,000 kg.

    Args:
        body: The parent.
        scale: The factor S on the number N of pieces above the size L in metres.
    """
    check_range("the scale factor S", scale, ranges.SCALE_RANGE)
    return Breakup("explosion", (body,), broken_mass_kg=(body.mass_kg,), count_above_1_m=6.0 * scale, scale=scale)


def collision(first: Body, second: Body, speed_km_s: float, threshold_j_g: float = CATASTROPHIC_J_G) -> Breakup:
    """N(≥L) = 0.1 M^0.75 L^-1.71, where M is both bodies from the threshold up, and the ejected mass below it.

    The ejected mass comes from the lighter body first, and then from a crater in the heavier.

    Args:
        first: One body.
        second: The other. Either may be the heavier.
        speed_km_s: Their relative speed.
        threshold_j_g: The impact's energy for each gram of the heavier body, from which that shatters.
    """
    check_range("the speed", speed_km_s, ranges.SPEED_RANGE_KM_S, "km/s")
    check_range("the threshold", threshold_j_g, ranges.THRESHOLD_RANGE_J_G, "J/g")
    light_kg, heavy_kg = sorted((first.mass_kg, second.mass_kg))
    specific_energy = float(specific_energy_j_g(light_kg, heavy_kg, speed_km_s))
    catastrophic = specific_energy >= threshold_j_g
    broken_kg = light_kg + heavy_kg if catastrophic else float(ejected_mass_kg(light_kg, heavy_kg, speed_km_s))
    of_light_kg = min(broken_kg, light_kg)
    of_heavy_kg = max(broken_kg - light_kg, 0.0)
    return Breakup(
        kind="collision",
        bodies=(first, second),
        broken_mass_kg=(of_light_kg, of_heavy_kg) if first.mass_kg == light_kg else (of_heavy_kg, of_light_kg),
        count_above_1_m=collision_count(broken_kg, min_size_m=1.0),
        speed_km_s=speed_km_s,
        catastrophic=catastrophic,
        energy_j=specific_energy * heavy_kg * 1e3,
        specific_energy_j_g=specific_energy,
    )


def specific_energy_j_g(first_kg: Any, second_kg: Any, speed_km_s: Any) -> Any:
    """The lighter body's kinetic energy over the heavier's mass, for numbers or arrays. ½ (km/s)² is 500 J/g."""
    return 500.0 * np.minimum(first_kg, second_kg) * speed_km_s**2 / np.maximum(first_kg, second_kg)


def ejected_mass_kg(first_kg: Any, second_kg: Any, speed_km_s: Any, power: int = 2) -> Any:
    """M of a collision that is not catastrophic, for numbers or arrays.

    Johnson et al. print the first power of the speed; the square is the later correction, which NASA's and ESA's codes
    now use. The cap at both masses binds only under a threshold far above 40 J/g.
    """
    return np.minimum(np.minimum(first_kg, second_kg) * speed_km_s**power, first_kg + second_kg)


def collision_count(mass_kg: Any, min_size_m: float) -> Any:
    """The pieces of at least a size from a collision that breaks this much mass, for numbers or arrays."""
    return 0.1 * mass_kg**0.75 * min_size_m ** -SIZE_EXPONENT["collision"]
