"""Signs that sound sets are not what was published: rounded values, or one number on several objects."""

from collections import defaultdict

import numpy as np

from puzzle.catalogue.columns import REV_PER_DAY, Catalogue
from puzzle.catalogue.objects import PAYLOAD, type_from_name
from puzzle.numerics.arrays import Bools, Ints
from puzzle.orbits.time import days_between

#: Sets this close in time differ by less than the two steps below, unless the object has manoeuvred.
_CLOSE_DAYS = 3.0
#: Each is 4 to 7 m/s in low orbit.
_STEP_RAD = np.radians(0.05)
_STEP_SHARE = 1e-3
#: No manoeuvre of a catalogued object turns its plane this far and keeps the size of its orbit.
_OTHER_PLANE_RAD = np.radians(5.0)
#: Beyond this semi-major axis the Moon moves an orbit as much.
_HIGHEST_KM = 50_000.0
_NUMBERS_SHOWN = 5
#: Published epochs and mean motions are as good as random in their last digits, so this many round ones are no chance.
_TELLING_COUNT = 5
#: To what epochs may have been cut, in microseconds, and how far that moves an object in low orbit.
_EPOCH_STEPS = {
    "day": (86_400 * 10**6, "any distance along the orbit"),
    "minute": (60 * 10**6, "up to 450 km"),
    "second": (10**6, "up to 8 km"),
}


def rounding_warnings(sets: Catalogue) -> list[str]:
    """Phrases about values that a spreadsheet may have cut. A few round epochs are predictions; most cannot be."""

    def how_many(values: np.ndarray, is_round: Bools, least_distinct: int) -> str | None:
        if is_round.sum() < max(_TELLING_COUNT, 0.75 * len(sets)) or len(np.unique(values[is_round])) < least_distinct:
            return None
        return "every" if is_round.all() else "nearly every"

    warnings = []
    microseconds = sets.epoch.view(np.int64)
    rev_per_day = sets.mean_motion_rad_s / REV_PER_DAY
    for unit, (step, error) in _EPOCH_STEPS.items():
        # Simulated sets often share one round epoch.
        if most := how_many(microseconds, microseconds % step == 0, 2 if unit == "day" else _TELLING_COUNT):
            warnings.append(f"{most} epoch is a whole {unit}: if a spreadsheet cut them, positions are off by {error}")
            break
    if how_many(rev_per_day, np.abs(rev_per_day - rev_per_day.round(4)) < 1e-11, _TELLING_COUNT):
        warnings.append(
            "no mean motion has over 4 decimals: if they were rounded, positions drift by 2 km a day or more"
        )
    return warnings


def shared_numbers(catalogue: Catalogue) -> Ints:
    """The numbers whose orbit changes at most steps, and not one way as under drag or thrust."""
    order = catalogue.order()
    number = catalogue.norad_id[order]
    axis_km = catalogue.semi_major_axis_km[order]
    close = (np.diff(number) == 0) & (axis_km[1:] < _HIGHEST_KM)
    close &= days_between(catalogue.epoch[order[:-1]], catalogue.epoch[order[1:]]) <= _CLOSE_DAYS
    rise = (np.diff(axis_km) / axis_km[1:])[close]
    turn_rad = np.abs(np.diff(catalogue.inclination_rad[order]))[close]
    designators = catalogue.designator[order]
    numbers, index, steps = np.unique(number[1:][close], return_inverse=True, return_counts=True)
    up, down, other_plane, changed, other_piece = (
        np.bincount(index, each, len(numbers))
        for each in (
            rise > _STEP_SHARE,
            rise < -_STEP_SHARE,
            (turn_rad > _OTHER_PLANE_RAD) & (np.abs(rise) < 0.1),
            (np.abs(rise) > _STEP_SHARE) | (turn_rad > _STEP_RAD),
            (designators[:-1] != designators[1:])[close]
            & (designators[:-1] != "")[close]
            & (designators[1:] != "")[close],
        )
    )
    # One outlier makes a step up and one down, so it takes two of each.
    doubtful = numbers[
        (2 * changed > steps) & ((np.minimum(up, down) >= 2) | (2 * (other_plane + other_piece) > steps))
    ]
    labels = defaultdict(set)
    for row in np.flatnonzero(np.isin(catalogue.norad_id, doubtful)).tolist():
        labels[catalogue.norad_id[row]].add((catalogue.name[row], catalogue.designator[row]))
    return doubtful[np.array([not _is_one_satellite(labels[each]) for each in doubtful], bool)]


def _is_one_satellite(labels: set[tuple[str, str]]) -> bool:
    """The sets of one that is raising its orbit can go up and down, as they do in real catalogues."""
    names, designators = zip(*labels, strict=True)
    return len(set(designators)) == 1 and "" not in designators and PAYLOAD in map(type_from_name, names)


def shared_number_warnings(catalogue: Catalogue) -> list[str]:
    """A sentence about them, if there are any."""
    numbers = shared_numbers(catalogue).tolist()
    if not numbers:
        return []
    shown = ", ".join(map(str, numbers[:_NUMBERS_SHOWN]))
    shown += f" and {len(numbers) - _NUMBERS_SHOWN:,} more" if numbers[_NUMBERS_SHOWN:] else ""
    sets = np.count_nonzero(np.isin(catalogue.norad_id, numbers))
    return [
        f"The {sets:,} sets under the number{'s' * (len(numbers) > 1)} {shown} are on unlike orbits, and seem to be of "
        "several objects. A number counts as one object, so give each object its own."
    ]
