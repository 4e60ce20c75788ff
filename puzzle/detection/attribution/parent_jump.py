"""A parent's own jump can date its break-up more sharply than the fragments do."""

import dataclasses

import numpy as np
from scipy.spatial.transform import Rotation

from puzzle.catalogue.prefilter import Filtered
from puzzle.detection import priors
from puzzle.detection.attribution.assembly import as_vector, event_id
from puzzle.events import Event, RivalEpoch
from puzzle.jumps.habits import WATCHED_M_S
from puzzle.jumps.impulses import Impulse, date_jump
from puzzle.orbits.earth import geodetic
from puzzle.orbits.j2 import precession
from puzzle.orbits.kepler import orbits_from_states
from puzzle.orbits.time import after, seconds_between
from puzzle.student import log_student

#: Rival revolutions stay listed from this probability.
_LEAST_RIVAL = 0.001


def with_parent_jump(event: Event, filtered: Filtered) -> Event:
    """The event with the date of its parent's jump weighed in, if just one jump agrees with it and is sharper."""
    if event.dated_by == "positions" or event.impact_speed_km_s is not None:
        return event
    jumps = filtered.jumps
    rows = np.flatnonzero(np.isin(jumps.norad_id, event.parents) & (jumps.delta_v_m_s >= WATCHED_M_S))
    impulses = (date_jump(filtered.catalogue, jumps, row) for row in rows.tolist())
    agreeing = [each for each in impulses if each.agrees_with(event.epoch, event.epoch_sigma_s)]
    if len(agreeing) != 1 or agreeing[0].epoch_sigma_s > priors.SHARPER_JUMP * event.epoch_sigma_s:
        return event
    return _moved(event, *(_on_a_revolution if event.rival_epochs else _between)(event, agreeing[0]))


def _between(event: Event, impulse: Impulse) -> tuple[float, float, tuple[RivalEpoch, ...]]:
    """The shift of the epoch in seconds, the new sigma and the rivals, as for two measurements of one time."""
    share = event.epoch_sigma_s**2 / (event.epoch_sigma_s**2 + impulse.epoch_sigma_s**2)
    return share * float(seconds_between(event.epoch, impulse.epoch)), float(np.sqrt(share) * impulse.epoch_sigma_s), ()


def _on_a_revolution(event: Event, impulse: Impulse) -> tuple[float, float, tuple[RivalEpoch, ...]]:
    """The same where the fragments give the place on the orbit, so that the jump only weighs the revolutions."""
    epochs = np.array([event.epoch, *(rival.epoch for rival in event.rival_epochs)])
    chance = np.array([rival.probability for rival in event.rival_epochs])
    chance = np.append(max(1.0 - chance.sum(), chance.max()), chance)
    chance *= np.exp(log_student((seconds_between(impulse.epoch, epochs) / impulse.epoch_sigma_s) ** 2))
    order, chance = np.argsort(-chance), chance / chance.sum()
    apart_s = seconds_between(epochs[order[0]], epochs)
    rivals = tuple(RivalEpoch(epochs[k], float(chance[k])) for k in order[1:] if chance[k] >= _LEAST_RIVAL)
    sigma_s = np.sqrt(chance @ apart_s**2 + priors.WITHIN_REVOLUTION_S**2)
    return float(-apart_s[0]), float(min(sigma_s, event.epoch_sigma_s)), rivals


def _moved(event: Event, shift_s: float, sigma_s: float, rivals: tuple[RivalEpoch, ...]) -> Event:
    """The place keeps its latitude and height, and turns about the pole with the orbit's plane."""
    orbit = orbits_from_states(np.array(event.position_km), np.array(event.families[0].velocity_km_s))
    node_rad_s = precession(orbit.semi_major_axis_km, 1.0 - orbit.eccentricity**2, np.cos(orbit.inclination_rad))[0]
    turned = Rotation.from_euler("z", float(node_rad_s[0]) * shift_s).as_matrix().T
    epoch, position_km = after(event.epoch, shift_s), np.array(event.position_km) @ turned
    return dataclasses.replace(
        event,
        id=event_id(epoch, event.fragments),
        epoch=epoch,
        epoch_sigma_s=sigma_s,
        rival_epochs=rivals,
        position_km=as_vector(position_km),
        longitude_deg=geodetic(position_km, epoch)[1],
        families=tuple(
            dataclasses.replace(each, velocity_km_s=as_vector(np.array(each.velocity_km_s) @ turned))
            for each in event.families
        ),
        fragments=dataclasses.replace(event.fragments, velocity_km_s=event.fragments.velocity_km_s @ turned),
        sharpened_by_jump=True,
    )
