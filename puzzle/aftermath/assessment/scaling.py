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

#: The least sizes for which the record gives a count.
_SIZES_M = (1.0, 0.1, 0.01, 0.001)
#: Below the threshold the model ejects the mass m (v / 1 km/s)², which is a kilogram for each 500 kJ of the impact.
_J_PER_EJECTED_KG = 5e5
#: An inferred impact that shatters exceeds the threshold by this factor, so that rounding cannot make it fall short.
_ABOVE_THRESHOLD = 1.001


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
    to_above_1_m = size.least_size_m ** laws.SIZE_EXPONENT["explosion"]
    counts = size.eventual.times(to_above_1_m)
    count_for_unit_scale = explosion(parent.body).count_above_1_m
    if settings.scale:
        count = max(settings.scale * count_for_unit_scale, size.found * to_above_1_m)
        counts = Range(count, count, count)
    carried = [
        _carried_off(count, parent_kg, parent.parent_type)
        for count, parent_kg in zip(counts, parent.masses_kg, strict=True)
    ]
    masses_kg, energies_j = zip(*carried, strict=True)
    breakup = explosion(parent.body, scale=counts.median / count_for_unit_scale)
    return Scaling(
        breakup=dataclasses.replace(breakup, broken_mass_kg=(Range(*masses_kg).median,)),
        participants=(parent,),
        count_above_1_m=counts,
        mass_kg=Range(*sorted(masses_kg)),
        energy_j=Range(*sorted(energies_j)),
        median_speed_m_s=laws.median_speed_m_s("explosion", size.least_size_m, parent.parent_type),
    )


def _carried_off(count_above_1_m: float, parent_kg: float, parent_type: str) -> tuple[float, float]:
    """The mass and the energy of the pieces up to the largest that the law expects, as far as the parent can supply."""
    # The law expects half a piece above this size.
    largest_by_law_m = (2.0 * count_above_1_m) ** (1.0 / laws.SIZE_EXPONENT["explosion"])
    largest_m = min(largest_by_law_m, float(laws.intact_size_m(parent_kg)))
    mass_kg, energy_j = laws.mass_and_energy("explosion", SIZE_RANGE_M[0], largest_m, parent_type)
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
            collision(target.with_mass(target_kg), impactor.with_mass(impactor_kg), speed_km_s, settings.threshold_j_g)
            for target_kg, impactor_kg in zip(target.masses_kg, impactor.masses_kg, strict=True)
        ]
        masses = Range(*sorted(each.mass_involved_kg for each in ends))
        energies = Range(*sorted(each.energy_j or 0.0 for each in ends))
    breakup = collision(target.body, impactor.body, speed_km_s, settings.threshold_j_g)
    return Scaling(
        breakup=dataclasses.replace(breakup, count_above_1_m=counts.median),
        participants=(target, impactor),
        count_above_1_m=counts,
        mass_kg=masses,
        energy_j=energies,
        median_speed_m_s=laws.median_speed_m_s("collision", size.least_size_m, target.parent_type),
    )


def _from_count(
    target: Participant, impactor: Participant, speed_km_s: float, counts: Range, threshold_j_g: float
) -> tuple[Participant, Participant, Range, Range]:
    """The two bodies with the masses that the count implies, and the ranges of the broken mass and of the energy.

    N = 0.1 M^0.75 is solved for the broken mass M. A count beyond what a crater gives means that the target shattered,
    and says only that the threshold was met. Each array has the low, the median and the high value.
    """
    needed_kg = (np.array(counts) / collision_count(mass_kg=1.0, min_size_m=1.0)) ** (4.0 / 3.0)
    if target.mass_source == ASSUMED and needed_kg[1] > target.mass_kg:
        target = dataclasses.replace(target, mass_kg=min(float(needed_kg[1]), MASS_RANGE_KG[1]), mass_source=INFERRED)
    target_kg = np.array(target.masses_kg)
    cratering_j = needed_kg * _J_PER_EJECTED_KG
    shattering_j = _ABOVE_THRESHOLD * 1e3 * threshold_j_g * target_kg
    shattered = shattering_j < cratering_j
    broken_kg = Range(*np.where(shattered, target_kg, needed_kg).tolist())
    energy_j = Range(*np.minimum(cratering_j, shattering_j).tolist())
    if shattered.any():
        energy_j = energy_j._replace(high=math.inf)
    # m = 2E / v², with the speed in km/s.
    impactor_kg = float(np.clip(2e-6 * energy_j.median / speed_km_s**2, MASS_RANGE_KG[0], target.mass_kg))
    return target, dataclasses.replace(impactor, mass_kg=impactor_kg), broken_kg, energy_j
