"""The impulse behind a jump: its time, its place and its direction, from where the orbits before and after it meet.

The phases give the time to a fraction of a revolution or worse. A large impulse also changes the orbit's shape or
plane, and the two paths then touch at one or two places on the orbit, which gives the rest.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from puzzle.catalogue.columns import Catalogue, sets_of_object
from puzzle.catalogue.prefilter import Jumps
from puzzle.jumps.phases import PhaseGap, phase_gap
from puzzle.numerics.angles import wrapped
from puzzle.numerics.arrays import Floats, Times
from puzzle.numerics.student import log_student
from puzzle.orbits.constants import DAY_S, MU_KM3_S2, TWO_PI
from puzzle.orbits.earth import geodetic
from puzzle.orbits.kepler import ALONG, local_axes
from puzzle.orbits.propagation import propagate
from puzzle.orbits.time import after, days_between

#: Assumed: sets go on showing the old orbit for up to this long after an impulse.
JUMP_LAG_DAYS = 3.0
#: The phases are fitted to so many sets on each side, and the paths to the nearest few of them.
_PHASE_SETS = 5
_PATH_SETS = 3
#: The sides' paths differ by this many times the scatter within one, as SGP4's errors drift; and by this at least.
_PATH_SCATTERS = 3.0
_PATH_FLOOR_KM = 0.05
#: The grid of times resolves no better than this, and few burns are shorter.
_LEAST_SIGMA_S = 120.0
#: Paths that stay this many sigmas apart were not parted by one impulse.
_PARTED_SIGMAS = 6.0
#: The place on the orbit is known if the mean of its direction is this long: a sigma of about 25°.
_KNOWN_PLACE = 0.9
#: An impulse that is less than this share of the least that the elements need is not the one that changed them.
_EXPLAINED_SHARE = 0.3
_TIMES = 384


class Impulse(NamedTuple):
    """What would turn the old orbit into the new one. Where the place on the orbit is unknown, so is all but the push
    along the track."""

    epoch: np.datetime64
    epoch_sigma_s: float
    latitude_deg: float | None = None
    longitude_deg: float | None = None
    height_km: float | None = None
    radial_m_s: float | None = None
    along_track_m_s: float | None = None
    cross_track_m_s: float | None = None

    @classmethod
    def between(cls, before: np.datetime64, later: np.datetime64) -> Impulse:
        """From no more than the epochs of the sets on both sides."""
        wait_days = float(days_between(before, later))
        return cls(after(before, wait_days * DAY_S / 2.0), (wait_days + JUMP_LAG_DAYS) * DAY_S / np.sqrt(12.0))

    def agrees_with(self, epoch: np.datetime64, sigma_s: float) -> bool:
        """Within three sigmas of their difference."""
        return bool(abs(days_between(self.epoch, epoch)) * DAY_S <= 3.0 * np.hypot(self.epoch_sigma_s, sigma_s))


class _Meeting(NamedTuple):
    """The two orbits at the same times, with the new one moved along its path until it is level with the old."""

    position_km: Floats
    #: New less old, on the local axes. Along the track it is only the part that goes round with the orbit.
    miss_km: Floats
    sigma_km: Floats
    change_km_s: Floats


def date_jump(catalogue: Catalogue, jumps: Jumps, row: int) -> Impulse:
    """The impulse of one of the jumps. The catalogue and the jumps are the pre-filter's."""
    sets, old_count = _sets_around(catalogue, jumps, row)
    origin = jumps.before[row]
    axis_km = float(sets.semi_major_axis_km[0])
    days = days_between(origin, sets.epoch)
    period_days = TWO_PI / sets.mean_motion_rad_s[0] / DAY_S
    gap = phase_gap(sets, days, np.arange(len(sets)) >= old_count)
    day, sigma_days, times = _by_phases(gap, days[old_count], period_days)
    meeting = _meeting(sets, old_count, after(origin, times * DAY_S))
    deviation = _deviations(meeting, gap, times, axis_km)
    chance = _probability(log_student(deviation**2).sum(axis=1))
    best = int(chance.argmax())
    change_m_s = 1e3 * meeting.change_km_s[best]
    explains = np.linalg.norm(change_m_s) >= _EXPLAINED_SHARE * jumps.delta_v_m_s[row]
    if np.abs(deviation[best]).max() > _PARTED_SIGMAS:
        # Several burns, or a long one: the phases give their middle, and the sets bound their length.
        sigma_days = float(np.hypot(sigma_days, (days[old_count] + period_days) / np.sqrt(12.0)))
    elif explains and np.linalg.norm(chance @ _unit(np.nan_to_num(meeting.position_km))) >= _KNOWN_PLACE:
        epoch = after(origin, times[best] * DAY_S)
        sigma_s = _sigma_s(np.sqrt(chance @ (times - times[best]) ** 2))
        place = geodetic(meeting.position_km[best], epoch)
        return Impulse(epoch, sigma_s, *np.round([*place, *change_m_s], 3).tolist())
    along_m_s = _along_m_s(gap, day, axis_km)
    rise_km = np.diff(sets.semi_major_axis_km)[old_count - 1]
    # Under heavy drag, the phases can give a push of the wrong sign. It stands only if the orbit's size bears it out.
    borne_out = along_m_s if along_m_s * rise_km > 0.0 else None
    return Impulse(after(origin, day * DAY_S), _sigma_s(sigma_days), along_track_m_s=borne_out)


def _sets_around(catalogue: Catalogue, jumps: Jumps, row: int) -> tuple[Catalogue, int]:
    """The nearest sets on both sides that no other jump parts from it, and how many are old."""
    own = sets_of_object(catalogue, int(jumps.norad_id[row]))
    others = jumps.take(jumps.norad_id == jumps.norad_id[row])
    since = others.after[others.after <= jumps.before[row]].max(initial=own.epoch[0])
    until = others.before[others.before >= jumps.after[row]].min(initial=own.epoch[-1])
    old = np.flatnonzero((own.epoch >= since) & (own.epoch <= jumps.before[row]))[-_PHASE_SETS:]
    new = np.flatnonzero((own.epoch >= jumps.after[row]) & (own.epoch <= until))[:_PHASE_SETS]
    return own.take(np.append(old, new)), len(old)


def _by_phases(gap: PhaseGap, last_day: float, period_days: float) -> tuple[float, float, Floats]:
    """The median day on which the phases agree, its sigma, and times that cover its doubt and a revolution more."""
    times = np.linspace(-JUMP_LAG_DAYS, last_day, _TIMES)
    for _ in range(2):
        lead, sigma = gap.angle_rad(times)
        chance = _probability(log_student(wrapped(lead) ** 2 / (sigma**2 + np.gradient(lead) ** 2)))
        low, day, high = np.interp((0.002, 0.5, 0.998), np.cumsum(chance) - chance / 2.0, times)
        sigma_days = np.sqrt(chance @ (times - day) ** 2)
        times = np.linspace(max(low - period_days, times[0]), min(high + period_days, times[-1]), _TIMES)
    return float(day), float(sigma_days), times


def _deviations(meeting: _Meeting, gap: PhaseGap, times: Floats, axis_km: float) -> Floats:
    """The distance between the two positions on each axis, in sigmas. Those include what changes within a step."""
    lead, sigma = gap.angle_rad(times)
    miss = meeting.miss_km.copy()
    scale = np.hypot(meeting.sigma_km, np.gradient(meeting.miss_km, axis=0) / 2.0)
    miss[:, ALONG] += axis_km * wrapped(lead)
    scale[:, ALONG] = np.hypot(scale[:, ALONG], axis_km * np.hypot(sigma, np.gradient(lead) / 2.0))
    return np.nan_to_num(miss / scale, nan=1e6)


def _sigma_s(sigma_days: float) -> float:
    return round(float(np.hypot(sigma_days * DAY_S, _LEAST_SIGMA_S)), 1)


def _along_m_s(gap: PhaseGap, day: float, axis_km: float) -> float:
    """On a round orbit, a push along the track makes the object fall behind at three times its speed."""
    return round(-1e3 * axis_km * gap.rate_rad_day(day) / DAY_S / 3.0, 4)


def _meeting(sets: Catalogue, old_count: int, times: Times) -> _Meeting:
    """The first new set is left out if others remain, since its fit may mix both orbits."""
    first_new = old_count + (len(sets) - old_count > 2)
    old = np.arange(max(old_count - _PATH_SETS, 0), old_count)
    states = propagate(sets.take(np.append(old, np.arange(first_new, min(first_new + _PATH_SETS, len(sets))))), times)
    r = states.position_km
    v = states.velocity_km_s
    position = r[len(old) - 1]
    axes = local_axes(r[len(old) - 1], v[len(old) - 1])
    # Each set's Kepler orbit, where it passes the direction of the last old set.
    h = np.cross(r, v)
    normal = _unit(h)
    latus_km = np.vecdot(h, h) / MU_KM3_S2
    e = np.cross(v, h) / MU_KM3_S2 - _unit(r)
    towards = _unit(position - np.vecdot(position, normal)[..., None] * normal)
    e_cos = np.vecdot(e, towards)
    e_sin = np.vecdot(np.cross(e, towards), normal)
    passing = (latus_km / (1.0 + e_cos))[..., None] * towards
    velocity = np.sqrt(MU_KM3_S2 / latus_km)[..., None] * np.cross(normal, towards + e)
    offsets = np.einsum("tij,stj->sti", axes, passing - position)
    root = np.sqrt(1.0 - np.vecdot(e, e))
    ahead = 2.0 * np.arctan(e_sin / (1.0 + root + e_cos)) + root * e_sin / (1.0 + e_cos)
    offsets[..., ALONG] = ahead * sets.semi_major_axis_km[0]
    sides = np.split(offsets, [len(old)])
    scatter = np.sqrt(np.mean(np.concatenate([side - side.mean(axis=0) for side in sides]) ** 2, axis=(0, 1)))
    change = np.einsum("tij,tj->ti", axes, velocity[len(old) :].mean(axis=0) - velocity[: len(old)].mean(axis=0))
    sigma_km = np.broadcast_to(np.hypot(_PATH_SCATTERS * scatter, _PATH_FLOOR_KM), position.shape)
    return _Meeting(position, sides[1].mean(axis=0) - sides[0].mean(axis=0), sigma_km, change)


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-30)


def _probability(log_density: Floats) -> Floats:
    density = np.exp(log_density - log_density.max())
    return density / density.sum()
