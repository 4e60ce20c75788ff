"""The fifth module of PUZZLE: a detected event through the breakup model."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from puzzle.aftermath.assessment.weighing import Masses, weigh
from puzzle.aftermath.mass import ASSUMED, ESTIMATED
from puzzle.aftermath.model_settings import ModelSettings
from puzzle.breakup import Body, Breakup, Cloud, collision, explosion, sample_cloud
from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.objects import DEBRIS, PAYLOAD, ROCKET_BODY, ObjectTable
from puzzle.events import Event
from puzzle.orbits.arrays import Floats
from puzzle.orbits.kepler import Orbits, orbits_from_states
from puzzle.rounding import rough

#: About the smallest piece that the public catalogue holds.
_CATALOGUED_SIZE_M = 0.1


@dataclass(frozen=True)
class Participant:
    """A body that the model breaks up."""

    #: Index into `Event.families`; None for the impactor of a collision that shows only one side.
    family: int | None
    norad_id: int | None
    #: The law of A/M used: ``payload`` or ``rocket body``.
    parent_type: str
    mass_kg: float
    #: ``given`` by the user or a table, ``estimated`` from radar cross section and drag, or ``assumed``.
    mass_source: str
    #: The 5 % and 95 % quantiles of an estimated mass.
    mass_range_kg: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Characterisation:
    """The mass and energy of an event, and one draw of its cloud."""

    #: In the order of `Breakup.bodies`, which `Pieces.body` indexes.
    participants: tuple[Participant, ...]
    breakup: Breakup
    cloud: Cloud
    #: A row for each of ``cloud.pieces``, at the event's epoch.
    orbits: Orbits
    #: A row for each of `Event.fragments`.
    fragment_masses: Masses
    #: What the model says and what it had to assume, in plain words.
    sentences: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        """Plain values, for JSON. The pieces themselves are left out."""
        masses = self.fragment_masses.take(self.fragment_masses.source != "")
        return {
            **self.breakup.summary(self.cloud.min_size_m),
            "bodies": [dataclasses.asdict(participant) for participant in self.participants],
            "cloud": self.cloud.summary(),
            "fragment_masses": [
                {"norad_id": int(number), "mass_kg": float(f"{mass:.3g}"), "mass_source": source}
                for number, mass, source in zip(masses.norad_id, masses.mass_kg, masses.source, strict=True)
            ],
            "sentences": list(self.sentences),
        }


def characterise(event: Event, catalogue: Catalogue, objects: ObjectTable, settings: ModelSettings) -> Characterisation:
    """Weigh the bodies, break them up with the model, and give each piece its orbit.

    An event that may be either kind is modelled as an explosion, which needs no guess at an impactor.
    """
    by_size = sorted(range(len(event.families)), key=lambda index: -event.families[index].fragment_count)
    families = by_size[: 2 if event.kind == "collision" else 1]
    participants = [_participant(event, family, catalogue, objects, settings) for family in families]
    velocities = np.array([event.families[family].velocity_km_s for family in families])
    if event.kind == "collision" and len(families) == 1:
        participants.append(Participant(None, None, PAYLOAD, settings.assumed_impactor_kg, ASSUMED))
    bodies = [Body(participant.mass_kg, participant.parent_type) for participant in participants]
    if event.kind == "collision":
        breakup = collision(bodies[0], bodies[1], _impact_speed_km_s(event, velocities), settings.threshold_j_g)
    else:
        least_scale = len(event.fragments) / explosion(bodies[0]).expected_count(_CATALOGUED_SIZE_M)
        breakup = explosion(bodies[0], max(settings.scale, least_scale))
    cloud = sample_cloud(breakup, settings.min_size_m, np.random.default_rng(settings.seed))
    # An unseen impactor's pieces have no orbit to start from.
    placed = cloud.pieces.body < len(families)
    unplaced_kg = float(cloud.pieces.mass_kg[~placed].sum())
    pieces = cloud.pieces.take(placed)
    cloud = dataclasses.replace(cloud, pieces=pieces, unsampled_mass_kg=cloud.unsampled_mass_kg + unplaced_kg)
    orbits = orbits_from_states(np.array(event.position_km), velocities[pieces.body] + pieces.ejection_m_s / 1e3)
    fragment_masses = weigh(event.fragments.norad_id, catalogue, objects, settings)
    sentences = _describe(event, participants, breakup, settings)
    return Characterisation(tuple(participants), breakup, cloud, orbits, fragment_masses, sentences)


def _participant(
    event: Event, index: int, catalogue: Catalogue, objects: ObjectTable, settings: ModelSettings
) -> Participant:
    family = event.families[index]
    number = np.array([-1 if family.parent is None else family.parent])
    object_type = objects.lookup(number).object_type[0]
    law = ROCKET_BODY if object_type == ROCKET_BODY else PAYLOAD
    own = catalogue.take(catalogue.norad_id == number[0])
    # Sets from after the event describe only what is left of the parent.
    before = own.take(own.epoch < event.epoch)
    masses = weigh(number, before if len(before) else own, objects, settings)
    if source := masses.source[0]:
        spread = (float(masses.low_kg[0]), float(masses.high_kg[0])) if source == ESTIMATED else None
        return Participant(index, family.parent, law, float(masses.mass_kg[0]), source, spread)
    assumed_kg = {
        ROCKET_BODY: settings.assumed_rocket_body_kg,
        DEBRIS: settings.assumed_debris_kg if family.fragment_count else settings.assumed_impactor_kg,
    }
    return Participant(index, family.parent, law, assumed_kg.get(object_type, settings.assumed_payload_kg), ASSUMED)


def _impact_speed_km_s(event: Event, velocities_km_s: Floats) -> float:
    """As measured, or else the mean for a body that comes from any level direction at the same speed."""
    if event.impact_speed_km_s is not None:
        return event.impact_speed_km_s
    if len(velocities_km_s) == 2:
        return float(np.linalg.norm(velocities_km_s[0] - velocities_km_s[1]))
    return 4.0 / math.pi * float(np.linalg.norm(velocities_km_s[0]))


def _describe(
    event: Event, participants: list[Participant], breakup: Breakup, settings: ModelSettings
) -> tuple[str, ...]:
    masses = " and ".join(_describe_mass(participant) for participant in participants)
    sentences = [f"The model takes {masses}."]
    if event.kind == "breakup":
        sentences.append("The evidence does not tell a collision from an explosion; it is modelled as an explosion.")
    if breakup.kind == "collision":
        if event.impact_speed_km_s is None and participants[1].family is None:
            sentences.append(f"The impact speed is assumed to be {breakup.speed_km_s:.1f} km/s.")
        sentences.append(_describe_impact(breakup, participants, settings.threshold_j_g))
    elif breakup.scale != settings.scale:
        sentences.append(f"The scale factor S is raised to {breakup.scale:.1f}, to match the catalogued count.")
    sentences.append(
        f"It expects about {rough(breakup.expected_count(_CATALOGUED_SIZE_M))} pieces of 10 cm or more, against "
        f"{len(event.fragments):,} found here, and {rough(breakup.expected_count(0.01))} of 1 cm or more."
    )
    return tuple(sentences)


def _describe_impact(breakup: Breakup, participants: list[Participant], threshold_j_g: float) -> str:
    """With a mass that is only assumed, the energy is known to one digit at best."""
    assumed = any(participant.mass_source == ASSUMED for participant in participants)
    digits = 1 if assumed else 2
    return (
        f"With these masses, the impact had about {rough(breakup.specific_energy_j_g, digits)} J for each gram of the "
        f"heavier body, against a threshold of {threshold_j_g:g}: {'' if breakup.catastrophic else 'not '}"
        f"catastrophic, with about {rough(breakup.mass_involved_kg)} kg broken up."
    )


def _describe_mass(participant: Participant) -> str:
    if participant.norad_id is not None:
        who = f"object {participant.norad_id}"
    else:
        who = "an unseen impactor" if participant.family is None else "an unnamed parent"
    if participant.mass_range_kg is None:
        return f"{participant.mass_kg:,g} kg for {who} ({participant.mass_source})"
    low, high = map(rough, participant.mass_range_kg)
    return f"{rough(participant.mass_kg)} kg for {who} (estimated from radar and drag: {low} to {high} kg)"
