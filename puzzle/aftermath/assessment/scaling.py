"""The breakup model, scaled to the count that a real cloud will reach: as an explosion, and as a collision."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from puzzle.aftermath.assessment.participants import INFERRED, Participant
from puzzle.aftermath.assessment.size import Size
from puzzle.aftermath.mass import ASSUMED
from puzzle.aftermath.model_settings import ModelSettings
from puzzle.breakup import Breakup, collision, explosion, laws
from puzzle.breakup.event import collision_count
from puzzle.breakup.growth import Range
from puzzle.breakup.ranges import MASS_RANGE_KG, SIZE_RANGE_M

_SIZES_M = (1.0, 0.1, 0.01, 0.001)
#: Below the threshold the model ejects a kilogram for each so many joules of the impact.
_J_PER_EJECTED_KG = 5e5


@dataclass(frozen=True)
class Scaling:
    """The model of one kind. The ranges carry the doubt about the count and the masses, not that about its laws."""

    #: With the medians. The participants are in the order of its bodies.
    breakup: Breakup
    participants: tuple[Participant, ...]
    #: The number of pieces above a metre, from which the power law gives the others.
    count_above_1_m: Range
    #: The mass that went into fragments.
    mass_kg: Range
    #: Of an explosion, what the fragments carry off; of a collision, the impact's. An infinite end is open.
    energy_j: Range
    #: Of pieces large enough to be catalogued.
    median_speed_m_s: float

    def count(self, min_size_m: float) -> Range:
        """The number of pieces of at least this size."""
        return self.count_above_1_m.times(min_size_m ** -laws.SIZE_EXPONENT[self.breakup.kind])

    def summary(self) -> dict[str, Any]:
        """Plain values, for JSON."""
        return {
            "kind": self.breakup.kind,
            "counts": [{"min_size_m": size, **_rounded(self.count(size))} for size in _SIZES_M],
            "mass_kg": _rounded(self.mass_kg),
            "energy_j": _rounded(self.energy_j),
            "median_speed_m_s": round(self.median_speed_m_s),
        }


def _rounded(values: Range) -> dict[str, float | None]:
    return {name: float(f"{value:.3g}") if math.isfinite(value) else None for name, value in values._asdict().items()}


def as_explosion(parent: Participant, size: Size, settings: ModelSettings) -> Scaling:
    """S is fitted to the count, unless the settings give one that makes at least the pieces found."""
    per_piece = size.least_size_m ** laws.SIZE_EXPONENT["explosion"]
    counts = size.eventual.times(per_piece)
    unit = explosion(parent.body).count_above_1_m
    if settings.scale:
        counts = Range(*[max(settings.scale * unit, size.found * per_piece)] * 3)
    masses, energies = zip(
        *(_carried_off(*pair, parent) for pair in zip(counts, parent.masses_kg, strict=True)), strict=True
    )
    breakup = dataclasses.replace(explosion(parent.body, counts.median / unit), broken_mass_kg=(masses[1],))
    speed_m_s = laws.median_speed_m_s("explosion", size.least_size_m, parent.parent_type)
    return Scaling(breakup, (parent,), counts, Range(*sorted(masses)), Range(*sorted(energies)), speed_m_s)


def _carried_off(count_above_1_m: float, parent_kg: float, parent: Participant) -> tuple[float, float]:
    """The mass and the energy of the pieces up to the largest that the law expects, as far as the parent can supply."""
    largest_m = min(
        (2.0 * count_above_1_m) ** (1.0 / laws.SIZE_EXPONENT["explosion"]), float(laws.intact_size_m(parent_kg))
    )
    mass_kg, energy_j = laws.mass_and_energy("explosion", SIZE_RANGE_M[0], largest_m, parent.parent_type)
    supplied_kg = min(count_above_1_m * mass_kg, parent_kg)
    return supplied_kg, supplied_kg * energy_j / mass_kg


def as_collision(
    target: Participant, impactor: Participant, speed_km_s: float, size: Size, settings: ModelSettings
) -> Scaling:
    """The count sets the number of pieces. It also sets the mass and the energy, if the impactor's mass is unknown."""
    counts = size.eventual.times(size.least_size_m ** laws.SIZE_EXPONENT["collision"])
    if impactor.mass_source == INFERRED:
        target, impactor, masses, energies = _from_count(target, impactor, speed_km_s, counts, settings.threshold_j_g)
    else:
        ends = [
            collision(target.weighing(one), impactor.weighing(other), speed_km_s, settings.threshold_j_g)
            for one, other in zip(target.masses_kg, impactor.masses_kg, strict=True)
        ]
        masses = Range(*sorted(each.mass_involved_kg for each in ends))
        energies = Range(*sorted(each.energy_j or 0.0 for each in ends))
    breakup = collision(target.body, impactor.body, speed_km_s, settings.threshold_j_g)
    breakup = dataclasses.replace(breakup, count_above_1_m=counts.median)
    speed_m_s = laws.median_speed_m_s("collision", size.least_size_m, target.parent_type)
    return Scaling(breakup, (target, impactor), counts, masses, energies, speed_m_s)


def _from_count(
    target: Participant, impactor: Participant, speed_km_s: float, counts: Range, threshold_j_g: float
) -> tuple[Participant, Participant, Range, Range]:
    """A count beyond what a crater gives means that the target shattered, and says only that the threshold was met."""
    needed_kg = (np.array(counts) / collision_count(1.0, 1.0)) ** (4.0 / 3.0)
    if target.mass_source == ASSUMED and needed_kg[1] > target.mass_kg:
        target = dataclasses.replace(target, mass_kg=min(float(needed_kg[1]), MASS_RANGE_KG[1]), mass_source=INFERRED)
    targets_kg = np.array(target.masses_kg)
    # A little above the threshold, so that rounding cannot make the impact fall short of it.
    energies_j = np.minimum(needed_kg * _J_PER_EJECTED_KG, 1.001e3 * threshold_j_g * targets_kg)
    shattered = energies_j < needed_kg * _J_PER_EJECTED_KG
    masses_kg = np.where(shattered, targets_kg, needed_kg)
    impactor_kg = float(np.clip(2e-6 * energies_j[1] / speed_km_s**2, MASS_RANGE_KG[0], target.mass_kg))
    energies_j[2] = np.inf if shattered.any() else energies_j[2]
    impactor = dataclasses.replace(impactor, mass_kg=impactor_kg)
    return target, impactor, Range(*masses_kg.tolist()), Range(*energies_j.tolist())
