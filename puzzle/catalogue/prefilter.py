"""The filter of Lidtke, Gondelach and Armellin (2019) for each object's series of element sets.

The steps and their order are those that Romano et al. list. The statistics and thresholds are ours; see
docs/prefilter.md.
"""

import dataclasses
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from puzzle.catalogue.columns import Catalogue
from puzzle.catalogue.prefilter_series import SIGMA_PER_MAD, Series, median
from puzzle.errors import PuzzleError
from puzzle.orbits.arrays import Bools, Columns, Floats, Ints, Times
from puzzle.orbits.constants import DAY_S, TWO_PI
from puzzle.orbits.time import days_between

#: The keys of `Filtered.removed`, in the order of the steps.
STEPS = ("corrections", "gaps", "mean_motion", "inclination", "eccentricity", "negative_bstar")
PASSED = -1

#: A wait is a gap only if it is also this many times the usual one: some objects get a set every few weeks.
_GAP_SPACINGS = 3.0
#: A severe magnetic storm multiplies the density in low orbit by up to about ten.
_STORM_FACTOR = 10.0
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
    #: Moves a low orbit by 200 m: well above the steps by which a change of tracking shifts a fit.
    jump_floor_m_s: float = 0.1

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value, kind = getattr(self, field.name), type(getattr(PrefilterSettings, field.name))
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
    """
    verdicts = judge(catalogue, settings or PrefilterSettings())
    return Filtered(catalogue.take(verdicts.rows[verdicts.step == PASSED]), verdicts.counts(), verdicts.jumps)


def judge(catalogue: Catalogue, settings: PrefilterSettings) -> Verdicts:
    """What `prefilter` decides about each set, for those who want to know which went and why."""
    order = catalogue.order()
    numbers = catalogue.norad_id[order]
    cuts = np.unique(np.searchsorted(numbers, numbers[_CHUNK_SETS::_CHUNK_SETS]))
    parts = [_judge_objects(catalogue, rows, settings) for rows in np.split(order, cuts)]
    return Verdicts(order, np.concatenate([p.step for p in parts]), Jumps.concatenate([p.jumps for p in parts]))


def _judge_objects(catalogue: Catalogue, rows: Ints, settings: PrefilterSettings) -> Verdicts:
    """The six steps on these rows, which hold whole objects in order."""
    uncorrected = _uncorrected(catalogue, rows, settings.correction_revolutions)
    sets = catalogue.take(rows[uncorrected])
    series = _split_at_gaps(sets, settings.gap_days).at_least(min(settings.window_sets, 2 * settings.jump_sets))
    step, elements = np.full(len(sets), PASSED), _elements(sets, settings)
    for element in elements:
        outliers = _outliers(series, element, settings)
        step[series.rows[outliers]] = STEPS.index(element.step)
        series = series.without(outliers)
    places, delta_v_m_s, sigmas = _jumps(series, sets, elements, settings)
    before, after = series.rows[places], series.rows[places + 1]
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
        anchor, row = np.where(stays, row, anchor)[going_on], row[going_on] - 1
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
) -> tuple[Ints, Floats, Floats]:
    """The places after which the orbit jumps, with the size of each jump in m/s and in sigmas."""
    speed_m_s = 1e3 * (sets.mean_motion_rad_s * sets.semi_major_axis_km)[series.rows]
    impulses, sigmas = np.zeros((len(elements), len(series))), np.zeros(len(series))
    for element, impulse_m_s in zip(elements, impulses, strict=True):
        least = np.maximum(element.floor, settings.jump_floor_m_s / (element.impulse * speed_m_s))
        places = series.steps(element.values, settings.jump_sets, least)
        near = series.around(places, element.values)
        change = near.lasting_change(settings.jump_sets)
        size = np.abs(change)
        sigma = np.maximum(near.sigma, element.floor / settings.jump_sigmas)
        # Drag that changes its pace, and the Sun and Moon on a high orbit, give no more than a multiple of the drift.
        drift = near.drift() * np.where(change * element.drag > 0, _STORM_FACTOR, 2.0)
        sound = (size > np.maximum(least[places], settings.jump_sigmas * sigma + drift)) & (np.abs(near.step()) > drift)
        places, size = places[sound], size[sound]
        impulse_m_s[places] = size * element.impulse * speed_m_s[places]
        sigmas[places] = np.maximum(sigmas[places], size / sigma[sound])
    # A fit takes some sets to follow a jump, and not every element follows at the same set. That is one jump.
    places = np.flatnonzero(sigmas)
    first = np.flatnonzero(np.diff(places, prepend=-settings.jump_sets) >= settings.jump_sets)
    size_m_s, plane_m_s, shape_m_s = np.maximum.reduceat(impulses[:, places], first, axis=1)
    # One push along the track changes both size and shape, so the larger of the two is enough.
    delta_v_m_s = np.hypot(np.maximum(size_m_s, shape_m_s), plane_m_s)
    return places[first], delta_v_m_s, np.maximum.reduceat(sigmas[places], first)


def _odd_negative(series: Series, sets: Catalogue, settings: PrefilterSettings) -> Ints:
    """Step 6: the rows whose B* is negative, and an outlier among the positive ones on both sides."""
    bstar, half = sets.bstar[series.rows], settings.window_sets // 2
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
