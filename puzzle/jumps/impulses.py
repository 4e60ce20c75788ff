"""The impulse behind a jump: its time, its place and its direction, from where the orbits before and after it meet.

The phases give the time to a fraction of a revolution or worse. A large impulse also changes the orbit's shape or
plane, and the two paths then touch at one or two places on the orbit, which gives the rest.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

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
#: The most sets on each side to which the phases are fitted. Drag is too unsteady for a parabola through more.
_PHASE_SETS = 5
#: The most sets on each side whose paths are compared.
_PATH_SETS = 3
#: The sigma between the two sides' paths, as a multiple of the scatter within one side, since SGP4's errors drift.
_PATH_SCATTERS = 3.0
#: The floor of that sigma, which is about the error of the best sets.
_PATH_FLOOR_KM = 0.05
#: The floor of the epoch's sigma. The grid of times resolves no better, and few burns are shorter.
_LEAST_SIGMA_S = 120.0
#: The distance that two paths must come within, if one impulse is to have parted them.
_PARTED_SIGMAS = 6.0
#: The least length of the posterior mean of the direction to the object, for its place to count as known. It stands
#: for a sigma of about 25°.
_KNOWN_PLACE = 0.9
#: The least size of a fitted impulse, as a share of what the change of the elements needs. A smaller one is not the
#: impulse that changed them.
_EXPLAINED_SHARE = 0.3
#: The number of times in a grid. It puts several on each revolution of a low orbit over a few days.
_TIMES = 384
#: The sigma of a uniform law, as a share of its width.
_UNIFORM_SIGMA = 1.0 / np.sqrt(12.0)


class Impulse(NamedTuple):
    """What would turn the old orbit into the new one.

    Where the place on the orbit is unknown, so is all but the time and the push along the track.
    """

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
        """What the epochs of the sets on both sides say alone: any time between them, or within the lag before."""
        wait_days = float(days_between(before, later))
        return cls(after(before, wait_days * DAY_S / 2.0), _UNIFORM_SIGMA * (wait_days + JUMP_LAG_DAYS) * DAY_S)

    def agrees_with(self, epoch: np.datetime64, sigma_s: float) -> bool:
        """Whether the two times are within three sigmas of their difference."""
        return bool(abs(days_between(self.epoch, epoch)) * DAY_S <= 3.0 * np.hypot(self.epoch_sigma_s, sigma_s))


class _PathGap(NamedTuple):
    """The two orbits at the same times, with the new one moved along its path until it is level with the old."""

    #: On the old orbit.
    position_km: Floats
    #: New less old, on the local axes. Along the track it is only the part that goes round with the orbit.
    miss_km: Floats
    sigma_km: Floats
    #: The new velocity less the old, on the local axes.
    change_km_s: Floats


def date_jump(catalogue: Catalogue, jumps: Jumps, row: int) -> Impulse:
    """The impulse of one of the jumps. The catalogue and the jumps are the pre-filter's.

    An impulse leaves the position as it is. So the likelihood of a time is the product over the three local axes of
    Student's t, at the distance between the old and the new position in sigmas.
    """
    sets, old_count = _sets_around(catalogue, jumps, row)
    origin = jumps.before[row]
    axis_km = float(sets.semi_major_axis_km[0])
    set_days = days_between(origin, sets.epoch)
    wait_days = set_days[old_count]
    period_days = TWO_PI / sets.mean_motion_rad_s[0] / DAY_S
    phases = phase_gap(sets, set_days, is_new=np.arange(len(sets)) >= old_count)
    day, sigma_days, trial_days = _by_phases(phases, wait_days, period_days)

    paths = _path_gap(sets, old_count, after(origin, trial_days * DAY_S))
    residuals = _residual_sigmas(paths, phases, trial_days, axis_km)
    posterior = softmax(log_student(residuals**2).sum(axis=1))
    best = int(posterior.argmax())
    change_m_s = 1e3 * paths.change_km_s[best]
    explains_jump = np.linalg.norm(change_m_s) >= _EXPLAINED_SHARE * jumps.delta_v_m_s[row]
    mean_direction = posterior @ _unit(np.nan_to_num(paths.position_km))
    if np.abs(residuals[best]).max() > _PARTED_SIGMAS:
        # Several burns, or a long one: the phases give their middle, and the sets bound their length.
        sigma_days = float(np.hypot(sigma_days, _UNIFORM_SIGMA * (wait_days + period_days)))
    elif explains_jump and np.linalg.norm(mean_direction) >= _KNOWN_PLACE:
        epoch = after(origin, trial_days[best] * DAY_S)
        sigma_s = _sigma_s(np.sqrt(posterior @ (trial_days - trial_days[best]) ** 2))
        place = np.round(geodetic(paths.position_km[best], epoch), 3).tolist()
        return Impulse(epoch, sigma_s, *place, *np.round(change_m_s, 3).tolist())

    along_m_s = _along_m_s(phases, day, axis_km)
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
    """The median day on which the phases agree, its sigma, and trial days that cover its doubt and a revolution more.

    The second grid covers only what the first leaves possible, and so is finer.
    """
    days = np.linspace(-JUMP_LAG_DAYS, last_day, _TIMES)
    for _ in range(2):
        lead_rad, sigma_rad = gap.angle_rad(days)
        variance = sigma_rad**2 + np.gradient(lead_rad) ** 2
        posterior = softmax(log_student(wrapped(lead_rad) ** 2 / variance))
        low, median, high = np.interp((0.002, 0.5, 0.998), np.cumsum(posterior) - posterior / 2.0, days)
        sigma_days = np.sqrt(posterior @ (days - median) ** 2)
        days = np.linspace(max(low - period_days, days[0]), min(high + period_days, days[-1]), _TIMES)
    return float(median), float(sigma_days), days


def _residual_sigmas(paths: _PathGap, phases: PhaseGap, days: Floats, axis_km: float) -> Floats:
    """The distance between the two positions on each axis, in sigmas. Those include what changes within a step."""
    lead_rad, sigma_rad = phases.angle_rad(days)
    miss_km = paths.miss_km.copy()
    miss_km[:, ALONG] += axis_km * wrapped(lead_rad)
    sigma_km = np.hypot(paths.sigma_km, np.gradient(paths.miss_km, axis=0) / 2.0)
    phase_sigma_km = axis_km * np.hypot(sigma_rad, np.gradient(lead_rad) / 2.0)
    sigma_km[:, ALONG] = np.hypot(sigma_km[:, ALONG], phase_sigma_km)
    # A time to which a set cannot be propagated is as good as ruled out.
    return np.nan_to_num(miss_km / sigma_km, nan=1e6)


def _sigma_s(sigma_days: float) -> float:
    return round(float(np.hypot(sigma_days * DAY_S, _LEAST_SIGMA_S)), 1)


def _along_m_s(gap: PhaseGap, day: float, axis_km: float) -> float:
    """On a round orbit, a push along the track makes the object fall behind at three times its speed."""
    return round(-1e3 * axis_km * gap.rate_rad_day(day) / DAY_S / 3.0, 4)


def _path_gap(sets: Catalogue, old_count: int, times: Times) -> _PathGap:
    """The first new set is left out if others remain, since its fit may mix both orbits."""
    first_new = old_count + (len(sets) - old_count > 2)
    old = np.arange(old_count)[-_PATH_SETS:]
    new = np.arange(first_new, len(sets))[:_PATH_SETS]
    states = propagate(sets.take(np.append(old, new)), times)
    last_old = len(old) - 1
    position_km = states.position_km[last_old]
    axes = local_axes(position_km, states.velocity_km_s[last_old])

    passing_km, velocity_km_s, centre_equation_rad = _passing(states.position_km, states.velocity_km_s, position_km)
    offsets_km = np.einsum("tij,stj->sti", axes, passing_km - position_km)
    offsets_km[..., ALONG] = centre_equation_rad * sets.semi_major_axis_km[0]
    old_km, new_km = np.split(offsets_km, [len(old)])
    old_km_s, new_km_s = np.split(velocity_km_s, [len(old)])
    within_sides_km = np.concatenate([old_km - old_km.mean(axis=0), new_km - new_km.mean(axis=0)])
    scatter_km = np.sqrt(np.mean(within_sides_km**2, axis=(0, 1)))
    return _PathGap(
        position_km=position_km,
        miss_km=new_km.mean(axis=0) - old_km.mean(axis=0),
        sigma_km=np.broadcast_to(np.hypot(_PATH_SCATTERS * scatter_km, _PATH_FLOOR_KM), position_km.shape),
        change_km_s=np.einsum("tij,tj->ti", axes, new_km_s.mean(axis=0) - old_km_s.mean(axis=0)),
    )


def _passing(r: Floats, v: Floats, point_km: Floats) -> tuple[Floats, Floats, Floats]:
    """The position, the velocity and the true less the mean anomaly, where each state's Kepler orbit passes a point.

    With the unit vector u towards the point in the orbit's plane, the normal w and the eccentricity vector e:

        r = p·u / (1 + e·u)        v = √(μ/p) · w × (u + e)

    The anomalies' difference is that of `puzzle.orbits.anomaly`, on arrays.
    """
    momentum = np.cross(r, v)
    normal = _unit(momentum)
    latus_km = np.vecdot(momentum, momentum) / MU_KM3_S2
    e = np.cross(v, momentum) / MU_KM3_S2 - _unit(r)
    towards = _unit(point_km - np.vecdot(point_km, normal)[..., None] * normal)
    e_cos = np.vecdot(e, towards)
    e_sin = np.vecdot(np.cross(e, towards), normal)
    position_km = (latus_km / (1.0 + e_cos))[..., None] * towards
    velocity_km_s = np.sqrt(MU_KM3_S2 / latus_km)[..., None] * np.cross(normal, towards + e)
    beta = np.sqrt(1.0 - np.vecdot(e, e))
    centre_equation_rad = 2.0 * np.arctan(e_sin / (1.0 + beta + e_cos)) + beta * e_sin / (1.0 + e_cos)
    return position_km, velocity_km_s, centre_equation_rad


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-30)
