"""Conjunction data messages, ranked by what a collision would leave behind."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from puzzle.aftermath import mass
from puzzle.aftermath.consequence.collision import Consequence, Criteria, consequence
from puzzle.aftermath.mass import ASSUMED, ESTIMATED, GIVEN, MassModel
from puzzle.breakup.ranges import MASS_RANGE_KG, SEED_RANGE
from puzzle.catalogue.cdm import Conjunction, ConjunctionObject
from puzzle.catalogue.objects import ObjectTable
from puzzle.errors import check_range
from puzzle.numerics.arrays import Floats
from puzzle.orbits.time import iso

#: The paper's stand-in for an Earth-observing satellite.
ASSUMED_PRIMARY_KG = 2000.0


@dataclass(frozen=True)
class TriagedConjunction:
    """A conjunction with its masses and its outcome. Without a secondary's mass there is no outcome."""

    conjunction: Conjunction
    primary_mass_kg: float
    primary_mass_source: str
    #: The median radar cross section that an estimate rests on, from the ``message`` or the ``table``.
    rcs_m2: float | None = None
    rcs_source: str | None = None
    #: At the chosen quantile, if it is estimated.
    secondary_mass_kg: float | None = None
    secondary_mass_source: str | None = None
    #: By quantile; empty unless the mass is estimated.
    mass_quantiles_kg: dict[float, float] = field(default_factory=dict)
    outcome: Consequence | None = None
    #: Over all draws of the mass, should the collision happen.
    catastrophic_probability: float | None = None
    #: What is lacking for an outcome.
    missing: tuple[str, ...] = ()

    def summary(self) -> dict[str, Any]:
        """One flat row of plain values."""
        message = self.conjunction
        outcome = dict.fromkeys(Consequence._fields) if self.outcome is None else self.outcome.summary()
        probability = message.collision_probability
        return {
            "file": message.path,
            "message_id": message.message_id,
            "tca": iso(message.tca),
            "miss_distance_m": message.miss_distance_m,
            "collision_probability": probability,
            "speed_km_s": message.speed_km_s,
            "primary": message.primary.norad_id,
            "primary_name": message.primary.name,
            "primary_mass_kg": self.primary_mass_kg,
            "primary_mass_source": self.primary_mass_source,
            "secondary": message.secondary.norad_id,
            "secondary_name": message.secondary.name,
            "secondary_mass_kg": self.secondary_mass_kg,
            "secondary_mass_source": self.secondary_mass_source,
            "rcs_m2": self.rcs_m2,
            "rcs_source": self.rcs_source,
            **outcome,
            "catastrophic_probability": self.catastrophic_probability,
            "risk": None if self.outcome is None or probability is None else probability * self.outcome.fragments,
            "missing": list(self.missing),
        }


def triage(
    conjunctions: Iterable[Conjunction],
    objects: ObjectTable | None = None,
    *,
    primary_mass_kg: float | None = None,
    criteria: Criteria | None = None,
    model: MassModel | None = None,
    quantile: float = mass.CONSERVATIVE_QUANTILE,
    seed: int = 0,
) -> list[TriagedConjunction]:
    """Catastrophic conjunctions first, then by pieces; those that cannot be judged come last, with what they lack.

    Every message starts from the same seed, so its row does not depend on what else is read with it.

    Args:
        conjunctions: The messages, from `read_conjunctions`.
        objects: A table with masses and radar cross sections.
        primary_mass_kg: The mass of your own satellite, in every message.
        criteria: The threshold of energy, and the least size of a piece that counts.
        model: What the estimate of an unknown mass assumes.
        quantile: The quantile of that estimate which is taken as the mass. A high one errs towards a catastrophe.
        seed: The seed of the random draws.
    """
    check_range("the seed", seed, SEED_RANGE)
    check_range("the quantile", quantile, mass.QUANTILE_RANGE)
    if primary_mass_kg is not None:
        check_range("the primary's mass", primary_mass_kg, MASS_RANGE_KG, "kg")
    messages = list(conjunctions)
    table = ObjectTable.build(np.empty(0, np.int64)) if objects is None else objects
    primaries = _look_up([message.primary for message in messages], table)
    secondaries = _look_up([message.secondary for message in messages], table)
    rows = []
    for index, message in enumerate(messages):
        given = _first_within(MASS_RANGE_KG, primary_mass_kg, message.primary.mass_kg, primaries.mass_kg[index])
        row = TriagedConjunction(message, given or ASSUMED_PRIMARY_KG, GIVEN if given else ASSUMED)
        row, draws = _with_secondary_mass(row, secondaries.take([index]), model or MassModel(), quantile, seed)
        rows.append(row if row.missing else _with_outcome(row, draws, criteria))
    return sorted(rows, key=_priority, reverse=True)


def _look_up(bodies: list[ConjunctionObject], table: ObjectTable) -> ObjectTable:
    """A row for each body, which is blank if it has no catalogue number."""
    return table.lookup(np.array([-1 if body.norad_id is None else body.norad_id for body in bodies], np.int64))


def _first_within(allowed: tuple[float, float], *values: float | None) -> float | None:
    """Messages hold zero, NaN and negative numbers where they know nothing."""
    return next((float(value) for value in values if value is not None and allowed[0] <= value <= allowed[1]), None)


def _with_secondary_mass(
    row: TriagedConjunction, known: ObjectTable, model: MassModel, quantile: float, seed: int
) -> tuple[TriagedConjunction, Floats]:
    """The row with the secondary's mass or with what it lacks, and the draws of that mass."""
    body = row.conjunction.secondary
    if given := _first_within(MASS_RANGE_KG, body.mass_kg, known.mass_kg[0]):
        return replace(row, secondary_mass_kg=given, secondary_mass_source=GIVEN), np.array([given])
    rcs = _first_within(mass.RCS_RANGE_M2, body.area_m2, known.rcs_m2[0])
    ballistic = _first_within(mass.BALLISTIC_RANGE_M2_KG, body.ballistic_m2_kg)
    if rcs is not None:
        row = replace(row, rcs_m2=rcs, rcs_source="message" if rcs == body.area_m2 else "table")
    if rcs is None or ballistic is None:
        needs = {"radar cross section": rcs, "ballistic coefficient": ballistic}
        return replace(row, missing=tuple(name for name, value in needs.items() if value is None)), np.empty(0)
    sigma = _first_within((0.0, mass.BALLISTIC_RANGE_M2_KG[1]), body.ballistic_sigma_m2_kg) or 0.0
    draws = mass.sample_mass_kg(rcs, ballistic, sigma, model, np.random.default_rng(seed))
    masses = mass.mass_quantiles_kg(draws, quantile)
    row = replace(row, secondary_mass_kg=masses[quantile], secondary_mass_source=ESTIMATED, mass_quantiles_kg=masses)
    return row, draws


def _with_outcome(row: TriagedConjunction, draws_kg: Floats, criteria: Criteria | None) -> TriagedConjunction:
    speed = row.conjunction.speed_km_s
    return replace(
        row,
        outcome=consequence(row.primary_mass_kg, row.secondary_mass_kg or 0.0, speed, criteria),
        catastrophic_probability=float(consequence(row.primary_mass_kg, draws_kg, speed, criteria).catastrophic.mean()),
    )


def _priority(row: TriagedConjunction) -> tuple[bool, float, float]:
    probability = row.conjunction.collision_probability or 0.0
    if row.outcome is None:
        return False, -1.0, probability
    return bool(row.outcome.catastrophic), float(row.outcome.fragments), probability
