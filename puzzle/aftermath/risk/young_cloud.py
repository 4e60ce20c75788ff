"""A modelled cloud as element sets, which say where each piece is on its orbit while the cloud is a clump or a ring."""

import dataclasses
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from puzzle.aftermath.risk.definitions import HIT_SIZES_M
from puzzle.aftermath.risk.hazards import Hazard
from puzzle.aftermath.risk.swarms import modelled_pieces
from puzzle.breakup.laws import ejection_speed_density
from puzzle.environment.bstar import decay_per_bstar_km_day, unit_decay_km_day
from puzzle.environment.drag import DRAG_COEFFICIENT
from puzzle.environment.weather import SpaceWeather
from puzzle.numerics.arrays import Columns, Floats, Times
from puzzle.orbits.constants import EARTH_RADIUS_KM, WILD_BSTAR
from puzzle.orbits.elements import ElementSets
from puzzle.orbits.kepler import ALONG, CROSS, RADIAL, local_axes, orbits_from_states
from puzzle.orbits.propagation import Propagator, propagate
from puzzle.orbits.state_matching import sets_through
from puzzle.orbits.time import after, seconds_between

#: The number of pieces that stand for each body's cloud. Some tens then bear on a crossing of its core, for a noise of
#: a fifth.
PIECES = 8000
#: No set is better than this. For a rare piece that nearly escapes, no set is found that comes as near.
_MATCHED_KM = 1.0
#: A piece whose perigee is lower re-enters on its first revolution, and is never catalogued.
_LEAST_PERIGEE_KM = 100.0
#: A piece whose apogee is higher comes so near the Moon that SGP4 cannot follow it.
_GREATEST_APOGEE_KM = 300_000.0
#: The number of pieces on which the spread is measured, which gives its quantiles to a few percent.
_SPREAD_PIECES = 1000
#: In a sixth of an hour no piece gains half a revolution on the parent, so whole revolutions can be counted.
_STEPS_AN_HOUR = 6


class YoungCloud(NamedTuple):
    """The pieces of one body."""

    sets: ElementSets
    #: A row for each piece: one, and then its weight as a piece above each of `HIT_SIZES_M`. Small pieces are faster,
    #: so among them a fast piece counts for more.
    weights: Floats


@dataclass(frozen=True, eq=False, repr=False)
class CloudSpread(Columns):
    """Where the middle 80 % of one body's pieces are, at each whole hour after the break-up."""

    hours: Floats
    time: Times
    #: The angles from the place that the body would have reached. They count whole revolutions too.
    behind_deg: Floats
    ahead_deg: Floats
    lowest_km: Floats
    highest_km: Floats
    #: Across the body's orbital plane.
    width_km: Floats


def young_cloud(hazard: Hazard, body: int, seed: int, weather: SpaceWeather, count: int = PIECES) -> YoungCloud:
    """Those of ``count`` pieces of one body that stay in orbit. They are of the hazard's likeliest kind.

    Each leaves at its own time, within the doubt about the break-up's, and that time is the epoch of its set.
    """
    rng = np.random.default_rng([seed, body])
    pieces = modelled_pieces(hazard.likeliest_kind, hazard.parent_type, hazard.catalogued_size_m, count, rng)
    normal_quantiles = ndtri((np.arange(len(pieces)) + 0.5) / len(pieces))
    epochs = after(hazard.epoch, hazard.epoch_sigma_s * rng.permutation(normal_quantiles))
    parent = Propagator(_body_set(hazard, body)).states(np.zeros(len(pieces), np.int64), epochs)
    velocity_km_s = parent.velocity_km_s + pieces.ejection_m_s / 1e3
    orbits = orbits_from_states(parent.position_km, velocity_km_s)
    stays = (orbits.perigee_height_km > _LEAST_PERIGEE_KM) & (orbits.apogee_height_km < _GREATEST_APOGEE_KM)
    sets = sets_through(epochs[stays], parent.position_km[stays], velocity_km_s[stays])
    reached_km = Propagator(sets).states(np.arange(len(sets)), sets.epoch).position_km
    matched = np.linalg.norm(reached_km - parent.position_km[stays], axis=1) < _MATCHED_KM
    sets = sets.take(matched)
    pieces = pieces.take(stays).take(matched)
    # B* is chosen so that SGP4 gives the decay that the piece's area-to-mass ratio implies.
    decay_km_day = DRAG_COEFFICIENT * pieces.area_to_mass_m2_kg * unit_decay_km_day(sets, weather)
    bstar = np.minimum(decay_km_day / decay_per_bstar_km_day(sets), WILD_BSTAR)
    return YoungCloud(dataclasses.replace(sets, bstar=bstar), _weights(hazard, pieces.speed_m_s))


def _weights(hazard: Hazard, speed_m_s: Floats) -> Floats:
    """The density of each speed among the pieces above a size, over that among the catalogued ones."""
    log_speeds = np.linspace(-1.0, 4.5, 56)
    densities = [
        ejection_speed_density(log_speeds, hazard.likeliest_kind, size_m, hazard.parent_type)
        for size_m in (hazard.catalogued_size_m, *HIT_SIZES_M)
    ]
    return np.column_stack([np.interp(np.log10(speed_m_s), log_speeds, each / densities[0]) for each in densities])


def _body_set(hazard: Hazard, body: int) -> ElementSets:
    return sets_through(np.array([hazard.epoch]), hazard.position_km[None], hazard.velocities_km_s[body, None])


def spanning_sets(cloud: ElementSets, count: int) -> ElementSets:
    """Pieces at evenly spaced quantiles of the period, from the head of the cloud to its tail."""
    ranks = np.unique(((np.arange(count) + 0.5) / count * len(cloud)).astype(int))
    return cloud.take(np.argsort(-cloud.mean_motion_rad_s)[ranks[: len(cloud)]])


def cloud_spread(hazard: Hazard, body: int, cloud: ElementSets, end: np.datetime64) -> CloudSpread:
    """Up to ``end``, or for as long as the body's orbit and any piece last."""
    steps = np.arange(_STEPS_AN_HOUR * int(max(seconds_between(hazard.epoch, end), 0.0) / 3600.0) + 1)
    times = after(hazard.epoch, steps * 3600.0 / _STEPS_AN_HOUR)
    centre = propagate(_body_set(hazard, body), times)
    pieces = propagate(cloud.take(slice(_SPREAD_PIECES)), times)
    # A piece that has not left yet is still with the body.
    has_left = cloud.epoch[:_SPREAD_PIECES, None, None] <= times[:, None]
    position_km = np.where(has_left, pieces.position_km, centre.position_km)
    local = np.einsum("tij,ptj->pti", local_axes(centre.position_km[0], centre.velocity_km_s[0]), position_km)
    angle_deg = np.degrees(np.unwrap(np.arctan2(local[..., ALONG], local[..., RADIAL]), axis=1))
    kept = (steps % _STEPS_AN_HOUR == 0) & np.isfinite(angle_deg).any(axis=0)

    def deciles(values: Floats) -> Floats:
        """The first and the last, at each kept time."""
        return np.nanquantile(values[:, kept], [0.1, 0.9], axis=0).reshape(2, -1) if kept.any() else np.zeros((2, 0))

    behind_deg, ahead_deg = deciles(angle_deg)
    lowest_km, highest_km = deciles(np.linalg.norm(local, axis=2) - EARTH_RADIUS_KM)
    return CloudSpread(
        hours=steps[kept] / _STEPS_AN_HOUR,
        time=times[kept],
        behind_deg=behind_deg,
        ahead_deg=ahead_deg,
        lowest_km=lowest_km,
        highest_km=highest_km,
        width_km=np.ptp(deciles(local[..., CROSS]), axis=0),
    )
