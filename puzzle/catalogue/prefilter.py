"""The filter of Lidtke, Gondelach and Armellin (2019) for each object's series of element sets.

The steps and their order are those that Romano et al. list. The statistics and thresholds are ours; see
docs/method.md.
"""

import dataclasses
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.prefilter_series import SIGMA_PER_MAD, Series, median
from puzzle.errors import PuzzleError
from puzzle.numerics.arrays import Bools, Columns, Floats, Ints, Times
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
#: A fit that mixes observations from both sides of a jump follows it over several sets, for up to so many days.
_SPREADS = (1, 2, 4, 7)
_LONGEST_SPREAD_DAYS = 6.0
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
    step: str
    values: Floats
    floor: float
    #: The change of speed, as a share of the orbital speed, for a unit change (Gauss's equations, circular orbit).
    impulse: float
    #: The way in which drag moves it: 1, -1 or 0.
    drag: int


def prefilter(catalogue: Catalogue, settings: PrefilterSettings | None = None) -> Filtered:
    """Remove corrected sets and outliers from each object's series, and find its lasting jumps.

    No object is lost. An outlier needs witnesses on both sides, so the first and last sets of a series always pass
    steps 3 to 5, and so do the sets on both sides of a jump. Step 2 only splits series: its count is always zero.

    Args:
        catalogue: Any number of element sets for each object, as from `read`.
        settings: The thresholds. By default, those that `detect` uses.
    """
    verdicts = judge(catalogue, settings or PrefilterSettings())
    return Filtered(catalogue.take(verdicts.rows[verdicts.step == PASSED]), verdicts.counts(), verdicts.jumps)


def judge(catalogue: Catalogue, settings: PrefilterSettings) -> Verdicts:
    """What `prefilter` decides about each set, for those who want to know which went and why."""
    order = catalogue.order()
    numbers = catalogue.norad_id[order]
    cuts = np.unique(np.searchsorted(numbers, numbers[_CHUNK_SETS::_CHUNK_SETS]))
    parts = [_judge_objects(catalogue, rows, settings) for rows in np.split(order, cuts)]
    step = np.concatenate([part.step for part in parts])
    return Verdicts(order, step, Jumps.concatenate([part.jumps for part in parts]))


def _judge_objects(catalogue: Catalogue, rows: Ints, settings: PrefilterSettings) -> Verdicts:
    """The six steps on these rows, which hold whole objects in order."""
    uncorrected = _uncorrected(catalogue, rows, settings.correction_revolutions)
    sets = catalogue.take(rows[uncorrected])
    series = _split_at_gaps(sets, settings.gap_days).at_least(min(settings.window_sets, 2 * settings.jump_sets))
    step = np.full(len(sets), PASSED)
    elements = _elements(sets, settings)
    for element in elements:
        outliers = _outliers(series, element, settings)
        step[series.rows[outliers]] = STEPS.index(element.step)
        series = series.without(outliers)
    before, after, delta_v_m_s, sigmas = _jumps(series, sets, elements, settings)
    if settings.drop_all_negative_bstar:
        negative = _all_negative(sets, step == PASSED)
    else:
        negative = _odd_negative(series, sets, settings)
    step[np.setdiff1d(negative, [before, after])] = STEPS.index("negative_bstar")
    every_step = np.full(len(rows), STEPS.index("corrections"))
    every_step[uncorrected] = step
    jumps = Jumps(sets.norad_id[before], sets.epoch[before], sets.epoch[after], delta_v_m_s, sigmas)
    return Verdicts(rows, every_step, jumps)


def _uncorrected(catalogue: Catalogue, order: Ints, revolutions: float) -> Bools:
    """Step 1. Each set is compared with the next one that stays, so that a dense series is thinned, not erased."""
    days = days_between(np.datetime64(0, "us"), catalogue.epoch[order])
    # A revolution counts as two days at most, or a wild mean motion in one set would erase weeks of sound ones.
    wait = np.minimum(revolutions * TWO_PI / (catalogue.mean_motion_rad_s[order] * DAY_S), 2.0 * revolutions)
    close = np.append((np.diff(catalogue.norad_id[order]) == 0) & (np.diff(days) <= wait[1:]), False)[: len(order)]
    kept = ~close
    row = np.flatnonzero(close & ~np.append(close[1:], False))
    anchor = row + 1
    while len(row):
        stays = days[anchor] - days[row] > wait[anchor]
        kept[row[stays]] = True
        going_on = close[row - 1]
        anchor = np.where(stays, row, anchor)[going_on]
        row = row[going_on] - 1
    return kept


def _split_at_gaps(sets: Catalogue, gap_days: float) -> Series:
    """Step 2."""
    whole = Series(np.arange(len(sets)), sets.norad_id, days_between(np.datetime64(0, "us"), sets.epoch))
    starts = np.diff(sets.norad_id, prepend=-1) != 0
    wait = np.diff(whole.days, prepend=0.0)
    long = np.flatnonzero(~starts & (wait > gap_days))
    starts[long] = wait[long] > _GAP_SPACINGS * whole.usual_wait_days(long)
    return Series(whole.rows, np.cumsum(starts), whole.days)


def _elements(sets: Catalogue, settings: PrefilterSettings) -> list[_Element]:
    return [
        _Element("mean_motion", np.log(sets.mean_motion_rad_s), settings.mean_motion_floor, 1 / 3, 1),
        _Element("inclination", sets.inclination_rad, math.radians(settings.inclination_floor_deg), 1.0, 0),
        _Element("eccentricity", sets.eccentricity, settings.eccentricity_floor, 1 / 2, -1),
    ]


def _outliers(series: Series, element: _Element, settings: PrefilterSettings) -> Ints:
    """Steps 3 to 5: the places that stand out from the sliding median of the series, less its local trend.

    The median of a steady rise or of a step is its middle value, so drag, storms and jumps leave no residual.
    """
    half = settings.window_sets // 2
    places = series.bends(element.values, half, element.floor / 2)
    near = series.around(places, element.values)
    residual = np.abs(near.sliding_median(half))
    return places[(residual > element.floor) & (residual > settings.outlier_sigmas * near.sigma)]


def _jumps(
    series: Series, sets: Catalogue, elements: list[_Element], settings: PrefilterSettings
) -> tuple[Ints, Ints, Floats, Floats]:
    """The rows on both sides of each jump, with its size in m/s and in sigmas."""
    speed_m_s = 1e3 * (sets.mean_motion_rad_s * sets.semi_major_axis_km)[series.rows]
    found = []
    # The other elements wander too much for a spread step to tell.
    for index, spread in [*((0, spread) for spread in _SPREADS), (1, 1), (2, 1)]:
        element = elements[index]
        places, size, sigmas = _steps(series, element, spread, element.impulse * speed_m_s, settings)
        found.append(np.column_stack([places, places + spread, np.full(len(places), index), size, sigmas]))
    steps = np.concatenate(found)
    steps = steps[np.argsort(steps[:, 0], kind="stable")]
    # Steps that share sets are one jump: a fit takes some sets to follow it, and not every element does so at once.
    starts = np.flatnonzero(steps[:, 0] > np.append(-1, np.maximum.accumulate(steps[:-1, 1]))[: len(steps)])
    jumps = np.array([_one_jump(each) for each in np.split(steps, starts)[1:]]).reshape(-1, 4)
    before, after = series.rows[jumps[:, :2].astype(np.int64)].T
    return before, after, jumps[:, 2], jumps[:, 3]


def _steps(
    series: Series, element: _Element, spread: int, m_s_per_unit: Floats, settings: PrefilterSettings
) -> tuple[Ints, Floats, Floats]:
    """The places from which an element changes, over ``spread`` sets, by more than its drift explains."""
    # Of all changes, only a gain in height is so unlike what nature does that it counts below the outliers' floor.
    least = np.maximum(0.0 if element.drag > 0 else element.floor, settings.jump_floor_m_s / m_s_per_unit)
    count = settings.jump_sets
    values = element.values[series.rows]
    places = series.steps(element.values, count + (spread > 1), spread, least)
    step, wait = (each[places + spread] - each[places] for each in (values, series.days))
    old = series.side(places, element.values, -1, count)
    new = series.side(places + spread, element.values, 1, count)
    change = new.near - old.near - (old.rate + new.rate) / 2 * wait
    way = np.sign(change)
    fastest = np.maximum(np.abs(old.rate), np.abs(new.rate))
    with_drag = way * element.drag > 0
    least = np.maximum(least[places], element.floor * with_drag)
    drift = np.maximum(way * old.rate, way * new.rate)
    drift += fastest * np.where(with_drag, _STORM_FACTOR - 1.0, _UNSTEADY_SHARE)
    # It must show in the nearest sets, a third of it in the step itself, and half must last through the window.
    shown = way * np.array([step, new.near - old.near, new.far - old.far]) - drift * wait
    excess = (shown * np.array([[3.0], [1.0], [2.0]])).min(axis=0)
    sigma = np.maximum(np.maximum(old.sigma, new.sigma) * np.sqrt(spread), least / settings.jump_sigmas)
    sigma = np.maximum(sigma, np.finfo(np.float64).eps)
    sound = (np.abs(change) > least) & (excess > settings.jump_sigmas * sigma) & (shown[0] > shown[1] / 3.0)
    sound &= (spread == 1) | (wait < _LONGEST_SPREAD_DAYS)
    return places[sound], (np.abs(change) * m_s_per_unit[places])[sound], (np.abs(change) / sigma)[sound]


def _one_jump(steps: Floats) -> tuple[float, float, float, float]:
    """The first and last place, the impulse and the sigmas, from steps as `_jumps` lists them."""
    first, last, element, size_m_s, sigmas = steps.T
    # The shortest step that holds nearly all of the clearest element's change.
    own = element == element[sigmas.argmax()]
    whole = np.flatnonzero(own & (size_m_s >= 0.8 * size_m_s[own].max()))
    best = whole[np.lexsort((-sigmas[whole], (last - first)[whole]))[0]]
    size, plane, shape = (size_m_s[element == index].max(initial=0.0) for index in range(3))
    # One push along the track changes both size and shape, so the larger of the two is enough.
    return first[best], last[best], math.hypot(max(size, shape), plane), sigmas.max()


def _odd_negative(series: Series, sets: Catalogue, settings: PrefilterSettings) -> Ints:
    """Step 6: the rows whose B* is negative, and an outlier among the positive ones on both sides."""
    bstar = sets.bstar[series.rows]
    half = settings.window_sets // 2
    places = np.flatnonzero((bstar < 0) & series.inner(half))
    near = series.window(places, bstar, half)
    places = places[(median(near[:, :half]) > 0) & (median(near[:, half + 1 :]) > 0)]
    near = series.window(places, bstar)
    usual = median(near)
    sigma = SIGMA_PER_MAD * median(np.abs(near - usual[:, None]))
    # A value just below zero is only noise around a small drag, so it must also lie beyond minus the usual one.
    limit = np.maximum(settings.outlier_sigmas * sigma, 2.0 * usual)
    return series.rows[places[(usual > 0) & (usual - bstar[places] > limit)]]


def _all_negative(sets: Catalogue, kept: Bools) -> Ints:
    """Step 6 as published, but an object that would lose every set keeps its last."""
    negative = kept & (sets.bstar < 0)
    last = np.diff(sets.norad_id, append=-1) != 0
    return np.flatnonzero(negative & ~(last & ~np.isin(sets.norad_id, sets.norad_id[kept & ~negative])))
