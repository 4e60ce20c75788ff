"""A satellite's jump against its own habits and those of its launch mates.

Operators keep an orbit round, and trim it in ways that recur. A break-up or a vent is one push in any direction,
which makes the orbit more eccentric than the satellite or its mates have had it.
"""

from typing import Literal, NamedTuple

import numpy as np

from puzzle.catalogue.columns import Catalogue, sets_of_object
from puzzle.catalogue.objects import DEBRIS, ROCKET_BODY, ObjectTable
from puzzle.catalogue.prefilter import Filtered
from puzzle.jumps.impulses import Impulse, date_jump
from puzzle.numerics.arrays import Floats, Ints
from puzzle.orbits.j2 import brouwer_axis_km
from puzzle.orbits.time import days_between

#: It ``departs`` from its habits; is ``steered``, as it has been lately or as its batch is; or shows neither.
Habit = Literal["departs", "steered", ""]

#: The smallest jump that is watched. It moves a low orbit by 100 m, as the first fits of a new object can.
WATCHED_M_S = 0.05
#: The time before a jump from which a satellite's habits are read. It holds several trims of a working satellite.
_HABIT_DAYS = 21.0
#: The shortest history that shows any habits.
_FEWEST_DAYS = 7.0
#: The number of sets on each side of a jump whose median gives the orbit. One bad set among them does not move it.
_SIDE_SETS = 3
#: The least rise of the eccentricity, as a speed, that is a departure. It is above a space station's reboost.
_RISE_M_S = 1.5
#: The least fall that is one. A fall is what operators aim for, so it must be larger than their trims.
_FALL_M_S = 5.0
#: The least departure, as a multiple of the range that the satellite, and nine in ten of its mates, have kept.
_BEYOND_HABIT = 3.0
#: The apogee height below which drag outweighs whatever else, thrust aside, changes an orbit's size.
_DRAG_TOP_KM = 2000.0
#: The gain in height that only thrust gives such an orbit.
_CLIMB_KM = 1.0
#: The fewest launch mates that make a batch, in which a gain in height is station-keeping.
_BATCH = 3


class Examined(NamedTuple):
    """A jump as the watch list takes it."""

    norad_id: int
    before: np.datetime64
    after: np.datetime64
    delta_v_m_s: float
    habit: Habit
    #: None for a jump that is too small or too usual to be listed.
    impulse: Impulse | None


def examine(filtered: Filtered, objects: ObjectTable) -> list[Examined]:
    """Judge every jump of the pre-filter, and date those that may be listed. ``objects`` has a row for each object."""
    sets, _, jumps = filtered
    may_steer = ~np.isin(objects.object_type, [DEBRIS, ROCKET_BODY]) & (objects.status != "dead")
    launch = np.array([designator[:8] for designator in objects.designator])
    examined = []
    for row, index in enumerate(np.searchsorted(objects.norad_id, jumps.norad_id).tolist()):
        number = int(jumps.norad_id[row])
        delta_v_m_s = float(jumps.delta_v_m_s[row])
        habit: Habit = ""
        if may_steer[index] and delta_v_m_s >= WATCHED_M_S:
            mates = objects.norad_id[may_steer & (launch == launch[index]) & (launch != "")]
            habit = _habit(sets, number, mates[mates != number], jumps.before[row], jumps.after[row])
        is_usual = habit == "steered" or (objects.status[index] == "working" and habit != "departs")
        impulse = date_jump(sets, jumps, row) if delta_v_m_s >= WATCHED_M_S and not is_usual else None
        examined.append(Examined(number, jumps.before[row], jumps.after[row], delta_v_m_s, habit, impulse))
    return examined


def _habit(sets: Catalogue, number: int, mates: Ints, before: np.datetime64, after: np.datetime64) -> Habit:
    """``before`` and ``after`` are the epochs of the sets on both sides of the jump."""
    own = sets_of_object(sets, number)
    days = days_between(before, own.epoch)
    old = own.take((days <= 0.0) & (days > -_HABIT_DAYS))
    new = own.take(np.flatnonzero(own.epoch >= after)[:_SIDE_SETS])
    change_m_s = np.median(_shape_m_s(new)) - np.median(_shape_m_s(old)[-_SIDE_SETS:])
    is_large = change_m_s > _RISE_M_S or change_m_s < -_FALL_M_S
    if is_large and days[0] <= -_FEWEST_DAYS:
        usual_m_s = max(_range_m_s(old), _range_of_mates_m_s(sets, mates, before))
        if abs(change_m_s) > _BEYOND_HABIT * usual_m_s:
            return "departs"

    axis_km = brouwer_axis_km(old)
    climb_km = (axis_km - np.minimum.accumulate(axis_km)).max()
    if old.apogee_height_km[-1] < _DRAG_TOP_KM and climb_km > _CLIMB_KM:
        return "steered"
    # A push along the track changes the size by Δa = 2·Δv/n.
    gain_m_s = 1e3 / 2 * old.mean_motion_rad_s[-1] * (np.median(brouwer_axis_km(new)) - axis_km[-1])
    # One push changes the shape as much as the size. Thrust over whole revolutions changes the size alone.
    is_thrust = gain_m_s > 0.0 or -gain_m_s > max(_RISE_M_S, 2.0 * abs(change_m_s))
    return "steered" if is_thrust and len(mates) >= _BATCH else ""


def _shape_m_s(sets: Catalogue) -> Floats:
    """The push along the track that would give a round orbit this eccentricity: Δv = e·v/2."""
    return 1e3 / 2 * sets.eccentricity * sets.mean_motion_rad_s * sets.semi_major_axis_km


def _range_m_s(sets: Catalogue) -> float:
    """The range of the eccentricity, as a speed, without the highest and the lowest tenth of the sets."""
    return float(np.ptp(np.quantile(_shape_m_s(sets), (0.1, 0.9)))) if len(sets) else 0.0


def _range_of_mates_m_s(sets: Catalogue, mates: Ints, time: np.datetime64) -> float:
    """The range that nine in ten of the mates have kept around that time."""
    ranges_m_s = []
    for mate in mates.tolist():
        own = sets_of_object(sets, mate)
        ranges_m_s.append(_range_m_s(own.take(np.abs(days_between(time, own.epoch)) < _HABIT_DAYS)))
    return float(np.quantile(ranges_m_s, 0.9)) if ranges_m_s else 0.0
