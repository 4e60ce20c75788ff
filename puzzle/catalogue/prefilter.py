"""The filter of Lidtke, Gondelach and Armellin (2019) for each object's series of element sets.

The steps and their order are those that Romano et al. list. The statistics and thresholds are ours; see
docs/method.md.
"""

import dataclasses
import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from puzzle.catalogue.columns import Catalogue, filled
from puzzle.catalogue.prefilter_series import SIGMA_PER_MAD, Series, median
from puzzle.errors import PuzzleError
from puzzle.numerics.arrays import Bools, Columns, Floats, Ints, Texts, Times
from puzzle.orbits.constants import DAY_S, TWO_PI
from puzzle.orbits.time import days_between

#: The keys of `Filtered.removed`, in the order of the steps.
STEPS = ("corrections", "gaps", "mean_motion", "inclination", "eccentricity", "negative_bstar")
PASSED = -1

#: A wait is a gap only if it is also this many times the usual one: some objects get a set every few weeks.
_GAP_SPACINGS = 3.0
#: A severe magnetic storm multiplies the density in low orbit by up to about ten.
_STORM_FACTOR = 10.0
#: The Sun and the Moon on a high orbit, and drag that slackens, change a drift by no more than this share.
_UNSTEADY_SHARE = 1.0
#: A fit that mixes observations from both sides of a jump follows it slowly. These are the numbers of sets over which a
#: step in mean motion is looked for, and the longest time that it may take.
_SPREADS = (1, 2, 4, 7)
_LONGEST_SPREAD_DAYS = 6.0
#: A jump is dated by the shortest step that holds this share of the largest, so that it takes in no idle sets.
_WHOLE_STEP_SHARE = 0.8
#: In step 1 a revolution counts as this at most, or a wild mean motion in one set would erase weeks of sound ones.
_LONGEST_REVOLUTION_DAYS = 2.0
#: Objects are filtered about this many sets at a time, which bounds the memory that the windows take.
_CHUNK_SETS = 50_000


@dataclass(frozen=True)
class PrefilterSettings:
    """The thresholds of the six steps, and of a lasting jump."""

    #: A set that the next follows within this many revolutions has been corrected by it (Lidtke's value).
    correction_revolutions: float = 0.5
    #: A longer wait splits a series, because drag cannot be extrapolated across it.
    gap_days: float = 10.0
    #: The sliding window, an odd number of sets. Up to half of them in a row can be outliers; shorter series pass.
    window_sets: int = 7
    #: An outlier lies this many robust sigmas from its window, and also beyond the element's floor.
    outlier_sigmas: float = 5.0
    #: As a share of the mean motion: 6 km a day along a low orbit, about the error of a sound set.
    mean_motion_floor: float = 1e-5
    #: About 1 km across a low orbit.
    inclination_floor_deg: float = 0.01
    #: About 1 km in the height of a low orbit.
    eccentricity_floor: float = 1e-4
    #: Step 6 as published. It loses sound sets, so by default a negative B* must also be an outlier.
    drop_all_negative_bstar: bool = False
    #: A jump needs this many sets on each side: the fewest whose median one bad set cannot move.
    jump_sets: int = 3
    #: Twice the outliers' threshold, since the errors of neighbouring sets are correlated and heavy-tailed.
    jump_sigmas: float = 10.0
    #: Raises a low orbit by 10 m: ten times the scatter of the best-tracked objects.
    jump_floor_m_s: float = 0.005

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            kind = type(getattr(PrefilterSettings, field.name))
            if isinstance(value, bool) != (kind is bool) or not isinstance(value, (kind, int)):
                raise PuzzleError(f"pre-filter setting {field.name} must be of type {kind.__name__}, not {value!r}")
            low, high = _BOUNDS[field.name]
            if not low <= value <= high:
                raise PuzzleError(f"pre-filter setting {field.name} must be from {low:g} to {high:g}, not {value}")
        if self.window_sets % 2 == 0:
            raise PuzzleError(f"pre-filter setting window_sets must be odd, not {self.window_sets}")


#: The least and the greatest value of each setting.
_BOUNDS = {
    "correction_revolutions": (0, 20),
    "gap_days": (0.1, 36_500),
    "window_sets": (3, 21),
    "outlier_sigmas": (1, 1e9),
    "mean_motion_floor": (1e-10, 1),
    "inclination_floor_deg": (1e-6, 180),
    "eccentricity_floor": (1e-8, 1),
    "drop_all_negative_bstar": (False, True),
    "jump_sets": (2, 10),
    "jump_sigmas": (1, 1e9),
    "jump_floor_m_s": (0, 1e4),
}


@dataclass(frozen=True, eq=False, repr=False)
class Jumps(Columns):
    """Lasting changes of an object's own orbit, by object and time. A manoeuvre is one too."""

    norad_id: Ints
    #: The epochs of the last set on the old orbit and of the first on the new. Sets lag, so the cause may lie up to a
    #: day or two before ``before``.
    before: Times
    after: Times
    #: About the least impulse that explains the change of size, shape and inclination.
    delta_v_m_s: Floats
    #: The clearest of the three changes, in robust sigmas of the object's own series.
    sigmas: Floats


class Filtered(NamedTuple):
    """The sets that passed, by object and epoch; how many each of `STEPS` removed; and the lasting jumps."""

    catalogue: Catalogue
    removed: dict[str, int]
    jumps: Jumps


class Verdicts(NamedTuple):
    """The rows of a catalogue by object and epoch, each with `PASSED` or the index in `STEPS` of what removes it."""

    rows: Ints
    step: Ints
    jumps: Jumps

    def counts(self) -> dict[str, int]:
        """How many sets each step removes."""
        return {name: int(np.count_nonzero(self.step == index)) for index, name in enumerate(STEPS)}


class _Element(NamedTuple):
    """One of the three elements that are filtered, with a value for each set."""

    #: Its name in `STEPS`.
    step: str
    values: Floats
    floor: float
    #: The change of speed, as a share of the orbital speed, for a unit change (Gauss's equations, circular orbit).
    impulse: float
    #: The way in which drag moves it: 1, -1 or 0.
    drag_sign: int
    #: The numbers of sets over which a change is looked for. Only the mean motion is steady enough for more than one.
    spreads: tuple[int, ...] = (1,)


@dataclass(frozen=True, eq=False, repr=False)
class _Changes(Columns):
    """Changes of single elements that drift does not explain. Several may belong to one jump."""

    #: The places in the series between which the element changes.
    first: Ints
    last: Ints
    #: The element's name in `STEPS`.
    element: Texts
    delta_v_m_s: Floats
    sigmas: Floats


class _Jump(NamedTuple):
    """One of `Jumps`, between two rows of the sets that are being filtered."""

    before: int
    after: int
    delta_v_m_s: float
    sigmas: float


def prefilter(catalogue: Catalogue, settings: PrefilterSettings | None = None) -> Filtered:
    """Remove corrected sets and outliers from each object's series, and find its lasting jumps.

    No object is lost. An outlier needs witnesses on both sides, so the first and last sets of a series always pass
    steps 3 to 5, and so do the sets on both sides of a jump. Step 2 only splits series: its count is always zero.

    Args:
        catalogue: Any number of element sets for each object, as from `read`.
        settings: The thresholds. By default, those that `detect` uses.
    """
    verdicts = judge(catalogue, settings or PrefilterSettings())
    passed = catalogue.take(verdicts.rows[verdicts.step == PASSED])
    return Filtered(passed, verdicts.counts(), verdicts.jumps)


def judge(catalogue: Catalogue, settings: PrefilterSettings) -> Verdicts:
    """What `prefilter` decides about each set, for those who want to know which went and why."""
    order = catalogue.order()
    numbers = catalogue.norad_id[order]
    # Each cut is moved back to the first set of its object.
    cuts = np.unique(np.searchsorted(numbers, numbers[_CHUNK_SETS::_CHUNK_SETS]))
    parts = [_judge_objects(catalogue, rows, settings) for rows in np.split(order, cuts)]
    step = np.concatenate([part.step for part in parts])
    return Verdicts(order, step, Jumps.concatenate([part.jumps for part in parts]))


def _judge_objects(catalogue: Catalogue, rows: Ints, settings: PrefilterSettings) -> Verdicts:
    """The six steps on these rows, which hold whole objects in order."""
    uncorrected = _uncorrected(catalogue, rows, settings.correction_revolutions)
    sets = catalogue.take(rows[uncorrected])
    fewest_sets = min(settings.window_sets, 2 * settings.jump_sets)
    series = _split_at_gaps(sets, settings.gap_days).parts_of_at_least(fewest_sets)

    step = np.full(len(sets), PASSED)
    elements = _elements(sets, settings)
    for element in elements:
        outliers = _outliers(series, element, settings)
        step[series.rows[outliers]] = STEPS.index(element.step)
        series = series.without(outliers)

    found = _jumps(series, sets, elements, settings)
    before = np.array([jump.before for jump in found], np.int64)
    after = np.array([jump.after for jump in found], np.int64)
    jumps = Jumps(
        norad_id=sets.norad_id[before],
        before=sets.epoch[before],
        after=sets.epoch[after],
        delta_v_m_s=np.array([jump.delta_v_m_s for jump in found], float),
        sigmas=np.array([jump.sigmas for jump in found], float),
    )

    if settings.drop_all_negative_bstar:
        negative = _all_negative_bstar(sets, step == PASSED)
    else:
        negative = _outlying_negative_bstar(series, sets, settings)
    step[np.setdiff1d(negative, [before, after])] = STEPS.index("negative_bstar")

    every_step = np.full(len(rows), STEPS.index("corrections"))
    every_step[uncorrected] = step
    return Verdicts(rows, every_step, jumps)


def _days_since_1970(epoch: Times) -> Floats:
    return days_between(np.datetime64(0, "us"), epoch)


def _uncorrected(catalogue: Catalogue, order: Ints, revolutions: float) -> Bools:
    """Step 1. Each set is compared with the next one that stays, so that a dense series is thinned, not erased."""
    days = _days_since_1970(catalogue.epoch[order])
    # A set corrects those that precede it by this time or less.
    correction_days = revolutions * TWO_PI / (catalogue.mean_motion_rad_s[order] * DAY_S)
    correction_days = np.minimum(correction_days, revolutions * _LONGEST_REVOLUTION_DAYS)
    is_same_object = np.diff(catalogue.norad_id[order]) == 0
    is_close_to_next = np.zeros(len(order), bool)
    is_close_to_next[:-1] = is_same_object & (np.diff(days) <= correction_days[1:])
    kept = ~is_close_to_next

    # Walk backwards through all runs of close sets at once, from the last but one set of each.
    row = np.flatnonzero(is_close_to_next & np.append(kept[1:], True))
    next_kept = row + 1
    while len(row):
        stays = days[next_kept] - days[row] > correction_days[next_kept]
        kept[row[stays]] = True
        run_goes_on = is_close_to_next[row - 1]
        next_kept = np.where(stays, row, next_kept)[run_goes_on]
        row = row[run_goes_on] - 1
    return kept


def _split_at_gaps(sets: Catalogue, gap_days: float) -> Series:
    """Step 2: a part for each object, and a further one after each gap."""
    whole = Series(rows=np.arange(len(sets)), part=sets.norad_id, days=_days_since_1970(sets.epoch))
    starts_part = np.diff(sets.norad_id, prepend=-1) != 0
    wait_days = np.diff(whole.days, prepend=0.0)
    long = np.flatnonzero(~starts_part & (wait_days > gap_days))
    starts_part[long] = wait_days[long] > _GAP_SPACINGS * whole.usual_wait_days(long)
    return Series(rows=whole.rows, part=np.cumsum(starts_part), days=whole.days)


def _elements(sets: Catalogue, settings: PrefilterSettings) -> list[_Element]:
    """In a circular orbit, the least Δv / v is Δn / 3n for the mean motion, Δi for the plane and Δe / 2 for shape."""
    log_motion = np.log(sets.mean_motion_rad_s)
    inclination_floor_rad = math.radians(settings.inclination_floor_deg)
    return [
        _Element("mean_motion", log_motion, settings.mean_motion_floor, impulse=1 / 3, drag_sign=1, spreads=_SPREADS),
        _Element("inclination", sets.inclination_rad, inclination_floor_rad, impulse=1.0, drag_sign=0),
        _Element("eccentricity", sets.eccentricity, settings.eccentricity_floor, impulse=1 / 2, drag_sign=-1),
    ]


def _outliers(series: Series, element: _Element, settings: PrefilterSettings) -> Ints:
    """Steps 3 to 5: the places that stand out from the sliding median of the series, less its local trend.

    The median of a steady rise or of a step is its middle value, so drag, storms and jumps leave no residual.
    """
    half = settings.window_sets // 2
    places = series.outlier_candidates(element.values, half, element.floor / 2)
    windows = series.detrended_windows(places, element.values)
    residual = np.abs(windows.sliding_median(half))
    return places[(residual > element.floor) & (residual > settings.outlier_sigmas * windows.sigma)]


def _jumps(series: Series, sets: Catalogue, elements: list[_Element], settings: PrefilterSettings) -> list[_Jump]:
    """Changes that share sets are one jump: a fit takes some sets to follow it, and not in every element at once."""
    speed_m_s = 1e3 * (sets.mean_motion_rad_s * sets.semi_major_axis_km)[series.rows]
    changes = _Changes.concatenate(
        [_changes(series, element, spread, speed_m_s, settings) for element in elements for spread in element.spreads]
    )
    changes = changes.take(np.argsort(changes.first, kind="stable"))
    furthest_before = np.append(-1, np.maximum.accumulate(changes.last))[:-1]
    starts = np.flatnonzero(changes.first > furthest_before)
    bounds = itertools.pairwise([*starts, len(changes)])
    return [_one_jump(changes.take(slice(start, stop)), series) for start, stop in bounds]


def _changes(
    series: Series, element: _Element, spread: int, speed_m_s: Floats, settings: PrefilterSettings
) -> _Changes:
    """Where an element changes, over ``spread`` sets, by more than its drift explains.

    A robust line is fitted on each side. The change is the difference of their levels, less their mean rate times the
    wait between the two sides.
    """
    m_s_per_unit = element.impulse * speed_m_s
    # Of all changes, only a gain in height is so unlike what nature does that it counts below the outliers' floor.
    floor = 0.0 if element.drag_sign > 0 else element.floor
    least_change = np.maximum(floor, settings.jump_floor_m_s / m_s_per_unit)
    side_sets = settings.jump_sets if spread == 1 else settings.jump_sets + 1
    first = series.step_candidates(element.values, side_sets, spread, least_change)
    last = first + spread

    old = series.fit_lines(first, element.values, direction=-1, near_sets=settings.jump_sets)
    new = series.fit_lines(last, element.values, direction=1, near_sets=settings.jump_sets)
    wait_days = series.days[last] - series.days[first]
    change = new.near_level - old.near_level - (old.rate + new.rate) / 2 * wait_days
    sign = np.sign(change)
    size = np.abs(change)
    is_with_drag = sign * element.drag_sign > 0
    least_change = np.maximum(least_change[first], element.floor * is_with_drag)

    # The most that the element can have drifted during the wait, in the direction of the change.
    fastest_rate = np.maximum(np.abs(old.rate), np.abs(new.rate))
    spare_rate = fastest_rate * np.where(is_with_drag, _STORM_FACTOR - 1.0, _UNSTEADY_SHARE)
    drift = (np.maximum(sign * old.rate, sign * new.rate) + spare_rate) * wait_days

    # The excess over that must show in the nearest sets, a third of it in the step itself, and half in all the sets.
    step = element.values[series.rows[last]] - element.values[series.rows[first]]
    step_excess = sign * step - drift
    near_excess = sign * (new.near_level - old.near_level) - drift
    far_excess = sign * (new.far_level - old.far_level) - drift
    excess = np.min([near_excess, 3.0 * step_excess, 2.0 * far_excess], axis=0)

    sigma = np.maximum(old.sigma, new.sigma) * np.sqrt(spread)
    sigma = np.maximum(sigma, least_change / settings.jump_sigmas)
    sigma = np.maximum(sigma, np.finfo(np.float64).eps)

    is_jump = (size > least_change) & (excess > settings.jump_sigmas * sigma) & (step_excess > near_excess / 3.0)
    if spread > 1:
        is_jump &= wait_days < _LONGEST_SPREAD_DAYS
    candidates = _Changes(
        first=first,
        last=last,
        element=filled(len(first), element.step, object),
        delta_v_m_s=size * m_s_per_unit[first],
        sigmas=size / sigma,
    )
    return candidates.take(is_jump)


def _one_jump(changes: _Changes, series: Series) -> _Jump:
    """The jump that these overlapping changes make up. The element that shows it most clearly says where it lies."""
    is_clearest = changes.element == changes.element[changes.sigmas.argmax()]
    largest_m_s = changes.delta_v_m_s[is_clearest].max()
    whole = np.flatnonzero(is_clearest & (changes.delta_v_m_s >= _WHOLE_STEP_SHARE * largest_m_s))
    spread = changes.last[whole] - changes.first[whole]
    shortest = whole[np.lexsort((-changes.sigmas[whole], spread))[0]]

    # One push along the track changes both size and shape, so the larger of the two is enough.
    is_across = changes.element == "inclination"
    along_m_s = changes.delta_v_m_s[~is_across].max(initial=0.0)
    across_m_s = changes.delta_v_m_s[is_across].max(initial=0.0)
    return _Jump(
        before=series.rows[changes.first[shortest]],
        after=series.rows[changes.last[shortest]],
        delta_v_m_s=math.hypot(along_m_s, across_m_s),
        sigmas=changes.sigmas.max(),
    )


def _outlying_negative_bstar(series: Series, sets: Catalogue, settings: PrefilterSettings) -> Ints:
    """Step 6: the rows whose B* is negative, and an outlier among the positive ones on both sides."""
    bstar = sets.bstar[series.rows]
    half = settings.window_sets // 2
    places = np.flatnonzero((bstar < 0) & series.is_inner(half))
    short_windows = series.windows(places, bstar, half)
    is_positive_before = median(short_windows[:, :half]) > 0
    is_positive_after = median(short_windows[:, half + 1 :]) > 0
    places = places[is_positive_before & is_positive_after]

    windows = series.windows(places, bstar)
    usual = median(windows)
    sigma = SIGMA_PER_MAD * median(np.abs(windows - usual[:, None]))
    # A value just below zero is only noise around a small drag, so it must also lie beyond minus the usual one.
    limit = np.maximum(settings.outlier_sigmas * sigma, 2.0 * usual)
    is_outlier = (usual > 0) & (usual - bstar[places] > limit)
    return series.rows[places[is_outlier]]


def _all_negative_bstar(sets: Catalogue, kept: Bools) -> Ints:
    """Step 6 as published, but an object that would lose every set keeps its last."""
    is_negative = kept & (sets.bstar < 0)
    is_last = np.diff(sets.norad_id, append=-1) != 0
    keeps_another = np.isin(sets.norad_id, sets.norad_id[kept & ~is_negative])
    return np.flatnonzero(is_negative & (keeps_another | ~is_last))
