"""The fifth module of PUZZLE: a detected event through the breakup model."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from puzzle.aftermath.assessment.participants import INFERRED, Participant, participants
from puzzle.aftermath.assessment.scaling import Scaling, as_collision, as_explosion
from puzzle.aftermath.assessment.size import Size, size_of
from puzzle.aftermath.assessment.weighing import Masses, weigh
from puzzle.aftermath.mass import ASSUMED
from puzzle.aftermath.model_settings import ModelSettings
from puzzle.breakup import Breakup, Cloud, collision, sample_cloud
from puzzle.breakup.event import collision_count
from puzzle.breakup.shattering import EVEN_ODDS, SETTLED_ODDS
from puzzle.catalogue.columns import Catalogue, newest_epoch
from puzzle.catalogue.objects import ObjectTable
from puzzle.environment.weather import NOMINAL_CYCLE, SpaceWeather
from puzzle.events import Event
from puzzle.numerics.rounding import rough, rough_size
from puzzle.orbits.kepler import Orbits, orbits_from_states

#: Any draw may lose a few of its heaviest pieces to the parent's mass. A larger share means that the mass is wrong.
_MOST_DISCARDED = 0.2


@dataclass(frozen=True, eq=False)
class Characterisation:
    """The size, mass and energy of an event, and one draw of its cloud."""

    size: Size
    #: One for each kind that the event may be, the likelier first. The draw is of that one.
    scalings: tuple[Scaling, ...]
    cloud: Cloud
    #: A row for each of ``cloud.pieces``, at the event's epoch.
    orbits: Orbits
    #: A row for each of `Event.fragments`.
    fragment_masses: Masses
    #: What the model says and what it had to assume, in plain words.
    sentences: tuple[str, ...]

    @property
    def breakup(self) -> Breakup:
        return self.scalings[0].breakup

    @property
    def participants(self) -> tuple[Participant, ...]:
        """In the order of `Breakup.bodies`, which `Pieces.body` indexes."""
        return self.scalings[0].participants

    def summary(self) -> dict[str, Any]:
        """Plain values, for JSON. The pieces themselves are left out."""
        masses = self.fragment_masses.take(self.fragment_masses.source != "")
        return {
            **self.breakup.summary(self.cloud.min_size_m),
            "catalogued_so_far": self.size.so_far,
            "catalogued_size_m": float(f"{self.size.least_size_m:.2g}"),
            "by_kind": [scaling.summary() for scaling in self.scalings],
            "bodies": [dataclasses.asdict(participant) for participant in self.participants],
            "cloud": self.cloud.summary(),
            "fragment_masses": [
                {"norad_id": int(number), "mass_kg": float(f"{mass:.3g}"), "mass_source": source}
                for number, mass, source in zip(masses.norad_id, masses.mass_kg, masses.source, strict=True)
            ],
            "sentences": list(self.sentences),
        }


def characterise(
    event: Event,
    catalogue: Catalogue,
    objects: ObjectTable,
    settings: ModelSettings,
    weather: SpaceWeather = NOMINAL_CYCLE,
) -> Characterisation:
    """Weigh the bodies, scale the model to the cloud's final count, and give each modelled piece its orbit."""
    target, impactor = participants(event, catalogue, objects, settings, weather)
    size = size_of(event, objects, newest_epoch(catalogue, event.fragments.norad_id, event.epoch))
    speed_km_s = _impact_speed_km_s(event, target, impactor)
    if event.kind == "collision":
        count, odds = _modelled_count(target, impactor, speed_km_s, size.least_size_m, settings.threshold_j_g)
        size = size.as_collision(count, odds, event.mean_height_km)
    scalings = []
    if event.kind != "collision":
        scalings.append(as_explosion(target, size, settings))
    if event.kind != "explosion":
        scalings.append(as_collision(target, impactor, speed_km_s, size, settings))
    if (event.collision_probability or 0.0) > 0.5:
        scalings.reverse()
    cloud, orbits = _drawn(event, scalings[0], settings)
    fragment_masses = weigh(event.fragments.norad_id, catalogue, objects, settings, weather)
    sentences = (*size.sentences, *_describe(event, size, scalings[0], settings), *_shortfall(cloud))
    return Characterisation(size, tuple(scalings), cloud, orbits, fragment_masses, sentences)


def _modelled_count(
    target: Participant, impactor: Participant, speed_km_s: float, size_m: float, threshold_j_g: float
) -> tuple[float, float]:
    """The model's count for a collision of these masses, and the odds of that outcome before any piece is counted.

    Where the masses leave open whether the target shattered, the count is that of the shattered target.
    """
    if impactor.mass_source != INFERRED:
        # The lightest target meets the heaviest impactor, and the reverse: the two extremes of the specific energy.
        hardest, median, softest = (
            collision(target.with_mass(target_kg), impactor.with_mass(impactor_kg), speed_km_s, threshold_j_g)
            for target_kg, impactor_kg in zip(target.masses_kg, impactor.masses_kg[::-1], strict=True)
        )
        if hardest.catastrophic == median.catastrophic == softest.catastrophic:
            return median.expected_count(size_m), SETTLED_ODDS
    return float(collision_count(target.mass_kg, size_m)), EVEN_ODDS


def _drawn(event: Event, scaling: Scaling, settings: ModelSettings) -> tuple[Cloud, Orbits]:
    cloud = sample_cloud(scaling.breakup, settings.min_size_m, np.random.default_rng(settings.seed))
    # An unseen impactor's pieces have no orbit to start from.
    families = [event.families[each.family] for each in scaling.participants if each.family is not None]
    placed = cloud.pieces.body < len(families)
    pieces = cloud.pieces.take(placed)
    unplaced_kg = float(cloud.pieces.mass_kg[~placed].sum())
    cloud = dataclasses.replace(cloud, pieces=pieces, unsampled_mass_kg=cloud.unsampled_mass_kg + unplaced_kg)
    parent_km_s = np.array([family.velocity_km_s for family in families])[pieces.body]
    return cloud, orbits_from_states(np.array(event.position_km), parent_km_s + pieces.ejection_m_s / 1e3)


def _impact_speed_km_s(event: Event, target: Participant, impactor: Participant) -> float:
    """As measured, or else the mean for a body that comes from any level direction at the same speed."""
    if event.impact_speed_km_s is not None:
        return event.impact_speed_km_s
    velocity = np.array(event.families[target.family or 0].velocity_km_s)
    if impactor.family is not None:
        return float(np.linalg.norm(velocity - event.families[impactor.family].velocity_km_s))
    # The mean of 2v sin(θ/2) over the angle θ between the two.
    return 4.0 / math.pi * float(np.linalg.norm(velocity))


def _describe(event: Event, size: Size, scaling: Scaling, settings: ModelSettings) -> list[str]:
    breakup = scaling.breakup
    bodies = scaling.participants
    scaled = (
        f"The breakup model is scaled to that count, taken as the pieces of {rough_size(size.least_size_m)} or more"
    )
    if settings.scale and breakup.scale:
        scaled = (
            "The breakup model is not scaled to that count, as it would be with the setting model.scale = 0. "
            f"It has the scale factor S = {rough(breakup.scale)}"
        )
        scaled += " of the settings" if breakup.scale == settings.scale else ", raised to match the fragments found"
    kind = "a collision" if breakup.kind == "collision" else "an explosion"
    sentences = [f"{scaled}. It models {kind}, with {' and '.join(body.description for body in bodies)}."]
    if breakup.kind == "collision":
        if event.impact_speed_km_s is None and bodies[1].family is None:
            sentences.append(f"The impact speed is assumed to be {breakup.speed_km_s:.1f} km/s.")
        sentences.append(_describe_impact(breakup, bodies, settings.threshold_j_g))
    return sentences


def _shortfall(cloud: Cloud) -> list[str]:
    if cloud.discarded_count <= _MOST_DISCARDED * (cloud.discarded_count + len(cloud.pieces)):
        return []
    return [
        f"These masses cannot supply so many pieces: {cloud.discarded_count:,} had to be left out of the modelled "
        "cloud, so its effects are understated. Check the masses."
    ]


def _describe_impact(breakup: Breakup, bodies: tuple[Participant, ...], threshold_j_g: float) -> str:
    """With a mass that is only assumed, the energy is known to one digit at best."""
    if bodies[1].mass_source == INFERRED and breakup.catastrophic:
        return (
            "An impact that left the parent whole would give fewer pieces. So the model takes the collision as "
            "catastrophic, and the impactor's mass is the least that would do that."
        )
    digits = 1 if any(body.mass_source in (ASSUMED, INFERRED) for body in bodies) else 2
    return (
        f"With these masses, the impact had about {rough(breakup.specific_energy_j_g, digits)} J for each gram of the "
        f"heavier body. A body shatters at {threshold_j_g:g} J/g, so the collision was "
        f"{'' if breakup.catastrophic else 'not '}catastrophic."
    )
