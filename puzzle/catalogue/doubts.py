"""Signs that sound sets are not what was published: rounded values, or one number on several objects."""

from collections import defaultdict

import numpy as np

from puzzle.catalogue.columns import REV_PER_DAY, Catalogue
from puzzle.catalogue.objects import PAYLOAD, type_from_name
from puzzle.numerics.arrays import Bools, Floats, Ints
from puzzle.orbits.time import days_between

#: Sets this close in time differ by less than the two steps below, unless the object has manoeuvred.
_CLOSE_DAYS = 3.0
#: A step in the inclination, and one in the semi-major axis as a share of it. Each takes 4 to 7 m/s in low orbit.
_STEP_RAD = np.radians(0.05)
_STEP_SHARE = 1e-3
#: No manoeuvre of a catalogued object turns its plane this far and keeps its semi-major axis within this share.
_OTHER_PLANE_RAD = np.radians(5.0)
_SAME_SIZE_SHARE = 0.1
#: Beyond this semi-major axis, the Moon alone makes such steps.
_HIGHEST_KM = 50_000.0
#: A warning names this many numbers, which fit on its line.
_NUMBERS_SHOWN = 5
#: Published epochs and mean motions are as good as random in their last digits, so this many round ones are no chance.
_LEAST_ROUND_VALUES = 5
#: A few round epochs are predictions. This share of them cannot be.
_LEAST_ROUND_SHARE = 0.75
#: To what epochs may have been cut, in microseconds, and how far that moves an object in low orbit.
_EPOCH_STEPS = {
    "day": (86_400 * 10**6, "any distance along the orbit"),
    "minute": (60 * 10**6, "up to 450 km"),
    "second": (10**6, "up to 8 km"),
}


def rounding_warnings(sets: Catalogue) -> list[str]:
    """Phrases about values that a spreadsheet may have cut."""
    warnings = []
    microseconds = sets.epoch.view(np.int64)
    for unit, (step, error) in _EPOCH_STEPS.items():
        is_round = microseconds % step == 0
        # Simulated sets often share one round epoch. A snapshot that was cut to days may have as few as two.
        least_distinct = 2 if unit == "day" else _LEAST_ROUND_VALUES
        if _are_rounded(microseconds, is_round, least_distinct):
            most = "every" if is_round.all() else "nearly every"
            warnings.append(f"{most} epoch is a whole {unit}: if a spreadsheet cut them, positions are off by {error}")
            break
    rev_per_day = sets.mean_motion_rad_s / REV_PER_DAY
    has_four_decimals = np.abs(rev_per_day - rev_per_day.round(4)) < 1e-11
    if _are_rounded(rev_per_day, has_four_decimals, _LEAST_ROUND_VALUES):
        warnings.append(
            "no mean motion has over 4 decimals: if they were rounded, positions drift by 2 km a day or more"
        )
    return warnings


def _are_rounded(values: Ints | Floats, is_round: Bools, least_distinct: int) -> bool:
    """Whether too many of the values are round for chance."""
    least_count = max(_LEAST_ROUND_VALUES, _LEAST_ROUND_SHARE * len(values))
    return is_round.sum() >= least_count and len(np.unique(values[is_round])) >= least_distinct


def shared_numbers(catalogue: Catalogue) -> Ints:
    """The numbers whose orbit changes from most sets to the next, and not one way as under drag or thrust."""
    earlier, later = _close_pairs(catalogue)
    axis_km = catalogue.semi_major_axis_km
    rise = (axis_km[later] - axis_km[earlier]) / axis_km[later]
    turn_rad = np.abs(catalogue.inclination_rad[later] - catalogue.inclination_rad[earlier])
    old_designator = catalogue.designator[earlier]
    new_designator = catalogue.designator[later]

    numbers, object_of_pair, pairs = np.unique(catalogue.norad_id[later], return_inverse=True, return_counts=True)

    def count(is_counted: Bools) -> Ints:
        return np.bincount(object_of_pair[is_counted], minlength=len(numbers))

    changes = count((np.abs(rise) > _STEP_SHARE) | (turn_rad > _STEP_RAD))
    # One outlier makes a step up and one down, so it takes two of each.
    goes_up_and_down = (count(rise > _STEP_SHARE) >= 2) & (count(rise < -_STEP_SHARE) >= 2)
    other_planes = count((turn_rad > _OTHER_PLANE_RAD) & (np.abs(rise) < _SAME_SIZE_SHARE))
    other_pieces = count((old_designator != new_designator) & (old_designator != "") & (new_designator != ""))
    changes_identity = other_planes + other_pieces > pairs / 2
    doubtful = numbers[(changes > pairs / 2) & (goes_up_and_down | changes_identity)]

    labels = defaultdict(set)
    for row in np.flatnonzero(np.isin(catalogue.norad_id, doubtful)).tolist():
        labels[catalogue.norad_id[row]].add((catalogue.name[row], catalogue.designator[row]))
    return np.array([number for number in doubtful if not _is_one_satellite(labels[number])], np.int64)


def _close_pairs(catalogue: Catalogue) -> tuple[Ints, Ints]:
    """The rows of each two successive sets of one number that should show nearly the same orbit."""
    order = catalogue.order()
    earlier = order[:-1]
    later = order[1:]
    is_close = catalogue.norad_id[earlier] == catalogue.norad_id[later]
    is_close &= days_between(catalogue.epoch[earlier], catalogue.epoch[later]) <= _CLOSE_DAYS
    is_close &= catalogue.semi_major_axis_km[later] < _HIGHEST_KM
    return earlier[is_close], later[is_close]


def _is_one_satellite(labels: set[tuple[str, str]]) -> bool:
    """The sets of one that is raising its orbit can go up and down, as they do in real catalogues."""
    names, designators = zip(*labels, strict=True)
    return len(set(designators)) == 1 and "" not in designators and PAYLOAD in map(type_from_name, names)


def shared_number_warnings(catalogue: Catalogue) -> list[str]:
    """A sentence about the `shared_numbers`, if there are any."""
    numbers = shared_numbers(catalogue).tolist()
    if not numbers:
        return []
    shown = ", ".join(map(str, numbers[:_NUMBERS_SHOWN]))
    if len(numbers) > _NUMBERS_SHOWN:
        shown += f" and {len(numbers) - _NUMBERS_SHOWN:,} more"
    noun = "numbers" if len(numbers) > 1 else "number"
    sets = np.count_nonzero(np.isin(catalogue.norad_id, numbers))
    return [
        f"The {sets:,} sets under the {noun} {shown} are on unlike orbits, and seem to be of several objects. "
        "A number counts as one object, so give each object its own."
    ]
