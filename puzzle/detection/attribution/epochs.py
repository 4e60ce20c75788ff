"""An event's epoch weighed with further evidence, and the event moved to another epoch."""

import dataclasses
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from puzzle.detection import priors
from puzzle.detection.attribution.assembly import LEAST_RIVAL_PROBABILITY, as_vector, event_id
from puzzle.events import Event, RivalEpoch
from puzzle.numerics.arrays import Floats, Times
from puzzle.orbits.earth import geodetic
from puzzle.orbits.j2 import precession
from puzzle.orbits.kepler import orbits_from_states
from puzzle.orbits.time import seconds_between


class Epoch(NamedTuple):
    """The time of an event, with its sigma and its rival revolutions."""

    time: np.datetime64
    sigma_s: float
    rivals: tuple[RivalEpoch, ...] = ()

    @classmethod
    def of(cls, event: Event) -> "Epoch":
        return cls(event.epoch, event.epoch_sigma_s, event.rival_epochs)

    @property
    def revolutions(self) -> Times:
        """The time, and then its rivals."""
        return np.array([self.time, *(rival.epoch for rival in self.rivals)])

    def on_a_revolution(self, likelihood: Floats) -> "Epoch":
        """The fragments give the place on the orbit, so further evidence only weighs the `revolutions`."""
        times = self.revolutions
        of_rivals = np.array([rival.probability for rival in self.rivals])
        of_own = max(1.0 - of_rivals.sum(), of_rivals.max())
        posterior = np.append(of_own, of_rivals) * likelihood
        posterior /= posterior.sum()
        best, *others = np.argsort(-posterior)
        listed = [k for k in others if posterior[k] >= LEAST_RIVAL_PROBABILITY]
        rivals = tuple(RivalEpoch(times[k], float(posterior[k])) for k in listed)
        sigma_s = np.sqrt(posterior @ seconds_between(times[best], times) ** 2 + priors.WITHIN_REVOLUTION_S**2)
        return Epoch(times[best], float(min(sigma_s, self.sigma_s)), rivals)


def moved(event: Event, epoch: Epoch) -> Event:
    """The place keeps its latitude and height, and turns about the pole with the orbit's plane."""
    orbit = orbits_from_states(np.array(event.position_km), np.array(event.families[0].velocity_km_s))
    node_rad_s, _ = precession(orbit.semi_major_axis_km, 1.0 - orbit.eccentricity**2, np.cos(orbit.inclination_rad))
    turn_rad = float(node_rad_s[0] * seconds_between(event.epoch, epoch.time))
    rotation = Rotation.from_euler("z", turn_rad).as_matrix().T
    position_km = np.array(event.position_km) @ rotation
    _, longitude_deg, _ = geodetic(position_km, epoch.time)
    return dataclasses.replace(
        event,
        id=event_id(epoch.time, event.fragments.norad_id[0]),
        epoch=epoch.time,
        epoch_sigma_s=epoch.sigma_s,
        rival_epochs=epoch.rivals,
        position_km=as_vector(position_km),
        longitude_deg=longitude_deg,
        families=tuple(
            dataclasses.replace(each, velocity_km_s=as_vector(np.array(each.velocity_km_s) @ rotation))
            for each in event.families
        ),
        fragments=dataclasses.replace(event.fragments, velocity_km_s=event.fragments.velocity_km_s @ rotation),
    )
